"""Lets a cell find robot adapters that only a benchmark needs, without installing them."""

import os
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]


def offer_robots(folder: Path, adapters: dict[str, type]) -> dict[str, str]:
    """Make a plugin package in `folder`, and give the environment in which a cell finds it."""
    package = folder / "plugin" / "benchmark-0.dist-info"
    package.mkdir(parents=True)
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: benchmark\nVersion: 0\n")
    entries = [f"{name} = {kind.__module__}:{kind.__name__}" for name, kind in adapters.items()]
    (package / "entry_points.txt").write_text("\n".join(["[cellpace.robots]", *entries, ""]))
    return {"PYTHONPATH": os.pathsep.join(map(str, [package.parent, REPOSITORY]))}
