"""Many simulated cells on one mosquitto, through an outage: ``python -m benchmarks.plant``.

Each cell is a real `Uplink` with its own connection and backlog, fed with made-up completions.
All share one process and one disk, so they wait for one another as cells on their own PCs wouldn't.
The same load from bare paho clients, with no backlog, shows what broker and subscriber cost.
"""

import argparse
import json
import logging
import tempfile
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from statistics import median, quantiles

import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from edge.cell import Cell, Option, ProcessRow, Robot
from edge.live.plant.connection import POLL_INTERVAL_S
from edge.live.plant.news import Bookmark, News
from edge.live.plant.payloads import Completion, Report
from edge.live.plant.uplink import Uplink
from edge.live.services.service import MAX_WAIT_S
from edge.messages import AgentStatus, Status
from tests.edge.live.plant.broker import Broker, Listener

SUBTASKS_PER_UNIT = 10
ROBOTS = ("robot1", "robot2", "robot3", "robot4")
MAX_CATCH_UP_S = 60.0


class MadeUpNews(News):
    """Stands in for a journal, of which one process can't hold hundreds open."""

    def __init__(self, cell: Cell, state_dir: Path) -> None:
        super().__init__(cell, state_dir)
        self.reports: list[Report] = []

    def after(self, bookmark: Bookmark) -> tuple[list[Report], Bookmark]:
        return self.reports[bookmark.position :], Bookmark(len(self.reports))


class SimulatedCell:
    """Finishes a subtask whenever it is told to."""

    def __init__(self, name: str, port: int, folder: Path) -> None:
        option = Option(("robot1",), 1.0)
        cell = Cell.model_validate(
            {
                "name": name,
                "folder": folder,
                "quantity": 100,
                "agents": dict.fromkeys(ROBOTS, Robot(adapter="simulated")),
                "process": [
                    ProcessRow(name=f"s{n}", options=(option,)) for n in range(SUBTASKS_PER_UNIT)
                ],
                "mqtt": {"host": "127.0.0.1", "port": port},
            }
        )
        (folder / name).mkdir()
        self._name = name
        self._news = MadeUpNews(cell, folder / name)
        self._uplink = Uplink(cell, name, folder / name, self._news)
        self._uplink.note_status(
            Status(
                now_s=0,
                phase="running",
                agents=dict.fromkeys(ROBOTS, AgentStatus(state="working", current="s1@1")),
                subtasks_done=0,
                subtasks_total=len(cell.subtasks),
                units_done=0,
                units_total=cell.quantity,
            )
        )

    def tend(self) -> float:
        self._uplink.tend()
        return POLL_INTERVAL_S if self._uplink.is_sending else MAX_WAIT_S

    def finish_subtask(self) -> str:
        count = len(self._news.reports)
        completion = Completion(
            cell=self._name,
            id=f"{self._name}/attempt/{count}",
            run=self._name,
            kind="subtask",
            unit=count // SUBTASKS_PER_UNIT + 1,
            outcome="done",
            subtask=f"s{count % SUBTASKS_PER_UNIT}",
            robots=("robot1",),
            start_s=count,
            end_s=count + 1,
            ended_at=datetime.now(UTC),
        )
        self._news.reports.append(completion)
        return completion.id

    def close(self) -> None:
        self._uplink.close(1.0)


class BareCell:
    """Publishes a message of the same size, and keeps nothing."""

    def __init__(self, name: str, port: int) -> None:
        self._name = name
        self._count = 0
        self._client = Client(CallbackAPIVersion.VERSION2, name)
        self._client.connect("127.0.0.1", port)

    def tend(self) -> float:
        self._client.loop(0)
        return MAX_WAIT_S

    def finish_subtask(self) -> str:
        self._count += 1
        key = f"{self._name}/attempt/{self._count}"
        self._client.publish(
            f"bare/{self._name}/completions", json.dumps({"id": key}).ljust(230), 1
        )
        return key

    def close(self) -> None:
        self._client.disconnect()
        del self._client  # Only this frees its sockets, and select() can't watch over 1024.


class Plant:
    """Gives each cell a thread that loops as the uplink's process does."""

    def __init__(self, cells: list[SimulatedCell] | list[BareCell], interval_s: float) -> None:
        self.finished_s: dict[str, float] = {}
        self._interval_s = interval_s
        self._is_working = False
        self._stop = threading.Event()
        self._threads = [
            threading.Thread(target=self._drive, args=(cell, number / len(cells)), daemon=True)
            for number, cell in enumerate(cells)
        ]
        for thread in self._threads:
            thread.start()

    def work(self, duration_s: float) -> list[str]:
        """Finish subtasks at an even rate, and return their ids."""
        earlier = len(self.finished_s)
        self._is_working = True
        time.sleep(duration_s)
        self._is_working = False
        return list(self.finished_s)[earlier:]

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def _drive(self, cell: SimulatedCell | BareCell, phase: float) -> None:
        due_s = time.monotonic() + phase * self._interval_s
        while not self._stop.is_set():
            if (now_s := time.monotonic()) >= due_s:
                due_s += self._interval_s
                if self._is_working:
                    self.finished_s[cell.finish_subtask()] = now_s
            wait_s = cell.tend()
            time.sleep(max(min(wait_s, due_s - time.monotonic()), 0))
        cell.close()


def time_until(condition: Callable[[], bool]) -> float:
    """Wait, but not for ever, and say how long it took."""
    started_s = time.monotonic()
    while not condition() and time.monotonic() - started_s < MAX_CATCH_UP_S:
        time.sleep(0.1)
    return time.monotonic() - started_s


def arrivals_s(listener: Listener) -> dict[str, float]:
    """Give the first arrival of each completion."""
    return {h.body["id"]: h.monotonic_s for h in reversed(listener.heard[:]) if "id" in h.body}


def measure_steady(
    label: str, plant: Plant, broker: Broker, listener: Listener, duration_s: float
) -> None:
    """Print latency and the broker's load while all is well."""
    process = psutil.Process(broker.process.pid)
    process.cpu_percent()
    keys = plant.work(duration_s)
    load = f"broker {process.cpu_percent():.1f}% CPU, {process.memory_info().rss / 1e6:.0f} MB"
    time_until(lambda: arrivals_s(listener).keys() >= set(keys))
    arrived_s = arrivals_s(listener)
    times_ms = [1000 * (arrived_s[key] - plant.finished_s[key]) for key in keys if key in arrived_s]
    print(
        f"{label}: {len(times_ms)} of {len(keys)} completions, {len(keys) / duration_s:.0f}/s; "
        f"median {median(times_ms):.1f} ms, p99 {quantiles(times_ms, n=100)[-1]:.1f} ms; {load}"
    )


def measure_outage(plant: Plant, broker: Broker, listener: Listener, duration_s: float) -> None:
    """Print how the cells catch up after working without a broker."""
    broker.stop()
    missed = plant.work(duration_s)
    broker.start()
    took_s = time_until(lambda: arrivals_s(listener).keys() >= plant.finished_s.keys())
    lost = len(plant.finished_s.keys() - arrivals_s(listener).keys())
    repeats = len(listener.bodies("completions")) - len(arrivals_s(listener))
    print(
        f"Broker down for {duration_s:g} s: {len(missed)} completions waited, caught up in "
        f"{took_s:.1f} s; {lost} lost, {repeats} repeated"
    )


def main() -> None:
    """Measure bare clients, then the uplinks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=200, help="at most 300")
    parser.add_argument(
        "--interval", type=float, default=2.0, help="seconds between a cell's subtasks"
    )
    parser.add_argument("--seconds", type=float, default=15.0, help="of each phase")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    names = [f"cell{number}" for number in range(options.cells)]
    with tempfile.TemporaryDirectory() as scratch:
        broker = Broker(Path(scratch))
        broker.start()
        listener = Listener(broker.port)
        try:
            plant = Plant(
                [BareCell(f"bare{name}", broker.port) for name in names], options.interval
            )
            measure_steady("Bare paho", plant, broker, listener, options.seconds)
            plant.close()

            cells = [SimulatedCell(name, broker.port, Path(scratch)) for name in names]
            plant = Plant(cells, options.interval)
            took_s = time_until(lambda: len(listener.bodies("presence")) >= len(cells))
            print(f"{len(listener.bodies('presence'))} cells online in {took_s:.1f} s")
            measure_steady("Cellpace", plant, broker, listener, options.seconds)
            measure_outage(plant, broker, listener, options.seconds)
            plant.close()
        finally:
            listener.close()
            broker.stop()


if __name__ == "__main__":
    main()
