"""``python -m benchmarks.pages``: the supervisor's frame times, with few subtasks and with many."""

import argparse
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from playwright.sync_api import Page, sync_playwright

from edge.live.state_dir import read_directory

SUBTASKS_PER_UNIT = 50
UNITS = (1, 100)
ROBOTS = ("robot1", "robot2", "robot3", "robot4")
SPEED = 5
TIMEOUT_S = 120
VIEWS = ("Around now", "Whole run")

# A little zoom on every frame, so that each one has to paint the chart again.
ZOOM_AND_TIME_FRAMES = """async (durationMs) => {
    const chart = document.getElementById("gantt");
    const times = [await new Promise(requestAnimationFrame)];
    while (times.at(-1) - times[0] < durationMs) {
        const deltaY = times.length % 20 < 10 ? -1 : 1;
        chart.dispatchEvent(new WheelEvent("wheel", {ctrlKey: true, deltaY, clientX: 700}));
        times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, index) => time - times[index]);
}"""

COUNT_BARS = """async () => {
    const { follow } = await import("/static/common/feed.js");
    const first = new Promise((resolve) => follow("/page/events", resolve, () => {}));
    const { attempts = [], plan } = await first;
    return new Set([...attempts.map((row) => row[1]), ...plan.put.map((row) => row[0])]).size;
}"""


def main() -> None:
    """Time the frames of the supervisor's page in Chromium, while a synthetic cell runs."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pages", description=main.__doc__)
    parser.add_argument("--seconds", type=float, default=5, help="how long to time each view")
    parser.add_argument("--screenshots", type=Path, help="a folder for a picture of each view")
    options = parser.parse_args()

    print(
        "| Subtasks charted | View | Frames a second | Median frame | 99th percentile | Longest |"
    )
    print("|---:|---|---:|---:|---:|---:|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )
        for units in UNITS:
            with _running_cell(units) as url:
                with browser.new_page() as counter:
                    counter.goto(f"{url}/healthz")
                    bars = counter.evaluate(COUNT_BARS)
                with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
                    page.goto(url)
                    for view in VIEWS:
                        print(
                            f"| {bars:,} | {view} | {_time_frames(page, view, options.seconds)} |"
                        )
                        if options.screenshots:
                            page.screenshot(path=options.screenshots / f"{bars} {view}.png")


def _time_frames(page: Page, view: str, duration_s: float) -> str:
    page.get_by_role("button", name=view).click()
    frames_ms = page.evaluate(ZOOM_AND_TIME_FRAMES, 1000 * duration_s)
    percentiles_ms = statistics.quantiles(frames_ms, n=100, method="inclusive")
    shown_ms = (percentiles_ms[49], percentiles_ms[98], max(frames_ms))
    rate = f"{1000 / statistics.mean(frames_ms):.0f}"
    return " | ".join([rate, *(f"{time_ms:.0f} ms" for time_ms in shown_ms)])


@contextmanager
def _running_cell(units: int) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as name:
        cell, state_dir = _write_cell(Path(name), units), Path(name) / "state"
        command = [sys.executable, "-m", "edge", "run", cell, "--state-dir", state_dir]
        command += ["--simulate-workers", "--speed", str(SPEED), "--port", "0"]
        log = Path(name) / "log.txt"
        with (
            log.open("w") as output,
            subprocess.Popen(command, stdout=output, stderr=output) as run,
        ):
            try:
                yield _wait_until_working(state_dir, log)
            finally:
                run.terminate()


def _wait_until_working(state_dir: Path, log: Path) -> str:
    deadline_s = time.monotonic() + TIMEOUT_S
    while time.monotonic() < deadline_s:
        time.sleep(0.3)
        if directory := read_directory(state_dir):
            url = f"http://127.0.0.1:{directory.web_port}"
            with suppress(httpx.TransportError):
                if httpx.get(f"{url}/api/state", trust_env=False).json()["subtasks_done"]:
                    return url
    raise RuntimeError(f"The cell didn't start:\n{log.read_text()[-2000:]}")


def _write_cell(folder: Path, units: int) -> Path:
    """Plan the whole order at once, so that every subtask is on the chart from the start."""
    rng = random.Random(1)
    rows = [",".join(("task", "subtask", "worker", *ROBOTS))]
    for row in range(SUBTASKS_PER_UNIT):
        times_s = (str(rng.randint(10, 40)) for _ in range(1 + len(ROBOTS)))
        rows.append(",".join((f"part {row // 5}", f"Step {row + 1}", *times_s)))
    (folder / "process.csv").write_text("\n".join(rows))
    robots = (f'[agents.{name}]\nkind = "robot"\nadapter = "simulated"\n' for name in ROBOTS)
    (folder / "cell.toml").write_text(
        f'version = 1\nname = "Synthetic"\nprocess = "process.csv"\nquantity = {units}\n'
        f"[planning]\nhorizon_subtasks = {units * SUBTASKS_PER_UNIT}\n"
        f'[agents.worker]\nkind = "human"\n{"".join(robots)}'
    )
    return folder / "cell.toml"


if __name__ == "__main__":
    main()
