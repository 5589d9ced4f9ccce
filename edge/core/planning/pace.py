"""Equation (14), with the capability that is expected when the work will be done."""

from dataclasses import dataclass

from edge.messages import Capability


@dataclass(frozen=True, slots=True)
class Pace:
    """A capability that moves evenly from `value` to `outlook` in `outlook_s`, and stays there."""

    value: float = 1.0
    outlook: float = 1.0
    outlook_s: float = 1.0

    @classmethod
    def of(cls, capability: Capability | None, floor: float) -> "Pace":
        """Take an estimate, but never below the floor: (14) divides by it."""
        if capability is None:
            return cls()
        outlook = capability.value if capability.outlook is None else capability.outlook
        return cls(max(capability.value, floor), max(outlook, floor), capability.outlook_s)

    @property
    def is_steady(self) -> bool:
        return self.value == self.outlook

    def duration_s(self, table_s: float, starts_in_s: float) -> float:
        """Give the time for a subtask, at the capability expected halfway through it."""
        halfway_s = starts_in_s + table_s / self._at(starts_in_s) / 2
        return table_s / self._at(halfway_s)

    def _at(self, ahead_s: float) -> float:
        return self.value + (self.outlook - self.value) * min(1.0, ahead_s / self.outlook_s)
