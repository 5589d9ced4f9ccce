"""Recordings of every message, as MCAP files."""

from edge.recording.reader import Entry, Recording, open_recording

__all__ = ["Entry", "Recording", "open_recording"]
