"""Checks that the steps agree with the messages that were seen on the bus.

Replay decides from the steps, but reports and plots show the messages. Without this check, one of
the two accounts could be altered and still pass.
"""

from collections import defaultdict, deque

from edge.messages import (
    Action,
    Attempt,
    Capability,
    Checkpoint,
    Controls,
    Indices,
    Machine,
    Message,
    OrderState,
    Picks,
    Plan,
    PlanProposal,
    PlanRequest,
    ProductVersion,
    Receipt,
    RobotOrder,
    RobotReport,
    RowTimes,
    Step,
    Unit,
    Visits,
)
from edge.messages.hands import PICKS_SENSOR
from edge.recording.replay.differences import Mismatch, first_mismatch

INPUTS = (Action, Capability, Indices, PlanProposal, RobotReport, Visits, RowTimes)
DECISIONS = (
    *(Attempt, Capability, Controls, Plan, PlanRequest, Receipt, RobotOrder, RowTimes),
    *(OrderState, ProductVersion, Unit, Picks),
)
REPEATED_DECISIONS = (Capability, PlanRequest, RobotOrder, RowTimes)
MAX_UNANSWERED = 10_000

Stream = tuple[str, str]


class Copies:
    """Pass `note` every message, and `mismatch` every step."""

    def __init__(self) -> None:
        self._followed: set[Machine] = set()
        """The machines of which the recorder has heard everything since a checkpoint."""
        self._heard: dict[Stream, deque[Message]] = defaultdict(
            lambda: deque(maxlen=MAX_UNANSWERED)
        )
        self._last_input: dict[Stream, Message] = {}
        self._published: dict[Machine, list[Message]] = defaultdict(list)
        self._last_decision: dict[Machine, dict[Stream, Message]] = defaultdict(dict)

    def lose_track(self) -> None:
        """Expect nothing until the next checkpoints, as messages may have gone unrecorded."""
        self._followed.clear()

    def note(self, message: Message) -> None:
        if isinstance(message, Checkpoint):
            self._followed.add(message.machine)
            self._published[message.machine].clear()
            self._last_decision[message.machine].clear()
        if isinstance(message, INPUTS):
            heard = self._heard[_stream(message)]
            if not heard or heard[-1] != message:
                heard.append(message)
        is_of_picks = isinstance(message, Indices) and message.sensor == PICKS_SENSOR
        if isinstance(message, DECISIONS) or is_of_picks:
            published = self._published[
                "estimator" if isinstance(message, Capability | RowTimes) else "dispatcher"
            ]
            if message not in published:
                published.append(message)

    def mismatch(self, step: Step) -> Mismatch | None:
        """Give the first field that the bus and the step have differently, in that order."""
        mismatches = self._in_event(step.event), self._in_outputs(step)
        return next(filter(None, mismatches), None) if step.machine in self._followed else None

    def _in_event(self, event: Message) -> Mismatch | None:
        if not isinstance(event, INPUTS) or _may_stand_for_silence(event):
            return None
        stream = _stream(event)
        heard = self._heard[stream]
        is_repeat = event == self._last_input.get(stream)
        self._last_input[stream] = event
        if event not in heard:
            return first_mismatch([heard[-1]], [event]) if heard and not is_repeat else None
        while heard.popleft() != event:
            pass  # A machine passes over what is stale, or tells it nothing new.
        return None

    def _in_outputs(self, step: Step) -> Mismatch | None:
        """All outputs go out just before their step. Anything else must repeat an earlier one."""
        published = self._published.pop(step.machine, [])
        unseen = [output for output in step.outputs if output not in published]
        # What was decided before the checkpoint is unknown, so any repeat of that is believed.
        earlier = self._last_decision[step.machine]
        known = {_stream(output): output for output in unseen} | earlier

        def is_repeat(message: Message) -> bool:
            is_same = message == known.get(_stream(message), message)
            return is_same and isinstance(message, REPEATED_DECISIONS)

        unexplained = [m for m in published if m not in step.outputs and not is_repeat(m)]
        earlier.update({_stream(output): output for output in step.outputs})
        return first_mismatch(sorted(unexplained, key=_stream), sorted(unseen, key=_stream))


def _stream(message: Message) -> Stream:
    return message.topic, message.sensor if isinstance(message, Indices | Visits) else message.key


def _may_stand_for_silence(event: Message) -> bool:
    """The dispatcher's process words these itself, for a process that has stopped answering."""
    if isinstance(event, PlanProposal):
        return event.plan is None
    if isinstance(event, Visits):
        return event.hands == "unseen" and not event.visits
    return isinstance(event, RobotReport) and event.state == "offline"
