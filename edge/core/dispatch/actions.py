"""Carries out what workers and supervisors ask, or refuses it with the reason."""

import difflib
from collections.abc import Collection

from edge.core.dispatch.board import Board
from edge.core.dispatch.ledger import REMEMBERED_RECEIPTS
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


class _RefusedError(Exception):
    pass


def take_action(board: Board, action: Action) -> None:
    """Answer an action. One that was answered before gets the same receipt, and has no effect."""
    receipts = board.ledger.receipts
    if action.id not in receipts:
        try:
            _carry_out(board, action)
            receipts[action.id] = Receipt(action=action, accepted=True)
        except _RefusedError as refusal:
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
            _known(action.agent, board.cell.humans, "worker")
        case "pause_dispatch" | "resume_dispatch":
            board.set_controls(dispatch_paused=action.kind == "pause_dispatch")
        case "pin" | "unpin":
            _pin(board, action)
        case kind if kind in _SETTLEMENTS:
            _settle(board, action, _SETTLEMENTS[kind])
        case kind:
            _set_switch(board, action, *_SWITCHES[kind])


def _current_work(board: Board, action: Action) -> tuple[Attempt, tuple[str, ...]]:
    """Find the attempt meant, and whom the action speaks for: without an agent, all its people."""
    name = _unfinished_subtask(board, action)
    attempt = board.open.get(name)
    if attempt is None or attempt.phase == "failed" or action.attempt not in (None, attempt.id):
        raise _RefusedError(f"{name} is not a worker's current subtask.")
    people = tuple(
        agent
        for agent in attempt.agents
        if agent in board.cell.humans
        and agent not in attempt.results
        and action.agent in (None, agent)
    )
    if not people:
        raise _RefusedError(f"{name} is not waiting for {action.agent or 'a worker'}.")
    return attempt, people


def _finish(board: Board, attempt: Attempt, people: tuple[str, ...]) -> None:
    if attempt.phase == "awaiting_ready":
        raise _RefusedError(f"{attempt.subtask} hasn't begun. Confirm that you are ready first.")
    board.change(attempt, results=attempt.results | dict.fromkeys(people, True))


def _confirm(board: Board, attempt: Attempt, people: tuple[str, ...]) -> None:
    if attempt.phase != "awaiting_ready":
        raise _RefusedError(f"{attempt.subtask} has begun already.")
    board.change(attempt, begun=tuple(dict.fromkeys(attempt.begun + people)))


def _decline(board: Board, attempt: Attempt, people: tuple[str, ...]) -> None:
    clause = f"{' and '.join(people)} can't do {attempt.subtask}"
    board.ban(attempt.subtask, people)
    if attempt.tickets:
        # A robot may be moving, so this ends as a failure, for a person to look at.
        board.change(attempt, results=attempt.results | dict.fromkeys(people, False))
    else:
        board.end(attempt, phase="abandoned", detail=f"{clause}.", undisturbed=False)
        board.replan_because(clause)


def _set_switch(board: Board, action: Action, switch: str, is_on: bool) -> None:
    if switch == "taken_out":
        agent = _known(action.agent, board.cell.agents, "agent")
    else:
        agent = _known(action.agent, board.cell.humans, "worker")
    agents = set(getattr(board.controls, switch))
    board.set_controls(**{switch: tuple(sorted(agents | {agent} if is_on else agents - {agent}))})


def _pin(board: Board, action: Action) -> None:
    name = _unfinished_subtask(board, action)
    if name in board.open and not board.open[name].needs_decision:
        raise _RefusedError(f"{name} has started, and started work is never moved.")
    pins = {subtask: agent for subtask, agent in board.controls.pins.items() if subtask != name}
    if action.kind == "pin":
        agent = pins[name] = _known(action.agent, board.cell.agents, "agent")
        if not any(agent in option.agents for option in board.cell.subtasks[name].options):
            raise _RefusedError(f"The cell doesn't let {agent} do {name}.")
        board.replan_because(f"{name} was pinned to {agent}")
    else:
        board.replan_because(f"{name} was unpinned")
    board.set_controls(pins=pins)


def _settle(board: Board, action: Action, phase: Phase) -> None:
    name = _unfinished_subtask(board, action)
    attempt = board.open.get(name)
    if action.attempt not in (None, attempt and attempt.id):
        raise _RefusedError(f"That attempt at {name} is over. Look at the cell's state again.")
    if attempt is None:
        _settle_stranded(board, name, phase)
    elif attempt.needs_decision or attempt.results.keys() >= attempt.tickets.keys():
        board.end(attempt, phase=phase, detail="Settled by a person.", undisturbed=False)
    else:
        raise _RefusedError(f"A robot is still at {name}. Let it finish, or stop its program.")
    board.replan_because(f"{name} was settled by a person")


def _settle_stranded(board: Board, name: str, phase: Phase) -> None:
    if board.ledger.plan is None or name not in board.ledger.plan.stranded:
        raise _RefusedError(f"{name} isn't waiting for a decision.")
    if phase == "abandoned":
        board.set_controls(bans={k: v for k, v in board.controls.bans.items() if k != name})
    elif waiting := [p for p in board.cell.subtasks[name].after if p not in board.complete]:
        raise _RefusedError(f"{name} comes after {waiting[0]}, which isn't done yet.")
    else:
        board.add_attempt(
            subtask=name,
            agents=(),
            phase=phase,
            end_s=board.now_s,
            expected_s=0.0,
            undisturbed=False,
            detail="Settled by a person.",
        )


def _unfinished_subtask(board: Board, action: Action) -> str:
    name = _known(action.subtask, board.cell.subtasks, "subtask")
    if name in board.complete:
        raise _RefusedError(f"{name} is finished already.")
    return name


def _known(name: str | None, names: Collection[str], kind: str) -> str:
    if name is not None and name in names:
        return name
    nearest = difflib.get_close_matches(name or "", names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    raise _RefusedError(f"There is no {kind} named '{name or ''}'.{hint}")
