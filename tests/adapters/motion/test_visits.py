import numpy as np
import pytest

from adapters import InputError
from adapters.motion.visits import VisitFinder
from adapters.sensors import Motion, Quantity
from benchmarks.sensors import visits as benchmark
from tests.adapters.motion.tracks import BIN, HOME, move, rest

BOX = {"bin": ((0.34, 0.14), (0.46, 0.26))}
BEYOND, EDGE, NOWHERE = BIN + BIN - HOME, np.array([0.34, 0.2, 0.3]), HOME * np.nan
ARRIVAL = [rest(HOME), move(HOME, BIN, 0.5)]
DEPARTURE = [move(BIN, HOME, 0.5), rest(HOME)]


def changes(parts, other=(), every=1, noise_m=0.001, finder=None):
    """Deliver one or two hands' tracks of 100 Hz sample by sample, or every so many samples."""
    finder, random, found = finder or VisitFinder(BOX), np.random.default_rng(0), []
    tracks = [np.concatenate(each) for each in (parts, other) if each]
    for tick in range(0, len(tracks[0]), every):
        for hand, track in zip(("left", "right"), tracks, strict=False):
            place = track[tick] + random.normal(0, noise_m, 3)
            found += finder.push(Motion(Quantity.POSITION, [tick / 100], [place], hand))
    return [event.change for event in found]


@pytest.mark.parametrize("every", [1, 3, 10])
@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        ([rest(BIN, 0.1)], ["entered", "left"]),
        ([rest(BIN, 0.8)], ["entered", "rested", "left"]),
        ([rest(BIN, 9)], ["entered", "rested", "left"]),
    ],
    ids=["a quick pick", "a rest", "a long rest"],
)
def test_a_visit_is_found_once_at_any_rate(every, middle, expected):
    assert changes([*ARRIVAL, *middle, *DEPARTURE], every=every) == expected


@pytest.mark.parametrize("duration_s", [0.4, 1, 3, 6])
def test_passing_over_is_no_visit(duration_s):
    assert changes([rest(HOME), move(HOME, BEYOND, duration_s), rest(BEYOND)]) == []


@pytest.mark.parametrize("every", [1, 3])
def test_jitter_at_an_edge_neither_begins_a_visit_nor_ends_one(every):
    assert changes([rest(HOME), move(HOME, EDGE), rest(EDGE, 30)], (), every, 0.005) == []
    parts = [*ARRIVAL, rest(BIN), move(BIN, EDGE), rest(EDGE, 30)]
    assert changes(parts, (), every, 0.005) == ["entered", "rested"]


def test_a_wild_sample_is_neither_a_visit_nor_a_departure():
    assert changes([rest(HOME), rest(BIN, 0.03), rest(HOME)], every=3) == []
    parts = [*ARRIVAL, rest(BIN), rest(HOME, 0.06), rest(BIN)]
    assert changes(parts, every=3) == ["entered", "rested"]


def test_a_hand_that_creeps_or_wipes_stays_but_does_not_rest():
    creep = np.linspace(HOME, BEYOND, 1200)
    assert changes([rest(HOME), creep]) == ["entered", "left"]
    turn = np.arange(300) * 2 * np.pi / 40
    wipe = BIN + 0.035 * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    assert changes([rest(HOME), wipe]) == ["entered"]


def test_a_hand_that_is_lost_on_its_way_over_has_not_visited():
    assert changes([rest(HOME), move(HOME, BEYOND)[:52], rest(NOWHERE, 3), rest(BEYOND)]) == []


def test_a_hand_that_is_lost_and_found_must_still_leave_before_it_rests_again():
    parts = [*ARRIVAL, rest(BIN), rest(NOWHERE, 2), rest(BIN, 2), *DEPARTURE, *ARRIVAL, rest(BIN)]
    assert changes(parts) == ["entered", "rested", "lost", "found", "left", "entered", "rested"]


def test_a_hand_that_was_there_from_the_start_has_not_been_put_to_rest():
    assert changes([rest(BIN, 3)], [rest(HOME, 3)]) == ["entered"]


@pytest.mark.parametrize("other", [HOME, NOWHERE], ids=["two hands", "one hand"])
def test_hands_that_swap_names_make_one_visit(other):
    left = [*ARRIVAL, rest(BIN), rest(other, 3)]
    right = [rest(HOME, 1), rest(other, 1.5), rest(BIN, 2), move(BIN, HOME, 1)]
    assert changes(left, right, every=3) == ["entered", "rested", "left"]


def test_another_hand_can_visit_where_one_was_lost():
    left = [*ARRIVAL, rest(BIN), rest(NOWHERE, 4.5)]
    right = [rest(HOME, 4.5), *ARRIVAL, rest(BIN)]
    assert changes(left, right) == ["entered", "rested", "lost", "entered", "rested"]


def test_a_third_axis_tells_hovering_from_reaching_in():
    finder = VisitFinder({"bin": ((0.34, 0.14, 0.0), (0.46, 0.26, 0.2))})
    assert changes([*ARRIVAL, rest(BIN)], finder=finder) == []
    with pytest.raises(InputError, match="'bin' has three axes"):
        finder.push(Motion(Quantity.POSITION, [9.0], [(0.1, 0.2)]))
    with pytest.raises(InputError, match="needs a sensor of position"):
        finder.push(Motion(Quantity.FLEXION, [9.0], [(0.1, 0.2, 0.3)]))


@pytest.mark.parametrize(
    ("last", "activity"),
    [(rest(BIN, 4), "moving"), (rest(BIN, 6), "still"), (rest(NOWHERE, 6), "unseen")],
)
def test_hands_are_still_only_while_they_are_seen_to_be(last, activity):
    finder = VisitFinder(BOX)
    changes([*ARRIVAL, last], finder=finder)
    assert finder.activity(1.5 + len(last) / 100) == activity


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * ("video" in name)) for name in benchmark.LABELS],
)
def test_visits_in_a_real_recording_agree_with_the_model_labelled_ones(shared_data, name):
    recording = {name: benchmark.read_hands(shared_data / name)}
    for lost in (0, 0.1):
        counts = benchmark.score(recording, benchmark.ours, lost, seeds=2)
        assert counts["right"] >= 0.95 * (counts["right"] + max(counts["false"], counts["missed"]))
        assert (counts["right"] > 0, counts["false_done"]) == (True, 0)
