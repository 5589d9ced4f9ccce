"""Carries out what workers and supervisors ask, or refuses it with the reason."""

from collections.abc import Callable

from edge.core.dispatch import holds, orders, setups, undo, units
from edge.core.dispatch.availability import keeps_bonds
from edge.core.dispatch.board import Board, describe_subtask
from edge.core.dispatch.ledger import REMEMBERED_RECEIPTS
from edge.core.dispatch.refusal import RefusedError, known, unfinished_subtask
from edge.messages import Action, Attempt, Phase, Receipt

_SWITCHES = {
    "start_break": ("on_break", True),
    "end_break": ("on_break", False),
    "pause_sensing": ("sensing_paused", True),
    "resume_sensing": ("sensing_paused", False),
    "take_out": ("taken_out", True),
    "bring_back": ("taken_out", False),
}
_SETTLEMENTS: dict[str, Phase] = {
    "settle_done": "done",
    "settle_redo": "abandoned",
    "settle_skip": "skipped",
}
_HANDLERS: dict[str, Callable[[Board, Action], None]] = {
    "undo": undo.take_back,
    "clear": units.clear,
    "scrap": units.scrap,
    "send_back": units.send_back,
    "park": units.park,
    "unpark": units.unpark,
    "set_serial": units.set_serial,
    "continue": units.go_on,
    "add_order": orders.add,
    "change_order": orders.change,
    "pause_order": orders.set_state,
    "resume_order": orders.set_state,
    "cancel_order": orders.set_state,
    "reload": orders.reload,
}


def take_action(board: Board, action: Action) -> None:
    """Answer an action. One that was answered before gets the same receipt, and has no effect."""
    receipts = board.ledger.receipts
    if action.id not in receipts:
        new = action.terms if action.kind == "add_order" else None
        is_repeat = new is not None and board.book.order(new.id) is not None
        try:
            _carry_out(board, action)
            receipts[action.id] = Receipt(action=action, accepted=True, is_repeat=is_repeat)
        except RefusedError as refusal:
            receipts[action.id] = Receipt(action=action, accepted=False, detail=str(refusal))
        if len(receipts) > REMEMBERED_RECEIPTS:
            del receipts[next(iter(receipts))]
    board.outputs.append(receipts[action.id])


def _carry_out(board: Board, action: Action) -> None:
    match action.kind:
        case "done":
            _finish(board, *_current_work(board, action))
        case "ready":
            _confirm(board, *_current_work(board, action))
        case "decline":
            _decline(board, *_current_work(board, action))
        case "rework":
            known(action.agent, board.cell.humans, "worker")
        case "pause_dispatch" | "resume_dispatch":
            board.set_controls(dispatch_paused=action.kind == "pause_dispatch")
        case "pin" | "unpin":
            _pin(board, action)
        case "fit":
            _fit(board, action)
        case "new_person":
            worker = known(action.agent, board.cell.humans, "worker")
            board.ledger.tally.worked_s.pop(worker, None)
            undo.forget(board, (worker,))
            board.state.sensing.outcomes.pop(worker, None)
            board.set_controls(people=board.controls.people | {worker: action.id})
        case kind if kind in _HANDLERS:
            _HANDLERS[kind](board, action)
        case kind if kind in _SETTLEMENTS:
            _settle(board, action, _SETTLEMENTS[kind])
        case kind:
            _set_switch(board, action, *_SWITCHES[kind])


def _current_work(board: Board, action: Action) -> tuple[Attempt, tuple[str, ...]]:
    """Find the attempt meant, and whom the action speaks for: without an agent, all its people."""
    name = _open_or_pending(board, action)
    attempt = board.open.get(name)
    if attempt is None or attempt.phase == "failed" or action.attempt not in (None, attempt.id):
        raise RefusedError(f"{name} is not a worker's current subtask.")
    people = tuple(
        agent
        for agent in attempt.agents
        if agent in board.cell.humans
        and agent not in attempt.results
        and action.agent in (None, agent)
    )
    if not people:
        raise RefusedError(f"{name} is not waiting for {action.agent or 'a worker'}.")
    return attempt, people


def _finish(board: Board, attempt: Attempt, people: tuple[str, ...]) -> None:
    if attempt.phase == "awaiting_ready":
        raise RefusedError(f"{attempt.subtask} hasn't begun. Confirm that you are ready first.")
    finished = board.change(attempt, results=attempt.results | dict.fromkeys(people, True))
    undo.note_tap(board, finished, people)


def _confirm(board: Board, attempt: Attempt, people: tuple[str, ...]) -> None:
    if attempt.phase != "awaiting_ready":
        raise RefusedError(f"{attempt.subtask} has begun already.")
    board.change(attempt, begun=tuple(dict.fromkeys(attempt.begun + people)))


def _decline(board: Board, attempt: Attempt, people: tuple[str, ...]) -> None:
    clause = f"{' and '.join(people)} can't do {attempt.subtask}"
    undo.forget(board, people)
    if attempt.changeover is None:
        board.ban(attempt.subtask, people)
    elif upcoming := next((p for p in board.queue() if people[0] in p.agents), None):
        board.ban(upcoming.subtask, people)
    if attempt.tickets:
        # A robot may be moving, so this ends as a failure, for a person to look at.
        board.change(attempt, results=attempt.results | dict.fromkeys(people, False))
        return
    ended = board.end(attempt, phase="abandoned", detail=f"{clause}.", undisturbed=False)
    setups.note_end(board, ended)
    if attempt.changeover is None and attempt.phase != "awaiting_ready":
        holds.close_after(board, attempt, f"{attempt.subtask} was left half done", people[0])
    board.replan_because(clause)


def _set_switch(board: Board, action: Action, switch: str, is_on: bool) -> None:
    if switch == "taken_out":
        agent = known(action.agent, board.cell.agents, "agent")
    else:
        agent = known(action.agent, board.cell.humans, "worker")
    agents = set(getattr(board.controls, switch))
    if agent in agents and not is_on and switch != "sensing_paused":
        board.state.back_since_s[agent] = board.now_s
    board.set_controls(**{switch: tuple(sorted(agents | {agent} if is_on else agents - {agent}))})


def _pin(board: Board, action: Action) -> None:
    subtask = unfinished_subtask(board, action)
    name = subtask.name
    if name in board.open and not board.open[name].needs_decision:
        raise RefusedError(f"{name} has started, and started work is never moved.")
    pins = {other: agent for other, agent in board.controls.pins.items() if other != name}
    if action.kind == "pin":
        agent = pins[name] = known(action.agent, board.cell.agents, "agent")
        teams = [option.agents for option in subtask.options if agent in option.agents]
        if not teams:
            raise RefusedError(f"The cell doesn't let {agent} do {name}.")
        if not any(keeps_bonds(board, subtask, team) for team in teams):
            raise RefusedError(f"{name} must stay with whoever has begun its part.")
        board.replan_because(f"{name} was pinned to {agent}")
    else:
        board.replan_because(f"{name} was unpinned")
    board.set_controls(pins=pins)


def _fit(board: Board, action: Action) -> None:
    agent = known(action.agent, board.cell.agents, "agent")
    setup = known(action.text, setups.choices(board, agent), "set-up")
    own = (attempt for attempt in board.open.values() if agent in attempt.agents)
    for attempt in [each for each in own if each.changeover or each.phase != "failed"]:
        if attempt.changeover is None or not can_be_settled(attempt):
            raise RefusedError(f"{agent} is at work. Say what is fitted once it has finished.")
        phase = "done" if setup == attempt.changeover.after else "abandoned"
        board.end(attempt, phase=phase, detail=_settled(attempt), undisturbed=False)
    undo.forget(board, (agent,))
    setups.note_fitted(board, agent, setup)
    board.replan_because(f"{agent} has {setup} fitted")


def can_be_settled(attempt: Attempt) -> bool:
    """Tell whether no robot is known to be still at an attempt."""
    return attempt.needs_decision or attempt.results.keys() >= attempt.tickets.keys()


def _settle(board: Board, action: Action, phase: Phase) -> None:
    name = _open_or_pending(board, action)
    attempt = board.open.get(name)
    if action.attempt not in (None, attempt and attempt.id):
        raise RefusedError(f"That attempt at {name} is over. Look at the cell's state again.")
    if attempt is None:
        _settle_stranded(board, name, phase)
    elif can_be_settled(attempt):
        undo.forget(board, attempt.agents)
        ended = board.end(attempt, phase=phase, detail=_settled(attempt), undisturbed=False)
        setups.note_end(board, ended)
    else:
        raise RefusedError(f"A robot is still at {name}. Let it finish, or stop its program.")
    board.replan_because(f"{name} was settled by a person")


def _settled(attempt: Attempt) -> str:
    """Keep a failure's cause, which holds the robot's result code."""
    cause = attempt.detail if False in attempt.results.values() else ""
    return f"{cause} Settled by a person.".strip()


def _settle_stranded(board: Board, name: str, phase: Phase) -> None:
    if board.ledger.plan is None or name not in board.ledger.plan.stranded:
        raise RefusedError(f"{name} isn't waiting for a decision.")
    subtask = board.book.subtask(name)
    if phase == "abandoned":
        board.set_controls(bans={k: v for k, v in board.controls.bans.items() if k != name})
    elif reason := why_not_do_by_hand(board, name):
        raise RefusedError(reason)
    else:
        undo.note_start(board, subtask, ())
        board.add_attempt(
            **describe_subtask(subtask, ()),
            phase=phase,
            end_s=board.now_s,
            expected_s=0.0,
            undisturbed=False,
            detail="Settled by a person.",
        )


def why_not_do_by_hand(board: Board, name: str) -> str | None:
    """Say why a person can't yet mark a stranded subtask as done or skipped, if they can't."""
    subtask = board.book.subtask(name)
    if waiting := [earlier for earlier in subtask.after if earlier not in board.complete]:
        return f"{name} comes after {waiting[0]}, which isn't done yet."
    if full := holds.full_fixtures(board, subtask):
        return f"{name} needs {full[0]}, which another unit is in."
    return None


def _open_or_pending(board: Board, action: Action) -> str:
    if action.subtask is not None and action.subtask in board.open:
        return action.subtask
    return unfinished_subtask(board, action).name
