import math

import pytest

from adapters import InputError
from adapters.tables import Trace, read_trace

TRACE = Trace((0, 60, 90), (1, 0.5, 0.975))


def read(tmp_path, text):
    (path := tmp_path / "trace.csv").write_text(text)
    return read_trace(path)


@pytest.mark.parametrize(
    "text",
    [
        "time,capability\n0,1\n60,0.5\n90,0.975\n",
        "Early shift\n\nCapability ;Note; TIME\n1;fresh;0:00\n0,5;;1:00\n\n0,975;;1:30\n",
        "time (min)\tcapability\n0\t100 %\n1\t50%\n# after coffee\n1,5\t97,5%\n",
        "time_s,Capability [%]\n0,100\n60 s,50\n90,97.5\n",
        "Reading,time,capability\n#1,0,1\n# tired, slow, and, late\n#2,60,0.5\n#3,90,0.975\n",
    ],
)
def test_a_trace_is_the_same_however_it_was_saved(tmp_path, text):
    assert read(tmp_path, text) == TRACE


def test_each_value_holds_until_the_next_row():
    assert [TRACE.capability_at(t) for t in (-1, 0, 59.9, 60, 1e6)] == [1, 1, 1, 0.5, 0.975]


def test_work_goes_at_the_rate_of_each_step():
    assert TRACE.finish_time_s(50, 10) == 60
    assert TRACE.finish_time_s(50, 20) == 80
    assert TRACE.finish_time_s(50, 10 + 15 + 9.75) == pytest.approx(100)


def test_work_waits_while_capability_is_zero():
    trace = Trace((0, 10, 20, 30), (1, 0, 1, 0))
    assert [trace.finish_time_s(5, work_s) for work_s in (0, 5, 6, 16)] == [5, 10, 21, math.inf]


def test_every_mistake_is_reported_with_its_place(tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path, "time,capability\n-1,1\n10,85\n5,\n20,0,5\n")
    places = [(mistake.row, mistake.column) for mistake in caught.value.mistakes]
    assert places == [(2, 1), (3, 2), (4, 1), (4, 2), (5, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,capabilty\n0,1\n", "Found: time, capabilty"),
        ("0,1\n", "needs one column 'time'"),
        ("time,capability,capability\n0,1,1\n", "one column 'capability'"),
        ("time,capability\n", "no rows"),
        ("time,capability\n#REF!,1\n5,0.5\n", "row 2, column 1 .*'#REF!' is not a time"),
    ],
)
def test_a_table_that_is_no_trace_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
