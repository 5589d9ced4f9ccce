"""One unit's subtasks, indexed by the rules that tie them together."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from edge.cell import Subtask

Team = tuple[str, ...]


class Routing:
    """It describes the work, and knows nothing of how far that has come."""

    def __init__(self, subtasks: dict[str, Subtask]) -> None:
        self.subtasks = subtasks
        """By name, with predecessors first."""
        self.successors: dict[str, list[str]] = {name: [] for name in subtasks}
        self.spans: dict[str, list[str]] = defaultdict(list)
        """Per fixture, the subtasks that hold it."""
        self.carried_to: dict[str, list[str]] = defaultdict(list)
        """Per subtask that picks a part up, those that take it on."""
        self.bonds: list[tuple[str, ...]] = []
        """Subtasks in all of which one agent takes part."""
        self.with_windows = [name for name, s in subtasks.items() if s.within_s is not None]
        for name, subtask in subtasks.items():
            for earlier in subtask.after:
                self.successors[earlier].append(name)
            for fixture in subtask.holds:
                self.spans[fixture].append(name)
            if subtask.same_agent_as:
                self.bonds.append((name, *subtask.same_agent_as))
            if subtask.carries_from:
                self.carried_to[subtask.carries_from].append(name)
                self.bonds.append((name, subtask.carries_from))
        self.spans, self.carried_to = dict(self.spans), dict(self.carried_to)

    def keeps_bonds(
        self, name: str, agents: Iterable[str], doers: Callable[[str], tuple[str, ...]]
    ) -> bool:
        """Tell whether these agents may do a subtask, given who has begun the others."""
        for bond in self.bonds:
            if name in bond:
                others = (doers(other) for other in bond if other != name)
                if not set(agents).intersection(*filter(None, others)):
                    return False
        return True

    def narrow(self, teams: dict[str, list[Team]], doers: Callable[[str], Team]) -> None:
        """Strike from each unstarted subtask's teams those that would break a bond."""
        is_narrowed = True
        while is_narrowed:
            is_narrowed = False
            for bond in self.bonds:
                able = [{a for team in teams[n] for a in team} for n in bond if n in teams]
                able += [set(doers(n)) for n in bond if n not in teams and doers(n)]
                common = set.intersection(*able) if able else set()
                for name in (name for name in bond if name in teams):
                    kept = [team for team in teams[name] if not common.isdisjoint(team)]
                    is_narrowed |= len(kept) < len(teams[name])
                    teams[name] = kept

    def descendants(self, names: Iterable[str]) -> set[str]:
        """Give these subtasks and all that come after them."""
        found = set(names)
        for name, subtask in self.subtasks.items():
            if not found.isdisjoint(subtask.after):
                found.add(name)
        return found
