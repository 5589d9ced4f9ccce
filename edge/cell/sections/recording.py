"""The cell file's ``[recording]`` section."""

from edge.cell.section import Section


class RecordingSettings(Section):
    """What is recorded, and for how long."""
