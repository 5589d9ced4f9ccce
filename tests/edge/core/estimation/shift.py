"""One worker at a bench, and an estimator that hears of it as a live one would."""

import itertools
import random
from pathlib import Path

from adapters.tables import Trace
from edge.cell import Cell, Human, Option, ProcessRow, Robot
from edge.core.estimation import Estimation
from edge.messages import Attempt, Index, Indices, Tick

TIMES_S = (40, 25, 60, 35, 50, 20, 45)
TYPICAL_S = 40
OWN = ("capability", "worker")
STEADY = Trace((0,), (1,))


def indices(sensor="camera", confidence=1.0, baseline="calibrated", **values):
    fields = {name: Index(value=value, confidence=confidence) for name, value in values.items()}
    return Indices(agent="worker", sensor=sensor, baseline=baseline, **fields)


def sensor(shows, noise=0.05, name="camera", seed=0, confidence=1.0):
    """Make a sensor whose four indices are `shows(capability)`, with noise."""
    rng = random.Random(f"{name}/{seed}")

    def read(capability):
        level = shows(capability)
        names = ("speed", "stability", "accuracy", "smoothness")
        return indices(name, confidence, **{n: max(0, rng.gauss(level, noise)) for n in names})

    return read


def good_sensor(**options):
    return sensor(lambda capability: capability, **options)


def step(at_s, capability):
    return Trace((0, at_s), (1, capability))


class Shift:
    def __init__(self, trace=STEADY, sensors=(), time_scale=1.0, **estimator):
        ways = (("worker",), ("worker", "arm"), ("worker", "colleague"), ("arm",))
        rows = [
            ProcessRow(name=str(n), options=[Option(way, time_s * time_scale) for way in ways])
            for n, time_s in enumerate(TIMES_S)
        ]
        agents = {"worker": Human(), "colleague": Human(), "arm": Robot(adapter="simulated")}
        self.cell = Cell(folder=Path("/"), agents=agents, process=rows, estimator=estimator)
        self.estimation = Estimation(self.cell)
        self.trace, self.sensors = trace, sensors
        self.now_s = 0.0
        self.published = []
        self.row_times = {}
        self._interval_s = time_scale
        self._rows = itertools.cycle(rows)
        self._ids = itertools.count(1)
        self.send(Tick())

    @property
    def estimate(self):
        return self.published[-1][1]

    def values(self, since_s=0.0):
        return [estimate.value for at_s, estimate in self.published if at_s >= since_s]

    def send(self, event):
        estimates = self.estimation.handle(self.now_s, event)
        self.published += [(self.now_s, e) for e in estimates if (e.topic, e.agent) == OWN]
        self.row_times |= {e.agent: e for e in estimates if e.topic == "row_times"}

    def wait(self, duration_s):
        """Let time pass, with a reading from each sensor, or else a tick, once a second."""
        end_s = self.now_s + duration_s
        while self.now_s + self._interval_s < end_s:
            self.now_s += self._interval_s
            capability = self.trace.capability_at(self.now_s)
            for event in [read(capability) for read in self.sensors] or [Tick()]:
                self.send(event)
        self.now_s = end_s

    def begin(self, agents=("worker",), **fields):
        row = next(self._rows)
        self.attempt = Attempt(
            id=next(self._ids),
            subtask=row.name,
            agents=agents,
            phase="running",
            start_s=self.now_s,
            expected_s=row.options[0].duration_s,
            table_s=row.options[0].duration_s,
            definition=row.definition,
            **fields,
        )
        self.send(self.attempt)
        return self.attempt.expected_s

    def change(self, **fields):
        self.attempt = self.attempt.model_copy(update=fields)
        self.send(self.attempt)

    def finish(self):
        results = dict.fromkeys(self.attempt.agents, True)
        self.change(phase="done", end_s=self.now_s, results=results)

    def work(self, subtasks=1, factor=lambda: 1.0):
        for _ in range(subtasks):
            work_s = self.begin() * factor()
            self.wait(self.trace.finish_time_s(self.now_s, work_s) - self.now_s)
            self.finish()
        return self
