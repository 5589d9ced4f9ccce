import csv
import io
import unicodedata

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from edge.cell import Option, load_cell
from edge.cell.cycles import find_cycles
from edge.cell.process import topological_order
from tests.edge.cell.cells import AGENTS, mistakes_in, write_cell

CLEAN = """\
task,subtask,after,human,robot1,human+robot1,uses
Gehäuse,Öl prüfen,,90,4.5,,Presse
Gehäuse,Lager,,-,45,,Presse;Zone A
Welle,Zahnrad,Öl prüfen;Lager,0.5,999,30,
"""
AS_TYPED = """\
Zeitstudie Linie 4;;;;;;;;
;;;;;;;;
Nr.; Sub-Task ;TASK;Robot 1 (s);Bemerkung;HUMAN [min];Human + robot1;Uses;After
1; Öl  prüfen ;Gehäuse;4,5;neu, seit Mai;1:30;;Presse;-
2;Lager;GEHÄUSE;45 s;;–;;"presse; Zone A;";
;;;;;;;;
# Zweite Baugruppe;;;;;;;;
3;Zahnrad;Welle;999,0;;500 ms;0:00:30;;öl prüfen, Lager
;Summe;;1048,5;;;;;
"""


def with_delimiter(delimiter):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(csv.reader(io.StringIO(CLEAN)))
    return output.getvalue()


def as_workbook():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(csv.reader(io.StringIO(CLEAN))):
            sheet.write_row(index + 2, 1, row)
    return output.getvalue()


SAVED = {
    "workbook": as_workbook(),
    "excel unicode text": with_delimiter("\t").encode("utf-16"),
    "german excel": with_delimiter(";").replace(".5", ",5").encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN).encode("utf-8-sig"),
    "as typed": AS_TYPED.encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_gives_the_same_process_however_it_was_saved(tmp_path, form):
    clean = load_cell(write_cell(tmp_path / "clean", CLEAN))
    saved = load_cell(write_cell(tmp_path / "saved", SAVED[form]))
    assert saved.process == clean.process
    assert saved.process_fingerprint == clean.process_fingerprint


def test_each_column_means_what_the_manual_says(tmp_path):
    oil, bearing, gear = load_cell(write_cell(tmp_path, CLEAN)).subtasks.values()
    assert oil.options == (Option(("human",), 90), Option(("robot1",), 4.5))
    assert (bearing.after, bearing.uses) == (("Öl prüfen",), ("Presse", "Zone A"))
    assert gear.after == ("Öl prüfen", "Lager")
    assert gear.options == (Option(("human",), 0.5), Option(("human", "robot1"), 30))


def test_a_unit_in_a_heading_scales_its_times_and_999_with_a_unit_is_a_time(tmp_path):
    cell = load_cell(write_cell(tmp_path, "subtask,human (min),robot1\na,1.5,999 s\n"))
    assert [option.duration_s for option in cell.process[0].options] == [90, 999]


def test_every_mistake_is_reported_at_once_with_row_and_column(tmp_path):
    table = """\
task,subtask,after,human,robot1,uses
t,first,second,1,2,
t,second,,-1,soon,
u,first,,1,,
u,third,frist,999,-,
u,,,1,0,
u,fourth,,1,5,2,press
v,fifth,,1,1e9,robot1
v,sixth,,1,1,"press, zone"
w;seventh;;1;1;
w,eighth,,1,1,#REF!
"""
    expected = [
        (2, 3, "Precedence cycle: first -> second -> first."),
        (3, 4, "'-1' is negative"),
        (3, 5, "'soon' is not a time"),
        (4, 2, "Duplicate subtask 'first': row 2"),
        (5, 2, "Nobody can do 'third'"),
        (5, 3, "No subtask is named 'frist'. Did you mean 'first'?"),
        (6, 2, "no subtask name"),
        (6, 5, "'0' is zero"),
        (7, 7, "The row has 7 cells, but the header has 6"),
        (8, 5, "is not from 0.001 to 1,000,000 s"),
        (8, 6, "'robot1' is an agent"),
        (9, 6, "one tool or several"),
        (10, None, "not separated by ','"),
        (11, 6, "formula gives #REF!"),
    ]
    found = mistakes_in(write_cell(tmp_path, table))
    assert [(m.row, m.column) for m in found] == [(row, column) for row, column, _ in expected]
    for mistake, (_, _, words) in zip(found, expected, strict=True):
        assert words in mistake.message
        assert mistake.file == tmp_path / "process.csv"


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("subtask,human,robto1,x", "Unknown column 'robto1'. Did you mean 'robot1'?"),
        ("subtask,worker,robot1,x", "There is no column 'human'. Add one, or rename one of"),
        ("subtask,human,robot1,robot2", "no agent 'robot2'. Did you mean 'robot1'?"),
        ("subtask,human,robot1,human+robt1", "no agent 'robt1'. Did you mean 'robot1'?"),
        ("subtask,human,robot1,human & robot1", "For joint work, write it as a+b"),
        ("subtask,human,robot1,h+r", "no agent 'h'"),
        ("subtask,human,robot1,human+human", "names one agent twice"),
        ("subtask,human,robot1,Human", "repeats column 2"),
        ("subtask,human,robot1,afer", "Did you mean 'after'?"),
        ("subtsak,human,robot1,x", "Did you mean 'subtask'?"),
    ],
)
def test_a_misspelt_column_is_one_mistake_and_never_ignored(tmp_path, header, message):
    (mistake,) = mistakes_in(write_cell(tmp_path, f"{header}\na,1,2,3\nb,,2,\n"))
    assert message in mistake.message


def test_predecessors_under_another_heading_are_not_taken_for_notes(tmp_path):
    (mistake,) = mistakes_in(write_cell(tmp_path, "subtask,human,robot1,Needs\na,1,2,\nb,1,2,a\n"))
    assert "call it 'after'" in mistake.message


def test_a_column_can_be_declared_to_be_notes(tmp_path, caplog):
    process = '{ path = "process.csv", ignore_columns = ["Robot2"] }'
    table = "subtask,human,robot1,robot2,Issues\na,1,2,3,none\n"
    assert len(load_cell(write_cell(tmp_path, table, process=process)).process[0].options) == 2
    assert not caplog.text


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("subtask,human,robot1,Kuka\na,1,2,3\n", "column 4 (Kuka): The column holds numbers"),
        ("subtask,human,robot1,job\na,1,2,\nb,1,5,2,\n", "row 3: The row has more cells"),
        ("subtask,human,robot1,\na,1,2,3\n", "column 4: The column holds numbers"),
        ("task,subtask,human,robot1\nHousing,,,\nt,a,1,2\n", "row 2: The row 'Housing' has no"),
        ("subtask,human,robot1\na,1,2\nTotal,1,2\n", "row 3: The row 'Total' looks like a total"),
        ("task,subtask,human,robot1\nt,a,1,2\n,b,1,2\n", "row 3, column 1 (task): The row has no"),
        ("subtask,human,robot1\na,1,2\n# b,1,2\n", "row 3: The row begins with #"),
        ("subtask,human,robot1\na,1,999 s\n", "'999 s' is read as a real time"),
        ("subtask,human,robot1\na,01:30:00,00:45:00\n", "'01:30:00' is read as 90 minutes"),
        ("subtask,human,robot1\na,00:09:00,00:01:30\n", "'00:09:00' is read as 9 minutes"),
        ("subtask,human,robot1,Kuka\na,1,2,x\nb,1,2,N/A\nc,1,2,3\n", "The column holds numbers"),
    ],
)
def test_whatever_may_not_be_what_was_meant_gives_a_warning(tmp_path, caplog, table, warning):
    load_cell(write_cell(tmp_path, table))
    assert warning in caplog.text


def test_numbered_subtasks_are_found_when_a_program_wrote_them_with_a_point(tmp_path):
    cell = load_cell(write_cell(tmp_path, "# subtask,after,human,robot1\n1,,1,999.0\n2,1.0,1,2\n"))
    assert cell.subtasks["2"].after == ("1",)


@pytest.mark.parametrize(
    ("written", "read"), [(["10.0", "2.0"], ["10", "2"]), (["1.0", "1.1"], ["1.0", "1.1"])]
)
def test_job_numbers_lose_a_point_that_all_of_them_have(tmp_path, written, read):
    table = "subtask,human,robot1,job\na,1,2,{}\nb,1,2,{}\nc,1,,\n".format(*written)
    assert [row.job for row in load_cell(write_cell(tmp_path, table)).process] == [*read, None]


def test_999_means_cannot_in_any_number_format(tmp_path):
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["subtask", "human", "robot1"])
        sheet.write_row(1, 0, ["a", 1, 999], book.add_format({"num_format": '0 "s"'}))
    for table in (output.getvalue(), "subtask,human,robot1\na,1,9.99E+02\n"):
        assert load_cell(write_cell(tmp_path, table)).process[0].options == (Option(("human",), 1),)


def test_minutes_that_a_spreadsheet_made_into_hours_are_refused(tmp_path):
    table = "subtask,human,robot1\na,01:30:00,45 s\nb,00:02:00,12\n"
    (mistake,) = mistakes_in(write_cell(tmp_path, table))
    assert (mistake.row, mistake.column) == (2, 2)
    assert mistake.message.endswith("a typed 1:30. Write 90 min or 90 s.")


def test_whole_minutes_among_times_like_them_are_taken_as_written(tmp_path, caplog):
    cell = load_cell(write_cell(tmp_path, "subtask,human,robot1\na,0:20:00,0:12:30\n"))
    assert [option.duration_s for option in cell.process[0].options] == [1200, 750]
    assert not caplog.text


def test_an_ambiguous_number_is_not_guessed(tmp_path):
    (mistake,) = mistakes_in(write_cell(tmp_path, "subtask;human;robot1\na;1.200;2\n"))
    assert "'1.200' is ambiguous" in mistake.message


def test_agents_may_have_names_in_any_script(tmp_path):
    agents = AGENTS.replace("agents.human", 'agents."Zoë B"').replace("robot1", '"ロボット"')
    agents = agents.replace('"human"', '"Human"')
    cell = load_cell(write_cell(tmp_path, "subtask,ZOË B,ロボット\n<b>/é?,1,2\n", agents=agents))
    assert [o.agents for o in cell.subtasks["<b>/é?"].options] == [("Zoë B",), ("ロボット",)]


def test_a_flood_of_mistakes_is_cut_short(tmp_path):
    rows = "".join(f"s{n},x,1\n" for n in range(1000))
    found = mistakes_in(write_cell(tmp_path, f"subtask,human,robot1\n{rows}"))
    assert len(found) == 201
    assert "Stopped after 200" in found[-1].message


def test_a_very_long_chain_needs_no_recursion(tmp_path):
    rows = "".join(f"s{n},s{(n + 1) % 3000},1,\n" for n in range(3000))
    (mistake,) = mistakes_in(write_cell(tmp_path, f"subtask,after,human,robot1\n{rows}"))
    assert "cycle" in mistake.message
    assert len(mistake.message) < 400


@given(st.lists(st.lists(st.sampled_from("abcdef"), max_size=2, unique=True), min_size=6))
def test_the_cycles_shown_are_real_and_no_other_is_left(lists):
    before = dict(zip("abcdef", lists, strict=False))
    cycles = list(find_cycles(before))
    assert all(cycle[i - 1] in before[name] for cycle in cycles for i, name in enumerate(cycle))
    shown = {name for cycle in cycles for name in cycle}
    rest = {name: set(earlier) - shown for name, earlier in before.items() if name not in shown}
    assert len(topological_order(rest)) == len(rest)
