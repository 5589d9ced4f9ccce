"""Keeps the list of visits that one sensor publishes."""

import logging
import math
from collections.abc import Iterable

from adapters import InputError
from adapters.motion.hands import as_arrays
from adapters.motion.visits import RegionEvent, VisitFinder
from adapters.sensors import Motion, Sensor
from edge.cell import SensorEntry
from edge.messages import Visit, Visits

logger = logging.getLogger(__name__)

KEEP_ENDED_S = 2.5
"""In real seconds, and long enough for a visit to be in a repeat too."""
MAX_ENDED = 32


class Lookout:
    """Takes motion, and gives out no more of it than regions' names and cell times."""

    def __init__(self, entry: SensorEntry, sensor: Sensor) -> None:
        self.trouble = ""
        self._entry = entry
        self._sensor = sensor
        self._context = sensor.context
        self._in_view_since_s = 0.0
        self._finder = VisitFinder(entry.regions_m)
        self._sampled_s = self._ahead_s = 0.0
        """The last sample's time by the sensor's clock, and how far cell time is ahead of that."""
        self._visits: list[Visit] = []
        self._latest: dict[str, Visit] = {}

    def take(self, motion: Motion) -> None:
        """Follow the hands through the regions."""
        if self.trouble or not self._entry.regions_m or not len(times_s := as_arrays(motion)[0]):
            return
        if math.isfinite(sampled_s := float(times_s[-1])):
            self._sampled_s, self._ahead_s = sampled_s, self._context.cell_time_s() - sampled_s
        before_s = self._finder.in_view_since_s
        try:
            self._enter(self._finder.push(motion))
        except InputError as error:
            self.trouble = str(error)
            logger.warning("Sensor '%s' has no use for its regions. %s", self._context.name, error)
        if self._finder.in_view_since_s != before_s:
            self._in_view_since_s = round(self._finder.in_view_since_s + self._ahead_s, 3)

    def interrupt(self) -> None:
        """Lose every hand, because the sensor was lost or paused."""
        self._finder = VisitFinder(self._entry.regions_m)
        sensor_s = self._context.cell_time_s() - self._ahead_s
        open_regions = [visit.region for visit in self._visits if visit.end_s is None]
        self._enter(RegionEvent(sensor_s, region, "lost") for region in open_regions)

    def report(self) -> Visits:
        """Tell how things stand now."""
        context, now_s = self._context, self._context.cell_time_s()
        # Samples are handed over in real time, however fast the cell's clock runs.
        sensor_s = self._sampled_s + (now_s - self._ahead_s - self._sampled_s) / context.speed
        self._enter(self._finder.advance(sensor_s))
        oldest_s = now_s - KEEP_ENDED_S * context.speed
        ended = [v for v in self._visits if v.end_s is not None and v.end_s > oldest_s][-MAX_ENDED:]
        self._visits = [v for v in self._visits if v.end_s is None or v in ended]
        return Visits(
            agent=self._entry.agent,
            sensor=context.name,
            hands=self._finder.activity(sensor_s),
            since_s=self._in_view_since_s,
            visits=tuple(self._visits),
            synthetic=self._sensor.synthetic,
        )

    def _enter(self, events: Iterable[RegionEvent]) -> None:
        for time_s, region, change in events:
            cell_s = round(time_s + self._ahead_s, 3)
            if change == "entered":
                visit = Visit(region=region, start_s=cell_s)
            else:
                before = self._latest[region]
                self._visits = [other for other in self._visits if other is not before]
                visit = before.model_copy(
                    update={"rest_s": cell_s}
                    if change == "rested"
                    else {
                        "end_s": None if change == "found" else cell_s,
                        "is_lost": change == "lost",
                    }
                )
            self._latest[region] = visit
            self._visits = sorted([*self._visits, visit], key=lambda each: each.start_s)
