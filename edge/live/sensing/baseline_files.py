"""Where workers' baselines are kept. It imports nothing heavy, so anyone can erase them."""

from pathlib import Path

FOLDER_NAME = "baselines"


def baseline_path(state_dir: Path, worker: str, sensor: str) -> Path:
    """Name the file of one worker's baseline on one sensor."""
    return state_dir / FOLDER_NAME / worker / f"{sensor}.json"
