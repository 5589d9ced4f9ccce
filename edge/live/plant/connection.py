"""One connection to the broker, from its opening to its loss. No method waits for the network."""

import hashlib
import logging
import re
import ssl
import threading
import time
from collections import deque
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote

from adapters import DeviceError, InputError
from adapters.errors import import_extra
from adapters.passwords import read_password
from edge.cell import Cell
from edge.cell.sections.mqtt import MqttSettings
from edge.live.plant.payloads import Payload, Presence

if TYPE_CHECKING:
    from paho.mqtt.client import Client
    from paho.mqtt.reasoncodes import ReasonCode

logger = logging.getLogger(__name__)

AT_LEAST_ONCE = 1
CONNECT_TIMEOUT_S = 5.0
POLL_INTERVAL_S = 0.01
MAX_IN_FLIGHT = 20
MAX_PACKET_BYTES = 268_435_455
PACKET_HEADER_BYTES = 10

_NEEDS = "Cellpace needs QoS 1 and retained messages: allow both on the broker."
_LOGIN = "Check the login under [mqtt], and that user's rights."
# By MQTT 5 reason code, which paho gives for 3.1.1 too.
_CURES = {
    0x84: "Check protocol under [mqtt].",
    0x86: _LOGIN,
    0x87: _LOGIN,
    0x8E: "Another cell uses the same topic. Give each its own under [mqtt].",
    0x9A: _NEEDS,
    0x9B: _NEEDS,
}


class _Outgoing(NamedTuple):
    topic: str
    payload: Payload
    retain: bool


def base_topic(cell: Cell) -> str:
    """Give what all of a cell's topics begin with."""
    level = re.sub(r"[/+#%\x00-\x1f\x7f-\x9f]", lambda found: quote(found[0], safe=""), cell.name)
    return cell.mqtt.topic or f"cellpace/{level}"


class Connection:
    """Starts to connect at once. Call `poll` often, and make a new one once it has a `failure`.

    Raises
    ------
    InputError
        If the extra, a certificate or the password is missing.
    """

    def __init__(self, cell: Cell, is_probe: bool = False) -> None:
        self.is_up = False
        self.failure = ""
        self.broker = f"the MQTT broker at {cell.mqtt.host}:{cell.mqtt.broker_port}"
        self._topic = base_topic(cell)
        self._queued: deque[_Outgoing] = deque()
        self._in_flight: dict[int, Payload] = {}
        self._acknowledged: list[Payload] = []
        self._max_in_flight = MAX_IN_FLIGHT
        self._max_packet_bytes = MAX_PACKET_BYTES
        self._has_warned_of_size = False

        # The id never changes, so that a dead session and its will end before the next begins.
        client_id = f"cellpace{hashlib.sha256(self._topic.encode()).hexdigest()[:15]}"
        self._client = _make_client(cell.mqtt, "" if is_probe else client_id)
        self._client.on_connect = self._on_connect
        self._client.on_disconnect = self._on_disconnect
        self._client.on_publish = self._on_publish
        if not is_probe:
            will = Presence(cell=cell.name, state="lost").to_json()
            self._client.will_set(f"{self._topic}/presence", will, AT_LEAST_ONCE, retain=True)
        self._dialler = threading.Thread(target=self._connect, args=(cell.mqtt,), daemon=True)
        self._dialler.start()

    @property
    def unacknowledged(self) -> list[Payload]:
        """What was published, and the broker has yet to accept."""
        return [*self._in_flight.values(), *(each.payload for each in self._queued)]

    def publish(self, subtopic: str, payload: Payload, retain: bool = False) -> None:
        self._queued.append(_Outgoing(f"{self._topic}/{subtopic}", payload, retain))
        self._send_queued()

    def poll(self) -> list[Payload]:
        """Send and receive what can be, and return what the broker has newly accepted."""
        if not self._dialler.is_alive() and not self.failure and self._client.loop(0):
            if self.is_up:
                self._fail(
                    f"Lost {self.broker}, which gave no reason. If this repeats, see its log, "
                    "and check that no other cell uses the topic."
                )
            self._fail(f"No MQTT answer from {self.broker}. Check port, tls and protocol.")
        self._send_queued()
        acknowledged, self._acknowledged = self._acknowledged, []
        return acknowledged

    def close(self) -> None:
        """Leave. The broker drops the will only if all is well."""
        if self.is_up:
            self._client.disconnect()
        if not self._dialler.is_alive() and (socket := self._client.socket()):
            socket.close()
        # Paho closes its wake-up sockets only when it is freed, which these would put off.
        self._client.on_connect = self._client.on_disconnect = self._client.on_publish = None
        self.is_up = False

    def _connect(self, settings: MqttSettings) -> None:
        """Look up, connect and shake hands, which block. Nothing else uses the client meanwhile."""
        try:
            self._client.connect(settings.host or "", settings.broker_port, settings.keepalive_s)
        except ssl.SSLCertVerificationError as error:
            self._fail(
                f"The certificate of {self.broker} is not trusted ({error.verify_message}). "
                "Check host and ca_certificate under [mqtt]."
            )
        except (OSError, ValueError) as error:
            self._fail(f"Can't reach {self.broker}: {getattr(error, 'strerror', None) or error}.")

    def _send_queued(self) -> None:
        """Keep within the limits that the broker announced. Paho doesn't look at them."""
        while self.is_up and self._queued and len(self._in_flight) < self._max_in_flight:
            topic, payload, retain = self._queued.popleft()
            body = payload.to_json().encode()
            if PACKET_HEADER_BYTES + len(topic.encode()) + len(body) <= self._max_packet_bytes:
                sent = self._client.publish(topic, body, AT_LEAST_ONCE, retain)
                self._in_flight[sent.mid] = payload
                continue
            complaint = (
                f"A message for {topic} is over the {self._max_packet_bytes} bytes that "
                f"{self.broker} takes. Raise its maximum packet size."
            )
            # The next replaces a retained message, so it needn't hold up the completions.
            if not retain:
                self._fail(complaint)
            elif not self._has_warned_of_size:
                self._has_warned_of_size = True
                logger.warning("%s", complaint)

    def _on_connect(
        self, _client: Any, _data: Any, _flags: Any, reason: "ReasonCode", limits: Any
    ) -> None:
        self.is_up = True
        self._max_in_flight = min(getattr(limits, "ReceiveMaximum", MAX_IN_FLIGHT), MAX_IN_FLIGHT)
        self._max_packet_bytes = getattr(limits, "MaximumPacketSize", MAX_PACKET_BYTES)
        if reason.is_failure:
            self._fail(f"Refused by {self.broker}: {_explain(reason)}")
        elif not (getattr(limits, "MaximumQoS", 1) and getattr(limits, "RetainAvailable", 1)):
            self._fail(f"Can't use {self.broker}. {_NEEDS}")

    def _on_disconnect(
        self, _client: Any, _data: Any, flags: Any, reason: "ReasonCode", _: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server and reason.is_failure:
            self._fail(f"Disconnected by {self.broker}: {_explain(reason)}")

    def _on_publish(self, _client: Any, _data: Any, mid: int, reason: "ReasonCode", _: Any) -> None:
        payload = self._in_flight.pop(mid)
        if reason.is_failure:
            self._fail(f"A message under {self._topic} was refused by {self.broker}: {reason}.")
        else:
            self._acknowledged.append(payload)

    def _fail(self, failure: str) -> None:
        self.is_up = False
        self.failure = self.failure or failure


def probe(cell: Cell) -> str:
    """Log in to the broker and out again, publishing nothing. Say so, or raise `DeviceError`."""
    connection = Connection(cell, is_probe=True)
    deadline_s = time.monotonic() + 2 * CONNECT_TIMEOUT_S
    try:
        while not connection.is_up:
            if connection.failure or time.monotonic() > deadline_s:
                raise DeviceError(connection.failure or f"No answer from {connection.broker}.")
            time.sleep(POLL_INTERVAL_S)
            connection.poll()
    finally:
        connection.close()
    return f"Logged in to {connection.broker}."


def _explain(reason: "ReasonCode") -> str:
    return f"{reason}. {_CURES.get(reason.value, 'See its log.')}"


def _make_client(settings: MqttSettings, client_id: str) -> "Client":
    mqtt = import_extra("paho.mqtt.client", "mqtt")
    client: Client = mqtt.Client(
        mqtt.CallbackAPIVersion.VERSION2,
        client_id,
        protocol=mqtt.MQTTv5 if settings.protocol == "5" else mqtt.MQTTv311,
        reconnect_on_failure=False,
    )
    client.connect_timeout = CONNECT_TIMEOUT_S
    client.username = settings.username
    if settings.password_env or settings.password_file:
        whose = f"MQTT password of '{settings.username}'"
        client.password = read_password(settings.password_env, settings.password_file, whose)
    if settings.tls:
        client.tls_set_context(_tls_context(settings))
    return client


def _tls_context(settings: MqttSettings) -> ssl.SSLContext:
    key, path = "ca_certificate", settings.ca_certificate
    try:
        context = ssl.create_default_context(cafile=path)
        key, path = "certificate and private_key", settings.certificate
        if path:
            # Given no password, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(path, settings.private_key, password="")
    except OSError as error:
        raise InputError(
            f"Can't use {path} ({error.strerror}). Check {key} under [mqtt]: "
            "files must be PEM, and a key must have no passphrase."
        ) from error
    return context
