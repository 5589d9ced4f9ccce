"""What each reader is told of the run, as JSON."""

from typing import Any

from edge.cell import Subtask
from edge.live.web.follower import Follower
from edge.messages import AgentStatus, Attempt, Status

Json = dict[str, Any]

MAX_MATCHES = 30


def cell_state(follower: Follower) -> Json:
    """Describe the whole cell. What is not known to be current is not given as current."""
    status = follower.mirror.status
    agents = {}
    for name, agent in follower.cell.agents.items():
        agents[name] = {"kind": agent.kind} | follower.agent(name).model_dump(mode="json")
        if not follower.is_live:
            agents[name] |= {"current": None, "attempt": None}
    return {
        "live": follower.is_live,
        "phase": follower.phase,
        "now_s": status.now_s if status else 0.0,
        "expected_finish_s": status.expected_finish_s if status else None,
        "subtasks_done": status.subtasks_done if status else 0,
        "subtasks_total": len(follower.cell.subtasks),
        "units_done": status.units_done if status else 0,
        "units_total": follower.cell.quantity,
        "replans": status.replans if status else 0,
        "notices": [notice.model_dump() for notice in status.notices] if status else [],
        "agents": agents,
    }


def worker_view(follower: Follower, name: str) -> Json:
    """Describe one worker's part. It holds no measure of them or of anybody else."""
    cell, status = follower.cell, follower.mirror.status
    view: Json = {"live": follower.is_live, "phase": follower.phase}
    view |= {"cell": cell.name, "worker": name}
    if not follower.is_live or status is None:
        return view

    agent, controls = follower.agent(name), follower.mirror.controls
    current = None if agent.attempt is None else follower.mirror.attempts.get(agent.attempt)
    last_done = follower.history.last_done.get(name)
    return view | {
        "state": agent.state,
        "detail": agent.detail,
        "current": _attempt_for(follower, current, name) if current else None,
        "next": _subtask_for(follower, agent.next) if agent.next else None,
        "last_done": _attempt_for(follower, last_done, name) if last_done else None,
        "waiting_for": agent.waiting_for,
        "wait_s": _wait_s(follower, status, name),
        "is_held_up": _is_held_up(follower, status, agent),
        "is_on_break": name in controls.on_break,
        "is_sensing_paused": name in controls.sensing_paused,
        "sensors": [sensor.adapter for sensor in cell.sensors.values() if sensor.agent == name],
        "keep_days": cell.recording.keep_days if cell.recording.enabled else None,
    }


def worker_vitals(follower: Follower, name: str) -> Json:
    """Give a supervisor one worker's fresh indices, sensor by sensor."""
    is_paused = name in follower.mirror.controls.sensing_paused
    sensors = {}
    for sensor, entry in follower.cell.sensors.items():
        if entry.agent == name:
            indices = None if is_paused else follower.readings.fresh(sensor)
            sensors[sensor] = indices and indices.model_dump(exclude={"topic", "agent", "sensor"})
    return sensors


def plan_ends_s(follower: Follower) -> float | None:
    """Tell where the plan stops short of the order's end, if it does."""
    plan, cell = follower.mirror.plan, follower.cell
    if plan is None or not plan.subtasks:
        return None
    if len(follower.history.latest) + len(plan.subtasks) >= len(cell.subtasks):
        return None
    return max(row.end_s for row in plan.subtasks)


def find_unstarted(follower: Follower, search: str) -> list[Json]:
    """List the first subtasks that hold the text and could still be pinned; an exact name first."""
    subtasks, wanted = follower.cell.subtasks, search.strip().casefold()
    exact = [subtasks[search]] if search in subtasks else []
    found: dict[str, Json] = {}
    for subtask in (*exact, *subtasks.values()):
        if wanted in subtask.name.casefold() and _is_unstarted(follower, subtask):
            able = dict.fromkeys(agent for option in subtask.options for agent in option.agents)
            pin = follower.mirror.controls.pins.get(subtask.name)
            found[subtask.name] = {"subtask": subtask.name, "agents": list(able), "pin": pin}
            if len(found) == MAX_MATCHES:
                break
    return list(found.values())


def _is_unstarted(follower: Follower, subtask: Subtask) -> bool:
    attempt = follower.history.latest.get(subtask.name)
    return attempt is None or attempt.phase in ("abandoned", "failed", "unknown")


def _wait_s(follower: Follower, status: Status, worker: str) -> int | None:
    """Give the wait in real seconds, which is how a person sits through it."""
    agent = follower.agent(worker)
    if agent.current:
        return None
    away = follower.cell.agents[worker].away
    back_s = next((end_s for start_s, end_s in away if start_s <= status.now_s < end_s), None)
    until_s = agent.next_start_s if back_s is None else back_s
    return None if until_s is None else round((until_s - status.now_s) / follower.speed)


def _is_held_up(follower: Follower, status: Status, agent: AgentStatus) -> bool:
    """Tell whether the awaited work has stopped, so that no estimate of the wait holds."""
    stopped = (follower.mirror.attempts.get(notice.attempt or 0) for notice in status.notices)
    return any(set(attempt.agents) & set(agent.waiting_for) for attempt in stopped if attempt)


def _subtask_for(follower: Follower, name: str) -> Json:
    subtask = follower.cell.subtasks[name]
    return {
        "subtask": name,
        "title": subtask.row,
        "unit": subtask.unit + 1 if follower.cell.quantity > 1 else None,
        "instruction": subtask.instruction,
        "uses": subtask.uses,
    }


def _attempt_for(follower: Follower, attempt: Attempt, worker: str) -> Json:
    return _subtask_for(follower, attempt.subtask) | {
        "attempt": attempt.id,
        "phase": attempt.phase,
        "partners": [agent for agent in attempt.agents if agent != worker],
        "has_robot": any(agent in follower.cell.robots for agent in attempt.agents),
        "is_confirmed": worker in attempt.begun,
    }
