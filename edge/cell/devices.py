"""Reads the ``[agents]`` and ``[sensors]`` of a cell file."""

import os
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ConfigDict, JsonValue, RootModel

from adapters import AdapterSettings, InputError
from adapters.robots import load_robot
from adapters.sensors import load_sensor
from adapters.tables import did_you_mean, fold
from adapters.tables.mistakes import nearest
from adapters.tables.table import heading_key
from edge.cell.agents import Human, Robot, SensorEntry, own_fields
from edge.cell.document import Keys
from edge.cell.validation import Validator
from edge.cell.versions import FILE_VERSION, NEW_DEVICE_KEYS, named_columns

MAX_DEVICES = 64
MAX_NAME_CHARACTERS = 60

Device = TypeVar("Device", Robot, SensorEntry)
JobCheck = Callable[[str | None], None]

_UNSAFE_CHARACTERS = '/\\:*?"<>|+#%;'
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"} | {
    f"{port}{number}" for port in ("com", "lpt") for number in range(1, 10)
}


class _StorableSettings(RootModel[dict[str, JsonValue]]):
    model_config = ConfigDict(allow_inf_nan=False)


class DeviceReader:
    """Reads agents and sensors, and has each adapter check its own settings."""

    def __init__(self, validator: Validator, check_adapters: bool) -> None:
        self._validator = validator
        self._check_adapters = check_adapters
        self._load_robot, self._load_sensor = cache(load_robot), cache(load_sensor)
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
            if fault := name_fault(name, section == "agents", self._validator.version):
                report((section, name), fault)
            elif twin != name:
                report((section, name), f"The name is too like '{twin}'. Rename one.")
            yield name, values

    def _read_agent(self, name: str, values: dict[str, Any]) -> None:
        keys = ("agents", name)
        kind = fold(str(values.get("kind")))
        if kind not in ("human", "robot"):
            meant = nearest(kind, ("human", "robot"))
            hint = f" Did you mean '{meant}'?" if meant else ""
            self._validator.report((*keys, "kind"), f'Write kind = "human" or "robot".{hint}')
            kind = meant or ("robot" if "adapter" in values else "human")
        values = values | {"kind": kind}
        if kind == "human":
            values = self._validator.without_new_keys(values, keys, NEW_DEVICE_KEYS)
            if human := self._validator.validate(Human, values, keys):
                self.agents[name] = human
        else:
            robot, adapter, settings = self._read_device(Robot, values, keys)
            if robot:
                self.agents[name] = robot
            if settings:
                self.job_checks[name] = partial(adapter.check_job_against, settings)
            elif adapter:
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
    ) -> tuple[Device | None, Any, AdapterSettings | None]:
        """Give the entry, and its adapter's class and settings as far as they were checked."""
        # In version 1, an adapter may have a key of its own by a name that is now the cell's.
        free = NEW_DEVICE_KEYS if self._validator.version == 1 else ()
        own_keys = [key for key in own_fields(model) if key not in free]
        settings = {key: value for key, value in values.items() if key not in own_keys}
        own = {key: value for key, value in values.items() if key in own_keys}
        if "adapter" not in own and (typo := nearest("adapter", settings, cutoff=0.7)):
            self._validator.report((*keys, typo), f"Unknown key '{typo}'. Did you mean 'adapter'?")
            own["adapter"] = settings.pop(typo)
        device = self._validator.validate(model, own, keys)
        storable = self._validator.validate(_StorableSettings, settings, keys)
        device = device and device.model_copy(update={"settings": settings})
        if not self._check_adapters:
            # A misspelt `away`, or a `quantity` below the last table, would change the plan.
            if settings and (adapter := self._load_adapter(model, values, keys)):
                self._validator.report_unknown_keys(adapter.Settings, settings, keys, own_keys)
            return device, None, None
        adapter, checked = self._load_adapter(model, values, keys), None
        if adapter and storable is not None:
            is_remote = values.get("remote") is True
            checked = self._validator.validate(
                adapter.Settings, settings, keys, own_keys, is_remote
            )
            if checked and not is_remote:
                is_played = model is SensorEntry and adapter.simulated
                self._find_files(checked, keys, required=is_played)
        return device, adapter, checked

    def _find_files(self, settings: AdapterSettings, keys: Keys, required: bool) -> None:
        """Look for named files. A device's may be an output, or appear once it is plugged in."""
        for key, value in settings:
            if isinstance(value, Path) and not os.path.exists(value):  # noqa: PTH110
                message = f"There is no file {value}. Paths count from the cell file's folder."
                if required:
                    self._validator.report((*keys, key), message)
                else:
                    self._validator.warn((*keys, key), message)

    def _load_adapter(self, model: type[Device], values: dict[str, Any], keys: Keys) -> Any:
        if not isinstance(name := values.get("adapter"), str):
            return None
        try:
            return self._load_robot(name) if model is Robot else self._load_sensor(name)
        except InputError as error:
            if self._check_adapters and values.get("remote") is True:
                self._validator.warn_unchecked(keys, error)
            elif self._check_adapters:
                self._validator.report((*keys, "adapter"), str(error))
            return None


def name_fault(name: str, is_agent: bool, version: int = FILE_VERSION) -> str | None:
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
    if is_agent and heading_key(name) in map(heading_key, named_columns(version)):
        return f"'{name}' is already a column of the process table. Choose another name."
    return None
