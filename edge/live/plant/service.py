"""The uplink's process: follows the run, and tells the plant's broker."""

from edge.live.bus import Mirror
from edge.live.plant.connection import POLL_INTERVAL_S
from edge.live.plant.uplink import Uplink
from edge.live.services.service import MAX_WAIT_S, Service
from edge.messages import Attempt, Status

CLOSE_TIMEOUT_S = 2.0


def serve(service: Service) -> None:
    """Publish until stopped. What was missed while this process was down comes in a snapshot."""
    mirror = Mirror(service.bus, service.name)
    uplink = Uplink(service.cell, service.launch.run_id, service.options.state_dir)
    while service.is_running:
        for delivery in service.receive(POLL_INTERVAL_S if uplink.is_sending else MAX_WAIT_S):
            attempts = [change for change in mirror.apply(delivery) if isinstance(change, Attempt)]
            for attempt in sorted(attempts, key=lambda attempt: attempt.end_s or 0.0):
                age_s = max(service.now_s() - (attempt.end_s or attempt.start_s), 0.0)
                uplink.note_attempt(attempt, age_s / service.options.speed)
            if isinstance(delivery.message, Status):
                uplink.note_status(delivery.message)
        uplink.tend()
        service.set_health(not uplink.failure, uplink.failure)
    uplink.close(CLOSE_TIMEOUT_S)
    service.flush_log()
