"""Lets a request read the journal."""

from collections.abc import Iterator
from contextlib import contextmanager

from adapters import InputError
from edge.live.journal import JournalReader
from edge.live.web.commands import unavailable
from edge.live.web.follower import Follower


@contextmanager
def reading(follower: Follower) -> Iterator[JournalReader]:
    """Open the journal for a few short queries, which is quicker than handing them to a thread."""
    try:
        with JournalReader(follower.state_dir) as reader:
            yield reader
    except InputError as error:
        raise unavailable(str(error)) from error
