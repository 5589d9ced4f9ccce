"""The process of one sensor."""

import logging

from adapters import InputError
from adapters.sensors import SensorContext
from edge.live.bus import Mirror
from edge.live.sensing.building import build_sensor
from edge.live.sensing.station import Station
from edge.live.services.service import MAX_WAIT_S, Service

logger = logging.getLogger(__name__)

MAX_OPENING_S = 60.0


def serve(service: Service) -> None:
    """Publish a sensor's indices for as long as the cell runs, whatever becomes of the device."""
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
    link = station.link
    has_heard = False
    while service.is_running:
        for delivery in service.receive(0 if link.is_open else MAX_WAIT_S):
            mirror.apply(delivery)

        # A camera stays off until it is known that the worker hasn't paused sensing.
        has_heard = has_heard or mirror.is_current
        if not has_heard:
            continue
        if worker in mirror.controls.sensing_paused:
            station.close()
            service.set_health(True, "sensing is paused")
            continue

        if link.is_due_to_open:
            service.allow_silence(MAX_OPENING_S)
            link.open()
        elif link.is_open:
            for reading in station.read():
                service.publish(reading)
        service.set_health(not link.fault, "played to its end" if link.has_ended else link.fault)


def _idle_with_fault(service: Service, fault: str) -> None:
    """A restart would cure nothing, and the cell can work without this sensor."""
    logger.warning("%s", fault)
    service.set_health(False, fault)
    while service.is_running:
        service.receive()
