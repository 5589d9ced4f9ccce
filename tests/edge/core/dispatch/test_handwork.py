"""Picks, hands-free Done, hands in zones and a forgotten Done."""

import pytest

from edge.cell import SensorEntry
from edge.messages import Indices, Visit, Visits
from tests.edge.core.dispatch.bench import Bench, make_cell, row

REGIONS = ("screws", "nuts", "washers", "pad", "press")
EYE = SensorEntry(
    agent="human",
    adapter="synthetic",
    regions_m=dict.fromkeys(REGIONS, ((0, 0), (1, 1))),
    done_region="pad",
)
FIT = row("fit", "human").model_copy(update={"picks": ("screws", "screws", "nuts")})
PACK = row("pack", "human", after=("fit",))
PRESS = row("press", "arm", after=("fit",), uses=("press",))


class Watched(Bench):
    """The test plays a sensor too."""

    def __init__(self, *rows):
        plan = {each.name: "+".join(each.options[0].agents) for each in rows}
        super().__init__(make_cell(*rows, version=2, sensors={"eye": EYE}), **plan)
        self.accuracies, self.since_s = [], 0.0
        self.see()

    def send(self, event):
        outputs = super().send(event)
        for reading in (output for output in outputs if isinstance(output, Indices)):
            self.accuracies.append(reading.accuracy.value)
        return outputs

    def see(self, *visits, hands="moving"):
        about = {"agent": "human", "sensor": "eye", "since_s": self.since_s}
        self.send(Visits(**about, hands=hands, visits=visits))

    def enter(self, region):
        self.wait(0.5)
        self.see(visit := Visit(region=region, start_s=self.now_s))
        return visit

    def rest(self, visit=None):
        visit = visit or self.enter("pad")
        self.wait(0.3)
        self.see(visit := visit.model_copy(update={"rest_s": self.now_s}))
        return visit

    def pick(self, *regions):
        for region in regions:
            visit = self.enter(region)
            self.see(visit.model_copy(update={"end_s": self.now_s}))

    @property
    def handwork(self):
        return self.status.agents["human"].handwork


def test_each_visit_ticks_off_one_pick_however_often_it_is_reported():
    bench = Watched(FIT)
    visit = bench.enter("screws")
    bench.see(hands="unseen")
    bench.see(visit)
    assert (bench.handwork.picks.picked, bench.handwork.picks.missed) == (
        ("screws",),
        ("screws", "nuts"),
    )
    bench.pick("nuts", "nuts", "screws")
    assert (bench.handwork.picks.missed, bench.handwork.picks.wrong) == ((), ())


def test_a_wrong_bin_shows_until_a_right_one_and_counts_against_accuracy():
    bench = Watched(FIT, PRESS)
    bench.pick("press", "pad", "washers")
    assert (bench.handwork.picks.wrong, bench.handwork.picks.is_astray) == (("washers",), True)
    bench.pick("screws", "screws")
    assert not bench.handwork.picks.is_astray
    assert bench.act("done", subtask="fit").accepted
    assert bench.accuracies == [2 / 4]


def test_a_rest_finishes_one_subtask_and_the_hand_must_leave_for_the_next():
    bench = Watched(row("fit", "human"), PACK, row("ship", "human", after=("pack",)))
    visit = bench.enter("pad")
    assert (bench.doing, bench.handwork.pad) == ({"human": "fit"}, "counting")
    visit = bench.rest(visit)
    assert (bench.doing, bench.handwork.pad) == ({"human": "pack"}, "spent")
    assert bench.handwork.done_by_hand == bench.status.agents["human"].undo.id
    bench.see(hands="unseen")
    bench.see(visit)
    assert bench.doing == {"human": "pack"}
    bench.rest()
    assert bench.doing == {"human": "ship"}


def test_an_undone_rest_keeps_its_ticks_and_does_not_count_again_even_after_a_restart():
    bench = Watched(FIT, PACK.model_copy(update={"picks": ("nuts",)}))
    bench.pick(*FIT.picks)
    visit = bench.rest()
    assert bench.act("undo", agent="human").accepted
    assert (bench.handwork.picks.picked, bench.handwork.done_by_hand) == (FIT.picks, None)
    bench.restart()
    bench.see(visit)
    assert bench.doing == {"human": "fit"}
    bench.rest()
    assert bench.status.subtasks_done == 1
    assert bench.accuracies == [1]


def test_a_hand_that_came_before_a_tap_on_done_finishes_nothing_more():
    bench = Watched(row("fit", "human"), PACK)
    visit = bench.enter("pad")
    bench.act("done", subtask="fit")
    bench.rest(visit)
    assert bench.doing == {"human": "pack"}


def test_a_rest_is_never_ready_nor_the_end_of_a_break():
    bench = Watched(row("lift", "human+arm"))
    visit = bench.rest()
    assert bench.status.agents["human"].state == "awaiting_ready"
    assert bench.assignment("arm") is None
    bench.act("ready", subtask="lift")
    bench.see(visit)
    assert bench.doing["human"] == "lift"

    bench = Watched(row("fit", "human"))
    bench.act("start_break", agent="human")
    bench.rest()
    assert bench.status.subtasks_done == 0


def test_with_a_pick_missed_the_first_rest_asks_and_the_second_finishes():
    bench = Watched(FIT, PACK)
    bench.pick("screws", "screws")
    visit = bench.rest()
    bench.see(visit, hands="still")
    assert (bench.doing, bench.handwork.picks.is_asked) == ({"human": "fit"}, True)
    bench.rest()
    assert (bench.doing, bench.accuracies) == ({"human": "pack"}, [pytest.approx(2 / 3, abs=1e-3)])


@pytest.mark.parametrize("mishap", ["unseen", "seen again", "paused", "restart"])
def test_picks_that_may_have_gone_unseen_are_not_missed(mishap):
    bench = Watched(FIT)
    bench.wait(3)
    bench.since_s = 3.0 if mishap == "seen again" else 0.0
    if mishap == "paused":
        bench.act("pause_sensing", agent="human")
    if mishap == "restart":
        bench.restart()
    bench.see(hands="unseen" if mishap == "unseen" else "moving")
    assert bench.handwork.picks.missed == ()
    bench.act("done", subtask="fit")
    assert bench.accuracies == []


def test_nothing_counts_while_sensing_is_paused():
    bench = Watched(FIT)
    bench.act("pause_sensing", agent="human")
    bench.pick("screws")
    bench.rest()
    assert (bench.doing, bench.handwork.picks.picked) == ({"human": "fit"}, ())


@pytest.mark.parametrize("release", ["left", "lost", "silent", "paused"])
def test_a_hand_in_a_zone_holds_a_job_back_only_while_it_is_seen_there(release):
    bench = Watched(row("fit", "human"), PRESS)
    visit = bench.enter("press")
    bench.act("done", subtask="fit")
    assert (bench.doing, bench.notices) == ({}, [("hand", "press")])
    assert not bench.status.notices[0].is_alarm
    bench.wait(60)
    assert (bench.assignment("arm"), bench.status.notices[0].is_alarm) == (None, True)
    if release == "paused":
        bench.act("pause_sensing", agent="human")
    elif release == "silent":
        bench.see(hands="unseen")
    else:
        bench.see(visit.model_copy(update={"end_s": bench.now_s, "is_lost": release == "lost"}))
    assert (bench.doing, bench.notices) == ({"arm": "press"}, [])


def test_a_hand_holds_back_neither_its_own_joint_work_nor_a_job_that_was_sent():
    bench = Watched(row("lift", "human+arm", uses=("press",)))
    bench.enter("press")
    bench.act("ready", subtask="lift")
    assert bench.assignment("arm").intent == "start"
    bench = Watched(row("press", "arm", uses=("press",)))
    bench.enter("press")
    assert (bench.assignment("arm").intent, bench.notices) == ("start", [])


@pytest.mark.parametrize(
    ("hands", "from_s", "words", "is_pace"),
    [
        ("still", 12, "seems finished", False),
        ("moving", 12, "still at work", True),
        ("still", 5, "far longer than its 10 s. Was Done forgotten?", True),
        ("unseen", 12, "far longer than its 10 s. Was Done forgotten?", True),
    ],
)
def test_a_forgotten_done_is_told_from_slow_work(hands, from_s, words, is_pace):
    bench = Watched(row("fit", "human"))
    bench.wait(from_s)
    bench.see(hands=hands)
    bench.wait(2)
    assert len(bench.status.notices) == (not is_pace)
    bench.wait(40)
    (notice,), (attempt,) = bench.status.notices, bench.dispatcher.state.ledger.attempts.values()
    assert words in notice.text
    assert (attempt.undisturbed, notice.worker is None) == (is_pace, hands == "moving")


def test_hands_at_rest_with_a_pick_still_to_make_have_not_finished():
    bench = Watched(FIT)
    bench.wait(15)
    bench.see(hands="still")
    assert not bench.handwork.seems_done
    bench.pick(*FIT.picks)
    bench.wait(5)
    bench.see(hands="still")
    assert bench.handwork.seems_done


def test_a_new_person_is_not_scored_on_the_last_one_s_picks():
    bench = Watched(FIT, PACK.model_copy(update={"picks": ("nuts",)}))
    bench.act("done", subtask="fit")
    bench.act("new_person", agent="human")
    bench.pick("nuts")
    bench.act("done", subtask="pack")
    assert bench.accuracies == [0, 1]
