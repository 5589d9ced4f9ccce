"""Asks the planner for a plan, one request at a time, and puts its answer in force."""

from edge.core.dispatch.availability import absence
from edge.core.dispatch.board import Board
from edge.messages import AgentSituation, Attempt, PlanProposal, PlanRequest, Replan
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

    ledger.plan = plan
    board.outputs.append(plan)
    if plan.replanned:
        ledger.replans += 1
        ledger.recent_replans.append(Replan(now_s=plan.now_s, reason=plan.reason))
        del ledger.recent_replans[:-RECENT_REPLANS]
        if any(p.subtask in board.open or p.subtask in board.complete for p in plan.subtasks):
            board.replan_because("work started while the last plan was being made")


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
    if planning.triggers and board.wait_until(planning.retry_at_s):
        planning.last_request = _describe_situation(board, available)
        planning.next_request_id += 1
        planning.is_waiting = True
        planning.triggers = []
        board.outputs.append(planning.last_request)


def _is_stalled(attempt: Attempt) -> bool:
    return attempt.phase == "paused" or attempt.needs_decision


def _availability(board: Board) -> dict[str, bool]:
    held = {agent for agent, attempt in board.occupied().items() if _is_stalled(attempt)}
    return {agent: not absence(board, agent) and agent not in held for agent in board.cell.agents}


def _note_availability_changes(board: Board, last: PlanRequest, available: dict[str, bool]) -> None:
    for agent, is_available in available.items():
        if is_available != last.agents[agent].available:
            clause = "is back" if is_available else _ABSENCE_CLAUSES[absence(board, agent)]
            board.replan_because(f"{agent} {clause}")
    if board.state.planning.triggers:
        return
    was_stalled = {attempt.subtask for attempt in last.open_attempts if _is_stalled(attempt)}
    is_stalled = {name for name, attempt in board.open.items() if _is_stalled(attempt)}
    for name in sorted(was_stalled ^ is_stalled):
        board.replan_because(
            f"{name} {'stalled' if name in is_stalled else 'is no longer stalled'}"
        )


def _note_end_of_horizon(board: Board) -> None:
    """Ask for more when the plan leaves work out, and a unit or the whole plan has been done."""
    finished_units = [
        board.cell.subtasks[output.subtask].unit
        for output in board.outputs
        if isinstance(output, Attempt) and output.is_complete
    ]
    if not finished_units:
        return
    is_unit_complete = any(not board.left_in_unit[unit] for unit in finished_units)
    if is_unit_complete or next(board.queue(), None) is None:
        covered = len(board.complete) + len(board.open) + sum(1 for _ in board.queue())
        if covered < len(board.cell.subtasks):
            board.replan_because("the plan had to be extended")


def _describe_situation(board: Board, available: dict[str, bool]) -> PlanRequest:
    subtasks = board.cell.subtasks
    first_open_unit = min(unit for unit, left in board.left_in_unit.items() if left)
    last_tasks = {agent: subtasks[name].task for agent, name in board.ledger.last_subtask.items()}
    return PlanRequest(
        id=board.state.planning.next_request_id,
        now_s=board.now_s,
        triggers=tuple(board.state.planning.triggers),
        agents={
            agent: AgentSituation(
                available=is_available,
                worked_s=board.ledger.worked_s.get(agent, 0.0),
                last_task=last_tasks.get(agent),
                capability=board.state.capabilities.get(agent),
            )
            for agent, is_available in available.items()
        },
        first_open_unit=first_open_unit,
        complete=tuple(sorted(n for n in board.complete if subtasks[n].unit >= first_open_unit)),
        open_attempts=tuple(board.open.values()),
        controls=board.controls,
        in_force=tuple(board.queue()),
    )
