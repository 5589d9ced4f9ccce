"""Finds and words the place where a decision made again departs from the recorded one."""

import json
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from edge.messages import Message

MAX_SHOWN_CHARACTERS = 300

Mismatch = tuple[str, Any, Any]
"""The path of a field, and its two values."""


class Difference(NamedTuple):
    """The first value on which two accounts of one decision disagree."""

    part: str
    """The dispatcher, the estimator or the planner."""
    time: float
    cause: str
    field: str
    recorded: Any
    replayed: Any

    def __str__(self) -> str:
        return (
            f"At {self.time:.3f} s, on {self.cause}, the {self.part} differs in {self.field}:\n"
            f"  recorded: {_shown(self.recorded)}\n"
            f"  replayed: {_shown(self.replayed)}"
        )


def first_mismatch(recorded: Sequence[Message], replayed: Sequence[Message]) -> Mismatch | None:
    """Give the first field that differs, if one does."""
    for old, new in zip_longest(recorded, replayed):
        if old == new:
            continue
        before, after = (each.model_dump(mode="json") if each else None for each in (old, new))
        if not (old and new and old.topic == new.topic):
            return "what it put out", before, after
        if mismatch := _descend(old.topic, before, after):
            return mismatch
    return None


def _descend(path: str, old: Any, new: Any) -> Mismatch | None:
    if old == new:
        return None
    parts = []
    if isinstance(old, dict) and isinstance(new, dict):
        parts = [(f"{path}.{key}", old.get(key), new.get(key)) for key in old | new]
    elif isinstance(old, list) and isinstance(new, list):
        parts = [(f"{path}[{i}]", *pair) for i, pair in enumerate(zip_longest(old, new))]
    return next(filter(None, (_descend(*part) for part in parts)), (path, old, new))


def _shown(value: Any) -> str:
    text = "nothing" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= MAX_SHOWN_CHARACTERS else f"{text[:MAX_SHOWN_CHARACTERS]}…"
