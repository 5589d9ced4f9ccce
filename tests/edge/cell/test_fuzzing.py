"""Damaged files give a result or an InputError: never another exception, and never a hang."""

import io
import random
import zipfile
from contextlib import suppress

import pytest
import xlsxwriter

from adapters import InputError
from adapters.tables import read_trace
from edge.cell import Cell, load_cell
from tests.edge.cell.cells import AGENTS, write_cell

TABLE = """\
task,subtask,after,human,robot1 (s),human+robot1,uses,instruction,job
t,a,,1:30,"4,5",,press,"Öl, ""viel""\",1
t,b,,-,45 s,3,press;zone,,2
u,c,a;b,0.5,999,,,,
""".encode()
CELL_FILE = f"""\
version = 1
process = {{ path = "process.csv", encoding = "cp1252" }}
quantity = 2
pins.a = "human"
{AGENTS}away = [[1, "2 min"]]
fail_once = ["a"]
[sensors.hand]
agent = "human"
adapter = "synthetic"
[planning]
seed = 1
""".encode()
TRACE = b"time,capability\n0,1\n1:00,0.5\n90 s,75%\n"
SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"'#+,-.019:;=[\\]e{}\x80\xc3\xff"),
    *(b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04", b"sep=", b"nan", b"1e999", b"true", b"\\u0000"),
    *(b"9" * 5000, b"[" * 2000, b" " * 3000, b"1," * 150, b"'" * 3000, b"[[agents]]\n", b"~x/"),
]


def mutants(data, seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        mutant = bytearray(data)
        for _ in range(rng.choice((1, 1, 2, 6))):
            at, source = rng.randrange(len(mutant) + 1), rng.randrange(len(data))
            piece = rng.choice((rng.choice(SPLINTERS), data[source : source + 20], b""))
            mutant[at : at + rng.choice((0, 0, 1, 8))] = piece
        yield bytes(mutant)


def workbook_mutants(seed, count):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["task", "subtask", "human", "robot1"])
        sheet.merge_range("A2:A3", "t")
        sheet.write_row(1, 1, ["a", 1.5, "=1+1"])
        sheet.write_row(2, 1, ["b", 0.001], book.add_format({"num_format": "mm:ss"}))
        sheet.write_formula(1, 3, "=1+1", None, 2)
    yield from mutants(output.getvalue(), seed, count)
    original, part = zipfile.ZipFile(output), "xl/worksheets/sheet1.xml"
    for markup in mutants(original.read(part), seed, count):
        with zipfile.ZipFile(repacked := io.BytesIO(), "w") as archive:
            for name in original.namelist():
                archive.writestr(name, markup if name == part else original.read(name))
        yield repacked.getvalue()


def count_accepted(path, contents, read):
    accepted = 0
    for data in contents:
        path.write_bytes(data)
        with suppress(InputError):
            read(path)
            accepted += 1
    return accepted


def load_soundly(path):
    cell = load_cell(path.parent, check_adapters=path.suffix == ".toml")
    assert len(cell.subtasks) == len(cell.process) * cell.quantity > 0
    assert all(subtask.options for subtask in cell.subtasks.values())
    assert Cell.model_validate_json(cell.model_dump_json()) == cell


@pytest.mark.parametrize(
    ("name", "contents"),
    [
        ("process.csv", lambda: mutants(TABLE, 1, 250)),
        ("process.csv", lambda: mutants(TABLE.decode().encode("utf-16"), 2, 60)),
        ("process.csv", lambda: workbook_mutants(3, 50)),
        ("cell.toml", lambda: mutants(CELL_FILE, 4, 150)),
    ],
    ids=["csv", "utf-16", "xlsx", "toml"],
)
def test_a_damaged_cell_is_sound_or_refused(tmp_path, name, contents):
    assert count_accepted(write_cell(tmp_path, TABLE) / name, contents(), load_soundly) > 0


def test_a_damaged_trace_is_sound_or_refused(tmp_path):
    def read_soundly(path):
        trace = read_trace(path)
        assert list(trace.times_s) == sorted(trace.times_s)
        assert len(trace.times_s) == len(trace.capabilities)
        assert trace.finish_time_s(0, 100) >= 10

    assert count_accepted(tmp_path / "trace.csv", mutants(TRACE, 5, 500), read_soundly) > 0
