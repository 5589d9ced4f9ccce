"""Recordings of every message, as MCAP files: read them, or test against them."""

from edge.recording.reader import Entry, Recording, open_recording
from edge.recording.testing import assert_replays

__all__ = ["Entry", "Recording", "assert_replays", "open_recording"]
