"""The cell file's ``[records]`` section."""

from pydantic import Field

from edge.cell.section import Section


class RecordsSettings(Section):
    """How long the records of units and finished orders are kept."""

    keep_days: float | None = Field(default=None, gt=0, le=36_500)
    """A record is deleted this long after its unit ended. Without it, only size limits them."""
    keep_names_days: float | None = Field(default=None, ge=0, le=36_500)
    """How long a record says which worker did each step. By default `recording.keep_days`."""
    max_total_mb: float = Field(default=2000.0, ge=20)
    """Beyond this size of the journal, the oldest records are deleted early."""
