"""The process of one sensor."""

import logging
import time

from adapters import InputError
from adapters.sensors import SensorContext
from edge.live.bus import Mirror
from edge.live.sensing.building import build_sensor
from edge.live.sensing.station import Station
from edge.live.services.service import MAX_WAIT_S, Service
from edge.messages import Attempt, Visits

logger = logging.getLogger(__name__)

MAX_OPENING_S = 60.0
REPEAT_INTERVAL_S = 1.0


def serve(service: Service) -> None:
    """Publish a sensor's indices and visits while the cell runs, whatever becomes of the device."""
    entry = service.cell.sensors[service.subject]
    context = SensorContext(service.subject, service.options.speed, service.now_s)
    try:
        station = Station(build_sensor(service.cell, context), entry, service.options.state_dir)
    except InputError as error:
        _idle_with_fault(service, str(error))
        return
    try:
        _watch(service, station, entry.agent)
    finally:
        station.close()


def _watch(service: Service, station: Station, worker: str) -> None:
    mirror = Mirror(service.bus, service.name)
    link, herald = station.link, _Herald(service)
    has_heard = False
    attempt_id: int | None = None
    person: str | None = None
    while service.is_running:
        for delivery in service.receive(0 if link.is_open else MAX_WAIT_S):
            mirror.apply(delivery)

        # A camera stays off until it is known that the worker hasn't paused sensing.
        has_heard = has_heard or mirror.is_current
        if not has_heard:
            continue
        if person != (person := mirror.controls.people.get(worker)) and person:
            station.note_person(person)
            attempt_id = None
        attempt = _attempt_of(mirror, worker)
        if attempt_id != (attempt_id := attempt.id if attempt else None):
            station.begin(mirror.book.find(attempt.subtask) if attempt else None)

        if worker in mirror.controls.sensing_paused:
            station.close()
            service.set_health(True, "sensing is paused")
        else:
            _read(service, station)
        if service.cell.sensors[service.subject].regions_m:
            herald.tell(station.lookout.report())


def _attempt_of(mirror: Mirror, worker: str) -> Attempt | None:
    running = (attempt for attempt in mirror.attempts.values() if attempt.phase == "running")
    return next((a for a in running if worker in a.agents and worker not in a.results), None)


def _read(service: Service, station: Station) -> None:
    link = station.link
    if link.is_due_to_open:
        service.allow_silence(MAX_OPENING_S)
        link.open()
    elif link.is_open:
        for reading in station.read():
            service.publish(reading)
    trouble = station.trouble
    service.set_health(not trouble, "played to its end" if link.has_ended else trouble)


class _Herald:
    """Publishes visits when they change, and again now and then, which shows that they hold."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._told: Visits | None = None
        self._told_s = 0.0

    def tell(self, visits: Visits) -> None:
        if visits != self._told or time.monotonic() - self._told_s >= REPEAT_INTERVAL_S:
            self._told, self._told_s = visits, time.monotonic()
            self._service.publish(visits)


def _idle_with_fault(service: Service, fault: str) -> None:
    """A restart would cure nothing, and the cell can work without this sensor."""
    logger.warning("%s", fault)
    service.set_health(False, fault)
    while service.is_running:
        service.receive()
