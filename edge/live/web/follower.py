"""The web process's end of the bus: all that it knows of the run."""

import asyncio
import contextlib
import time

from edge.live.bus import Delivery, Mirror
from edge.live.services.service import Service
from edge.live.web.action_sender import ActionSender
from edge.live.web.history import History
from edge.live.web.metrics import Timings
from edge.live.web.time_zone import zone_name
from edge.live.web.vitals import CapabilityTrend, Processes, Readings
from edge.messages import (
    AgentStatus,
    Attempt,
    Forecast,
    Health,
    Indices,
    Receipt,
    Status,
    Timing,
)
from edge.messages.orders import BookFact

POLL_INTERVAL_S = 0.025
CATCH_UP_TIMEOUT_S = 2.0


class Follower:
    """Follows the run. It shares the server's event loop, so nothing here needs a lock."""

    def __init__(self, service: Service) -> None:
        self.cell = service.cell
        self.speed = service.options.speed
        self.time_zone = zone_name(service.cell)
        self.state_dir = service.options.state_dir
        self.mirror = Mirror(service.bus, service.name, service.cell.pins)
        self.forecast = Forecast(sequence=(), finishes={}, products=tuple(self.cell.all_products))
        self.book_changes = 0
        """Rises whenever an order, a unit or the forecast changes."""
        self.action_sender = ActionSender(service.bus)
        self.processes = Processes(service.cell, service.launch.processes)
        self.readings = Readings(service.cell)
        self.trends = {name: CapabilityTrend() for name in service.cell.humans}
        self.timings = Timings()
        self.history = History()
        self.is_closing = False

        self._service = service
        self._next_status = asyncio.Event()
        service.bus.subscribe(Forecast, Health, Indices, Timing)

    @property
    def is_live(self) -> bool:
        """Whether what we know is true now. The end of a run stays true."""
        status = self.mirror.status
        return self.mirror.is_current or (status is not None and status.phase == "finished")

    @property
    def phase(self) -> str:
        return self.mirror.status.phase if self.mirror.status else "starting"

    def agent(self, name: str) -> AgentStatus:
        """Give the last word on an agent, however old."""
        agents = self.mirror.status.agents if self.mirror.status else {}
        return agents.get(name) or AgentStatus(state="idle")

    def utc_s(self, cell_s: float) -> float:
        """Give the date of a moment since the cell was last switched on."""
        status = self.mirror.status
        now_utc_s = status.utc_s if status and status.utc_s is not None else time.time()
        return now_utc_s + (cell_s - (status.now_s if status else 0.0)) / self.speed

    async def follow(self) -> None:
        """Read the bus until the service stops. If the event loop hangs, so does the heartbeat."""
        while not self.is_closing:
            await asyncio.sleep(POLL_INTERVAL_S)
            is_last_round = not self._service.is_running
            for delivery in self._service.receive(0):
                self._take(delivery)
            self.action_sender.resend()
            self.is_closing = is_last_round
        self.action_sender.close()
        self._next_status.set()

    async def next_status(self, timeout_s: float) -> None:
        """Wait until the dispatcher speaks again, or the time is up."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._next_status.wait()

    async def catch_up(self) -> None:
        """Give a mirror that has just started, or lost something, a moment to become whole."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(CATCH_UP_TIMEOUT_S):
                while not self.is_live and not self.is_closing:
                    await self._next_status.wait()

    def _take(self, delivery: Delivery) -> None:
        for change in self.mirror.apply(delivery):
            if isinstance(change, Attempt):
                subtask = self.mirror.book.find(change.subtask)
                self.history.note(change, subtask.wait_s if subtask else 0.0)
            self.book_changes += isinstance(change, BookFact)
        self.action_sender.apply(delivery)
        match message := delivery.message:
            case Status():
                self._note_status(message)
            case Forecast() if message != self.forecast:
                self.forecast = message
                self.book_changes += 1
            case Receipt(accepted=True) if message.action.kind == "new_person":
                if message.action.agent in self.trends:
                    self.trends[message.action.agent] = CapabilityTrend()
                    self.readings.forget(message.action.agent)
            case Receipt(accepted=True) if message.action.kind == "reload":
                names = tuple(product.name for product in message.action.products or ())
                self.forecast = self.forecast.model_copy(
                    update={"products": names or self.forecast.products}
                )
            case Health():
                self.processes.note(message)
            case Indices():
                self.readings.note(message)
            case Timing():
                self.timings.note(message)

    def _note_status(self, status: Status) -> None:
        for name, trend in self.trends.items():
            trend.note(status.now_s, self.agent(name))
        self._next_status.set()
        self._next_status = asyncio.Event()
