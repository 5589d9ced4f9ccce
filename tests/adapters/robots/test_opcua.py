"""The opcua adapter, against node-opcua with the shipped Structured Text behind it."""

import re
import shutil
import subprocess
import threading
import time

import pytest
from pydantic import ValidationError

from adapters import DeviceError, InputError
from adapters.robots.opcua_settings import OpcUaSettings
from adapters.robots.testing import CHECKS
from benchmarks.chaos.link import Link, route
from tests.adapters.robots.rigs import (
    PEERS,
    begin,
    connected,
    make_rig,
    make_robot,
    new_job,
    run_peer,
)
from tests.adapters.robots.shipped import StructuredTextPlc
from tests.support import REPOSITORY, free_port, wait_until

PASSWORD = "sésame 1"


def make_certificate(folder, name):
    """Run the command that the manual gives."""
    page = (REPOSITORY / "docs" / "reference" / "robots" / "opcua.md").read_text(encoding="utf-8")
    command = re.search(r"openssl req [^`]*", page)[0].replace("cellpace", name)
    subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    if not (shutil.which("node") and (PEERS / "node_modules" / "node-opcua").exists()):
        pytest.skip("needs node-opcua: run .ci/install.d/robots.sh")
    folder = tmp_path_factory.mktemp("node-opcua")
    for name in ("server", "client", "stranger"):
        make_certificate(folder, name)
    (folder / "password").write_text(f"{PASSWORD}\r\n", encoding="utf-8-sig")
    return folder


@pytest.fixture(scope="module")
def server(keys):
    command = ["node", PEERS / "opcua_server.js", free_port(), keys]
    with run_peer(command, StructuredTextPlc()) as peer:
        yield peer


@pytest.fixture
def plain(server):
    server.act(server.controller.reboot)
    heartbeat = server.controller.status.heartbeat
    wait_until(lambda: server.controller.status.heartbeat > heartbeat + 21)
    return {
        "url": f"opc.tcp://127.0.0.1:{server.port}",
        "node_pattern": 'nsu=urn:test:plc;s="Robot DB"."{register}"',
        "nodes": {"seq": "ns=2;i=7"},
    }


@pytest.fixture
def secure(plain, keys):
    return plain | {
        "certificate": keys / "client.pem",
        "private_key": keys / "client.key",
        "server_certificate": keys / "server.pem",
        "username": "cell",
        "password_file": keys / "password",
    }


@pytest.mark.parametrize("check", CHECKS)
def test_contract_on_a_server_that_refuses_timestamps(check, server, plain):
    check(make_rig(server, "opcua", **plain))


@pytest.mark.parametrize(
    "security",
    [
        {},
        {"security_policy": "Aes128Sha256RsaOaep"},
        {"security_policy": "Aes256Sha256RsaPss"},
        {"security_mode": "Sign", "allow_unencrypted_login": True},
        {"password_file": None, "password_env": "PLC_PASSWORD"},
    ],
)
def test_a_job_runs_with_certificates_and_a_login(server, secure, security, monkeypatch):
    monkeypatch.setenv("PLC_PASSWORD", PASSWORD)
    with connected("opcua", **secure | security) as robot:
        begin(robot, new_job(robot, "12(3)"))
    assert server.controller.started[-1] == (12, 3)


def test_the_manual_s_certificate_is_one_of_an_application(keys):
    from cryptography import x509

    certificate = x509.load_pem_x509_certificate((keys / "client.pem").read_bytes())
    extension = certificate.extensions.get_extension_for_class
    assert certificate.subject.get_attributes_for_oid(x509.NameOID.ORGANIZATION_NAME)
    assert not extension(x509.BasicConstraints).value.ca
    assert extension(x509.SubjectAlternativeName).value.get_values_for_type(x509.DNSName)


@pytest.mark.slow
def test_replies_that_are_slow_but_within_the_timeout_keep_the_link(server, plain):
    with Link(server.port) as link, connected("opcua", **route(plain, link)) as robot:
        for _ in range(2):
            robot.poll(None)
            time.sleep(1.1)  # So that asyncua's own probe would fall due as the stall begins.
            link.stall(replies=True)
            threading.Timer(1.4, link.restore).start()
            robot.poll(None)
        begin(robot, new_job(robot))


class SlowLogin(Link):
    """Passes the greeting at once, and the next request only after a delay."""

    def __init__(self, port, delay_s):
        super().__init__(port)
        self.tap, self._delay_s, self._requests = self, delay_s, 0

    def append(self, _request):
        self._requests += 1
        if self._requests == 2:
            time.sleep(self._delay_s)


@pytest.mark.slow
def test_a_login_may_take_longer_than_a_hung_process_is_given(server, secure):
    with SlowLogin(server.port, 11.0) as link, connected("opcua", **route(secure, link)) as robot:
        assert robot.connect_timeout_s == 60
        begin(robot, new_job(robot))


@pytest.mark.slow
def test_a_slow_login_is_told_from_a_server_that_does_not_answer(server, plain):
    with SlowLogin(server.port, 5.0) as link:
        with pytest.raises(DeviceError, match=r"took over 2 s. Raise connect_timeout_s"):
            make_robot("opcua", **route(plain, link), connect_timeout_s=2).probe()
        link.stall(requests=True)
        with pytest.raises(DeviceError, match=r"no reply in time. Check url"):
            make_robot("opcua", **route(plain, link), connect_timeout_s=300).probe()


def test_a_login_works_without_certificates_if_allowed(plain, keys):
    login = {"username": "cell", "password_file": keys / "password"}
    robot = make_robot("opcua", **plain, **login, allow_unencrypted_login=True)
    assert "ready" in robot.probe()


def test_certificates_are_read_by_content_not_by_suffix(secure, keys, tmp_path):
    der = tmp_path / "server.pem"
    command = ["openssl", "x509", "-in", keys / "server.pem", "-outform", "der", "-out", der]
    subprocess.run(command, check=True)
    assert "ready" in make_robot("opcua", **secure | {"server_certificate": der}).probe()


def test_a_wrong_password_is_explained_and_not_shown(secure, monkeypatch):
    monkeypatch.setenv("PLC_PASSWORD", "hunter2")
    login = {"password_file": None, "password_env": "PLC_PASSWORD"}
    with pytest.raises(DeviceError, match="Check username and the password") as refusal:
        make_robot("opcua", **secure | login).probe()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("files", "error", "cure"),
    [
        ({"certificate": "stranger.pem", "private_key": "stranger.key"}, DeviceError, "trust"),
        ({"server_certificate": "stranger.pem"}, DeviceError, "server_certificate"),
        ({"private_key": "stranger.key"}, InputError, "is not the key of"),
        ({"certificate": "password"}, InputError, "is not a certificate"),
        ({"private_key": "absent.key"}, InputError, "Can't read"),
        ({"password_file": "absent"}, InputError, "Can't read"),
    ],
)
def test_wrong_files_are_explained(secure, keys, files, error, cure):
    with pytest.raises(error, match=cure):
        make_robot("opcua", **secure | {key: keys / name for key, name in files.items()}).probe()


@pytest.mark.parametrize(
    ("node", "cure"),
    [
        ("ns=2;s=absent", "s=absent gives BadNodeIdUnknown. Check node_pattern"),
        ("ns=2;s=short", "s=short gives BadTypeMismatch. Declare it as DINT"),
        ("ns=2;s=locked", "s=locked gives BadNotWritable"),
        ("nsu=urn:other;i=7", "no namespace 'urn:other'. It has: .*urn:test:plc"),
    ],
)
def test_a_wrong_node_is_named(plain, node, cure):
    with (
        pytest.raises(DeviceError, match=cure),
        connected("opcua", **plain | {"nodes": {"seq": node}}) as robot,
    ):
        new_job(robot)


def test_an_unset_password_variable_is_named(monkeypatch):
    monkeypatch.delenv("PLC_PASSWORD", raising=False)
    login = {"username": "cell", "password_env": "PLC_PASSWORD", "allow_unencrypted_login": True}
    with pytest.raises(InputError, match="Set the environment variable PLC_PASSWORD"):
        make_robot("opcua", url=f"opc.tcp://127.0.0.1:{free_port()}", **login).probe()


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"url": "http://plc:4840"}, "opc.tcp://HOST:PORT"),
        ({"url": "opc.tcp://me:secret@plc:4840"}, "keep the login out of the URL"),
        ({"password": "secret"}, "Extra inputs"),
        ({"username": "cell"}, "either password_env or password_file"),
        ({"username": "cell", "password_env": "X"}, "could be overheard"),
        ({"certificate": "a.pem", "private_key": "a.key"}, "needs all of"),
        ({"security_policy": "Basic256Sha256"}, "needs all of"),
        ({"security_mode": "SignAndEncrypt"}, "needs all of"),
        ({"node_pattern": "ns=2;s=Robot"}, "share a node"),
        ({"nodes": {"sequence": "ns=2;i=7"}}, "no register 'sequence'"),
        ({"nodes": {"seq": "Robot.seq"}}, "not a node id"),
    ],
)
def test_impossible_or_careless_settings_are_refused(settings, complaint):
    with pytest.raises(ValidationError, match=complaint):
        OpcUaSettings.model_validate({"url": "opc.tcp://plc:4840"} | settings)
