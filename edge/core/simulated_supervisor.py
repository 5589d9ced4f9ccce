"""A simulated supervisor, who answers at once what the cell asks about parts and set-ups."""

from collections import Counter
from collections.abc import Iterable

from edge.messages import Action, Notice
from edge.messages.status import Offer

# After so many tries to keep a window, the work goes on without it.
MOST_REDOS = 2


class SimulatedSupervisor:
    """It brings nobody back, skips nothing, and scraps a unit only where nothing else helps."""

    def __init__(self) -> None:
        self._redos: Counter[str | None] = Counter()
        self._count = 0

    def answer(self, notices: Iterable[Notice]) -> Action | None:
        """Deal with the first notice that needs it. The others may then be out of date."""
        offer = next(filter(None, map(self._choose, notices)), None)
        if offer is None:
            return None
        self._count += 1
        return Action(id=f"supervisor-{self._count}", **offer.model_dump(exclude={"label"}))

    def _choose(self, notice: Notice) -> Offer | None:
        wanted = {
            "uncleared": ("clear",),
            "setup": ("fit",),
            "in_hand": ("send_back",),
            "deadlock": ("send_back", "scrap"),
            "window": ("send_back", "continue"),
        }.get(notice.kind, ())
        if notice.kind == "window":
            self._redos[notice.subtask] += 1
            wanted = wanted[self._redos[notice.subtask] > MOST_REDOS :]
        return next((o for kind in wanted for o in notice.offers if o.kind == kind), None)
