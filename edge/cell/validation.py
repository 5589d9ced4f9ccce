"""Validates one table of a cell file against a model, and words what is wrong."""

import logging
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from adapters import InputError
from adapters.tables import Mistakes, did_you_mean
from adapters.tables.mistakes import nearest
from edge.cell.document import Document, Keys
from edge.cell.model import CellSettings
from edge.cell.versions import FILE_VERSION, NEW_CELL_KEYS, NEW_DEVICE_KEYS, needs_version_2

logger = logging.getLogger(__name__)

Model = TypeVar("Model", bound=BaseModel)

_PLAIN_WORDS = {
    "dict_type": "This should be a table of keys",
    "model_type": "This should be a table of keys",
    "tuple_type": "This should be a list in [brackets]",
    "list_type": "This should be a list in [brackets]",
    "string_type": "This should be text in quotes",
    "path_type": "This should be a path in quotes",
    "invalid-json-value": "Dates and times of day are not understood here",
}


class Validator:
    """Gathers the mistakes of one cell file."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.folder = document.path.absolute().parent.resolve()
        self.mistakes = Mistakes()
        self.table_files: list[Path] = []
        self.version = 1 if document.values.get("version") == 1 else FILE_VERSION

    def report(self, keys: Keys, message: str) -> None:
        self.mistakes.add(self.document.mistake(keys, message))

    def warn(self, keys: Keys, message: str) -> None:
        logger.warning("%s", self.document.mistake(keys, message))

    def warn_unchecked(self, keys: Keys, error: InputError) -> None:
        self.warn(keys, f"The remote adapter's settings can't be checked on this PC. {error}")

    def without_new_keys(
        self, values: dict[str, Any], keys: Keys, new_keys: Collection[str]
    ) -> dict[str, Any]:
        """Report and leave out what a version 1 file can't say."""
        refused = [key for key in values if key in new_keys and self.version == 1]
        for key in refused:
            self.report((*keys, key), needs_version_2(key))
        return {key: value for key, value in values.items() if key not in refused}

    def report_unknown_keys(
        self, model: type[BaseModel], values: Iterable[str], keys: Keys, other_keys: list[str]
    ) -> None:
        known = _keys_at(model, []) + other_keys
        for key in values if model.model_config.get("extra") == "forbid" else ():
            if key not in known:
                self.report((*keys, key), _unknown_key(key, known, self.version))

    def validate(
        self,
        model: type[Model],
        values: object,
        keys: Keys,
        other_keys: Iterable[str] = (),
        is_remote: bool = False,
    ) -> Model | None:
        """Build the model from the table at `keys`, or report why not.

        `other_keys` are also allowed in that table, and so may be what a misspelt key meant.
        An adapter raises `InputError` for what this PC lacks, which a remote one doesn't need.
        """
        try:
            return model.model_validate(values, context={"folder": self.folder})
        except InputError as error:
            if is_remote:
                self.warn_unchecked(keys, error)
            else:
                self.report(keys, str(error))
        except ValidationError as error:
            faults = _phrase_errors(error.errors(), model, values, list(other_keys), self.version)
            for place, message in faults:
                self.report((*keys, *place), message)
        except Exception as error:  # A plugin's validator may raise anything.
            self.report(keys, f"These keys can't be checked ({type(error).__name__}: {error}).")
        return None


def _phrase_errors(
    errors: list[ErrorDetails],
    model: type[BaseModel],
    values: object,
    other_keys: list[str],
    version: int,
) -> Iterator[tuple[Keys, str]]:
    messages: dict[Keys, str] = {}
    meant = set()
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        location = error["loc"]
        if error["type"] == "extra_forbidden":
            *around, key = location
            known = _keys_at(model, around) + ([] if around else other_keys)
            messages[location] = _unknown_key(str(key), known, version)
            meant.add((*around, nearest(str(key), known)))
        elif error["type"] == "missing" and isinstance(location[-1], str):
            if location not in meant:
                messages[location] = f"The key '{location[-1]}' is missing."
        else:
            messages.setdefault(_written_part(location, values), _describe(error))
    yield from messages.items()


def _unknown_key(key: str, known: list[str], version: int) -> str:
    if version == 1 and key in NEW_DEVICE_KEYS:
        return f"Unknown key '{key}'. {needs_version_2(key)}"
    if key in CellSettings.model_fields or key in ("version", "process", *NEW_CELL_KEYS):
        return f"Unknown key '{key}' in this table. The cell's own goes above the first [table]."
    return f"Unknown key '{key}'. {did_you_mean(key, known)}"


def _describe(error: ErrorDetails) -> str:
    value = error["input"]
    if error["type"] == "value_error":
        message = error["msg"].removeprefix("Value error, ")
        return message if message.endswith((".", "?")) else f"{message}."
    message = _PLAIN_WORDS.get(error["type"], error["msg"].replace("Input should", "This should"))
    if error["type"] == "missing":
        return "The list has too few items."
    if error["type"] == "literal_error" and isinstance(value, str):
        choices = error.get("ctx", {}).get("expected", "").split("'")[1::2]
        if match := nearest(value, choices):
            return f"{message}. Did you mean '{match}'?"
    return f"{message}."


def _written_part(location: Keys, values: Any) -> Keys:
    """Cut off the names that pydantic gives to the branches of a union."""
    for depth, key in enumerate(location):
        in_table = isinstance(values, dict) and key in values
        in_list = isinstance(values, list) and isinstance(key, int) and key < len(values)
        if not (in_table or in_list):
            return location[:depth]
        values = values[key]
    return location


def _keys_at(model: type[BaseModel], location: list[str | int]) -> list[str]:
    for key in location:
        if field := model.model_fields.get(str(key)):
            model = next(_models_in(field.annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
