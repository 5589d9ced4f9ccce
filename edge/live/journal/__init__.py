"""The durable record of a cell's work, from which it resumes."""

from edge.live.journal.reader import JournalReader
from edge.live.journal.records import OrderRecord, StepRecord, UnitRecord
from edge.live.journal.store import FILE_NAME, Journal, JournalWriteError, Moment

__all__ = [
    "FILE_NAME",
    "Journal",
    "JournalReader",
    "JournalWriteError",
    "Moment",
    "OrderRecord",
    "StepRecord",
    "UnitRecord",
]
