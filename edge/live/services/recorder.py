"""The recorder's process: every message on the bus goes to the state directory."""

import time

from edge.live.bus import Delivery
from edge.live.journal.store import retired_journals
from edge.live.services.service import Service
from edge.messages import TOPICS
from edge.recording.folder import FOLDER_NAME
from edge.recording.manifest import Manifest, installed_versions
from edge.recording.recorder import Recorder, mend

MAX_MENDING_S = 300.0
QUIET_AT_END_S = 0.15
MAX_DRAINING_S = 2.0


def serve(service: Service) -> None:
    """Record until stopped, and then whatever was still on its way."""
    if service.cell.recording.enabled:
        service.bus.subscribe(*TOPICS.values())
    folder = service.options.state_dir / FOLDER_NAME
    service.allow_silence(MAX_MENDING_S)
    mend(folder)
    recorder = Recorder(folder, _describe_run(service), retired_journals(service.options.state_dir))
    # The wall clock is read once, so that setting it later disturbs nothing.
    epoch_ns = time.time_ns() - time.monotonic_ns()

    def record(deliveries: list[Delivery]) -> None:
        for delivery in deliveries:
            recorder.record(delivery.message, epoch_ns + time.monotonic_ns())

    try:
        while True:
            for request in recorder.tend(epoch_ns + time.monotonic_ns()):
                service.publish(request)
            service.set_health(not recorder.failure, recorder.failure)
            record(service.receive())
            if not service.is_running:
                break
        deadline_s = time.monotonic() + MAX_DRAINING_S
        while time.monotonic() < deadline_s and (late := service.bus.receive(QUIET_AT_END_S)):
            record(late)
    finally:
        recorder.close()


def _describe_run(service: Service) -> Manifest:
    return Manifest(
        run_id=service.launch.run_id,
        cell=service.cell,
        speed=service.options.speed,
        simulated_workers=service.options.simulate_workers,
        versions=installed_versions(),
    )
