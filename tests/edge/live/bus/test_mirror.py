from edge.live.bus import Delivery, Mirror, wire
from edge.messages import Attempt, Controls, Snapshot, Status


class SilentBus:
    def __init__(self):
        self.published = []

    def subscribe(self, *models, key=None):
        pass

    def publish(self, message):
        self.published.append(message)


def deliver(mirror, message, run="first", age_s=0.0):
    header = wire.Header(sender="dispatcher", run=run, seq=0, sent_s=0, clock="")
    return mirror.apply(Delivery(message, header, age_s))


def status(revision):
    counts = dict.fromkeys(("subtasks_done", "subtasks_total", "units_done", "units_total"), 1)
    return Status(now_s=0, phase="running", agents={}, revision=revision, **counts)


def attempt(number, phase):
    return Attempt(id=number, subtask="a", agents=("arm",), phase=phase, start_s=0, expected_s=1)


def snapshot(revision, *attempts):
    return Snapshot(
        requester="me", revision=revision, attempts=attempts, controls=Controls(), recent_replans=()
    )


def caught_up():
    bus = SilentBus()
    mirror = Mirror(bus, "me")
    deliver(mirror, snapshot(3, attempt(1, "done"), attempt(2, "running")))
    deliver(mirror, status(3))
    assert mirror.is_current
    return bus, mirror


def test_a_late_joiner_asks_for_everything():
    bus = SilentBus()
    mirror = Mirror(bus, "me")
    deliver(mirror, status(3))
    assert not mirror.is_current
    assert [request.first_attempt for request in bus.published] == [0]


def test_a_loss_is_noticed_and_made_good_from_the_oldest_open_attempt():
    bus, mirror = caught_up()
    deliver(mirror, attempt(3, "running"))
    deliver(mirror, status(5))
    assert not mirror.is_current
    assert bus.published[-1].first_attempt == 2

    missed = deliver(mirror, snapshot(5, attempt(2, "done"), attempt(3, "running")))
    assert missed == [attempt(2, "done")]
    assert list(mirror.attempts) == [3]


def test_a_restarted_dispatcher_is_noticed_even_at_the_same_revision():
    _, mirror = caught_up()
    deliver(mirror, status(3), run="second")
    assert not mirror.is_current


def test_an_old_status_is_not_current():
    _, mirror = caught_up()
    deliver(mirror, status(3), age_s=60)
    assert not mirror.is_current
