"""A replay's findings in plain lines."""

from collections.abc import Iterator

from edge.recording.replay.comparison import Figures
from edge.recording.replay.findings import Replay


def verdict_lines(replay: Replay) -> Iterator[str]:
    """Say whether the decisions were the same, and what was not covered."""
    if replay.difference:
        yield f"A decision differs. {replay.difference}"
    elif replay.damage:
        yield "The recording is damaged, or was altered:"
        yield from (f"  {damage}" for damage in replay.damage)
    elif not replay.is_verified:
        yield "None of the work in this recording could be decided again."
    elif any(replay.checked.values()):
        counts = ", ".join(f"{part} {count}" for part, count in replay.checked.items())
        yield f"Every decision that was made again is the same ({counts})."
    else:
        yield "This recording holds no decision to make again."
    yield from _version_lines(replay)
    if replay.gaps:
        yield "Not covered:"
        yield from (f"  {gap}" for gap in replay.gaps)


def _version_lines(replay: Replay) -> Iterator[str]:
    """Name another release as the cause, unless the settings were changed on purpose."""
    versions = ", ".join(replay.other_versions)
    is_other_release = any(each.startswith("cellpace ") for each in replay.other_versions)
    origin = f"it was recorded by another release, with {versions}"
    if is_other_release and replay.difference and not replay.comparison:
        yield f"The likely cause is that {origin}. Verify it with that release."
    elif is_other_release and replay.has_unusable_checkpoints:
        yield (
            f"Some checkpoints can't be loaded. The likely cause is that {origin}. "
            "Verify it with that release."
        )
    elif versions and not replay.is_verified:
        yield f"It was recorded with {versions}."


def comparison_lines(figures: Figures) -> Iterator[str]:
    """Set the changed settings beside the recorded ones."""
    estimates, plans, simulated = figures["estimates"], figures["plans"], figures["simulated"]
    yield f"With {', '.join(figures['changes'])}, from the recorded inputs:"
    if estimates["subtasks"]:
        error = estimates["duration_error"]
        yield (
            f"  Workers' durations are predicted with a mean error of {error['changed']:.1%}, "
            f"against {error['recorded']:.1%} as recorded (subtasks: {estimates['subtasks']})."
        )
    yield (
        f"  Plans that give some work to others: {plans['assigned_differently']} "
        f"of {plans['requests']}." + (f" Failed: {plans['failed']}." if plans["failed"] else "")
    )
    yield "Simulated from the recorded paces and indices, without the run's faults and actions:"
    for side in ("recorded", "changed"):
        run = simulated[side]
        result = run.get("failure") or f"makespan {run['makespan']:.1f} s, replans {run['replans']}"
        if "weighted_tardiness" in run:
            result += f", weighted lateness {run['weighted_tardiness']:.1f} s"
        yield f"  {side.capitalize()} settings: {result}"
