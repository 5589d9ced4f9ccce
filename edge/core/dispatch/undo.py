"""Takes back a Done that was tapped by mistake, while nothing that depends on it has started."""

from edge.cell import Subtask
from edge.core.dispatch import holds, setups
from edge.core.dispatch.board import Board
from edge.core.dispatch.refusal import RefusedError, known
from edge.core.dispatch.state import Tap
from edge.messages import Action, Attempt

# By then, whoever gave the order may have acted on the news.
AFTER_ORDER_REAL_S = 60.0


def note_tap(board: Board, attempt: Attempt, workers: tuple[str, ...]) -> None:
    """Remember a Done, in place of each worker's one before."""
    board.state.taps.update(dict.fromkeys(workers, Tap(attempt=attempt, at_s=board.now_s)))


def note_start(board: Board, subtask: Subtask, agents: tuple[str, ...]) -> None:
    """Forget each Done that work now builds on. A worker's own next step can be called off."""
    for worker, tap in list(board.state.taps.items()):
        is_own = worker in agents and board.cell.humans.keys() & agents == {worker}
        if not is_own and _depends_on(board, subtask, agents, tap.attempt):
            del board.state.taps[worker]


def forget(board: Board, workers: tuple[str, ...] = (), unit: str | None = None) -> None:
    """Let nobody undo these workers' Done, or one on this unit."""
    for worker, tap in list(board.state.taps.items()):
        if worker in workers or (unit is not None and tap.attempt.unit_name == unit):
            del board.state.taps[worker]


def forget_expired(board: Board) -> None:
    """Forget a Done that ended an order a while ago, or whose attempt failed all the same."""
    for worker, tap in list(board.state.taps.items()):
        attempt = board.open.get(tap.attempt.subtask) or board.ledger.attempts.get(tap.attempt.id)
        if attempt and attempt.id == tap.attempt.id:
            tap.attempt = attempt
        order = board.book.order(tap.attempt.order) if tap.attempt.unit else None
        limit_s = tap.at_s + AFTER_ORDER_REAL_S * board.state.speed
        is_old = order is not None and not order.is_open and board.wait_until(limit_s)
        if is_old or tap.attempt.phase not in ("running", "paused", "done"):
            del board.state.taps[worker]


def robots_wait_until_s(board: Board, subtask: Subtask, agents: tuple[str, ...]) -> float:
    """Give the end of the delay that the cell puts between a tap and a robot's work on it."""
    if not board.cell.undo_delay_s or not board.cell.humans.keys().isdisjoint(agents):
        return 0.0
    taps = (t for t in board.state.taps.values() if _depends_on(board, subtask, agents, t.attempt))
    return max((tap.at_s + board.cell.undo_delay_s for tap in taps), default=0.0)


def may_leave(board: Board, robot: str) -> bool:
    """Tell whether a robot may leave joint work for a changeover. That ends the Undo."""
    taps = {w: tap for w, tap in board.state.taps.items() if robot in tap.attempt.agents}
    if not all(board.wait_until(tap.at_s + board.cell.undo_delay_s) for tap in taps.values()):
        return False
    forget(board, tuple(taps))
    return True


def take_back(board: Board, action: Action) -> None:
    """Give a worker back the subtask that they said was done."""
    worker = known(action.agent, board.cell.humans, "worker")
    tap = board.state.taps.get(worker)
    if tap is None or action.attempt not in (None, tap.attempt.id):
        raise RefusedError("It is too late to undo that. The step can still be sent back.")
    attempt = tap.attempt
    results = {agent: result for agent, result in attempt.results.items() if agent != worker}
    del board.state.taps[worker]
    if attempt.is_open:
        board.change(attempt, results=results)
        return

    forget(board, attempt.agents)
    for begun in {a.id: a for who, a in board.occupied().items() if who in attempt.agents}.values():
        _call_off(board, begun, attempt, worker)
    if attempt.changeover:
        board.ledger.attempts[attempt.id] = attempt
        setups.note_fitted(board, worker, attempt.changeover.before)
    board.change(attempt, phase="abandoned", taken_back="undo", detail="Done was undone.")
    if attempt.unit:
        _put_parts_back(board, attempt)
    # The robots' jobs are over, and are not sent again.
    again = {"phase": "running", "end_s": None, "results": results, "tickets": {}}
    same = {name: value for name, value in attempt if name != "id"}
    board.add_attempt(**same | again | {"undisturbed": False})
    board.replan_because(f"{attempt.subtask} wasn't done after all")


def _depends_on(board: Board, subtask: Subtask, agents: tuple[str, ...], done: Attempt) -> bool:
    if not (set(agents).isdisjoint(done.agents) and set(subtask.uses).isdisjoint(done.uses)):
        return True
    if done.unit is None:
        return False
    earlier = board.book.subtask(done.subtask)
    takes_its_place = board.cell.max_in_progress is not None and not (
        board.book.open_unit(earlier) or board.book.open_unit(subtask)
    )
    takes_its_fixture = not set(earlier.holds).isdisjoint(holds.fixtures_to_take(board, subtask))
    return done.subtask in subtask.after or takes_its_place or takes_its_fixture


def _call_off(board: Board, begun: Attempt, undone: Attempt, worker: str) -> None:
    """End the step that the wrong tap began, as if it never had."""
    board.end(begun, phase="abandoned", detail="Called off by an Undo.", undisturbed=False)
    zones = holds.robots_zones(board, (zone for zone in begun.uses if zone not in undone.uses))
    if begun.phase != "awaiting_ready":
        holds.close(board, begun.subtask, f"{begun.subtask} was called off", worker, zones=zones)
    if unit := board.book.units.get(begun.unit_name or ""):
        routing = board.routing(unit)
        started = {
            name for name in routing.subtasks if name in board.complete or name in board.open
        }
        needless = [f for f in unit.holds if started.isdisjoint(routing.spans[f])]
        kept = tuple(fixture for fixture in unit.holds if fixture not in needless)
        board.change_unit(unit, holds=kept, state=unit.state if started else "not_begun")


def _put_parts_back(board: Board, attempt: Attempt) -> None:
    subtask = board.book.subtask(attempt.subtask)
    unit = board.book.units[subtask.unit_name]
    onward = board.routing(unit).carried_to.get(subtask.name, ())
    in_hand = {name: agents for name, agents in unit.in_hand.items() if name not in onward}
    if subtask.carries_from and (doers := board.doers(subtask.carries_from)):
        in_hand[subtask.name] = tuple(agent for agent in doers if agent in attempt.agents)
    missed, waived = (
        tuple(n for n in ns if n != subtask.name) for ns in (unit.missed, unit.waived)
    )
    board.change_unit(unit, in_hand=in_hand, missed=missed, waived=waived)
