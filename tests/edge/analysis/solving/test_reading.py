import json

import fjsplib
import pytest

from adapters import InputError
from edge.analysis.solving import read_instance

CLASSIC = "2 2 1.5\n2 2 1 25 2 37 1 2 24\n1 1 1 45\n"
ASSEMBLY = "3 1 2\n0 1 0\n2 0 25 1 37\n1 1 24\n1 0 45\n"
SETUPS_BY_JOB = "2 3\n4 0\n5.5 6\n7 0\n"
SETUPS_BY_OPERATION = "\n9 999 3\n999 999 999\n4 999 9\n9 5.5 999\n5.5 9 999\n999 999 999\n"
ENTRIES = [(0, 0, 25), (0, 1, 37), (1, 1, 24), (2, 0, 45)]
DOCUMENT = {
    "operations": [{"operation": o, "machine": m, "duration": d} for o, m, d in ENTRIES],
    "precedences": [{"before": 0, "after": 1, "job": 0}],
}
SHAPE = [([(0, 25), (1, 37)], []), ([(1, 24)], [0]), ([(0, 45)], [])]


def shape(instance):
    """Give choices and predecessors by position, whatever the names."""
    agents = [agent.name for agent in instance.problem.agents]
    names = [subtask.name for subtask in instance.problem.subtasks]
    return [
        (
            [(agents.index(m.agents[0]), instance.seconds(m.duration)) for m in subtask.modes],
            [names.index(name) for name in subtask.after],
        )
        for subtask in instance.problem.subtasks
    ]


@pytest.fixture
def read(tmp_path):
    def read(text, name="shop.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_instance(tmp_path / name)

    return read


def with_first(**changes):
    operations = [DOCUMENT["operations"][0] | changes, *DOCUMENT["operations"][1:]]
    return json.dumps(DOCUMENT | {"operations": operations})


@pytest.mark.parametrize(
    "text",
    [
        CLASSIC,
        "2 2\n2 2 0 25 1 37 1 1 24\n1 1 0 45",
        "# From a book\n\n2\t2\t1,5\r\n 2  2 1 25.0 2 37\r\n   1 2 24 \r\n\r\n1 1 1 45 # last\r\n",
        "2 2\n2\n2 1 25 2 37\n1 2 24\n1\n1 1 45\n",
        "2 2 2\n2 3 1 25 2 37 1 99 1 2 24\n1 1 1 45\n",
        ASSEMBLY,
        ASSEMBLY.replace("0 1 0\n", "0 1\n"),
        json.dumps(DOCUMENT),
        with_first(duration="25", machine=0.0),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_spelling_gives_the_same_shop(read, text, encoding):
    assert shape(read(text, encoding=encoding)) == SHAPE


def test_machines_keep_the_numbers_of_the_file(read):
    assert [agent.name for agent in read(CLASSIC).problem.agents] == ["m1", "m2"]
    assert [agent.name for agent in read(ASSEMBLY).problem.agents] == ["m0", "m1"]


@pytest.mark.parametrize("setups", [SETUPS_BY_JOB, SETUPS_BY_OPERATION])
@pytest.mark.parametrize("shop", [CLASSIC, "2 2\n2 2 0 25 1 37 1 1 24\n1 1 0 45\n"])
def test_set_up_times_are_read_by_job_or_by_operation(read, shop, setups):
    instance = read(shop + setups)
    assert shape(instance) == SHAPE
    assert [s.setup for s in instance.problem.subtasks] == ["j1_1", "j1_2", "j2_1"]
    assert [
        {pair: instance.seconds(ticks) for pair, ticks in agent.changeovers.items()}
        for agent in instance.problem.agents
    ] == [
        {("j1_1", "j2_1"): 3, ("j2_1", "j1_1"): 4},
        {("j1_1", "j1_2"): 5.5, ("j1_2", "j1_1"): 5.5},
    ]


def test_fractions_of_a_second_are_kept(read):
    assert shape(read(CLASSIC.replace("25", "0.125")))[0][0] == [(0, 0.125), (1, 37)]
    assert shape(read(with_first(duration=2.5)))[0][0] == [(0, 2.5), (1, 37)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "empty"),
        ("Dear all,\n", "row 1: This is neither"),
        (CLASSIC[:-4], "ends where a time of operation 1 of job 2"),
        (CLASSIC.replace("2 2 1.5", "999999999999 2"), "ends where the number of operations"),
        (CLASSIC + "1 1 1 5\n", "row 4: This is past"),
        (CLASSIC + SETUPS_BY_JOB[:-4], "ends where a time in row 2 of the set-up .* machine 2"),
        (CLASSIC + SETUPS_BY_JOB.replace("4 0", "4 0 1"), "row 5: Numbers are left"),
        (CLASSIC + SETUPS_BY_JOB.replace("6", "-6"), "row 6: '-6' can't be a time"),
        (CLASSIC + SETUPS_BY_JOB + "1 2\n", "row 8: This is past"),
        (CLASSIC.replace("24", "24 7"), "row 2: Numbers are left"),
        (CLASSIC.replace("45", "-45"), "row 3: '-45' can't be a time"),
        (CLASSIC.replace("45", "4,500"), "row 3: '4,500' can't be a time"),
        (CLASSIC.replace("1 45", "3 45"), "row 3: Machine 3"),
        (CLASSIC.replace("1 45", "0 45"), "from 0 to 1, or from 1 to 2"),
        (CLASSIC.replace("1 1 1 45", "1 0"), "0 can't be the number of choices"),
        (CLASSIC.replace("45", "9e11").replace("25", "9e11"), "coarser unit"),
        (ASSEMBLY.replace("0 1 0", "0 3 0"), "row 2: There is no operation 3"),
        (ASSEMBLY.replace("0 1 0", "1 1 0"), "op1 -> op1"),
        (json.dumps(DOCUMENT)[:-9], "not valid JSON"),
        ('{"a":' * 100_000, "one object"),
        ('{"operations": []}', "nothing to plan"),
        ('{"operations": [3]}', "entry 1 of 'operations'"),
        (json.dumps({"operations": DOCUMENT["operations"]}), "list 'precedences'"),
        (json.dumps(DOCUMENT | {"precedences": [{"before": 0}]}), "'after' is missing"),
        (json.dumps(DOCUMENT | {"precedences": [{"before": 0, "after": 7}]}), "no operation 7"),
        (with_first(duration=-1), "'duration' is -1"),
        (with_first(duration=float("nan")), "'duration' is NaN"),
        (with_first(duration=None), "Give a number"),
        (with_first(machine=0.5), "whole number"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=rf"shop\.txt.*{message}"):
        read(text)


def test_the_three_files_of_mk01_agree_with_each_other_and_with_fjsplib(shared_data):
    folder = shared_data / "benchmarks"
    shapes = [shape(read_instance(path)) for path in folder.glob("mk01*")]
    peer = fjsplib.read(folder / "mk01_machines_from_1.txt")
    assert shapes == [shapes[0]] * 3
    assert [choices for choices, _ in shapes[0]] == [step for job in peer.jobs for step in job]
    assert [(p, at) for at, (_, after) in enumerate(shapes[0]) for p in after] == peer.precedences
