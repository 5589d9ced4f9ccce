"""What a simulated run meets. The policy sees none of it directly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from adapters.tables import Trace
from edge.messages import Indices

SensorKind = Literal["good", "rough", "useless", "inverted", "none"]

STEADY = Trace((0.0,), (1.0,))


class DropOut(NamedTuple):
    """An agent is taken out without warning. It finishes what it has begun."""

    agent: str
    start_s: float
    end_s: float | None = None


@dataclass(frozen=True)
class Conditions:
    """The workers' true pace, and how noisy the world is.

    Parameters
    ----------
    traces
        Per worker. One who has none keeps the table's pace.
    sensor
        How indices relate to capability: `good` ones equal it, `rough` ones show half of its
        change and wander a little, `useless` ones only wander, and `inverted` ones mirror it.
    index_noise
        The standard deviation of each reading of each index.
    duration_noise
        The spread of every subtask's work about the table's: 0.15 is about 15%, log-normal.
    seed
        Fixes all noise. Policies that are run with one seed meet the same luck in each subtask.
    readings
        Recorded indices, each with its time, to deliver as they are.
    drop_outs
        Unlike the cell file's `away`, no plan foresees them.
    actuals
        By subtask and set of agents, the seconds that it really takes, in place of the table's.
        Traces and noise apply on top.
    start_utc_s
        The date of the start, in seconds since 1970, for shifts and for orders with dates. By
        default the present.
    """

    traces: Mapping[str, Trace] = field(default_factory=dict)
    sensor: SensorKind = "good"
    index_noise: float = 0.05
    duration_noise: float = 0.0
    seed: int = 0
    readings: Sequence[tuple[float, Indices]] = ()
    drop_outs: Sequence[DropOut] = ()
    actuals: Mapping[tuple[str, frozenset[str]], float] = field(default_factory=dict)
    start_utc_s: float | None = None

    def trace_of(self, worker: str) -> Trace:
        return self.traces.get(worker, STEADY)
