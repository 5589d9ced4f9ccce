"""Splits the work into *lots*, and finds a valid plan that finishes them one after another.

A lot is work that no fixture, hand or window ties to other work: as a rule, one unit. Finishing
one only frees things, so a lot that can be finished now never has to be put off.
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from scheduler.errors import NoPlanError
from scheduler.model import Problem
from scheduler.sequencing import Sequencer
from scheduler.timeline import Steps


class Lots(NamedTuple):
    """Steps that are valid as listed, with the fresh lots in any order that keeps precedence.

    Parameters
    ----------
    opening
        The work that has a fixture, a hand or a window already, and all that it needs.
    kinds
        Per fresh lot, a number that it shares with those that are made the same way.
    """

    opening: Steps
    fresh: list[Steps]
    kinds: list[int]

    def steps(self) -> Steps:
        """Return all steps in one list."""
        return [*self.opening, *(step for lot in self.fresh for step in lot)]


def lots_of(problem: Problem, in_force: Steps) -> Lots:
    """Sequence all work, or raise `NoPlanError`. `in_force` is tried where lots are entangled."""
    groups, sequencer = _groups(problem), Sequencer(problem)
    queue = _Queue(problem, groups)
    opening: Steps = []
    while begun := [lot for lot in queue.left if lot in queue.begun]:
        # Fresh lots come into it only if begun ones wait for them.
        ready = sorted(queue.ready, key=queue.key)
        ready = [lot for lot in ready if lot in queue.begun] or ready
        found = next(((lot, s) for lot in ready if (s := sequencer.finish(groups[lot]))), None)
        if found is None:
            return _entangled(problem, groups, in_force, begun[0])
        opening += found[1]
        queue.finish(found[0])
    return _with_fresh(problem, groups, queue, sequencer, opening)


def _entangled(problem: Problem, groups: list[list[int]], in_force: Steps, stuck: int) -> Lots:
    """Sequence the begun lots together, and with all the others if that isn't enough."""
    queue = _Queue(problem, groups)
    planned = {node for node, _ in in_force}
    covered = {lot for lot, nodes in enumerate(groups) if planned.issuperset(nodes)}
    for together in (covered, queue.begun, set(queue.left)):
        nodes = {node for lot in together for node in groups[lot]}
        awaited = (problem._precedence.predecessors[node] for node in nodes)
        if not (together >= queue.begun and all(map(nodes.issuperset, awaited))):
            continue
        sequencer, steps = Sequencer(problem), [step for step in in_force if step[0] in nodes]
        if together is covered:
            opening = steps if sequencer.timeline.extend(steps) else None
        else:
            opening = sequencer.finish(sorted(nodes), persist=True)
        if opening:
            for lot in together:
                queue.finish(lot)
            return _with_fresh(problem, groups, queue, sequencer, opening)
    raise _no_plan(problem, groups[stuck])


def _with_fresh(
    problem: Problem, groups: list[list[int]], queue: "_Queue", sequencer: Sequencer, opening: Steps
) -> Lots:
    lots = Lots(opening, [], [])
    known: dict[object, tuple[int, list[int], Steps]] = {}
    for nodes in queue.in_turn():
        shape = _shape(problem, nodes)
        if shape not in known:
            steps = sequencer.finish(nodes, persist=True)
            if steps is None:
                raise _no_plan(problem, nodes)
            known[shape] = len(known), nodes, steps
        kind, models, steps = known[shape]
        twin = dict(zip(models, nodes, strict=True))
        lots.fresh.append([(twin[node], mode) for node, mode in steps])
        lots.kinds.append(kind)
    return lots


def _shape(problem: Problem, nodes: list[int]) -> object:
    """Describe a lot without its names, so that units of one product are sequenced only once."""
    graph, rules = problem._precedence, problem._rules
    if nodes[-1] >= len(graph.subtasks):
        return nodes[0]
    subtasks = [graph.subtasks[node] for node in nodes]
    if rules.changing and any(
        s.setup is None and any(rules.changing.intersection(mode.agents) for mode in s.modes)
        for s in subtasks
    ):
        return nodes[0]  # What is fitted in the middle of it depends on the lots before.
    local = {node: at for at, node in enumerate(nodes)}
    return tuple(
        (
            *(s.modes, s.wait, s.within, s.setup, s.holds, s.unit - subtasks[0].unit),
            local.get(rules.carried.get(node, -1)),
            len(rules.lags.get(node, ())),
            *(local[before] for before in graph.predecessors[node] if before in local),
            *(
                (rules.ties[tie].agents, *map(local.get, rules.ties[tie].nodes))
                for tie in rules.ties_of.get(node, ())
            ),
        )
        for node, s in zip(nodes, subtasks, strict=True)
    )


def _no_plan(problem: Problem, nodes: list[int]) -> NoPlanError:
    subtasks = problem._precedence.subtasks
    names = [subtasks[node].name for node in nodes if node < len(subtasks)]
    listed = ", ".join(names[:6]) + (", ..." if len(names) > 6 else "")
    return NoPlanError(
        f"No way was found to finish {listed}. Check their holds, same_agent_as, carries_from "
        "and within against the fixtures, the agents and the work that has started."
    )


def _groups(problem: Problem) -> list[list[int]]:
    graph, rules = problem._precedence, problem._rules
    leader = list(range(len(graph.predecessors)))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    units = [subtask.unit for subtask in graph.subtasks]
    for node, unit in enumerate(units):
        for before in graph.predecessors[node]:
            if before < len(units) and units[before] == unit:
                leader[find(node)] = find(before)
    for nodes in (
        *(tie.nodes for tie in rules.ties),
        *(tuple(hold.nodes) for hold in rules.holds),
        *((opener, *closers) for opener, closers in rules.closers.items()),
    ):
        for node in nodes[1:]:
            leader[find(node)] = find(nodes[0])
    groups = defaultdict(list)
    for node in range(len(leader)):
        groups[find(node)].append(node)
    return list(groups.values())


class _Queue:
    """The lots that are left, of which the ready ones wait for no other."""

    def __init__(self, problem: Problem, groups: list[list[int]]) -> None:
        graph, rules = problem._precedence, problem._rules
        self._groups = groups
        lot_of = {node: lot for lot, nodes in enumerate(groups) for node in nodes}
        self.left = dict.fromkeys(range(len(groups)))
        inside = (hold.lasts[0] for hold in rules.holds if hold.begun and hold.lasts)
        self.begun = {lot_of[node] for node in (*inside, *rules.in_hand, *rules.deadlines)}
        self._awaited: list[set[int]] = [set() for _ in groups]
        self._awaiting: list[set[int]] = [set() for _ in groups]
        for node, predecessors in enumerate(graph.predecessors):
            for before in predecessors:
                if lot_of[before] != lot_of[node]:
                    self._awaited[lot_of[node]].add(lot_of[before])
                    self._awaiting[lot_of[before]].add(lot_of[node])
        self.ready = {lot for lot, awaited in enumerate(self._awaited) if not awaited}
        never = float("inf")
        closes, due = [never] * len(groups), [never] * len(groups)
        for node, deadline in rules.deadlines.items():
            closes[lot_of[node]] = min(closes[lot_of[node]], deadline)
        for order in rules.dues:
            for node in order.lasts:
                due[lot_of[node]] = min(due[lot_of[node]], order.due)
        releases = [min(graph.release[node] for node in nodes) for nodes in groups]
        self._keys = list(zip(closes, releases, due, self.left, strict=True))

    def key(self, lot: int) -> tuple[float, int, float, int]:
        """Put open windows first, then what is released first, then what is due first."""
        return self._keys[lot]

    def finish(self, lot: int) -> list[int]:
        """Strike a lot off, and return those that this makes ready."""
        del self.left[lot]
        self.ready.discard(lot)
        for other in self._awaiting[lot]:
            self._awaited[other].remove(lot)
        freed = [o for o in self._awaiting[lot] if o in self.left and not self._awaited[o]]
        self.ready.update(freed)
        return freed

    def in_turn(self) -> Iterator[list[int]]:
        """Yield the nodes of each lot that is left. Lots that wait for each other come as one."""
        heap = [self.key(lot) for lot in self.ready]
        heapify(heap)
        while heap:
            lot = heappop(heap)[-1]
            yield self._groups[lot]
            for other in self.finish(lot):
                heappush(heap, self.key(other))
        if self.left:
            yield sorted(node for lot in self.left for node in self._groups[lot])
