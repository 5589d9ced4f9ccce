"""From a recording to the report's files."""

import shlex
from pathlib import Path

from adapters import InputError
from edge.analysis.report.extent import Selection, find_extent
from edge.analysis.report.findings import Findings, examine
from edge.analysis.report.gathering import read_shift
from edge.analysis.report.page import format_page
from edge.analysis.report.spreadsheets import write_spreadsheets
from edge.recording import Recording, open_recording
from edge.recording.reader import other_files_of_run, short_id


def write_report(
    recording: Path, page: Path, csv_folder: Path | None, selection: Selection | None = None
) -> tuple[Findings, list[Path]]:
    """Write the page and, given a folder, the spreadsheets. Return the figures and the files."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The report is a web page. Give --output a name ending in .html: {page}")
    selection = selection or Selection()
    opened = open_recording(recording, selection.run)
    extent = find_extent(opened, selection)
    remarks = [text for text in (extent.remark, _rest_of_run(recording, opened)) if text]
    findings = examine(read_shift(opened, extent), remarks)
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


def _rest_of_run(path: Path, recording: Recording) -> str:
    if path.is_dir() or not (others := other_files_of_run(path)):
        return ""
    return (
        f"This is one of {others + 1} files of its run. For all of them: "
        f"cellpace report {shlex.quote(str(path.parent))} --run {short_id(recording.manifest)}"
    )
