"""Reads the ``[agents]`` and ``[sensors]`` of a cell file."""

import logging
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from adapters import InputError
from adapters.robots import load_robot
from adapters.tables import did_you_mean
from adapters.tables.table import heading_key
from edge.cell.agents import Human, Robot, SensorEntry
from edge.cell.columns import NAMED_COLUMNS
from edge.cell.document import Keys
from edge.cell.validation import Validator

logger = logging.getLogger(__name__)

MAX_DEVICES = 64
MAX_NAME_CHARACTERS = 60

Device = TypeVar("Device", Robot, SensorEntry)
JobCheck = Callable[[str | None], None]

_UNSAFE_CHARACTERS = '/\\:*?"<>|+#%;'
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"} | {
    f"{port}{number}" for port in ("com", "lpt") for number in range(1, 10)
}


class DeviceReader:
    """Reads agents and sensors, and has each adapter check its own settings."""

    def __init__(self, validator: Validator, check_adapters: bool) -> None:
        self._validator = validator
        self._check_adapters = check_adapters
        self.agent_names: list[str] = []
        """Also those whose keys have mistakes."""
        self.agents: dict[str, Human | Robot] = {}
        self.sensors: dict[str, SensorEntry] = {}
        self.job_checks: dict[str, JobCheck] = {}

        for name, values in self._entries("agents"):
            self.agent_names.append(name)
            self._read_agent(name, values)
        if not validator.document.values.get("agents"):
            validator.report(("agents",), "The cell has no agents. Add a table [agents.NAME].")
        for name, values in self._entries("sensors"):
            self._read_sensor(name, values)

    def _entries(self, section: str) -> Iterator[tuple[str, dict[str, Any]]]:
        report = self._validator.report
        entries = self._validator.document.values.get(section, {})
        if not isinstance(entries, dict):
            report((section,), f"Write each as a table of its own, [{section}.NAME].")
            return
        if len(entries) > MAX_DEVICES:
            report((section,), f"There are more than the limit of {MAX_DEVICES} {section}.")
            self._validator.mistakes.raise_any()
        seen: dict[str, str] = {}
        for name, values in entries.items():
            twin = seen.setdefault(heading_key(name), name)
            if not isinstance(values, dict):
                report((section, name), f"This key belongs under a table [{section}.NAME].")
                continue
            if fault := name_fault(name, is_agent=section == "agents"):
                report((section, name), fault)
            elif twin != name:
                report((section, name), f"The name is too like '{twin}'. Rename one.")
            yield name, values

    def _read_agent(self, name: str, values: dict[str, Any]) -> None:
        keys = ("agents", name)
        kind = values.get("kind")
        if kind not in ("human", "robot"):
            hint = f" {did_you_mean(kind, ('human', 'robot'))}" if isinstance(kind, str) else ""
            hint = hint if hint.endswith("?") else ""
            self._validator.report((*keys, "kind"), f'Write kind = "human" or "robot".{hint}')
        elif kind == "human":
            if human := self._validator.validate(Human, values, keys):
                self.agents[name] = human
        else:
            robot, adapter = self._read_device(Robot, values, keys)
            if robot:
                self.agents[name] = robot
            if adapter:
                self.job_checks[name] = adapter.check_job

    def _read_sensor(self, name: str, values: dict[str, Any]) -> None:
        keys = ("sensors", name)
        if sensor := self._read_device(SensorEntry, values, keys)[0]:
            self.sensors[name] = sensor
        workers = [n for n in self.agent_names if not isinstance(self.agents.get(n), Robot)]
        if isinstance(agent := values.get("agent"), str) and agent not in workers:
            message = f"No worker is named '{agent}'. {did_you_mean(agent, workers)}"
            self._validator.report((*keys, "agent"), message)

    def _read_device(
        self, model: type[Device], values: dict[str, Any], keys: Keys
    ) -> tuple[Device | None, Any]:
        own_keys = [key for key in model.model_fields if key != "settings"]
        settings = {key: value for key, value in values.items() if key not in own_keys}
        own = {key: value for key, value in values.items() if key in own_keys}
        device = self._validator.validate(model, own | {"settings": settings}, keys)
        adapter = self._load_adapter(model, values, keys) if self._check_adapters else None
        if adapter:
            self._validator.validate(adapter.Settings, settings, keys, own_keys)
        return device, adapter

    def _load_adapter(self, model: type[Device], values: dict[str, Any], keys: Keys) -> Any:
        if not isinstance(name := values.get("adapter"), str):
            return None
        try:
            if model is Robot:
                return load_robot(name)
            # Imported late, since sensors may need numpy and most readers of a cell must not.
            from adapters.sensors import load_sensor

            return load_sensor(name)
        except InputError as error:
            if values.get("remote") is True:
                message = f"The remote adapter's settings can't be checked on this PC. {error}"
                logger.warning("%s", self._validator.document.mistake(keys, message))
            else:
                self._validator.report((*keys, "adapter"), str(error))
            return None


def name_fault(name: str, is_agent: bool) -> str | None:
    """Say why a name can't stand in a URL, a file name, a topic or a column's heading."""
    if not heading_key(name) or len(name) > MAX_NAME_CHARACTERS:
        return f"A name needs 1 to {MAX_NAME_CHARACTERS} characters."
    for character in name:
        if character in _UNSAFE_CHARACTERS or unicodedata.category(character) in ("Cc", "Zl", "Zp"):
            return f"A name can't contain {character!r}: it is used in addresses and file names."
    if name != name.strip().strip("."):
        return "A name can't begin or end with a space or a full stop."
    if name.casefold().partition(".")[0] in _WINDOWS_DEVICES:
        return f"Windows allows no file named '{name}'. Choose another name."
    if is_agent and heading_key(name) in NAMED_COLUMNS:
        return f"'{name}' is already a column of the process table. Choose another name."
    return None
