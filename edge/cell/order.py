"""What an order asks for."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

from edge.cell.section import Section

MAX_ID_CHARACTERS = 100
MAX_QUANTITY = 100_000
MAX_PRIORITY = 1_000_000
MAX_OPEN_ORDERS = 2_000
# Ten years, and the year 2200.
_LONGEST_S, _LATEST_UTC_S = 3.2e8, 7.3e9


def _fit_for_a_name(text: str) -> str:
    if "@" in text or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text):
        raise ValueError("An order's id can't contain '@' or a control character")
    if text != text.strip() or {"", ".", ".."} & set(text.split("/")):
        raise ValueError("An order's id needs text on each side of a '/', and no space at its ends")
    return unicodedata.normalize("NFC", text)


OrderId = Annotated[
    str, Field(min_length=1, max_length=MAX_ID_CHARACTERS), AfterValidator(_fit_for_a_name)
]


class Order(Section):
    """So many units of one product. A time is given as cell time or as a date, never both."""

    id: OrderId | None = None
    """None for the order that a cell file's `quantity` implies."""
    product: str
    quantity: int = Field(ge=1, le=MAX_QUANTITY)
    priority: float = Field(default=1.0, gt=0, le=MAX_PRIORITY)
    """The weight of each second of lateness."""
    release_s: float | None = Field(default=None, ge=0, le=_LONGEST_S)
    release_utc_s: float | None = Field(default=None, ge=0, le=_LATEST_UTC_S)
    """Seconds since 1970."""
    due_s: float | None = Field(default=None, ge=0, le=_LONGEST_S)
    due_utc_s: float | None = Field(default=None, ge=0, le=_LATEST_UTC_S)
