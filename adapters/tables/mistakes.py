"""Collects what is wrong in users' files, so that all of it can be reported at once."""

import difflib
import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from adapters.errors import InputError

MAX_MISTAKES = 200
_MAX_QUOTED_CHARACTERS = 60
_MAX_CANDIDATES = 20


@dataclass(frozen=True)
class Mistake:
    """What is wrong, and where. Rows and columns count from 1; a text file's rows are its lines."""

    file: Path
    message: str
    row: int | None = None
    column: int | None = None
    label: str = ""
    """What the user calls the place: a column's heading, or a key."""

    def __str__(self) -> str:
        place = [str(self.file)]
        if self.row is not None:
            place.append(f"{'line' if self.file.suffix == '.toml' else 'row'} {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        label = f" ({self.label})" if self.label else ""
        text = f"{', '.join(place)}{label}: {self.message}"
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


class MistakesError(InputError):
    """Bad input, one line for each mistake."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class Mistakes:
    """The mistakes found so far."""

    def __init__(self) -> None:
        self._found: list[Mistake] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, *mistakes: Mistake) -> None:
        """Note mistakes, and give up once there are more than anyone would read."""
        self._found += mistakes
        if len(self._found) > MAX_MISTAKES:
            shown = self._sorted()[:MAX_MISTAKES]
            more = f"Stopped after {MAX_MISTAKES} mistakes. Mend these, then check again."
            raise MistakesError(*shown, Mistake(shown[-1].file, more))

    def raise_any(self) -> None:
        if self._found:
            raise MistakesError(*self._sorted())

    def _sorted(self) -> list[Mistake]:
        files = list(dict.fromkeys(mistake.file for mistake in self._found))
        return sorted(self._found, key=lambda m: (files.index(m.file), m.row or 0, m.column or 0))


def refusal(file: Path, message: str, row: int | None = None) -> MistakesError:
    """Make the error for a file that can't be read any further."""
    return MistakesError(Mistake(file, message, row))


def quoted(text: str) -> str:
    """Put a user's text in quotes, shortened to fit a message."""
    ending = "…" if len(text) > _MAX_QUOTED_CHARACTERS else ""
    return f"'{text[:_MAX_QUOTED_CHARACTERS]}{ending}'"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Find the known word that `word` is most likely a misspelling of."""
    by_lower_case = {name.casefold(): name for name in known}
    start = word[: 4 * _MAX_QUOTED_CHARACTERS].casefold()
    pairs = set(pairwise(f" {start} "))
    # Comparing in full is slow, so only names with much in common get that far.
    likely = heapq.nsmallest(
        _MAX_CANDIDATES, by_lower_case, key=lambda name: len(pairs ^ set(pairwise(f" {name} ")))
    )
    matches = difflib.get_close_matches(start, likely, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Suggest the nearest known word, or else list the first few."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    return f"Known: {', '.join(names[:16]) or 'none'}{', …' if names[16:] else '.'}"
