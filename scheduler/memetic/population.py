"""The genetic algorithm: who breeds, what a child inherits, and who survives."""

import random
from typing import NamedTuple

import numpy as np

from scheduler.memetic.shop import RANK_BITS, Array, Shop
from scheduler.memetic.tune import T


class Individual(NamedTuple):
    """A plan: per node, its mode and its rank. A lower score is better."""

    score: tuple[int, int, int, int]
    modes: Array
    ranks: Array

    @classmethod
    def best_of(cls, shop: Shop) -> "Individual":
        """Copy out the best plan that a shop has kept."""
        state = shop.state[0]
        fields = ("best", "best_broken", "best_human_work", "best_switches")
        makespan, broken, work, switches = (int(state[field]) for field in fields)
        return cls((makespan, broken, work, switches), shop.best_modes.copy(), shop.best_ranks.copy())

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
        """Cross two members, and return the child's order and modes.

        Each node takes its mode from either parent and the mean of their ranks, so the child
        keeps every order that its parents agree on.
        """
        mother, father = self._random.sample(self.members, 2)
        coins = np.frombuffer(self._random.randbytes(len(mother.modes)), np.uint8) < 128
        return order_by(mother.ranks + father.ranks), np.where(coins, mother.modes, father.modes)

    def admit(self, child: Individual, progress: float) -> None:
        """Let a child replace a close relative, or else the worst member, if it is as good."""
        if len(self.members) < self.size:
            self.members.append(child)
            return
        modes = np.array([member.modes for member in self.members])
        ranks = np.array([member.ranks for member in self.members])
        far = (child.makespan << RANK_BITS) // 10
        distances = ((modes != child.modes) | (abs(ranks - child.ranks) > far)).sum(axis=1)
        rival = int(distances.argmin())
        if distances[rival] > T["div"] * (1 - progress) * len(child.modes):
            rival = max(range(self.size), key=lambda at: self.members[at].score)
        if child.score <= self.members[rival].score:
            self.members[rival] = child
