"""Other settings to decide by, written as SECTION.KEY=VALUE."""

from collections.abc import Sequence

from pydantic import ValidationError

from adapters import InputError
from adapters.tables import did_you_mean
from edge.cell import Cell
from edge.cell.overrides import parse_value

DECIDING_SECTIONS = ("estimator", "planning")


def with_changes(cell: Cell, changes: Sequence[str]) -> Cell:
    """Copy the cell with other settings, or raise `InputError`."""
    sections = {name: getattr(cell, name) for name in DECIDING_SECTIONS}
    values = {name: section.model_dump() for name, section in sections.items()}
    known = [f"{name}.{key}" for name in values for key in values[name]]
    for change in changes:
        setting, equals, text = (part.strip() for part in change.partition("="))
        if not equals:
            raise InputError(f"'{change}' has no value. Write it like this: planning.l2=0.1")
        if setting not in known:
            raise InputError(f"Replay can't change '{setting}'. {did_you_mean(setting, known)}")
        name, _, key = setting.partition(".")
        values[name][key] = parse_value(text)

    for name, section in sections.items():
        try:
            sections[name] = section.model_validate(values[name])
        except ValidationError as error:
            first = error.errors()[0]
            setting = ".".join([name, *map(str, first["loc"][:1])])
            raise InputError(f"{setting} can't be {first['input']!r}. {first['msg']}.") from error
    return cell.model_copy(update=sections)
