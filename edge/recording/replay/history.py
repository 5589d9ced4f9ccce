"""What a recorded run carried out."""

from edge.cell import Cell, Product
from edge.core.summary import WorkSummary, summarise_attempts
from edge.messages import Attempt, Message, OrderState, ProductVersion, Snapshot, Status, Step, Unit


class ReplaySummary(WorkSummary):
    """What a recording shows to have been carried out."""

    finished: bool


class History:
    """Pass it every message. A snapshot fills in what happened before the recording began."""

    def __init__(self, speed: float) -> None:
        self.speed = speed
        self.attempts: dict[int, Attempt] = {}
        self.orders: dict[str | None, OrderState] = {}
        self.products: dict[str, Product] = {}
        """By version."""
        self.scrapped: set[tuple[str | None, int]] = set()
        self.status: Status | None = None
        self.has_dispatched = False
        """Whether any work started or ended while the recorder listened."""

    def take(self, message: Message) -> None:
        match message:
            case Attempt():
                self.attempts[message.id] = message
                self.has_dispatched = True
            case Snapshot():
                self.attempts.update({attempt.id: attempt for attempt in message.attempts})
                for fact in message.book:
                    self.take(fact)
            case OrderState():
                self.orders[message.id] = message
            case ProductVersion():
                self.products[message.product.version] = message.product
            case Unit(state="scrapped"):
                self.scrapped.add((message.order, message.number))
            case Step(machine="dispatcher"):
                for output in message.outputs:
                    self.take(output)
            case Status():
                self.status = message

    @property
    def gaps(self) -> list[str]:
        complete = sum(a.is_complete and not a.changeover for a in self.attempts.values())
        missing = (self.status.subtasks_done if self.status else 0) - complete
        return [f"Finished subtasks that the recording doesn't hold: {missing}."] * (missing > 0)

    def summary(self, cell: Cell) -> ReplaySummary:
        """Give what `run` printed, as far as the recording goes."""
        attempts = (self.attempts[key] for key in sorted(self.attempts))
        replans = self.status.replans if self.status else 0
        is_finished = self.status is not None and self.status.phase == "finished"
        return {
            **summarise_attempts(cell, attempts, replans, self.orders.values()),
            "finished": is_finished,
        }
