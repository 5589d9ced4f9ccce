"""One sensor of a running cell: from its device to the readings on the bus."""

import logging
from pathlib import Path

from adapters.motion.scoring import BASELINE_REACHES, Scorer
from adapters.sensors import Motion, Scores, Sensor
from edge.cell import SensorEntry
from edge.live.sensing.baseline_files import baseline_path
from edge.live.sensing.baselines import Baseline, load_baseline, save_baseline
from edge.live.sensing.building import targets_of
from edge.live.sensing.link import Link
from edge.messages import Index, Indices

logger = logging.getLogger(__name__)


class Station:
    """Reads a sensor through its link, scores its motion, and stores the baseline it learns."""

    def __init__(self, sensor: Sensor, entry: SensorEntry, state_dir: Path) -> None:
        self.link = Link(sensor)
        self._sensor = sensor
        self._entry = entry
        self._name = sensor.context.name
        self._path = baseline_path(state_dir, entry.agent, self._name)
        stored = load_baseline(self._path, entry.adapter)
        self._stored = stored.measures if stored else None
        is_calibrated = stored is not None and stored.origin == "calibrated"
        self._scorer = Scorer(targets_of(sensor), self._stored, is_calibrated)
        self._has_said_so = False

    def read(self) -> list[Indices]:
        """Wait briefly on the open sensor, and give the readings that have come of it."""
        readings: list[Indices] = []
        self.link.read(lambda item: readings.extend(self._readings(item)))
        if not self.link.is_open:
            self._scorer.interrupt()
        if readings:
            self._update_baseline(readings[-1])
        return readings

    def close(self) -> None:
        """Let go of the device. The link can open it again."""
        self.link.close()
        self._scorer.interrupt()

    def _readings(self, item: Motion | Scores) -> list[Indices]:
        now_s = self._sensor.context.cell_time_s()
        scores = self._scorer.push(item, now_s) if isinstance(item, Motion) else item
        return [self._reading(scores)] if scores else []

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

        learned = self._scorer.baseline
        if learned is None or learned is self._stored:
            return
        self._stored = learned
        meanwhile = load_baseline(self._path, self._entry.adapter)
        if meanwhile and meanwhile.measures.quantity == learned.quantity:
            return
        logger.info("Sensor '%s' has learned a baseline for %s.", self._name, worker)
        try:
            baseline = Baseline(adapter=self._entry.adapter, origin="learned", measures=learned)
            save_baseline(self._path, baseline)
        except OSError as error:
            logger.warning("The baseline lasts for this run only: %s", error)
