"""Each adapter, pointed at a port where something else answers."""

import socket
import threading
from contextlib import contextmanager, suppress

import pytest

from adapters import DeviceError
from tests.adapters.robots.rigs import make_robot

HOST = "127.0.0.1"


def refuse_as_a_web_server(client):
    client.recv(1000)
    client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")


def talk_for_ever(client):
    pause = threading.Event()
    while not pause.wait(0.001):
        client.sendall(b"x" * 1000)


@contextmanager
def stranger(behave):
    def serve():
        with suppress(OSError), listener.accept()[0] as client:
            behave(client)

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


@pytest.mark.parametrize("behave", [refuse_as_a_web_server, talk_for_ever])
@pytest.mark.parametrize("adapter", ["modbus", "opcua", "ur"])
def test_the_wrong_service_gives_a_device_error_with_a_cure(adapter, behave):
    with stranger(behave) as port:
        settings = {
            "modbus": {"host": HOST, "port": port},
            "opcua": {"url": f"opc.tcp://{HOST}:{port}", "connect_timeout_s": 0.1},
            "ur": {"host": HOST, "rtde_port": port},
        }
        with pytest.raises(DeviceError, match="Check "):
            make_robot(adapter, timeout_s=0.1, **settings[adapter]).probe()
