"""The base of every adapter's settings, as written in the cell file."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo


class AdapterSettings(BaseModel):
    """An adapter's own keys in the cell file. A key that it doesn't declare is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def _relative_to_cell_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


CellPath = Annotated[Path, AfterValidator(_relative_to_cell_file)]
"""A path in the cell file. Validate with ``context={"folder": ...}`` to resolve it from there."""
