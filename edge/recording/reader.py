"""Reads a recording: one file or a folder of them, each as far as it is intact."""

from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from mcap import records
from pydantic import ValidationError

from adapters import InputError
from edge.cell import Cell
from edge.messages import TOPICS, Clock, Message
from edge.recording.container import NANOSECONDS, CutError, DamageError, read_records
from edge.recording.folder import FOLDER_NAME, recorded_files
from edge.recording.manifest import METADATA_NAME, Manifest

_LISTED_RUNS = 5


class Entry(NamedTuple):
    """One recorded message."""

    message: Message
    now_s: float
    """Cell time when it arrived."""
    log_time_ns: int
    """Unix time, which keeps a steady pace whatever is done to the PC's clock meanwhile."""


class Recording:
    """The files of one run, oldest first. Get one from `open_recording`."""

    def __init__(
        self, manifests: dict[Path, Manifest], flaws: list[str], damage: list[str]
    ) -> None:
        self.paths = tuple(manifests)
        self.manifests = manifests
        self.manifest = manifests[self.paths[-1]]
        self.flaws = flaws
        """A sentence for each thing that could not be read. Reading adds to them."""
        self.damage = damage
        """Those of the flaws that no crash explains."""

    @property
    def cell(self) -> Cell:
        """The cell as it was last run."""
        return self.manifest.cell

    def read(self, *models: type[Message]) -> Iterator[Entry]:
        """Go through the messages of these kinds, or of all kinds, in order of arrival."""
        for path in self.paths:
            yield from self.read_file(path, *models)

    def read_file(self, path: Path, *models: type[Message]) -> Iterator[Entry]:
        """Do as `read` does, for one of `paths`."""
        wanted = set(models or TOPICS.values())
        clock, clock_ns = Clock(now_s=0, speed=0), 0
        now_s = 0.0
        for message, log_time_ns in self._decode(path, wanted | {Clock}):
            if isinstance(message, Clock):
                clock, clock_ns = message, log_time_ns
            now_s = max(now_s, clock.now_s + clock.speed * (log_time_ns - clock_ns) / NANOSECONDS)
            if type(message) in wanted:
                yield Entry(message, now_s, log_time_ns)

    def _decode(self, path: Path, wanted: set[type[Message]]) -> Iterator[tuple[Message, int]]:
        channels: dict[int, type[Message]] = {}
        try:
            for record in read_records(path):
                if isinstance(record, records.Channel):
                    model = TOPICS.get(record.topic.removeprefix("/"))
                    if model in wanted and model:
                        channels[record.id] = model
                elif isinstance(record, records.Message) and record.channel_id in channels:
                    model = channels[record.channel_id]
                    try:
                        yield model.model_validate_json(record.data), record.log_time
                    except ValidationError:
                        self._note(
                            f"{path.name} has {model.__name__} messages that are invalid.", True
                        )
        except DamageError as damage:
            self._note(f"{path.name} {damage}, and was read up to there.", _is_damage(damage))

    def _note(self, flaw: str, is_damage: bool) -> None:
        if flaw not in self.flaws:
            self.flaws.append(flaw)
            if is_damage:
                self.damage.append(flaw)


def _is_damage(error: BaseException | None) -> bool:
    return isinstance(error, DamageError) and not isinstance(error, CutError)


def open_recording(path: Path | str, run: str | None = None) -> Recording:
    """Open an MCAP file, or the latest run in a folder of them or in a state directory.

    Parameters
    ----------
    run
        In a folder, another run than the latest: the start of its id, or ``previous``.

    Raises
    ------
    InputError
        If there is no recording there, or it is in a later format.
    """
    path = Path(path)
    if not path.is_dir():
        if run is not None:
            raise InputError(f"--run chooses among the files of a folder. Name that: {path.parent}")
        return Recording({path: read_manifest(path)}, [], [])

    manifests: dict[Path, Manifest] = {}
    flaws: list[str] = []
    damage: list[str] = []
    for file in sorted(path.glob("*.mcap")) or sorted(path.glob(f"{FOLDER_NAME}/*.mcap")):
        try:
            manifests[file] = read_manifest(file)
        except InputError as error:
            flaws.append(str(error))
            if _is_damage(error.__cause__):
                damage.append(str(error))
    if not manifests:
        raise InputError("\n".join(flaws) or f"There is no recording (*.mcap) in {path}.")

    runs: dict[str, dict[Path, Manifest]] = {}
    for file, manifest in manifests.items():
        runs[manifest.run_id] = runs.pop(manifest.run_id, {})
        runs[manifest.run_id][file] = manifest
    files = list(runs.values())
    if run is not None:
        chosen = (
            files[-2:-1] if run == "previous" else [f for i, f in runs.items() if i.startswith(run)]
        )
        if len(chosen) != 1:
            raise InputError(f"'{run}' doesn't name one run in {path}. It has: {_listed(files)}.")
        return Recording(chosen[0], flaws, damage)
    if files[:-1]:
        flaws.append(
            f"Files of earlier runs were left out: {len(manifests) - len(files[-1])}. "
            f"To open such a run, give --run and its id: {_listed(files[:-1])}."
        )
    return Recording(files[-1], flaws, damage)


def short_id(manifest: Manifest) -> str:
    """Give as much of a run's id as a person need type."""
    return manifest.run_id[:8]


def other_files_of_run(path: Path) -> int:
    """Count the files beside this one that belong to the same run."""
    run_id, count = read_manifest(path).run_id, 0
    for other in path.parent.glob("*.mcap"):
        with suppress(InputError):
            count += other.name != path.name and read_manifest(other).run_id == run_id
    return count


def _listed(runs: list[dict[Path, Manifest]]) -> str:
    """Name the latest runs, each with the date of its first file."""
    opened_s = {file.path: file.opened_unix_s for file in recorded_files(min(runs[0]).parent)}
    names = []
    for files in reversed(runs[-_LISTED_RUNS:]):
        first = min(files)
        began = datetime.fromtimestamp(opened_s.get(first) or first.stat().st_mtime, UTC)
        names.append(f"{short_id(files[first])} ({began.astimezone():%Y-%m-%d %H:%M})")
    return ", ".join(names) + (", …" if runs[_LISTED_RUNS:] else "")


def read_manifest(path: Path) -> Manifest:
    """Read what a file opens with, or raise `InputError`."""
    try:
        with closing(read_records(path)) as contents:
            for record in contents:
                if isinstance(record, records.Metadata) and record.name == METADATA_NAME:
                    return Manifest.from_metadata(record.metadata, path)
    except OSError as error:
        raise InputError(f"Can't read {path}: {error.strerror}.") from error
    except DamageError as damage:
        raise InputError(f"{path} {damage}, so it holds no recording.") from damage
    raise InputError(
        f"{path} is an MCAP file, but not one that Cellpace recorded: "
        f"it lacks the metadata record '{METADATA_NAME}'."
    )
