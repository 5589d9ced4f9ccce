"""The records that the kernels work on. A pair ``x_at`` and ``x_stop`` is a run in some array.

A plan is a mode for every node and one *order* of all nodes, in which each takes its resources
and fixtures. The *trial* is the plan being timed, the *kept* plan is the one that the search stands
on, and the *best* is the best valid one so far.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any

NONE = -1
NEVER = 2**60
UNPLACED = 2**30

# The *desk* is all that the steps so far mean for the next. It begins with two totals,
OPEN_WINDOWS, CHANGEOVER_TICKS, TOTALS = range(3)
# has these for each resource: its last node, its set-up, the node that it carries for, its work,
LAST, FITTED, AWAITS, LOAD, PER_RESOURCE = range(5)
# and these for each fixture: how many were left, how many of those it is over its count by, when
# that excess was gone, how many were taken, and from POOL on the holds that left them.
FREE, DEBT, PAID, TAKEN, POOL = range(5)

_TICKS = _NUMBER = np.int64
_REAL = np.float64
_COUNT = np.int32
_INDEX = np.uint32


def _record(*runs: str, **fields: type) -> np.dtype[Any]:
    ends = [(f"{run}_{end}", _INDEX) for run in runs for end in ("at", "stop")]
    return np.dtype([*fields.items(), *ends], align=True)


# Past the nodes there is one for each resource, which ends when the resource is first free.
NODE = _record(
    *("arcs", "modes"),
    *("takes", "frees", "carriers", "ties", "successors"),  # In `links`.
    end=_TICKS,
    release=_TICKS,
    floor=_TICKS,  # It is held back until then, for the window that `pusher` would miss.
    kept_end=_TICKS,
    mode=_INDEX,
    position=_COUNT,
    cause=_COUNT,  # The node that decides its start.
    kept_cause=_COUNT,
    special=_COUNT,  # Whether fixtures or hands concern it.
    closes=_COUNT,  # So many windows.
    opens=_COUNT,
    pusher=_COUNT,
    source=_COUNT,  # The unstarted node that it carries from.
    in_hand=_COUNT,  # Whether it carries from started work.
    lot=_COUNT,
    task=_COUNT,
    excess=_TICKS,  # By which it misses a window that no delay can mend.
    kept_excess=_TICKS,
    mark=_NUMBER,  # Visited, if this is the state's stamp.
    changed=_NUMBER,  # The same, for a change of mode.
    key=_REAL,
    # For the dispatcher.
    reach=_TICKS,
    wait=_TICKS,
    least_cost=_REAL,
    block=_COUNT,  # The first node of its block.
    block_size=_COUNT,
    listed=_COUNT,  # Where `links` has it, among the nodes of its lot.
    waiting=_COUNT,
    given_mode=_INDEX,
    best_mode=_INDEX,
)
ARC = _record(wait=_TICKS, within=_TICKS, node=_INDEX)
MODE = _record(
    *("crew", "away"),
    duration=_TICKS,
    mask=_NUMBER,  # A bit for each resource of its crew. They wrap round, so it is only a hint.
    is_simple=_NUMBER,  # One resource that is never away, for a node that isn't special.
    cost=_REAL,
    tied_cost=_REAL,  # With what it adds to the cost of the nodes tied to it.
)
# One resource in one mode's crew. Set-ups are numbered per agent, with 0 for none.
# From `table_at` on, `times` has the changeovers from each of them to this one.
MEMBER = _record(changeover=_TICKS, resource=_INDEX, setup=_INDEX, table_at=_INDEX, previous=_INDEX)
RESOURCE = _record(
    "away",
    worked=_TICKS,
    cap_work=_NUMBER,
    cap_time=_NUMBER,
    human=_COUNT,
    last_task=_COUNT,
    announced=_COUNT,
    task=_COUNT,  # While preferences are counted.
    count=_COUNT,
)
# The last hold is an empty one, that fixtures which were never taken have left.
HOLD = _record(
    *("firsts", "lasts"),
    until=_TICKS,
    not_before=_TICKS,
    desk_at=_INDEX,  # Its fixture's.
    follows=_INDEX,  # The hold whose place it takes.
    kept_follows=_INDEX,
    kept_not_before=_TICKS,
    turn=_COUNT,  # Among the holds of its fixture, for the dispatcher.
)
TIE = _record("nodes", "agents", settled=_NUMBER)  # Once the dispatcher has placed one of them.
# Something that can be late: an order, or the successor of started work that opened a window.
DUE = _record("lasts", due=_TICKS, priority=_REAL, is_window=_COUNT)
# Lot 0 is the opening. The `turn` of the i-th is the lot that is dispatched i-th.
LOT = _record("nodes", kind=_COUNT, order=_COUNT, turn=_COUNT, kept_turn=_COUNT)
# Lists of nodes, each at most as long as the order.
PLACE = _record(
    node=_INDEX,
    kept=_INDEX,
    best=_INDEX,
    given=_INDEX,
    spare=_INDEX,
    path=_INDEX,
    logged=_INDEX,  # The nodes whose modes the trial has changed, and what they were.
    logged_mode=_INDEX,
)
# Kinds of move. Each also has a twin, KINDS further on, that starts from a critical path.
MOVE_LOT, CHANGE_MODE, PASS_ONE, PASS_SEVERAL, KINDS = range(5)
MOVE = _record(
    change=_REAL,  # How far its kept trials have lately moved the energy, up or down,
    steps=_REAL,  # and what all of its trials have cost.
    until=_REAL,  # Its share of the proposals, added to those of the kinds before it.
)
STATE = _record(
    *("hands", "sinks"),  # In `links`: pairs of a node and an agent, and nodes without successors.
    # The problem.
    size=_NUMBER,
    agents=_NUMBER,
    people=_NUMBER,
    capped=_NUMBER,
    blocking=_NUMBER,  # Whether a fixture or a hand can keep a node from its turn.
    all_due=_NUMBER,  # Whether whatever ends the plan can be late.
    lots_are_free=_NUMBER,  # Whether they can go in any order.
    stride=_NUMBER,  # The desk is saved every so many positions.
    started_until=_TICKS,
    typical=_REAL,  # A duration.
    least_overrun=_TICKS,
    least_tardiness=_REAL,
    least_makespan=_TICKS,
    # The trial.
    first=_NUMBER,  # The positions at which it differs from the kept plan.
    last=_NUMBER,
    restart=_NUMBER,  # The position from which it was timed.
    stale=_NUMBER,  # From here on, nodes may have the ends of a trial that was dropped.
    unsorted=_NUMBER,  # Whether the order may go against precedence.
    changes=_NUMBER,
    jumps=_NUMBER,  # Counts the times that a break delayed something.
    most_excess=_TICKS,
    cost=_REAL,
    excess=_TICKS,
    overrun=_TICKS,
    tardiness=_REAL,
    makespan=_TICKS,
    broken=_NUMBER,
    human_work=_TICKS,
    switches=_NUMBER,
    energy=_REAL,
    # The kept plan, and the best.
    kept_energy=_REAL,
    kept_excess=_TICKS,
    path_size=_NUMBER,
    best_overrun=_TICKS,
    best_tardiness=_REAL,
    best_makespan=_TICKS,
    best_broken=_NUMBER,
    best_human_work=_TICKS,
    best_switches=_NUMBER,
    # What a tick of each adds to the energy. Preferences are counted only if they weigh.
    excess_weight=_REAL,
    overrun_weight=_REAL,
    tardiness_weight=_REAL,
    makespan_weight=_REAL,
    flow_weight=_REAL,
    cost_weight=_REAL,
    changeover_weight=_REAL,
    preference_weight=_REAL,
    # The dispatcher: how many nodes are taken as given, and its rule. See `dispatch`.
    given=_NUMBER,
    keeps_ties=_NUMBER,
    thrift=_REAL,
    urgency=_REAL,
    seniority=_REAL,
    loyalty=_REAL,
    noise=_REAL,
    noise_seed=_NUMBER,
    # The search.
    random=_NUMBER,
    steps=_NUMBER,
    stamp=_NUMBER,
    change_stamp=_NUMBER,
    proposals=_NUMBER,
)


class Layout(NamedTuple):
    """Everything that a kernel reads and writes. Each thread has its own."""

    state: Array
    nodes: Array
    arcs: Array
    modes: Array
    members: Array
    resources: Array
    holds: Array
    ties: Array
    dues: Array
    lots: Array
    places: Array
    moves: Array
    links: Array
    times: Array
    """Away windows, as pairs, and then the squares of changeovers."""
    desks: Array
    """The desk, the first desk, a spare, and two for each stride: the kept plan's, the trial's."""

    def copy(self) -> "Layout":
        """Return a layout for another thread."""
        return Layout(*(array.view(np.uint8).copy().view(array.dtype) for array in self))
