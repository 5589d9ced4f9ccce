"""Holds the `picks` column against the sensors' regions."""

import logging

from adapters.tables import Mistakes, did_you_mean
from adapters.tables.mistakes import quoted
from edge.cell.devices import DeviceReader
from edge.cell.process_table import ProcessReader

logger = logging.getLogger(__name__)


def check_picks(table: ProcessReader, devices: DeviceReader, mistakes: Mistakes) -> None:
    """Report regions that no sensor has. A cell with no regions at all only gets a warning."""
    regions = {name: None for sensor in devices.sensors.values() for name in sensor.regions_m}
    done_regions = {sensor.done_region for sensor in devices.sensors.values()}
    for row in table.rows:
        if row.picks and not regions:
            message = "No sensor has regions_m, so no pick is confirmed."
            logger.warning("%s", table.mistake(row.name, "picks", message))
            return
        for name in dict.fromkeys(row.picks):
            if name not in regions:
                message = f"No sensor has a region {quoted(name)}. {did_you_mean(name, regions)}"
                mistakes.add(table.mistake(row.name, "picks", message))
            elif name in done_regions:
                message = f"{quoted(name)} is a sensor's done_region, so nothing is picked there."
                mistakes.add(table.mistake(row.name, "picks", message))
