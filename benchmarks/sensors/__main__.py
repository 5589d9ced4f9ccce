"""Run with: python -m benchmarks.sensors PART."""

import argparse
from pathlib import Path

from benchmarks.sensors import costs, feedback, forecast, invariance, visits

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument(
    "part", choices=["invariance", "throughput", "webcam", "visits", "forecast", "feedback"]
)
parser.add_argument("--data", type=Path, default=Path("../shared/data"))
options = parser.parse_args()

if options.part == "invariance":
    lines = invariance.table(options.data / "motion")
elif options.part == "forecast":
    lines = forecast.table(options.data / "timings" / "packing_with_motion")
elif options.part == "feedback":
    lines = feedback.latency()
elif options.part == "visits":
    lines = visits.table(options.data)
elif options.part == "throughput":
    lines = costs.throughput(invariance.read_tracks(options.data / "motion", "Lifting a box")[1])
else:
    lines = map(costs.frame_share, sorted(options.data.glob("video/*.mp4")))
for line in lines:
    print(line, flush=True)
