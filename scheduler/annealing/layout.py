"""Lays a problem out in arrays for the kernels, on top of what the memetic search lays out."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, chain

import numpy as np

from scheduler.annealing import records
from scheduler.annealing.records import NEVER, NONE, PER_RESOURCE, TOTALS, Array, Layout
from scheduler.lots import Lots
from scheduler.memetic.changeovers import square_of
from scheduler.memetic.shop import Shop, ordered_agents
from scheduler.model import Problem
from scheduler.rule_bounds import Bounds

# What a mode costs that leaves a tied node without an agent, in typical durations.
_UNTIED_COST = 1000


def build_layout(problem: Problem, shop: Shop, lots: Lots, bounds: Bounds) -> Layout:
    """Lay out the unstarted work, from a shop whose modes have their costs."""
    return _Builder(problem, shop).build(lots, bounds)


class _Builder:
    def __init__(self, problem: Problem, shop: Shop) -> None:
        self._problem, self._graph, self._rules = problem, problem._precedence, problem._rules
        self._shop, self._size = shop, len(shop.order)
        self._agents = ordered_agents(problem)
        self._number = {agent.name: number for number, agent in enumerate(self._agents)}
        self._links: list[int] = []
        self._state = np.zeros(1, records.STATE)
        self._all_nodes = np.zeros(self._size + len(shop.resources), records.NODE)
        self._nodes = self._all_nodes[: self._size]
        self._resources = np.zeros(len(shop.resources), records.RESOURCE)
        self._desk = [0] * TOTALS
        for resource in range(len(shop.resources)):
            self._desk += [self._size + resource, 0, NONE, 0]

    def build(self, lots: Lots, bounds: Bounds) -> Layout:
        state, nodes, shop = self._state, self._nodes, self._shop
        for field in ("release", "modes_at", "modes_stop", "task"):
            nodes[field] = shop.nodes[field][:-1]
        for field in ("away_at", "away_stop", "worked", "cap_work", "cap_time", "human"):
            self._resources[field] = shop.resources[field]
        for field in ("last_task", "announced"):
            self._resources[field] = np.where(shop.resources["human"], shop.resources[field], NONE)
        self._all_nodes["end"][self._size :] = shop.resources["ready"]
        nodes["reach"] = bounds.reaches
        state["size"], state["agents"] = self._size, len(self._agents)
        state["people"], state["capped"] = shop.state["people"], shop.state["capped"]
        state["started_until"], state["least_overrun"] = shop.state["floor"], bounds.overrun
        state["least_tardiness"], state["least_makespan"] = bounds.tardiness, bounds.makespan
        shortest = np.minimum.reduceat(shop.modes["duration"], nodes["modes_at"])
        state["typical"] = max(shortest.mean(), 1)
        modes, members = self._modes()
        arcs, times, holds = self._arcs(), self._times(modes, members), self._holds()
        ties, dues, lot_records = self._ties(modes), self._dues(), self._lots(lots)
        nodes["least_cost"] = np.minimum.reduceat(modes["tied_cost"], nodes["modes_at"])
        for run in ("takes", "frees", "carriers"):
            nodes["special"] |= nodes[f"{run}_at"] < nodes[f"{run}_stop"]
        nodes["special"] |= nodes["in_hand"] | (nodes["source"] != NONE)
        modes["is_simple"] = (
            (modes["crew_stop"] == modes["crew_at"] + 1)
            & (modes["away_stop"] == modes["away_at"])
            & (nodes["special"] == 0).repeat(nodes["modes_stop"] - nodes["modes_at"])
        )
        state["blocking"] = bool(self._rules.holds or self._rules.carried or self._rules.in_hand)
        state["stride"] = stride = max(8, len(self._desk) // 3)
        desks = np.tile(np.array(self._desk, np.int64), (5 + 2 * (self._size // stride), 1))
        return Layout(
            *(state, self._all_nodes, arcs, modes, members, self._resources, holds, ties, dues),
            lots=lot_records,
            places=np.zeros(self._size, records.PLACE),
            moves=np.ones(2 * records.KINDS, records.MOVE),
            links=np.array(self._links, np.uint32),
            times=times,
            desks=desks,
        )

    def _link(self, table: Array, run: str, rows: Iterable[Sequence[int]]) -> None:
        """Give each record of a table its run in the links."""
        rows = list(rows)
        edges = list(accumulate(map(len, rows), initial=len(self._links)))
        table[f"{run}_at"], table[f"{run}_stop"] = edges[:-1], edges[1:]
        self._links.extend(chain.from_iterable(rows))

    def _link_nodes(self, run: str, rows: Mapping[int, Sequence[int]]) -> None:
        if rows:
            self._link(self._nodes, run, [rows.get(node, ()) for node in range(self._size)])

    def _modes(self) -> tuple[Array, Array]:
        known = self._shop.modes
        modes, sizes = np.zeros(len(known), records.MODE), known["crew_size"].astype(np.int64)
        for field in ("duration", "cost", "away_at", "away_stop"):
            modes[field] = known[field]
        modes["tied_cost"], modes["crew_stop"] = known["cost"], sizes.cumsum()
        modes["crew_at"] = firsts = sizes.cumsum() - sizes
        members = np.zeros(sizes.sum(), records.MEMBER)
        crews = self._shop.crews[(known["crew_at"] - firsts).repeat(sizes) + np.arange(sizes.sum())]
        members["resource"] = crews
        masks = np.zeros(len(modes), np.int64)
        np.bitwise_or.at(
            masks, np.arange(len(modes)).repeat(sizes), 1 << (crews.astype(np.int64) % 63)
        )
        modes["mask"] = masks
        return modes, members

    def _arcs(self) -> Array:
        nodes, predecessors = self._nodes, self._graph.predecessors
        edges = list(accumulate(map(len, predecessors), initial=0))
        nodes["arcs_at"], nodes["arcs_stop"] = edges[:-1], edges[1:]
        waits, withins = [0] * edges[-1], [NEVER] * edges[-1]
        opens, closes, own_wait = [0] * self._size, [0] * self._size, [0] * self._size
        for node, lags in self._rules.lags.items():
            for before, wait, within in lags:
                at = edges[node] + predecessors[node].index(before)
                waits[at] = own_wait[before] = wait
                if within is not None:
                    withins[at] = within
                    opens[before] += 1
                    closes[node] += 1
        nodes["opens"], nodes["closes"], nodes["wait"] = opens, closes, own_wait
        arcs = np.zeros(edges[-1], records.ARC)
        arcs["node"], arcs["wait"] = list(chain.from_iterable(predecessors)), waits
        arcs["within"] = withins
        successors: list[list[int]] = [[] for _ in predecessors]
        for node, row in enumerate(predecessors):
            for before in row:
                successors[before].append(node)
        self._link(nodes, "successors", successors)
        self._sinks = [node for node, row in enumerate(successors) if not row]
        self._link(self._state, "sinks", [self._sinks])
        return arcs

    def _times(self, modes: Array, members: Array) -> Array:
        """Return the away windows and each agent's square of changeovers."""
        parts = [self._shop.away.ravel()]
        counts = self._nodes["modes_stop"] - self._nodes["modes_at"]
        owners = np.arange(self._size).repeat(counts).repeat(modes["crew_stop"] - modes["crew_at"])
        for number, agent in enumerate(self._agents):
            if agent.name not in self._rules.changing:
                continue
            own = np.flatnonzero(members["resource"] == number)
            setups = [self._graph.subtasks[node].setup for node in owners[own].tolist()]
            index, square = square_of(agent, setups)
            members["setup"][own] = [index[setup] for setup in setups]
            members["table_at"][own] = sum(map(len, parts)) + len(index) * members["setup"][own]
            self._desk[TOTALS + PER_RESOURCE * number + records.FITTED] = index[agent.setup]
            parts.append(square.ravel())
        return np.concatenate(parts)

    def _holds(self) -> Array:
        rules, desk_at = self._rules, {}
        for fixture, count in rules.counts.items():
            begun = [n for n, h in enumerate(rules.holds) if h.fixture == fixture and h.begun]
            pool = [len(rules.holds)] * (count - len(begun))
            pool += [number for number in begun if not rules.holds[number].lasts]
            desk_at[fixture], debt = len(self._desk), max(len(begun) - count, 0)
            self._desk += [len(pool), debt, 0, 0, *pool, *[0] * (count + debt - len(pool))]
        holds = np.zeros(len(rules.holds) + 1, records.HOLD)
        holds["until"][:-1] = [hold.until for hold in rules.holds]
        holds["desk_at"][:-1] = [desk_at[hold.fixture] for hold in rules.holds]
        self._link(holds[:-1], "firsts", (hold.firsts for hold in rules.holds))
        self._link(holds[:-1], "lasts", (hold.lasts for hold in rules.holds))
        self._link_nodes("takes", rules.takes)
        self._link_nodes("frees", rules.frees)
        return holds

    def _ties(self, modes: Array) -> Array:
        rules, nodes, number = self._rules, self._nodes, self._number
        ties = np.zeros(len(rules.ties), records.TIE)
        self._link(ties, "nodes", (tie.nodes for tie in rules.ties))
        self._link(ties, "agents", (sorted(number[n] for n in t.agents or ()) for t in rules.ties))
        self._link_nodes("ties", rules.ties_of)
        self._link_nodes("carriers", rules.carriers)
        nodes["source"] = NONE
        nodes["source"][list(rules.carried)] = list(rules.carried.values())
        nodes["in_hand"][list(rules.in_hand)] = 1
        hands = [(node, number[name]) for node, names in rules.in_hand.items() for name in names]
        self._link(self._state, "hands", [list(chain.from_iterable(hands))])
        if rules.ties:
            modes["tied_cost"] += self._costs_of_ties(modes["cost"].tolist())
        return ties

    def _costs_of_ties(self, costs: list[float]) -> list[float]:
        """Return, per mode, the least that the nodes tied to it then cost."""
        firsts, subtasks = self._nodes["modes_at"].tolist(), self._graph.subtasks
        extras, untied = [0.0] * len(costs), _UNTIED_COST * float(self._state["typical"][0])
        for tie in self._rules.ties:
            by_agent: dict[int, dict[str, float]] = {node: {} for node in tie.nodes}
            for node, least in by_agent.items():
                for at, mode in enumerate(subtasks[node].modes, firsts[node]):
                    for name in mode.agents:
                        if tie.agents is None or name in tie.agents:
                            least[name] = min(least.get(name, untied), costs[at])
            names = set().union(*by_agent.values())
            totals = {n: sum([least.get(n, untied) for least in by_agent.values()]) for n in names}
            for node, least in by_agent.items():
                for at, mode in enumerate(subtasks[node].modes, firsts[node]):
                    extras[at] += min(
                        [totals[n] - least[n] for n in mode.agents if n in least] or [untied]
                    )
        return extras

    def _dues(self) -> Array:
        rules = self._rules
        dues = np.zeros(len(rules.dues) + len(rules.deadlines), records.DUE)
        dues["due"] = [max(order.due, order.until) for order in rules.dues] + [
            *rules.deadlines.values()
        ]
        dues["priority"][: len(rules.dues)] = [order.priority for order in rules.dues]
        dues["is_window"][len(rules.dues) :] = 1
        lasts = [order.lasts for order in rules.dues]
        self._link(dues, "lasts", [*lasts, *([node] for node in rules.deadlines)])
        self._state["all_due"] = set().union(*lasts).issuperset(self._sinks)
        return dues

    def _lots(self, lots: Lots) -> Array:
        """Return the lots, and split each into blocks."""
        rules, subtasks = self._rules, self._graph.subtasks
        rows = [[node for node, _ in steps] for steps in (lots.opening, *lots.fresh)]
        table, listed = np.zeros(len(rows), records.LOT), len(self._links)
        self._link(table, "nodes", rows)
        orders: dict[str | None, int] = {}
        names = [subtasks[row[0]].order if row[0] < len(subtasks) else None for row in rows[1:]]
        table["order"][1:] = [orders.setdefault(name, len(orders)) for name in names]
        table["kind"] = [NONE, *lots.kinds]
        table["turn"] = table["kept_turn"] = np.arange(len(rows))
        order, blocks = list(chain.from_iterable(rows)), []
        awaited, head = {*rules.in_hand, *rules.deadlines}, order[0]
        for node in order:
            head = head if awaited else node
            blocks.append(head)
            awaited.discard(node)
            awaited.update(rules.carriers.get(node, ()), rules.closers.get(node, ()))
        nodes = self._nodes
        nodes["block"][order], nodes["listed"][order] = blocks, listed + np.arange(self._size)
        nodes["block_size"] = np.bincount(blocks, minlength=self._size)
        nodes["lot"][order] = np.arange(len(rows)).repeat([len(row) for row in rows])
        self._state["lots_are_free"] = self._size == len(subtasks)
        return table
