"""``python -m benchmarks.month``: prints its findings as Markdown."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.month.ageing import measure_month
from benchmarks.month.queue import measure_queues


def main() -> None:
    """Measure a month of orders, and then a long queue."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.month", description=main.__doc__)
    parser.add_argument("--days", type=int, default=30, help="0 to leave the month out")
    parser.add_argument("--adapt-to", default="nothing", help="'pace' takes three times as long")
    parser.add_argument("--no-queue", action="store_true", help="leave the long queue out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.days:
            measure_month(Path(folder), options.days, options.adapt_to)
        if not options.no_queue:
            measure_queues(Path(folder))


if __name__ == "__main__":
    main()
