import pytest

from adapters import InputError
from adapters.tables import parse_duration_s, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "4": 4, " 4.5 ": 4.5, "4,5": 4.5, "0,974": 0.974, ",5": 0.5, "+4.": 4, "−2": -2,
        "1.5E+02": 150, "1,5e2": 150, "1 234,5": 1234.5, "1\u202f234": 1234, "1'234.5": 1234.5,
        "1.234,5": 1234.5, "1,234.5": 1234.5, "1,234,567": 1234567, "１２．５": 12.5, "٤٥": 45,
    }.items(),
)  # fmt: skip
def test_a_number_that_has_one_reading_needs_no_decimal_mark(text, value):
    assert parse_number(text, decimal=None) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1_000", "0x10", "1,2,3", "1.2.3", "1 2", "1½", "5²", "--1"]
)
def test_what_is_not_a_finite_number_is_refused(text):
    with pytest.raises(InputError, match="number"):
        parse_number(text)


def test_three_digits_after_a_mark_depend_on_the_decimal_mark():
    assert (parse_number("1,250", ","), parse_number("1,250", ".")) == (1.25, 1250)
    with pytest.raises(InputError, match=r"ambiguous.*Write 1250 or 1,2500"):
        parse_number("1,250", None)


@pytest.mark.parametrize(
    ("text", "seconds"),
    {
        "45": 45, "45 s": 45, "45s": 45, "45 Sek.": 45, "45\u00a0sec": 45, "45秒": 45,
        "1,5 min": 90, "1 min 30 s": 90, "1m30s": 90, "2 h 15 min": 8100, "250 ms": 0.25,
        "1:30": 90, "01:30,5": 90.5, "90:00": 5400, "0:01:30": 90, "1:00:05": 3605,
        "1:30 min": 90, "-0:30": -30, "-5 s": -5, "0.1 min": 6,
    }.items(),
)  # fmt: skip
def test_a_time_is_read_as_seconds(text, seconds):
    assert parse_duration_s(text) == seconds


@pytest.mark.parametrize(
    "text", ["1:75", "1:3", "1:75:00", "4-5", "ca. 5", "5 kg", "s", "1 min 30", "2024-05-01", "5%"]
)
def test_what_is_not_a_time_is_refused(text):
    with pytest.raises(InputError, match="not a time"):
        parse_duration_s(text)


@pytest.mark.parametrize("text", ["2026-05-01", "01.05.26", "01. Mai", "1-May", "01:30:00 AM"])
def test_a_date_that_a_spreadsheet_made_of_a_time_is_named_as_the_cause(text):
    with pytest.raises(InputError, match="a date or a time of day"):
        parse_duration_s(text)


def test_a_columns_unit_applies_only_to_bare_numbers():
    assert [parse_duration_s(text, unit_s=60) for text in ("2", "2 s", "0:02")] == [120, 2, 2]
