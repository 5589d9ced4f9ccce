"""Where workers' baselines are kept. It imports nothing heavy, so anyone can erase them."""

import shutil
from pathlib import Path

FOLDER_NAME = "baselines"


def baseline_path(state_dir: Path, worker: str, sensor: str) -> Path:
    """Name the file of one worker's baseline on one sensor."""
    return state_dir / FOLDER_NAME / worker / f"{sensor}.json"


def erase_baselines(state_dir: Path, worker: str) -> list[Path]:
    """Delete all of a worker's baselines, and return the files that they were in."""
    erased: list[Path] = []
    # Matching names, rather than joining one, keeps a name such as ".." from reaching elsewhere.
    for folder in (state_dir / FOLDER_NAME).glob("*"):
        if folder.name == worker and folder.is_dir():
            erased += sorted(folder.iterdir())
            shutil.rmtree(folder)
    return erased
