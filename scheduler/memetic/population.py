"""The genetic algorithm: who breeds, what a child inherits, and who survives."""

import random
from typing import NamedTuple

import numpy as np

from scheduler.memetic.records import Array
from scheduler.memetic.shop import Shop

_SCORE = ("best", "best_broken", "best_human_work", "best_switches", "best_cost")
# At first, plans are close relatives if less than this share of their nodes differ.
_CLOSE_SHARE = 0.25


class Individual(NamedTuple):
    """A plan: per node, its mode and its rank. A lower score is better."""

    score: tuple[int, ...]
    modes: Array
    ranks: Array

    @classmethod
    def best_of(cls, shop: Shop) -> "Individual":
        """Copy out the best plan that a shop has kept."""
        state = shop.state[0]
        score = tuple(int(state[field]) for field in _SCORE)
        return cls(score, shop.best_modes.copy(), shop.best_ranks.copy())

    @property
    def makespan(self) -> int:
        return self.score[0]


def order_by(keys: Array) -> Array:
    """List the nodes by a key that rises along every precedence."""
    return keys.argsort().astype(np.uint32)


class Population:
    """A few good plans, kept apart from each other early on and allowed to converge later."""

    def __init__(self, size: int, seed: int) -> None:
        self.size = size
        self.members: list[Individual] = []
        self._random = random.Random(seed)

    @property
    def best(self) -> Individual:
        return min(self.members, key=lambda member: member.score)

    def child(self) -> tuple[Array, Array]:
        """Cross two members in one of two ways, and return the child's order and modes."""
        mother, father = self._random.sample(self.members, 2)
        cross = self._spliced if self._random.random() < 0.5 else self._blended
        ranks, from_mother = cross(mother, father)
        return order_by(ranks), np.where(from_mother, mother.modes, father.modes)

    def admit(self, child: Individual, progress: float) -> None:
        """Let a child replace a close relative, or else the worst member, if it is as good."""
        if len(self.members) < self.size:
            self.members.append(child)
            return
        modes = np.array([member.modes for member in self.members])
        ranks = np.array([member.ranks for member in self.members])
        far = np.ptp(child.ranks) // 10
        distances = ((modes != child.modes) | (abs(ranks - child.ranks) > far)).sum(axis=1)
        rival = int(distances.argmin())
        if distances[rival] > _CLOSE_SHARE * (1 - progress) * len(child.modes):
            rival = max(range(self.size), key=lambda at: self.members[at].score)
        if child.score <= self.members[rival].score:
            self.members[rival] = child

    def _spliced(self, mother: Individual, father: Individual) -> tuple[Array, Array]:
        """Follow the mother up to some time, and the father for the work that is then left."""
        cut = mother.ranks.min() + int(self._random.uniform(0.2, 0.8) * np.ptp(mother.ranks))
        early = mother.ranks < cut
        return np.where(early, mother.ranks, cut + father.ranks), early

    def _blended(self, mother: Individual, father: Individual) -> tuple[Array, Array]:
        """Take the mean of the ranks, which keeps every order that the parents agree on."""
        coins = np.frombuffer(self._random.randbytes(len(mother.modes)), np.uint8) < 128
        return mother.ranks + father.ranks, coins
