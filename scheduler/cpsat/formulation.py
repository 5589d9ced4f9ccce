"""A problem as a CP-SAT model: an optional interval per mode, with a load cut per resource."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from ortools.sat.python.cp_model import ArcT, CpModel, CpSolver, IntVar, LinearExpr

from scheduler.availability import away_windows, free_times
from scheduler.cpsat.rules import RuleConstraints, Variables
from scheduler.model import Agent, Mode, Problem
from scheduler.timeline import Steps
from scheduler.timing import makespan_of, ordered_like


class Formulation:
    """The model and its variables. Starts count in the largest unit that divides every time."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self.model = CpModel()
        self._problem, self._graph = problem, problem._precedence
        self._agents_free, self._tools_free = free_times(problem)
        # A plan that needs rest is stretched, and its end has to be real work outside any break.
        stretched = any(agent.max_work_ratio < 1 for agent in problem.agents)
        stretched &= bool(away_windows(problem.agents, problem.now) or problem._rules.in_words())
        self._unit = 1 if stretched else self._common_unit()
        self.makespan = self.model.new_int_var(makespan_of(problem.started), horizon, "makespan")
        self._starts: list[IntVar] = []
        self._ends: list[IntVar] = []
        self._choices: list[list[tuple[Mode, IntVar]]] = []
        self._add_nodes(horizon // self._unit)
        self._add_resources()
        variables = Variables(self._starts, self._ends, self._choices, self._unit, horizon)
        self._rules = RuleConstraints(problem, self.model, variables)
        if stretched:
            ends = self._ends[: len(self._graph.subtasks)]
            self.model.add_max_equality(self.makespan, [makespan_of(problem.started), *ends])
        for agent in problem.agents:
            if agent.max_work_ratio < 1:
                self._add_cap(agent)

    def lateness(self) -> list[LinearExpr]:
        """Return what to minimise before the makespan."""
        return self._rules.lateness()

    def start_of(self, node: int, solver: CpSolver) -> int:
        """Read when a node starts in the plan that a solver found."""
        return self._unit * solver.value(self._starts[node])

    def preferences(self) -> Iterator[LinearExpr]:
        """Yield what to minimise after the makespan, adding each to the model when asked for."""
        people = [agent for agent in self._problem.agents if agent.human]
        if people:
            yield LinearExpr.sum([1 - self._keeps_announcement(person) for person in people])
            yield LinearExpr.sum([self._work(person) for person in people])
            yield LinearExpr.sum([self._switches(person) for person in people])

    def hint(self, steps: Steps, starts: dict[int, int]) -> None:
        """Suggest a plan to start from."""
        for node, chosen in steps:
            if chosen:
                self.model.add_hint(self._starts[node], starts[node] // self._unit)
                for mode, used in self._choices[node]:
                    self.model.add_hint(used, mode is chosen)

    def steps(self, solver: CpSolver) -> Steps:
        """Read the plan that a solver found."""
        modes = {
            node: mode
            for node, choices in enumerate(self._choices)
            for mode, used in choices
            if solver.boolean_value(used)
        }
        by_time = sorted(modes, key=lambda n: (solver.value(self._starts[n]), modes[n].duration))
        return [(node, modes.get(node)) for node in ordered_like(self._problem, by_time)]

    def _common_unit(self) -> int:
        return max(
            1,
            math.gcd(
                *(mode.duration for subtask in self._graph.subtasks for mode in subtask.modes),
                *(t for agent in self._problem.agents for window in agent.away for t in window),
                *self._graph.release,
                *(t for s in self._graph.subtasks for t in (s.wait, s.within or 0)),
                *(t for agent in self._problem.agents for t in agent.changeovers.values()),
                *(hold.until for hold in self._problem._rules.holds),
                *self._agents_free.values(),
                *self._tools_free.values(),
            ),
        )

    def _add_nodes(self, horizon: int) -> None:
        model, unit = self.model, self._unit
        for node, release in enumerate(self._graph.release):
            start = model.new_int_var(release // unit, horizon, "")
            end = start
            if node < len(self._graph.subtasks):
                end = model.new_int_var(release // unit, horizon, "")
                choices = [(m, model.new_bool_var("")) for m in self._graph.subtasks[node].modes]
                model.add_exactly_one(used for _, used in choices)
                model.add(end == start + sum(m.duration // unit * used for m, used in choices))
                model.add(self.makespan >= unit * end)
                self._choices.append(choices)
            self._starts.append(start)
            self._ends.append(end)
        for node, predecessors in enumerate(self._graph.predecessors):
            for predecessor in predecessors:
                model.add(self._starts[node] >= self._ends[predecessor])

    def _add_resources(self) -> None:
        model, unit = self.model, self._unit
        intervals, loads = defaultdict(list), defaultdict(list)
        for node, choices in enumerate(self._choices):
            start = self._starts[node]
            for mode, used in choices:
                size = mode.duration // unit
                interval = model.new_optional_fixed_size_interval_var(start, size, used, "")
                crew = {("agent", name): self._agents_free[name] for name in mode.agents}
                crew |= {("tool", name): self._tools_free.get(name, 0) for name in mode.uses}
                if max(crew.values()) > self._graph.release[node]:
                    model.add(start >= max(crew.values()) // unit).only_enforce_if(used)
                for resource in crew:
                    intervals[resource].append(interval)
                    loads[resource].append(mode.duration * used)
        for agent in self._problem.agents:
            for leaves, returns in away_windows([agent], self._problem.now):
                intervals["agent", agent.name].append(
                    model.new_fixed_size_interval_var(
                        leaves // unit, (returns - leaves) // unit, ""
                    )
                )
        for resource, held in intervals.items():
            model.add_no_overlap(held)
            model.add(self._problem.now + sum(loads[resource]) <= self.makespan)

    def _share(self, agent: Agent) -> dict[int, list[tuple[Mode, IntVar]]]:
        shares = (
            [(mode, used) for mode, used in choices if agent.name in mode.agents]
            for choices in self._choices
        )
        return {node: share for node, share in enumerate(shares) if share}

    def _work(self, agent: Agent) -> LinearExpr:
        shares = self._share(agent).values()
        work = [mode.duration * used for share in shares for mode, used in share]
        return LinearExpr.sum([*work, *self._rules.changeover_ticks[agent.name]])

    def _takes_part(self, agent: Agent) -> dict[int, IntVar]:
        parts = {}
        for node, share in self._share(agent).items():
            parts[node] = self.model.new_bool_var("")
            self.model.add(parts[node] == sum(used for _, used in share))
        return parts

    def _add_cap(self, agent: Agent) -> None:
        works, work, cap = self.model.new_bool_var(""), self._work(agent), agent.work_cap
        self.model.add(work == 0).only_enforce_if(~works)
        allowed = cap.numerator * self.makespan
        self.model.add(cap.denominator * (agent.worked + work) <= allowed).only_enforce_if(works)
        # The same without the condition, weaker but of use to the linear relaxation.
        self.model.add(cap.denominator * work <= allowed)

    def _keeps_announcement(self, person: Agent) -> IntVar | int:
        announced = self._graph.node_of.get(person.announced or "")
        parts = {} if announced is None else self._takes_part(person)
        if announced is None or announced not in parts:
            return 1
        kept = self.model.new_bool_var("")
        self.model.add_implication(kept, parts.pop(announced))
        for node, part in parts.items():
            self.model.add(self._starts[node] >= self._ends[announced]).only_enforce_if(
                [kept, part]
            )
        return kept

    def _switches(self, person: Agent) -> LinearExpr:
        """Route the person from stop 0 through their subtasks, and count the changes of task."""
        model, parts = self.model, self._takes_part(person)
        tasks = {node: self._graph.subtasks[node].task for node in parts}
        idle = model.new_bool_var("")
        arcs: list[ArcT] = [(0, 0, idle)]
        switches = []
        for node, part in parts.items():
            first = model.new_bool_var("")
            arcs += [(0, node + 1, first), (node + 1, 0, model.new_bool_var(""))]
            arcs.append((node + 1, node + 1, ~part))
            model.add_implication(part, ~idle)
            if person.last_task not in (None, tasks[node]):
                switches.append(first)
        for earlier, later in permutations(parts, 2):
            follows = model.new_bool_var("")
            arcs.append((earlier + 1, later + 1, follows))
            model.add(self._starts[later] >= self._ends[earlier]).only_enforce_if(follows)
            if tasks[later] is None or tasks[later] != tasks[earlier]:
                switches.append(follows)
        model.add_circuit(arcs)
        return LinearExpr.sum(switches)
