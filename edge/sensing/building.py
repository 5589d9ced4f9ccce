"""Makes a cell's sensors from their entries in the cell file."""

from adapters import InputError
from adapters.sensors import PositionSettings, Sensor, SensorContext, load_sensor
from adapters.tables import did_you_mean
from edge.cell import Cell
from edge.sensing.link import describe_failure


def build_sensor(cell: Cell, context: SensorContext) -> Sensor:
    """Make the sensor that the context names, not yet open.

    Raises
    ------
    InputError
        If the cell has no such sensor, or its adapter is broken.
    """
    name = context.name
    if name not in cell.sensors:
        raise InputError(f"No sensor is named '{name}'. {did_you_mean(name, cell.sensors)}")
    entry = cell.sensors[name]
    adapter = load_sensor(entry.adapter)
    try:
        settings = adapter.Settings.model_validate(entry.settings, context={"folder": cell.folder})
        return adapter(settings, context)
    except Exception as error:
        raise InputError(f"Sensor '{name}' can't start: {describe_failure(error)}") from error


def targets_of(sensor: Sensor) -> list[tuple[float, ...]]:
    """Give the places that accuracy is judged by, if the cell file names any."""
    settings = sensor.settings
    return list(settings.targets_m.values()) if isinstance(settings, PositionSettings) else []
