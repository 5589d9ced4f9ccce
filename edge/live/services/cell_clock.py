"""Cell time: seconds since the first dispatch, untouched by changes of wall-clock time."""

import time
from collections.abc import Callable
from pathlib import Path

from edge.live.journal import Moment

# A restart is part of the shift. A night with the cell switched off is not.
LONGEST_COUNTED_OUTAGE_S = 300.0
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def boot_id() -> str | None:
    """Name this life of the PC's monotonic clock, where the system tells."""
    try:
        return BOOT_ID.read_text(encoding="ascii").strip()
    except OSError:
        return None


class CellClock:
    """Stands at 0 until it is started, or carries on from the journal's last moment.

    It never counts more than has passed, so no wait is shortened: after a reboot, what it counts
    is less than the PC's uptime. With `boot`, it counts any outage within that life of the clock.
    """

    def __init__(
        self,
        speed: float,
        last: Moment | None,
        monotonic_s: Callable[[], float] = time.monotonic,
        boot: str = "",
    ) -> None:
        self._speed = speed
        self._monotonic_s = monotonic_s
        self._boot = boot
        self._origin = Moment(cell_s=0.0, monotonic_s=monotonic_s(), speed=0.0)
        if last and last.speed:
            outage_s = max(self._origin.monotonic_s - last.monotonic_s, 0.0)
            is_counted = outage_s <= LONGEST_COUNTED_OUTAGE_S or (boot and boot == last.boot)
            self._origin.cell_s = last.cell_s + (outage_s * last.speed if is_counted else 0.0)
            self._origin.speed = speed

    @property
    def is_started(self) -> bool:
        return self._origin.speed > 0

    def start(self) -> None:
        self._origin = Moment(cell_s=0.0, monotonic_s=self._monotonic_s(), speed=self._speed)

    def now(self) -> Moment:
        origin, monotonic_s = self._origin, self._monotonic_s()
        cell_s = origin.cell_s + (monotonic_s - origin.monotonic_s) * origin.speed
        return Moment(cell_s=cell_s, monotonic_s=monotonic_s, speed=origin.speed, boot=self._boot)
