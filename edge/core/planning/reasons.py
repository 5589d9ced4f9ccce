"""Says in one sentence why the plan is what it is."""

from collections import Counter
from collections.abc import Sequence

from edge.messages import PlannedSubtask

_MOST_CAUSES = 2


def sentence(triggers: Sequence[str], outcome: str) -> str:
    """Join what happened to what came of it. Names keep their letter case."""
    causes = " and ".join(triggers[-_MOST_CAUSES:])
    text = f"{causes}, so {outcome}." if causes else f"{outcome}."
    return text[0].upper() + text[1:] if text.startswith(("the ", "this ", "work ")) else text


def changes(before: Sequence[PlannedSubtask], after: Sequence[PlannedSubtask]) -> str:
    """Name the largest move of work between agents."""
    had = {planned.subtask: planned.agents for planned in before}
    moved = [p for p in after if had.get(p.subtask, p.agents) != p.agents]
    if not moved:
        added = sum(planned.subtask not in had for planned in after)
        return f"{_count(added)} back in the plan" if added else "the order changes"
    routes = Counter((had[planned.subtask], planned.agents) for planned in moved)
    (source, target), count = routes.most_common(1)[0]
    first = next(p.subtask for p in moved if (had[p.subtask], p.agents) == (source, target))
    what = f"{first} moves" if count == 1 else f"{count} subtasks move"
    others = len(moved) - count
    rest = f" and {others} more {'is' if others == 1 else 'are'} reassigned" if others else ""
    return f"{what} from {'+'.join(source)} to {'+'.join(target)}{rest}"


def _count(subtasks: int) -> str:
    return "1 subtask is" if subtasks == 1 else f"{subtasks} subtasks are"
