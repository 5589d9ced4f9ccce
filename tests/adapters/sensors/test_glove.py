"""The glove adapter through real ptys."""

import math
import os
import types

import numpy as np
import pytest
import serial
import serial.rfc2217

from adapters import DeviceError, InputError
from adapters.sensors import Quantity
from adapters.sensors.glove import port
from adapters.sensors.testing import check_sensor
from tests.adapters.sensors.gloves import GLOVES, PtyGlove
from tests.adapters.sensors.rigs import TcpDevice, read_until_it_fails, samples, sensor
from tests.support import wait_until

# What is measured, the factor to its unit, and what the glove waits to be sent.
EXPECTED = {
    "witmotion": (Quantity.ROTATION_RATE, math.pi / 180, b""),
    "witmotion in g": (Quantity.ACCELERATION, 9.80665, b""),
    "lucid alpha": (Quantity.FLEXION, 1 / 4095, b""),
    "lucid legacy": (Quantity.FLEXION, 1 / 1023, b""),
    "cyberglove": (Quantity.FLEXION, 1 / 255, b"S"),
    "cyberglove3": (Quantity.FLEXION, 1 / 4095, b"1eu1S"),
    "csv": (Quantity.FLEXION, 1 / 1023, b""),
    "json": (Quantity.ACCELERATION, 1, b""),
}
ALPHA, ALPHA_LINE, _ = GLOVES["lucid alpha"]


@pytest.mark.parametrize("kind", EXPECTED)
def test_a_glove_gives_its_quantity_and_only_a_cyberglove_is_written_to(tmp_path, kind):
    (settings, record, values), (quantity, factor, command) = GLOVES[kind], EXPECTED[kind]
    with PtyGlove(tmp_path / "tty", record, waits_for=command) as glove:
        with sensor("glove", port=glove.port, timeout_s=60, **settings) as opened:
            (motion,) = wait_until(opened.read)
        wait_until(lambda: glove.received == (command + b"\x03" if command else b""))
    assert motion.quantity is quantity
    np.testing.assert_allclose(motion.values[-1], np.multiply(values, factor))


def test_the_contract_holds_through_unplugging_and_replugging(tmp_path):
    with PtyGlove(tmp_path / "tty", ALPHA_LINE) as glove:
        settings = ALPHA | {"port": glove.port, "timeout_s": 60}
        check_sensor("glove", settings, unplugged=glove.unplugged)


def test_angles_and_the_glove_s_own_clock_give_a_rotation_rate_through_the_wrap(tmp_path):
    def line(number):
        return f"{20 * number},0,0,{(30 * number + 180) % 360 - 180}\n".encode()

    settings = {"protocol": "csv", "fields": [2, 3, 4], "unit": "deg", "time_field": 1}
    glove = PtyGlove(tmp_path / "tty", line)
    with glove, sensor("glove", port=glove.port, timeout_s=60, **settings) as opened:
        times_s, rates = samples(opened, 15)
    np.testing.assert_allclose(np.diff(times_s), 0.02)
    np.testing.assert_allclose(rates[1:], [[0, 0, math.radians(30) / 0.02]] * 14, atol=1e-9)


@pytest.mark.parametrize(
    ("record", "message"), [(b"", "Is it switched on"), (b"1,2,3\n", r"baud = 115200.*1,2,3")]
)
def test_silence_and_the_wrong_protocol_are_told_apart(tmp_path, monkeypatch, record, message):
    monkeypatch.setattr("adapters.sensors.glove._BOOT_S", 0)
    with PtyGlove(tmp_path / "tty", record, waits_for=b"" if record else b"never") as glove:
        opened = sensor("glove", port=glove.port, timeout_s=0.5 if record else 0.1, **ALPHA)
        with opened, pytest.raises(DeviceError, match=message):
            read_until_it_fails(opened)


def test_a_glove_that_comes_back_under_another_number_is_found_by_its_id(tmp_path, monkeypatch):
    monkeypatch.setattr(port, "STABLE_NAMES", tmp_path)
    with PtyGlove(tmp_path / "usb-Glove-if00", ALPHA_LINE) as glove:
        first_name = os.path.realpath(glove.port)
        glove_sensor = sensor("glove", port=first_name, timeout_s=60, **ALPHA)
        glove_sensor.open()
        with glove.unplugged():
            pass  # While the sensor holds the old pty, the new one gets another number.
        assert os.path.realpath(glove.port) != first_name
        glove_sensor.close()
        with glove_sensor:
            assert wait_until(glove_sensor.read)


def test_two_sensors_can_t_share_a_port(tmp_path):
    with PtyGlove(tmp_path / "tty", ALPHA_LINE) as glove:
        first, second = (sensor("glove", port=glove.port, **ALPHA) for _ in range(2))
        with first, pytest.raises(DeviceError, match="can't be opened"):
            second.open()


def test_a_pyserial_url_works_as_a_port():
    with sensor("glove", port="loop://", protocol="cyberglove") as opened:
        assert opened.read() == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"protocol": "lucidgloves"}, "Set full_scale"),
        ({"protocol": "csv"}, "name the fields"),
        ({"protocol": "witmotion", "unit": "counts"}, "unit may be"),
        ({"protocol": "json", "fields": ["a"], "unit": "deg"}, "three fields"),
    ],
)
def test_what_the_stream_does_not_say_must_be_set(settings, message):
    with pytest.raises(InputError, match=message):
        sensor("glove", port="unused", **settings)


class SerialServer(TcpDevice):
    """pyserial's own RFC 2217 server."""

    def serve_client(self, client):
        out = types.SimpleNamespace(write=client.sendall)
        manager = serial.rfc2217.PortManager(serial.serial_for_url("loop://"), out)
        client.settimeout(0.01)
        while not self.stopped.is_set():
            try:
                list(manager.filter(client.recv(999)))
            except TimeoutError:
                client.sendall(ALPHA_LINE)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_glove_behind_a_serial_server_is_read():
    with SerialServer() as server:
        url = f"rfc2217://127.0.0.1:{server.port}"
        with sensor("glove", port=url, timeout_s=60, **ALPHA) as opened:
            assert wait_until(opened.read)[0].quantity is Quantity.FLEXION


def test_values_past_full_scale_are_trouble_and_no_dead_link(tmp_path):
    with PtyGlove(tmp_path / "tty", b"A2000B1C1D1E1\n") as glove:
        settings = {"protocol": "lucidgloves", "full_scale": 1023, "timeout_s": 60}
        with sensor("glove", port=glove.port, **settings) as opened:
            trouble = wait_until(lambda: opened.read() or opened.trouble)
    assert "exceed full_scale = 1023 (one was 2000)" in trouble
