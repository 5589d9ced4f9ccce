"""Describes a motion file, and one of its tracks, for `cellpace inspect`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from adapters.motion.arrays import Floats
from adapters.motion.files.model import MotionFile, Track, listed
from adapters.motion.files.plausibility import doubt
from adapters.motion.measures import Measures, measure
from adapters.motion.reaches import Reach, ReachFinder
from adapters.motion.scales import SCALES
from adapters.sensors import Quantity


@dataclass(frozen=True)
class Analysis:
    """A whole track, put through the code that a live sensor's goes through."""

    name: str
    track: Track
    reaches: list[Reach]
    measures: Measures
    speeds: list[tuple[Floats, Floats]]
    """Times and filtered speeds, in pieces."""


def analyse(file: MotionFile, name: str) -> Analysis:
    """Find and measure the reaches of one track."""
    name, track = file.find(name)
    speeds: list[tuple[Floats, Floats]] = []
    finder = ReachFinder(track.quantity, lambda times_s, piece: speeds.append((times_s, piece)))
    reaches = finder.push(track.times_s, track.values) + finder.finish()
    return Analysis(name, track, reaches, measure(track.quantity, reaches), speeds)


def describe(file: MotionFile, analysis: Analysis | None) -> dict[str, Any]:
    """Make the JSON document."""
    document = {
        "format": file.kind,
        "frames": file.frames,
        "rate_hz": file.rate_hz,
        "duration_s": file.duration_s,
        "tracks": list(file.tracks),
        "not_motion": list(file.not_motion),
        "synthetic": file.synthetic,
        "notes": file.notes,
    }
    if analysis is None:
        return document
    warning = doubt(analysis.name, analysis.track)
    return document | {"notes": [*file.notes, *filter(None, [warning])]} | _describe_track(analysis)


def summarise(document: dict[str, Any]) -> Iterator[str]:
    """Put the document into lines for people."""
    frames, rate_hz = document["frames"], document["rate_hz"]
    kind = document["format"] + (", synthetic" if document["synthetic"] else "")
    yield f"{kind}: {frames} frames at {rate_hz:g} Hz ({document['duration_s']:.1f} s)"
    yield from document["notes"]
    if "track" not in document:
        names = document["tracks"]
        yield f"{len(names)} track{'s' * (len(names) != 1)}: {', '.join(names) or 'none'}"
        if document["not_motion"]:
            yield f"Not motion, and left out: {listed(document['not_motion'])}"
        if document["tracks"]:
            yield "For its reaches and indices, name one with --track."
        return

    counts = f"{document['valid_frames']} valid frames, {len(document['reaches'])} reaches"
    yield f"{document['track']}: {document['quantity'].replace('_', ' ')}, {counts}"
    if document["extent_m"]:
        yield f"  {'extent':<12}{' x '.join(f'{side:.3f}' for side in document['extent_m'])} m"
    for name, text in _explanations(document["measures"]).items():
        index = document["indices"][name]
        yield f"  {name:<12}" + ("absent" if index is None else f"{index:.2f}   {text}")


def _describe_track(analysis: Analysis) -> dict[str, Any]:
    track, valid = analysis.track, analysis.track.valid_values
    has_extent = track.quantity is Quantity.POSITION and len(valid)
    measures = analysis.measures.model_dump(exclude={"quantity", "reaches", "endpoint_error_m"})
    has_speed = track.quantity is not Quantity.ACCELERATION
    return {
        "track": analysis.name,
        "quantity": track.quantity.value,
        "valid_frames": len(valid),
        "extent_m": np.ptp(valid, axis=0).tolist() if has_extent else None,
        "indices": analysis.measures.indices(),
        "measures": measures | {"speed_unit": f"{SCALES[track.quantity].unit}/s"},
        "reaches": [
            {
                "start_s": reach.start_s,
                "end_s": reach.end_s,
                "speed": reach.speed if has_speed else None,
                "smoothness": reach.smoothness if has_speed else None,
            }
            for reach in analysis.reaches
        ],
    }


def _explanations(measures: dict[str, Any]) -> dict[str, str]:
    given = {name: value or 0 for name, value in measures.items()}
    return {
        "speed": f"mean speed {given['mean_speed']:.3f} {given['speed_unit']}",
        "stability": f"speed varies by {given['speed_variation']:.0%} from reach to reach",
        "accuracy": f"corrections regain {given['corrections']:.1%} of the peak speed",
        "smoothness": f"SPARC {given['sparc']:.2f}",
    }
