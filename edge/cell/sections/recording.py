"""The cell file's ``[recording]`` section."""

from pydantic import Field

from edge.cell.section import Section


class RecordingSettings(Section):
    """What is recorded, and for how long."""

    enabled: bool = True
    """Whether to record. Without recordings there is no replay and no report."""
    keep_days: float = Field(default=3.0, gt=0, le=36_500)
    """A file is deleted once its first message is this old."""
    rotate_minutes: float = Field(default=60.0, gt=0)
    """A new file begins after this much real time."""
    rotate_mb: float = Field(default=100.0, gt=0)
    """A new file begins at this size."""
    max_total_mb: float = Field(default=2000.0, gt=0)
    """Beyond this size in all, the oldest files are deleted early."""
    min_free_mb: float = Field(default=100.0, ge=0)
    """Recording pauses while the disk has less room than this, to leave it for the journal."""
