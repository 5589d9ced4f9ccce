"""A barcode scanner and a pedal on the same tablet, in real Chromium."""

import pytest
from playwright.sync_api import expect

from tests.edge.live.web.looking import button, confirm, dialog, heading, wait_until_armed
from tests.edge.live.web.stage import ROBOT, WORKER
from tests.support import wait_until

# Events made within the page keep their spacing however loaded the machine is.
_TYPE_AT_ONCE = """(keys) => keys.forEach((key) => ["keydown", "keyup"].forEach((type) =>
    document.activeElement.dispatchEvent(
        new KeyboardEvent(type, {key, bubbles: true, cancelable: true}))))"""
_OUTWAIT_A_PRESS = "new Promise((later) => setTimeout(later, 400))"


@pytest.mark.slow
def test_no_scanner_presses_anything_and_its_code_is_the_units_serial_number(stage_cell, open_page):
    stage = stage_cell("subtask,ana+arm\nlift,600\n", WORKER, ROBOT)
    tablet = open_page(f"{stage.url}/worker/ana")
    sent = []
    tablet.on("request", lambda r: r.post_data and sent.append(r.post_data_json["kind"]))
    wait_until_armed(tablet, "I'm ready")

    tablet.keyboard.type("SN 4/7 A\n")
    expect(button(tablet, "SN 4/7 A")).to_be_visible()

    # With a space in front, two line ends, a Tab before Enter, and no end at all.
    scans = [[" ", *"B 1", "Enter"], [*"C2", "Enter", "Enter"], [*"D3", "Tab", "Enter"], [*"E4 5"]]
    for keys, serial in zip(scans, ["B 1", "C2", "D3", "E4 5"], strict=True):
        button(tablet, "Take a break").focus()
        tablet.evaluate(_OUTWAIT_A_PRESS)
        tablet.evaluate(_TYPE_AT_ONCE, keys)
        confirm(tablet, "Replace it")
        expect(button(tablet, serial)).to_be_visible()

    button(tablet, "I can't do this one").click()
    button(tablet, "Hand it back").focus()
    tablet.keyboard.type("F 6\n")
    tablet.evaluate(_OUTWAIT_A_PRESS)
    expect(dialog(tablet)).to_contain_text("Close this first")
    confirm(tablet, "Cancel")

    button(tablet, "E4 5").click()
    tablet.keyboard.type("typed 7\n")
    expect(button(tablet, "typed 7")).to_be_visible()
    assert set(sent) == {"set_serial"}
    assert stage.state()["agents"]["arm"]["state"] == "awaiting_ready"

    tablet.evaluate("document.activeElement.blur()")
    wait_until_armed(tablet, "I'm ready")
    tablet.evaluate(_OUTWAIT_A_PRESS)
    tablet.keyboard.press("Enter")
    wait_until(lambda: stage.state()["agents"]["arm"]["state"] == "working")
    expect(heading(tablet)).to_have_text("lift")
