"""Gathers a shift from a recording's messages, in one pass."""

from collections.abc import Hashable, Iterable, Iterator

from edge.analysis.report.extent import Extent
from edge.analysis.report.shift import (
    DISPATCH_PAUSED,
    NO_ORDERS,
    NOBODY_THERE,
    UNCLEARED,
    UNRECORDED,
    Estimate,
    Mishap,
    Shift,
    Span,
)
from edge.core.dispatch import Dispatcher, described
from edge.messages import (
    Attempt,
    Capability,
    OrderState,
    Plan,
    ProductVersion,
    Receipt,
    Replan,
    Snapshot,
    Status,
    Unit,
)
from edge.messages.orders import BookFact
from edge.recording import Recording

# The dispatcher gives its status twice a second for as long as it runs.
LONGEST_SILENCE_REAL_S = 3.0

_MODELS = (Attempt, Capability, OrderState, Plan, ProductVersion, Receipt, Snapshot, Status, Unit)
_DECISIONS = ("failed", "unknown", "stranded", "window", "in_hand")


def read_shift(recording: Recording, extent: Extent) -> Shift:
    """Read the files of an extent."""
    shift = Shift(
        recording.manifest,
        anchors=extent.anchors,
        start_s=extent.start_s,
        order=extent.order,
        is_part=extent.is_part,
        flaws=recording.flaws,
    )
    reader = _Reader(shift, extent.end_s)
    for path in extent.paths:
        for message, now_s, _ in recording.read_file(path, *_MODELS):
            # An order's last facts arrive a moment after its end.
            if now_s > extent.end_s + LONGEST_SILENCE_REAL_S * shift.manifest.speed * bool(
                shift.order
            ):
                reader.is_cut_short = True
                break
            reader.take(message, now_s)
    return reader.finish()


def fill_in_book(shift: Shift) -> None:
    """Have the dispatcher count the units of a recording of release 0.1.0, which has no book."""
    attempts = {key: described(shift.cell, one) for key, one in sorted(shift.attempts.items())}
    shift.attempts = attempts
    for fact in Dispatcher(shift.cell).adopt(attempts.values()):
        if isinstance(fact, BookFact):
            shift.book.enter(fact)


class _Reader:
    def __init__(self, shift: Shift, until_s: float) -> None:
        self.shift = shift
        self.is_cut_short = False
        self._until_s = until_s
        self._replans: set[Replan] = set()
        self._reworks: dict[str, tuple[float, str]] = {}
        self._holding: set[Hashable] = {UNRECORDED}
        self._paused_orders: set[str | None] = set()
        self._status_s = self._now_s = 0.0

    def take(self, message: object, now_s: float) -> None:
        self._now_s = now_s
        match message:
            case Attempt():
                self._take_attempts([message])
            case Capability():
                estimate = Estimate(now_s, message.value, message.uncertainty)
                self.shift.capability[message.agent].append(estimate)
            case Plan():
                self._take_plan(message)
            case Receipt(accepted=True) if message.action.kind == "rework":
                self._reworks.setdefault(message.action.id, (now_s, message.action.subtask or ""))
            case Snapshot():
                self._take_snapshot(message)
            case Status():
                self._take_status(message)
            case ProductVersion() | OrderState() | Unit():
                self._take_fact(message, is_news=True)

    def _take_attempts(self, attempts: Iterable[Attempt]) -> None:
        for attempt in attempts:
            self.shift.attempts[attempt.id] = attempt
            if attempt.needs_decision:
                self.shift.troubles[attempt.id] = attempt.detail or f"The outcome: {attempt.phase}."
            elif False in attempt.results.values():
                self.shift.troubles.setdefault(attempt.id, attempt.detail or "It failed.")

    def _take_plan(self, plan: Plan) -> None:
        if plan.now_s == 0 and self.shift.planned_finish_s is None and plan.subtasks:
            self.shift.planned_finish_s = plan.expected_finish_s
        for planned in plan.subtasks:
            self.shift.first_planned.setdefault(planned.subtask, planned)
        if plan.replanned:
            self._replans.add(Replan(now_s=plan.now_s, reason=plan.reason))

    def _take_snapshot(self, snapshot: Snapshot) -> None:
        self._take_attempts(snapshot.attempts)
        self._replans.update(snapshot.recent_replans)
        for fact in snapshot.book:
            self._take_fact(fact, is_news=False)
        if snapshot.plan:
            self._take_plan(snapshot.plan)

    def _take_fact(self, fact: BookFact, is_news: bool) -> None:
        shift = self.shift
        if isinstance(fact, OrderState):
            is_first_seen = not is_news and shift.book.order(fact.id) is None
            if self._now_s <= shift.start_s > 0 or (is_first_seen and shift.start_s):
                shift.orders_before[fact.id] = fact
            self._paused_orders -= {fact.id}
            self._paused_orders |= {fact.id} if fact.state == "paused" else set()
        elif isinstance(fact, Unit) and is_news:
            for text in _mishaps(shift.book.units.get(fact.name), fact):
                shift.mishaps.append(Mishap(self._now_s, fact.order, fact.name, text))
        shift.book.enter(fact)

    def _take_status(self, status: Status) -> None:
        self._hold_until(status.now_s)
        self._holding = {(name, agent.state) for name, agent in status.agents.items()}
        self._holding |= {(order, "set aside") for order in self._paused_orders}
        for notice in status.notices:
            if notice.kind in _DECISIONS:
                self._holding.add((notice.subtask, "undecided"))
            elif notice.kind == "parked":
                self._holding.add((notice.unit, "set aside"))
            elif notice.kind in ("uncleared", "setup", "deadlock"):
                self._holding.add(UNCLEARED)
        cell = self.shift.cell
        holds = {
            DISPATCH_PAUSED: status.phase == "paused",
            NO_ORDERS: cell.version > 1 and status.subtasks_done == status.subtasks_total,
            NOBODY_THERE: bool(cell.shifts and cell.humans)
            and all((name, "away") in self._holding for name in cell.humans),
        }
        self._holding |= {condition for condition, is_so in holds.items() if is_so}
        self.shift.replan_count = status.replans
        self.shift.subtasks_total = status.subtasks_total
        self.shift.is_finished = status.phase == "finished"

    def finish(self) -> Shift:
        shift = self.shift
        if not shift.book.orders:
            fill_in_book(shift)
        ends_s = [attempt.end_s or attempt.start_s for attempt in shift.attempts.values()]
        last_s = max([shift.start_s, 0.0 if shift.is_finished else self._status_s, *ends_s])
        shift.end_s = self._until_s if self.is_cut_short else min(last_s, self._until_s)
        self._hold_until(shift.end_s)
        if shift.order:
            self._narrow_to_order()
        self._leave_out_the_rest()
        return shift

    def _narrow_to_order(self) -> None:
        shift = self.shift
        own = (one.start_s for one in shift.attempts.values() if one.order == shift.order)
        shift.start_s = min(own, default=shift.end_s)
        shift.attempts = {
            k: one
            for k, one in shift.attempts.items()
            if one.start_s < shift.end_s or one.order == shift.order
        }

    def _leave_out_the_rest(self) -> None:
        shift = self.shift

        def is_in(now_s: float) -> bool:
            return not shift.is_part or shift.start_s <= now_s <= shift.end_s

        shift.replans = sorted((r for r in self._replans if is_in(r.now_s)), key=lambda r: r.now_s)
        shift.replan_count = max(0 if shift.is_part else shift.replan_count, len(shift.replans))
        shift.mishaps = [
            one
            for one in shift.mishaps
            if shift.is_of_interest(one.order) and (shift.order or is_in(one.now_s))
        ]
        for worker, estimates in shift.capability.items():
            earlier = [
                one._replace(now_s=shift.start_s) for one in estimates if one.now_s < shift.start_s
            ]
            shift.capability[worker] = earlier[-1:] + [one for one in estimates if is_in(one.now_s)]
        for now_s, name in self._reworks.values():
            subtask = shift.book.find(name)
            if subtask and is_in(now_s) and shift.is_of_interest(subtask.order):
                shift.reworks[subtask.row] += 1
        if shift.is_part:
            names = {attempt.subtask for attempt in shift.reported()}
            shift.first_planned = {n: one for n, one in shift.first_planned.items() if n in names}

    def _hold_until(self, now_s: float) -> None:
        """Extend what the last status said, unless it is too long ago to speak for the time."""
        if now_s <= self._status_s:
            return
        is_silence = now_s - self._status_s > LONGEST_SILENCE_REAL_S * self.shift.manifest.speed
        for condition in {UNRECORDED} if is_silence else self._holding:
            spans = self.shift.conditions[condition]
            is_continued = spans and spans[-1].end_s == self._status_s
            spans.append(Span(spans.pop().start_s if is_continued else self._status_s, now_s))
        self._status_s = now_s


def _mishaps(before: Unit | None, unit: Unit) -> Iterator[str]:
    if unit.state in ("scrapped", "parked") and (before is None or before.state != unit.state):
        yield (
            f"{unit.state.capitalize()}: {unit.reason}" if unit.reason else unit.state.capitalize()
        )
    for name in unit.missed:
        if before is None or name not in before.missed:
            yield f"The window after {name} was missed."
