"""Names the zone whose clock the pages show."""

import os
from pathlib import Path
from zoneinfo import ZoneInfo

from edge.cell import Cell


def zone_name(cell: Cell) -> str | None:
    """Give the cell's zone, or else this PC's. If that has no name, browsers use their own."""
    setting = os.environ.get("TZ", "").removeprefix(":") or str(Path("/etc/localtime").resolve())
    try:
        return ZoneInfo(cell.time_zone or setting.rpartition("zoneinfo/")[2]).key
    except (ValueError, LookupError, OSError):
        return None
