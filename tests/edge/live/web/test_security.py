import json
import shutil
import socket
import ssl
import subprocess

import pytest

from edge.live.web.guard import MAX_BODY_BYTES
from edge.live.web.tokens import load_tokens
from tests.edge.live.web.stage import BEHIND_PROXY, SECOND_WORKER, WORKER, Stage, chain

TABLE = "subtask,ana,ben\nhers,60,\nhis,,60\n"


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with Stage(tmp_path_factory.mktemp("local"), chain("one"), WORKER) as stage:
        stage.wait_for("one")
        yield stage
        assert stage.current() == "one"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    with Stage(folder, TABLE, WORKER, SECOND_WORKER, BEHIND_PROXY) as stage:
        stage.tokens = load_tokens(stage.state_dir, stage.cell.humans)
        stage.wait_for("hers", headers=bearer(stage.tokens.supervisor))
        yield stage
        assert stage.state(headers=bearer(stage.tokens.supervisor))["subtasks_done"] == 0


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example:80", "10.0.0.7", "[::1", ""]
)
def test_an_unknown_host_header_is_refused(local, host):
    assert local.http.get("/api/state", headers={"Host": host}).status_code == 400
    assert local.http.post("/api/subtasks/one/done", headers={"Host": host}).status_code == 400


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9000", "[::1]:8470"])
def test_loopback_names_are_known(local, host):
    assert local.http.get("/api/state", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_change_from_another_origin_is_refused(local, headers):
    assert local.http.post("/api/subtasks/one/done", headers=headers).status_code == 403
    assert local.act("pause_dispatch", headers).status_code == 403
    assert local.state()["phase"] == "running"


def test_looking_never_changes_anything(local):
    assert local.http.get("/api/subtasks/one/done").status_code == 405


def test_an_oversized_request_is_refused_whether_or_not_it_declares_its_length(local):
    body = b" " * (MAX_BODY_BYTES + 1)
    assert local.http.post("/api/subtasks/one/done", content=body).status_code == 413
    assert local.http.post("/api/subtasks/one/done", content=iter([body])).status_code == 413
    assert local.http.get("/" + "a" * 9000).status_code == 414

    with socket.create_connection(("127.0.0.1", local.http.base_url.port)) as link:
        link.sendall(b"POST /api/actions HTTP/1.1\r\nHost: localhost\r\n")
        link.sendall(b"Content-Length: 999999999999\r\n\r\n")
        assert link.recv(100).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b"\xff\xfe\x00",
        b"[" * 10_000,
        b'{"kind": "explode"}',
        b'{"kind": "done", "subtsak": "one"}',
        b'{"kind": "done", "agent": "ana"}',
        b'{"kind": "done", "agent": "ana", "subtask": "one", "attempt": 1e99}',
        b'{"kind": "done", "agent": "\\ud800"}',
        b'{"kind": "done", "\\ud800": 1}',
        b'{"kind": "take_out", "agent": "nobody"}',
    ],
    ids=lambda body: repr(body[:70]),
)
def test_a_malformed_action_gets_a_sentence(local, body):
    headers = {"Content-Type": "application/json"}
    answer = local.http.post("/api/actions", content=body, headers=headers)
    assert answer.is_client_error
    assert isinstance(answer.json()["detail"], str)


@pytest.mark.parametrize("path", ["/static/..%2Fguard.py", "/docs", "/redoc", "/worker/x"])
def test_nothing_else_is_served(local, path):
    assert local.http.get(path).status_code == 404


def test_pages_forbid_framing_and_foreign_scripts(local):
    policy = local.http.get("/").headers["content-security-policy"]
    assert "frame-ancestors 'none'" in policy
    assert "default-src 'self'" in policy


@pytest.mark.parametrize(
    ("request_line", "allowed"),
    [
        ("GET /", {"supervisor"}),
        ("GET /page/events", {"supervisor"}),
        ("GET /page/pairing", {"supervisor"}),
        ("GET /page/unstarted", {"supervisor"}),
        ("GET /worker/ana", {"supervisor", "ana"}),
        ("GET /page/events/ana", {"supervisor", "ana"}),
        ("GET /api/state", {"supervisor", "ana", "ben"}),
        ("GET /api/orders", {"supervisor", "mes"}),
        ("GET /api/products", {"supervisor", "mes"}),
        ("GET /api/units", {"supervisor", "mes"}),
        ("GET /api/units.csv", {"supervisor", "mes"}),
        ("GET /api/units/1", {"supervisor", "mes"}),
        ("GET /page/orders", {"supervisor"}),
        ("GET /page/finished-steps?unit=1", {"supervisor", "ana", "ben"}),
        ("GET /metrics", {"supervisor", "monitor"}),
        ('POST /api/actions {"kind": "end_break", "agent": "ana"}', {"supervisor", "ana"}),
        ('POST /api/actions {"kind": "bring_back", "agent": "ana"}', {"supervisor"}),
        ('POST /api/actions {"kind": "resume_dispatch"}', {"supervisor"}),
    ],
)
def test_each_token_opens_only_what_is_its_own(guarded, request_line, allowed):
    method, path, *body = request_line.split(" ", 2)
    tokens = guarded.tokens

    def status(headers):
        content = json.loads(body[0]) if body else None
        with guarded.http.stream(method, path, json=content, headers=headers) as answer:
            return answer.status_code

    holders = tokens.model_dump(include={"supervisor", "monitor", "mes"}) | tokens.workers
    assert {who: status(bearer(token)) for who, token in holders.items()} == {
        who: 200 if who in allowed else 403 for who in holders
    }
    assert [status({}), status(bearer("wrong")), status({"Cookie": "cellpace-1="})] == [401] * 3


def test_a_worker_neither_sees_nor_finishes_a_colleagues_work(guarded):
    ana = bearer(guarded.tokens.workers["ana"])
    assert list(guarded.state(headers=ana)["agents"]) == ["ana"]
    assert guarded.http.post("/api/subtasks/his/done", headers=ana).status_code == 403
    assert guarded.http.post("/api/subtasks/hers/done").status_code == 401
    assert guarded.act("done", ana, subtask="his").status_code == 403
    assert guarded.act("done", ana, subtask="his", agent="ana").status_code == 409


def test_only_the_mes_and_supervisors_place_orders_and_only_supervisors_reload(guarded):
    mes, ana = bearer(guarded.tokens.mes), bearer(guarded.tokens.workers["ana"])
    assert [guarded.order("A", headers=who).status_code for who in (None, ana, mes)] == [
        401,
        403,
        404,
    ]
    assert guarded.http.post("/api/orders/A/cancel", headers=ana).status_code == 403
    assert guarded.http.post("/api/reload", headers=mes).status_code == 403
    assert guarded.act("scrap", ana, unit="1").status_code == 403


def test_a_configured_name_is_known_and_the_health_check_needs_no_token(guarded):
    assert guarded.http.get("/healthz", headers={"Host": "cell7.plant"}).status_code == 200


def test_over_https_a_link_leaves_its_token_in_a_secure_cookie(stage_cell, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=cell"
    options = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(f"{command} {options}".split(), cwd=tmp_path, check=True, capture_output=True)
    tls = 'tls_certificate = "cert.pem"\ntls_key = "key.pem"\n'
    trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    stage = stage_cell(chain("one"), WORKER, BEHIND_PROXY, tls, dispatching=False, verify=trust)
    token = load_tokens(stage.state_dir, ["ana"]).workers["ana"]

    answer = stage.http.get("/worker/ana", params={"token": token})
    assert (answer.status_code, answer.headers["location"]) == (303, "/worker/ana")
    assert {"HttpOnly", "Secure"} <= set(answer.headers["set-cookie"].split("; "))
    assert stage.http.get("/worker/ana").status_code == 200
    elsewhere = stage.http.get(f"{stage.url}//other.example", params={"token": token})
    assert elsewhere.headers["location"] == "/other.example"
