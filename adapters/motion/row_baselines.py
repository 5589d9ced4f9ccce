"""Learns how the reaches of each row differ from those of the work as a whole.

A row is measured against the work that was done around it, and not on its own. Otherwise a worker
who slows down while a row is being learned would have the slow pace taken for that row's usual one.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

ROW_REACHES = 24
ROW_SPELLS = 3
MAX_ROWS = 5000

_REMEMBERED_SPELLS = 1000

Ratios = Mapping[str, float]


class Spell(NamedTuple):
    """The indices of consecutive reaches in one row, against the worker's overall baseline."""

    row: str | None
    num_reaches: int
    ratios: Ratios


def pooled(spells: Sequence[Spell]) -> dict[str, float]:
    """Average each index over the spells that have it, by their numbers of reaches."""
    means = {}
    for name in dict.fromkeys(name for spell in spells for name in spell.ratios):
        having = [spell for spell in spells if name in spell.ratios]
        total = sum(spell.num_reaches * spell.ratios[name] for spell in having)
        means[name] = total / sum(spell.num_reaches for spell in having)
    return means


class RowBaselines:
    """For each row of which there has been enough, what its indices are usually a multiple of."""

    def __init__(self, factors: Mapping[str, Ratios]) -> None:
        self.factors = factors
        """Replaced, never changed, when a row has been learned."""
        self._spells: deque[Spell] = deque(maxlen=_REMEMBERED_SPELLS)

    def level(self, spell: Spell) -> Spell:
        """Take out of a spell's indices what is due to its row."""
        factors = self.factors.get(spell.row or "", {})
        ratios = {name: ratio / factors.get(name, 1.0) for name, ratio in spell.ratios.items()}
        return spell._replace(ratios=ratios)

    def learn(self, spell: Spell) -> None:
        """Take a spell that is over."""
        self._spells.append(spell)
        if spell.row is None or spell.row in self.factors:
            return
        own = [each for each in self._spells if each.row == spell.row]
        if len(own) < ROW_SPELLS or sum(each.num_reaches for each in own) < ROW_REACHES:
            return
        # Whole rounds of the work, in which this row has no more than its share.
        around = pooled(list(self._spells)[self._spells.index(own[0]) + 1 :])
        factors = {
            name: mean / around[name] for name, mean in pooled(own).items() if name in around
        }
        self.factors = dict([*self.factors.items(), (spell.row, factors)][-MAX_ROWS:])
