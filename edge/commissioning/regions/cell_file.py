"""Reads and writes one sensor's regions in a cell file, and leaves all else in it as it is."""

import codecs
import contextlib
import os
import shutil
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import Field
from tomlkit.items import Table

from adapters import InputError
from adapters.tables import did_you_mean, read_text
from edge.cell import SensorEntry, load_cell
from edge.cell.agents import own_fields
from edge.cell.document import Document
from edge.cell.regions import Regions
from edge.cell.section import Section
from edge.cell.validation import Validator


class Layout(Section):
    """What the page edits."""

    regions_m: Regions = {}
    done_region: str | None = None
    bench_width_m: float | None = Field(default=None, gt=0, le=100)
    """A camera's. Without a fixed one, regions would move with the size of each worker's hand."""


def read_sensor(path: Path, name: str | None) -> tuple[str, SensorEntry]:
    """Give the named or only sensor. Its tables may still pick from regions that it lacks."""
    validator = Validator(Document(path))
    sensors = validator.document.values.get("sensors")
    if not isinstance(sensors, dict) or not sensors:
        raise InputError(f"{path} has no sensor. Add a table [sensors.NAME].")
    if name is None and len(sensors) > 1:
        raise InputError(f"Name one sensor with --sensor: {', '.join(sensors)}.")
    name = name or next(iter(sensors))
    if not isinstance(values := sensors.get(name), dict):
        raise InputError(f"No sensor is named '{name}'. {did_you_mean(name, sensors)}")
    own = {key: values.pop(key) for key in own_fields(SensorEntry) if key in values}
    entry = validator.validate(SensorEntry, own | {"settings": values}, ("sensors", name))
    validator.mistakes.raise_any()
    assert entry is not None
    return name, entry


def review(path: Path) -> tuple[list[str], str]:
    """Give the names that the cell's tables have a use for, and the cell's mistakes, if any."""
    try:
        rows = load_cell(path, check_adapters=False).rows
    except InputError as error:
        return [], str(error)
    return list(dict.fromkeys(name for row in rows for name in (*row.picks, *row.uses))), ""


def save_layout(path: Path, sensor: str, layout: Layout) -> bool:
    """Write the layout into the file as it is now. Tell whether that raised its version to 2."""
    if layout.done_region not in (None, *layout.regions_m):
        raise InputError(f"No region is named '{layout.done_region}'.")
    read_sensor(path, sensor)
    path = path.resolve()
    original, text = path.read_bytes(), read_text(path).replace("\r\n", "\n")
    wanted = tomllib.loads(text)
    was_first_version = wanted.get("version") == 1
    keys = wanted["sensors"][sensor]
    keys |= layout.model_dump(mode="json", exclude_none=True)
    if layout.done_region is None:
        keys.pop("done_region", None)

    document = tomlkit.parse(text)
    if was_first_version:
        wanted["version"] = document["version"] = 2
    # A table may stand in several places in the file, as when its regions were added at the end.
    groups: list[Any] = [item for key, item in document.body if key and key.key == "sensors"]
    parts = [group[sensor] for group in groups if sensor in group]
    for part in parts:
        elsewhere = {key for other in parts if other is not part for key in other}
        is_main = "adapter" in part
        _update(
            part, {k: v for k, v in keys.items() if k in part or (is_main and k not in elsewhere)}
        )
    text = tomlkit.dumps(document)
    with contextlib.suppress(tomllib.TOMLDecodeError):
        written = tomllib.loads(text)
        written["sensors"][sensor].setdefault("regions_m", {})
        if written == wanted:
            mark = codecs.BOM_UTF8 if original.startswith(codecs.BOM_UTF8) else b""
            _replace(
                path, mark + text.replace("\n", "\r\n" if b"\r" in original else "\n").encode()
            )
            return was_first_version
    raise InputError(f"{path} is unchanged. Write this sensor as a table, [sensors.{sensor}].")


def _update(table: Any, wanted: dict[str, Any]) -> None:
    """Change only the keys that differ, so that the others keep their spelling and comments."""
    for key in [key for key in table if key not in wanted]:
        del table[key]
    with _above_closing_comments(table):
        for key, value in wanted.items():
            if isinstance(value, dict) and key in table:
                # tomlkit's view of dotted keys is good for one deletion only.
                for name in [name for name in table[key] if name not in value]:
                    del table[key][name]
            if isinstance(value, dict) and key in table:
                _update(table[key], value)
            elif table.get(key, {}) != value:
                table[key] = value


@contextlib.contextmanager
def _above_closing_comments(table: Any) -> Iterator[None]:
    """Keep the comments at a table's end there: they introduce the table that follows."""
    closing = []
    while isinstance(table, Table) and table.value.body and table.value.body[-1][0] is None:
        closing.append(table.value.body.pop())
    yield
    if closing:
        table.value.body.extend(reversed(closing))


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.draft")
    try:
        with path.open("r+b"):  # A file that was made read-only is not to be replaced either.
            draft.touch(mode=0o600)  # The cell file may hold passwords.
        draft.write_bytes(data)
        shutil.copymode(path, draft)
        if hasattr(os, "chown"):
            with contextlib.suppress(PermissionError):
                os.chown(draft, path.stat().st_uid, path.stat().st_gid)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise InputError(f"{path} can't be written: {error.strerror}.") from error
