from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from edge.cell.shifts import Shift, spells_around


def spells(day, zone="Europe/Berlin", **keys):
    """The spells of a shift that starts on this day, as UTC times of day."""
    noon = datetime.fromisoformat(f"{day}T12:00+00:00")
    shift = Shift(days=[f"{noon:%A}"], **keys)
    return [
        tuple(f"{datetime.fromtimestamp(moment_s, UTC):%H:%M}" for moment_s in spell[:2])
        for spell in spells_around([shift], zone, noon.timestamp(), days=2)
    ]


@pytest.mark.parametrize(("day", "hour"), [("2026-03-28", 11), ("2026-03-29", 10)])
def test_lunch_stays_at_noon_when_the_clocks_change(day, hour):
    found = spells(day, start="6:00", end="14:00", breaks=[["12:00", "12:30"]])
    assert found == [(f"0{hour - 6}:00", f"{hour}:00"), (f"{hour}:30", f"{hour + 2}:00")]


@pytest.mark.parametrize(
    ("day", "expected"), [("2026-03-28", ("21:00", "04:00")), ("2026-10-24", ("20:00", "05:00"))]
)
def test_a_night_shift_is_an_hour_shorter_in_spring_and_longer_in_autumn(day, expected):
    assert spells(day, start="22:00", end="06:00") == [expected]


def test_a_break_that_the_clocks_jump_into_lasts_until_its_end():
    found = spells("2026-03-28", start="22:00", end="06:00", breaks=[["02:30", "03:15"]])
    assert found == [("21:00", "01:00"), ("01:15", "04:00")]


def test_a_break_in_the_repeated_hour_is_taken_once():
    found = spells("2026-10-24", start="22:00", end="06:00", breaks=[["02:00", "02:30"]])
    assert found == [("20:00", "00:00"), ("00:30", "05:00")]


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"breaks": [["15:00", "15:10"]]}, "not in the shift"), ({"end": "2 pm"}, "24-hour clock")],
)
def test_a_mistake_is_explained(keys, message):
    with pytest.raises(ValidationError, match=message):
        Shift(**{"start": "06:00", "end": "14:00"} | keys)
