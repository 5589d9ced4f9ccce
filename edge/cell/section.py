"""The base of every model that is part of a cell."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A frozen group of keys. Each key's docstring becomes its help in the JSON Schema.

    A secret is a plain optional string whose key ends in ``password``, ``token`` or ``secret``,
    which is how `Cell.without_secrets` finds it. A path is an `adapters.CellPath`.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
