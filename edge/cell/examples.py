"""Finds the example cells."""

from pathlib import Path


def example_folder(name: str) -> Path:
    """Give an example's folder: under ``edge/examples`` in a wheel, ``config`` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "examples"
    return (installed if installed.is_dir() else package.parent / "config") / name
