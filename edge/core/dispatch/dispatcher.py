"""The dispatcher as a state machine: events in, facts and orders out."""

from collections.abc import Iterable

from edge.cell import Cell
from edge.core.dispatch import (
    actions,
    handwork,
    orders,
    progress,
    replanning,
    robots,
    starts,
    triggers,
    undo,
    view,
    windows,
    workload,
)
from edge.core.dispatch.board import Board, describe_subtask
from edge.core.dispatch.state import DispatchState
from edge.core.orders import Book
from edge.messages import (
    Action,
    Attempt,
    Capability,
    Controls,
    DispatchEvent,
    DispatchOutput,
    Forecast,
    OrderState,
    PlanProposal,
    RobotReport,
    RowTimes,
    Status,
    Tick,
    Unit,
    Visits,
)


class Dispatcher:
    """Decides who starts what, and when to ask for a new plan.

    It has no clock, socket or randomness, so a live run, a simulation and a replay all drive it
    alike. Events may come late, twice or not at all. A live driver must journal a step's outputs
    before it sends any of them.
    """

    def __init__(self, cell: Cell, state: DispatchState | None = None) -> None:
        self.state = state or DispatchState()
        self._board = Board(cell, self.state)

    @property
    def wake_s(self) -> float | None:
        """When a `Tick` is due, unless another event comes first."""
        return self.state.wake_s

    @property
    def book(self) -> Book:
        return self._board.book

    @property
    def is_finished(self) -> bool:
        return self._board.is_finished

    def handle(self, now_s: float, event: DispatchEvent) -> list[DispatchOutput]:
        """Take in one event, and return what follows from it."""
        board = self._board
        board.now_s, board.outputs, self.state.wake_s = now_s, [], None
        is_start = self.state.first_event_s is None
        if is_start:
            self.state.first_event_s = now_s
        if isinstance(event, Tick) and event.utc_s is not None:
            orders.set_clock(board, event.utc_s, is_start)
        if is_start:
            orders.accept_listed(board)

        match event:
            case Action():
                actions.take_action(board, event)
            case Capability() if event.agent in board.cell.humans:
                self.state.capabilities[event.agent] = event
            case RowTimes() if event.agent in board.cell.agents:
                triggers.take_row_times(board, event)
            case PlanProposal():
                replanning.take_proposal(board, event)
            case RobotReport() if event.agent in board.cell.robots:
                robots.take_report(board, event)
            case Visits():
                handwork.take_visits(board, event)

        orders.note_dates(board)
        windows.note_missed(board)
        progress.review_open_attempts(board)
        handwork.review(board)
        starts.start_what_can_start(board)
        # Once more, for the deadlines of what has just ended or started.
        progress.review_open_attempts(board)
        windows.note_missed(board)
        handwork.review(board)
        progress.drop_spent_controls(board)
        undo.forget_expired(board)
        robots.update_robot_orders(board)
        triggers.note_pace(board)
        replanning.request_plan_if_needed(board)
        board.forget_closed()
        return _latest_of_each(board.outputs)

    def adopt(self, attempts: Iterable[Attempt]) -> list[DispatchOutput]:
        """Rebuild the book from the attempts of release 0.1.0, which had one order and no book."""
        board = self._board
        board.outputs = []
        orders.accept_listed(board)
        for attempt in attempts:
            board.now_s = max(board.now_s, attempt.end_s or attempt.start_s)
            board.store(described(board.cell, attempt))
        board.forget_closed()
        return _latest_of_each(board.outputs)

    def status(self, now_s: float) -> Status:
        """Describe the cell. Looking changes nothing."""
        wake_s, self._board.now_s = self.state.wake_s, now_s
        status = view.describe(self._board)
        self.state.wake_s = wake_s
        return status

    def forecast(self, now_s: float) -> Forecast:
        """Say when each open order is expected to end."""
        self._board.now_s = now_s
        return workload.forecast(self._board)


def described(cell: Cell, attempt: Attempt) -> Attempt:
    """Fill in what an attempt of release 0.1.0 didn't say of its subtask."""
    subtask = None if attempt.row or attempt.changeover else cell.subtasks.get(attempt.subtask)
    return (
        attempt.model_copy(update=describe_subtask(subtask, attempt.agents)) if subtask else attempt
    )


def _latest_of_each(outputs: list[DispatchOutput]) -> list[DispatchOutput]:
    """Leave out each fact that a later one of the same step replaces."""
    latest: dict[object, DispatchOutput] = {}
    for place, output in enumerate(outputs):
        key: object = place
        if isinstance(output, Attempt | OrderState):
            key = (output.topic, output.id)
        elif isinstance(output, Unit | Controls):
            key = (output.topic, output.name if isinstance(output, Unit) else None)
        latest.pop(key, None)
        latest[key] = output
    return list(latest.values())
