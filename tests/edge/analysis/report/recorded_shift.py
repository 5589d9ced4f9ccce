"""A short shift that is written message by message, so that every figure is known.

ana  0-14 <TAG>, with a break 4-6      20-30 screw, after weld      33-38 lift, ready at 33
arm  0-10 weld, which fails      decided at 15      15-20 weld      33-38 lift
"""

from pathlib import Path

from edge.cell import Cell, Human, Option, ProcessRow, Robot
from edge.messages import (
    Action,
    AgentStatus,
    Attempt,
    Capability,
    Clock,
    Controls,
    Notice,
    Plan,
    PlannedSubtask,
    Receipt,
    Snapshot,
    Status,
)
from edge.recording.manifest import Manifest
from edge.recording.writer import RecordingWriter

TAG = "</title><script>alert(1)</script>"
FORMULA = '=HYPERLINK("x")'
SECOND_FILE_FROM_S = 20

CELL = Cell(
    name=f"Line {TAG}",
    folder=Path("cell"),
    agents={"ana": Human(max_work_ratio=0.9), "arm": Robot(adapter="simulated")},
    process=(
        ProcessRow(name=TAG, options=(Option(("ana",), 8),), instruction=FORMULA),
        ProcessRow(name="weld", options=(Option(("arm",), 6),), uses=("jig",), job="weld.urp"),
        ProcessRow(
            name=FORMULA,
            task="Größe",
            after=("weld", TAG),
            options=(Option(("ana",), 4), Option(("arm",), 30)),
        ),
        ProcessRow(name="lift", task="Größe", options=(Option(("ana", "arm"), 5),)),
    ),
)


def _attempt(id_, subtask, agents, phase, start_s, end_s, **fields):
    times = {"start_s": start_s, "end_s": end_s, "expected_s": 1}
    return Attempt(id=id_, subtask=subtask, agents=agents, phase=phase, **times, **fields)


ATTEMPTS = [
    _attempt(1, TAG, ("ana",), "done", 0, 14, undisturbed=False),
    _attempt(2, "weld", ("arm",), "abandoned", 0, 10, undisturbed=False),
    _attempt(3, "weld", ("arm",), "done", 15, 20),
    _attempt(4, FORMULA, ("ana",), "done", 20, 30),
    _attempt(5, "lift", ("ana", "arm"), "done", 33, 38),
]


def _plan(now_s, replanned, *rows):
    subtasks = [PlannedSubtask(subtask=n, agents=a, start_s=s, end_s=e) for n, a, s, e in rows]
    reason = f"{TAG} ran late."
    fields = {"subtasks": subtasks, "replanned": replanned, "expected_finish_s": rows[-1][-1]}
    return Plan(request=0, now_s=now_s, reason=reason, **fields)


def _status(now_s):
    ana = "on_break" if 4 <= now_s < 6 else "awaiting_ready" if 30 <= now_s < 33 else "working"
    arm = "awaiting_ready" if 30 <= now_s < 33 else "working"
    return Status(
        now_s=now_s,
        phase="finished" if now_s >= 38 else "running",
        agents={"ana": AgentStatus(state=ana), "arm": AgentStatus(state=arm)},
        notices=[Notice(kind="failed", text="", subtask="weld")] if 10 <= now_s < 15 else [],
        **dict.fromkeys(("subtasks_done", "subtasks_total", "units_done", "units_total"), 0),
        replans=int(now_s >= 12),
    )


def _messages_at(now_s):
    yield Clock(now_s=now_s, speed=1)
    if now_s == 0:
        yield _plan(0, False, (TAG, ("ana",), 0, 8), ("lift", ("ana", "arm"), 12, 17))
    if now_s == SECOND_FILE_FROM_S:
        earlier = [attempt for attempt in ATTEMPTS if attempt.end_s < now_s]
        fields = {"requester": "", "revision": 0, "controls": Controls(), "recent_replans": []}
        yield Snapshot(attempts=earlier, **fields)
    if now_s == 12:
        yield _plan(12, True, ("lift", ("ana", "arm"), 25, 30))
    if now_s in (25, 26):
        rework = Action(id="sent twice", kind="rework", agent="ana", subtask=FORMULA)
        yield Receipt(action=rework, accepted=True)
        yield Capability(agent="ana", value=0.5, uncertainty=0.1)
    for attempt in ATTEMPTS:
        if attempt.start_s == now_s:
            yield attempt.model_copy(update={"phase": "running", "end_s": None})
        if attempt.end_s == now_s:
            yield attempt
    yield _status(now_s)


def record_shift(folder):
    """Write the shift as two files, and return them."""
    folder.mkdir()
    paths = []
    for number, seconds in enumerate((range(SECOND_FILE_FROM_S), range(SECOND_FILE_FROM_S, 40))):
        writer = RecordingWriter(folder / f"{number}.mcap", Manifest(run_id="run", cell=CELL))
        for now_s in seconds:
            for message in _messages_at(now_s):
                writer.write(message, (1_800_000_000 + now_s) * 10**9)
        writer.finish()
        paths.append(writer.path)
    return paths
