"""The JSON Schema of the cell file, from which editors offer completion and help."""

import json
import logging
import operator
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, Literal

from pydantic import BaseModel, Field, create_model

from adapters import InputError
from adapters.plugins import ROBOT_GROUP, SENSOR_GROUP, installed_adapters
from adapters.robots import load_robot
from adapters.sensors import load_sensor
from edge.cell.agents import Human, Robot, SensorEntry, own_fields
from edge.cell.model import CellSettings
from edge.cell.section import Section
from edge.cell.sources import ProcessSource, ProductEntry, TableSource

logger = logging.getLogger(__name__)


def cell_file_schema() -> dict[str, Any]:
    """Describe every key, including those of each adapter installed on this PC."""
    human = create_model("Worker", __base__=Human, __doc__=Human.__doc__, kind=_kind("human"))
    robots = _variants(Robot, ROBOT_GROUP, load_robot, kind=_kind("robot"))
    sensors = _variants(SensorEntry, SENSOR_GROUP, load_sensor)
    agent: Any = reduce(operator.or_, robots, human)
    sensor: Any = reduce(operator.or_, sensors)
    model = create_model(
        "Cellpace cell file",
        __base__=CellSettings,
        version=(Literal[1, 2], Field(description="The version of the file's format.")),
        process=(str | ProcessSource, _table("The process table, in a cell of one product.")),
        products=(dict[str, ProductEntry], Field(default={}, description="Products, by name.")),
        orders=(str | TableSource, _table("The table of orders.")),
        changeovers=(str | TableSource, _table("The table of changeovers between set-ups.")),
        agents=(dict[str, agent], Field(min_length=1, description="Workers and robots, by name.")),
        sensors=(dict[str, sensor], Field(default={}, description="Sensors, by name.")),
    )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **model.model_json_schema(),
        "anyOf": [{"required": ["process"]}, {"required": ["products"]}],
    }


def format_schema() -> str:
    """Give the schema as the text of a file."""
    return json.dumps(cell_file_schema(), indent=2) + "\n"


def _table(description: str) -> Any:
    return Field(default_factory=str, description=f"{description} It is CSV or XLSX.")


def _kind(kind: str) -> Any:
    return Literal[kind], Field(description="Whether the agent is a worker or a robot.")


def _variants(
    entry: type[Section], group: str, load: Callable[[str], Any], **fixed: Any
) -> Iterator[type[BaseModel]]:
    """Yield, for each adapter, a model of the whole table: the cell's keys and the adapter's."""
    fields: dict[str, Any] = {key: (f.annotation, f) for key, f in own_fields(entry).items()}
    for name in installed_adapters(group):
        adapter = {"adapter": (Literal[name], fields["adapter"][1])}
        try:
            settings = load(name).Settings
            keys: dict[str, Any] = fields | adapter | fixed
            model = create_model(
                f"{entry.__name__}_{name}", __base__=settings, __doc__=settings.__doc__, **keys
            )
            model.model_json_schema()
        except (InputError, TypeError, RuntimeError) as error:
            logger.warning("The schema leaves out the adapter '%s'. %s", name, error)
        else:
            yield model
