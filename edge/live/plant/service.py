"""The uplink's process: follows the journal and the status, and tells the plant's broker."""

from edge.live.plant.connection import POLL_INTERVAL_S
from edge.live.plant.news import News
from edge.live.plant.uplink import Uplink
from edge.live.services.service import MAX_WAIT_S, Service
from edge.messages import Status

CLOSE_TIMEOUT_S = 2.0


def serve(service: Service) -> None:
    """Publish until stopped. A status follows each step, so the journal is read at once."""
    service.bus.subscribe(Status)
    cell, state_dir = service.cell, service.options.state_dir
    uplink = Uplink(cell, service.launch.run_id, state_dir, News(cell, state_dir))
    while service.is_running:
        for delivery in service.receive(POLL_INTERVAL_S if uplink.is_sending else MAX_WAIT_S):
            if isinstance(delivery.message, Status):
                uplink.note_status(delivery.message)
        uplink.tend()
        service.set_health(not uplink.failure, uplink.failure)
    uplink.close(CLOSE_TIMEOUT_S)
    service.flush_log()
