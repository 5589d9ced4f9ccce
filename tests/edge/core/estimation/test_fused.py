"""The default estimator follows what really happens, and little else."""

import random
from statistics import fmean

import pytest

from adapters.tables import Trace
from edge.core.estimation import Estimation, EstimationState
from edge.messages import Action, Controls, Receipt, Tick
from tests.edge.core.estimation.shift import TYPICAL_S, Shift, good_sensor, indices, sensor, step

HOUR_S = 3600
ANY_SENSORS = pytest.mark.parametrize("count", [0, 1], ids=["no sensor", "sensor"])


def sensors(count, **options):
    return [good_sensor(name=f"sensor{number}", **options) for number in range(count)]


def largest_error(shift, since_s=0.0):
    published = [(at_s, estimate) for at_s, estimate in shift.published if at_s >= since_s]
    return max(abs(e.value - shift.trace.capability_at(at_s)) for at_s, e in published)


@pytest.mark.slow
def test_a_steady_worker_stays_within_0_05_for_eight_hours_of_noisy_indices():
    shift = Shift(sensors=[good_sensor(noise=0.05)])
    while shift.now_s < 8 * HOUR_S:
        shift.work().wait(3)
    assert largest_error(shift) < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_a_good_sensor_shows_a_drop_long_before_the_subtask_ends(seed):
    shift = Shift(sensors=[good_sensor(seed=seed)]).work(9)
    table_s = shift.begin()
    shift.trace = step(shift.now_s + 10, 0.5)
    shift.wait(20)
    assert 0.42 < shift.estimate.value < 0.62
    assert shift.estimate.expected_end_s > shift.attempt.start_s + 1.4 * table_s


def test_a_sensor_counts_only_once_it_has_a_record():
    assert Shift(sensors=[sensor(lambda _: 0.5)]).work(1).values(1) == Shift().work(1).values(1)


def test_without_a_sensor_an_overrun_counts_as_soon_as_it_begins():
    shift = Shift().work(7)
    table_s = shift.begin()
    shift.wait(table_s)
    assert shift.estimate.value == pytest.approx(1, abs=0.01)
    shift.wait(table_s / 2)
    assert 0.5 <= shift.estimate.value < 0.8
    assert shift.estimate.expected_end_s > shift.now_s


@ANY_SENSORS
@pytest.mark.parametrize("capability", [0.15, 0.5, 0.8, 1.3, 2.0, 4.0])
def test_it_settles_on_any_pace_even_above_the_table(capability, count):
    shift = Shift(Trace((0,), (capability,)), sensors(count)).work(8)
    assert shift.estimate.value == pytest.approx(capability, rel=0.06)


def test_durations_overrule_a_sensor_that_sees_nothing_wrong():
    shift = Shift(step(0, 0.6), [sensor(lambda _: 1.0)]).work(6)
    assert shift.estimate.value == pytest.approx(0.6, abs=0.04)


@pytest.mark.parametrize("time_scale", [0.01, 100])
def test_the_length_of_subtasks_makes_no_difference(time_scale):
    usual = Shift(step(100, 0.6)).work(5).estimate.value
    scaled = Shift(step(100 * time_scale, 0.6), time_scale=time_scale).work(5).estimate.value
    assert scaled == pytest.approx(usual, abs=0.001)


def waves(length_s=4000):
    times_s = range(0, length_s, 200)
    return Trace(tuple(times_s), tuple((1, 0.7, 0.9, 0.6)[n % 4] for n in range(len(times_s))))


def mean_error(shift, since_s):
    published = [(at_s, estimate) for at_s, estimate in shift.published if at_s >= since_s]
    return fmean(abs(e.value - shift.trace.capability_at(at_s)) for at_s, e in published)


def test_an_inverted_sensor_loses_its_say():
    alone = Shift(waves()).work(30)
    misled = Shift(waves(), [sensor(lambda capability: 2 - capability)]).work(30)
    assert mean_error(misled, 500) < mean_error(alone, 500) + 0.02


def test_of_two_sensors_the_one_that_predicts_durations_wins():
    liar = sensor(lambda capability: 2 - capability, name="glove")
    both = Shift(waves(), [good_sensor(), liar]).work(30)
    assert mean_error(both, 700) < mean_error(Shift(waves()).work(30), 700) * 0.6


def test_a_reading_counts_by_its_confidence():
    def estimate(confidence):
        shift = Shift(sensors=[good_sensor(), good_sensor(name="glove", confidence=confidence)])
        shift.work(9).begin()
        shift.sensors[1] = sensor(lambda _: 0.5, name="glove", confidence=confidence)
        shift.wait(15)
        return shift.estimate.value

    assert estimate(1.0) < 0.8
    assert estimate(0.1) > 0.92
    assert estimate(0.0) > 0.96


def test_scattered_durations_are_averaged():
    rng = random.Random(1)
    scattered = Shift().work(60, factor=lambda: rng.lognormvariate(0, 0.15))
    assert fmean(abs(value - 1) for value in scattered.values(500)) < 0.1


@ANY_SENSORS
def test_the_outlook_follows_a_decline_and_stays_put_otherwise(count):
    ramp = Trace(tuple(range(0, 400, 10)), tuple(1 - n / 100 for n in range(40)))
    declining = Shift(ramp, sensors(count)).work(5).estimate
    steady = Shift(sensors=sensors(count)).work(5).estimate
    assert 0.45 < declining.outlook < declining.value - 0.08
    assert steady.outlook == pytest.approx(1, abs=0.05)


def test_a_worker_who_is_relieved_of_work_recovers():
    shift = Shift(step(0, 0.15), recovery_s=600).work(6)
    assert shift.estimate.value < 0.2
    shift.wait(TYPICAL_S + 600)
    assert 0.35 < shift.estimate.value < 0.6


@ANY_SENSORS
@pytest.mark.parametrize("late_s", [60, 600, HOUR_S])
def test_one_forgotten_tap_does_not_collapse_it(late_s, count):
    shift = Shift(sensors=sensors(count)).work(7)
    shift.wait(shift.begin() + late_s)
    shift.finish()
    shift.work(2)
    assert min(shift.values()) > 0.47
    assert shift.estimate.value == pytest.approx(1, abs=0.15)


def test_one_tap_by_mistake_does_not_inflate_it():
    shift = Shift().work(7).work(1, factor=lambda: 0.01).work(1)
    assert largest_error(shift) < 0.05


@ANY_SENSORS
def test_a_break_in_the_middle_of_a_subtask_is_no_evidence(count):
    shift = Shift(sensors=sensors(count)).work(5)
    table_s, watching = shift.begin(), shift.sensors
    shift.wait(table_s / 2)
    shift.change(phase="paused", undisturbed=False)
    shift.sensors = [sensor(lambda _: 0.1)] * count
    shift.wait(900)
    shift.sensors = watching
    shift.change(phase="running")
    shift.wait(table_s / 2)
    shift.finish()
    assert largest_error(shift.work(2)) < 0.06


def test_idle_hands_while_waiting_for_a_robot_are_no_evidence():
    shift = Shift(sensors=[good_sensor()]).work(5)
    shift.sensors = [sensor(lambda _: 0.1)]
    shift.wait(600)
    shift.sensors = [good_sensor()]
    assert largest_error(shift.work(2)) < 0.05


def test_a_slow_robot_in_joint_work_is_not_held_against_the_worker():
    shift = Shift().work(5)
    shift.wait(2.5 * shift.begin(("worker", "arm"), tickets={"arm": "1"}))
    shift.change(results={"arm": True})
    shift.wait(2)
    shift.finish()
    assert largest_error(shift) < 0.05


def test_a_worker_whom_the_robot_waits_for_in_joint_work_is_slow():
    shift = Shift().work(5)
    table_s = shift.begin(("worker", "arm"), tickets={"arm": "1"})
    shift.wait(table_s)
    shift.change(results={"arm": True})
    shift.wait(table_s / 2)
    shift.finish()
    assert shift.estimate.value < 0.8


def test_work_of_two_people_is_blamed_on_neither():
    shift = Shift().work(5)
    shift.wait(2 * shift.begin(("worker", "colleague")))
    shift.finish()
    assert largest_error(shift) < 0.01


def test_when_the_sensor_is_lost_durations_carry_on():
    shift = Shift(step(900, 0.6), [good_sensor()]).work(10)
    shift.sensors = []
    assert largest_error(shift.work(10)) < 0.05
    assert shift.work(8).estimate.value == pytest.approx(0.6, abs=0.04)


def test_a_new_baseline_is_no_change_of_pace():
    shift = Shift(sensors=[lambda _: indices(baseline="provisional", speed=1.0)]).work(3)
    shift.sensors = [lambda _: indices(baseline="learned", speed=0.7)]
    assert largest_error(shift.work(3)) < 0.02


def test_readings_are_ignored_while_the_worker_has_paused_sensing():
    shift = Shift(sensors=[sensor(lambda _: 0.3)])
    shift.send(Controls(sensing_paused=("worker",)))
    assert largest_error(shift.work(2)) < 0.01


def test_rework_lowers_it_a_little_and_once():
    shift = Shift(sensors=[good_sensor(noise=0)]).work(6)
    receipt = Receipt(action=Action(id="1", kind="rework", agent="worker"), accepted=True)
    shift.send(receipt)
    once = shift.estimate.value
    shift.send(receipt)
    assert 0.95 < shift.estimate.value == once < 1


def test_repeated_and_stale_attempts_change_nothing():
    plain, echoed = Shift(step(0, 0.7)), Shift(step(0, 0.7))
    for _ in range(4):
        plain.work()
        echoed.work()
        echoed.send(echoed.attempt)
        echoed.send(echoed.attempt.model_copy(update={"phase": "running", "results": {}}))
    assert echoed.estimate == plain.estimate


@pytest.mark.parametrize("kind", ["fused", "paper"])
def test_a_checkpoint_carries_on_exactly(kind):
    shift = Shift(step(60, 0.6), [good_sensor()], kind=kind).work(3)
    shift.wait(shift.begin() / 2)
    state = EstimationState.model_validate_json(shift.estimation.state.model_dump_json())
    copy = Estimation(shift.cell, state)
    for later_s, event in ((5, indices(speed=0.3)), (90, Tick())):
        now_s = shift.now_s + later_s
        assert copy.handle(now_s, event) == shift.estimation.handle(now_s, event)
    assert copy.state.model_dump_json() == shift.estimation.state.model_dump_json()
