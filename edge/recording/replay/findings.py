"""One replay, from the recording to the document that `cellpace replay --json` prints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge.core.planning import Planner
from edge.messages import Checkpoint, Snapshot, Status, Step
from edge.recording.manifest import installed_versions
from edge.recording.reader import Recording, open_recording
from edge.recording.replay.changes import with_changes
from edge.recording.replay.comparison import Comparison, Figures
from edge.recording.replay.copies import DECISIONS, INPUTS
from edge.recording.replay.differences import Difference
from edge.recording.replay.history import History, ReplaySummary
from edge.recording.replay.verifier import Verifier

PARTS = ("estimator", "dispatcher", "planner")
MODELS = (Checkpoint, Snapshot, Status, Step, *DECISIONS, *INPUTS)


@dataclass(frozen=True)
class Replay:
    """What was carried out, and how far deciding again agrees with it."""

    summary: ReplaySummary
    checked: dict[str, int]
    has_dispatched: bool
    difference: Difference | None
    damage: list[str]
    """Sentences on what is wrong with the files that no crash explains."""
    gaps: list[str]
    """Sentences on what could not be decided again."""
    has_unusable_checkpoints: bool
    other_versions: list[str]
    """Such as "numpy 2.1.0 (now 2.2.0)", for Cellpace and all that a decision may depend on."""
    comparison: Figures | None

    @property
    def is_verified(self) -> bool:
        """Whether the files are sound and no decision differed. There may still be gaps."""
        is_unchecked = self.has_dispatched and not self.checked["dispatcher"]
        return not (self.difference or self.damage or is_unchecked)

    def as_json(self) -> dict[str, Any]:
        comparison = {"comparison": self.comparison} if self.comparison else {}
        return {
            **self.summary,
            "verified": self.is_verified,
            "checked": self.checked,
            "first_difference": self.difference._asdict() if self.difference else None,
            "damage": self.damage,
            "gaps": self.gaps,
            "other_versions": self.other_versions,
            **comparison,
        }


def replay_recording(
    path: Path | str,
    changes: Sequence[str] = (),
    on_compile: Callable[[], object] | None = None,
    run: str | None = None,
) -> Replay:
    """Decide again, with the recorded settings except for `changes` (SECTION.KEY=VALUE).

    Raises
    ------
    InputError
        If there is no recording at the path, or a change is not valid.
    """
    recording = open_recording(path, run)
    changed_cell = with_changes(recording.cell, changes)
    # A solver that isn't installed is bad input, and no differing decision.
    Planner(changed_cell).warm_up(on_compile)
    history, verifier = History(recording.manifest.speed), Verifier()
    comparison = Comparison(recording.cell, changed_cell) if changes else None

    for file, manifest in recording.manifests.items():
        verifier.begin_file(with_changes(manifest.cell, changes), manifest.cell)
        for entry in recording.read_file(file, *MODELS):
            history.take(entry.message)
            verifier.take(entry.message)
            if comparison:
                comparison.take(entry.message)

    cuts = [flaw for flaw in recording.flaws if flaw not in recording.damage]
    return Replay(
        summary=history.summary(recording.cell),
        checked={part: verifier.checked[part] for part in PARTS},
        has_dispatched=history.has_dispatched,
        difference=verifier.difference,
        damage=[*recording.damage, *verifier.damage],
        gaps=[*cuts, *_erasures(recording), *history.gaps, *verifier.gaps],
        has_unusable_checkpoints=verifier.has_unusable_checkpoints,
        other_versions=_other_versions(recording),
        comparison={"changes": changes, **comparison.figures(history)} if comparison else None,
    )


def _erasures(recording: Recording) -> list[str]:
    erased = {worker for manifest in recording.manifests.values() for worker in manifest.erased}
    return [
        f"The work and measurements of {worker} were erased, with all steps up to then."
        for worker in sorted(erased)
    ]


def _other_versions(recording: Recording) -> list[str]:
    installed = installed_versions()
    return sorted(
        {
            f"{name} {version} (now {installed[name]})"
            for manifest in recording.manifests.values()
            for name, version in manifest.versions.items()
            if installed.get(name, version) != version
        }
    )
