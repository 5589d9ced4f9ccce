"""Setting up regions: the cell file's text, and the page in Chromium."""

import codecs
import contextlib
import signal
import subprocess

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

from adapters import InputError
from edge.cell import load_cell
from edge.commissioning.regions.cell_file import Layout, read_sensor, save_layout
from tests.adapters.sensors.vicon_server import DataStreamServer
from tests.edge.browser import browser, open_page  # noqa: F401
from tests.support import CELLPACE

HEAD = 'version = 1  # the format\nprocess = "process.csv"\n'
WORKER = '\n# Who works here\n[agents.ann]\nkind = "human"\n'
SENSOR = '\n[sensors.eye]\nagent = "ann"  # the early shift\nadapter = "synthetic"\n'
SCREWS, PAD = ((0.1, 0.2), (0.3, 0.4)), ((1.0, 0.0), (1.2, 0.2))
LAYOUT = Layout(regions_m={'M5 "long"': SCREWS, "pad": PAD}, done_region="pad")


def write_cell(folder, text, picks=""):
    (folder / "process.csv").write_text(
        f"subtask,ann,picks\nFit,5,{picks}\n" if picks else "subtask,ann\nFit,5\n"
    )
    (folder / "cell.toml").write_bytes(text.encode())
    return folder / "cell.toml"


@pytest.mark.parametrize(
    "text",
    [
        HEAD + SENSOR + WORKER,
        HEAD + WORKER + SENSOR.rstrip(),
        HEAD + SENSOR + "regions_m = { old = [[0, 0], [1, 1]] }  # by eye\n" + WORKER,
        HEAD + SENSOR + "[sensors.eye.regions_m]\npad = [[0, 0], [1, 1]]  # by eye\n" + WORKER,
        HEAD + SENSOR + "regions_m.pad = [[0, 0], [1, 1]]\n" + WORKER,
        HEAD + SENSOR + WORKER + "[sensors.eye.regions_m]\nold = [[0, 0], [1, 1]]\n",
        HEAD + '[sensors]\neye = { agent = "ann", adapter = "synthetic" }\n' + WORKER,
    ],
)
def test_saving_keeps_every_comment_in_its_place(tmp_path, text):
    path = write_cell(tmp_path, text)
    assert save_layout(path, "eye", LAYOUT) is True
    entry, saved = load_cell(path).sensors["eye"], path.read_text()
    assert (entry.regions_m, entry.done_region) == (LAYOUT.regions_m, "pad")
    assert (WORKER in saved, saved.count("#")) == (True, text.count("#"))
    assert save_layout(path, "eye", LAYOUT) is False
    assert path.read_text() == saved
    save_layout(path, "eye", Layout())
    assert load_cell(path).sensors["eye"].regions_m == {}
    assert WORKER.lstrip() in path.read_text()


def test_a_file_from_notepad_behind_a_link_stays_as_it_was_saved(tmp_path):
    path = write_cell(tmp_path, "\ufeff" + (HEAD + SENSOR + WORKER).replace("\n", "\r\n"))
    path.chmod(0o640)
    (link := tmp_path / "link.toml").symlink_to(path)
    save_layout(link, "eye", LAYOUT)
    data = path.read_bytes()
    assert (data[:3], data.count(b"\n")) == (codecs.BOM_UTF8, data.count(b"\r\n"))
    assert (b"regions_m" in data, link.is_symlink(), path.stat().st_mode & 0o777) == (
        True,
        True,
        0o640,
    )


def test_a_cell_opens_while_its_picks_still_lack_a_region(tmp_path):
    path = write_cell(tmp_path, HEAD + SENSOR + WORKER, picks="nuts")
    save_layout(path, "eye", LAYOUT)
    with pytest.raises(InputError, match="No sensor has a region 'nuts'"):
        load_cell(path)
    assert read_sensor(path, None)[1].done_region == "pad"
    with pytest.raises(InputError, match="Did you mean 'eye'"):
        read_sensor(path, "eyes")


@contextlib.contextmanager
def page_address(path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*CELLPACE, "regions", path], **pipes) as process:
        try:
            yield process.stdout.readline().split()[1]
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.wait(60), "Traceback" in process.stderr.read()) == (0, False)


def drag(page, start, end):
    """Both are in widths of the picture."""
    box = page.locator("canvas").bounding_box()
    for (x, y), then in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["width"], steps=2)
        then()


@pytest.mark.slow
def test_regions_are_drawn_on_a_video_tried_out_with_the_real_model_and_saved(
    tmp_path,
    shared_data,
    open_page,  # noqa: F811
):
    video = shared_data / "video" / "pick_place_frontal.mp4"
    camera = SENSOR.replace('"synthetic"', f'"webcam"\nsource = "{video}"')
    path = write_cell(tmp_path, HEAD.replace("1", "2") + camera + WORKER, picks="can")
    with page_address(path) as url:
        page = open_page(url)
        expect(page.locator("#sight")).to_contain_text("hand in view")
        expect(page.locator("canvas")).to_have_attribute("height", "541")
        drag(page, (0.18, 0.39), (0.36, 0.55))
        expect(page.get_by_label("Name")).to_have_value("can")
        drag(page, (0.38, 0.1), (0.5, 0.33))
        page.keyboard.type("can")
        expect(page.locator("#save")).to_be_disabled()
        page.get_by_label("Name").last.fill("<b>pad")
        page.get_by_label("Resting a hand").select_option("<b>pad")
        drag(page, (0.5, 0.33), (0.48, 0.3))
        page.get_by_label("Width that the picture spans").fill("1.2")
        page.keyboard.press("Tab")
        expect(page.locator("li").first).to_contain_text("2 visits")
        expect(page.locator("li").last).to_contain_text("0 × Done")
        page.locator("#save").click()
        expect(page.locator("#note")).to_contain_text("Saved in")
    entry = load_cell(path).sensors["eye"]
    assert (entry.done_region, entry.settings["bench_width_m"]) == ("<b>pad", 1.2)
    drawn = [[(0.18, 0.39), (0.36, 0.55)], [(0.38, 0.1), (0.48, 0.3)]]
    np.testing.assert_allclose(list(entry.regions_m.values()), np.multiply(drawn, 1.2), atol=0.005)
    assert WORKER in path.read_text()


@pytest.mark.slow
def test_a_region_is_taught_by_holding_a_vicon_marker_there(tmp_path, open_page):  # noqa: F811
    with DataStreamServer([(400, -250, 900), (401, -251, 899)], interval_s=0.01) as server:
        vicon = (
            f'"vicon"\nport = {server.port}\nsubject = "Worker"\nmarker = "WRIST"\ntimeout_s = 60'
        )
        path = write_cell(tmp_path, HEAD + SENSOR.replace('"synthetic"', vicon) + WORKER)
        with page_address(path) as url:
            page = open_page(url)
            expect(page.locator("#sight")).to_have_text("1 hand in view")
            page.get_by_role("button", name="Teach by hand").click()
            page.get_by_label("Name").fill("screws")
            expect(page.locator("li")).to_contain_text("1 visit")
            page.locator("#save").click()
            expect(page.locator("#note")).to_contain_text("It now says version = 2")

            with httpx.Client(trust_env=False) as client:
                assert client.get(url.rsplit("/", 2)[0] + "/state").status_code == 404
                foreign = client.post(
                    url + "layout", json={}, headers={"Origin": "http://example.com"}
                )
                flat = client.post(url + "layout", json={"regions_m": {"a": [[0, 0], [0, 1]]}})
            assert (foreign.status_code, flat.status_code) == (403, 422)
    box = load_cell(path).sensors["eye"].regions_m["screws"]
    np.testing.assert_allclose(box, [(0.34, -0.31, 0.84), (0.46, -0.19, 0.96)], atol=0.002)
