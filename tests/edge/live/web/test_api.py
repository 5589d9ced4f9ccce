import json
import socket
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edge.messages import Health, Timing
from tests.edge.live.web.stage import ROBOT, SECOND_WORKER, WORKER, chain
from tests.support import wait_until


def done(stage, name, safe=""):
    return stage.http.post(f"/api/subtasks/{quote(name, safe=safe)}/done")


def test_a_bare_post_finishes_the_current_subtask_whatever_its_name(stage_cell):
    names = ["M4 screw 1/2", "a/done", "部品@2", "50% ?#&", "Crème", "last"]
    stage = stage_cell(chain(*names), WORKER)
    stage.wait_for(names[0])
    spellings = [(unicodedata.normalize("NFD", name), "") for name in names[1:]]
    for spelling, following in zip([(names[0], "/"), *spellings], [*names[1:], None], strict=True):
        assert done(stage, *spelling).status_code == 200
        assert stage.current() == following
    assert stage.state()["phase"] == "finished"


def test_a_post_needs_no_header_but_the_host(stage_cell):
    stage = stage_cell(chain("one"), WORKER)
    stage.wait_for("one")
    with socket.create_connection(("127.0.0.1", stage.http.base_url.port)) as link:
        link.sendall(b"POST /api/subtasks/one/done HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert link.recv(100).startswith(b"HTTP/1.1 200")

    stage.stop("dispatcher")
    state = stage.state()
    assert (state["phase"], state["agents"]["ana"]["current"]) == ("finished", None)
    assert done(stage, "one").status_code == 409


def first_event(stage):
    with stage.http.stream("GET", "/page/events") as answer:
        return json.loads(next(answer.iter_lines()).removeprefix("data: "))


def test_a_restarted_server_charts_the_work_done_before_and_knows_where_the_plan_ends(stage_cell):
    stage = stage_cell(chain("one", "two"), "quantity = 400\n", WORKER)
    for _ in range(2):
        assert done(stage, wait_until(stage.current)).is_success
    before = first_event(stage)["attempts"][:2]
    assert [row[3] for row in before] == ["done", "done"]

    stage.stop("web")
    stage.start("web")
    stage.wait_until_served()
    wait_until(stage.current)
    event = first_event(stage)
    assert event["attempts"][:2] == before
    assert event["plan_ends_s"] == pytest.approx(max(row[3] for row in event["plan"]["put"]), 0.01)
    assert event["plan_ends_s"] < event["expected_finish_s"]


def test_a_repeated_or_misplaced_done_finishes_nothing_more(stage_cell):
    table = "task,subtask,ana,arm\nt,one,60,\nt,two,60,\nt,three,60,\n,weld,,600\n"
    stage = stage_cell(table, WORKER, ROBOT)
    stage.wait_for("one")
    stage.wait_for("weld", "arm")

    with ThreadPoolExecutor(8) as pool:
        statuses = sorted(pool.map(lambda _: done(stage, "one").status_code, range(8)))
    assert statuses == [200] + [409] * 7
    for name, status, reason in [
        ("one", 409, "done already"),
        ("three", 409, "hasn't started"),
        ("weld", 409, "went to arm"),
        ("four", 404, "No subtask is named 'four'"),
    ]:
        answer = done(stage, name)
        assert (answer.status_code, reason in answer.json()["detail"]) == (status, True)
    assert stage.current() == "two"

    retried = {"id": "tap-1", "agent": "ana", "subtask": "two"}
    assert [stage.act("done", **retried).status_code for _ in range(2)] == [200, 200]
    assert stage.act("done", **retried | {"subtask": "three"}).status_code == 409
    assert stage.current() == "three"


def test_joint_work_needs_each_worker_ready_and_then_done(stage_cell):
    stage = stage_cell("subtask,ana+ben+arm\nlift,0.01\n", WORKER, SECOND_WORKER, ROBOT)
    stage.wait_for("lift")
    assert "POST /api/subtasks/lift/ready" in done(stage, "lift").json()["detail"]

    assert stage.http.post("/api/subtasks/lift/ready").json()["agent"] == "ana"
    assert stage.state()["agents"]["arm"]["state"] == "awaiting_ready"
    assert stage.http.post("/api/subtasks/lift/ready").json()["agent"] == "ben"
    assert [done(stage, "lift").json()["agent"] for _ in range(2)] == ["ana", "ben"]
    wait_until(lambda: stage.state()["phase"] == "finished")


def test_before_the_dispatcher_speaks_every_agent_is_listed_and_nothing_can_be_done(stage_cell):
    stage = stage_cell("subtask,ana,arm\none,1,2\n", WORKER, ROBOT, dispatching=False)

    state = stage.state()
    assert {name: (a["current"], a["capability"]) for name, a in state["agents"].items()} == {
        "ana": (None, 1.0),
        "arm": (None, 1.0),
    }
    assert state["live"] is False
    assert stage.http.get("/healthz").status_code == 503
    assert done(stage, "one").status_code == 503


def test_health_and_metrics_follow_the_bus(stage_cell):
    stage = stage_cell("subtask,ana,arm\none,60,\ntwo,,600\n", WORKER, ROBOT)
    stage.wait_for("one")
    wait_until(lambda: stage.http.get("/healthz").json() == {"status": "ok"})

    def samples():
        families = text_string_to_metric_families(stage.http.get("/metrics").text)
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    before = samples()
    assert before["cellpace_adapter_up", "robot", "arm"] == 1
    assert before["cellpace_replan_seconds_count",] >= 1
    assert before["cellpace_subtasks_ordered",] == 2

    stage.stop("robot:arm")
    stage.publish(Timing(name="dispatch", duration_s=0.004), Health(process="robot:arm", ok=False))
    wait_until(lambda: stage.http.get("/healthz").json() == {"status": "degraded"})
    after = samples()
    assert after["cellpace_adapter_up", "robot", "arm"] == 0
    assert after["cellpace_dispatch_latency_seconds_bucket", "0.0025"] == 0
    assert after["cellpace_dispatch_latency_seconds_bucket", "0.005"] == 1
    assert "ana" not in stage.http.get("/metrics").text
