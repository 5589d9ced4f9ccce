"""One sensor of a running cell: from its device to the readings on the bus."""

import contextlib
import logging
from pathlib import Path

from adapters.motion.scoring import BASELINE_REACHES, Scorer
from adapters.sensors import Motion, Scores, Sensor
from adapters.sensors.synthetic import SyntheticSensor
from edge.cell import SensorEntry, Subtask
from edge.live.private_files import write_privately
from edge.live.sensing.baseline_files import baseline_path
from edge.live.sensing.baselines import Baseline, load_baseline, save_baseline
from edge.live.sensing.building import targets_of
from edge.live.sensing.diagnosis import Diagnosis
from edge.live.sensing.link import Link
from edge.live.sensing.lookout import Lookout
from edge.messages import Index, Indices

logger = logging.getLogger(__name__)


class Station:
    """Reads a sensor through its link, judges its motion, and stores the baselines it learns."""

    def __init__(self, sensor: Sensor, entry: SensorEntry, state_dir: Path) -> None:
        self.link = Link(sensor)
        self.lookout = Lookout(entry, sensor)
        self._diagnosis = Diagnosis(sensor)
        self._diagnosed = ""
        self._sensor = sensor
        self._entry = entry
        self._name = sensor.context.name
        self._path = baseline_path(state_dir, entry.agent, self._name)
        stored = load_baseline(self._path, entry.adapter)
        self._stored = stored
        self._scorer = Scorer(targets_of(sensor))
        if stored:
            is_calibrated = stored.origin == "calibrated"
            self._scorer = Scorer(targets_of(sensor), stored.measures, is_calibrated, stored.rows)
        self._has_said_so = False
        if isinstance(sensor, SyntheticSensor):
            sensor.keep_clear_of(list(entry.regions_m.values()))

    @property
    def trouble(self) -> str:
        """Why the sensor gives nothing useful, or an empty text."""
        return self.link.fault or self.lookout.trouble or self._diagnosed

    def begin(self, subtask: Subtask | None) -> None:
        """Note what the worker does from now on. A synthetic hand makes its picks."""
        self._scorer.begin_row(
            subtask.definition if subtask else None, self._sensor.context.cell_time_s()
        )
        if isinstance(self._sensor, SyntheticSensor):
            regions_m, picks = self._entry.regions_m, subtask.picks if subtask else ()
            self._sensor.pick([regions_m[name] for name in picks if name in regions_m])

    def note_person(self, person: str) -> None:
        """Start the baselines afresh, unless that was done for this `new_person` already."""
        mark = self._path.with_suffix(".person")
        with contextlib.suppress(OSError):
            if mark.read_bytes() == person.encode():
                return
        self._stored, self._scorer, self._has_said_so = (
            None,
            Scorer(targets_of(self._sensor)),
            False,
        )
        try:
            self._path.unlink(missing_ok=True)
            write_privately(mark, person)
        except OSError as error:
            logger.warning("The last person's baseline is still stored: %s", error)

    def read(self) -> list[Indices]:
        """Wait briefly on the open sensor, and give the readings that have come of it."""
        readings: list[Indices] = []
        self.link.read(lambda item: readings.extend(self._readings(item)))
        if self.link.is_open:
            self._diagnosed = self._diagnosis.review()
        else:
            self._interrupt()
        if readings:
            self._update_baseline(readings[-1])
        return readings

    def close(self) -> None:
        """Let go of the device. The link can open it again."""
        self.link.close()
        self._interrupt()

    def _interrupt(self) -> None:
        self._scorer.interrupt()
        self.lookout.interrupt()
        self._diagnosis.interrupt()
        self._diagnosed = ""

    def _readings(self, item: Motion | Scores) -> list[Indices]:
        now_s = self._sensor.context.cell_time_s()
        scores = self._scorer.push(item, now_s) if isinstance(item, Motion) else item
        self._diagnosis.take(item)
        if isinstance(item, Motion):
            self.lookout.take(item)
        return [self._reading(scores)] if scores and scores.indices else []

    def _reading(self, scores: Scores) -> Indices:
        indices = {
            name: Index(value=round(value, 4), confidence=round(confidence, 3))
            for name, (value, confidence) in scores.indices.items()
        }
        about = {"agent": self._entry.agent, "sensor": self._name, "baseline": scores.baseline}
        return Indices.model_validate(indices | about | {"synthetic": self._sensor.synthetic})

    def _update_baseline(self, latest: Indices) -> None:
        worker = self._entry.agent
        if latest.baseline == "provisional" and not self._has_said_so:
            self._has_said_so = True
            message = (
                "Sensor '%s' has no baseline for %s, and learns one from the first %d reaches."
            )
            logger.info(message, self._name, worker, BASELINE_REACHES)

        measures, rows, stored = self._scorer.baseline, self._scorer.rows.learned, self._stored
        if measures is None or (stored and (stored.measures, stored.rows) == (measures, rows)):
            return
        if stored and stored.measures == measures:
            self._stored = stored.model_copy(update={"version": 2, "rows": rows})
        else:
            self._stored = Baseline(
                adapter=self._entry.adapter, origin="learned", measures=measures
            )
            logger.info("Sensor '%s' has learned a baseline for %s.", self._name, worker)
        meanwhile = load_baseline(self._path, self._entry.adapter)
        is_alike = meanwhile and meanwhile.measures.quantity == measures.quantity
        if meanwhile and is_alike and meanwhile.measures != measures:
            return  # It was calibrated meanwhile, as a sensor on another PC can be.
        try:
            save_baseline(self._path, self._stored)
        except OSError as error:
            logger.warning("The baseline lasts for this run only: %s", error)
