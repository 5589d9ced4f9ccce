import csv
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from jsonschema import Draft202012Validator

from edge.core.dispatch import orders as core_orders
from edge.live.web import orders
from edge.live.web.api import describe_api
from edge.live.web.tokens import load_tokens
from tests.edge.live.web.stage import PUMP, SHOP, WORKER, Stage, chain
from tests.support import wait_until


@pytest.fixture
def shop(stage_cell):
    stage = stage_cell(chain("one", "two"), SHOP, PUMP, WORKER)
    stage.wait_until_live()
    return stage


@pytest.fixture(scope="module")
def paused_shop(tmp_path_factory):
    with Stage(tmp_path_factory.mktemp("shop"), chain("one"), SHOP, PUMP, WORKER) as stage:
        stage.wait_until_live()
        stage.act("pause_dispatch")
        yield stage


def as_described(answer, route):
    """Give an answer's JSON, once it has been held against the OpenAPI description."""
    described = describe_api()
    responses = described["paths"][route][answer.request.method.lower()]["responses"]
    schema = responses[str(answer.status_code)]["content"]["application/json"]["schema"]
    Draft202012Validator(schema | {"components": described["components"]}).validate(answer.json())
    return answer.json()


def test_an_order_is_accepted_once_however_often_and_however_late_it_is_sent(shop):
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: shop.order("PO/7 ü"), range(6)))
    assert sorted(answer.status_code for answer in answers) == [200] * 5 + [201]
    place = answers[0].headers["location"]
    assert as_described(shop.order("PO/7 ü", 2), "/api/orders")["detail"].startswith("There is an")

    shop.finish("one@PO/7 ü/1", "two@PO/7 ü/1")
    shop.stop("web", "dispatcher")
    shop.start("web", "dispatcher")
    shop.wait_until_served()
    shop.wait_until_live()

    assert [shop.order("PO/7 ü", n).status_code for n in (1, 2)] == [200, 409]
    order = as_described(shop.http.get(place), "/api/orders/{id}")
    assert (order["state"], order["units_good"], order["units_scrapped"]) == ("done", 1, 0)
    assert shop.http.post(f"{place}/cancel").status_code == 409
    assert as_described(shop.http.get("/api/state"), "/api/state")["subtasks_total"] == 2
    assert 'cellpace_events_total{event="order_done"} 1' in shop.http.get("/metrics").text


@pytest.mark.slow
def test_an_order_is_changed_paused_and_cancelled_and_warns_that_it_will_be_late(shop):
    def get():
        return shop.http.get("/api/orders/A").json()

    def post(verb):
        return as_described(shop.http.post(f"/api/orders/A/{verb}"), f"/api/orders/{{id}}/{verb}")

    shop.order("A", 3, priority=2)
    shop.wait_for("one@A/1")
    finish = wait_until(lambda: get()["finish"])
    low, expected, high = (datetime.fromisoformat(finish[k]) for k in ("low", "expected", "high"))
    assert low < expected < high
    assert expected - datetime.now(UTC) == pytest.approx(timedelta(minutes=6), rel=0.4)

    due = (datetime.now(UTC) + timedelta(minutes=5)).isoformat()
    changed = shop.http.patch("/api/orders/A", json={"quantity": 30, "due": due}).json()
    assert (changed["quantity"], changed["priority"]) == (30, 2)
    wait_until(lambda: get()["will_be_late"])
    assert shop.http.patch("/api/orders/A", json={"due": None}).json()["due"] is None
    assert shop.order("A", 3, priority=2).status_code == 200

    states = [post(verb)["state"] for verb in ("pause", "resume", "cancel", "cancel")]
    assert states == ["paused", "running", "cancelled", "cancelled"]
    shop.finish("one@A/1", "two@A/1")
    assert (get()["units_good"], bool(get()["ended_at"]), shop.current()) == (1, True, None)


def test_a_unit_is_found_by_its_serial_number_and_exported(shop):
    shop.order("A")
    shop.wait_for("one@A/1")
    assert shop.act("set_serial", unit="A/1", text="SN 1/2").is_success
    shop.finish("one@A/1")
    assert shop.act("scrap", unit="A/1", text="cracked").is_success

    found = shop.http.get("/api/units", params={"serial": "SN 1/2"})
    [unit] = as_described(found, "/api/units")["units"]
    assert (unit["name"], unit["state"], unit["reason"]) == ("A/1", "scrapped", "cracked")
    assert (unit["steps"][0]["row"], unit["steps"][0]["outcome"]) == ("one", "done")
    assert shop.http.get("/api/units/A/1").json() == unit
    assert shop.http.get("/api/units", params={"serial": "SN"}).json() == {"units": []}
    assert shop.http.get("/api/units/A/9").status_code == 404
    table = shop.http.get("/api/units.csv", params={"order": "A"}).content.decode("utf-8-sig")
    assert next(csv.DictReader(table.splitlines()))["serial"] == "SN 1/2"


def test_pages_list_each_order_once_and_one_past_the_limit_is_refused(shop, monkeypatch):
    for module in (orders, core_orders):
        monkeypatch.setattr(module, "MAX_OPEN_ORDERS", 7)
    shop.act("pause_dispatch")
    with ThreadPoolExecutor(9) as pool:
        answers = list(pool.map(shop.order, "ABCDEFGHI"))
    assert sorted(answer.status_code for answer in answers) == [201] * 7 + [429] * 2
    ids = [answer.json()["id"] for answer in answers if answer.is_success]
    assert [shop.order(each).status_code for each in ("J", ids[0])] == [429, 200]
    for each in ids[:5]:
        shop.http.post(f"/api/orders/{each}/cancel")

    pages, place = [], "/api/orders?limit=2"
    while place:
        page = as_described(shop.http.get(place), "/api/orders")
        pages.append(page["orders"])
        place = page["next"]
    assert [len(page) for page in pages] == [4, 2, 1]
    assert sorted(order["id"] for page in pages for order in page) == ids
    assert len(shop.http.get("/api/orders?only=open").json()["orders"]) == 2


@pytest.mark.parametrize(
    "due", ["2030-03-25T14:30", "2030-03-25T09:00:00.000Z", "20300325T1000+01", "2030-W13-1T09Z"]
)
def test_a_due_date_is_iso_8601_and_by_default_in_the_cells_zone(paused_shop, due):
    assert paused_shop.order("dated", 2.0, due=due).json()["due"] == "2030-03-25T09:00:00Z"


@pytest.mark.parametrize(
    ("fields", "status", "words"),
    [
        ({"product": "pmup"}, 404, "pump"),
        *[({"quantity": n}, 422, "quantity") for n in (0, 1.5, True, "3", None, 10**30)],
        *[({"priority": n}, 422, "priority") for n in (0, "high", float("nan"))],
        *[({"due": d}, 422, "due") for d in ("soon", "", "2030-03-25", "9999-01-01T00:00Z", 5)],
        *[({"id": text}, 422, "id") for text in ("", " A", "a@b", "a/../b", "\ud800", 7)],
        ({"product": "\ud800"}, 422, "product"),
        ({"prority": 2}, 422, "prority"),
    ],
    ids=ascii,
)
def test_a_bad_order_gets_a_sentence_and_is_not_kept(paused_shop, fields, status, words):
    body = json.dumps({"id": "bad", "product": "pump", "quantity": 1} | fields)
    headers = {"Content-Type": "application/json"}
    answer = paused_shop.http.post("/api/orders", content=body, headers=headers)
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
    assert paused_shop.http.get("/api/orders/bad").status_code == 404


def test_the_description_is_served_and_leaves_the_pages_out(paused_shop):
    paths = paused_shop.http.get("/openapi.json").json()["paths"]
    assert {path.split("/")[1] for path in paths} == {"api", "healthz", "metrics"}


def test_tokens_of_format_1_gain_one_for_the_mes(tmp_path):
    released = {"version": 1, "supervisor": "s", "monitor": "m", "workers": {"ana": "a"}}
    (tmp_path / "tokens.json").write_text(json.dumps(released))
    mes = load_tokens(tmp_path, ["ana"]).mes
    assert load_tokens(tmp_path, ["ana"]).model_dump() == released | {"version": 2, "mes": mes}
