"""Finds things on the pages as a person would, and audits what is on show."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

AXE = Path(__file__).with_name("axe") / "node_modules/axe-core/axe.min.js"
SIZES = {"phone": (390, 844), "tablet": (1024, 768), "desktop": (1440, 900)}

_VIOLATIONS = """async () => (await axe.run()).violations.flatMap(
    ({id, nodes}) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`))"""
_IS_TOO_WIDE = """async () => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const boxes = [document.documentElement, ...document.querySelectorAll("dialog")];
    return boxes.some((box) => box.scrollWidth > box.clientWidth);
}"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def heading(page):
    return page.get_by_role("heading", level=1)


def dialog(page):
    return page.get_by_role("dialog")


def confirm(page, name):
    dialog(page).get_by_role("button", name=name).click()


def wait_until_armed(tablet, name="Done"):
    expect(button(tablet, name)).to_have_attribute("aria-disabled", "false")


@pytest.fixture
def audit():
    """Hold a page to every rule of axe-core, and to the width of three screens.

    With CELLPACE_SCREENSHOTS set to a folder, it also saves a picture at each size there.
    """
    if not AXE.is_file():
        pytest.skip("needs axe-core: see .ci/install.d/chromium.sh")
    folder = os.environ.get("CELLPACE_SCREENSHOTS")

    def check(page, name):
        page.bring_to_front()
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE.read_text(encoding="utf-8"))
        for size, (width, height) in SIZES.items():
            page.set_viewport_size({"width": width, "height": height})
            is_too_wide = page.evaluate(_IS_TOO_WIDE)
            if folder:
                page.screenshot(
                    path=f"{folder}/{name}-{size}.png", full_page=not dialog(page).count()
                )
            assert not is_too_wide, f"{name} is wider than a {size}"
        violations = page.evaluate(_VIOLATIONS)
        assert not violations, "\n".join([name, *violations])

    return check
