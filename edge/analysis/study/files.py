"""The files that a study leaves: every run as a table, and the figures."""

from pathlib import Path

from adapters import InputError
from adapters.errors import import_extra
from adapters.tables import write_csv
from edge.analysis.study.results import Results
from edge.analysis.study.trials import Trial


def prepare_folder(folder: Path) -> None:
    """Find out before the study, not after it, whether its files can be written."""
    import_extra("matplotlib", "plot")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder}: {error.strerror}. Name another folder.") from error


def write_files(folder: Path, example: Trial, results: Results) -> None:
    """Write ``runs.csv`` and the figures."""
    from edge.analysis.study.figures import draw_figures

    runs = results["runs"]
    write_csv(folder / "runs.csv", [runs[0].keys(), *(run.values() for run in runs)])
    draw_figures(folder, example, results)
