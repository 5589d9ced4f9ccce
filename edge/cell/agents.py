"""The people, robots and sensors of a cell."""

from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    JsonValue,
    ValidationInfo,
    field_validator,
)
from pydantic.fields import FieldInfo

from adapters import InputError
from adapters.tables import did_you_mean, parse_duration_s
from edge.cell.regions import Regions
from edge.cell.section import Section


def _seconds(value: object) -> object:
    if not isinstance(value, str):
        return value
    if ":" in value:
        raise ValueError(
            f"'{value}' could be a time of day. Write a length of time, such as \"90 min\""
        )
    try:
        return parse_duration_s(value, decimal=None)
    except InputError as error:
        raise ValueError(str(error)) from error


def _start_before_end(span_s: tuple[float, float]) -> tuple[float, float]:
    if span_s[0] >= span_s[1]:
        raise ValueError("Write [start, end], with the end after the start")
    return span_s


def _merged(spans_s: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    merged: list[tuple[float, float]] = []
    for start_s, end_s in sorted(spans_s):
        if merged and start_s <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end_s))
        else:
            merged.append((start_s, end_s))
    return tuple(merged)


Seconds = Annotated[
    float, Field(ge=0, le=1e8), BeforeValidator(_seconds, json_schema_input_type=float | str)
]
_Span = Annotated[tuple[Seconds, Seconds], AfterValidator(_start_before_end)]


class _Agent(Section):
    away: Annotated[tuple[_Span, ...], AfterValidator(_merged)] = ()
    """Breaks and other absences, each [start, end], counted from the start of the run."""
    setup: str | None = None
    """What is fitted at first. Without it, the first subtask needs no changeover."""


class Human(_Agent):
    """A worker."""

    kind: Literal["human"] = "human"
    max_work_ratio: float = Field(default=1.0, gt=0, le=1)
    """The most of the makespan that this worker may spend working."""


class Robot(_Agent):
    """A robot, and the adapter that drives it."""

    kind: Literal["robot"] = "robot"
    adapter: str
    """The robot adapter's name."""
    settings: dict[str, JsonValue] = Field(default_factory=dict)
    """The adapter's own keys, as written."""
    on_failure: Literal["ask", "retry", "reassign"] = "ask"
    """What follows a failed job: a person decides, it runs again, or another agent gets it."""
    max_retries: int = Field(default=1, ge=0)
    """How often a failed job is tried again before a person decides."""
    hold_zones_after_failure: bool | None = None
    """Whether a reassigned job's zones stay closed until a person says that they are clear.

    By default true, but false in a version 1 cell.
    """
    job_timeout_s: Annotated[Seconds, Field(gt=0)] | None = None
    """A job that gives no result for this long goes to a person.

    By default five times its expected time, and at least a minute.
    """
    remote: bool = False
    """The adapter runs on another PC."""


class SensorEntry(Section):
    """A sensor that watches one worker."""

    agent: str
    """The worker that it watches."""
    adapter: str
    """The sensor adapter's name."""
    settings: dict[str, JsonValue] = Field(default_factory=dict)
    """The adapter's own keys, as written."""
    remote: bool = False
    """The adapter runs on another PC."""
    regions_m: Regions = Field(default_factory=dict)
    """Named boxes, each as two opposite corners on the sensor's first two or all three axes."""
    done_region: str | None = None
    """The region in which a resting hand finishes the current subtask."""

    @field_validator("done_region")
    @classmethod
    def _is_a_region(cls, name: str | None, info: ValidationInfo) -> str | None:
        regions = info.data.get("regions_m")
        if name is not None and regions is not None and name not in regions:
            raise ValueError(f"regions_m has no '{name}'. {did_you_mean(name, regions)}".strip())
        return name


def own_fields(model: type[Section]) -> dict[str, FieldInfo]:
    """Give the keys of an agent's or sensor's table that are not left to its adapter."""
    return {key: field for key, field in model.model_fields.items() if key != "settings"}
