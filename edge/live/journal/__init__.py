"""The durable record of a run, from which it resumes."""

from edge.live.journal.store import FILE_NAME, Journal, JournalWriteError, Moment

__all__ = ["FILE_NAME", "Journal", "JournalWriteError", "Moment"]
