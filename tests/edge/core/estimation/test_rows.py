"""What is learned of rows and robots, and what is forgotten of people."""

import pytest

from edge.core.durations import Durations
from edge.messages import Action, Receipt
from tests.edge.core.estimation.shift import TIMES_S, Shift, step

ROWS = len(TIMES_S)


def expected_s(shift, row, *agents):
    durations = Durations(shift.cell, {"worker": shift.estimate}, shift.row_times)
    return durations.expected_s(shift.cell.subtasks[str(row)], agents or ("worker",))


def with_row_0_at(factor, units, shift=None):
    shift = shift or Shift()
    for _ in range(units):
        shift.work(1, lambda: factor).work(ROWS - 1)
    return shift


def robot_works(shift, subtasks, factor=1.0):
    for _ in range(subtasks):
        shift.now_s += factor * shift.begin(("arm",))
        shift.finish()
    return shift


def test_a_wrong_row_is_learned_and_not_blamed_on_the_worker():
    shift = with_row_0_at(2.0, 5)
    assert shift.estimate.value == pytest.approx(1, abs=0.12)
    assert [expected_s(shift, row) for row in range(ROWS)] == pytest.approx((80, *TIMES_S[1:]), 0.1)
    assert shift.row_times["colleague"].rows[shift.cell.process[0].definition].factor > 1.6


def test_a_robots_times_are_learned_and_one_stop_changes_nothing():
    shift = robot_works(Shift(), 3 * ROWS, 1.5)
    assert expected_s(robot_works(shift, 1, 9), 0, "arm") == pytest.approx(60, rel=0.15)
    assert expected_s(shift, 1, "arm") == pytest.approx(37.5, rel=0.01)
    assert expected_s(shift, 0) == pytest.approx(40)


def test_a_slow_robot_in_joint_work_teaches_the_row():
    shift = Shift()
    for _ in range(5 * ROWS):
        shift.wait(2 * shift.begin(("worker", "arm"), tickets={"arm": "1"}))
        shift.change(results={"arm": True})
        shift.finish()
    assert shift.estimate.value == 1
    assert expected_s(shift, 0, "worker", "arm") > 1.3 * expected_s(shift, 0)


def test_a_row_that_went_badly_is_given_another_try_and_later_the_more_often_it_did():
    def share_left(units):
        shift = with_row_0_at(2.0, units)
        definition = shift.cell.process[0].definition
        before = shift.row_times["worker"].rows[definition].factor
        after = robot_works(shift, 30 * ROWS).row_times["worker"].rows[definition].factor
        return (after - 1) / (before - 1)

    assert share_left(2) < 0.35 < 0.7 < share_left(5)


def test_an_undone_done_is_no_measurement():
    plain, mistaken = Shift().work(9), Shift().work(9)
    mistaken.work(1, lambda: 0.6)
    assert mistaken.estimate.value > 1.05
    mistaken.change(phase="abandoned", taken_back="undo")
    assert mistaken.estimate.value == plain.estimate.value
    assert mistaken.estimation.state.work.rows == plain.estimation.state.work.rows


def test_a_new_person_starts_afresh_and_the_work_stays_known():
    shift = with_row_0_at(2.0, 4)
    shift.trace = step(0, 0.6)
    assert with_row_0_at(2.0, 1, shift).estimate.value < 0.7
    receipt = Receipt(action=Action(id="1", kind="new_person", agent="worker"), accepted=True)
    shift.send(receipt)
    assert shift.estimate.value == 1
    assert expected_s(shift, 0) > 65
    shift.work(2).send(receipt)
    assert shift.estimate.value < 0.9


def test_a_person_who_stays_away_is_forgotten_as_recordings_are():
    shift = Shift(step(0, 2.0)).work(8)
    shift.now_s += 2.9 * 86_400
    shift.wait(2)
    assert shift.estimate.value > 1.5
    shift.now_s += 0.2 * 86_400
    shift.wait(2)
    assert shift.estimate.value == 1
