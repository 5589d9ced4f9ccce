"""The estimator's process: indices and finished work in, capabilities and rows' times out."""

import time

from edge.core.estimation import Estimation
from edge.live.bus import Delivery, Mirror
from edge.live.learned import Memory
from edge.live.services.service import MAX_WAIT_S, Service
from edge.live.services.step_log import StepLog
from edge.messages import (
    Attempt,
    Capability,
    Controls,
    EstimationEvent,
    Indices,
    Receipt,
    RowTimes,
    Snapshot,
    Tick,
)

MAX_READING_AGE_S = 2.0
REPEAT_INTERVAL_S, ROWS_INTERVAL_S = 2.0, 20.0
# After a restart, older work would change the estimate by nothing that matters.
MAX_CAUGHT_UP_CHANGES = 500


def serve(service: Service) -> None:
    """Estimate until told to stop."""
    service.bus.subscribe(Indices, Receipt)
    mirror = Mirror(service.bus, service.name)
    steps = StepLog(service, "estimator")
    memory = Memory(service.cell, service.options.state_dir, service.launch.run_id)
    estimation = Estimation(service.cell, memory.load())
    latest: dict[tuple[str, str], Capability | RowTimes] = {}

    def step(event: EstimationEvent) -> None:
        now_s = service.now_s()
        estimates = estimation.handle(now_s, event)
        for estimate in estimates:
            latest[estimate.topic, estimate.agent] = estimate
            service.publish(estimate)
        steps.publish_step(now_s, event, estimates)

    steps.publish_checkpoint(service.now_s(), estimation.state)
    step(Tick())
    repeat_due_s = rows_due_s = 0.0
    while service.is_running:
        for delivery in service.receive(_time_until_due_s(service, estimation)):
            for event in _events(mirror, delivery):
                step(event)
            if steps.is_asked_for_checkpoint(delivery.message):
                steps.publish_checkpoint(service.now_s(), estimation.state)
            if isinstance(delivery.message, Snapshot):
                repeat_due_s = rows_due_s = 0.0  # The dispatcher may be a new one.
        if estimation.wake_s is not None and service.now_s() >= estimation.wake_s:
            step(Tick())
        if (real_s := time.monotonic()) >= repeat_due_s:
            repeat_due_s = real_s + REPEAT_INTERVAL_S
            for estimate in latest.values():
                if isinstance(estimate, Capability) or real_s >= rows_due_s:
                    service.publish(estimate)
            if real_s >= rows_due_s:
                rows_due_s = real_s + ROWS_INTERVAL_S
                memory.delete_expired()
            memory.save(estimation.state)
    memory.save(estimation.state)


def _events(mirror: Mirror, delivery: Delivery) -> list[EstimationEvent]:
    match delivery.message:
        case Indices() as indices:
            return [indices] if delivery.age_s <= MAX_READING_AGE_S else []
        case Receipt() as receipt:
            return [receipt]
    changes = mirror.apply(delivery)[-MAX_CAUGHT_UP_CHANGES:]
    return [change for change in changes if isinstance(change, Attempt | Controls)]


def _time_until_due_s(service: Service, estimation: Estimation) -> float:
    if estimation.wake_s is None:
        return MAX_WAIT_S
    return (estimation.wake_s - service.now_s()) / service.options.speed
