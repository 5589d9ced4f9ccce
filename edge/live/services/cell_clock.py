"""Cell time: seconds since the first dispatch, untouched by changes of wall-clock time."""

import time
from collections.abc import Callable

from edge.live.journal import Moment

# A restart is part of the shift. A night with the cell switched off is not.
LONGEST_COUNTED_OUTAGE_S = 300.0


class CellClock:
    """Stands at 0 until it is started, or carries on from the journal's last moment."""

    def __init__(
        self, speed: float, last: Moment | None, monotonic_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._speed = speed
        self._monotonic_s = monotonic_s
        self._origin = Moment(cell_s=0.0, monotonic_s=monotonic_s(), speed=0.0)
        if last and last.speed:
            outage_s = self._origin.monotonic_s - last.monotonic_s
            counted_s = outage_s if 0 <= outage_s <= LONGEST_COUNTED_OUTAGE_S else 0.0
            self._origin.cell_s = last.cell_s + counted_s * last.speed
            self._origin.speed = speed

    @property
    def is_started(self) -> bool:
        return self._origin.speed > 0

    def start(self) -> None:
        self._origin = Moment(cell_s=0.0, monotonic_s=self._monotonic_s(), speed=self._speed)

    def now(self) -> Moment:
        origin, monotonic_s = self._origin, self._monotonic_s()
        cell_s = origin.cell_s + (monotonic_s - origin.monotonic_s) * origin.speed
        return Moment(cell_s=cell_s, monotonic_s=monotonic_s, speed=origin.speed)
