"""Searches depth first for any valid order and modes of a few nodes. It doesn't aim at speed."""

import random
from collections.abc import Iterable, Iterator

from scheduler.model import Mode, Problem
from scheduler.timeline import Steps, Timeline

# Steps that one attempt may take beyond a few for each node. Later attempts draw lots.
_PATIENCE = 600
_ATTEMPTS = 3
_PERSISTENT_ATTEMPTS = 30

_Step = tuple[int, Mode | None]
_Domains = dict[int, list[Mode]]


class Sequencer:
    """Adds whole groups of nodes to one timeline."""

    def __init__(self, problem: Problem) -> None:
        self.timeline = Timeline(problem)
        self._problem = problem

    def finish(self, nodes: list[int], persist: bool = False) -> Steps | None:
        """Take all of the nodes and return their steps, or take none."""
        begin = len(self.timeline.steps)
        for number in range(_PERSISTENT_ATTEMPTS if persist else _ATTEMPTS):
            attempt = _Attempt(self._problem, self.timeline, nodes, number)
            if attempt.run(_PATIENCE + 4 * len(nodes)):
                return self.timeline.steps[begin:]
            if attempt.proved_impossible:
                break
        return None


class _Attempt:
    """One search. Every third tries all that could be done next, and the others what looks wise."""

    def __init__(self, problem: Problem, timeline: Timeline, nodes: list[int], number: int) -> None:
        self._graph, self._rules, self._timeline = problem._precedence, problem._rules, timeline
        self._thorough, self._random = number % 3 == 2, random.Random(number) if number else None
        self.proved_impossible = False
        self._left = set(nodes)
        self._bits, self._taken = {node: 1 << at for at, node in enumerate(nodes)}, 0
        self._successors: dict[int, list[int]] = {node: [] for node in nodes}
        self._waiting = dict.fromkeys(nodes, 0)
        for node in nodes:
            for before in self._left.intersection(self._graph.predecessors[node]):
                self._successors[before].append(node)
                self._waiting[node] += 1
        self._ready = {node for node in nodes if not self._waiting[node]}
        self._domains: _Domains = {
            node: list(self._graph.subtasks[node].modes)
            for node in nodes
            if node in self._rules.ties_of
        }
        self._trail: list[tuple[int, _Domains, set[int]]] = []
        # The nodes that a full hand or an open window is waiting for.
        self._awaited = {node for node in self._rules.in_hand if node not in timeline.modes}
        self._dead_ends: set[object] = set()

    def run(self, patience: int) -> bool:
        """Return whether every node was taken. If not, the timeline is as it was."""
        stack = [self._options()] if self._narrow(list(self._domains), {}) else []
        while stack and self._left and patience:
            step = next(stack[-1], None)
            if step is None:
                if not self._awaited:
                    self._dead_ends.add(self._position())
                stack.pop()
                if stack:
                    self._take_back()
                continue
            patience -= 1
            if self._take(*step):
                stack.append(self._options())
        self.proved_impossible = self._thorough and not stack
        while self._left and self._trail:
            self._take_back()
        return not self._left

    def _position(self) -> object:
        """Sum up all that matters for what is left, while no hand is full and no window open."""
        domains = [tuple(modes) for node, modes in self._domains.items() if node in self._left]
        fitted = [turn.fitted for turn in self._timeline.turns.values() if self._thorough]
        return self._taken, *domains, *fitted

    def _options(self) -> Iterator[_Step]:
        if self._dead_ends and not self._awaited and self._position() in self._dead_ends:
            return
        nodes, harmless = self._next_nodes()
        for node in nodes:
            if node >= len(self._graph.subtasks):
                yield node, None
                continue
            modes = sorted(
                self._domains.get(node) or self._graph.subtasks[node].modes, key=self._end
            )
            for mode in modes[:1] if harmless else modes:
                yield node, mode

    def _next_nodes(self) -> tuple[list[int], bool]:
        """Return the nodes worth trying next, best first, and whether the one can do no harm."""
        rules = self._rules
        wanted = self._ancestry(self._awaited)
        urgent = self._ancestry(rules.deadlines)
        if not (self._awaited or self._thorough):
            for node in urgent & self._ready if urgent else self._ready:
                if not (node in rules.takes or node in rules.ties_of or node in rules.closers):
                    return [node], True
        nodes = [node for node in self._ready if self._timeline.has_room(node)]
        if wanted and not self._thorough and wanted & self._ready <= set(nodes):
            # Other work can help only by freeing a fixture, or a hand in another lot.
            nodes = [node for node in nodes if node in wanted]
        return sorted(
            nodes,
            key=lambda node: (
                node not in self._awaited,
                node not in wanted,
                self._draw() * (1 + len(self._ancestry(self._opened_by(node))))
                + (node not in urgent),
                node in rules.takes,
                node,
            ),
        ), False

    def _draw(self) -> float:
        return self._random.random() if self._random else 1.0

    def _end(self, mode: Mode) -> float:
        if self._random:
            return mode.duration * self._draw()
        return max(self._timeline.turns[name].end for name in mode.agents) + mode.duration

    def _opened_by(self, node: int) -> list[int]:
        return self._rules.carriers.get(node, []) + self._rules.closers.get(node, [])

    def _ancestry(self, nodes: Iterable[int]) -> set[int]:
        """Return those of the nodes that are left, and all that they still wait for."""
        found = self._left.intersection(nodes)
        unseen = list(found)
        while unseen:
            more = self._left.intersection(self._graph.predecessors[unseen.pop()]) - found
            found |= more
            unseen += more
        return found

    def _take(self, node: int, mode: Mode | None) -> bool:
        if not self._timeline.push(node, mode):
            return False
        former: _Domains = {}
        self._trail.append((node, former, self._awaited))
        self._awaited = self._awaited.union(self._opened_by(node)) - {node}
        self._left.remove(node)
        self._ready.remove(node)
        self._taken ^= self._bits[node]
        for successor in self._successors[node]:
            self._waiting[successor] -= 1
            if not self._waiting[successor]:
                self._ready.add(successor)
        narrowed = True
        if mode and node in self._domains:
            former[node], self._domains[node] = self._domains[node], [mode]
            narrowed = self._narrow([node], former)
        if narrowed and all(map(self._can_be_carried, self._awaited)):
            return True
        self._take_back()
        return False

    def _take_back(self) -> None:
        node, former, self._awaited = self._trail.pop()
        self._timeline.pop()
        self._domains.update(former)
        for successor in self._successors[node]:
            self._waiting[successor] += 1
            self._ready.discard(successor)
        self._left.add(node)
        self._ready.add(node)
        self._taken ^= self._bits[node]

    def _can_be_carried(self, node: int) -> bool:
        """Return whether the hand that a node needs is still full, or yet to be filled."""
        source = self._rules.carried.get(node)
        if node not in self._rules.in_hand and source not in self._timeline.modes:
            return True
        modes = self._domains.get(node) or self._graph.subtasks[node].modes
        return any(self._timeline.suits(node, mode) for mode in modes)

    def _narrow(self, changed: list[int], former: _Domains) -> bool:
        """Strike out the modes that would break a tie, and return whether each node keeps one."""
        domains = self._domains
        while changed:
            for tie in (self._rules.ties[at] for at in self._rules.ties_of[changed.pop()]):
                able = ({name for m in domains[node] for name in m.agents} for node in tie.nodes)
                common = set.intersection(*able)
                common &= tie.agents or common
                if not common:
                    return False
                for node in tie.nodes:
                    kept = [mode for mode in domains[node] if not common.isdisjoint(mode.agents)]
                    if len(kept) < len(domains[node]):
                        former.setdefault(node, domains[node])
                        domains[node] = kept
                        changed.append(node)
        return True
