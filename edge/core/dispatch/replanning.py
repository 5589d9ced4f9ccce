"""Asks the planner for a plan, one request at a time, and puts its answer in force."""

from edge.core.dispatch import orders, projection, setups, workload
from edge.core.dispatch.availability import absence, held_agents, is_stalled
from edge.core.dispatch.board import Board
from edge.messages import AgentSituation, Attempt, Plan, PlanProposal, PlanRequest, Replan, Unit
from edge.messages.status import RECENT_REPLANS

RETRY_AFTER_REAL_S = 5.0

_ABSENCE_CLAUSES = {
    "taken_out": "was taken out",
    "on_break": "went on a break",
    "offline": "went offline",
    None: "is held up",
}


def take_proposal(board: Board, proposal: PlanProposal) -> None:
    """Put a plan in force. If the planner failed, the last good plan stays."""
    planning, ledger = board.state.planning, board.ledger
    request = planning.last_request
    if request is None or not planning.is_waiting or proposal.request != request.id:
        return
    planning.is_waiting = False
    planning.failure = proposal.failure
    plan = proposal.plan
    if plan is None:
        planning.triggers = list(dict.fromkeys([*request.triggers, *planning.triggers]))
        planning.retry_at_s = board.now_s + RETRY_AFTER_REAL_S * board.state.speed
        return

    if planning.is_stale and _was_overtaken(board, plan):
        board.replan_because("work started while the last plan was being made")
        if _fits(board, ledger.plan) and not _fits(board, plan):
            return
    ledger.plan = plan
    board.outputs.append(plan)
    if plan.replanned:
        ledger.tally.replans += 1
        ledger.recent_replans.append(Replan(now_s=plan.now_s, reason=plan.reason))
        del ledger.recent_replans[:-RECENT_REPLANS]
    workload.note_rate(board)
    orders.flag_late_orders(board)


def _was_overtaken(board: Board, plan: Plan) -> bool:
    """Tell whether work has started since that the plan doesn't have as it was."""
    started = [planned for planned in plan.subtasks if board.doers(planned.subtask)]
    is_moved = any(board.doers(planned.subtask) != planned.agents for planned in started)
    return bool(started) and (plan.replanned or is_moved or not _fits(board, plan))


def _fits(board: Board, plan: Plan | None) -> bool:
    if plan is None:
        return False
    queue = (planned for planned in plan.subtasks if board.is_pending(planned.subtask))
    return projection.can_be_followed(board, queue)


def request_plan_if_needed(board: Board) -> None:
    """Ask for a plan if there is a reason to, and no answer is outstanding."""
    planning = board.state.planning
    if board.is_finished:
        return
    _note_end_of_horizon(board)
    if planning.is_waiting:
        return
    available = _availability(board)
    if planning.last_request is None:
        board.replan_because("the run resumed" if board.ledger.plan else "the run began")
    else:
        _note_availability_changes(board, planning.last_request, available)
    is_at_rest = planning.is_stale and not planning.triggers and not board.open
    if is_at_rest and not _fits(board, board.ledger.plan):
        board.replan_because("the plan no longer fits the parts in the cell")
    if planning.triggers and board.wait_until(planning.retry_at_s):
        planning.last_request = _describe_situation(board, available)
        planning.next_request_id += 1
        planning.is_waiting, planning.is_stale = True, False
        planning.triggers = []
        board.outputs.append(planning.last_request)


def _availability(board: Board) -> dict[str, bool]:
    held = held_agents(board)
    return {agent: not absence(board, agent) and agent not in held for agent in board.cell.agents}


def _note_availability_changes(board: Board, last: PlanRequest, available: dict[str, bool]) -> None:
    for agent, is_available in available.items():
        if is_available != last.agents[agent].available:
            clause = "is back" if is_available else _ABSENCE_CLAUSES[absence(board, agent)]
            board.replan_because(f"{agent} {clause}")
    if board.state.planning.triggers:
        return
    was_stalled = {attempt.subtask for attempt in last.open_attempts if is_stalled(attempt)}
    now_stalled = {name for name, attempt in board.open.items() if is_stalled(attempt)}
    for name in sorted(was_stalled ^ now_stalled):
        board.replan_because(
            f"{name} {'stalled' if name in now_stalled else 'is no longer stalled'}"
        )


def _note_end_of_horizon(board: Board) -> None:
    """Ask for more when the plan leaves work out, and a unit or the whole plan has been done."""
    if not any(isinstance(output, Attempt) and output.is_complete for output in board.outputs):
        return
    is_unit_over = any(isinstance(output, Unit) and not output.is_open for output in board.outputs)
    if is_unit_over or next(board.queue(), None) is None:
        covered = sum(a.changeover is None for a in board.open.values())
        covered += sum(1 for _ in board.queue())
        due = (o for o in board.book.open_orders() if workload.is_due_for_work(board, o))
        if covered < workload.subtasks_left(board, due):
            board.replan_because("the plan had to be extended")


def _describe_situation(board: Board, available: dict[str, bool]) -> PlanRequest:
    work = workload.next_workload(board, {agent for agent, is_so in available.items() if is_so})
    first_open_unit, complete = _progress(board)
    return PlanRequest(
        id=board.state.planning.next_request_id,
        now_s=board.now_s,
        triggers=tuple(board.state.planning.triggers),
        agents={agent: _situation(board, agent, is_so) for agent, is_so in available.items()},
        first_open_unit=first_open_unit,
        complete=tuple(sorted(complete)),
        open_attempts=tuple(board.open.values()),
        controls=board.controls,
        in_force=tuple(board.queue()),
        workload=work,
    )


def _progress(board: Board) -> tuple[int, set[str]]:
    """Give the implicit order's first open unit, and the finished subtasks of all from there on."""
    units = board.book.open_units()
    complete = {n for unit in units for n in board.routing(unit).subtasks if n in board.complete}
    if (order := board.book.order(None)) is None:
        return 0, complete
    unfinished = {*order.passed_over, *(unit.number for unit in units if unit.order is None)}
    first = min(unfinished, default=order.last_unit + 1)
    rows = board.book.product(order).process
    over = (number for number in range(first, order.last_unit + 1) if number not in unfinished)
    return first - 1, complete | {f"{row.name}@{number}" for number in over for row in rows}


def _situation(board: Board, agent: str, is_available: bool) -> AgentSituation:
    tally, attempt = board.ledger.tally, board.occupied().get(agent)
    change = attempt.changeover if attempt else None
    return AgentSituation(
        available=is_available,
        worked_s=tally.worked_s.get(agent, 0.0),
        last_task=tally.last_task.get(agent),
        capability=board.state.capabilities.get(agent),
        row_times=board.state.row_times.get(agent),
        setup=change.after if change else setups.fitted(board, agent),
        away=board.calendar.absences(agent, board.now_s),
        shift_start_s=board.calendar.cell_s(tally.shift_start_utc_s.get(agent)) or 0.0,
    )
