"""Stores what a worker's reaches are usually like on one sensor."""

import logging
from datetime import date
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from adapters.motion.measures import Measures
from adapters.motion.row_baselines import RowBaseline
from edge.live.private_files import write_privately

logger = logging.getLogger(__name__)


class Baseline(BaseModel):
    """The stored format: a few averages, and no motion."""

    version: Literal[1, 2] = 2
    adapter: str
    origin: Literal["learned", "calibrated"]
    made_on: date = Field(default_factory=date.today)
    measures: Measures
    rows: dict[str, RowBaseline] = {}
    """By a row's definition."""


def save_baseline(path: Path, baseline: Baseline) -> None:
    """Store a baseline, in place of any earlier one."""
    write_privately(path, baseline.model_dump_json(indent=2, exclude_none=True) + "\n")


def load_baseline(path: Path, adapter: str) -> Baseline | None:
    """Read a baseline, unless there is none, or it is unreadable or from another kind of sensor."""
    try:
        baseline = Baseline.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValidationError):
        logger.warning("%s is damaged or from a later Cellpace, and is not used.", path)
        return None
    return baseline if baseline.adapter == adapter else None
