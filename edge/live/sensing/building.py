"""Makes a cell's sensors from their entries in the cell file."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from adapters import InputError
from adapters.sensors import PositionSettings, Sensor, SensorContext, load_sensor
from adapters.tables import did_you_mean
from edge.cell import Cell, SensorEntry
from edge.live.sensing.link import describe_failure


def build_sensor(cell: Cell, context: SensorContext) -> Sensor:
    """Make the cell's sensor that the context names, not yet open.

    Raises
    ------
    InputError
        If the cell has no such sensor, or its adapter is broken.
    """
    entry = sensor_entry(cell, context.name)
    return build_adapter(entry.adapter, entry.settings, cell.folder, context)


def sensor_entry(cell: Cell, name: str) -> SensorEntry:
    """Look a sensor up by a name that the user gave."""
    if name not in cell.sensors:
        raise InputError(f"No sensor is named '{name}'. {did_you_mean(name, cell.sensors)}")
    return cell.sensors[name]


def build_adapter(
    adapter: str, settings: Mapping[str, object], folder: Path, context: SensorContext
) -> Sensor:
    """Make a sensor from its adapter's name and settings, with paths relative to a folder."""
    kind = load_sensor(adapter)
    try:
        return kind(kind.Settings.model_validate(settings, context={"folder": folder}), context)
    except ValidationError as error:
        faults = (": ".join([*map(str, e["loc"][:1]), e["msg"]]) for e in error.errors())
        known = ", ".join(kind.Settings.model_fields)
        raise InputError(f"{'. '.join(faults)}. The settings of '{adapter}': {known}.") from error
    except Exception as error:
        message = f"Sensor '{context.name}' can't start: {describe_failure(error)}"
        raise InputError(message) from error


def targets_of(sensor: Sensor) -> list[tuple[float, ...]]:
    """Give the places that accuracy is judged by, if the cell file names any."""
    settings = sensor.settings
    return list(settings.targets_m.values()) if isinstance(settings, PositionSettings) else []
