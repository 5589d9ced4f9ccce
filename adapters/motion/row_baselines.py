"""Learns how the reaches of each row differ from those of the work as a whole.

A row is measured against the work that was done around it, and not on its own. Otherwise a worker
who slows down while a row is being learned would have the slow pace taken for that row's usual one.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, PositiveFloat, PositiveInt

ROW_REACHES = 24
ROW_SPELLS = 3
REFINEMENT = 1.5
"""A row is learned again once there are this many times as many spells of it."""
MAX_ROWS = 5000

_REMEMBERED_SPELLS = 1000


class Spell(NamedTuple):
    """The indices of consecutive reaches in one row, against the worker's overall baseline."""

    row: str | None
    num_reaches: int
    weight: float
    """The sum of the reaches' prominences."""
    ratios: Mapping[str, float]


class RowBaseline(BaseModel):
    """Each index in one row over the same in the work as a whole, and how many spells showed it."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    spells: PositiveInt
    factors: dict[str, PositiveFloat]


def pooled(spells: Sequence[Spell]) -> dict[str, float]:
    """Average each index over the spells that have it, as if their reaches were averaged."""
    means = {}
    for name in dict.fromkeys(name for spell in spells for name in spell.ratios):
        having = [spell for spell in spells if name in spell.ratios]
        total = sum(spell.weight * spell.ratios[name] for spell in having)
        means[name] = total / sum(spell.weight for spell in having)
    return means


class RowBaselines:
    """The baselines of the rows of which there has been enough."""

    def __init__(self, learned: Mapping[str, RowBaseline]) -> None:
        self.learned = learned
        """Replaced, never changed, when a row has been learned."""
        self._spells: deque[Spell] = deque(maxlen=_REMEMBERED_SPELLS)

    def level(self, spell: Spell) -> Spell:
        """Take out of a spell's indices what is due to its row."""
        factors = known.factors if (known := self.learned.get(spell.row or "")) else {}
        ratios = {name: ratio / factors.get(name, 1.0) for name, ratio in spell.ratios.items()}
        return spell._replace(ratios=ratios)

    def learn(self, spell: Spell) -> None:
        """Take a spell that is over."""
        self._spells.append(spell)
        if spell.row is None:
            return
        own = [each for each in self._spells if each.row == spell.row]
        known = self.learned.get(spell.row)
        enough = REFINEMENT * known.spells if known else ROW_SPELLS
        if len(own) < enough or sum(each.num_reaches for each in own) < ROW_REACHES:
            return
        # Whole rounds of the work, in which this row has no more than its share.
        around = pooled(list(self._spells)[self._spells.index(own[0]) + 1 :])
        factors = {
            name: mean / around[name] for name, mean in pooled(own).items() if name in around
        }
        learned = {**self.learned, spell.row: RowBaseline(spells=len(own), factors=factors)}
        self.learned = dict(list(learned.items())[-MAX_ROWS:])
