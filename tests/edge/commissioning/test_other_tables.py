"""`init --from` on tables that were not written for Cellpace. All are synthetic."""

import csv
import io
import os
import pty
import random
import shlex
import subprocess

import pytest
import xlsxwriter

from adapters import InputError
from edge.cell import load_cell
from edge.cell.process import predecessors
from edge.cell.sources import ProcessSource
from edge.commissioning.checking import check_cell
from edge.commissioning.starter import writing
from edge.commissioning.starter.answers import Answers
from tests.support import CELLPACE, cellpace

FRENCH = "Operation;Prédécesseurs;TA\nposer;;0,5\nvisser;poser;0,25\n"


@pytest.fixture(autouse=True)
def _no_schema(monkeypatch):
    monkeypatch.setattr(writing, "format_schema", str)


def start(folder, content, *columns, name="table.csv", **answers):
    folder.mkdir(exist_ok=True)
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    answers = Answers(**answers)
    for column in columns:
        answers.add_column(column)
    writing.write_starter(folder, ProcessSource(path=path), answers)
    return load_cell(folder)


def essence(cell):
    """Each row's predecessors by place, its times by kind of agent, and its wait."""
    places = {row.name: place for place, row in enumerate(cell.process)}
    before = predecessors(cell.process)
    return [
        (
            {places[name] for name in before[row.name]},
            {
                "".join(sorted(cell.agents[agent].kind[0] for agent in way.agents)): way.duration_s
                for way in row.options
            },
            row.wait_s,
        )
        for row in cell.process
    ]


ONE_WORKER = [(set(), {"h": 60}, 0), ({0}, {"h": 120}, 0), ({0, 1}, {"h": 30}, 0)]
READ = {
    "numbers": 'subtask,Predecessors,worker\n1,,60\n2,1,120\n3,"1,2",30\n',
    "station": "subtask,after,worker,station\na,,60,1\nb,a,120,1\nc,a;b,30,2\n",
    "description": "task_id,description,time,predecessors\n1,a,60,\n2,b,120,1\n3,c,30,1;2\n",
    "captions": "No,Name,Time,After\nBody,,,\n1,a,60,\n2,b,120,1\n3,c,30,1;2\nTotal,,210,\n",
    "cycle": "subtask,after,worker,Cycle time\na,,60,200\nb,a,120,200\nc,a;b,30,200\n",
    "textbook": "Element,Description,Time (min),Immediate Predecessor(s)\n"
    "A,Bolt,1,None\nB,Pin,2,A\nC,Lid,0.5,A and B\n",
    "successors": 'task,duration,successors\nA,60,"[B, C]"\nB,120,[C]\nC,30,[]\n',
    "dashes": "ID,Time,Predecessors\n1,60,\n2,120,1\n3,30,1-2\n",
    "unit in the title": "All times in minutes\nTask,Time,Pred 1,Pred 2\nA,1,,\nB,2,A,\nC,.5,A,B\n",
    "unit in a column": "Task,Time,Unit,Depends on\nA,1,min,\nB,2,min,A\nC,.5,min,A B\n",
    "unit under the heading": "Task,Time,Depends on\n,min,\nA,1,\nB,2,A\nC,.5,A B\n",
    "unit twice": "Task,Time (min),Depends on\n-,min,\nA,1,\nB,2,A\nC,.5,A B\n",
    "garments": "Sl. No.,Operation,SMV,Operator,Precedence\n1,a,1,1,0\n2,b,2,1,1\n3,c,.5,2,1&2\n",
    "markdown": "|Id|Activity|Duration /m|After|\n|---|---|---|---|\n"
    "|A|x|1|-|\n|B|y|2|A|\n|C|x|.5|A, B|\n",
    "alb": "<number of tasks>\n3\n\n<cycle time>\n9\n<order strength>\n0,5\n<task times>\n"
    "1 60\n2\t120\n3 30\n\n<precedence relations>\n1,2\n1,3\n2,3\n\n<end>",
    "in2": "3\r\n60\r\n120\r\n30\r\n1,2\r\n1,3\r\n2,3\r\n-1,-1\r\n\x1a",
}


@pytest.mark.parametrize("form", READ)
def test_a_table_of_one_worker_is_read_without_a_question(tmp_path, form):
    cell = start(tmp_path, READ[form])
    assert (essence(cell), len(cell.agents)) == (ONE_WORKER, 1)


@pytest.mark.parametrize(
    "header",
    [
        "Task,Precedence,Human time,Robot time,Collaborative time",
        "task,preds,t_h,t_r,t_hr",
        "Task,Precedence,Time (s),,\n,,Human,Robot,HRC",
        "Vorgang,Vorgänger,Werker,Roboter,Mensch-Roboter",
        "subtask,after,Anna,UR5,Anna+UR5",
    ],
)
def test_joint_work_is_no_third_agent(tmp_path, header):
    cell = start(tmp_path, f"{header}\nA,,9,8,3\nB,A,7,N/A,\n")
    assert essence(cell) == [(set(), {"h": 9, "r": 8, "hr": 3}, 0), ({0}, {"h": 7}, 0)]


@pytest.mark.parametrize("mark", ["0", "0.0", "-1", "9999", "100000", "00:00:00"])
def test_a_number_that_stands_for_cannot_is_kept_in_the_cell_file_and_read_back(tmp_path, mark):
    cell = start(tmp_path, f"Task,Human time,Robot time\nA,9,{mark}\nB,{mark},7\nC,3,4\n")
    assert [times for _, times, _ in essence(cell)] == [{"h": 9}, {"r": 7}, {"h": 3, "r": 4}]
    assert "means that the agent can't" in "".join(check_cell(tmp_path, plan=False).understood)


def test_a_large_number_among_others_is_a_time(tmp_path):
    cell = start(tmp_path, "Task,Human time (ms),Robot time (ms)\nA,9000,10000\n")
    assert essence(cell)[0][1] == {"h": 9, "r": 10}


@pytest.mark.parametrize(("text", "before"), [("1 to 3", {0, 1, 2}), ("1-3-4", {0, 2, 3})])
def test_predecessors_may_be_a_range_or_joined_by_dashes(tmp_path, text, before):
    cell = start(tmp_path, f"ID,Time,Predecessors\n1,5,\n2,5,\n3,5,\n4,5,\n5,5,{text}\n")
    assert essence(cell)[-1][0] == before


def test_a_column_of_repeats_is_not_dropped_in_silence(tmp_path):
    (table := tmp_path / "table.csv").write_text("Task,TMU,Freq\nGet,45,1\nTighten,120,4\n")
    _, (warning,) = writing.write_starter(tmp_path, ProcessSource(path=table))
    assert "(Freq): The column may say how often" in warning


def test_the_folder_may_be_named_as_a_table_is(tmp_path):
    assert len(start(tmp_path / "pump.csv", READ["numbers"]).process) == 3


def test_a_project_plan_loses_its_summaries_and_milestones_but_not_their_order(tmp_path):
    table = """\
ID,Name,Duration,Start,Predecessors,Outline Level
1,Pump,20 mins,Mon 1/20/25,,1
2,Fetch,1 min,Mon 1/20/25,,2
3,Ready,0 mins,Mon 1/20/25,2,2
4,Body,8 mins,Mon 1/20/25,3,2
5,Screw,3 mins?,Mon 1/20/25,,3
6,Glue,5 mins,Mon 1/20/25,5FS,3
7,Screw,0.5 hrs,Mon 1/20/25,4FS+2 emins,2
"""
    rows = [(row.name, row.after, row.wait_s) for row in start(tmp_path, table).process]
    assert rows == [
        ("Fetch", (), 0),
        ("Screw (5)", ("Fetch",), 0),
        ("Glue", ("Screw (5)",), 120),
        ("Screw (7)", ("Glue",), 0),
    ]


def test_a_lag_that_only_one_successor_has_is_kept_for_all_with_a_warning(tmp_path, caplog):
    cell = start(tmp_path, "ID,Time,Predecessors\n1,5,\n2,5,1FS+1 min\n3,5,1\n")
    assert cell.process[0].wait_s == 60
    assert "all of them wait for the longest" in caplog.text


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("ID,Time,Predecessors\n1,5,\n2,5,1SS\n", "Only finish-to-start"),
        ("ID,Time,Predecessors\n1,5,\n2,5,1FS-1 min\n", "before its predecessor ends"),
        ("ID,Time,Predecessors\n1,5,\n2,5,1FS+2 days\n", "in seconds, minutes or hours"),
        ("ID,Time,Predecessors\n1,5,\n2,5,1FS+50%\n", "in seconds, minutes or hours"),
        ("ID,Time,Predecessors\n1,5,\n2,5,\n3,5,1.2\n", "write 2;3"),
        ("ID,Time,Predecessors\n1,5,\n2,5,\n3,5,\n4,5,1-3\n", "two rows or a range"),
        ("Task,Time,Unit\na,1.5,MIN\nb,45,S\n", "(Unit): The rows have different units"),
        ("Task,Time\na,5\nb,0\n", "'0' is zero"),
        ("Task,Human time,Robot time\na,5,0\nb,0,0\n", "Nobody can do 'b'"),
        ("Name,Time,Predecessors\na,5,\nb,5,1\n", "column 'ID'"),
        ("Task,Human time,Robot time\na,5-7,3\nb,4-6,3\n", "'5-7' is not a time"),
        ("Task,Duration (days)\na,5\nb,4\n", "--time-unit '8 h'"),
        ("Task,Time (0.01 min)\na,5\nb,4\n", "--time-unit"),
        ("Task,Model A (s),Model B (s)\na,5,6\nb,4,5\n", "--column 'time=Model A (s)'"),
        ("Task,Human min time,Human max time\na,5,6\nb,4,5\n", "'ignore=Human max time'"),
        ("Task,Time,Robot\na,15,1\nb,14,0\n", "--column ignore=Robot"),
        ("Task,Robot time,Cure time\na,5,6\nb,4,5\n", "(Cure time): It holds numbers"),
        ("Task,Robot time,Robot travel time\na,5,6\nb,4,5\n", "(Robot travel time): It holds"),
        ("Task,Time,Operator\na,5,107\nb,4,107\nc,4,107\n", "--column ignore=Operator"),
        ("subtask,Anna,robot\na,5,6\nb,4,5\n", "--column human=Anna"),
        ("subtask,VG,worker\n1,,6\n2,1,5\n", "--column after=VG"),
        ("ID,subtask,after,worker\n1,2,,6\n2,1,,5\n3,3,1,5\n", "--column id=ID"),
        ("<number of tasks>\n3\n<task times>\n1 4\n2 5\n", "announces 3 tasks, but has 2"),
        ("2\n4\n5\n1,3\n", "row 4: '1,3' is not a pair"),
        ("1,5\n2,6\n", "No row looks like a header"),
    ],
)
def test_what_is_unsure_or_has_no_equivalent_is_refused(tmp_path, content, words):
    with pytest.raises(InputError) as caught:
        start(tmp_path, content)
    assert words in str(caught.value)


def test_the_printed_command_settles_it_and_the_spreadsheet_stays_the_source(tmp_path):
    (table := tmp_path / "my table.csv").write_text(FRENCH)
    refused = cellpace("init", tmp_path / "new", "--from", table, "--time-unit", "min")
    assert refused.returncode == 2
    assert not (tmp_path / "new").exists()
    (command,) = [line for line in refused.stderr.splitlines() if "cellpace init" in line]
    done = cellpace(*shlex.split(command)[1:])
    assert "1 precedence. The longest chain has 2 subtasks, and takes at least 45 s" in done.stdout
    (tmp_path / "new" / table.name).write_text(f"{FRENCH}fermer;visser;1\n")
    assert essence(load_cell(tmp_path / "new"))[2] == ({1}, {"h": 60}, 0)


@pytest.mark.slow
def test_at_a_terminal_it_asks_until_the_answer_is_a_role(tmp_path):
    (table := tmp_path / "table.csv").write_text(FRENCH)
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"robto\nrobot\n")
    command = [*CELLPACE, "init", tmp_path, "--from", table]
    subprocess.run(command, stdin=terminal, stdout=terminal, timeout=150, check=True)
    assert "Did you mean 'robot'?" in os.read(keyboard, 10_000).decode()
    os.close(keyboard)
    os.close(terminal)
    assert list(load_cell(tmp_path).robots) == ["TA"]


@pytest.mark.parametrize(
    ("columns", "humans", "name"),
    [(["worker=TA"], [], "worker"), ([], ["TA"], "TA"), (["monteur=TA"], ["monteur"], "monteur")],
)
def test_the_worker_can_be_named_in_several_ways(tmp_path, columns, humans, name):
    cell = start(tmp_path, FRENCH, "subtask=operation", *columns, humans=humans)
    assert cell.process[0].options[0].agents == (name,)


def test_pictures_are_copied_with_the_table(tmp_path):
    (tmp_path / "art").mkdir()
    (tmp_path / "art" / "a.gif").write_bytes(b"GIF89a")
    (table := tmp_path / "table.csv").write_text("subtask,worker,picture\na,1,art/a.gif\n")
    writing.write_starter(tmp_path / "new", ProcessSource(path=table))
    assert check_cell(tmp_path / "new").cell.process[0].picture == "art/a.gif"


HEADINGS = {
    "id": ["ID", "No.", "task_id", "#", "Task No", "Nr.", "Code", "Kennung"],
    "name": ["subtask", "Task", "Operation", "Task Name", "Description", "Activity", "Schritt"],
    "after": ["after", "Predecessors", "Precedence", "depends_on", "Vorgänger", "Zuvor"],
    "before": ["Successors", "Followed by"],
    "one": ["Time", "Duration", "task_time", "Processing time", "worker", "Dauer", "TA"],
    "h": ["Human time", "worker", "human_time", "Operator", "Manual time", "HumanTime", "Anna"],
    "r": ["Robot time", "robot", "Cobot", "robot_duration", "UR10e"],
    "hr": ["Collaborative time", "HRC", "Joint time", "Human-Robot time"],
    "noise": ["Station", "Cost", "Qty", "Workers", "Ergonomic score", "Takt time", "Zorp"],
}


def random_process(rng):
    kinds = rng.choice([["h"], ["h", "r"], ["h", "r", "hr"]])
    rows = []
    for place in range(rng.randint(3, 12)):
        able = [kind for kind in kinds if not place or rng.random() < 0.8] or kinds[:1]
        before = set(rng.sample(range(place), min(place, rng.randint(place == 1, 3))))
        rows.append((before, {kind: 15 * rng.randint(1, 12) for kind in able}, 0))
    before, times, _ = rows[0]
    return kinds, [(before, times, rng.choice([0, 0, 120])), *rows[1:]]


def random_layout(rng, kinds, rows):
    """Give the table's lines, header first."""
    places = range(len(rows))
    numbering = rng.choice([lambda n: n + 1, lambda n: 10 * n + 10, lambda n: f"T{n}"])
    ids, names = [numbering(n) for n in places], [f"Fit part {chr(65 + n)}" for n in places]
    keys = rng.choice([{"id": ids}, {"name": names}, {"name": ids}, {"id": ids, "name": names}])
    columns = {rng.choice(HEADINGS[role]): values for role, values in keys.items()}
    key = rng.choice(list(keys.values()))
    separator = rng.choice([";", ",", ", ", " "][: 3 if key is names or rows[0][2] else 4])
    role = "after" if rows[0][2] else rng.choice(["after", "after", "before"])
    links = [before for before, _, _ in rows]
    if role == "before":
        links = [{later for later in places if place in links[later]} for place in places]
    labels = [f"{key[n]}FS+2 mins" if rows[n][2] else str(key[n]) for n in places]
    nobody, cannot = rng.choice(["", "-", "None"]), rng.choice(["", "-", "999", "n/a", 0, -1])
    listed = [separator.join(labels[n] for n in sorted(link)) or nobody for link in links]
    columns[rng.choice(HEADINGS[role])] = listed
    unit, unit_s = rng.choice([("", 1), (" (s)", 1), (" [min]", 60), (" in minutes", 60)])
    for kind in kinds:
        heading = rng.choice(HEADINGS[kind if kinds[1:] else "one"]) + unit
        columns[heading] = [t[kind] / unit_s if kind in t else cannot for _, t, _ in rows]
    for heading in rng.sample(HEADINGS["noise"], rng.randint(0, 2)):
        columns[heading] = [rng.randint(1, 4) for _ in places]
    headings = rng.sample(list(columns), len(columns))
    titles = rng.choice([[], [["Pump line"], []], [["Operation", "Final assembly"]]])
    return [*titles, headings, *zip(*map(columns.get, headings), strict=True)]


def saved(rng, lines):
    if rng.random() < 0.1:
        with xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for number, line in enumerate(lines):
                sheet.write_row(number, 0, line)
        return output.getvalue()
    delimiter = rng.choice(",;\t")
    mark = "," if delimiter == ";" else "."
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(
        [f"{cell:g}".replace(".", mark) if isinstance(cell, float) else cell for cell in line]
        for line in lines
    )
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.slow
def test_no_table_of_odd_cells_gives_anything_but_a_cell_or_a_refusal(tmp_path):
    headings = [heading for group in HEADINGS.values() for heading in group]
    headings += ["", "+", "a+", "h+r", "a/b+robot", "min", "WBS", "level", "task", "wait", "(s)"]
    headings += ["Outline Level", "carries_from", "within", "Time (days)", "Unit", "picture", "."]
    cells = ["", "", "1", "1", "2", "3", "0", "-", "a", "b", "1.1", "1FS+1 min", "[", "Total", "#"]
    rng = random.Random(0)
    outcomes = set()
    for number in range(500):
        width = rng.randint(1, 5)
        lines = [rng.choices(headings, k=width)]
        lines += [rng.choices(cells, k=width) for _ in range(rng.randint(0, 3))]
        (folder := tmp_path / str(number)).mkdir()
        (path := folder / "table.csv").write_text("\n".join(map(",".join, lines)))
        try:
            writing.write_starter(folder, ProcessSource(path=path), ask=take_the_guess)
            outcomes.add(check_cell(folder, plan=False).exit_status)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {0, 2, "refused"}


def take_the_guess(question, _, answers):
    answers.add(question, question.guess)


@pytest.mark.parametrize("count", [80, pytest.param(2000, marks=pytest.mark.slow)])
def test_a_known_table_in_any_layout_reads_back_the_same_or_is_refused(tmp_path, count):
    read = 0
    for seed in range(count):
        rng = random.Random(seed)
        kinds, rows = random_process(rng)
        lines = random_layout(rng, kinds, rows)
        try:
            cell = start(tmp_path / str(seed), saved(rng, lines))
        except InputError:
            continue
        assert (essence(cell), len(cell.agents)) == (rows, min(len(kinds), 2)), lines
        read += 1
    assert read > count / 2
