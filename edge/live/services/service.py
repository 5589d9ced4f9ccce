"""What every process needs: the cell, the bus, cell time, a heartbeat and a way to stop."""

import logging
import queue
import threading
import time

from edge.live.bus import Bus, Delivery
from edge.live.services.launch import Launch
from edge.messages import Clock, Health, LogLine, Message

HEARTBEAT_INTERVAL_S = 1.0
MAX_WAIT_S = 0.25


class Service:
    """One process's view of the run. Use it from one thread, in a loop such as this.

    .. code-block:: python

        service.bus.subscribe(Indices)
        while service.is_running:
            for delivery in service.receive():
                ...

    The heartbeat comes from `receive`, so a loop that is stuck gets its process restarted.
    """

    def __init__(self, name: str, launch: Launch, stop: threading.Event | None = None) -> None:
        self.name = name
        self.subject = name.partition(":")[2]
        """The robot or sensor that this process serves, if any."""
        self.launch = launch
        self.cell = launch.cell
        self.options = launch.options
        self.bus = Bus(launch.bus, name)
        self.bus.subscribe(Clock)
        self.log_handler = _QueuedLines(name)

        self._stop = stop or threading.Event()
        self._has_joined = False
        self._health = Health(process=name)
        self._next_beat_s = 0.0
        self._clock = (0.0, 0.0, 0.0)
        self._latest_s = 0.0

    @property
    def is_running(self) -> bool:
        return not self._stop.is_set()

    def stop(self) -> None:
        """Ask the loop to end. Any thread may call this."""
        self._stop.set()

    def now_s(self) -> float:
        """Give cell time, carried forward from the dispatcher's last word. It never runs back."""
        cell_s, speed, monotonic_s = self._clock
        self._latest_s = max(self._latest_s, cell_s + speed * (time.monotonic() - monotonic_s))
        return self._latest_s

    def publish(self, message: Message) -> None:
        self._join()
        self.bus.publish(message)

    def receive(self, timeout_s: float = MAX_WAIT_S) -> list[Delivery]:
        """Wait for messages, at most a quarter of a second. Subscribe before the first call."""
        self.flush_log()
        if time.monotonic() >= self._next_beat_s:
            self._send_heartbeat(self._health)
        deliveries = self.bus.receive(min(timeout_s, MAX_WAIT_S))
        for delivery in deliveries:
            if isinstance(clock := delivery.message, Clock):
                self._clock = (clock.now_s, clock.speed, time.monotonic() - delivery.age_s)
                if not clock.speed:
                    self._latest_s = clock.now_s
        return deliveries

    def set_health(self, ok: bool, detail: str = "") -> None:
        """Say whether this process can do its job and, if not, why."""
        health = Health(process=self.name, ok=ok, detail=detail)
        if health != self._health:
            self._health = health
            self._send_heartbeat(health)

    def allow_silence(self, duration_s: float) -> None:
        """Announce a long call, so that it isn't taken for a hang. It holds until `receive`."""
        self.flush_log()
        self._send_heartbeat(self._health.model_copy(update={"next_within_s": duration_s}))
        self._next_beat_s = 0.0

    def flush_log(self) -> None:
        while not self.log_handler.lines.empty():
            self.publish(self.log_handler.lines.get())

    def _send_heartbeat(self, health: Health) -> None:
        self.publish(health)
        self._next_beat_s = time.monotonic() + HEARTBEAT_INTERVAL_S

    def _join(self) -> None:
        if not self._has_joined:
            self.bus.wait_until_joined()
            self._has_joined = True


class _QueuedLines(logging.Handler):
    """Keeps log lines from any thread until the socket's owner can publish them."""

    def __init__(self, process: str) -> None:
        super().__init__()
        self._process = process
        self.lines: queue.SimpleQueue[LogLine] = queue.SimpleQueue()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        self.lines.put(LogLine(process=self._process, level=record.levelno, text=text))
