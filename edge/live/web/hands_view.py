"""What a worker's sensors add to their tablet."""

from collections import Counter

from edge.live.web.follower import Follower
from edge.live.web.views import Json
from edge.messages import Attempt
from edge.messages.hands import Handwork


def hands_view(follower: Follower, worker: str, current: Attempt | None) -> Json:
    """Describe the worker's sensors, the picks of the current attempt, and the done region."""
    entries = {name: each for name, each in follower.cell.sensors.items() if each.agent == worker}
    troubles = follower.processes.sensor_troubles()
    handwork = follower.agent(worker).handwork or Handwork()
    return {
        "sensors": [entry.adapter for entry in entries.values()],
        "sensor_troubles": {name: troubles[name] for name in entries if name in troubles},
        "has_regions": any(entry.regions_m for entry in entries.values()),
        "done_regions": sorted({e.done_region for e in entries.values() if e.done_region}),
        "is_in_view": handwork.is_in_view,
        "picks": current and _picks(follower, current, handwork),
        "pad": handwork.pad,
    }


def _picks(follower: Follower, attempt: Attempt, handwork: Handwork) -> Json | None:
    """Without a sensor, the bins are still worth naming."""
    subtask = None if attempt.changeover else follower.mirror.book.find(attempt.subtask)
    if subtask is None or not subtask.picks:
        return None
    seen = handwork.picks if handwork.picks and handwork.picks.attempt == attempt.id else None
    picked = Counter(seen.picked if seen else ())
    return {
        "bins": [
            {"name": name, "wanted": count, "picked": picked[name]}
            for name, count in Counter(subtask.picks).items()
        ],
        "missed": list(dict.fromkeys(seen.missed)) if seen else [],
        "wrong": seen.wrong[-1] if seen and seen.is_astray else None,
        "is_asked": seen is not None and seen.is_asked,
    }
