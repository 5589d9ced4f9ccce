"""The `inspect` command."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer


def inspect(
    file: Annotated[Path, typer.Argument(help="C3D, TRC, a table or export, or a video.")],
    track: Annotated[
        str | None, typer.Option(metavar="NAME", help="Measure this track's reaches and indices.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Samples a second, if the file doesn't say.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(
            help="If the file doesn't say: m, cm, mm, in, rad/s, deg/s, m/s2, g, deg, rad or "
            "counts, or a multiple such as '0.8 mm'."
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw speed, reaches and indices to a PNG, SVG or PDF.")
    ] = None,
    model: Annotated[
        Path | None, typer.Option(help="The hand model for a video, if not the fetched one.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Describe a motion file or a video."""
    from adapters import InputError
    from adapters.motion.files.model import Hints
    from adapters.motion.files.reader import is_video, read_motion_file
    from edge.commissioning.inspection import analyse, describe, summarise
    from edge.commissioning.motion_plot import save_plot

    hints = Hints(rate, unit, track, guess_metres=True, model=model)
    if is_video(file) and sys.stderr.isatty():
        print("Looking for hands takes about as long as the video lasts.", file=sys.stderr)
    motion = read_motion_file(file, hints)
    if plot and track is None:
        track = motion.only_track()
        if track is None:
            raise InputError(f"Name the track to plot with --track: {', '.join(motion.tracks)}")
    analysis = None if track is None else analyse(motion, track)
    if plot and analysis:
        save_plot(analysis, file.name, plot)
    document = describe(motion, analysis)
    print(json.dumps(document, indent=2) if as_json else "\n".join(summarise(document)))
