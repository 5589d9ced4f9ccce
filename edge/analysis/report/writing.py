"""From a recording to the report's files."""

from pathlib import Path

from adapters import InputError
from edge.analysis.report.findings import Findings, examine
from edge.analysis.report.page import format_page
from edge.analysis.report.shift import read_shift
from edge.analysis.report.spreadsheets import write_spreadsheets
from edge.recording import open_recording


def write_report(
    recording: Path, page: Path, csv_folder: Path | None
) -> tuple[Findings, list[Path]]:
    """Write the page and, given a folder, the spreadsheets. Return the figures and the files."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page. Give --output a name ending in .html: {page}")
    findings = examine(read_shift(open_recording(recording)))
    try:
        page.parent.mkdir(parents=True, exist_ok=True)
        page.write_text(format_page(findings), encoding="utf-8")
        spreadsheets = write_spreadsheets(findings, csv_folder) if csv_folder else []
    except OSError as error:
        raise InputError(
            f"Can't write {error.filename or 'the report'} ({error.strerror}). "
            "Close it if it is open, or choose another place with --output or --csv."
        ) from error
    return findings, [page, *spreadsheets]
