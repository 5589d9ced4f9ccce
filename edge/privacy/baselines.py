"""Erases a worker's baselines."""

import shutil
from pathlib import Path

from edge.live.sensing.baseline_files import FOLDER_NAME


def erase_baselines(state_dir: Path, worker: str) -> list[Path]:
    """Delete all of a worker's baselines, and return the files that they were in."""
    erased: list[Path] = []
    # Matching names, rather than joining one, keeps a name such as ".." from reaching elsewhere.
    for folder in (state_dir / FOLDER_NAME).glob("*"):
        if folder.name == worker and folder.is_dir():
            erased += sorted(folder.iterdir())
            shutil.rmtree(folder)
    return erased
