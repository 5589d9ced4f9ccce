"""What loggers do to rows, stamps and names."""

import math

import numpy as np
import pytest

from adapters import InputError
from adapters.motion.files.plausibility import doubt
from adapters.sensors import Quantity

TIMES_S = np.arange(600) / 100
SWING = 0.5 + 0.15 * np.sin(3 * TIMES_S)


def log(header, *columns):
    columns = [[each] * 600 if np.isscalar(each) else each for each in columns]
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def hand(stamps, clock="time (s)"):
    return log(f"{clock},x (m),y (m),z (m)", stamps, SWING, 0.2, 0.9)


DELAYS_S = np.repeat(np.random.default_rng(0).uniform(0, 0.02, 120), 5)
UNEVEN_STAMPS = {
    "bursts a millisecond apart": (np.arange(600) // 10 / 10 + np.arange(600) % 10 / 1000, 1e-6),
    "bursts that arrive late": (np.arange(600) // 5 / 20 + DELAYS_S, 0.025),
    "a radio that mostly brings one": (np.ceil(TIMES_S / 0.0125) * 0.0125, 0.013),
    "whole seconds": (np.floor(TIMES_S + 0.4), 1e-6),
    "a clock of 64 Hz": (np.floor(TIMES_S * 64) / 64, 0.016),
    "a stall": (np.where((TIMES_S > 2) & (TIMES_S < 2.4), 2.4, np.arange(600) // 5 / 20), 0.06),
}


@pytest.mark.parametrize("clock", ["time (s)", "timestamp"])
@pytest.mark.parametrize("how", UNEVEN_STAMPS)
def test_samples_are_spaced_as_the_device_took_them(read, how, clock):
    stamps, tolerance_s = UNEVEN_STAMPS[how]
    file = read(hand(stamps, clock))
    assert file.rate_hz == pytest.approx(100, rel=0.02)
    np.testing.assert_allclose(file.find("hand")[1].times_s, TIMES_S, atol=tolerance_s)


def printed(header, line):
    rows = (line.format(t=time_s, x=x) for time_s, x in zip(TIMES_S, SWING, strict=True))
    return "\n".join([header, *rows])


PRINTED = {
    "unity": printed("Time,Hand,Rotation", "{t},({x:.6f}, 0.2, 0.9),(0.0, 0.0, 0.0, 1.0)"),
    "semicolons": printed("Time;Hand (m)", "{t};({x:.6f}, 0.2, 0.9)"),
    "numpy in pandas": printed(",time,hand", "0,{t},[{x:.6f} 0.2   0.9 ]"),
    "quoted lists": printed("hand,time", '"[{x:.6f}, 0.2, 0.9]",{t}'),
    "serial monitor": printed("12:00:00.000 -> x,y,z", "12:00:{t:06.3f} -> {x:.6f},0.2,0.9"),
    "serial monitor, no header": printed("", "12:00:{t:06.3f} -> {x:.6f}\t0.2\t0.9"),
    "newest first": log("time,x,y,z", TIMES_S[::-1], SWING[::-1], 0.2, 0.9),
}


@pytest.mark.parametrize("form", PRINTED)
def test_what_programs_print_is_read_as_a_table_is(read, form):
    file = read(PRINTED[form], unit="m")
    track = file.find(next(iter(file.tracks)))[1]
    assert (track.quantity, file.rate_hz) == (Quantity.POSITION, pytest.approx(100))
    np.testing.assert_allclose(track.values, [[x, 0.2, 0.9] for x in SWING], atol=1e-6)


def test_a_gap_among_bursts_stays_a_gap_and_counts_in_the_duration(read):
    file = read(hand(np.arange(600) // 10 / 10 + 20 * (TIMES_S >= 3)))
    assert (file.rate_hz, file.duration_s) == pytest.approx((100, 26))


def test_a_hand_that_is_often_lost_is_no_burst(read):
    stamps = np.arange(600) / 30 + np.arange(600) // 10
    file = read(hand(stamps))
    assert file.rate_hz == 30
    np.testing.assert_allclose(file.find("hand")[1].times_s, stamps)


def test_copies_of_a_sample_are_no_higher_rate(read):
    header, *rows = hand(TIMES_S).split("\n")
    file = read("\n".join([header, *np.repeat(rows, 3)]))
    assert (file.frames, file.rate_hz) == (600, 100)


def test_the_finest_clock_that_runs_forward_is_taken(read):
    header = "date,delta_time,stamp.sec,stamp.nanosec,x (m),y (m)"
    seconds, nanoseconds = np.divmod(np.arange(600) * 10**7, 10**9)
    file = read(log(header, "2025-01-02 10:00", 0.01, seconds + 1700000000, nanoseconds, SWING, 1))
    np.testing.assert_allclose(file.find("hand")[1].times_s, TIMES_S, atol=1e-6)


@pytest.mark.parametrize("stamps", ["1.7E+12", np.arange(600) * 400_000], ids=["rounded", "slow"])
def test_stamps_that_leave_the_rate_unsure_get_a_question(read, stamps):
    with pytest.raises(InputError, match="--rate"):
        read(hand(stamps, "timestamp"))
    times_s = read(hand(stamps, "timestamp"), rate_hz=25).find("hand")[1].times_s
    np.testing.assert_allclose(times_s, np.arange(600) / 25)


@pytest.mark.parametrize(
    "line", ["OutputRate:,50Hz", "// Update Rate: 50.0Hz", "# logged at 50 Hz"]
)
def test_a_preamble_gives_the_rate_and_a_time_column_may_contradict_it(read, line):
    assert read(f"{line}\n{hand(range(600), 'PacketCounter')}").rate_hz == 50
    file = read(f"{line}\n{hand(TIMES_S)}")
    assert file.rate_hz == 100
    assert "header says 50 Hz, but the time column says 100 Hz" in file.notes[0]


def test_a_trc_s_time_column_may_contradict_its_header(read):
    head = "PathFileType,4\nDataRate,Units\n100,m\nFrame#,Time,Wrist,,\n,,X1,Y1,Z1"
    file = read(log(head, range(600), 2 * TIMES_S, SWING, 1, 1))
    assert (file.rate_hz, file.duration_s) == (50, 12)
    assert "time column says 50 Hz" in file.notes[0]
    assert not read(log(head, range(600), 1000 * TIMES_S, SWING, 1, 1)).notes


def landmarks(header, cells):
    rows = [
        f"{cells(frame, side, n)},{0.2 + 0.4 * side + n / 100 + frame / 1e3},{0.9 - n % 5 / 10},0"
        for frame in range(40)
        for side in range(1 + (frame >= 10))
        for n in range(21)
    ]
    return "\n".join([f"{header},x,y,z", *rows])


@pytest.mark.parametrize(
    ("header", "cells", "last"),
    [
        (
            "Frame,Hand,Landmark",
            lambda f, s, n: f"{f},{('Left', 'Right')[s]},{n}",
            "Right Landmark 20",
        ),
        (
            "frame_id,hand_id,lm_id,landmark_name",
            lambda f, s, n: f"{f},{s},{n},P{n}",
            "hand_id 1 P20",
        ),
        ("timestamp,hand", lambda f, s, _: f"{1.7e9 + f / 30},{s}", "hand 1 place 21"),
    ],
    ids=["labelled", "labelled twice", "unlabelled"],
)
def test_a_row_for_each_landmark_of_each_hand(read, header, cells, last):
    text = landmarks(header, cells)
    with pytest.raises(InputError, match="shares of a picture"):
        read(text, rate_hz=30, guess_metres=True).find(last)
    file = read(text, rate_hz=30, unit="0.5 m")
    track = file.find(last)[1]
    assert (file.frames, len(file.tracks)) == (40, 42)
    np.testing.assert_allclose(track.times_s, np.arange(10, 40) / 30, atol=1e-3)
    np.testing.assert_allclose(track.values[:, 0], 0.5 * (0.8 + np.arange(10, 40) / 1e3))
    with pytest.raises(InputError, match="No track is named 'hand'"):
        read(text, rate_hz=30, track="hand").find("hand")


def test_activities_states_and_counters_split_nothing(read):
    rows = np.arange(600)
    activities = np.array(["pick", "place"])[rows // 50 % 2]
    header = "time (s),activity,state,n,x (m),y (m)"
    file = read(log(header, rows // 10 / 10, activities, rows % 7 // 6, rows % 10, SWING, 1))
    assert (list(file.tracks), file.frames) == (["hand"], 600)


def test_a_label_may_say_what_is_measured(read):
    kinds = ["ACC", "GYRO", "MAG"] * 200
    text = log("t,sensor,x,y,z", np.arange(600) // 3 / 50, kinds, SWING, 0.2, 0.9)
    file = read(text, unit="deg/s", guess_metres=True)
    assert (file.find("GYRO")[1].quantity, list(file.not_motion)) == (
        Quantity.ROTATION_RATE,
        ["MAG"],
    )
    with pytest.raises(InputError, match="m/s2, g"):
        file.find("ACC")


@pytest.mark.parametrize(
    "names",
    ["gravityX,gravityY,gravityZ", "grav_x (g),grav_y (g),grav_z (g)", "MagX,MagY,MagZ",
     "x (uT),y (uT),z (uT)", "vel_x,vel_y,vel_z", "palm_normal_x,palm_normal_y,palm_normal_z"],
)  # fmt: skip
def test_what_is_no_motion_is_no_position_whatever_unit_is_given(read, names):
    file = read(log(f"t,{names}", TIMES_S, SWING, 0.2, 0.9), unit="m", guess_metres=True)
    assert (file.tracks, len(file.not_motion)) == ({}, 1)


HALF_TURN = {"cos": np.cos(TIMES_S), "sin": np.sin(TIMES_S)}
ORIENTATIONS = {
    "qx,qy,qz,qw": (HALF_TURN["sin"], 0, 0, HALF_TURN["cos"]),
    "w,x,y,z": (HALF_TURN["cos"], HALF_TURN["sin"], 0, 0),
    "q0,q1,q2,q3": (HALF_TURN["cos"], HALF_TURN["sin"], 0, 0),
    "Euler_X,Euler_Y,Euler_Z": ((np.degrees(2 * TIMES_S) + 180) % 360 - 180, 0, 0),
    "roll (rad),pitch (rad),yaw (rad)": (2 * TIMES_S, 0, 0),
}


@pytest.mark.parametrize("names", ORIENTATIONS)
def test_an_orientation_gives_the_rate_of_turning(read, names):
    file = read(log(f"t,{names}", TIMES_S, *ORIENTATIONS[names]), unit="m")
    track = file.find(file.only_track())[1]
    assert track.quantity is Quantity.ROTATION_RATE
    np.testing.assert_allclose(track.values[1:], [[2, 0, 0]] * 599, atol=1e-6)


def test_small_angles_may_be_degrees_or_radians(read):
    text = log("t,roll,pitch,yaw", TIMES_S, TIMES_S / 2, 0, 0)
    with pytest.raises(InputError, match="degrees or radians"):
        read(text).find("orientation")
    assert read(text, unit="rad").find("orientation")[1].values[1, 0] == pytest.approx(0.5)


def test_a_position_is_meant_rather_than_the_quaternion_beside_it(read):
    file = read(log("t,x,y,z,qx,qy,qz,qw", TIMES_S, SWING, 1, 1, 0, 0, 0, 1), unit="m")
    assert file.only_track() == "hand"


NOISE = np.random.default_rng(0).normal(0, 0.003, 600)
NO_METRES = {
    "a gyroscope": (0.4 * np.sin(3 * TIMES_S), 0.01, 0),
    "an accelerometer at rest": (0.85 + NOISE, -0.17, 9.7),
    "an accelerometer in g": (np.sin(SWING), 0, np.cos(SWING)),
    "too fast": (5 + 4 * np.sin(3 * TIMES_S), 1, 1),
}


@pytest.mark.parametrize("what", NO_METRES)
def test_metres_are_not_assumed_of_what_an_imu_may_have_written(read, what):
    with pytest.raises(InputError, match="--unit"):
        read(log("t,x,y,z", TIMES_S, *NO_METRES[what]), guess_metres=True).find("hand")


@pytest.mark.parametrize(
    ("size", "unit", "warning"),
    [
        (1, "m", None),
        (1000, "m", "moves at 44"),
        (1, "mm", "a centimetre"),
        (200, "rad/s", "turns"),
    ],
)
def test_what_no_hand_does_gets_a_warning(read, size, unit, warning):
    file = read(log("t,x,y,z", TIMES_S, size * SWING, 0.2, 0.9), unit=unit)
    found = doubt(*file.find("hand"))
    assert warning in found if warning else found is None


def test_without_a_header_a_fourth_value_of_each_point_is_left_out(read):
    points = [each for n in range(6) for each in (SWING + n / 50, 0.1, -0.4, 0.99)]
    assert list(read(log("", *points), rate_hz=30).tracks)[:3] == ["1-3", "5-7", "9-11"]


def test_names_in_rows_of_their_own(read):
    header = "scorer,net,net,net,net,net,net\nbodyparts,wrist,wrist,wrist,elbow,elbow,elbow\n"
    text = log(f"{header}coords{',x,y,likelihood' * 2}", range(600), 320.5, 240.5, 0.9, 1, 2, 0.9)
    file = read(text, rate_hz=30, unit="2 mm")
    assert list(file.tracks) == ["wrist", "elbow"]
    assert file.find("wrist")[1].values[0].tolist() == pytest.approx([0.641, 0.481])


def test_a_row_of_totals_is_no_sample(read):
    assert read(hand(TIMES_S) + f"\nMean,{math.pi},0.2,0.9").frames == 600


@pytest.mark.parametrize(
    ("name", "contents", "known_as"),
    [
        ("a.txt", "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0".encode("utf-16"), "BVH"),
        ("a.log", '{"t": 0, "x": [1, 2, 3]}', "JSON"),
        ("a.tak", b"\xd0\xcf\x11\xe0", "Motive take"),
        ("a.dat", b"MATLAB 5.0 MAT-file\0\0", "MATLAB"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, name, contents, known_as):
    with pytest.raises(InputError, match=f"{known_as} files are not read"):
        read(contents, name, rate_hz=30)


def test_more_values_than_names_get_a_warning(read):
    (note,) = read(log("t (s),x (m),y (m)", TIMES_S, TIMES_S, SWING, 0.2)).notes
    assert "4 values, but the header has 3 names" in note
