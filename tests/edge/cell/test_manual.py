"""The reference for cell files says what the code does."""

import json
import re

import pytest

from adapters.tables import mistakes, parse_duration_s, reader, text, workbook
from edge.cell import (
    Human,
    Robot,
    SensorEntry,
    changeover_table,
    devices,
    document,
    load_cell,
    names,
    order,
    pictures,
    process_table,
    product_tables,
    setups,
    times,
)
from edge.cell.agents import own_fields
from edge.cell.model import MAX_SUBTASKS, CellSettings
from edge.cell.section import Section
from edge.cell.sources import ProcessSource
from edge.commissioning import precedence_graph
from edge.messages import actions
from tests.support import REPOSITORY

MANUAL = "\n".join(
    (REPOSITORY / "docs" / "reference" / name).read_text(encoding="utf-8")
    for name in ("cell-file.md", "process-table.md", "limits.md")
)
SECTIONS = {
    name: field.annotation
    for name, field in CellSettings.model_fields.items()
    if isinstance(field.default_factory and field.default_factory(), Section)
}
FIELDS = {
    "Top level": {key: f for key, f in CellSettings.model_fields.items() if key not in SECTIONS},
    "`[process]`": ProcessSource.model_fields,
    "`[agents.NAME]`": own_fields(Human) | own_fields(Robot),
    "`[sensors.NAME]`": own_fields(SensorEntry),
    **{f"`[{name}]`": model.model_fields for name, model in SECTIONS.items()},
}


def table_under(heading):
    section = MANUAL.partition(f"# {heading}\n")[2].partition("\n#")[0]
    return dict(re.findall(r"^\| (.+?) \| (.+?) \|", section, re.MULTILINE)[1:])


@pytest.mark.parametrize("heading", FIELDS)
def test_every_key_is_listed_with_its_default(heading):
    listed = {key.strip("`"): default for key, default in table_under(heading).items()}
    fields = FIELDS[heading]
    assert (
        listed.keys() - {"version", "process", "products", "orders", "changeovers"} == fields.keys()
    )
    for key, field in fields.items():
        if isinstance(field.default, int | float) or listed[key].startswith("`"):
            assert json.loads(listed[key].strip("`")) == field.default, key


def test_the_limits_are_the_real_ones():
    stated = [
        float(limit.split()[0].replace(",", "")) * (1e6 if "MB" in limit else 1)
        for limit in table_under("Limits of cell files, tables and orders").values()
    ]
    assert stated == [
        document.MAX_CELL_FILE_BYTES,
        document.MAX_LINE_CHARACTERS,
        devices.MAX_DEVICES,
        devices.MAX_NAME_CHARACTERS,
        MAX_SUBTASKS,
        names.MAX_NAME_CHARACTERS,
        process_table.MAX_INSTRUCTION_CHARACTERS,
        times.MIN_DURATION_S,
        times.MAX_DURATION_S,
        reader.MAX_TABLE_BYTES,
        workbook.MAX_UNPACKED_BYTES,
        workbook.MAX_SHEETS,
        workbook.MAX_SHARED_ELEMENTS,
        workbook.MAX_ROW_BYTES,
        text.MAX_LINE_CHARACTERS,
        process_table.MAX_PROCESS_ROWS,
        reader.MAX_ROWS,
        reader.MAX_COLUMNS,
        reader.MAX_CELLS,
        reader.MAX_TITLE_ROWS,
        mistakes.MAX_MISTAKES,
        product_tables.MAX_PRODUCTS,
        order.MAX_OPEN_ORDERS,
        order.MAX_OPEN_ORDERS,
        actions.MAX_TEXT_CHARACTERS,
        order.MAX_ID_CHARACTERS,
        order.MAX_QUANTITY,
        order.MAX_PRIORITY,
        changeover_table.MAX_CHANGEOVERS,
        setups.MAX_SETUPS,
        pictures.MAX_PICTURE_BYTES,
        precedence_graph.MAX_DRAWN_ROWS,
    ]


def test_the_ways_to_write_a_time_all_mean_the_same():
    ways, meaning = next(iter(table_under("How a table is read").items()))
    assert {parse_duration_s(way) for way in ways.split("`")[1::2]} == {parse_duration_s(meaning)}


def test_the_example_is_a_sound_cell(tmp_path, caplog):
    for language, name in (("toml", "cell.toml"), ("csv", "process.csv")):
        (tmp_path / name).write_text(re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert len(load_cell(tmp_path).subtasks) == 100
    assert not caplog.text
