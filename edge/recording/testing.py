"""Turns a recording into a regression test."""

from pathlib import Path


def assert_replays(path: Path | str) -> None:
    """Assert that the installed Cellpace makes every decision in a recording again, alike.

    Parameters
    ----------
    path
        An MCAP file, or a folder of them. No adapter is loaded, and no device is touched.

    Raises
    ------
    AssertionError
        With the first decision that differs; or if there is none to check, or a file is damaged.
    """
    # Whoever only reads recordings shouldn't pay for importing the planner.
    from edge.recording.replay.findings import replay_recording
    from edge.recording.replay.wording import verdict_lines

    replay = replay_recording(path)
    if not (replay.is_verified and any(replay.checked.values())):
        raise AssertionError("\n".join(verdict_lines(replay)))
