"""What a robot's reports mean, and what it is told. This is where a job runs at most once."""

from typing import Literal, NamedTuple

from edge.core.dispatch.board import Board
from edge.messages import Assignment, Attempt, RobotOrder, RobotReport

# Long enough for the supervisor to notice a hung adapter and replace it.
LINK_GRACE_REAL_S = 15.0
MIN_JOB_TIMEOUT_REAL_S = 60.0
JOB_TIMEOUT_FACTOR = 5.0


class Verdict(NamedTuple):
    """How one agent's part of an attempt stands."""

    phase: Literal["running", "paused", "unknown", "succeeded", "failed"]
    detail: str = ""
    may_have_moved: bool = False


def take_report(board: Board, report: RobotReport) -> None:
    """Keep a robot's latest report, which the other rules read."""
    link = board.state.robots[report.agent]
    if link.report is None or _decisive_fields(link.report) != _decisive_fields(report):
        link.since_s = board.now_s
    link.report = report
    if report.job_phase is None and report.state in ("ready", "unavailable"):
        link.let_go_of = report.attempt


def trouble(board: Board, robot: str) -> str | None:
    """Say why a robot can't be planned for. One that has yet to report is given the benefit."""
    link = board.state.robots[robot]
    report = link.report
    if report is None or report.state == "ready":
        return None
    if report.state != "busy":
        return report.detail or f"It is {report.state}."
    if report.job_phase is None and _grace_is_over(board, link.since_s):
        return report.detail or "It is busy with something that the cell didn't ask for."
    return None


def next_ticket(board: Board, robot: str) -> str | None:
    """Give the ticket for the robot's next job, if it is ready for one."""
    report = board.state.robots[robot].report
    if report is None or report.state != "ready":
        return None
    last = board.ledger.last_job.get(robot)
    if last is None:
        return report.ticket if report.attempt is None else None
    # A report from before the last job ended could offer a spent ticket. The next job would then
    # be taken for done without ever running.
    is_past_last = report.attempt == last.id and report.job_phase in (None, "succeeded", "failed")
    return report.ticket if is_past_last and report.ticket != last.tickets[robot] else None


def judge(board: Board, attempt: Attempt, robot: str) -> Verdict:
    """Tell how a robot's part stands. Whatever can't be established is unknown."""
    report = board.state.robots[robot].report
    since_s = _last_news_s(board, attempt, robot)
    if report is None or report.attempt != attempt.id or report.job_phase is None:
        cause = report.detail if report and report.state == "offline" else ""
        risk = "" if robot in attempt.begun else "It may have started the job, or may yet. "
        return _without_news(board, attempt, since_s, f"{robot} doesn't answer. {risk}{cause}")
    if report.is_withdrawn and robot not in attempt.begun:
        return Verdict("unknown", f"{robot} never started it, and won't unless it is redone.")

    match report.job_phase:
        case "not_started" if robot in attempt.begun:
            return Verdict("unknown", f"{robot} began this job, but no longer knows of it.")
        case "not_started" if attempt.phase == "unknown":
            # Someone has been sent to look, and may have a hand in the fixture by now.
            return Verdict("unknown", _not_yet_withdrawn(report))
        case "not_started" if not _is_about_to_take(board, attempt, robot):
            return _without_news(board, attempt, since_s, _not_yet_withdrawn(report))
        case "not_started" | "running":
            has_begun = report.job_phase == "running"
            timeout_s = _job_timeout_s(board, attempt, robot)
            if board.wait_until(since_s + timeout_s):
                late = f"{robot} has given no result in {timeout_s:.0f} s."
                return Verdict(
                    "unknown", late if has_begun else _not_yet_withdrawn(report), has_begun
                )
            return Verdict("running", "", has_begun)
        case phase:
            detail = "" if phase == "succeeded" else report.detail
            if detail and len(attempt.agents) > 1:
                detail = f"{robot}: {detail}"
            return Verdict(phase, detail, may_have_moved=True)


def being_withdrawn(board: Board) -> dict[str, Attempt]:
    """Give the attempts that a person settled, and whose robot has yet to confirm letting go.

    A robot that never answers can't block the cell for good: after the grace, the person's word
    stands.
    """
    return {
        attempt.subtask: attempt
        for robot, attempt in board.ledger.last_job.items()
        if _was_settled_while_held(board, attempt, robot)
        and (
            is_still_running(board, attempt, robot) or not _grace_is_over(board, attempt.end_s or 0)
        )
    }


def is_still_running(board: Board, attempt: Attempt, robot: str) -> bool:
    """Tell whether a robot says that it is going on with a job that a person has settled."""
    return (
        _was_settled_while_held(board, attempt, robot)
        and (report := board.state.robots[robot].report) is not None
        and report.attempt == attempt.id
        and report.state in ("busy", "paused")
        and report.job_phase != "not_started"
    )


def update_robot_orders(board: Board) -> None:
    """Put out each robot's order, if it has changed."""
    for robot, link in board.state.robots.items():
        attempt = board.ledger.last_job.get(robot)
        assignment = _assignment(board, attempt, robot) if attempt else None
        if link.order is None or link.order.assignment != assignment:
            link.order = RobotOrder(agent=robot, assignment=assignment)
            board.outputs.append(link.order)


def _assignment(board: Board, attempt: Attempt, robot: str) -> Assignment:
    may_start = _may_start(board, attempt, robot)
    return Assignment(
        attempt=attempt.id,
        subtask=attempt.subtask,
        job=attempt.job,
        expected_s=attempt.table_s,
        ticket=attempt.tickets[robot],
        intent="start" if may_start else "watch" if attempt.is_open else "release",
        is_called_off=attempt.phase == "unknown" and robot not in attempt.begun,
    )


def _not_yet_withdrawn(report: RobotReport) -> str:
    """Leave out the robot's own advice, which is to resume it."""
    state = "" if report.state in ("ready", "busy") else f"is {report.state} and "
    return (
        f"{report.agent} {state}hasn't started the job, but hasn't confirmed that it is withdrawn "
        "either: it may still start. Stop its program before anybody reaches in."
    )


def _was_settled_while_held(board: Board, attempt: Attempt, robot: str) -> bool:
    link = board.state.robots.get(robot)
    has_let_go = robot in attempt.results or link is None or link.let_go_of == attempt.id
    return not attempt.is_open and not has_let_go


def _may_start(board: Board, attempt: Attempt, robot: str) -> bool:
    if attempt.phase != "running" or robot in attempt.begun or _is_held_back(board, attempt, robot):
        return False
    if _is_about_to_take(board, attempt, robot):
        return True
    # Stop well before a person is asked, so that no order to start is still on its way by then.
    return not _grace_is_over(board, _last_news_s(board, attempt, robot), share=0.5)


def _is_held_back(board: Board, attempt: Attempt, robot: str) -> bool:
    """Tell whether people have reason to count on the robot standing still."""
    is_beside_people = len(attempt.tickets) < len(attempt.agents)
    return (
        board.controls.dispatch_paused
        or robot in board.controls.taken_out
        or False in attempt.results.values()
        or _is_past_its_window(board, attempt)
        # A person's "ready" doesn't outlast a break or a restart.
        or (is_beside_people and not attempt.undisturbed)
    )


def _is_past_its_window(board: Board, attempt: Attempt) -> bool:
    unit = board.book.units.get(attempt.unit_name or "")
    if unit is None or not unit.missed:
        return False
    return not set(unit.missed).isdisjoint(board.book.subtask(attempt.subtask).after)


def _is_about_to_take(board: Board, attempt: Attempt, robot: str) -> bool:
    report = board.state.robots[robot].report
    return (
        report is not None
        and (report.attempt, report.job_phase) == (attempt.id, "not_started")
        and report.state in ("ready", "busy")
        and not _is_held_back(board, attempt, robot)
    )


def _last_news_s(board: Board, attempt: Attempt, robot: str) -> float:
    return max(board.state.robots[robot].since_s, attempt.start_s, board.state.first_event_s or 0.0)


def _without_news(board: Board, attempt: Attempt, since_s: float, detail: str) -> Verdict:
    if _grace_is_over(board, since_s):
        return Verdict("unknown", detail.strip())
    if attempt.phase == "paused" or attempt.phase == "unknown":
        return Verdict(attempt.phase, attempt.detail)
    return Verdict("running")


def _grace_is_over(board: Board, since_s: float, share: float = 1.0) -> bool:
    return board.wait_until(since_s + share * LINK_GRACE_REAL_S * board.state.speed)


def _job_timeout_s(board: Board, attempt: Attempt, robot: str) -> float:
    return board.cell.robots[robot].job_timeout_s or max(
        JOB_TIMEOUT_FACTOR * attempt.expected_s, MIN_JOB_TIMEOUT_REAL_S * board.state.speed
    )


def _decisive_fields(report: RobotReport) -> tuple[object, ...]:
    return report.state, report.attempt, report.job_phase
