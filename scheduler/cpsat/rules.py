"""Fixtures, hands, windows, changeovers and due dates, as constraints of a CP-SAT model."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import ArcT, CpModel, IntervalVar, IntVar, LinearExpr, LinearExprT

from scheduler.availability import away_windows, free_times
from scheduler.model import Agent, Mode, Problem
from scheduler.rules import Hold


class Variables(NamedTuple):
    """Per node, its start and end in `unit` ticks, and whether each of its modes is used."""

    starts: list[IntVar]
    ends: list[IntVar]
    choices: list[list[tuple[Mode, IntVar]]]
    unit: int
    horizon: int


class RuleConstraints:
    """Adds the rules to a model that has the nodes, their precedence and their resources."""

    def __init__(self, problem: Problem, model: CpModel, variables: Variables) -> None:
        self._problem, self._rules, self._model = problem, problem._rules, model
        self._starts, self._ends, self._choices, self._unit, self._horizon = variables
        self._parts: dict[tuple[int, str], IntVar] = {}
        self.changeover_ticks: dict[str, list[LinearExpr]] = defaultdict(list)
        self._add_lags()
        self._add_ties()
        for fixture, count in self._rules.counts.items():
            self._add_fixture(
                [hold for hold in self._rules.holds if hold.fixture == fixture], count
            )
        for agent in problem.agents:
            changeovers = self._add_changeovers(agent) if agent.name in self._rules.changing else {}
            self._add_hand(agent, changeovers)

    def lateness(self) -> list[LinearExpr]:
        """Return the overrun of open windows and the weighted tardiness, where there can be any."""
        rules, objectives = self._rules, []
        if rules.deadlines:
            overruns = [self._past([self._starts[n]], at) for n, at in rules.deadlines.items()]
            objectives.append(LinearExpr.sum(overruns))
        if rules.dues:
            most = max(order.priority for order in rules.dues)
            weights = [Fraction(o.priority / most).limit_denominator(10**4) for o in rules.dues]
            scale = min(math.lcm(*(weight.denominator for weight in weights)), 10**6)
            late = [
                self._past([self._ends[node] for node in order.lasts], max(order.due, order.until))
                for order in rules.dues
            ]
            objectives.append(LinearExpr.weighted_sum(late, [round(w * scale) for w in weights]))
        return objectives

    def _past(self, times: list[IntVar], due: int) -> IntVar:
        late = self._model.new_int_var(0, self._horizon, "")
        self._model.add_max_equality(late, [0, *(self._unit * time - due for time in times)])
        return late

    def _time(self) -> IntVar:
        return self._model.new_int_var(0, self._horizon // self._unit, "")

    def _span(self, start: LinearExprT, end: LinearExprT, present: IntVar | bool) -> IntervalVar:
        return self._model.new_optional_interval_var(start, self._time(), end, present, "")

    def _can(self, node: int, name: str) -> bool:
        return any(name in mode.agents for mode, _ in self._choices[node])

    def _part(self, node: int, name: str) -> IntVar:
        """Return whether an agent takes part in a node."""
        if (node, name) not in self._parts:
            self._parts[node, name] = part = self._model.new_bool_var("")
            self._model.add(
                part == sum(u for mode, u in self._choices[node] if name in mode.agents)
            )
        return self._parts[node, name]

    def _add_lags(self) -> None:
        for node, lags in self._rules.lags.items():
            for before, wait, within in lags:
                gap = self._starts[node] - self._ends[before]
                self._model.add(gap >= wait // self._unit)
                if within is not None:
                    self._model.add(gap <= within // self._unit)

    def _add_ties(self) -> None:
        model = self._model
        for tie in self._rules.ties:
            names = sorted(tie.agents or (agent.name for agent in self._problem.agents))
            able = [name for name in names if all(self._can(node, name) for node in tie.nodes)]
            keepers = {name: model.new_bool_var("") for name in able}
            model.add_bool_or(keepers.values())
            for name, keeps in keepers.items():
                model.add_bool_and(self._part(n, name) for n in tie.nodes).only_enforce_if(keeps)

    def _add_fixture(self, holds: list[Hold], count: int) -> None:
        model, begun, new = self._model, [], []
        for hold in holds:
            end = self._time()
            model.add_max_equality(
                end, [hold.until // self._unit, *(self._ends[n] for n in hold.lasts)]
            )
            if hold.begun:
                begun.append(end)
            else:
                start = self._time()
                model.add_min_equality(start, [self._starts[node] for node in hold.firsts])
                new.append(self._span(start, end, True))
        # More units may be in it than it has room for. The first to leave then make room for none.
        stays = [model.new_bool_var("") for _ in begun]
        model.add(sum(stays) == min(len(begun), count))
        for end, stay in zip(begun, stays, strict=True):
            for span in new if len(begun) > count else ():
                model.add(span.start_expr() >= end).only_enforce_if(~stay)
        spans = new + [self._span(0, end, stay) for end, stay in zip(begun, stays, strict=True)]
        if count == 1:
            model.add_no_overlap(spans)
        else:
            model.add_cumulative(spans, [1] * len(spans), count)

    def _add_changeovers(self, agent: Agent) -> dict[int, IntVar]:
        """Route an agent from stop 0 through its set-ups, and return each node's changeover."""
        model, unit, subtasks = self._model, self._unit, self._problem._precedence.subtasks
        own = [node for node in range(len(subtasks)) if self._can(node, agent.name)]
        setups = {node: subtasks[node].setup for node in own if subtasks[node].setup is not None}
        free = free_times(self._problem)[0][agent.name] // unit
        arcs: list[ArcT] = [(0, 0, idle := model.new_bool_var(""))]
        ways_in: dict[int, list[LinearExpr]] = {node: [] for node in setups}
        for node, setup in setups.items():
            part, first = self._part(node, agent.name), model.new_bool_var("")
            arcs += [(0, node + 1, first), (node + 1, 0, model.new_bool_var(""))]
            arcs.append((node + 1, node + 1, ~part))
            model.add_implication(part, ~idle)
            ticks = agent.changeover_ticks(agent.setup, setup) // unit
            model.add(self._starts[node] >= free + ticks).only_enforce_if(first)
            ways_in[node].append(ticks * first)
        for earlier, later in permutations(setups, 2):
            follows = model.new_bool_var("")
            arcs.append((earlier + 1, later + 1, follows))
            ticks = agent.changeover_ticks(setups[earlier], setups[later]) // unit
            model.add(self._starts[later] >= self._ends[earlier] + ticks).only_enforce_if(follows)
            ways_in[later].append(ticks * follows)
        model.add_circuit(arcs)
        lengths = {node: self._time() for node in setups}
        for node, length in lengths.items():
            model.add(length == LinearExpr.sum(ways_in[node]))
            self.changeover_ticks[agent.name].append(unit * length)
        if len(setups) < len(own) or away_windows([agent], self._problem.now):
            self._place_changeovers(agent, own, lengths, free)
        return lengths

    def _place_changeovers(
        self, agent: Agent, own: list[int], lengths: dict[int, IntVar], free: int
    ) -> None:
        """Keep changeovers out of breaks, and other work from between them and their nodes."""
        model, unit, spans = self._model, self._unit, []
        for node in own:
            start, part = self._starts[node], self._part(node, agent.name)
            if node in lengths:
                start, length, needed = self._time(), lengths[node], model.new_bool_var("")
                model.add(length == 0).only_enforce_if(~needed)
                model.add(start == self._starts[node]).only_enforce_if(~needed)
                model.add(start >= free).only_enforce_if(needed)
                model.add(start + length <= self._starts[node])
                for leaves, returns in away_windows([agent], self._problem.now):
                    early = model.new_bool_var("")
                    model.add(start + length <= leaves // unit).only_enforce_if([needed, early])
                    model.add(start >= returns // unit).only_enforce_if([needed, ~early])
            spans.append(self._span(start, self._ends[node], part))
        model.add_no_overlap(spans)

    def _add_hand(self, agent: Agent, changeovers: dict[int, IntVar]) -> None:
        """Book an agent for the time in which it has a part in its hand."""
        model, rules, name, spans = self._model, self._rules, agent.name, []
        for node in (node for node in (*rules.carried, *rules.in_hand) if self._can(node, name)):
            source, shared = rules.carried.get(node), self._part(node, name)
            if source is not None and self._can(source, name):
                shared = model.new_bool_var("")
                model.add_min_equality(shared, [self._part(source, name), self._part(node, name)])
            elif name not in rules.in_hand.get(node, ()):
                continue
            taken = 0 if source is None else self._ends[source]
            spans.append(self._span(taken, self._starts[node], shared))
            if node in changeovers:
                model.add(changeovers[node] == 0).only_enforce_if(shared)
        for node, choices in enumerate(self._choices if spans else ()):
            spans += [
                model.new_optional_fixed_size_interval_var(
                    self._starts[node], mode.duration // self._unit, used, ""
                )
                for mode, used in choices
                if name in mode.agents
            ]
        model.add_no_overlap(spans)
