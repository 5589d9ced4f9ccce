"""The dispatcher's process: each step is journalled first, and only then sent."""

import gc
import math
import time
from contextlib import suppress

from edge.cell import Product
from edge.core.dispatch import Dispatcher, DispatchState
from edge.live.bus import Delivery
from edge.live.journal import Journal, JournalWriteError, Moment
from edge.live.journal.expiry import Retention
from edge.live.services.cell_clock import CellClock, boot_id
from edge.live.services.housekeeping import Housekeeper
from edge.live.services.past_work import answer_from_journal
from edge.live.services.service import Service
from edge.live.services.step_log import StepLog
from edge.messages import (
    Action,
    Attempt,
    Capability,
    Clock,
    Controls,
    DispatchEvent,
    DispatchOutput,
    Health,
    Notice,
    Plan,
    PlanProposal,
    RobotOrder,
    RobotReport,
    RowTimes,
    Snapshot,
    SnapshotRequest,
    Tick,
    Timing,
    Visits,
)
from edge.messages.orders import BookFact

REPEAT_INTERVAL_S = 0.5
STATUS_DELAY_S = 0.05
MOMENT_INTERVAL_S, RESTING_MOMENT_INTERVAL_S = 2.0, 60.0
FORECAST_INTERVAL_S = 2.0
CLOCK_STEP_S = 1.0
ROBOT_SILENCE_S = 5.0
SENSOR_SILENCE_S = 3.0
FIRST_START_WAIT_S = 20.0
RESUME_WAIT_S = 2.0
# Of a served cell. `run` has a limited amount of work, and its recording repeats all of it.
SNAPSHOT_ATTEMPTS = 500


def serve(service: Service) -> None:
    """Dispatch until told to stop."""
    with Journal(service.options.state_dir) as journal:
        _DispatchService(service, journal).run()


class _DispatchService:
    def __init__(self, service: Service, journal: Journal) -> None:
        self._service = service
        self._journal = journal
        options = service.options
        self._dispatcher = self._resume(service.cell.all_products if options.stays_up else None)
        boot = (boot_id() or service.launch.bus.clock) if options.stays_up else ""
        self._clock = CellClock(options.speed, journal.last_moment, boot=boot)
        retention = Retention.of(service.cell, stays_up=options.stays_up)
        self._housekeeper = Housekeeper(journal, retention)
        self._steps = StepLog(service, "dispatcher")

        self._robot_orders: dict[str, RobotOrder] = {}
        self._heard_s: dict[str, float] = {}
        self._seen: dict[str, tuple[Visits, float]] = {}
        self._revision = self._book_revision = 0
        self._status = self._dispatcher.status(self._clock.now().cell_s)
        self._repeat_due_s = self._status_due_s = self._committed_s = self._forecast_due_s = 0.0
        self._journal_trouble = ""
        service.bus.subscribe(
            Action, Capability, Health, PlanProposal, RobotReport, RowTimes, SnapshotRequest, Visits
        )

    def run(self) -> None:
        self._wait_for_other_processes()
        gc.freeze()  # A full collection would take longer than a dispatch may.
        self._heard_s = dict.fromkeys(self._service.cell.robots, time.monotonic())
        self._begin()

        while self._service.is_running:
            deliveries = self._service.receive(self._time_until_due_s())
            for delivery in deliveries:
                self._take(delivery)
            wake_s = self._dispatcher.wake_s
            if wake_s is not None and self._clock.now().cell_s >= wake_s:
                self._step(Tick())
            if time.monotonic() >= self._repeat_due_s:
                self._repeat()
            if time.monotonic() >= self._status_due_s:
                self._publish_status()
            elif not deliveries and time.monotonic() >= self._housekeeper.due_s:
                self._housekeeper.tend(self._dispatcher, time.monotonic(), time.time())
        if not self._journal_trouble:
            self._commit(self._clock.now(), [])

    def _resume(self, products: dict[str, Product] | None) -> Dispatcher:
        earlier_starts, speed = self._journal.count_start(), self._service.options.speed
        state = DispatchState.resume(
            self._journal.read_ledger(self._service.cell), earlier_starts, speed
        )
        state.stays_up, state.products = self._service.options.stays_up, products
        return Dispatcher(self._service.cell, state)

    def _begin(self) -> None:
        self._steps.publish_checkpoint(self._clock.now().cell_s, self._dispatcher.state)
        self._step(Tick(utc_s=time.time()))

    def _wait_for_other_processes(self) -> None:
        """Wait, but not for ever, until the others listen. In mid-order, only for the recorder."""
        service = self._service
        absent, timeout_s = set(service.launch.processes) - {service.name}, FIRST_START_WAIT_S
        if self._clock.is_started:
            absent, timeout_s = {"recorder"}, RESUME_WAIT_S
        deadline_s = time.monotonic() + timeout_s
        while absent and service.is_running and time.monotonic() < deadline_s:
            for delivery in service.receive():
                if isinstance(delivery.message, Health):
                    absent.discard(delivery.message.process)

    def _time_until_due_s(self) -> float:
        now = self._clock.now()
        due_s = min(self._repeat_due_s, self._status_due_s, self._housekeeper.due_s)
        spare_s = due_s - now.monotonic_s
        wake_s = self._dispatcher.wake_s
        if wake_s is not None and now.speed and not self._journal_trouble:
            spare_s = min(spare_s, (wake_s - now.cell_s) / now.speed)
        return spare_s

    def _take(self, delivery: Delivery) -> None:
        message, state = delivery.message, self._dispatcher.state
        sent_s = time.monotonic() - delivery.age_s
        if isinstance(message, RobotReport) and message.agent in state.robots:
            self._heard_s[message.agent] = time.monotonic()
        if self._journal_trouble:
            return  # Every sender repeats what matters.

        match message:
            case RobotReport() if message.agent in state.robots:
                if message != state.robots[message.agent].report:
                    self._step(message, sent_s if message.job_phase == "succeeded" else None)
            case Action(kind="reload", products=None):
                pass  # The supervisor reads the files, and sends it again with the products.
            case Action() if answer := answer_from_journal(
                self._journal, self._dispatcher, message
            ):
                self._service.publish(answer)
            case Action():
                self._step(message, sent_s if message.kind == "done" else None)
            case Capability() if message != state.capabilities.get(message.agent):
                self._step(message)
            case RowTimes() if message != state.row_times.get(message.agent):
                self._step(message)
            case Visits() if (
                delivery.age_s < SENSOR_SILENCE_S and message.sensor in self._service.cell.sensors
            ):
                self._seen[message.sensor] = (message, sent_s)
                if message != state.sensing.latest.get(message.sensor):
                    self._step(message)
            case PlanProposal() if state.planning.is_waiting:
                self._step(message)
            case Health(process="planner", ok=False) if state.ledger.plan:
                if state.planning.is_waiting and (request := state.planning.last_request):
                    self._step(PlanProposal(request=request.id, plan=None, failure=message.detail))
            case SnapshotRequest():
                self._publish_snapshot(message)
            case _ if self._steps.is_asked_for_checkpoint(message):
                self._steps.publish_checkpoint(self._clock.now().cell_s, state)

    def _step(self, event: DispatchEvent, result_sent_s: float | None = None) -> None:
        if self._journal_trouble:
            return
        moment = self._clock.now()
        outputs = self._dispatcher.handle(moment.cell_s, event)
        if not self._clock.is_started and self._dispatcher.state.ledger.plan:
            self._clock.start()
            moment = self._clock.now().model_copy(update={"cell_s": moment.cell_s})
            self._publish_clock()

        facts = sum(isinstance(output, Attempt | Controls | Plan) for output in outputs)
        entries = sum(isinstance(output, BookFact) for output in outputs)
        if (facts or entries or isinstance(event, Action)) and not self._commit(moment, outputs):
            return
        self._revision += facts
        self._book_revision += entries
        self._send(outputs)
        if result_sent_s and any(map(_is_new_work, outputs)):
            duration_s = time.monotonic() - result_sent_s
            self._service.publish(Timing(name="dispatch", duration_s=duration_s))
        self._steps.publish_step(moment.cell_s, event, outputs)
        delay_s = 0.0 if isinstance(event, Action | Visits) else STATUS_DELAY_S
        self._status_due_s = min(self._status_due_s, time.monotonic() + delay_s)

    def _send(self, outputs: list[DispatchOutput]) -> None:
        # Orders go first, as robots are waiting for them.
        for output in sorted(outputs, key=lambda output: not isinstance(output, RobotOrder)):
            if isinstance(output, RobotOrder):
                self._robot_orders[output.agent] = output
            self._service.publish(output)

    def _commit(self, moment: Moment, outputs: list[DispatchOutput]) -> bool:
        try:
            self._journal.commit(moment, outputs, self._dispatcher.state.ledger.tally)
        except JournalWriteError as error:
            self._journal_trouble = f"{error} Nothing new is dispatched until then."
            self._service.set_health(False, self._journal_trouble)
            self._robot_orders.clear()
            return False
        self._committed_s = moment.monotonic_s
        return True

    def _recover(self) -> None:
        """Carry on from the journal, once it can be written. What it refused is decided afresh."""
        with suppress(JournalWriteError):
            self._dispatcher = self._resume(self._dispatcher.state.products)
            self._journal_trouble = ""
            self._service.set_health(True)
            self._begin()

    def _repeat(self) -> None:
        """Do what makes up for lost messages, silent devices and a journal that was unwritable."""
        now = self._clock.now()
        self._repeat_due_s = now.monotonic_s + REPEAT_INTERVAL_S
        self._publish_clock()
        if self._journal_trouble:
            self._recover()
            return

        for robot_order in self._robot_orders.values():
            self._service.publish(robot_order)
        state = self._dispatcher.state
        if state.planning.is_waiting and state.planning.last_request:
            self._service.publish(state.planning.last_request)
        for robot, heard_s in self._heard_s.items():
            silent = RobotReport(agent=robot, state="offline", detail="Its adapter is silent.")
            if now.monotonic_s - heard_s > ROBOT_SILENCE_S and state.robots[robot].report != silent:
                self._step(silent)
        for sensor, (seen, seen_s) in list(self._seen.items()):
            if now.monotonic_s - seen_s > SENSOR_SILENCE_S:
                del self._seen[sensor]
                self._step(Visits(agent=seen.agent, sensor=sensor))
        anchor = state.ledger.tally.anchor
        if anchor and now.speed:
            believed_s = anchor.utc_s + (self._clock.now().cell_s - anchor.cell_s) / now.speed
            if abs(time.time() - believed_s) > CLOCK_STEP_S:
                self._step(Tick(utc_s=time.time()))
        if now.monotonic_s >= self._forecast_due_s:
            self._forecast_due_s = now.monotonic_s + FORECAST_INTERVAL_S
            self._service.publish(self._dispatcher.forecast(now.cell_s))
        if now.monotonic_s >= self._moment_due_s() and not self._journal_trouble:
            self._commit(self._clock.now(), [])

    def _moment_due_s(self) -> float:
        """Cell time must outlast a power cut. A served cell with no unit in it has none to lose."""
        state = self._dispatcher.state
        if not state.stays_up or any(a.phase == "running" for a in state.ledger.attempts.values()):
            return self._committed_s + MOMENT_INTERVAL_S
        has_units = bool(self._dispatcher.book.open_units())
        return self._committed_s + (RESTING_MOMENT_INTERVAL_S if has_units else math.inf)

    def _publish_clock(self) -> None:
        now = self._clock.now()
        self._service.publish(Clock(now_s=now.cell_s, speed=now.speed))

    def _publish_status(self) -> None:
        now = self._clock.now()
        self._status_due_s = now.monotonic_s + REPEAT_INTERVAL_S
        if not self._journal_trouble:
            self._status = self._dispatcher.status(now.cell_s)
        news: dict[str, object] = {
            "now_s": now.cell_s,
            "revision": self._revision,
            "book_revision": self._book_revision,
        }
        if self._journal_trouble:
            notice = Notice(kind="journal", text=self._journal_trouble)
            news["notices"] = (notice, *self._status.notices)
        self._service.publish(self._status.model_copy(update=news))

    def _publish_snapshot(self, request: SnapshotRequest) -> None:
        ledger, first_id = self._dispatcher.state.ledger, request.first_attempt
        if self._service.options.stays_up:
            attempts = self._journal.read_latest_attempts(first_id, SNAPSHOT_ATTEMPTS)
        else:
            attempts = self._journal.read_attempts(first_id)
        self._service.publish(
            Snapshot(
                requester=request.requester,
                revision=self._revision,
                attempts=tuple(attempts),
                controls=ledger.controls,
                plan=ledger.plan,
                recent_replans=tuple(ledger.recent_replans),
                book_revision=self._book_revision,
                book=tuple(ledger.entries.facts()),
            )
        )
        self._publish_status()


def _is_new_work(output: DispatchOutput) -> bool:
    return isinstance(output, Attempt) and output.phase == "running" and not output.results
