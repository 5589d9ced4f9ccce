from datetime import UTC, datetime, timedelta

import pytest
import xlsxwriter

from adapters import InputError
from edge.cell.order_table import Moment, parse_moment, read_orders

BERLIN = "Europe/Berlin"
HALF_PAST_TWO = datetime(2030, 3, 25, 13, 30, tzinfo=UTC).timestamp()


def orders_in(folder, text, products=("pump", "valve")):
    (path := folder / "orders.csv").write_text(text)
    return read_orders(path, products, BERLIN)


@pytest.mark.parametrize(
    "text",
    [
        *("2030-03-25 14:30", "2030-03-25T14:30:00", "2030-03-25T13:30:00.000Z"),
        *("2030-03-25 08:30-05:00", "2030/3/25 14:30", "25.03.2030 14:30", "25.3.30, 14:30"),
        *("3/25/2030 2:30 PM", "25/03/2030 14:30", "25 Mar 2030 14:30", "25-Mar-30 14:30"),
        *("Monday, March 25, 2030 2:30 pm", "2030年3月25日 14:30"),
    ],
)
def test_a_date_is_read_however_it_is_written(text):
    assert parse_moment(text, BERLIN) == Moment(utc_s=HALF_PAST_TWO)


def test_without_a_zone_a_date_is_in_this_pcs():
    assert parse_moment("2030-03-25 14:30", None).utc_s == datetime(2030, 3, 25, 14, 30).timestamp()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("3/4/2030 14:30", "2030-03-04 or 2030-04-03"),
        ("2030-03-25", "no clock time"),
        ("2030-02-30 14:30", "not a date"),
        ("2030-03-25 25:00", "not a date with a clock time"),
        ("2030-03-25 14:30 CET", "not a date with a clock time"),
        ("2030-10-27 02:30", "2030-10-27 02:30+02:00"),
        ("2030-03-31 02:30", "never comes"),
        ("20300325", "seconds or a date"),
        ("47556.25", "seconds or a date"),
        ("1,500", "ambiguous"),
        ("tomorrow", "Write a time from the start"),
    ],
)
def test_an_ambiguous_or_impossible_moment_is_refused(text, words):
    with pytest.raises(InputError) as caught:
        parse_moment(text, BERLIN)
    assert words in str(caught.value)


def test_the_other_dates_of_a_table_settle_day_and_month(tmp_path):
    text = "order,product,quantity,due\na,pump,1,3/4/2030 9:00\nb,pump,1,3/25/2030 9:00\n"
    first, second = orders_in(tmp_path, text)
    assert second.due_utc_s - first.due_utc_s == timedelta(days=21).total_seconds()


def test_usual_headings_units_and_notes_are_understood(tmp_path):
    text = "Week 12\nOrder No.;Customer;Item;Qty;Due (min);Priority\n007;Acme;PUMP;3;1,5;0,5\n"
    (order,) = orders_in(tmp_path, text)
    assert (order.id, order.product, order.quantity) == ("007", "pump", 3)
    assert (order.due_s, order.priority) == (90, 0.5)


def test_grouped_thousands_words_for_nothing_and_a_total_are_understood(tmp_path):
    text = 'order,product,quantity,due,priority\na,pump,"1,500",n/a,-\nTotal,,"1,500",,\n'
    (order,) = orders_in(tmp_path, text)
    assert (order.quantity, order.due_s, order.priority) == (1500, None, 1)


def test_a_workbooks_cells_are_dates_or_lengths_as_it_shows_them(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "orders.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["order", "product", "quantity", "release", "due"])
        sheet.write_row(1, 0, [1001, "pump", 2])
        sheet.write(1, 3, timedelta(minutes=90), book.add_format({"num_format": "[h]:mm:ss"}))
        sheet.write(1, 4, datetime(2030, 3, 25), book.add_format({"num_format": "m/d/yy h:mm"}))
    (order,) = read_orders(path, ["pump"], BERLIN)
    assert (order.id, order.release_s) == ("1001", 5400)
    assert order.due_utc_s == HALF_PAST_TWO - 14.5 * 3600


def test_every_mistake_is_reported_with_its_place(tmp_path):
    text = """\
order,product,quantity,due,priority
a@1,pump,1,,
b,pump,1.5,,
c,pump,0,-5,high
,pump,1,,0
e,,1,,
"""
    with pytest.raises(InputError) as caught:
        orders_in(tmp_path, text)
    places = [(m.row, m.column) for m in caught.value.mistakes]
    assert places == [(2, 1), (3, 3), (4, 3), (4, 4), (4, 5), (5, 1), (5, 5), (6, 2)]


def test_a_misspelt_column_is_never_taken_for_notes(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'priority'"):
        orders_in(tmp_path, "order,product,quantity,prioriy\na,pump,1,2\n")


def test_what_looks_like_a_time_of_day_is_read_as_a_length_with_a_warning(tmp_path, caplog):
    (order,) = orders_in(tmp_path, "order,quantity,due\na,1,14:30\n", ["pump"])
    assert order.due_s == 870
    assert "For a time of day" in caplog.text
