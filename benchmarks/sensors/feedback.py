"""How long after the deciding sample a real tablet shows a visit, in a real run."""

import contextlib
import shutil
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import httpx
import numpy as np
from playwright.sync_api import sync_playwright

from adapters.motion.visits import VisitFinder
from adapters.sensors import Motion, Quantity
from edge.live.state_dir import read_directory

RATE_HZ = 50
VISITS = 40
REGIONS_M = {"screws": [[0.04, 0.14], [0.16, 0.26]], "nuts": [[0.34, 0.14], [0.46, 0.26]]}

_START_TIMEOUT_S = 90
# The time of the first frame that is painted after each change of the warning.
_WATCH_WARNING = """() => {
    window.changesMs = [];
    let wasShown = false;
    new MutationObserver(() => {
        const isShown = document.body.textContent.includes("Wrong bin");
        if (isShown !== wasShown) requestAnimationFrame(() => changesMs.push(Date.now()));
        wasShown = isShown;
    }).observe(document.body, {subtree: true, childList: true, characterData: true});
}"""


def latency() -> Iterator[str]:
    """Send a synthetic hand to a wrong bin and a right one in turn, as Vicon's UDP stream."""
    track_m, deciding = _track()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        hand = _Hand(track_m)
        command = [sys.executable, "-m", "edge", "run", _write_cell(Path(name), hand.port)]
        command += ["--state-dir", Path(name, "state"), "--port", "0", "--quiet"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
            try:
                browser = playwright.chromium.launch(
                    executable_path=shutil.which("chromium"), args=["--disable-gpu"]
                )
                page = browser.new_page()
                page.goto(f"{_address(Path(name, 'state'))}/worker/worker")
                page.locator(".pick.made").wait_for(timeout=1000 * _START_TIMEOUT_S)
                page.evaluate(_WATCH_WARNING)
                sent_s = hand.play()
                shown_ms = page.evaluate("changesMs")
            finally:
                run.terminate()
    waits_ms = [ms - 1000 * sent_s[sample] for ms, sample in zip(shown_ms, deciding, strict=True)]
    yield (
        f"{len(waits_ms)} visits: median {statistics.median(waits_ms):.0f} ms, "
        f"90th percentile {np.percentile(waits_ms, 90):.0f} ms, longest {max(waits_ms):.0f} ms"
    )


def _track() -> tuple[np.ndarray, list[int]]:
    """Give the positions, and the samples that decide each visit but the one that they begin in."""
    random, phase = np.random.default_rng(0), np.linspace(0, 1, RATE_HZ // 2)
    there = 10 * phase**3 - 15 * phase**4 + 6 * phase**5
    shares = [np.zeros(RATE_HZ)]
    for visit in range(VISITS):
        way = 1 - there if visit % 2 else there
        shares += [way, np.full(random.integers(RATE_HZ // 2, RATE_HZ), way[-1])]
    track_m = np.array([(0.1 + 0.3 * share, 0.2, 0.9) for share in np.concatenate(shares)])
    motion = Motion(Quantity.POSITION, np.arange(len(track_m)) / RATE_HZ, track_m)
    entries = [event for event in VisitFinder(REGIONS_M).push(motion) if event.change == "entered"]
    return track_m, [round(event.time_s * RATE_HZ) for event in entries[1:]]


class _Hand:
    """Stays at the start of its track until it is played."""

    def __init__(self, track_m: np.ndarray) -> None:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._track_m, self._is_playing = track_m, False
        self._sent_s: list[float] = []
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def play(self) -> list[float]:
        self._is_playing = True
        self._thread.join()
        return self._sent_s

    def _send(self) -> None:
        start_s, frame = time.monotonic(), 0
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            while len(self._sent_s) < len(self._track_m):
                frame += 1
                time.sleep(max(0.0, start_s + frame / RATE_HZ - time.monotonic()))
                place_mm = 1000 * self._track_m[len(self._sent_s)]
                item = struct.pack("<BH24s6d", 0, 72, b"Hand", *place_mm, 0, 0, 0)
                if self._is_playing:
                    self._sent_s.append(time.time())
                sender.sendto(struct.pack("<IB", frame, 1) + item, ("127.0.0.1", self.port))


def _write_cell(folder: Path, port: int) -> Path:
    (folder / "process.csv").write_text("subtask,worker,picks\nFit,600,screws\n")
    regions = "".join(f"regions_m.{name} = {box}\n" for name, box in REGIONS_M.items())
    (folder / "cell.toml").write_text(
        'version = 2\nprocess = "process.csv"\n[agents.worker]\nkind = "human"\n'
        '[sensors.hand]\nagent = "worker"\nadapter = "vicon"\nprotocol = "udp"\n'
        f'port = {port}\nsubject = "Hand"\nrate_hz = {RATE_HZ}\n{regions}'
    )
    return folder / "cell.toml"


def _address(state_dir: Path) -> str:
    deadline_s = time.monotonic() + _START_TIMEOUT_S
    while time.monotonic() < deadline_s:
        time.sleep(0.3)
        if directory := read_directory(state_dir):
            url = f"http://127.0.0.1:{directory.web_port}"
            with contextlib.suppress(httpx.TransportError):
                httpx.get(f"{url}/healthz", trust_env=False)
                return url
    raise RuntimeError("The cell didn't start.")
