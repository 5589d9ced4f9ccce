"""The rules beyond precedence and crews, as they bear on the numbered, unstarted nodes."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from scheduler.model import Placement, Problem, Subtask


class Lag(NamedTuple):
    """The least and the most time from a predecessor's end to a node's start."""

    predecessor: int
    wait: int
    within: int | None


class Tie(NamedTuple):
    """Nodes that one agent takes part in: one of ``agents``, if started work has settled that."""

    nodes: tuple[int, ...]
    agents: frozenset[str] | None


class Hold(NamedTuple):
    """One unit's stay in a fixture.

    Parameters
    ----------
    firsts, lasts
        The nodes that may be the first to start, and the last to end.
    begun
        Whether the unit is in the fixture already.
    until
        The end of its started subtasks.
    """

    fixture: str
    nodes: set[int]
    firsts: list[int]
    lasts: list[int]
    begun: bool
    until: int


class Due(NamedTuple):
    """An order that can be late, the nodes that may end it, and the end of its started work."""

    due: int
    priority: float
    lasts: list[int]
    until: int


@dataclass(slots=True)
class Rules:
    """Rules that can't bind, such as a fixture with room for everybody, are left out.

    Parameters
    ----------
    deadlines
        Per node, when the first window closes that started work has opened for it.
    carried
        Per node, the unstarted node that it carries from.
    in_hand
        Per node that carries from started work, the agents who did that work.
    counts
        Per fixture, how many there are.
    takes, frees
        Per node, the holds among whose ``firsts``, and ``lasts``, it is.
    ties_of, carriers, closers
        Per node, its ties, the nodes that carry from it, and those that it opens a window for.
    changing
        The agents that may need a changeover.
    """

    lags: dict[int, list[Lag]] = field(default_factory=dict)
    deadlines: dict[int, int] = field(default_factory=dict)
    ties: list[Tie] = field(default_factory=list)
    carried: dict[int, int] = field(default_factory=dict)
    in_hand: dict[int, tuple[str, ...]] = field(default_factory=dict)
    holds: list[Hold] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    takes: dict[int, list[int]] = field(default_factory=dict)
    frees: dict[int, list[int]] = field(default_factory=dict)
    ties_of: dict[int, list[int]] = field(default_factory=dict)
    carriers: dict[int, list[int]] = field(default_factory=dict)
    closers: dict[int, list[int]] = field(default_factory=dict)
    changing: set[str] = field(default_factory=set)
    dues: list[Due] = field(default_factory=list)

    def in_words(self) -> list[str]:
        """Name the kinds of rule that apply."""
        kinds = {
            "fixtures": self.holds,
            "same_agent_as or carries_from": self.ties,
            "wait or within": self.lags or self.deadlines,
            "changeovers": self.changing,
            "due dates": self.dues,
        }
        return [kind for kind, present in kinds.items() if present]


def rules_of(problem: Problem) -> Rules:
    """Work out the rules, once the problem has its precedence."""
    rules, started = Rules(), {placed.subtask: placed for placed in problem.started}
    _add_lags(rules, problem, started)
    _add_ties(rules, problem, started)
    _add_holds(rules, problem, started)
    _add_dues(rules, problem, started)
    if any(subtask.setup is not None for subtask in problem._precedence.subtasks):
        rules.changing = {agent.name for agent in problem.agents if any(agent.changeovers.values())}
    return rules


def _add_lags(rules: Rules, problem: Problem, started: dict[str, Placement]) -> None:
    graph = problem._precedence
    timed = {s.name: s for s in problem.subtasks if s.wait or s.within is not None}
    for node, subtask in enumerate(graph.subtasks if timed else ()):
        for earlier in (timed[name] for name in subtask.after if name in timed):
            if earlier.name not in started:
                lag = Lag(graph.node_of[earlier.name], earlier.wait, earlier.within)
                rules.lags.setdefault(node, []).append(lag)
                if lag.within is not None:
                    rules.closers.setdefault(lag.predecessor, []).append(node)
            elif earlier.within is not None:
                closes = started[earlier.name].end + earlier.within
                rules.deadlines[node] = min(closes, rules.deadlines.get(node, closes))


def _add_ties(rules: Rules, problem: Problem, started: dict[str, Placement]) -> None:
    node_of = problem._precedence.node_of

    def tie(*names: str) -> None:
        nodes = tuple(dict.fromkeys(node_of[name] for name in names if name in node_of))
        crews = [frozenset(started[n].agents) for n in names if n in started and started[n].agents]
        # Where started work has broken the rule already, any of its agents will do.
        agents = (frozenset.intersection(*crews) or frozenset.union(*crews)) if crews else None
        if len(nodes) > (0 if agents else 1):
            for node in nodes:
                rules.ties_of.setdefault(node, []).append(len(rules.ties))
            rules.ties.append(Tie(nodes, agents))

    for subtask in problem.subtasks:
        if subtask.same_agent_as:
            tie(subtask.name, *subtask.same_agent_as)
        if (source := subtask.carries_from) is not None and subtask.name in node_of:
            tie(subtask.name, source)
            if source in node_of:
                rules.carried[node_of[subtask.name]] = node_of[source]
                rules.carriers.setdefault(node_of[source], []).append(node_of[subtask.name])
            elif started[source].agents:
                rules.in_hand[node_of[subtask.name]] = started[source].agents


def _add_holds(rules: Rules, problem: Problem, started: dict[str, Placement]) -> None:
    stays = defaultdict(list)
    for subtask in problem.subtasks:
        for fixture in subtask.holds:
            stays[fixture, subtask.unit].append(subtask)
    holds = []
    for (fixture, _), subtasks in stays.items():
        nodes, firsts, lasts, until = _outline(problem, subtasks, started)
        if lasts or until > problem.now:
            begun = any(subtask.name in started for subtask in subtasks)
            holds.append(Hold(fixture, nodes, [] if begun else firsts, lasts, begun, until))
    wanted = {hold.fixture for hold in holds if not hold.begun}
    for fixture, units in Counter(hold.fixture for hold in holds).items():
        if fixture in wanted and units > (count := problem.fixtures.get(fixture, 1)):
            rules.counts[fixture] = count
    rules.holds = [hold for hold in holds if hold.fixture in rules.counts]
    for number, hold in enumerate(rules.holds):
        for node in hold.firsts:
            rules.takes.setdefault(node, []).append(number)
        for node in hold.lasts:
            rules.frees.setdefault(node, []).append(number)


def _add_dues(rules: Rules, problem: Problem, started: dict[str, Placement]) -> None:
    members = defaultdict(list)
    for subtask in problem.subtasks if problem.orders else ():
        members[subtask.order].append(subtask)
    for order in problem.orders:
        if order.due is not None and order.priority:
            _, _, lasts, until = _outline(problem, members[order.name], started)
            if lasts:
                rules.dues.append(Due(order.due, order.priority, lasts, until))


def _outline(
    problem: Problem, subtasks: list[Subtask], started: dict[str, Placement]
) -> tuple[set[int], list[int], list[int], int]:
    """Return a group's nodes, those that may come first and last, and its started work's end."""
    graph = problem._precedence
    nodes = {graph.node_of[subtask.name] for subtask in subtasks if subtask.name not in started}
    firsts = sorted(node for node in nodes if nodes.isdisjoint(graph.predecessors[node]))
    lasts = sorted(nodes.difference(*(graph.predecessors[node] for node in nodes)))
    until = max((started[s.name].end for s in subtasks if s.name in started), default=0)
    return nodes, firsts, lasts, until
