import gc
import json
import logging
import signal
import subprocess
from contextlib import closing

import psutil
import pytest

from adapters import DeviceError, InputError
from edge.cell import Order
from edge.core.dispatch.ledger import Tally
from edge.core.orders.calendar import Anchor
from edge.live.journal import Journal, Moment
from edge.live.plant import backlog
from edge.live.plant import uplink as uplink_module
from edge.live.plant.connection import Connection, base_topic, probe
from edge.live.plant.news import Bookmark, News
from edge.live.plant.uplink import Uplink
from edge.messages import AgentStatus, Attempt, Notice, OrderState, Status, Unit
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
def journal(tmp_path):
    with Journal(tmp_path) as journal:
        yield journal


@pytest.fixture
def start(broker, tmp_path, journal):
    uplinks = []

    def start(port=broker.port, **settings):
        cell = cell_for(port, **settings)
        uplinks.append(Uplink(cell, journal.run_id, tmp_path, News(cell, tmp_path)))
        return uplinks[-1]

    yield start
    for uplink in uplinks:
        uplink.close(0)


def commit(journal, *facts):
    tally = Tally(anchor=Anchor(0.0, 1_800_000_000.0))
    journal.commit(Moment(cell_s=60, monotonic_s=0, speed=1), facts, tally)


def order_of(order_id=None, **fields):
    terms = Order(id=order_id, product="line4", quantity=60, due_utc_s=1_800_003_600)
    return OrderState(terms=terms, asked=terms, version="v1", **fields)


def build_units(journal, units, order=None):
    shares = {"place": ("arm",), "wire": ("kestrel",), "label": ("wren",)}
    facts = [order_of(order)]
    for unit in units:
        for number, (row, agents) in enumerate((shares | {"lift": ("kestrel", "arm")}).items()):
            attempt = Attempt(
                id=4 * unit + number,
                subtask=f"{row}@{unit}",
                order=order,
                unit=unit,
                row=row,
                agents=agents,
                phase="done",
                start_s=10.0 * unit + number,
                end_s=10.0 * unit + number + 3,
                expected_s=3.0,
            )
            facts.append(attempt)
        facts.append(Unit(order=order, number=unit, state="good"))
    commit(journal, *facts)


def tend_until(uplink, condition):
    wait_until(lambda: uplink.tend() or condition(), timeout_s=30)


def ids_in_order(units):
    return [
        part
        for unit in units
        for part in (*(f"attempt/{4 * unit + number}" for number in range(4)), f"unit/{unit}")
    ]


def heard_ids(listener):
    return [body["id"].partition("/")[2] for body in listener.bodies("completions")]


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_nothing_about_a_worker_is_published_or_stored(
    broker, listen, start, journal, tmp_path, protocol
):
    broker.start()
    listener, uplink = listen(), start(protocol=protocol)
    uplink.note_status(STATUS)
    build_units(journal, [1])
    uplink.tend()
    stored = (tmp_path / backlog.FILE_NAME).read_bytes().decode("latin-1")
    tend_until(uplink, lambda: len(heard_ids(listener)) == 5 and listener.bodies("status"))

    assert "wire" in stored
    for private in ("kestrel", "wren", "0.6125", "on_break"):
        assert private not in json.dumps(listener.heard) + stored
    place, wire, label, lift, unit = listener.bodies("completions")
    assert (place["robots"], place["start_s"], place["end_s"]) == (["arm"], 10, 13)
    assert not {"start_s", "end_s", "ended_at"} & {*wire, *label, *lift}
    assert not listener.bodies("events")
    assert (unit["kind"], unit["unit"], unit["start_s"], unit["end_s"]) == ("unit", 1, 10, 16)
    assert listener.bodies("status")[0]["robots"] == {"arm": {"state": "waiting"}}


def test_worker_data_is_published_once_switched_on(broker, listen, start, journal):
    broker.start()
    listener, uplink = listen(), start(share_worker_data=True)
    uplink.note_status(STATUS)
    build_units(journal, [1])
    tend_until(uplink, lambda: len(heard_ids(listener)) == 5 and listener.bodies("status"))

    wire = listener.bodies("completions")[1]
    assert (wire["workers"], wire["start_s"], wire["end_s"]) == (["kestrel"], 11, 14)
    assert listener.bodies("status")[0]["workers"]["kestrel"]["capability"] == 0.6125


def test_an_orders_life_is_told_even_if_it_passed_while_the_link_was_down(
    broker, listen, start, journal
):
    build_units(journal, [1], "PO-7")
    last = list(journal.read_attempts())[-1]
    undone = last.model_copy(update={"phase": "abandoned", "taken_back": "undo"})
    commit(journal, undone, Unit(order="PO-7", number=1))
    commit(journal, Unit(order="PO-7", number=1, state="scrapped", serial="S1", reason="kestrel"))
    commit(journal, order_of("PO-7", state="cancelled", ended_s=60, units_scrapped=1))
    broker.start()
    listener, uplink = listen(), start()
    tend_until(uplink, lambda: len(listener.bodies("events")) == 6)

    accepted, _, taken_back, reopened, scrapped, cancelled = listener.bodies("events")
    *_, lift, unit = listener.bodies("completions")
    assert (accepted["kind"], accepted["at"]) == ("order_accepted", "2027-01-15T08:01:00Z")
    assert accepted["now"]["due"] == "2027-01-15T09:00:00Z"
    assert (taken_back["retracts"], reopened["retracts"]) == (lift["id"], unit["id"])
    assert (unit["id"], unit["order"]) == (f"{journal.run_id}/unit/PO-7/1", "PO-7")
    assert (scrapped["kind"], scrapped["serial"]) == ("unit_scrapped", "S1")
    assert (cancelled["kind"], cancelled["now"]["units_scrapped"]) == ("order_cancelled", 1)
    assert "kestrel" not in json.dumps(listener.heard)


@pytest.mark.parametrize("position", [3, 300])
def test_a_journal_that_replaced_another_is_read_from_its_start(journal, tmp_path, position):
    build_units(journal, [1])
    with closing(News(small_cell(), tmp_path)) as news:
        assert len(news.after(Bookmark(position, "another run"))[0]) == 5


def test_a_full_backlog_drops_its_oldest(journal, tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "MAX_WAITING", 7)
    build_units(journal, [1, 2])
    with closing(News(small_cell(), tmp_path)) as news, closing(backlog.Backlog(tmp_path)) as queue:
        reports, bookmark = news.after(queue.bookmark)
        assert queue.add(reports, bookmark) == 3
        assert queue.oldest(99) == reports[3:]


def test_a_closed_connection_leaves_no_socket_to_the_garbage_collector(broker):
    broker.start()
    gc.collect()
    gc.disable()
    try:
        before = psutil.Process().num_fds()
        connection = Connection(cell_for(broker.port))
        wait_until(lambda own=connection: own.poll() or own.is_up)
        connection.close()
        del connection
        assert psutil.Process().num_fds() <= before
    finally:
        gc.enable()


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


def test_it_catches_up_in_order_after_the_broker_was_down(broker, listen, start, journal, caplog):
    caplog.set_level(logging.INFO, "edge.live.plant")
    broker.start()
    listener, uplink = listen(), start(quantity=60)
    build_units(journal, [1])
    tend_until(uplink, lambda: len(heard_ids(listener)) == 5 and not uplink.is_sending)

    broker.stop()
    build_units(journal, range(2, 61))
    tend_until(uplink, lambda: "Can't reach the MQTT broker" in uplink.failure)
    broker.start()
    tend_until(uplink, lambda: "unit/60" in heard_ids(listener))

    assert list(dict.fromkeys(heard_ids(listener))) == ids_in_order(range(1, 61))
    assert not uplink.failure
    assert [record.levelname for record in caplog.records] == ["WARNING", "INFO"]


def test_what_a_frozen_broker_never_acknowledged_is_sent_again(broker, listen, start, journal):
    broker.start()
    listener = listen()
    broker.stop()  # which saves the listener's session
    broker.start()
    uplink = start()
    tend_until(uplink, lambda: listener.bodies("presence"))

    broker.process.send_signal(signal.SIGSTOP)
    build_units(journal, [1, 2])
    uplink.tend()
    broker.process.kill()
    broker.process.wait()
    broker.start()

    tend_until(uplink, lambda: heard_ids(listener) == ids_in_order([1, 2]))


def test_a_restart_repeats_nothing_that_was_delivered(broker, listen, start, journal):
    broker.start()
    listener, first = listen(), start()
    build_units(journal, [1])
    first.close(30)

    second = start()
    build_units(journal, [2])
    tend_until(second, lambda: "unit/2" in heard_ids(listener))
    assert heard_ids(listener) == ids_in_order([1, 2])


def test_the_next_run_sends_what_was_left_under_its_own_privacy_setting(
    broker, listen, start, journal
):
    first = start(share_worker_data=True)
    build_units(journal, [1])
    first.close(30)
    journal.begin_anew(0.0)

    broker.start()
    listener, second = listen(), start()
    tend_until(second, lambda: heard_ids(listener) == ids_in_order([1]))
    assert "kestrel" not in json.dumps(listener.heard)


def test_a_damaged_backlog_holds_completions_until_it_is_deleted(
    broker, listen, start, journal, tmp_path, monkeypatch
):
    monkeypatch.setattr(uplink_module, "BACKLOG_RETRY_S", 0.0)
    (tmp_path / backlog.FILE_NAME).write_text("not a database" * 100)
    broker.start()
    listener, uplink = listen(), start()
    uplink.note_status(STATUS)
    build_units(journal, [1])
    tend_until(uplink, lambda: listener.bodies("status"))
    assert "delete it" in uplink.failure

    (tmp_path / backlog.FILE_NAME).unlink()
    tend_until(uplink, lambda: heard_ids(listener) == ids_in_order([1]))


def test_completions_that_the_broker_refuses_are_kept(broker, listen, start, journal, tmp_path):
    port, rules = free_port(), tmp_path / "acl"
    rules.write_text("topic write cellpace/+/presence\n")
    broker.start(f"listener {port} 127.0.0.1", "allow_anonymous true", f"acl_file {rules}")
    listener, uplink = listen(), start(port=port)
    build_units(journal, [1])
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
    secured, listen, start, journal, tmp_path, encoding
):
    if encoding:
        (tmp_path / "password").write_bytes("schlüssel\r\n".encode(encoding))
        secured |= {"password_env": None, "password_file": tmp_path / "password"}
    listener, uplink = listen(), start(**secured)
    build_units(journal, [1])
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
