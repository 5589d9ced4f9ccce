"""Takes steps one by one, each at the earliest time that every rule allows, and takes them back."""

from bisect import insort
from collections.abc import Iterable
from typing import NamedTuple

from scheduler.availability import Windows, away_windows, fit, free_times
from scheduler.model import Mode, Problem

# The unstarted nodes in an order that keeps precedence, each with its mode. A gate has none.
Steps = list[tuple[int, Mode | None]]

# A window that is still missed after delaying its opener so often, and once more for each break,
# can't be kept: the delay itself comes round to the successor.
_DELAYS = 4


class Turn(NamedTuple):
    """An agent's latest step: its end, its node, and what is then fitted."""

    end: int
    node: int | None
    fitted: str | None


class Timeline:
    """A growing list of steps, and their times.

    Parameters
    ----------
    floors
        Per node, a time before which it is held back.
    """

    def __init__(self, problem: Problem, floors: dict[int, int] | None = None) -> None:
        self._graph, self._rules, self._now = problem._precedence, problem._rules, problem.now
        self._agents = {agent.name: agent for agent in problem.agents}
        self._away: dict[tuple[str, ...], Windows] = {}
        self._breaks = sum(len(agent.away) for agent in problem.agents)
        self._floors = dict(floors or {})
        self.steps: Steps = []
        self.modes: dict[int, Mode | None] = {}
        self.starts, self.ends = list(self._graph.release), list(self._graph.release)
        self.held = [False] * len(self.starts)
        self.changeovers: dict[tuple[int, str], int] = {}
        """The changeovers that take time, by the node that they precede and their agent."""
        free, self._tools = free_times(problem)
        self.turns = {a.name: Turn(free[a.name], None, a.setup) for a in problem.agents}
        self._position: dict[int, int] = {}
        self._undo: list[tuple[list[Turn], list[int]]] = []
        self._raised: list[list[tuple[int, int]]] = []
        holds = self._rules.holds
        self.room = dict(self._rules.counts)
        """Per fixture, how many are left for the next step."""
        self.entered = [int(hold.begun) for hold in holds]
        self._to_end = [len(hold.lasts) for hold in holds]
        self._available = [0] * len(holds)
        self._freed: dict[str, list[int]] = {fixture: [] for fixture in self.room}
        for hold in holds:
            if not hold.lasts:
                insort(self._freed[hold.fixture], hold.until)
            elif hold.begun:
                self.room[hold.fixture] -= 1

    def away(self, names: tuple[str, ...]) -> Windows:
        """Return the times at which any of the named agents is away."""
        if names not in self._away:
            self._away[names] = away_windows((self._agents[name] for name in names), self._now)
        return self._away[names]

    def extend(self, steps: Iterable[tuple[int, Mode | None]]) -> bool:
        """Take steps until one can't be taken, and return whether all were."""
        return all(self.push(node, mode) for node, mode in steps)

    def push(self, node: int, mode: Mode | None) -> bool:
        """Take a step whose predecessors have been taken, unless a rule forbids it here."""
        if mode and not (self.has_room(node) and self.suits(node, mode)):
            return False
        self._position[node], self.modes[node] = len(self.steps), mode
        self.steps.append((node, mode))
        self._raised.append([])
        self._time(node, mode)
        if node in self._rules.lags and not self._keep_windows():
            self.pop()
            return False
        return True

    def pop(self) -> None:
        """Take back the last step, and the delays that it caused."""
        back_to = len(self.steps) - 1
        for node, floor in reversed(self._raised.pop()):
            self._floors[node] = floor
            back_to = min(back_to, self._position[node])
        self._untime(back_to)
        del self.modes[self.steps.pop()[0]]
        for node, mode in self.steps[back_to:]:
            self._time(node, mode)

    def has_room(self, node: int) -> bool:
        """Return whether the fixtures that a node would take have been left by then."""
        return node not in self._rules.takes or all(
            self.entered[number] or self.room[self._rules.holds[number].fixture] > 0
            for number in self._rules.takes[node]
        )

    def suits(self, node: int, mode: Mode) -> bool:
        """Return whether a mode keeps the node's ties, and has the part that it needs in hand."""
        if node not in self._rules.ties_of:
            return True
        for tie in (self._rules.ties[number] for number in self._rules.ties_of[node]):
            crews = (m.agents for other in tie.nodes if (m := self.modes.get(other)))
            if not set(mode.agents).intersection(tie.agents or mode.agents, *crews):
                return False
        source = self._rules.carried.get(node)
        taken = None if source is None else self.modes[source]
        setup = self._graph.subtasks[node].setup
        return all(
            self.turns[name].node == source
            and not self._agents[name].changeover_ticks(self.turns[name].fitted, setup)
            for name in (taken.agents if taken else self._rules.in_hand.get(node, ()))
            if name in mode.agents
        )

    def _keep_windows(self) -> bool:
        """Delay whatever opens a window too early for the last step, and all that this moves."""
        last, delays = len(self.steps) - 1, 0
        while (back_to := self._delay_openers(len(self._undo) - 1)) is not None:
            delays += len(self._undo) > last
            if delays > _DELAYS + self._breaks or len(self._raised[-1]) > 100 * len(self.steps):
                return False
            self._untime(back_to)
            for node, mode in self.steps[back_to:]:
                self._time(node, mode)
                if node in self._rules.lags and self._missed(node):
                    break
        return True

    def _missed(self, node: int) -> list[tuple[int, int]]:
        return [
            (opener, excess)
            for opener, _, within in self._rules.lags.get(node, ())
            if within is not None and (excess := self.starts[node] - self.ends[opener] - within) > 0
        ]

    def _delay_openers(self, position: int) -> int | None:
        """Hold back the openers of the windows that a step misses, and return the first's place."""
        missed = self._missed(self.steps[position][0])
        for opener, excess in missed:
            self._raised[-1].append((opener, self._floors.get(opener, 0)))
            self._floors[opener] = self.starts[opener] + excess
        return min((self._position[opener] for opener, _ in missed), default=None)

    def _time(self, node: int, mode: Mode | None) -> None:
        rules, ends, start = self._rules, self.ends, self._graph.release[node]
        for predecessor in self._graph.predecessors[node]:
            start = max(start, ends[predecessor])
        if mode is None:
            self.starts[node] = ends[node] = start
            self._undo.append(([], []))
            return
        for predecessor, wait, _ in rules.lags.get(node, ()):
            start = max(start, ends[predecessor] + wait)
        for number in rules.takes.get(node, ()):
            start = max(start, self._enter(number))
        setup = self._graph.subtasks[node].setup
        turns = [self.turns[name] for name in mode.agents]
        tools = [self._tools.get(name, 0) for name in mode.uses]
        for name, turn in zip(mode.agents, turns, strict=True):
            start = max(start, turn.end, *tools)
            if setup is not None and (
                ticks := self._agents[name].changeover_ticks(turn.fitted, setup)
            ):
                self.changeovers[node, name] = ticks
                start = max(start, fit(self.away((name,)), turn.end, ticks) + ticks)
        away = self.away(mode.agents)
        start, floor = fit(away, start, mode.duration), self._floors.get(node, 0)
        self.held[node] = floor > start
        if floor > start:
            start = fit(away, floor, mode.duration)
        self.starts[node] = start
        ends[node] = end = start + mode.duration
        for name, turn in zip(mode.agents, turns, strict=True):
            self.turns[name] = Turn(end, node, turn.fitted if setup is None else setup)
        for name in mode.uses:
            self._tools[name] = end
        self._undo.append((turns, tools))
        for number in rules.frees.get(node, ()):
            self._to_end[number] -= 1
            if not self._to_end[number]:
                self.room[rules.holds[number].fixture] += 1
                insort(self._freed[rules.holds[number].fixture], self._end_of(number))

    def _enter(self, number: int) -> int:
        """Return when a hold can begin: once all but so many of the earlier ones have ended."""
        fixture = self._rules.holds[number].fixture
        if not self.entered[number]:
            freed, room = self._freed[fixture], self.room[fixture]
            self._available[number] = freed[-room] if room <= len(freed) else 0
            self.room[fixture] -= 1
        self.entered[number] += 1
        return self._available[number]

    def _end_of(self, number: int) -> int:
        hold = self._rules.holds[number]
        return max(hold.until, *(self.ends[node] for node in hold.lasts))

    def _untime(self, back_to: int) -> None:
        rules = self._rules
        while len(self._undo) > back_to:
            turns, tools = self._undo.pop()
            node, mode = self.steps[len(self._undo)]
            if mode is None:
                continue
            self.turns.update(zip(mode.agents, turns, strict=True))
            self._tools.update(zip(mode.uses, tools, strict=True))
            for name in mode.agents:
                self.changeovers.pop((node, name), None)
            for number in rules.frees.get(node, ()):
                if not self._to_end[number]:
                    self.room[rules.holds[number].fixture] -= 1
                    self._freed[rules.holds[number].fixture].remove(self._end_of(number))
                self._to_end[number] += 1
            for number in rules.takes.get(node, ()):
                self.entered[number] -= 1
                self.room[rules.holds[number].fixture] += not self.entered[number]
