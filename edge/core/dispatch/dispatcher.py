"""The dispatcher as a state machine: events in, facts and orders out."""

from edge.cell import Cell
from edge.core.dispatch import actions, progress, replanning, robots, starts, triggers, view
from edge.core.dispatch.board import Board
from edge.core.dispatch.state import DispatchState
from edge.messages import (
    Action,
    Attempt,
    Capability,
    DispatchEvent,
    DispatchOutput,
    PlanProposal,
    RobotReport,
    Status,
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
    def is_finished(self) -> bool:
        return self._board.is_finished

    def handle(self, now_s: float, event: DispatchEvent) -> list[DispatchOutput]:
        """Take in one event, and return what follows from it."""
        board = self._board
        board.now_s, board.outputs, self.state.wake_s = now_s, [], None
        if self.state.first_event_s is None:
            self.state.first_event_s = now_s

        match event:
            case Action():
                actions.take_action(board, event)
            case Capability() if event.agent in board.cell.humans:
                self.state.capabilities[event.agent] = event
            case PlanProposal():
                replanning.take_proposal(board, event)
            case RobotReport() if event.agent in board.cell.robots:
                robots.take_report(board, event)

        progress.review_open_attempts(board)
        starts.start_what_can_start(board)
        # Once more, for the deadlines of what has just started.
        progress.review_open_attempts(board)
        robots.update_robot_orders(board)
        triggers.note_pace(board)
        replanning.request_plan_if_needed(board)

        outputs = [output for output in board.outputs if not self._is_superseded(output)]
        board.ledger.forget_closed()
        return outputs

    def status(self, now_s: float) -> Status:
        """Describe the cell. Looking changes nothing."""
        wake_s, self._board.now_s = self.state.wake_s, now_s
        status = view.describe(self._board)
        self.state.wake_s = wake_s
        return status

    def _is_superseded(self, output: DispatchOutput) -> bool:
        return isinstance(output, Attempt) and output is not self.state.ledger.attempts[output.id]
