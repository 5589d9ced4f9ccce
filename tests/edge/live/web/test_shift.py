"""A shift with orders, worked and supervised in real Chromium. Each new sight is audited."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import segno
from playwright.sync_api import expect

from edge.live.web.tokens import load_tokens
from tests.edge.live.web.looking import button, confirm, dialog, heading, wait_until_armed
from tests.edge.live.web.stage import (
    BEHIND_PROXY,
    PUMP,
    ROBOT,
    SHOP,
    WORKER,
    chain,
    wait_until_served,
    write_cell,
)
from tests.edge.live_cell import LiveRun
from tests.support import free_port, wait_until

pytestmark = pytest.mark.slow

PUMP_TABLE = (
    "task,subtask,ana,holds,picture,instruction\n"
    "t,Clamp the body,60,nest,body.png,Seat the body in the nest and close both clamps.\n"
    "t,Press the seal,60,nest,,Press the seal home.\n"
)
ONE_AT_A_TIME = "max_in_progress = 1\n"


def in_the_cell(**later):
    return datetime.now(ZoneInfo("Asia/Kolkata")) + timedelta(**later)


def add_order(desk, order_id, **fields):
    button(desk, "Add an order").click()
    dialog(desk).get_by_label("Order id").fill(order_id)
    for label, value in fields.items():
        dialog(desk).get_by_label(label).fill(str(value))
    confirm(desk, "Add the order")


def order_row(desk, order_id):
    return desk.locator(".orders tbody tr", has_text=order_id)


def press_done(tablet, title):
    expect(heading(tablet)).to_have_text(title)
    button(tablet, "Done").click()


def test_a_rush_order_overtakes_and_a_scrapped_unit_is_found_by_its_serial_number(
    open_page, audit, tmp_path
):
    cell = write_cell(tmp_path / "cell", PUMP_TABLE, SHOP, ONE_AT_A_TIME, PUMP, WORKER)
    segno.make_qr("a picture").save(cell.with_name("body.png"), scale=12)
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with LiveRun(cell, tmp_path / "state", port=port, command="serve"):
        wait_until_served(url)
        tablet, desk = open_page(f"{url}/worker/ana"), open_page(url)
        expect(heading(tablet)).to_have_text("There are no orders")
        expect(desk.locator("#phase")).to_have_text("Waiting for orders")
        expect(desk.locator("#orders")).to_contain_text("There are no open orders")
        audit(desk, "idle-desk")
        audit(tablet, "idle")

        add_order(desk, "PO@1", Quantity=20)
        expect(dialog(desk).get_by_role("alert")).to_contain_text("can't contain '@'")
        audit(desk, "add-order")
        dialog(desk).get_by_label("Order id").fill("PO-1")
        confirm(desk, "Add the order")
        expect(order_row(desk, "PO-1")).to_contain_text(re.compile(r"\d\d:\d\d . .*\d\d:\d\d"))
        expect(tablet.locator(".tag")).to_have_text(
            ["Order PO-1", "pump", "Unit 1", "Serial number"]
        )
        wait_until(lambda: tablet.locator(".picture img").evaluate("(image) => image.naturalWidth"))

        due = in_the_cell(minutes=30)
        add_order(desk, "RUSH", Priority=10, Due=f"{due:%Y-%m-%dT%H:%M}")
        expect(desk.locator(".orders tbody b")).to_have_text(["RUSH", "PO-1"])
        expect(order_row(desk, "RUSH")).to_contain_text(f"{due:%H:%M}")
        tablet.keyboard.type("SN 0042\n")
        expect(desk.locator("#units")).to_contain_text("SN 0042")
        audit(tablet, "working")
        press_done(tablet, "Clamp the body")
        expect(tablet.locator("#next")).to_contain_text("RUSH · Unit 1")
        audit(tablet, "undo")
        audit(desk, "orders")

        button(desk, "Open unit PO-1/1").click()
        expect(dialog(desk)).to_contain_text("Clamp the body")
        audit(desk, "unit")
        confirm(desk, "Scrap")
        dialog(desk).get_by_label("Reason").press_sequentially("cracked\n")
        audit(desk, "scrap")
        confirm(desk, "Scrap it")
        expect(desk.locator("#attention")).to_contain_text("Confirm that nest is empty")
        expect(desk.locator("#figures")).to_contain_text("0 incomplete · 1 scrapped")
        expect(tablet.locator("#screen")).to_contain_text("Unit PO-1/1 was scrapped")
        audit(desk, "attention")
        button(desk, "It is clear").click()
        audit(desk, "clear")
        confirm(desk, "It is clear")

        expect(tablet.locator(".status")).to_contain_text("Order RUSH")
        press_done(tablet, "Clamp the body")
        press_done(tablet, "Press the seal")
        expect(tablet.locator(".status")).to_contain_text("Order PO-1")
        button(desk, "Finished").click()
        expect(order_row(desk, "RUSH")).to_contain_text("Done1 of 1")
        button(desk, "Units RUSH").click()
        audit(desk, "export")
        with desk.expect_download() as download:
            dialog(desk).get_by_role("link", name="CSV").click()
        assert "RUSH/1" in download.value.path().read_text(encoding="utf-8")
        confirm(desk, "Close")

        desk.get_by_label("Serial number").fill("SN 0042")
        button(desk, "Find a unit").click()
        expect(dialog(desk)).to_contain_text("Unit PO-1/1")
        expect(dialog(desk)).to_contain_text("Scrapped cracked")
        confirm(desk, "Close")

        for table, answer in [
            ("subtask,ana\nx,soon\n", "'soon'"),
            (chain("x"), "tables were read"),
        ]:
            cell.with_name("process.csv").write_text(table)
            button(desk, "Reload the tables").click()
            confirm(desk, "Reload")
            expect(dialog(desk)).to_contain_text(answer)
            audit(desk, f"reload-{len(table)}")
            confirm(desk, "Close")
        expect(heading(tablet)).to_have_text("Clamp the body")


def test_among_a_thousand_orders_one_is_found_changed_paused_and_cancelled(
    stage_cell, open_page, audit
):
    stage = stage_cell(chain("one"), SHOP, PUMP, WORKER)
    stage.wait_until_live()
    with ThreadPoolExecutor(20) as pool:
        assert all(pool.map(lambda n: stage.order(f"PO-{n:04}").is_success, range(1000)))
    desk = open_page(stage.url)
    expect(button(desk, "Open 1,000")).to_be_visible()
    button(desk, "Next").click()
    expect(desk.locator(".pager")).to_contain_text("Page 2")
    assert desk.locator("main *").count() < 500

    desk.get_by_label("Search the orders").fill("po-0777")
    button(desk, "Change PO-0777").click()
    dialog(desk).get_by_label("Quantity").fill("50")
    dialog(desk).get_by_label("Due").fill(f"{in_the_cell(minutes=10):%Y-%m-%dT%H:%M}")
    audit(desk, "change-order")
    confirm(desk, "Save")
    expect(order_row(desk, "PO-0777")).to_contain_text("Will be late")
    desk.get_by_label("Search the orders").fill("")
    expect(desk.locator(".orders tbody tr")).to_have_count(8)
    audit(desk, "thousand")

    button(desk, "Late 1").click()
    expect(desk.locator(".orders tbody b")).to_have_text(["PO-0777"])
    button(desk, "Open 1,000").click()
    desk.get_by_label("Search the orders").fill("0777")
    expect(desk.locator(".orders tbody b")).to_have_text(["PO-0777"])
    button(desk, "Pause PO-0777").click()
    expect(order_row(desk, "PO-0777")).to_contain_text("Paused")
    button(desk, "Cancel PO-0777").click()
    audit(desk, "cancel-order")
    assert stage.http.get("/api/orders/PO-0777").json()["state"] == "paused"
    confirm(desk, "Cancel the order")
    expect(button(desk, "Open 999")).to_be_visible()


def test_a_worker_undoes_sends_back_parks_scraps_and_hands_over(
    stage_cell, open_page, audit, tmp_path
):
    segno.make_qr("a picture").save(tmp_path / "body.png")
    stage = stage_cell(PUMP_TABLE, SHOP, ONE_AT_A_TIME, PUMP, WORKER)
    (tmp_path / "body.png").write_text("<svg xmlns='http://www.w3.org/2000/svg'><script/></svg>")
    stage.wait_until_live()
    stage.order("A", 2)
    tablet = open_page(f"{stage.url}/worker/ana")
    expect(tablet.locator("#screen")).to_contain_text("The picture can't be shown.")

    def report(problem):
        button(tablet, "Problem with a unit").click()
        confirm(tablet, problem)

    press_done(tablet, "Clamp the body")
    button(tablet, "Undo Clamp the body").click()
    expect(tablet.locator("#undo")).to_be_hidden()
    press_done(tablet, "Clamp the body")
    expect(heading(tablet)).to_have_text("Press the seal")

    button(tablet, "Serial number").click()
    audit(tablet, "serial")
    confirm(tablet, "Cancel")
    button(tablet, "Problem with a unit").click()
    audit(tablet, "problem")
    confirm(tablet, "A part is missing")
    dialog(tablet).get_by_label("What is missing?").fill("no seals")
    audit(tablet, "park")
    confirm(tablet, "Park it")
    expect(tablet.locator("#questions")).to_contain_text("Unit A/1 is parked: no seals")
    assert stage.state()["finish"] is None
    audit(tablet, "parked")
    report("Go on with unit A/1")
    confirm(tablet, "Go on with it")
    expect(heading(tablet)).to_have_text("Press the seal")

    report("Send a step back")
    expect(dialog(tablet)).to_contain_text("Which step")
    audit(tablet, "send-back")
    confirm(tablet, "Clamp the body")
    confirm(tablet, "Send back")
    button(tablet, "It is clear").click()
    confirm(tablet, "It is clear")
    expect(heading(tablet)).to_have_text("Clamp the body")

    report("Scrap the unit")
    confirm(tablet, "Scrap it")
    button(tablet, "It is clear").click()
    confirm(tablet, "It is clear")
    expect(tablet.locator(".status")).to_contain_text("Unit 2")

    button(tablet, "A new person is at this station").click()
    audit(tablet, "new-person")
    with tablet.expect_response("**/api/actions") as answer:
        confirm(tablet, "Yes, I am new here")
    assert answer.value.json()["kind"] == "new_person"


def test_a_robot_waits_until_the_worker_who_gave_up_says_that_the_zone_is_clear(
    stage_cell, open_page, audit
):
    name = "Annemarie-Wolkenstein"
    table = f"subtask,{name},arm,uses\nfit,60,900,zone\n"
    stage = stage_cell(table, WORKER.replace("ana", name), ROBOT)
    tablet = open_page(f"{stage.url}/worker/{name}")
    wait_until_armed(tablet)
    button(tablet, "I can't do this one").click()
    confirm(tablet, "Hand it back")
    expect(tablet.locator("#questions")).to_contain_text("Confirm that zone is clear")
    audit(tablet, "uncleared")
    tablet.set_viewport_size({"width": 390, "height": 844})
    assert tablet.locator("#worker").evaluate("(name) => name.getClientRects().length") == 1

    tablet.keyboard.press("Enter")
    button(tablet, "It is clear").click()
    assert stage.current("arm") is None
    confirm(tablet, "It is clear")
    stage.wait_for("fit", "arm")


def test_changeovers_rests_and_a_missed_window_show_on_both_pages(
    stage_cell, open_page, audit, tmp_path
):
    (tmp_path / "changeovers.csv").write_text("agent,from,to,time\nana,*,*,30\n")
    table = (
        "task,subtask,ana,setup,wait,within\n"
        "t,Glue,40,gun,,1\nt,Join,40,gun,60,\nt,Screw,40,driver,,\n"
    )
    head = SHOP + 'changeovers = "changeovers.csv"\n'
    stage = stage_cell(table, head, PUMP, WORKER, 'setup = "driver"\n')
    stage.wait_until_live()
    stage.order("A")
    tablet, desk = open_page(f"{stage.url}/worker/ana"), open_page(stage.url)
    expect(heading(tablet)).to_have_text("Change over to gun")
    audit(tablet, "changeover")
    desk.bring_to_front()  # A page at the back draws only one frame a second.
    button(desk, "Whole run").click()
    chart, seen = desk.locator("#gantt"), set()

    def has_seen_both():
        box = chart.bounding_box()
        for share in range(2, 20):
            for y in (48, 86):
                chart.hover(
                    position={"x": box["width"] * share / 20, "y": min(y, box["height"] - 2)}
                )
                seen.add(desk.inner_text("#pointed").rpartition(" · ")[0])
        return {"ana changes to driver · ana · planned", "Join@A/1 · the part rests"} <= seen

    wait_until(has_seen_both)
    audit(desk, "gantt")

    button(tablet, "I can't do this one").click()
    confirm(tablet, "Hand it back")
    button(tablet, "gun is fitted").click()
    confirm(tablet, "gun is fitted")
    wait_until(lambda: [notice["kind"] for notice in stage.state()["notices"]] == ["stranded"])
    stage.act("settle_redo", subtask="Glue@A/1")
    expect(heading(tablet)).to_have_text("Glue")
    stage.act("pause_dispatch")
    press_done(tablet, "Glue")
    expect(desk.locator("#attention")).to_contain_text("didn't start within 1 s")
    expect(desk.locator("#attention button")).to_have_text(["Continue", "Redo", "Scrap the unit"])
    stage.act("resume_dispatch")
    button(tablet, "Continue").click()
    confirm(tablet, "Continue")
    press_done(tablet, "Join")
    press_done(tablet, "Change over to driver")
    expect(tablet.locator("#screen")).to_contain_text("The part must rest after Join.")
    audit(tablet, "waiting")


def test_the_remaining_sights_pass_the_audit(stage_cell, open_page, audit, tmp_path):
    segno.make_qr("a picture").save(tmp_path / "body.png")
    stage = stage_cell(PUMP_TABLE, SHOP, 'process = "process.csv"\n', WORKER, BEHIND_PROXY)
    desk = open_page(stage.url)
    audit(desk, "sign-in")
    desk.goto(f"{stage.url}/?token={load_tokens(stage.state_dir, ['ana']).supervisor}")
    tablet = open_page(f"{stage.url}/worker/ana")
    button(tablet, "Picture for Clamp the body").click()
    audit(tablet, "picture")
    button(desk, "Pair a tablet").click()
    audit(desk, "pairing")
    confirm(desk, "Close")
    button(desk, "Pin a subtask").click()
    expect(dialog(desk)).to_contain_text("Press the seal")
    audit(desk, "pin-search")
    confirm(desk, "Press the seal")
    expect(dialog(desk)).to_contain_text("Pin Press the seal")
    audit(desk, "pin")

    stage.stop("web")
    expect(heading(tablet)).to_have_text("Connection lost")
    audit(tablet, "lost")
    audit(desk, "lost-desk")
