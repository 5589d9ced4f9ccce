"""The paper's estimator, equations (12) and (13), as published."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(slots=True)
class PaperEstimator:
    """Adds up the changes of the indices, from c_h(0) = 1. Noise makes it wander."""

    alpha: float
    l1: float
    capability: float = 1.0
    latest: dict[str, dict[str, float]] = field(default_factory=dict)
    """Per sensor, each index's last value."""

    def step(self, sensor: str, indices: Mapping[str, float]) -> None:
        """Go from k to k + 1. Indices that this reading lacks count among the N, as unchanged."""
        count = sum(map(len, self.latest.values()))
        before = self.latest.setdefault(sensor, {})
        changes = [value - before[name] for name, value in indices.items() if name in before]
        before.update(indices)
        if changes:
            self.apply(changes + [0.0] * (count - len(changes)))

    def apply(self, changes: list[float]) -> None:
        """Apply (13), then (12), to the change of each index."""
        largest = max(changes, key=abs)
        if abs(largest) > self.l1:
            change = math.copysign(self.l1, largest)
        else:
            change = sum(changes) / len(changes)
        self.capability = min(1.0, max(0.0, self.capability + self.alpha * change))
