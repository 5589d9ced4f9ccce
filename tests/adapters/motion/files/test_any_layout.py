"""Known tracks, written in a layout drawn at random, read back the same or are refused."""

import csv
import io
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pytest

from adapters import InputError
from adapters.sensors import Quantity

NAMES = ("Left", "Right", "Tool")
# What a program may call a quantity, and its units with their sizes.
STEMS = {
    Quantity.POSITION: ["wrist", "pos", "index_tip", "palmPosition"],
    Quantity.ROTATION_RATE: ["gyro", "rotationRate", "angular_velocity", "Gyr"],
    Quantity.ACCELERATION: ["acc", "linear_acceleration", "Accelerometer"],
}
UNITS = {
    Quantity.POSITION: {"m": 1, "mm": 1e-3, "cm": 1e-2},
    Quantity.ROTATION_RATE: {"rad/s": 1, "deg/s": np.pi / 180, "dps": np.pi / 180},
    Quantity.ACCELERATION: {"m/s^2": 1, "g": 9.80665},
}
AXES = ["{stem}_{axis}", "{stem}{AXIS}", "{stem}.{axis}", "{AXIS} {stem}", "{stem}_{axis}_device_1"]
WITH_UNIT = ["{} ({})", "{} [{}]", "{}({})", "{}_{}"]


def dated(pattern, digits=3):
    def write(time_s):
        moment = datetime(2025, 1, 2, 23, 59, 58) + timedelta(seconds=time_s)
        return moment.strftime(pattern)[: digits - 6 or None]

    return write


CLOCKS = [
    ("time (s)", lambda time_s: f"{time_s:.5f}"),
    ("t", lambda time_s: f"{time_s + 84531:.6f}"),
    ("elapsed_ms", lambda time_s: f"{time_s * 1e3:.2f}"),
    ("unixtime", lambda time_s: f"{1.7e12 + time_s * 1e3:.0f}"),
    ("timestamp", lambda time_s: f"{1.7e9 + time_s:.6f}"),
    ("Motion.Timestamp", lambda time_s: f"{1.7e18 + time_s * 1e9:.0f}"),
    ("ticks", lambda time_s: f"{6.387e17 + time_s * 1e7:.0f}"),
    ("SampleTimeFine", lambda time_s: f"{2e9 + time_s * 1e6:.0f}"),
    ("Date", dated("%Y-%m-%dT%H:%M:%S.%f", 6)),
    ("Uhrzeit", dated("%d.%m.%Y %H:%M:%S.%f")),
    ("logged", dated("%H:%M:%S:%f")),
]


@dataclass
class Truth:
    quantity: Quantity
    rate_hz: int
    frames: np.ndarray
    tracks: dict[str, np.ndarray]

    @property
    def times_s(self):
        return self.frames / self.rate_hz


def invent(chance, quantity, gaps=True):
    rate_hz = chance.choice([25, 30, 50, 60, 100])
    frames = np.arange(round(3.2 * rate_hz))
    if gaps and chance.random() < 0.4:
        frames[len(frames) // 2 :] += 4 * rate_hz
    tracks = {}
    for number, name in enumerate(NAMES[: chance.randint(1, 3)]):
        phases = np.array([chance.uniform(0, 6) for _ in range(3)])
        swing = 0.15 * np.sin(chance.uniform(2, 4) * frames[:, None] / rate_hz + phases)
        tracks[name] = swing + np.array([0.3 + 0.4 * number, -0.5, 1.4])
    return Truth(quantity, rate_hz, frames, tracks)


def numbers(values, size=1.0):
    return [f"{value / size:.6f}" for value in values]


def table(chance):
    truth = invent(chance, chance.choice(list(STEMS)))
    unit, size = chance.choice(list(UNITS[truth.quantity].items()))
    stem, style = chance.choice(STEMS[truth.quantity]), chance.choice(AXES)
    hints, with_unit = {}, chance.choice(WITH_UNIT)
    if chance.random() < 0.3:
        with_unit, hints["unit"] = "{}", unit if chance.random() < 0.7 else None

    def headings(stem):
        names = [style.format(stem=stem, axis=axis, AXIS=axis.upper()) for axis in "xyz"]
        return [with_unit.format(name, unit) for name in names]

    preamble = [["Bench 4, early shift"]] * chance.randint(0, 1)
    clock, write = chance.choice(CLOCKS)
    if chance.random() < 0.2:
        clock, write = "frame", lambda time_s: round(time_s * truth.rate_hz) + 7
        preamble += chance.choice(
            [[["Sample rate:", truth.rate_hz]], [[f"# fps={truth.rate_hz}"]], []]
        )
    stamps = [write(time_s) for time_s in truth.times_s]
    states = [chance.choice(["ok", "ok", "ok", "weak"]) for _ in stamps]

    shape = chance.choice(["wide", "long", "blocks", "numbered"])
    if shape == "wide":
        header = [
            clock,
            "status",
            *(h for name in truth.tracks for h in headings(f"{name}_{stem}")),
        ]
        values = np.hstack(list(truth.tracks.values()))
        rows = [
            [*cells, *numbers(row, size)]
            for *cells, row in zip(stamps, states, values, strict=True)
        ]
    else:
        header = [
            clock,
            chance.choice(["hand", "DeviceName", "id", "what"]),
            "status",
            *headings(stem),
        ]
        rows = [
            [stamp, number if shape == "numbered" else name, states[i], *numbers(values[i], size)]
            for i, stamp in enumerate(stamps)
            for number, (name, values) in enumerate(truth.tracks.items())
        ]
        if shape == "blocks":
            rows.sort(key=lambda row: row[1])
    remark = [["# calibrated, filter on, gain high, fine, ok"]] * chance.randint(0, 1)
    return truth, [*preamble, header, *remark, *rows], hints


def motive(chance):
    truth = invent(chance, Quantity.POSITION)
    unit, size = chance.choice([("Meters", 1), ("Centimeters", 0.01), ("Millimeters", 0.001)])
    turn = chance.choice([[], ["X", "Y", "Z"], ["X", "Y", "Z", "W"]])
    width, count = len(turn) + 4, len(truth.tracks)
    label = chance.choice([str, lambda _: ""])
    rows = [
        ["Format Version", "1.23", "Export Frame Rate", truth.rate_hz, "Length Units", unit],
        [],
        ["", label("Type"), *["Rigid Body"] * width * count],
        ["", label("Name"), *(name for name in truth.tracks for _ in range(width))],
        ["", label("ID"), *(number for number in range(count) for _ in range(width))],
        ["", "", *(["Rotation"] * len(turn) + ["Position"] * 3 + ["Mean Marker Error"]) * count],
        ["Frame", "Time (Seconds)", *[*turn, "X", "Y", "Z", ""] * count],
    ]
    for i, frame in enumerate(truth.frames):
        bodies = [
            [*["0.5"] * len(turn), *numbers(v[i], size), "0.0002"] for v in truth.tracks.values()
        ]
        rows.append([frame, f"{truth.times_s[i]:.6f}", *(cell for body in bodies for cell in body)])
    return truth, rows, {}


def qualisys(chance):
    truth = invent(chance, Quantity.POSITION, gaps=False)
    is_timed, is_headed, has_bodies = (chance.random() < 0.5 for _ in range(3))
    more = ["Roll", "Pitch", "Yaw", "Residual", *(f"Rot[{n}]" for n in range(9)), ""] * has_bodies
    rows = [
        ["NO_OF_FRAMES", len(truth.frames)],
        ["FREQUENCY", truth.rate_hz],
        ["ANALOG_FREQUENCY", 1000],
        ["TIME_STAMP", "2025-01-02, 10:00:00.755", "2063631.96"],
        ["EVENT", "Start", 12, "0.11"],
        ["BODY_NAMES" if has_bodies else "MARKER_NAMES", *truth.tracks],
    ]
    if is_headed:
        owners = [(name, "" if has_bodies else f"{name} ") for name in truth.tracks]
        names = [h for name, also in owners for h in (f"{name} X", f"{also}Y", f"{also}Z", *more)]
        rows.append(["Frame", "Time"] * is_timed + names)
    for i, time_s in enumerate(truth.times_s):
        rest = ["0.250" if name else "" for name in more]
        cells = [cell for v in truth.tracks.values() for cell in (*numbers(v[i], 1e-3), *rest)]
        rows.append([i + 1, f"{time_s:.5f}"] * is_timed + cells)
    return truth, rows, {}


def vicon_or_trc(chance):
    truth = invent(chance, Quantity.POSITION)
    names, count = [cell for name in truth.tracks for cell in (name, "", "")], len(truth.tracks)
    if is_trc := chance.random() < 0.5:
        rows = [["PathFileType", 4], ["DataRate", "Units"], [truth.rate_hz, "mm"]]
        rows += [
            ["Frame#", "Time", *names],
            ["", "", *(f"{a}{n}" for n in range(count) for a in "XYZ")],
        ]
    else:
        rows = [["Trajectories"], [truth.rate_hz], ["", "", *names]]
        rows += [["Frame", "Sub Frame", *"XYZ" * count], ["", "", *["mm"] * 3 * count]]
    for frame, values in zip(truth.frames, np.hstack(list(truth.tracks.values())), strict=True):
        rows.append(
            [frame + 1, f"{frame / truth.rate_hz:.3f}" if is_trc else 0, *numbers(values, 1e-3)]
        )
    return truth, rows, {}


def bare(chance):
    truth = invent(chance, Quantity.POSITION)
    _, write = chance.choice(CLOCKS)
    state = ["2"] * (len(truth.tracks) != 2 and chance.random() < 0.5)
    rows = [
        [write(time_s), *(cell for v in truth.tracks.values() for cell in (*numbers(v[i]), *state))]
        for i, time_s in enumerate(truth.times_s)
    ]
    return truth, rows, {"unit": "m"}


def saved(chance, rows):
    text = io.StringIO()
    csv.writer(text, delimiter=chance.choice(",;\t")).writerows(rows)
    return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("layout", "rounds"), [(table, 70), (motive, 10), (qualisys, 12), (vicon_or_trc, 6), (bare, 12)]
)
def test_known_tracks_read_back_the_same_or_are_refused(read, layout, rounds):
    questions = 0
    for seed in range(rounds):
        chance = random.Random(seed)
        truth, rows, hints = layout(chance)
        try:
            file = read(saved(chance, rows), **hints)
            found = [file.find(name)[1] for name in file.tracks]
        except InputError as error:
            assert "--rate" in str(error) or "--unit" in str(error), seed  # noqa: PT017
            questions += 1
            continue
        assert (file.frames, len(found)) == (len(truth.frames), len(truth.tracks)), seed
        assert file.rate_hz == pytest.approx(truth.rate_hz, rel=0.005), seed
        assert file.duration_s == pytest.approx(truth.times_s[-1], abs=0.05), seed
        for track, values in zip(found, truth.tracks.values(), strict=True):
            assert track.quantity is truth.quantity, seed
            np.testing.assert_allclose(track.values, values, atol=1e-5, err_msg=str(seed))
            np.testing.assert_allclose(track.times_s, truth.times_s, atol=2e-3, err_msg=str(seed))
    assert questions <= rounds / 4
