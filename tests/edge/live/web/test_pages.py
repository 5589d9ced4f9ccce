"""The pages in real Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect

from edge.live.web.tokens import load_tokens
from edge.messages import Health, Index, Indices
from tests.edge.live.web.looking import button, confirm, heading, wait_until_armed
from tests.edge.live.web.stage import (
    BEHIND_PROXY,
    ROBOT,
    SENSOR,
    WORKER,
    chain,
    wait_until_served,
    write_cell,
)
from tests.edge.live_cell import LiveRun
from tests.support import free_port, wait_until

TAG = "<img src=x onerror=alert(1)>"


@pytest.mark.slow
def test_a_whole_run_is_worked_and_supervised_by_clicking_through_every_kind_of_outage(
    open_page, tmp_path
):
    table = (
        "task,subtask,ana,arm,ana+arm,instruction\n"
        f"t,{TAG},60,,,<b>Mind</b> the edge\n"
        "t,weld,,0.05,,\n"
        "t,lift,,,0.05,Hold the lid.\n"
    )
    cell = write_cell(tmp_path / "cell", table, WORKER, ROBOT, 'fail_once = ["weld"]\n')
    port = free_port()
    url = f"http://127.0.0.1:{port}"

    with LiveRun(cell, tmp_path / "state", port=port) as run:
        wait_until_served(url)
        tablet, desk = open_page(f"{url}/worker/ana"), open_page(url)
        expect(heading(tablet)).to_have_text(TAG)
        expect(tablet.get_by_text("<b>Mind</b> the edge")).to_be_visible()
        expect(desk.locator("#agents")).to_contain_text(TAG)
        assert [page.locator("main img").count() for page in (tablet, desk)] == [0, 0]

        # A frozen server closes no connection: only its silence shows.
        run.child("web").suspend()
        expect(heading(tablet)).to_have_text("Connection lost")
        expect(desk.get_by_role("alert")).to_contain_text("Connection lost")
        expect(tablet.get_by_role("button")).to_have_count(0)
        assert "Mind" not in tablet.inner_text("body")
    # The whole cell is killed here, and resumed below.

    with LiveRun(cell, tmp_path / "state", port=port) as run:
        expect(heading(tablet)).to_have_text(TAG)
        expect(desk.locator("#lost")).to_be_hidden()
        button(tablet, "Done").click()

        expect(desk.locator("#attention")).to_contain_text("weld failed on arm")
        assert desk.locator("main > :first-child").get_attribute("id") == "attention"
        button(desk, "Do again").click()
        confirm(desk, "Do again")
        expect(desk.locator("#attention")).to_be_hidden()

        expect(heading(tablet)).to_have_text("lift")
        assert run.control.status().agents["arm"].state == "awaiting_ready"
        button(tablet, "I'm ready").click()
        button(tablet, "Done").click()
        summary = run.finish()

    assert [row["subtask"] for row in summary["schedule"]] == [TAG, "weld", "lift"]
    with tablet.expect_event("requestfailed"), desk.expect_event("requestfailed"):
        pass
    expect(heading(tablet)).to_have_text("The work is finished")
    expect(desk.locator("#phase")).to_have_text("The work is finished")
    expect(desk.locator("#lost")).to_be_hidden()


def test_a_silent_dispatcher_behind_a_live_server_takes_the_instructions_away(
    stage_cell, open_page
):
    stage = stage_cell(chain("one"), WORKER)
    tablet, desk = open_page(f"{stage.url}/worker/ana"), open_page(stage.url)
    expect(heading(tablet)).to_have_text("one")

    stage.stop("dispatcher")
    expect(heading(tablet)).to_have_text("The cell is not answering")
    expect(desk.get_by_role("alert")).to_contain_text("dispatcher is not answering")
    assert "Do one." not in tablet.inner_text("body")
    assert stage.current() is None

    stage.start("dispatcher")
    expect(heading(tablet)).to_have_text("one")


_IS_ALL_IN_SIGHT = """(text) => {
    const { left, bottom } = text.getBoundingClientRect();
    return document.elementFromPoint(left + 2, bottom - 2) === text;
}"""


def test_a_long_instruction_is_all_in_sight_on_a_small_tablet(stage_cell, open_page):
    instruction = "Guide the pinion into mesh and start all four screws. " * 7
    stage = stage_cell(f"subtask,ana+arm,instruction\nlift,60,{instruction}\n", WORKER, ROBOT)
    tablet = open_page(f"{stage.url}/worker/ana")
    expect(tablet.get_by_role("alert")).to_contain_text("The robot starts when you confirm")

    for width, height in [(1024, 700), (600, 960)]:
        tablet.set_viewport_size({"width": width, "height": height})
        wait_until(lambda: tablet.locator(".instruction").evaluate(_IS_ALL_IN_SIGHT))
        expect(button(tablet, "Take a break")).to_be_in_viewport(ratio=1)


# Events made within the page keep their spacing however loaded the machine is.
_PRESS_WHEN_THE_SUBTASK_CHANGES = """() => new MutationObserver((_, observer) => {
    observer.disconnect();
    document.getElementById("primary").click();
    document.body.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", bubbles: true}));
}).observe(document.querySelector("h1"), {subtree: true, characterData: true})"""

_DOES_A_BOUNCING_RELEASE_PRESS = """async () => {
    const send = (type) => document.body.dispatchEvent(
        new KeyboardEvent(type, {key: " ", bubbles: true}));
    send("keyup");
    for (let bounce = 0; bounce < 5; bounce++) ["keydown", "keyup"].forEach(send);
    await new Promise((later) => setTimeout(later, 200));
    return document.getElementById("primary").ariaDisabled === "true";
}"""


def test_one_press_finishes_one_subtask_however_it_is_made(stage_cell, open_page):
    stage = stage_cell(chain("one", "two", "three", "four", "five"), WORKER)
    tablet = open_page(f"{stage.url}/worker/ana")
    sent = []
    tablet.on("request", lambda request: request.post_data and sent.append(request.post_data_json))

    def assert_rests_at(subtask):
        expect(heading(tablet)).to_have_text(subtask)
        wait_until_armed(tablet)
        assert stage.current() == subtask

    assert_rests_at("one")
    tablet.evaluate(_PRESS_WHEN_THE_SUBTASK_CHANGES)
    button(tablet, "Done").tap()
    assert_rests_at("two")

    tablet.keyboard.down("Enter")
    assert_rests_at("three")
    tablet.keyboard.down("Enter")  # A second `down` is the repeat of a held key.
    tablet.keyboard.up("Enter")
    assert tablet.evaluate(_DOES_A_BOUNCING_RELEASE_PRESS) is False

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    tablet.route("**/api/actions", lose_the_answer, times=1)
    button(tablet, "Done").click()
    assert_rests_at("four")
    assert [action["subtask"] for action in sent] == ["one", "two", "three", "three"]
    assert sent[2] == sent[3]

    tablet.keyboard.press("Space")
    expect(heading(tablet)).to_have_text("five")


@pytest.mark.slow
def test_a_worker_can_rest_decline_report_rework_and_pause_sensing(stage_cell, open_page, audit):
    table = "task,subtask,ana,arm\nt,one,60,120\nt,two,60,\n"
    stage = stage_cell(table, WORKER, ROBOT, SENSOR)
    tablet, desk = open_page(f"{stage.url}/worker/ana"), open_page(stage.url)
    expect(heading(tablet)).to_have_text("one")
    expect(tablet.locator("#next")).to_contain_text("two")

    stage.publish(Indices(agent="ana", sensor="hand", speed=Index(value=0.83, confidence=0.5)))
    expect(desk.locator(".indices li")).to_have_text(
        ["Speed0.8350% confidence", *[re.compile("not available")] * 3]
    )
    assert not re.search(r"\d", tablet.inner_text("main"))
    audit(desk, "capability")
    button(tablet, "Pause my sensing").click()
    expect(desk.locator("#workers")).to_contain_text("Sensing paused by the worker")
    assert "0.83" not in desk.inner_text("#workers")
    tablet.get_by_text("What is measured?").click()
    expect(tablet.get_by_role("dialog")).to_contain_text("No video is stored")
    audit(tablet, "measured")
    confirm(tablet, "Close")

    button(tablet, "Report rework").click()
    audit(tablet, "rework")
    with tablet.expect_response("**/api/actions") as rework:
        confirm(tablet, "This one: one")
    assert (rework.value.json()["kind"], rework.value.json()["subtask"]) == ("rework", "one")

    button(tablet, "Take a break").click()
    expect(desk.locator("#agents")).to_contain_text("On break")
    expect(desk.locator("#remarks li")).to_have_text([re.compile("ana is on a break")])
    expect(desk.locator("#attention")).to_be_hidden()
    audit(desk, "break-desk")
    audit(tablet, "break")
    wait_until_armed(tablet, "I'm back")
    tablet.keyboard.press("Enter")  # The pedal, and not the button that was tapped last.
    expect(heading(tablet)).to_have_text("one")

    button(tablet, "I can't do this one").click()
    audit(tablet, "decline")
    confirm(tablet, "Hand it back")
    expect(heading(tablet)).to_have_text("Waiting for arm")
    expect(tablet.get_by_text("About 2 minutes.")).to_be_visible()


def test_a_supervisor_steers_the_plan_and_sees_why_an_adapter_is_down(stage_cell, open_page):
    table = "task,subtask,ana,arm\nt,one,60,\nt,two,60,90\n"
    stage = stage_cell(table, WORKER, ROBOT, SENSOR)
    stage.wait_for("one")
    desk = open_page(stage.url)

    button(desk, "Pause dispatch").click()
    expect(desk.locator("#phase")).to_have_text("Dispatch paused")
    button(desk, "Resume dispatch").click()
    expect(desk.locator("#phase")).to_have_text("Running")

    button(desk, "Pin a subtask").click()
    desk.get_by_role("searchbox").fill("TW")
    confirm(desk, "two")
    confirm(desk, "arm")
    expect(desk.locator("#replans")).to_contain_text("two was pinned to arm")

    chart = desk.locator("#gantt")
    arms_lane = {"x": 0.7 * chart.bounding_box()["width"], "y": chart.bounding_box()["height"] - 20}

    def is_charted():
        chart.hover(position=arms_lane)
        return desk.inner_text("#pointed").startswith("two · arm · planned")

    button(desk, "Whole run").click()
    wait_until(is_charted)
    chart.click(position=arms_lane)
    expect(desk.get_by_role("dialog")).to_contain_text("Pin two")
    confirm(desk, "Cancel")

    button(desk, "Take out arm").click()
    expect(desk.locator("#agents")).to_contain_text("Taken out")
    button(desk, "Bring back arm").click()
    button(desk, "Unpin").click()
    expect(desk.locator("#pins")).to_contain_text("None.")
    wait_until(lambda: stage.state()["agents"]["ana"]["next"] == "two")
    assert stage.state()["agents"]["arm"]["state"] == "idle"

    stage.publish(Health(process="sensor:hand", ok=False, detail="The cable is out."))
    expect(desk.locator("#attention")).to_contain_text(
        "Sensor hand gives nothing useful. The cable is out."
    )
    expect(desk.locator("#health")).to_contain_text("The cable is out.No use")


def test_a_tablet_is_paired_from_the_supervisors_page_until_its_token_is_revoked(
    stage_cell, open_page
):
    cv2 = pytest.importorskip("cv2")
    stage = stage_cell(chain("one"), WORKER, BEHIND_PROXY)
    tokens = load_tokens(stage.state_dir, ["ana"])
    page = open_page(stage.url)
    page.get_by_label("Link or token").fill(f"{stage.url}/?token={tokens.supervisor}")
    button(page, "Sign in").click()
    button(page, "Pair a tablet").click()
    picture = stage.state_dir / "code.png"
    page.get_by_role("img", name="QR code").screenshot(path=picture)
    link = cv2.QRCodeDetectorAruco().detectAndDecode(cv2.imread(str(picture)))[0]

    page.goto("about:blank")
    page.context.clear_cookies()
    page.goto(link)
    expect(heading(page)).to_have_text("one")
    assert page.url == f"{stage.url}/worker/ana"

    stage.stop("web")
    (stage.state_dir / "tokens.json").write_text(json.dumps({"supervisor": tokens.supervisor}))
    stage.start("web")
    expect(heading(page)).to_have_text("This page needs its token")
