import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters import InputError
from adapters.tables import format_csv, read_table, write_csv
from adapters.tables.reader import MAX_COLUMNS


def read(tmp_path, text, **options):
    (path := tmp_path / "table.csv").write_bytes(text.encode())
    return read_table(path, ("name", "time"), **options)


@pytest.mark.parametrize(
    "text",
    [
        'name,time\n"a;b","1,5"\n',
        'name;time\n"a;b";1,5\n',
        "name\ttime\na;b\t1,5",
        "name|time\na;b|1,5\n",
        'sep=;\nname;time\n"a;b";1,5\n',
        ' NAME , Time \n "a;b" , "1,5" \n',
        'Time study, line 4, 2nd shift\n;\n\nname;time\n;\n"a;b";1,5\nname;time\n\n',
    ],
)
def test_the_table_is_found_whatever_separates_and_surrounds_it(tmp_path, text):
    assert [row.cells for row in read(tmp_path, text).rows] == [("a;b", "1,5")]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    table = read(tmp_path, 'Title\n\nname,time\n"two\nlines",1\n\nb,2\n')
    assert [row.number for row in (table.header, *table.rows)] == [3, 4, 6]
    assert str(table.mistake(table.rows[1], 1, "Wrong.")).endswith("row 6, column 2 (time): Wrong.")


def test_a_table_without_the_headings_keeps_every_row(tmp_path):
    table = read(tmp_path, "1,5;2\n3;4,5\n")
    assert table.header is None
    assert [row.cells for row in table.rows] == [("1,5", "2"), ("3", "4,5")]


@pytest.mark.parametrize("rest", ["b,2\n", 'b,"2"\nc,3\n'])
def test_an_open_quote_never_swallows_the_rows_below(tmp_path, rest):
    with pytest.raises(InputError, match="row 2: A cell opens a double quote"):
        read(tmp_path, f'name,time\na,"1\n{rest}')


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        ("name,time\na,1.250\n", "."),
        ("name;time\na;1,250\n", ","),
        ("name;time\na;1.250\nb;0.5 s\n", "."),
        ("name;time\na;1.250\nb;2,5\n", ","),
        ("name;time\na;1.250\n", None),
        ("name\ttime\na\t1,250\n", None),
        ("name;time\na;1.5\nb;2,5\n", None),
    ],
)
def test_the_decimal_mark_is_known_only_on_evidence(tmp_path, text, mark):
    assert read(tmp_path, text).decimal_mark([1]) == mark


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,time\n" + "a,1\n" * 5, "row 6: The table is past the limit of 5 rows"),
        ("name,time" + "," * MAX_COLUMNS, "limit of 2,000 columns"),
        ("name,time\na," + "x" * 140_000, "row 2: A cell is longer"),
        (" \n,,\n", "The table is empty"),
    ],
    ids=["rows", "columns", "cell", "empty"],
)
def test_a_table_past_a_limit_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, max_rows=5)


def test_text_is_guarded_against_formulas_and_numbers_are_not():
    row = ["=1+1", " +a", "@b", "-c", "a;=d", "'=e", "-", "it's", -1.5, None]
    assert format_csv([row]) == "'=1+1,'+a,'@b,'-c,a;'=d,''=e,-,it's,-1.5,\r\n"


@given(st.lists(st.text("=+-@'\";,\t\n aé字1", max_size=8).map(str.strip), min_size=2, max_size=2))
def test_what_is_written_is_read_back(tmp_path, cells):
    write_csv(path := tmp_path / "table.csv", [("name", "time", "n"), (*cells, 0.1 + 0.2)])
    assert read_table(path, ("name", "time")).rows[0].cells == (*cells, "0.30000000000000004")
