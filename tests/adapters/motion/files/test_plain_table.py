import math

import numpy as np
import pytest

from adapters import InputError
from adapters.sensors import Quantity
from tests.adapters.motion.files.samples import assert_is_the_wrist

POSITIONS = ("100.5,-200,1300", "NaN,NaN,NaN", "102.25,-204,1306")


def table(header, stamps):
    return "\n".join([header, *map(",".join, zip(stamps, POSITIONS, strict=True))])


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("t", ["5", "5.01", "5.02"]),
        ("Time [ms]", ["0", "10", "20"]),
        ("timestamp_us", ["0", "10000", "20000"]),
        ("time（ms）", ["0", "10", "20"]),
        ("time", ["n/a", "0.01", "0.02"]),
        ("time", ["0", "", "0.02"]),
        ("millis", ["700", "710", "720"]),
        ("timestamp", [f"17000000000{n}0" for n in range(3)]),
        ("Zeit", [f"12:59:59.0{n}" for n in range(3)]),
        ("datetime", [f"2024-03-01T08:00:00.0{n}" for n in range(3)]),
    ],
)
def test_the_rate_comes_from_any_kind_of_time_column(read, heading, stamps):
    assert_is_the_wrist(read(table(f"{heading},x,y,z", stamps), unit="mm"), "hand")


@pytest.mark.parametrize(
    "names", ["wrist_x,wrist_y,wrist_z", "X_wrist,Y_wrist,Z_wrist", "wrist.X,wrist.Y,wrist.Z"]
)
def test_axes_are_grouped_by_name(read, names):
    assert_is_the_wrist(read(table(f"frame,{names}", "123"), unit="mm", rate_hz=100))


def test_columns_of_labels_and_notes_hide_no_row(read):
    rows = "0,100.5,-200,1300", "0.01,,,", "0.02,102.25,-204,1306"
    lines = [f"Al,left,early,first,ok,{row}" for row in rows]
    text = "\n".join(["who,side,shift,trial,note,time,x,y,z", *lines])
    assert_is_the_wrist(read(text, unit="mm"), "hand")


def test_a_row_of_units_or_a_commented_header(read):
    stamps = ["0", "0.01", "0.02"]
    assert_is_the_wrist(read(table("time,x,y,z\ns,mm,mm,mm", stamps)), "hand")
    assert_is_the_wrist(read(table("# t x_mm y_mm z_mm", stamps).replace(",", " ")), "hand")


def test_without_a_header_columns_go_three_by_three_or_as_chosen(read):
    text = "\n".join(f"7 8 9 {row.replace(',', ' ')}" for row in POSITIONS)
    assert list(read(text, rate_hz=100).tracks) == ["1-3", "4-6"]
    assert_is_the_wrist(read(text, rate_hz=100, unit="mm"), "4-6")
    assert_is_the_wrist(read(text, rate_hz=100, unit="mm", track="4,5,6"), "4,5,6")
    assert_is_the_wrist(read(table("", ["0", "0.01", "0.02"]), unit="mm"), "2-4")


def test_metres_are_guessed_only_where_allowed_and_plausible_and_never_silently(read):
    small, large = "0.1 0.2 0.3\n0.2 0.3 0.4", "100 200 300\n200 300 400"
    guessed = read(small, rate_hz=30, guess_metres=True)
    assert guessed.find("1-3")[1].values[0, 0] == 0.1
    assert "--unit" in guessed.notes[0]
    for file in (read(small, rate_hz=30), read(large, rate_hz=30, guess_metres=True)):
        with pytest.raises(InputError, match="--unit"):
            file.find("1-3")


def test_a_glove_s_log_with_two_headers_remarks_and_a_slow_clock(read):
    rows = [f"{1000 + 247 * n},0,0,{10 * n},800,810,820,830,{1023 - n}\n" for n in range(6)]
    names = "timestamp(ms),pitch(°),roll(°),yaw(°),flex1,flex2,flex3,flex4,flex5\n"
    text = "".join([names, names, *rows[:3], "# battery low\n", *rows[3:]])
    file = read(text.encode("cp1252"))
    fingers, turning = file.find("fingers")[1], file.find("orientation")[1]
    assert (file.frames, file.rate_hz) == (6, pytest.approx(1000 / 247, rel=1e-4))
    assert (fingers.quantity, fingers.values[0, 4]) == (Quantity.FLEXION, 1)
    np.testing.assert_allclose(turning.values[1:, 2], math.radians(10) / 0.247)
    assert "Indices need at least" in file.notes[-1]


def test_a_glove_s_log_of_bare_integers(read):
    file = read("10 20 30 40 255 1 2\n11 21 31 41 254 1 2", rate_hz=50, unit="counts", track="1-5")
    np.testing.assert_allclose(file.find("1-5")[1].values[0] * 255, [10, 20, 30, 40, 255])


def test_an_imu_s_log_gives_rotation_and_acceleration_but_no_position(read):
    header = "time,AccX(g),AccY(g),AccZ(g),GyroX(°/s),GyroY(°/s),GyroZ(°/s),MagX,MagY,MagZ"
    file = read(f"{header}\n0,0,0,1,180,0,0,1,2,3\n0.01,0,0,1,180,0,0,1,2,3")
    found = {name: (track.quantity, track.values.max()) for name, track in file.tracks.items()}
    assert found == {
        "Acc": (Quantity.ACCELERATION, 9.80665),
        "Gyro": (Quantity.ROTATION_RATE, math.pi),
    }
