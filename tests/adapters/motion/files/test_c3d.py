import io
import sys

import c3d
import numpy as np
import pytest

from adapters import InputError
from adapters.motion.files import c3d as c3d_reader
from adapters.motion.files.model import Hints
from adapters.motion.files.reader import read_motion_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:c3d")


def c3d_file(points, labels, units="mm  ", **groups):
    writer, saved = c3d.Writer(point_rate=100, point_scale=-1, point_units=units), io.BytesIO()
    writer.set_point_labels(labels)
    for group, label in groups.items():
        writer.point_group.add_str(group, "", label, len(label), 1)
    for frame in points:
        writer.add_frames((np.pad(np.float32(frame), ((0, 0), (0, 2))), np.zeros((0, 0))))
    writer.write(saved)
    return saved.getvalue()


def test_the_six_encodings_agree(shared_data):
    names = [f"{cpu}_{kind}.c3d" for cpu in ("pc", "dec", "sgi") for kind in ("real", "int")]
    files = [read_motion_file(shared_data / "motion" / name, Hints()) for name in names]
    first, *others = (np.array([track.values for track in f.tracks.values()]) for f in files)
    assert np.isnan(first[..., 0]).sum() == 228
    for other in others:
        np.testing.assert_allclose(other, first, rtol=0, atol=0.0003)  # Integers step by 0.28 mm.


def test_a_file_in_metres_that_only_the_second_library_reads(shared_data):
    file = read_motion_file(shared_data / "motion" / "wheelchair_racing_full.c3d", Hints())
    track = file.find("RadialStyloidR")[1]
    assert (file.frames, file.rate_hz) == (700, pytest.approx(69.9926))
    assert np.ptp(track.values, axis=0) == pytest.approx([0.369, 0.790, 0.099], abs=0.001)


def test_zeros_are_gaps_and_angles_are_not_points(read):
    points = [[[1, 2, 3], [4, 5, 6], [7, 8, 9]], [[0, 0, 0], [4, 5, 6], [7, 8, 9]]]
    labels = ["Al:RFIN", "Bo:RFIN", "Al:RWristAngles"]
    file = read(c3d_file(points, labels, "m\0\0\0", ANGLES=labels[2]), "no suffix")
    assert list(file.tracks) == labels[:2]
    np.testing.assert_array_equal(file.tracks["Al:RFIN"].values, [[1, 2, 3], [np.nan] * 3])
    with pytest.raises(InputError, match="not a position, but an angle"):
        file.find("RWristAngles")


def test_frames_past_the_header_s_count_are_read(read):
    data = bytearray(c3d_file([[[1, 2, 3]]], ["RFIN"]))
    start = (int.from_bytes(data[16:18], "little") - 1) * 512
    data[8:10] = b"\xff\xff"
    frames = np.tile(np.float32([1, 2, 3, 0]), (66_001, 1)).tobytes()
    assert read(bytes(data[:start]) + frames + bytes(-len(frames) % 512), "a.c3d").frames == 66_001


def test_a_file_that_was_cut_short_is_read_as_far_as_it_goes_with_a_note(read):
    file = read(c3d_file([[[1, 2, 3]]] * 64, ["RFIN"])[:-512], "a.c3d")
    assert file.notes == ["The header declares 64 frames; the file has 32."]


@pytest.mark.parametrize(
    ("fault", "cause"), [("os.abort()", "crashes"), ("time.sleep(60)", "hangs")]
)
def test_the_second_library_may_crash_or_hang(read, tmp_path, monkeypatch, fault, cause):
    """It does both on damaged files, but not on the same ones from one build to the next."""
    (tmp_path / "sitecustomize.py").write_text(
        f"import os, resource, time; resource.setrlimit(resource.RLIMIT_CORE, (0, 0)); {fault}"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(c3d_reader, "FALLBACK_TIMEOUT_S", 0.1 if cause == "hangs" else 60)
    damaged = bytearray(c3d_file([[[1, 2, 3]]], ["RFIN"]))
    damaged[2] = 9
    with pytest.raises(InputError, match=f"damaged.*ezc3d {cause} on it"):
        read(bytes(damaged), "a.c3d")


def test_without_the_extra_the_message_gives_the_command(read, monkeypatch):
    data = c3d_file([[[1, 2, 3]]], ["RFIN"])
    monkeypatch.setitem(sys.modules, "c3d", None)
    with pytest.raises(InputError, match=r"pip install 'cellpace\[c3d\]'"):
        read(data, "a.c3d")
