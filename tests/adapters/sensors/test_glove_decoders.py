import math
import pickle
import random

import numpy as np
import pytest

from adapters.sensors.glove.arrival import ArrivalClock
from adapters.sensors.glove.decoders import MAX_LINE_BYTES, make_decoder
from adapters.sensors.glove.settings import GloveSettings
from tests.adapters.motion.mangling import ROUNDS, mutated
from tests.adapters.sensors.gloves import BOOT_TEXT, GLOVES, WIT_SAMPLE, wit


def decoder(**settings):
    return make_decoder(GloveSettings(port="unused", **settings))


def values_in(data, **settings):
    return [list(sample.values) for sample in decoder(**settings).feed(data)]


@pytest.mark.parametrize("kind", GLOVES)
def test_a_stream_may_be_joined_anywhere_and_cut_anywhere(kind):
    settings, record, expected = GLOVES[kind]
    for joined in range(len(record)):
        reading, stream = decoder(**settings), record[joined:] + 4 * record
        found = [sample.values for byte in stream for sample in reading.feed(bytes([byte]))]
        assert 3 <= len(found) <= 5
        np.testing.assert_allclose(found, [expected] * len(found))


@pytest.mark.parametrize("kind", GLOVES)
def test_boot_text_and_half_a_record_in_mid_stream_are_skipped(kind):
    settings, record, expected = GLOVES[kind]
    half = record[: len(record) // 2]
    found = values_in(3 * record + BOOT_TEXT + 3 * record + half + 3 * record, **settings)
    assert len(found) >= 5
    np.testing.assert_allclose(found, [expected] * len(found))


def test_witmotion_skips_a_bad_checksum_and_frames_of_other_types():
    bad = wit(0x52, 1, 2, 3)[:-1] + b"\0"
    found = values_in(bad + wit(0x54, 1, 2, 3) + b"\x55" + WIT_SAMPLE, protocol="witmotion")
    np.testing.assert_allclose(found, [GLOVES["witmotion"][2]])


@pytest.mark.parametrize(
    "line", [b"A1B2C3D4", b"B2C3D4E5F6", b"A1B2C3D4E", b"A1B2C3D4E5000", b"ZV1"]
)
def test_a_lucid_line_needs_all_five_fingers_within_full_scale(line):
    assert values_in(b"\n" + line + b"\n", **GLOVES["lucid alpha"][0]) == []


@pytest.mark.parametrize("mark", [b"", b"# "])
def test_csv_finds_columns_by_heading_among_status_lines(mark):
    reading = decoder(protocol="csv", fields=["f2", "f1"], time_field="ms", unit="g")
    lines = mark + b"ms,pitch(\xb0),f1,f2\n100,0,1,2\n# battery,3,7,1\n120,0,3\n140,0,5,6\n"
    assert reading.feed(lines) == [([2, 1], pytest.approx(0.1)), ([6, 5], pytest.approx(0.14))]


def test_a_line_past_the_limit_is_dropped_and_the_next_is_read():
    settings, record, expected = GLOVES["json"]
    reading = decoder(**settings)
    assert reading.feed(b"\n" + b" " * MAX_LINE_BYTES) + reading.feed(b" ") == []
    assert [sample.values for sample in reading.feed(2 * record)] == [expected]


@pytest.mark.parametrize("kind", GLOVES)
def test_mangled_bytes_give_finite_samples_in_bounded_memory_and_the_decoder_recovers(kind):
    settings, record, expected = GLOVES[kind]
    chance, reading = random.Random(kind), decoder(**settings)
    floods = [byte * 20_000 for byte in (b"\x55", b"A", b"9")] + [b"\n" + b"[" * 4000 + b"\n"]
    for data in [*(mutated(3 * record, chance) for _ in range(ROUNDS)), *floods]:
        for sample in reading.feed(data):
            assert len(sample.values) == len(expected)
            assert all(map(math.isfinite, sample.values))
        assert len(pickle.dumps(reading)) < 2 * MAX_LINE_BYTES
    assert reading.feed(4 * record)[-1].values == pytest.approx(expected)


def test_samples_that_come_in_bursts_are_spaced_evenly_and_a_silence_stays_a_gap():
    chance, clock, times_s = random.Random(0), ArrivalClock(), []
    taken_s = np.concatenate([np.arange(0, 10, 0.01), np.arange(12, 14, 0.01)])
    now_s, delivered = 0.0, 0
    while delivered < len(taken_s):
        now_s += chance.uniform(0.03, 0.09)
        if count := int(np.searchsorted(taken_s, now_s)) - delivered:
            times_s += clock.place(count, now_s)
            delivered += count
    *steps_s, gap_s = np.sort(np.diff(times_s[200:]))
    assert steps_s == pytest.approx([0.01] * len(steps_s), rel=0.08)
    assert gap_s == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("fields", [[2, 1], ["f2", "f1"]])
@pytest.mark.parametrize("line", [b"f1:7,f2:-8\r\n", b"f1: 7 f2: -8\n", b"f1=7\tf2=-8\t\n"])
def test_labelled_values_are_read_among_status_lines(fields, line):
    data = 3 * line + b"battery:3,heat:40\n" + line[3:] + line
    assert values_in(data, protocol="csv", fields=fields, unit="g") == [[-8, 7]] * 3


def test_a_razor_s_angles_are_no_remark():
    data = b"#YPR=30.5,1,-2\r\n" * 3 + b"# battery,3,7\n"
    assert values_in(data, protocol="csv", fields=[3, 2, 1], unit="deg") == [[-2, 1, 30.5]] * 2
