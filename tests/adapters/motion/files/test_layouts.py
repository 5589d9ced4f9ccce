"""Vicon CSV, TRC and tables, in every layout and however they were saved."""

import csv
import io
import re

import numpy as np
import openpyxl
import pytest

from adapters import InputError
from adapters.motion.files.model import Hints
from adapters.motion.files.reader import read_motion_file
from tests.adapters.motion.files.samples import (
    DEVICES,
    NEXUS,
    QUOTED,
    STATE_THEIR_RATE,
    TRACKER,
    TRC,
    WORKSTATION,
    assert_is_the_wrist,
)


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def with_decimal_commas(rows):
    return [[re.sub(r"(?<=\d)\.(?=\d)", ",", cell) for cell in row] for row in rows]


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(c) if re.fullmatch(r" *-?[\d.]+", c) else c or None for c in row])
    book.save(saved)
    return saved.getvalue()


WAYS = {
    "commas": lambda rows: written(rows, lineterminator="\n"),
    "byte order mark": lambda rows: written(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: written(rows, delimiter="\t").encode("utf-16"),
    "windows code page": lambda rows: written(rows).encode("cp1252"),
    "old mac": lambda rows: written(rows, lineterminator="\r"),
    "german": lambda rows: written(with_decimal_commas(rows), delimiter=";"),
    "quoted decimal commas": lambda rows: written(with_decimal_commas(rows)),
    "all quoted": lambda rows: written(rows, quoting=csv.QUOTE_ALL),
    "padded rows": lambda rows: written(row + [""] * (20 - len(row)) for row in rows),
    "stray spaces": lambda rows: written([f" {cell} " for cell in row] for row in rows),
    "lower case": lambda rows: written(rows).lower(),
    "blank rows": lambda rows: written(each for row in rows for each in ([], row)),
    "a title": lambda rows: written([["Bench 4, early shift"], [], *rows]),
    "declared delimiter": lambda rows: "sep=;\n" + written(rows, delimiter=";"),
    "workbook": workbook,
}


@pytest.mark.parametrize("layout", STATE_THEIR_RATE)
def test_every_layout_saved_in_every_way_gives_the_same_track(read, layout, subtests):
    text = STATE_THEIR_RATE[layout]
    rows = list(csv.reader(text.splitlines(), delimiter="\t" if "\t" in text else ","))
    assert_is_the_wrist(read(text))
    for way, save in WAYS.items():
        with subtests.test(way):
            assert_is_the_wrist(read(save(rows), "motion.xlsx" if way == "workbook" else "m.csv"))


@pytest.mark.parametrize("text", [QUOTED, NEXUS.split("\n", 2)[2]], ids=["quoted", "beheaded"])
def test_a_missing_rate_is_asked_for_by_name(read, text):
    with pytest.raises(InputError, match=r"--rate.*rate_hz"):
        read(text)
    assert_is_the_wrist(read(text, rate_hz=100))


def test_an_export_without_its_names_is_read_as_a_table(read):
    assert_is_the_wrist(read(NEXUS.split("\n", 3)[3], rate_hz=100), "hand")


def test_a_missing_unit_is_asked_for_by_name_and_a_stated_one_wins(read):
    unitless = NEXUS.replace(",,mm,mm,mm,mm,mm,mm\n", "")
    with pytest.raises(InputError, match="--unit"):
        read(unitless).find("WRIST")
    assert_is_the_wrist(read(unitless, unit="mm"))
    assert_is_the_wrist(read(NEXUS, unit="m"))


def test_a_given_rate_overrides_the_file_with_a_note(read):
    file = read(NEXUS, rate_hz=50)
    assert file.find("WRIST")[1].times_s.tolist() == [0, 0.02, 0.04]
    assert file.notes == ["Read at 50 Hz, though the file says 100 Hz."]


def test_deleted_rows_and_zeros_are_gaps(read):
    assert read(NEXUS.replace("696,0,,,,1,2,3\n", "")).find("WRIST")[1].times_s[-1] == 0.02
    assert_is_the_wrist(read(NEXUS.replace("696,0,,,,", "696,0,0,0,0,")))


def test_trc_in_metres_or_with_spaces_between_values(read):
    assert read(TRC.replace("mm", "m")).find("WRIST")[1].values[0, 0] == 100.5
    assert_is_the_wrist(read(re.sub(r"[\t ]+", " ", TRC)))


def test_tracks_keep_the_file_s_names_and_can_be_asked_for_by_less(read):
    assert list(read(NEXUS).tracks) == ["Zoë:WRIST", "Zoë:ELBOW"]
    assert read(TRACKER).find("wrist:wrist")[0] == "Global Angle WRIST:WRIST"
    with pytest.raises(InputError, match="Did you mean 'Zoë:WRIST'"):
        read(NEXUS).find("Zoë:WRST")
    with pytest.raises(InputError, match="any of: Zoë:WRIST, Al:WRIST"):
        read(NEXUS.replace("Zoë:ELBOW", "Al:WRIST")).find("WRIST")


def test_angles_and_forces_are_not_taken_for_positions(read, shared_data):
    file = read_motion_file(shared_data / "motion" / "nexus_model_outputs.csv", Hints())
    with pytest.raises(InputError, match="not a position, but measured in deg"):
        file.find("RWristAngles")
    np.testing.assert_allclose(file.find("HED")[1].values[0], [1.03922, 0.233719, 2.2746])
    with pytest.raises(InputError, match="not a position"):
        read(WORKSTATION).find("LWristAngles")
    with pytest.raises(InputError, match="No section holds positions"):
        read(DEVICES)


def test_a_bad_cell_is_named_with_its_place(read):
    with pytest.raises(InputError, match=r"8.*'1o2.25' is not a number"):
        read(NEXUS.replace("102.25", "1o2.25"))
