"""The cell file's ``[mqtt]`` section."""

from edge.cell.section import Section


class MqttSettings(Section):
    """What the plant's broker is told."""
