"""The cell's figures for Prometheus. None of them is about a worker."""

from collections.abc import Iterable, Mapping, Sequence

from prometheus_client import CollectorRegistry, Gauge, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily
from prometheus_client.registry import Collector

from edge.live.web.vitals import ProcessState
from edge.messages import OrderState, Status, Timing

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

REPLAN_BUCKETS_S = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
DISPATCH_BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1)


class Timings:
    """Histograms of the durations that processes report."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._histograms = {
            "replan": Histogram(
                "cellpace_replan_seconds",
                "Time that the planner took over one request.",
                buckets=REPLAN_BUCKETS_S,
                registry=self.registry,
            ),
            "dispatch": Histogram(
                "cellpace_dispatch_latency_seconds",
                "Time from a result to the next assignment.",
                buckets=DISPATCH_BUCKETS_S,
                registry=self.registry,
            ),
        }

    def note(self, timing: Timing) -> None:
        self._histograms[timing.name].observe(timing.duration_s)


def format_metrics(
    timings: Timings,
    health: Iterable[ProcessState],
    status: Status | None,
    open_orders: Sequence[OrderState],
    event_counts: Mapping[str, int],
) -> bytes:
    """Give the text that Prometheus scrapes. Without a current status, its figures are absent."""
    registry = CollectorRegistry()
    adapters = Gauge(
        "cellpace_adapter_up",
        "Whether a robot's or sensor's adapter is working.",
        ("kind", "name"),
        registry=registry,
    )
    processes = Gauge(
        "cellpace_process_up", "Whether another process is working.", ("name",), registry=registry
    )
    for one in health:
        kind, _, name = one.process.partition(":")
        (adapters.labels(kind, name) if name else processes.labels(kind)).set(bool(one.ok))
    for name, meaning, value in _progress(status, open_orders) if status else ():
        Gauge(f"cellpace_{name}", meaning, registry=registry).set(value)
    registry.register(_Events(event_counts))
    return generate_latest(timings.registry) + generate_latest(registry)


class _Events(Collector):
    """The journal keeps these counts, so they outlive this process."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self._counts = counts

    def collect(self) -> Iterable[CounterMetricFamily]:
        meaning = "What has happened to orders and units."
        family = CounterMetricFamily("cellpace_events", meaning, labels=["event"])
        for event, count in self._counts.items():
            family.add_metric([event], count)
        return [family]


def _progress(status: Status, orders: Sequence[OrderState]) -> list[tuple[str, str, float]]:
    return [
        ("subtasks_done", "Subtasks completed in this run.", status.subtasks_done),
        ("subtasks_ordered", "Subtasks in this run.", status.subtasks_total),
        ("units_done", "Good units completed in this run.", status.units_done),
        ("units_incomplete", "Units completed with a step skipped.", status.units_incomplete),
        ("units_scrapped", "Units scrapped.", status.units_scrapped),
        ("orders_open", "Orders that have not ended.", len(orders)),
        ("orders_late", "Open orders that will be late.", sum(o.will_be_late for o in orders)),
        ("units_ordered", "Units in this run.", status.units_total),
        ("replans", "Changes of plan in this run.", status.replans),
        ("notices", "Things that need a person.", sum(n.is_alarm for n in status.notices)),
        ("dispatch_paused", "Whether a supervisor paused dispatch.", status.phase == "paused"),
    ]
