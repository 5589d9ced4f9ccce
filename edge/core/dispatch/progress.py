"""Moves open attempts on, from what their robots report and their people say."""

from edge.core.dispatch import holds, robots, setups, sight, undo
from edge.core.dispatch.availability import absence, is_held_back, keeps_bonds
from edge.core.dispatch.board import Board
from edge.core.dispatch.robots import Verdict
from edge.core.dispatch.starts import collect_tickets
from edge.messages import Attempt

_BEST_TO_WORST = ("running", "paused", "unknown")


def review_open_attempts(board: Board) -> None:
    """Bring the phase of every open attempt up to date."""
    for attempt in list(board.open.values()):
        if attempt.phase == "awaiting_ready":
            _review_confirmation(board, attempt)
        elif attempt.phase != "failed":
            _review_work(board, attempt)


def _review_confirmation(board: Board, attempt: Attempt) -> None:
    is_unwanted = is_held_back(board, board.book.subtask(attempt.subtask))
    if is_unwanted or any(absence(board, agent) for agent in attempt.agents):
        board.end(attempt, phase="abandoned", detail="Called off before it began.")
        board.replan_because(f"{attempt.subtask} was called off")
        return
    tickets = collect_tickets(board, attempt.agents)
    if tickets is None or board.controls.dispatch_paused:
        return
    if sight.hand_in_the_way(board, attempt.uses, attempt.agents):
        return
    if {*tickets, *attempt.begun} == set(attempt.agents):
        board.change(attempt, phase="running", tickets=tickets, start_s=board.now_s)
        undo.forget(board, attempt.agents)
        undo.note_start(board, board.book.subtask(attempt.subtask), attempt.agents)


def _review_work(board: Board, attempt: Attempt) -> None:
    verdicts = {
        agent: _judge(board, attempt, agent)
        for agent in attempt.agents
        if agent not in attempt.results
    }
    results = attempt.results | {
        agent: verdict.phase == "succeeded"
        for agent, verdict in verdicts.items()
        if verdict.phase in ("succeeded", "failed")
    }
    moved = [agent for agent, verdict in verdicts.items() if verdict.may_have_moved]
    news = {"results": results, "begun": tuple(dict.fromkeys((*attempt.begun, *moved)))}
    pending = [verdict for agent, verdict in verdicts.items() if agent not in results]

    if False in results.values() and results.keys() >= attempt.tickets.keys():
        causes = [verdict.detail for verdict in verdicts.values() if verdict.phase == "failed"]
        detail = " ".join(causes) or attempt.detail
        failed = board.end(attempt, phase="failed", detail=detail, **news)
        board.replan_because(f"{attempt.subtask} failed")
        # Somebody who has been sent to look is not met by a second try.
        if attempt.phase != "unknown":
            _handle_failure(board, failed)
    elif not pending:
        _wait_for_whoever_looked(board, attempt)
        setups.note_end(board, board.end(attempt, phase="done", detail="", **news))
    else:
        worst = max(pending, key=lambda verdict: _BEST_TO_WORST.index(verdict.phase))
        if worst.phase != "unknown":
            _wait_for_whoever_looked(board, attempt)
        undisturbed = attempt.undisturbed and worst.phase == "running"
        board.change(
            attempt, phase=worst.phase, detail=worst.detail, undisturbed=undisturbed, **news
        )


def _wait_for_whoever_looked(board: Board, attempt: Attempt) -> None:
    """Keep a place closed when the robot's own word ends a doubt that a person was asked about."""
    is_closed = attempt.subtask in board.controls.uncleared
    if attempt.phase == "unknown" and not attempt.changeover and not is_closed:
        holds.close_after(board, attempt, f"Somebody may have gone to look at {attempt.subtask}")


def _judge(board: Board, attempt: Attempt, agent: str) -> Verdict:
    if agent in attempt.tickets:
        return robots.judge(board, attempt, agent)
    if reason := absence(board, agent):
        return Verdict("paused", f"{agent} is {reason.replace('_', ' ')}.")
    return Verdict("running")


def _handle_failure(board: Board, attempt: Attempt) -> None:
    """Retry or reassign if the cell file says so for all who failed. Otherwise a person decides."""
    name = attempt.subtask
    failed = tuple(agent for agent, succeeded in attempt.results.items() if not succeeded)
    if attempt.changeover or not set(failed) <= board.cell.robots.keys():
        return
    policies = [board.cell.robots[robot] for robot in failed]
    retries = board.ledger.failures.get(name, 0)

    if all(p.on_failure == "retry" and retries < p.max_retries for p in policies):
        board.set_controls(retries=board.controls.retries | {name: failed[0]})
        board.change(attempt, phase="abandoned")
    elif all(p.on_failure == "reassign" for p in policies) and _has_other_agents(
        board, name, failed
    ):
        board.ban(name, failed)
        is_usual = board.cell.version > 1
        if any(
            is_usual if p.hold_zones_after_failure is None else p.hold_zones_after_failure
            for p in policies
        ):
            holds.close_after(board, attempt, f"{name} failed on {' and '.join(failed)}")
        board.change(attempt, phase="abandoned")


def _has_other_agents(board: Board, name: str, failed: tuple[str, ...]) -> bool:
    ruled_out = {*failed, *board.controls.bans.get(name, ())}
    subtask = board.book.subtask(name)
    teams = (option.agents for option in subtask.options if ruled_out.isdisjoint(option.agents))
    return any(keeps_bonds(board, subtask, team) for team in teams)


def drop_spent_controls(board: Board) -> None:
    """End the retries that have started or can't, and the pins and bans of units that are over."""
    controls = board.controls
    if not (controls.pins or controls.bans or controls.retries):
        return
    named = (board.book.find(name) for name in (*controls.pins, *controls.bans))
    wanted = {subtask.name for subtask in named if subtask and board.book.is_wanted(subtask)}
    board.set_controls(
        pins={name: agent for name, agent in controls.pins.items() if name in wanted},
        bans={name: agents for name, agents in controls.bans.items() if name in wanted},
        retries={
            name: robot
            for name, robot in controls.retries.items()
            if board.is_pending(name) and not absence(board, robot)
        },
    )
