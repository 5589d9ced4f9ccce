import json
import logging
import signal
import subprocess

import pytest

from adapters import DeviceError, InputError
from edge.live.plant import backlog
from edge.live.plant import uplink as uplink_module
from edge.live.plant.connection import base_topic, probe
from edge.live.plant.uplink import Uplink
from edge.messages import AgentStatus, Attempt, Notice, Status
from tests.edge.recording.cells import small_cell
from tests.support import free_port, wait_until

STATUS = Status(
    now_s=7.0,
    phase="running",
    agents={
        "kestrel": AgentStatus(state="working", current="wire@1", capability=0.6125),
        "wren": AgentStatus(state="on_break"),
        "arm": AgentStatus(state="waiting", waiting_for=("kestrel",), detail="for kestrel"),
    },
    notices=(Notice(kind="stranded", text="wren is on a break", subtask="label@1"),),
    subtasks_done=1,
    subtasks_total=8,
    units_done=0,
    units_total=2,
)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(uplink_module, "FIRST_RETRY_S", 0.02)
    monkeypatch.setattr(uplink_module, "LAST_RETRY_S", 0.05)


def cell_for(port, quantity=2, **mqtt):
    return small_cell(quantity=quantity, mqtt={"host": "127.0.0.1", "port": port} | mqtt)


@pytest.fixture
def start(broker, tmp_path):
    uplinks = []

    def start(run_id="run", port=broker.port, **settings):
        uplinks.append(Uplink(cell_for(port, **settings), run_id, tmp_path))
        return uplinks[-1]

    yield start
    for uplink in uplinks:
        uplink.close(0)


def build_units(uplink, units):
    shares = {"place": ("arm",), "wire": ("kestrel",), "label": ("wren",)}
    for unit in units:
        for number, (row, agents) in enumerate((shares | {"lift": ("kestrel", "arm")}).items()):
            attempt = Attempt(
                id=4 * unit + number,
                subtask=f"{row}@{unit}",
                agents=agents,
                phase="running",
                start_s=10.0 * unit + number,
                expected_s=3.0,
            )
            uplink.note_attempt(attempt, 0.0)
            end = {"phase": "done", "end_s": attempt.start_s + 3}
            uplink.note_attempt(attempt.model_copy(update=end), 0.0)


def tend_until(uplink, condition):
    wait_until(lambda: uplink.tend() or condition(), timeout_s=30)


def ids_in_order(units, run_id="run"):
    return [
        f"{run_id}/{part}"
        for unit in units
        for part in (*(f"attempt/{4 * unit + number}" for number in range(4)), f"unit/{unit}")
    ]


def heard_ids(listener):
    return [body["id"] for body in listener.bodies("completions")]


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_nothing_about_a_worker_is_published_or_stored(broker, listen, start, tmp_path, protocol):
    broker.start()
    listener, uplink = listen(), start(protocol=protocol)
    uplink.note_status(STATUS)
    build_units(uplink, [1])
    uplink.tend()
    stored = (tmp_path / backlog.FILE_NAME).read_bytes().decode("latin-1")
    tend_until(uplink, lambda: len(heard_ids(listener)) == 5 and listener.bodies("status"))

    assert "wire" in stored
    for private in ("kestrel", "wren", "0.6125", "on_break"):
        assert private not in json.dumps(listener.heard) + stored
    place, wire, label, lift, unit = listener.bodies("completions")
    assert (place["robots"], place["start_s"], place["end_s"]) == (["arm"], 10, 13)
    assert not {"start_s", "end_s", "ended_at"} & {*wire, *label, *lift}
    assert (unit["kind"], unit["unit"], unit["start_s"], unit["end_s"]) == ("unit", 1, 10, 16)
    assert listener.bodies("status")[0]["robots"] == {"arm": {"state": "waiting"}}


def test_worker_data_is_published_once_switched_on(broker, listen, start):
    broker.start()
    listener, uplink = listen(), start(share_worker_data=True)
    uplink.note_status(STATUS)
    build_units(uplink, [1])
    tend_until(uplink, lambda: len(heard_ids(listener)) == 5 and listener.bodies("status"))

    wire = listener.bodies("completions")[1]
    assert (wire["workers"], wire["start_s"], wire["end_s"]) == (["kestrel"], 11, 14)
    assert listener.bodies("status")[0]["workers"]["kestrel"]["capability"] == 0.6125


def test_a_late_subscriber_learns_the_last_status_and_that_the_cell_stopped(broker, listen, start):
    broker.start()
    uplink = start()
    uplink.note_status(STATUS.model_copy(update={"phase": "finished"}))
    uplink.close(30)

    listener = listen()
    wait_until(lambda: len(listener.heard) == 2)
    heard = {each.topic: each.body for each in listener.heard}
    assert heard["cellpace/line4/presence"]["state"] == "stopped"
    assert heard["cellpace/line4/status"]["phase"] == "finished"


def test_it_catches_up_in_order_after_the_broker_was_down(broker, listen, start, caplog):
    caplog.set_level(logging.INFO, "edge.live.plant")
    broker.start()
    listener, uplink = listen(), start(quantity=60)
    build_units(uplink, [1])
    tend_until(uplink, lambda: len(heard_ids(listener)) == 5 and not uplink.is_sending)

    broker.stop()
    build_units(uplink, range(2, 61))
    tend_until(uplink, lambda: "Can't reach the MQTT broker" in uplink.failure)
    broker.start()
    tend_until(uplink, lambda: "run/unit/60" in heard_ids(listener))

    assert list(dict.fromkeys(heard_ids(listener))) == ids_in_order(range(1, 61))
    assert not uplink.failure
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


def test_what_a_frozen_broker_never_acknowledged_is_sent_again(broker, listen, start):
    broker.start()
    listener = listen()
    broker.stop()  # which saves the listener's session
    broker.start()
    uplink = start()
    tend_until(uplink, lambda: listener.bodies("presence"))

    broker.process.send_signal(signal.SIGSTOP)
    build_units(uplink, [1, 2])
    uplink.tend()
    broker.process.kill()
    broker.process.wait()
    broker.start()

    tend_until(uplink, lambda: heard_ids(listener) == ids_in_order([1, 2]))


def test_a_restart_repeats_nothing_that_was_delivered(broker, listen, start):
    broker.start()
    listener, first = listen(), start()
    build_units(first, [1])
    first.close(30)

    second = start()
    build_units(second, [1, 2])
    tend_until(second, lambda: "run/unit/2" in heard_ids(listener))
    assert heard_ids(listener) == ids_in_order([1, 2])


def test_the_next_run_sends_what_was_left_under_its_own_privacy_setting(broker, listen, start):
    first = start("monday", share_worker_data=True)
    build_units(first, [1])
    first.close(30)

    broker.start()
    listener, second = listen(), start("tuesday")
    tend_until(second, lambda: heard_ids(listener) == ids_in_order([1], "monday"))
    assert "kestrel" not in json.dumps(listener.heard)


def test_a_damaged_backlog_holds_completions_until_it_is_deleted(
    broker, listen, start, tmp_path, monkeypatch
):
    monkeypatch.setattr(uplink_module, "BACKLOG_RETRY_S", 0.0)
    (tmp_path / backlog.FILE_NAME).write_text("not a database" * 100)
    broker.start()
    listener, uplink = listen(), start()
    uplink.note_status(STATUS)
    build_units(uplink, [1])
    tend_until(uplink, lambda: listener.bodies("status"))
    assert "delete it" in uplink.failure

    (tmp_path / backlog.FILE_NAME).unlink()
    tend_until(uplink, lambda: heard_ids(listener) == ids_in_order([1]))


def test_completions_that_the_broker_refuses_are_kept(broker, listen, start, tmp_path):
    port, rules = free_port(), tmp_path / "acl"
    rules.write_text("topic write cellpace/+/presence\n")
    broker.start(f"listener {port} 127.0.0.1", "allow_anonymous true", f"acl_file {rules}")
    listener, uplink = listen(), start(port=port)
    build_units(uplink, [1])
    tend_until(uplink, lambda: "Not authorized" in uplink.failure)

    rules.write_text("topic write cellpace/#\n")
    broker.process.send_signal(signal.SIGHUP)
    tend_until(uplink, lambda: set(heard_ids(listener)) == set(ids_in_order([1])))


@pytest.fixture
def secured(broker, tmp_path, monkeypatch):
    """Start a listener that wants TLS, a certificate and a password; give settings that fit."""
    for name in ("broker", "cell"):
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 "
            f"-keyout {name}.key -out {name}.pem"
        )
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    logins = tmp_path / "logins"
    subprocess.run(["mosquitto_passwd", "-b", "-c", logins, "line4", "schlüssel"], check=True)
    monkeypatch.setenv("BROKER_PASSWORD", "schlüssel")
    port = free_port()
    broker.start(
        f"listener {port} 127.0.0.1",
        f"certfile {tmp_path}/broker.pem",
        f"keyfile {tmp_path}/broker.key",
        f"cafile {tmp_path}/cell.pem",
        "require_certificate true",
        f"password_file {logins}",
    )
    return {
        "port": port,
        "tls": True,
        "ca_certificate": tmp_path / "broker.pem",
        "certificate": tmp_path / "cell.pem",
        "private_key": tmp_path / "cell.key",
        "username": "line4",
        "password_env": "BROKER_PASSWORD",
    }


@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16"])
def test_it_logs_in_over_tls_with_a_password_from_the_environment_or_a_file(
    secured, listen, start, tmp_path, encoding
):
    if encoding:
        (tmp_path / "password").write_bytes("schlüssel\r\n".encode(encoding))
        secured |= {"password_env": None, "password_file": tmp_path / "password"}
    listener, uplink = listen(), start(**secured)
    build_units(uplink, [1])
    tend_until(uplink, lambda: heard_ids(listener) == ids_in_order([1]))


def test_a_probe_names_what_is_wrong_and_publishes_nothing(secured, listen, tmp_path):
    listener = listen()
    assert probe(cell_for(**secured)).startswith("Logged in")
    for change, error, words in [
        ({"username": "line5"}, DeviceError, "Check the login"),
        ({"ca_certificate": tmp_path / "cell.pem"}, DeviceError, "is not trusted"),
        ({"certificate": None, "private_key": None}, DeviceError, "MQTT broker at"),
        ({"ca_certificate": tmp_path / "absent.pem"}, InputError, "Check ca_certificate"),
        ({"private_key": tmp_path / "broker.key"}, InputError, "private_key"),
        ({"password_env": "CELLPACE_UNSET"}, InputError, "Set the environment variable"),
    ]:
        with pytest.raises(error, match=words):
            probe(cell_for(**secured | change))
    assert not listener.heard


@pytest.mark.parametrize(
    ("mqtt", "words"),
    [
        ({"port": 1883}, "Name the broker"),
        ({"host": "mqtt://broker"}, "only a name or an address"),
        ({"host": "broker:1883"}, "only a name or an address"),
        ({"host": "broker", "topic": "plant/#"}, "A topic can't"),
        ({"host": "broker", "ca_certificate": "ca.pem"}, "only with tls"),
        ({"host": "broker", "tls": True, "password_env": "P"}, "needs a username"),
        ({"host": "broker", "username": "u", "password_env": "P"}, "overheard"),
    ],
)
def test_settings_that_cannot_work_are_refused(mqtt, words):
    with pytest.raises(ValueError, match=words):
        small_cell(mqtt=mqtt)


def test_any_cell_name_makes_one_topic_level():
    assert base_topic(small_cell(name="Halle 2/Süd #1+")) == "cellpace/Halle 2%2FSüd %231%2B"
