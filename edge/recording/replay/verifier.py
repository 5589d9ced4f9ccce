"""Feeds recorded events to fresh state machines and a planner, and compares what they decide."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from edge.cell import Cell
from edge.core.dispatch import Dispatcher, DispatchState
from edge.core.estimation import Estimation, EstimationState
from edge.core.planning import Planner
from edge.messages import Checkpoint, Machine, Message, PlanProposal, Step
from edge.recording.replay.copies import Copies
from edge.recording.replay.differences import Difference, first_mismatch


class Verifier:
    """Call `begin_file`, then `take` for its messages. It stops at a difference."""

    def __init__(self) -> None:
        self.difference: Difference | None = None
        self.checked: Counter[str] = Counter()
        """How many decisions of each part were made again."""
        self.damage: list[str] = []
        self.has_unusable_checkpoints = False
        self._unchecked: dict[str, list[float]] = {}
        self._cell: Cell
        self._is_estimator_changed = False
        self._machines: dict[Machine, Dispatcher | Estimation] = {}
        self._next_index: dict[Machine, int] = {}
        self._seen_in_file: set[Machine] = set()
        self._copies = Copies()

    @property
    def gaps(self) -> list[str]:
        """Say what could not be decided again, and when."""
        return [
            f"{what}: {len(times_s)}, from {min(times_s):.1f} s to {max(times_s):.1f} s."
            for what, times_s in self._unchecked.items()
        ]

    def begin_file(self, cell: Cell, recorded_cell: Cell) -> None:
        """Decide by this cell from the next checkpoint on."""
        self._cell = cell
        self._is_estimator_changed = cell.estimator != recorded_cell.estimator
        self._seen_in_file.clear()
        self._copies.lose_track()

    def take(self, message: Message) -> None:
        if self.difference:
            return
        if isinstance(message, Checkpoint):
            self._restore(message)
        elif isinstance(message, Step):
            self._repeat(message)
        self._copies.note(message)

    def _restore(self, checkpoint: Checkpoint) -> None:
        name = checkpoint.machine
        self._note_lost_steps(name, checkpoint.index, checkpoint.now_s)
        self._next_index[name] = checkpoint.index
        try:
            if name == "dispatcher":
                state = DispatchState.model_validate(checkpoint.state)
                self._machines[name] = Dispatcher(self._cell, state)
            elif self._is_estimator_changed:
                self._machines.setdefault(name, Estimation(self._cell))
            else:
                estimates = EstimationState.model_validate(checkpoint.state)
                self._machines[name] = Estimation(self._cell, estimates)
        except Exception:  # Another release's state can lead to anything.
            self.has_unusable_checkpoints = True
            self._machines.pop(name, None)
            self._skip(f"Checkpoints of the {name} that this release can't use", checkpoint.now_s)

    def _repeat(self, step: Step) -> None:
        name = step.machine
        self._note_lost_steps(name, step.index, step.now_s)
        if step.index != self._next_index.get(name):
            self._machines.pop(name, None)
        self._next_index[name] = step.index + 1
        machine, altered = self._machines.get(name), self._copies.mismatch(step)
        if machine is None:
            self._skip(f"Steps of the {name} that no checkpoint leads up to", step.now_s)
            return

        event: Any = step.event
        if isinstance(machine, Dispatcher) and isinstance(event, PlanProposal):
            self._solve_again(machine, event, step.now_s)
        about = f" of {event.key}" if event.key else ""
        cause = f"step {step.index} ({event.topic}{about})"
        decide = partial(machine.handle, step.now_s, event)
        self._compare(name, step.now_s, cause, step.outputs, decide)
        if altered and not self.difference:
            self.difference = Difference(name, step.now_s, cause, *altered)

    def _solve_again(self, dispatcher: Dispatcher, proposal: PlanProposal, now_s: float) -> None:
        planning = dispatcher.state.planning
        request = planning.last_request
        if request is None or not planning.is_waiting or proposal.request != request.id:
            return
        if proposal.plan is None:
            self._skip("Requests for a plan on which the planner had failed", now_s)
            return
        cause = f"request {request.id} ({'; '.join(request.triggers)})"
        planner = Planner(self._cell)
        self._compare("planner", now_s, cause, [proposal.plan], lambda: [planner.plan(request)])

    def _compare(
        self,
        part: str,
        now_s: float,
        cause: str,
        recorded: Sequence[Message],
        decide: Callable[[], Sequence[Message]],
    ) -> None:
        if self.difference:
            return
        self.checked[part] += 1
        try:
            mismatch = first_mismatch(recorded, decide())
        except Exception as error:  # Events that don't fit the cell can lead to anything.
            mismatch = ("its outcome", "a decision", f"{type(error).__name__}: {error}")
        if mismatch:
            self.difference = Difference(part, now_s, cause, *mismatch)

    def _note_lost_steps(self, name: Machine, index: int, now_s: float) -> None:
        """A recorder that was down misses steps, but then it begins a new file."""
        expected = self._next_index.get(name, index)
        if index > expected and name in self._seen_in_file:
            self.damage.append(
                f"Steps of the {name} are missing from the middle of a file: "
                f"{index - expected}, before {now_s:.1f} s."
            )
            self._copies.lose_track()
        elif index > expected:
            self._skip(f"Places between files where steps of the {name} are missing", now_s)
        self._seen_in_file.add(name)

    def _skip(self, what: str, now_s: float) -> None:
        self._unchecked.setdefault(what, []).append(now_s)
