"""What every recording opens with, so that one file is enough to replay."""

import json
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from adapters import InputError
from edge.cell import Cell
from edge.messages.base import Record

FORMAT_VERSION = 2
METADATA_NAME = "cellpace"
DECIDING_PACKAGES = ("cellpace", "numba", "numpy", "ortools", "pydantic", "scipy")


class Manifest(Record):
    """The run that a recording belongs to."""

    format_version: int = FORMAT_VERSION
    run_id: str
    """The same in every file of one order, also after it was resumed."""
    cell: Cell
    """With its seeds. Its secrets are never written."""
    speed: float = 1.0
    simulated_workers: bool = False
    versions: dict[str, str] = {}
    erased: tuple[str, ...] = ()
    """The workers whose measurements have since been removed."""

    def to_metadata(self) -> dict[str, str]:
        """Give the fields of an MCAP metadata record, each as JSON."""
        fields = self.model_copy(update={"cell": self.cell.without_secrets()}).model_dump(
            mode="json"
        )
        return {name: json.dumps(value, ensure_ascii=False) for name, value in fields.items()}

    @classmethod
    def from_metadata(cls, metadata: dict[str, str], path: Path) -> Self:
        """Undo `to_metadata`, or raise `InputError`."""
        written = metadata.get("format_version")
        if written not in [str(version) for version in range(1, FORMAT_VERSION + 1)]:
            raise InputError(
                f"{path} has recording format {written}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade Cellpace to open it."
            )
        document = ",".join(f"{json.dumps(name)}:{value}" for name, value in metadata.items())
        try:
            return cls.model_validate_json(f"{{{document}}}")
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(
                f"{path} has a description of its run that can't be read ({place}: "
                f"{first['msg']}). Open it with the release that wrote it, or a later one."
            ) from error


def installed_versions() -> dict[str, str]:
    """Give the versions of all that a decision may depend on."""
    versions = {"python": platform.python_version(), "machine": platform.machine()}
    for package in DECIDING_PACKAGES:
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            continue
    return versions
