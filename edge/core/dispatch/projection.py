"""Walks through the rest of the plan from the cell's present state, without changing it.

A plan is made for a moment that has passed. So before a unit takes a fixture, an agent picks a part
up or a window opens, dispatch checks that what follows in the plan can still be carried out.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from edge.cell import Subtask
from edge.cell.equipment import find_changeover
from edge.core.dispatch import holds, setups, windows
from edge.core.dispatch.availability import (
    absence,
    held_agents,
    is_held_back,
    is_stalled,
    may_do,
)
from edge.core.dispatch.board import Board
from edge.messages import Attempt, PlannedSubtask

# Work that is overdue is expected to take at least this share of its expected time more.
_OVERDUE_SHARE = 0.25


def can_be_followed(board: Board, queue: Iterable[PlannedSubtask]) -> bool:
    """Tell whether the subtasks can be done one by one, and leave free all that they take."""
    walk = _Parts(board)
    for attempt in board.open.values():
        if attempt.changeover is None and not is_stalled(attempt):
            walk.finish(board.book.subtask(attempt.subtask))
    return all(map(walk.step, queue)) and not walk.taken


class _Parts:
    """Where the parts are."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._finished = set(board.complete)
        self._hands = holds.hands(board)
        self._counts = holds.in_fixtures(board)
        self._held = {(u.name, fixture) for u in board.book.open_units() for fixture in u.holds}
        self.taken: set[tuple[str, str]] = set()
        """The fixtures and parts that the walk has taken, and not yet given up."""

    def step(self, planned: PlannedSubtask) -> bool:
        board, subtask = self._board, self._board.book.subtask(planned.subtask)
        if not self._finished.issuperset(subtask.after) or is_held_back(board, subtask):
            return False
        if not may_do(board, subtask, planned.agents):
            return False
        if any(self._hands.get(agent, subtask.name) != subtask.name for agent in planned.agents):
            return False
        for fixture in subtask.holds:
            if (hold := (subtask.unit_name, fixture)) not in self._held:
                if self._counts[fixture] >= board.cell.fixture_count(fixture):
                    return False
                self._counts[fixture] += 1
                self._held.add(hold)
                self.taken.add(hold)
        onward = board.book.routing_of(subtask).carried_to.get(subtask.name, ())
        self.taken.update((name, "") for name in onward)
        self.finish(subtask, planned.agents)
        return True

    def finish(self, subtask: Subtask, agents: tuple[str, ...] = ()) -> None:
        routing = self._board.book.routing_of(subtask)
        self._finished.add(subtask.name)
        if subtask.carries_from:
            self._hands = {a: name for a, name in self._hands.items() if name != subtask.name}
            self.taken.discard((subtask.name, ""))
        for name in routing.carried_to.get(subtask.name, ()):
            doers = agents or self._board.doers(subtask.name)
            self._hands.update(dict.fromkeys(self._board.carriers(doers, name), name))
        for fixture in subtask.holds:
            if self._finished.issuperset(routing.spans[fixture]):
                self._counts[fixture] -= (subtask.unit_name, fixture) in self._held
                self._held.discard((subtask.unit_name, fixture))
                self.taken.discard((subtask.unit_name, fixture))


class _Moment(NamedTuple):
    """A time in the walk, and how long after the opening subtask's start it comes at the least."""

    at_s: float
    lag_s: float = -math.inf

    def plus(self, duration_s: float) -> "_Moment":
        return _Moment(self.at_s + duration_s, self.lag_s + duration_s)


def _latest(moments: Iterable[_Moment]) -> _Moment:
    return _Moment(*map(max, zip(*moments, strict=True)))


def delay_for_windows_s(board: Board, opening: PlannedSubtask, *, is_last_resort: bool) -> float:
    """Tell how much longer a subtask with `within` should wait, for its successors' sake.

    It is taken to be quick, and all other work to be slow. Only a delay that helps is counted. As a
    last resort, when all else waits too, that is a delay for a break or a `wait` alone.
    """
    return _Times(board, opening, is_last_resort).delay_s()


class _Times:
    """When things happen if the opening subtask starts now."""

    def __init__(self, board: Board, opening: PlannedSubtask, is_last_resort: bool) -> None:
        self._board, self._opening, self._durations = board, opening, board.durations
        self._now = _Moment(board.now_s, 0.0 if is_last_resort else -math.inf)
        self._gone = held_agents(board) | {a for a in board.cell.agents if absence(board, a)}
        self._fitted = {agent: setups.fitted(board, agent) for agent in board.cell.agents}
        self._ends: dict[str, _Moment] = {}
        self._free: dict[tuple[str, str], _Moment] = {}
        self._allowed_s = {opening.subtask: 0.0}
        """Per subtask in the chain of windows, its latest start after the opening one's."""
        self._holders: dict[str | None, dict[str, list[str]]] = defaultdict(dict)
        """Per fixture, and for None the places in progress: each holder's subtasks."""
        for unit in board.book.open_units():
            routing = board.routing(unit)
            for fixture in unit.holds:
                self._holders[fixture][unit.name] = routing.spans[fixture]
            if not holds.is_set_aside(board, unit):
                self._holders[None][unit.name] = list(routing.subtasks)
        for attempt in board.open.values():
            self._occupy(attempt.subtask, attempt.agents, attempt.uses, self._end_of(attempt))
            if attempt.changeover:
                self._fitted[attempt.changeover.agent] = attempt.changeover.after

    def delay_s(self) -> float:
        delay_s, board = 0.0, self._board
        for planned in board.queue():
            subtask = board.book.subtask(planned.subtask)
            low_s, high_s = self._durations.range_s(subtask, planned.agents)
            start = self._start(planned, subtask, high_s)
            if (allowed_s := self._allowed_s.pop(subtask.name, None)) is not None:
                delay_s = max(delay_s, start.at_s - board.now_s - max(allowed_s, start.lag_s))
                if subtask.within_s is not None:
                    high_s = low_s
                    for name in board.book.routing_of(subtask).successors[subtask.name]:
                        latest_s = allowed_s + low_s + subtask.within_s
                        self._allowed_s[name] = min(latest_s, self._allowed_s.get(name, math.inf))
            self._occupy(subtask.name, planned.agents, subtask.uses, start.plus(high_s))
            if not self._allowed_s:
                return delay_s
        return math.inf

    def _start(self, planned: PlannedSubtask, subtask: Subtask, duration_s: float) -> _Moment:
        board = self._board
        takes = self._takes(subtask)
        if planned is self._opening:
            start = _Moment(board.now_s, 0.0)
        elif is_held_back(board, subtask) or not self._gone.isdisjoint(planned.agents):
            start = _Moment(math.inf)
        else:
            held_s = planned.start_s if planned.after_rest else 0.0
            after = [self._now, _Moment(max(held_s, windows.not_before_s(board, subtask)))]
            after += [self._end(n).plus(board.book.subtask(n).wait_s) for n in subtask.after]
            after += [self._free.get(("tool", tool), self._now) for tool in subtask.uses]
            after += [self._ready(agent, subtask) for agent in planned.agents]
            after += [self._room(fixture) for fixture in takes]
            start = _latest(after)
            start = start._replace(at_s=self._past_breaks(planned.agents, start.at_s, duration_s))
        routing = board.book.routing_of(subtask)
        for fixture in takes:
            span = routing.spans[fixture] if fixture else list(routing.subtasks)
            self._holders[fixture][subtask.unit_name] = span
            self._free["turn", fixture or ""] = start
        self._fitted.update(dict.fromkeys(planned.agents if subtask.setup else (), subtask.setup))
        return start

    def _takes(self, subtask: Subtask) -> list[str | None]:
        is_begun = self._board.book.open_unit(subtask) is not None
        wanted = subtask.holds if is_begun else (None, *subtask.holds)
        return [fixture for fixture in wanted if subtask.unit_name not in self._holders[fixture]]

    def _room(self, fixture: str | None) -> _Moment:
        cell = self._board.cell
        count = cell.fixture_count(fixture) if fixture else cell.max_in_progress
        turn = self._free.get(("turn", fixture or ""), self._now)
        spans = self._holders[fixture].values()
        if count is None or len(spans) < count:
            return turn
        leaving = sorted(_latest(map(self._end, span)) for span in spans)
        return _latest([turn, leaving[len(spans) - count]])

    def _ready(self, agent: str, subtask: Subtask) -> _Moment:
        rules = self._board.cell.changeovers
        change = find_changeover(rules, agent, self._fitted[agent], subtask.setup)
        return self._free.get(("agent", agent), self._now).plus(change.duration_s if change else 0)

    def _past_breaks(self, agents: tuple[str, ...], start_s: float, duration_s: float) -> float:
        away = (self._board.calendar.away(agent, self._board.now_s) for agent in agents)
        for leaves_s, returns_s in sorted(window for own in away for window in own):
            if start_s < returns_s and leaves_s < start_s + duration_s:
                start_s = returns_s
        return start_s

    def _end(self, name: str) -> _Moment:
        return self._ends.get(
            name, _Moment(-math.inf if name in self._board.complete else math.inf)
        )

    def _end_of(self, attempt: Attempt) -> _Moment:
        if is_stalled(attempt):
            return _Moment(math.inf)
        slow_s = attempt.expected_s
        if attempt.changeover is None:
            subtask = self._board.book.subtask(attempt.subtask)
            slow_s = self._durations.range_s(subtask, attempt.agents)[1]
        now_s = self._board.now_s
        end_s = slow_s + (now_s if attempt.phase == "awaiting_ready" else attempt.start_s)
        return _Moment(end_s if end_s >= now_s else now_s + _OVERDUE_SHARE * attempt.expected_s)

    def _occupy(self, name: str, agents: Iterable[str], tools: Iterable[str], end: _Moment) -> None:
        self._ends[name] = end
        is_failed = name in self._board.open and self._board.open[name].phase == "failed"
        self._free.update({("agent", agent): end for agent in (() if is_failed else agents)})
        self._free.update({("tool", tool): end for tool in tools})
