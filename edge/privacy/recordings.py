"""Rewrites a recording without one worker.

Only what is known to hold nothing of the worker is kept, so a topic that is added later is dropped
until it is listed here. Steps, checkpoints, plan requests and log lines mix everybody's data.
"""

from collections.abc import Iterator
from pathlib import Path

from edge import messages
from edge.live.journal.expiry import ERASED
from edge.messages import Attempt, Controls, Message, Replan, Snapshot, Status
from edge.privacy.journals import could_be_by
from edge.recording.reader import Recording, open_recording
from edge.recording.writer import rewrite


def redact(path: Path, worker: str) -> bool:
    """Erase a worker from one file, and tell whether they were in its cell at all.

    Raises
    ------
    InputError, OSError
        If the file can't be read or replaced. It is then unchanged.
    """
    recording = open_recording(path)
    manifest = recording.manifest
    was_present = worker in manifest.cell.humans
    if was_present and worker not in manifest.erased:
        manifest = manifest.model_copy(update={"erased": (*manifest.erased, worker)})
        rewrite(path, manifest, _Redactor(recording, worker).kept())
    return was_present


class _Redactor:
    def __init__(self, recording: Recording, worker: str) -> None:
        self._recording = recording
        self._worker = worker
        sensors = recording.cell.sensors
        self._sensors = {f"sensor:{name}" for name in sensors if sensors[name].agent == worker}
        self._attempts = {a.id for a in _attempts_in(recording) if worker in a.agents}
        self._controls = Controls()

    def kept(self) -> Iterator[tuple[Message, int]]:
        # Each change of status would date a subtask's end, so only the last one stays.
        status, log_time_ns = None, 0
        for message, _, log_time_ns in self._recording.read():
            if isinstance(message, Status):
                status = message
            elif remainder := self._remainder(message):
                yield remainder, log_time_ns
        if status:
            blanks: dict[str, object] = {
                "agents": {},
                "notices": (),
                "expected_finish_s": None,
                "finish": None,
            }
            yield status.model_copy(update=blanks), log_time_ns

    def _remainder(self, message: Message) -> Message | None:
        match message:
            case messages.Clock():
                return message
            case messages.ProductVersion() | messages.OrderState():
                return message
            case messages.Health() if message.process not in self._sensors:
                return message.model_copy(update={"detail": ""})
            case messages.Indices() | messages.Capability() if message.agent != self._worker:
                return message
            case messages.Visits() | messages.Picks() if message.agent != self._worker:
                return message
            case Attempt() if message.id not in self._attempts:
                return message
            case messages.RobotReport() if message.attempt not in self._attempts:
                return message
            case messages.Receipt() if not could_be_by(message.action, self._worker):
                return message.model_copy(update={"detail": ""})
            case messages.Plan() if message.replanned:
                return message.model_copy(
                    update={"subtasks": (), "changeovers": (), "stranded": (), "reason": ERASED}
                )
            case Controls() if (controls := self._others(message)) != self._controls:
                self._controls = controls
                return controls
            case Snapshot() if message.requester not in self._sensors:
                return Snapshot(
                    requester=message.requester,
                    revision=message.revision,
                    attempts=tuple(a for a in message.attempts if a.id not in self._attempts),
                    controls=self._others(message.controls),
                    book=tuple(
                        fact for fact in message.book if not isinstance(fact, messages.Unit)
                    ),
                    plan=None,
                    recent_replans=tuple(
                        Replan(now_s=each.now_s, reason=ERASED) for each in message.recent_replans
                    ),
                )
        return None

    def _others(self, controls: Controls) -> Controls:
        def others(agents: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(agent for agent in agents if agent != self._worker)

        return Controls(
            dispatch_paused=controls.dispatch_paused,
            taken_out=others(controls.taken_out),
            on_break=others(controls.on_break),
            sensing_paused=others(controls.sensing_paused),
            pins={name: agent for name, agent in controls.pins.items() if agent != self._worker},
            bans={name: others(agents) for name, agents in controls.bans.items() if others(agents)},
        )


def _attempts_in(recording: Recording) -> Iterator[Attempt]:
    for message, _, _ in recording.read(Attempt, Snapshot):
        if isinstance(message, Snapshot):
            yield from message.attempts
        elif isinstance(message, Attempt):
            yield message
