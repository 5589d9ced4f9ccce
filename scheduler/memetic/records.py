"""The records that kernels work on. A pair ``x_at`` and ``x_stop`` is a run in the array ``x``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# One row of a record array, whose fields Numba reads as attributes.
Record = Any

# A rank is a start time with a position in the low bits, so that ranks rise along every arc.
RANK_BITS = 20
NEVER = 2**62
NO_TASK = -1
TABU_SLOTS = 4096
# Kernels count their work in steps of about a nanosecond.
STEPS_PER_SECOND = 850_000_000
# The clock is read between slices of a search.
SLICE_STEPS = 1_000_000

_TICKS = _NUMBER = np.int64
_REAL = np.float64
_COUNT = np.int32
# Unsigned, which spares Numba the test for a negative index.
_INDEX = np.uint32


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# What the timing passes touch comes first, to share a cache line.
NODE = _record(
    end=_TICKS,
    tail=_TICKS,  # From its start to the end of the plan.
    duration=_TICKS,
    ready=_TICKS,  # Its release, and the times at which its crew is first free.
    rank=_NUMBER,
    before_at=_INDEX,
    before_stop=_INDEX,
    after_at=_INDEX,
    after_stop=_INDEX,
    mode=_INDEX,
    position=_INDEX,  # In the shop's order.
    modes_at=_INDEX,
    modes_stop=_INDEX,
    slots=_COUNT,  # The size of its largest crew.
    task=_COUNT,
    unit=_COUNT,
    waiting=_COUNT,  # For so many things, while a dispatcher runs.
    release=_TICKS,
    reach=_TICKS,  # Its tail, if every node had the cell to itself.
    least_cost=_REAL,
    mark=_NUMBER,  # Visited, if this is the state's stamp.
    frozen_until=_NUMBER,  # The iteration before which it may not move again.
)
MODE = _record(
    duration=_TICKS,
    ready=_TICKS,
    human_work=_TICKS,
    cost=_REAL,  # Its duration at the prices of its crew.
    tabu_until=_NUMBER,
    crew_at=_INDEX,
    crew_size=_COUNT,
    away_at=_INDEX,
    away_stop=_INDEX,
    setup=_INDEX,
    table_at=_INDEX,  # Where the changeovers to its set-up begin.
)
RESOURCE = _record(
    queue_at=_NUMBER,
    queue_stop=_NUMBER,
    load=_TICKS,
    ready=_TICKS,
    away_at=_COUNT,
    away_stop=_COUNT,
    # For a person.
    human=_COUNT,
    last_task=_COUNT,
    announced=_COUNT,
    worked=_TICKS,
    cap_work=_NUMBER,  # max_work_ratio is cap_work / cap_time, and cap_work is 0 without one.
    cap_time=_NUMBER,
    # For the bounds.
    lead_in=_TICKS,  # The least time before its first work, and after its last.
    lead_out=_TICKS,
    idle=_TICKS,  # Time that it can't work in any plan.
    price=_REAL,
    cap_price=_REAL,
    weight=_REAL,  # What a tick of its work costs, at both prices.
    best_weight=_REAL,
    # For a walk along its queue.
    cursor=_NUMBER,  # The index of the next node.
    passed=_NUMBER,  # The node before that.
    clock=_TICKS,  # The time behind the cursor.
)
STATE = _record(
    # The problem.
    sentinel=_NUMBER,
    people=_NUMBER,  # So many resources at the front are people, and the first `capped` have caps.
    capped=_NUMBER,
    has_away=_NUMBER,
    has_changeovers=_NUMBER,
    now=_TICKS,
    floor=_TICKS,  # The end of started work.
    bound=_TICKS,
    path_bound=_TICKS,  # The part of it that the precedences alone explain.
    # The current plan.
    makespan=_TICKS,  # The end of new work, without rest.
    last_node=_NUMBER,
    objective=_TICKS,  # The makespan with started work and rest.
    tired=_NUMBER,  # The agent whose cap sets the objective, or -1.
    cost=_NUMBER,
    # The kept plan.
    best=_TICKS,
    best_broken=_NUMBER,
    best_human_work=_TICKS,
    best_switches=_NUMBER,
    best_cost=_NUMBER,
    # The search.
    random=_NUMBER,
    steps=_NUMBER,
    stamp=_NUMBER,
    iteration=_NUMBER,
    target=_TICKS,  # An objective that ends the search.
    stalled=_NUMBER,  # Iterations since the last gain, of which `patience` end the search.
    patience=_NUMBER,
    strayed=_NUMBER,  # Polishing: moves since the plan was as good as the kept one.
    fruitless=_NUMBER,  # Polishing: proposals since the last gain.
    # The best move weighed so far, and how many were as good.
    move_node=_NUMBER,
    move_mode=_NUMBER,
    move_cut=_NUMBER,
    move_score=_REAL,
    move_ties=_NUMBER,
)
