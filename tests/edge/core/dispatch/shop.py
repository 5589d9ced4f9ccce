"""A shop floor that keeps its own account of the parts, and objects to what can't be done."""

from collections import defaultdict

from edge.messages import Attempt


class Shop:
    """It reads only the process tables, the attempts, and the actions that were accepted."""

    def __init__(self, cell, find):
        self._cell, self._find = cell, find
        self._subtasks = {}
        self.open, self.done = {}, {}
        self._started = set()
        self._fixtures = defaultdict(set)
        self._hands = {}
        self._fitted = {name: agent.setup for name, agent in cell.agents.items()}
        self._dirty_zones, self._leftovers = set(), set()
        self._waived = set()

    def see(self, now_s, action, outputs):
        attempts = sorted((o for o in outputs if isinstance(o, Attempt)), key=lambda a: a.id)
        for attempt in attempts:
            if attempt.unit and attempt.subtask not in self._subtasks:
                self._subtasks.update(self._find(attempt).subtasks)
        is_undo = action is not None and action.kind == "undo"
        for attempt in attempts:
            if not attempt.is_open:
                self._end(now_s, attempt)
        if action:
            self._act(action, attempts)
        for attempt in attempts:
            if attempt.is_open:
                is_new = attempt.id not in self._started and attempt.phase != "awaiting_ready"
                if is_new and not (
                    is_undo and action.agent in attempt.agents and not attempt.undisturbed
                ):
                    self._check_start(now_s, attempt)
                if is_new:
                    self._started.add(attempt.id)
                self.open[attempt.subtask] = attempt
                self._take_fixtures(attempt)

    def _unit(self, name):
        return [s for s in self._subtasks.values() if s.unit_name == name]

    def _take_fixtures(self, attempt):
        for fixture in self._subtasks[attempt.subtask].holds if attempt.unit else ():
            self._fixtures[fixture].add(attempt.unit_name)
            inside = len(self._fixtures[fixture]) + sum(f == fixture for f, _ in self._leftovers)
            assert inside <= self._cell.fixture_count(fixture), f"{attempt.subtask}: it is full"

    def _check_start(self, now_s, attempt):
        others = [other for other in self.open.values() if other.id != attempt.id]
        for other in others:
            assert other.phase == "failed" or not {*other.agents} & {*attempt.agents}
            assert not {*other.uses} & {*attempt.uses}
        for agent in attempt.agents:
            assert self._hands.get(agent, attempt.subtask) == attempt.subtask, "its hand is full"
        if attempt.changeover:
            assert self._fitted[attempt.agents[0]] == attempt.changeover.before
            return
        subtask = self._subtasks[attempt.subtask]
        assert subtask.name not in self.done, "it runs twice"
        assert not (attempt.tickets and self._dirty_zones & {*subtask.uses}), "hands are there"
        for name in subtask.after:
            earlier, (phase, _, end_s) = self._subtasks[name], self.done[name]
            if phase == "done":
                assert now_s >= end_s + earlier.wait_s - 1e-6
                is_bound = earlier.within_s is not None and name not in self._waived
                assert not is_bound or now_s <= end_s + earlier.within_s + 1.01
        for name in (*subtask.same_agent_as, subtask.carries_from):
            if name in self.done and self.done[name][1]:
                assert {*self.done[name][1]} & {*attempt.agents}
        for agent in attempt.agents if subtask.setup else ():
            has_changeovers = any(rule.agent == agent for rule in self._cell.changeovers)
            assert not has_changeovers or self._fitted[agent] == subtask.setup

    def _end(self, now_s, attempt):
        self.open.pop(attempt.subtask, None)
        if attempt.changeover:
            change = attempt.changeover
            self._fitted[change.agent] = change.after if attempt.phase == "done" else None
            return
        subtask = self._subtasks[attempt.subtask]
        unit = self._unit(attempt.unit_name)
        onward = [s.name for s in unit if s.carries_from == subtask.name]
        if attempt.taken_back:
            del self.done[subtask.name]
            self._waived.discard(subtask.name)
            self._hands = {a: name for a, name in self._hands.items() if name not in onward}
        elif attempt.is_complete:
            self.done[subtask.name] = (attempt.phase, attempt.agents, attempt.end_s)
            self._hands = {a: name for a, name in self._hands.items() if name != subtask.name}
            if onward and attempt.phase == "done":
                self._hands.update(dict.fromkeys(attempt.agents, onward[0]))
                self._take_fixtures(attempt)
            for fixture in subtask.holds:
                if all(s.name in self.done for s in unit if fixture in s.holds):
                    self._fixtures[fixture].discard(attempt.unit_name)

    def _act(self, action, attempts):
        match action.kind:
            case "decline" if not attempts[0].tickets and attempts[0].id in self._started:
                self._dirty_zones.update(attempts[0].uses)
            case "clear":
                self._dirty_zones.clear()
                self._leftovers.clear()
            case "fit":
                self._fitted[action.agent] = action.text
            case "continue":
                self._waived.add(action.subtask)
            case "scrap" | "park" | "send_back" | "undo":
                self._take_out(action, attempts)

    def _take_out(self, action, attempts):
        """A unit stays in a fixture for as long as any of its work there stands."""
        units = {action.unit, *(attempt.unit_name for attempt in attempts if not attempt.is_open)}
        stands = {
            *self.done,
            *self.open,
            *(a.subtask for a in attempts if a.is_open and not a.undisturbed),
        }
        for unit in units:
            for fixture, inside in self._fixtures.items():
                is_needed = any(s.name in stands for s in self._unit(unit) if fixture in s.holds)
                if unit in inside and (action.kind == "scrap" or not is_needed):
                    inside.remove(unit)
                    self._leftovers.update([(fixture, unit)] if action.kind != "undo" else ())
        if action.kind == "scrap":
            names = {subtask.name for subtask in self._unit(action.unit)}
            self._hands = {a: name for a, name in self._hands.items() if name not in names}
