"""Simulated workers: they tap Ready at once, and Done when they have got through the work."""

from collections.abc import Iterator

from adapters.tables import read_trace
from edge.live.bus import Mirror, Outbox
from edge.live.services.service import MAX_WAIT_S, Service
from edge.messages import Action, ActionKind, Attempt


def serve(service: Service) -> None:
    """Stand in for every person in the cell, at the pace of the capability trace."""
    cell, trace_path = service.cell, service.options.capability_trace
    trace = read_trace(trace_path) if trace_path else None
    mirror = Mirror(service.bus, service.name)
    outbox = Outbox(service.bus)
    taps: dict[int, list[tuple[float, Action]]] = {}

    def plan_taps(attempt: Attempt) -> Iterator[tuple[float, Action]]:
        for worker in attempt.agents:
            if worker not in cell.humans or worker in attempt.results:
                continue
            if attempt.phase == "awaiting_ready" and worker not in attempt.begun:
                yield attempt.start_s, _tap("ready", worker, attempt)
            elif attempt.phase == "running":
                start_s, work_s = attempt.start_s, attempt.table_s
                end_s = trace.finish_time_s(start_s, work_s) if trace else start_s + work_s
                yield end_s, _tap("done", worker, attempt)

    wait_s = MAX_WAIT_S
    while service.is_running:
        for delivery in service.receive(wait_s):
            outbox.apply(delivery)
            for change in mirror.apply(delivery):
                if isinstance(change, Attempt):
                    taps[change.id] = list(plan_taps(change))

        now_s, wait_s = service.now_s(), MAX_WAIT_S
        for attempt_id, pending in list(taps.items()):
            for due_s, action in list(pending):
                if due_s <= now_s:
                    outbox.send(action)
                    pending.remove((due_s, action))
                else:
                    wait_s = min(wait_s, (due_s - now_s) / service.options.speed)
            if not pending:
                del taps[attempt_id]
        outbox.resend()


def _tap(kind: ActionKind, worker: str, attempt: Attempt) -> Action:
    return Action(
        id=f"simulated-{kind}-{attempt.id}-{attempt.agents.index(worker)}",
        kind=kind,
        agent=worker,
        subtask=attempt.subtask,
        attempt=attempt.id,
    )
