"""Limits, files that are something else, and seeded fuzzing."""

import contextlib
import io
import json
import os
import random

import numpy as np
import pytest

from adapters import InputError
from adapters.motion.files import grid, reader
from adapters.motion.files.capture import CaptureWriter
from adapters.motion.files.model import Hints
from adapters.sensors import Motion, Quantity
from adapters.tables.text import MAX_LINE_CHARACTERS, MAX_TEXT_BYTES
from edge.commissioning.inspection import analyse, describe
from tests.adapters.motion.files import samples
from tests.adapters.motion.mangling import ROUNDS, mutated

GLOVE = "ms,roll,pitch,yaw,flex1,flex2\n0,1,2,3,400,500\n20,2,3,4,410,510\n40,3,4,5,420,520\n"
BARE = "0 1 2 3\n0.1 1 2 3\n0.2 2 3 4\n0.3 2 3 4\n"


def capture():
    text = io.StringIO()
    writer = CaptureWriter(text, synthetic=True)
    writer.write(Motion(Quantity.POSITION, [7, 7.01, 7.02], samples.WRIST_M, "WRIST"))
    return text.getvalue()


def test_our_own_capture_reads_back_even_if_it_was_cut_off(read):
    file = read(capture() + '{"track": "WRIST", "quan', "a.jsonl")
    samples.assert_is_the_wrist(file)
    assert file.synthetic
    with pytest.raises(InputError, match="version 1, not 2"):
        read(capture().replace('"version": 1', '"version": 2'))


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", "Dear all,\nsee attached.", "no motion file of a known kind"),
        ("a.csv", samples.NEXUS.partition("695")[0], "holds no frames"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        ("a.trc", "PathFileType\t4\n1\t2\t3", "lacks its DataRate row"),
        ("a.c3d", "1,2,3", "not a C3D file"),
        ("a.mp4", "1,2,3", "not a video"),
        ("a.mcap", b"\x89MCAP0\r\n", "holds indices, but no motion"),
    ],
    ids=range(8),
)
def test_what_is_not_motion_is_refused_by_name(read, name, contents, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(contents, name)


@pytest.mark.parametrize("rate_hz", [0, -1, float("nan"), float("inf")])
def test_an_impossible_rate_is_refused(rate_hz):
    with pytest.raises(InputError, match="The rate must be"):
        Hints(rate_hz)


@pytest.mark.parametrize(
    ("name", "size"), [("a.csv", MAX_TEXT_BYTES), ("a.c3d", reader.MAX_C3D_BYTES)]
)
def test_a_file_past_the_limit_of_size_is_refused_unread(tmp_path, name, size):
    (tmp_path / name).write_text("1,2,3\n")
    os.truncate(tmp_path / name, size + 1)
    with pytest.raises(InputError, match=f"limit of {size // 10**6} MB"):
        reader.read_motion_file(tmp_path / name, Hints(100))


def test_the_limits_of_a_line_and_of_columns(read):
    with pytest.raises(InputError, match="limit of 1,000,000 characters"):
        read("1," * MAX_LINE_CHARACTERS)
    with pytest.raises(InputError, match="limit of 10,000 columns"):
        read("1," * grid.MAX_COLUMNS + "1")


@pytest.mark.parametrize("things", ["rows", "values"])
def test_the_limits_of_rows_and_values(read, monkeypatch, things):
    monkeypatch.setattr(grid, f"MAX_{things.upper()}", 300)
    assert read("1,2,3\n" * 100, rate_hz=100).frames == 100
    with pytest.raises(InputError, match=f"limit of 300 {things}"):
        read("1,2,3\n" * 301, rate_hz=100)


FUZZED = samples.STATE_THEIR_RATE | {
    "quoted": samples.QUOTED,
    "glove": GLOVE,
    "bare": BARE,
    "capture": capture(),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", FUZZED)
def test_a_mangled_file_is_described_or_refused(read, layout):
    chance, described = random.Random(layout), 0
    for _ in range(ROUNDS):
        hints = {"rate_hz": chance.choice([None, 100]), "unit": chance.choice([None, "mm"])}
        with contextlib.suppress(InputError):
            file = read(mutated(FUZZED[layout].encode(), chance), guess_metres=True, **hints)
            for name in file.tracks:
                analysis = analyse(file, name)
                json.dumps(describe(file, analysis), allow_nan=False)
                assert np.isfinite(analysis.track.times_s).all()
                described += 1
    assert described
