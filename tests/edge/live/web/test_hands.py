"""Picks, hands-free Done and sensors' troubles, on the pages in real Chromium."""

import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from edge.live.web.tokens import load_tokens
from edge.messages import Health, Visit, Visits
from tests.edge.live.web.looking import button, confirm, dialog, heading, wait_until_armed
from tests.edge.live.web.stage import BEHIND_PROXY, ROBOT, SENSOR, WORKER, chain
from tests.support import wait_until

CELL = 'version = 2\nprocess = "process.csv"\n'
REGIONS = 'done_region = "pad"\n' + "".join(
    f'regions_m."{name}" = [[{place}, 0], [{place + 0.5}, 1]]\n'
    for place, name in enumerate(["screws", "nuts", "<b>washers</b>", "pad"])
)
TABLE = """\
task,subtask,ana,ana+arm,picks,instruction
t,Unpack,600,,,
t,Fit the lid,600,,screws;screws;nuts,Fit the lid with two screws and a nut.
t,Fit the foot,600,,nuts,
t,Fit the plate,600,,screws,
t,Lift,,600,,
"""


class Hand:
    """Plays a sensor's part on the bus."""

    def __init__(self, stage):
        self._stage = stage
        self._lock = threading.Lock()
        self._seen = Visits(agent="ana", sensor="hand", hands="moving")

    def tell(self, **news):
        with self._lock:
            self._seen = self._seen.model_copy(update=news)
            self._stage.publish(self._seen, Health(process="sensor:hand"))

    def go_to(self, region):
        after_s = self._stage.state()["now_s"]
        wait_until(lambda: self._stage.state()["now_s"] > after_s)
        self.tell(visits=(Visit(region=region, start_s=self._stage.state()["now_s"]),))

    def rest(self):
        (visit,) = self._seen.visits
        self.tell(visits=(visit.model_copy(update={"rest_s": self._stage.state()["now_s"]}),))


@contextmanager
def hand_in_view(stage):
    hand, is_over = Hand(stage), threading.Event()

    def repeat():
        while not is_over.wait(0.5):
            hand.tell()

    (thread := threading.Thread(target=repeat)).start()
    try:
        yield hand
    finally:
        is_over.set()
        thread.join()


@pytest.mark.slow
def test_a_worker_is_guided_through_picks_and_finishes_by_hand(stage_cell, open_page, audit):
    stage = stage_cell(TABLE, CELL, WORKER, ROBOT, SENSOR, REGIONS)
    tablet = open_page(f"{stage.url}/worker/ana")
    remark, bins = tablet.locator("#hands"), tablet.locator(".pick")
    expect(tablet.locator("#sensing")).to_contain_text("No hand in view")
    with hand_in_view(stage) as hand:
        expect(tablet.locator("#sensing")).to_contain_text("Sensing on")
        stage.finish("Unpack")
        expect(bins).to_have_text(["screws0 of 2", "nuts"])
        hand.go_to("nuts")
        hand.go_to("<b>washers</b>")
        expect(remark).to_have_text("Wrong bin: <b>washers</b>. Take from screws.")
        audit(tablet, "wrong-bin")
        hand.go_to("screws")
        expect(bins).to_have_text(["screws1 of 2", "nutstaken"])
        expect(remark).to_be_hidden()

        # A double tap asks, and doesn't answer itself.
        wait_until_armed(tablet)
        tablet.evaluate("for (const _ of [1, 2]) document.getElementById('primary').click()")
        expect(remark).to_contain_text("Did you miss screws?")
        audit(tablet, "missed-pick")
        assert stage.current() == "Fit the lid"
        button(tablet, "Done anyway").click()
        expect(heading(tablet)).to_have_text("Fit the foot")

        hand.go_to("pad")
        expect(tablet.locator("#primary.filling")).to_be_visible()
        hand.rest()
        expect(remark).to_have_text(
            "Did you miss nuts? Take it now, or lift your hand and rest it again."
        )
        hand.go_to("nuts")
        hand.go_to("pad")
        hand.rest()
        expect(remark).to_have_text("Finished by hand: Fit the foot")
        audit(tablet, "done-by-hand")
        tablet.get_by_role("button", name="Undo").click()
        expect(bins).to_have_text(["nutstaken"])
        expect(remark).to_contain_text("Lift your hand")
        stage.finish("Fit the foot")

        # A sensor that can't see asks nothing.
        expect(heading(tablet)).to_have_text("Fit the plate")
        hand.tell(hands="unseen", visits=())
        expect(tablet.locator("#sensing")).to_contain_text("No hand in view")
        button(tablet, "Done").click()
        expect(heading(tablet)).to_have_text("Lift")

        hand.tell(hands="moving")
        hand.go_to("pad")
        hand.rest()
        expect(remark).to_contain_text("Use the button")
        assert stage.state()["agents"]["arm"]["state"] == "awaiting_ready"

        tablet.get_by_role("button", name="What is measured?").click()
        expect(dialog(tablet)).to_contain_text("when a hand goes to a bin")
        audit(tablet, "what-is-measured-with-regions")
        confirm(tablet, "Close")
        desk = open_page(stage.url)
        expect(desk.get_by_role("listitem").filter(has_text="Right picks")).to_contain_text("0.60")
        audit(desk, "right-picks")


@pytest.mark.slow
def test_a_real_sensor_that_is_of_no_use_says_why_on_both_pages(
    stage_cell, open_page, audit, tmp_path
):
    (tmp_path / "hand.csv").write_text("x,y\n" + "0.1,0.2\n0.2,0.3\n" * 100)
    sensor = (
        SENSOR.replace("synthetic", "recorded") + 'path = "hand.csv"\nunit = "m"\nrate_hz = 4\n'
    )
    stage = stage_cell(chain("one"), WORKER, sensor)
    stage.start("sensor:hand")
    tablet, desk = open_page(f"{stage.url}/worker/ana"), open_page(stage.url)
    reason = "at least 6.7 samples a second"
    expect(desk.locator("#attention")).to_contain_text(reason)
    assert reason in stage.http.get("/healthz").json()["sensors"]["hand"]
    tablet.get_by_role("button", name="Sensor trouble").click()
    expect(dialog(tablet)).to_contain_text(reason)
    audit(tablet, "sensor-trouble")


def test_healthz_gives_a_sensor_s_reason_only_for_a_token(stage_cell):
    stage = stage_cell(chain("one"), WORKER, SENSOR, BEHIND_PROXY)
    stage.wait_until_live()
    stage.publish(Health(process="sensor:hand", ok=False, detail="The cable is out."))
    monitor = {"Authorization": f"Bearer {load_tokens(stage.state_dir, stage.cell.humans).monitor}"}
    expected = {"status": "degraded", "sensors": {"hand": "The cable is out."}}
    wait_until(lambda: stage.http.get("/healthz", headers=monitor).json() == expected)
    assert stage.http.get("/healthz").json() == {"status": "degraded"}
