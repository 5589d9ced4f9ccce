"""Erases a worker from the completions that wait for the MQTT broker."""

from contextlib import closing
from pathlib import Path

from edge.live.plant.backlog import Backlog
from edge.live.plant.payloads import Completion


def erase_backlog(state_dir: Path, worker: str) -> int:
    """Take a worker's name and times out of what is waiting, and count the completions."""
    with closing(Backlog(state_dir)) as backlog:
        completions = (each for each in backlog.oldest(-1) if isinstance(each, Completion))
        theirs = [each for each in completions if worker in (each.workers or ())]
        backlog.replace(each.without_workers() for each in theirs)
    return len(theirs)
