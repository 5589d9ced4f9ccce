"""What needs a person: one notice for each cause, with the actions that would be accepted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from edge.core.dispatch import handwork, holds, robots, setups, sight, units
from edge.core.dispatch.actions import can_be_settled, why_not_do_by_hand
from edge.core.dispatch.availability import absence, away_until_s, held_agents, may_do
from edge.core.dispatch.board import Board
from edge.core.orders.routing import Routing, Team
from edge.messages import Attempt, Notice, Unit
from edge.messages.status import Offer

MAX_STRANDED_NOTICES = 20
# Work is overdue past this many times its expected time. People's times have a long tail.
OVERDUE_FACTOR = 3.0
LEAST_OVERDUE_S = 10.0

_ABSENCES = {"taken_out": "taken out", "on_break": "on a break", "offline": "offline"}


def notices(board: Board) -> Iterator[Notice]:
    """Yield the notices: those about a robot or a part first."""
    for attempt in board.open.values():
        yield from _about_attempt(board, attempt)
    for robot, attempt in board.ledger.last_job.items():
        if robots.is_still_running(board, attempt, robot):
            text = f"{robot} is still at {attempt.subtask}. Let it finish, or stop its program."
            yield Notice(kind="paused", text=text, subtask=attempt.subtask, attempt=attempt.id)
    yield from (_about_uncleared(board, key) for key in board.controls.uncleared)
    for agent, setup in board.controls.fitted.items():
        if not setup and agent in board.cell.agents:
            text = f"Nobody knows what {agent} has fitted. Look, and say which."
            yield Notice(
                kind="setup", text=text, worker=_person(board, [agent]), offers=_fits(board, agent)
            )
    for unit in board.book.open_units():
        yield from _about_unit(board, unit)
    yield from _about_stranded(board)
    yield from handwork.notices(board)
    if failure := board.state.planning.failure:
        outcome = (
            "The last good plan stays in force." if board.ledger.plan else "Nothing can start."
        )
        yield Notice(kind="planner", text=f"Planning failed: {failure.rstrip('.')}. {outcome}")


def _about_attempt(board: Board, attempt: Attempt) -> Iterator[Notice]:
    name, who = attempt.subtask, " and ".join(attempt.agents)
    about = Notice(kind="failed", text="", subtask=name, attempt=attempt.id, unit=attempt.unit_name)
    offers = _settlements(board, attempt) if can_be_settled(attempt) else ()
    busy = [agent for agent in attempt.agents if agent not in attempt.results]
    fields: dict[str, object] = {"kind": attempt.phase, "offers": offers}
    if attempt.phase == "failed":
        text = f"{name} failed on {who}. {attempt.detail}"
    elif attempt.phase == "unknown":
        text = (
            f"The outcome of {name} is unknown. {attempt.detail} "
            "Look at the part, and make sure that the robot won't go on with the job."
        )
    elif attempt.phase == "paused" and not _waits_for_break(board, attempt, busy):
        text = f"{name} is paused. {attempt.detail}"
    elif _is_overdue(board, attempt, busy) or any(sight.seems_done(board, who) for who in busy):
        text, is_asked = _about_delay(board, attempt, busy)
        done = Offer(label="Done", kind="done", subtask=name, attempt=attempt.id)
        offers = (done,) if attempt.phase == "running" else ()
        fields = {
            "kind": "overdue",
            "worker": _person(board, busy) if is_asked else None,
            "offers": offers,
        }
    else:
        return
    yield about.model_copy(update=fields | {"text": text.strip()})


def _about_delay(board: Board, attempt: Attempt, busy: list[str]) -> tuple[str, bool]:
    """Say what seems to delay the work, and whether to ask the worker, who may just be at it."""
    name, worker = attempt.subtask, _person(board, busy) or ""
    late = f"{name} is taking far longer than its {attempt.expected_s:.0f} s."
    if attempt.phase == "awaiting_ready":
        return f"{late} Is everybody ready?", True
    if sight.seems_done(board, worker):
        return f"{name} seems finished: the hands are at rest. Was Done forgotten?", True
    if any(seen.hands == "moving" for seen in sight.views(board, worker)):
        return f"{late} The hands are still at work.", False
    return f"{late} Was Done forgotten?", True


def _waits_for_break(board: Board, attempt: Attempt, busy: list[str]) -> bool:
    links = (board.state.robots[agent] for agent in busy if agent in attempt.tickets)
    is_robot_paused = any(link.report and link.report.job_phase == "paused" for link in links)
    reasons = {absence(board, agent) for agent in busy if agent not in attempt.tickets}
    return reasons - {None} == {"on_break"} and not is_robot_paused


def _is_overdue(board: Board, attempt: Attempt, busy: list[str]) -> bool:
    if attempt.phase == "paused" or (worker := _person(board, busy)) is None:
        return False
    usual_s = max(attempt.expected_s, attempt.table_s)
    since_s = max(attempt.start_s, board.state.back_since_s.get(worker, 0.0))
    is_long = board.now_s - since_s > max(OVERDUE_FACTOR * usual_s, LEAST_OVERDUE_S)
    return is_long and away_until_s(board, worker) is None and not board.controls.dispatch_paused


def _settlements(board: Board, attempt: Attempt) -> tuple[Offer, ...]:
    if attempt.changeover:
        return _fits(board, attempt.changeover.agent)
    about = {"subtask": attempt.subtask, "attempt": attempt.id}
    return (
        Offer.model_validate(about | {"label": "Done", "kind": "settle_done"}),
        Offer.model_validate(about | {"label": "Redo", "kind": "settle_redo"}),
        Offer.model_validate(about | {"label": "Skip", "kind": "settle_skip"}),
        _scrap(attempt.unit_name),
    )


def _about_uncleared(board: Board, key: str) -> Notice:
    entry = board.controls.uncleared[key]
    checks = [f"{_listed(entry.zones)} clear"] if entry.zones else []
    checks += [f"{_listed(entry.fixtures)} empty"] if entry.fixtures else []
    checks += [f"{agent} has no part" for agent in entry.hands]
    text = (
        f"{entry.cause}. Confirm that {' and that '.join(checks) or 'all hands are clear of it'}."
    )
    clear = Offer(label="It is clear", kind="clear", text=key)
    offers = () if units.robot_in_the_way(board, key) else (clear,)
    return Notice(kind="uncleared", text=text, unit=entry.unit, worker=entry.worker, offers=offers)


def _about_unit(board: Board, unit: Unit) -> Iterator[Notice]:
    routing = board.routing(unit)
    for name in units.missed_windows(board, unit):
        within_s = routing.subtasks[name].within_s
        go_on = Offer(label="Continue", kind="continue", subtask=name)
        yield Notice(
            kind="window",
            text=f"The step after {name} didn't start within {within_s:g} s.",
            subtask=name,
            unit=unit.name,
            offers=(go_on, *_send_back(board, unit, name, "Redo"), _scrap(unit.name)),
        )
    if unit.state == "parked":
        kept = [*unit.holds, *(agent for agents in unit.in_hand.values() for agent in agents)]
        text = f"Unit {unit.name} is parked: {unit.reason.rstrip('.') or 'a part is missing'}."
        text += f" It still occupies {' and '.join(kept)}." if kept else ""
        go_on = Offer(label="Go on with it", kind="unpark", unit=unit.name)
        yield Notice(
            kind="parked", text=text, unit=unit.name, offers=(go_on, *_ways_out(board, unit))
        )
    elif _is_deadlocked(board, unit):
        text = f"Unit {unit.name} and another each need a fixture or a hand that the other has."
        offers = _unpins(board, board.controls.pins) + _unbans(board, board.controls.bans)
        yield Notice(
            kind="deadlock", text=text, unit=unit.name, offers=(*offers, *_ways_out(board, unit))
        )
    for name, agents in unit.in_hand.items():
        gone = {agent: why for agent in agents if (why := absence(board, agent))}
        if name not in board.open and set(gone.values()) - {"on_break"}:
            who = " and ".join(f"{agent} is {_ABSENCES[why]}" for agent, why in gone.items())
            put_back = _send_back(board, unit, routing.subtasks[name].carries_from, "Put it back")
            yield Notice(
                kind="in_hand",
                text=f"{who}, with the part for {name} in hand.",
                subtask=name,
                unit=unit.name,
                offers=(*put_back, *_bring_back(board, gone), _scrap(unit.name)),
            )


def _is_deadlocked(board: Board, unit: Unit) -> bool:
    """Tell whether it is in another's way, and no held agent or coming plan could free it."""
    if not board.ledger.plan or unit.name not in board.ledger.plan.deadlocked:
        return False
    return not board.state.planning.is_waiting and not held_agents(board)


def _about_stranded(board: Board) -> Iterator[Notice]:
    """Group the stranded subtasks by who is missing. Causes with a notice of their own get none."""
    by_cause: dict[tuple[str, ...], list[str]] = defaultdict(list)
    ruled_out: list[str] = []
    teams_in: dict[str, dict[str, list[Team]]] = {}
    held, hands = held_agents(board), holds.hands(board)
    stranded = board.ledger.plan.stranded if board.ledger.plan else ()
    for name in filter(board.is_pending, stranded):
        subtask = board.book.subtask(name)
        if subtask.unit_name not in teams_in:
            teams_in[subtask.unit_name], first = _teams(board, board.book.routing_of(subtask))
            ruled_out += first
        teams = teams_in[subtask.unit_name][name]
        missing = [[agent for agent in team if absence(board, agent)] for team in teams]
        if teams and all(missing):
            resting = [who for who in missing if set(who) <= set(board.controls.on_break)]
            cause = tuple(sorted({agent for who in resting or missing for agent in who}))
            if resting or (held.isdisjoint(cause) and hands.keys().isdisjoint(cause)):
                by_cause[cause].append(name)

    for agents, names in _merged(by_cause).items():
        yield _about_absence(board, agents, names)
    for name in [name for name in ruled_out if name in stranded][:MAX_STRANDED_NOTICES]:
        subtask = board.book.subtask(name)
        able = " or ".join("+".join(option.agents) for option in subtask.options)
        routing, unit = board.book.routing_of(subtask), board.book.open_unit(subtask)
        tied = [name, *(other for bond in routing.bonds for other in bond)]
        offers = _unpins(board, tied) + _unbans(board, tied)
        offers += _by_hand(board, [name])
        for other in dict.fromkeys(o for bond in routing.bonds if name in bond for o in bond):
            offers += _send_back(board, unit, other, f"Redo {other}")
        offers += [_scrap(unit.name)] if unit else []
        text = f"Nobody who may do {name} is left. It needs {able}."
        yield Notice(kind="stranded", text=text, subtask=name, offers=tuple(offers))


def _teams(board: Board, routing: Routing) -> tuple[dict[str, list[Team]], list[str]]:
    """Give who may do each of a unit's unstarted subtasks, and where that is nobody, the cause."""
    teams = {
        name: [
            way.agents
            for way in subtask.options
            if set(way.agents) <= board.cell.agents.keys() and may_do(board, subtask, way.agents)
        ]
        for name, subtask in routing.subtasks.items()
        if board.is_pending(name)
    }
    ruled_out = [name for name in teams if not teams[name]]
    routing.narrow(teams, board.doers)
    return teams, ruled_out or [name for name in teams if not teams[name]][:1]


def _merged(by_cause: dict[tuple[str, ...], list[str]]) -> dict[tuple[str, ...], list[str]]:
    """Count work that any of several could do with a notice about fewer of them."""
    merged: dict[tuple[str, ...], list[str]] = {}
    for agents in sorted(by_cause, key=len):
        fewer = next((cause for cause in merged if set(cause) <= set(agents)), agents)
        merged.setdefault(fewer, []).extend(by_cause[agents])
    return merged


def _about_absence(board: Board, agents: tuple[str, ...], names: list[str]) -> Notice:
    who = " and ".join(
        f"{agent} is {_ABSENCES[absence(board, agent) or 'offline']}" for agent in agents
    )
    offers = _by_hand(board, names)
    first = offers[0].subtask if offers else names[0]
    others = f" and {len(names) - 1} more" if len(names) > 1 else ""
    if set(agents) <= set(board.controls.on_break):
        text = f"{who}. {first}{others} will go on after it."
        return Notice(kind="break", text=text, is_alarm=False)
    text = f"{who}, and nobody who is available can do {first}{others}."
    offers = (*_bring_back(board, agents), *offers)
    return Notice(kind="stranded", text=text, subtask=first, offers=offers)


def _by_hand(board: Board, names: list[str]) -> tuple[Offer, ...]:
    name = next((name for name in names if not why_not_do_by_hand(board, name)), None)
    if name is None:
        return ()
    done = Offer(label="Done", kind="settle_done", subtask=name)
    return done, Offer(label="Skip", kind="settle_skip", subtask=name)


def _ways_out(board: Board, unit: Unit) -> Iterator[Offer]:
    """Offer to take a unit out of each fixture and hand that it occupies, or to scrap it."""
    routing = board.routing(unit)
    for fixture in unit.holds:
        yield from _send_back(board, unit, routing.spans[fixture][0], f"Take it out of {fixture}")
    for name in unit.in_hand:
        yield from _send_back(board, unit, routing.subtasks[name].carries_from, "Put the part back")
    yield _scrap(unit.name)


def _send_back(board: Board, unit: Unit | None, name: str | None, label: str) -> tuple[Offer, ...]:
    if unit is None or name is None or units.why_not_send_back(board, unit, name):
        return ()
    return (Offer(label=label, kind="send_back", subtask=name),)


def _scrap(unit: str | None) -> Offer:
    return Offer(label="Scrap the unit", kind="scrap", unit=unit)


def _fits(board: Board, agent: str) -> tuple[Offer, ...]:
    return tuple(
        Offer(label=f"{setup} is fitted", kind="fit", agent=agent, text=setup)
        for setup in setups.choices(board, agent)
    )


def _unpins(board: Board, names: Iterable[str]) -> list[Offer]:
    pinned = (n for n in dict.fromkeys(names) if n in board.controls.pins and board.is_pending(n))
    return [Offer(label=f"Unpin {name}", kind="unpin", subtask=name) for name in pinned]


def _unbans(board: Board, names: Iterable[str]) -> list[Offer]:
    stranded = board.ledger.plan.stranded if board.ledger.plan else ()
    return [
        Offer(label=f"Offer {name} again", kind="settle_redo", subtask=name)
        for name in dict.fromkeys(names)
        if name in board.controls.bans and name in stranded and board.is_pending(name)
    ]


def _bring_back(board: Board, agents: Iterable[str]) -> list[Offer]:
    out = (agent for agent in agents if agent in board.controls.taken_out)
    return [Offer(label=f"Bring {agent} back", kind="bring_back", agent=agent) for agent in out]


def _person(board: Board, agents: Iterable[str]) -> str | None:
    return next((agent for agent in agents if agent in board.cell.humans), None)


def _listed(names: tuple[str, ...]) -> str:
    return f"{' and '.join(names)} {'is' if len(names) == 1 else 'are'}"
