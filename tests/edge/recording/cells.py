"""A small cell with two workers, for the tests of recording, erasing and the uplink."""

from pathlib import Path

from edge.cell import Cell, Human, Option, ProcessRow, Robot, SensorEntry


def row(name, after=(), **times_s):
    options = tuple(Option(tuple(who.split("_")), time_s) for who, time_s in times_s.items())
    return ProcessRow(name=name, after=after, options=options, job=name)


def small_cell(**settings):
    fields = {
        "name": "line4",
        "folder": Path("cell"),
        "agents": {"kestrel": Human(), "wren": Human(), "arm": Robot(adapter="simulated")},
        "sensors": {"glove": SensorEntry(agent="kestrel", adapter="synthetic")},
        "process": (
            row("place", arm=3.0),
            row("wire", kestrel=4.0, arm=9.0),
            row("label", wren=3.0, kestrel=3.0),
            row("lift", ("place", "wire"), kestrel_arm=2.0),
        ),
    }
    return Cell.model_validate(fields | settings)


def write_cell(folder, quantity, more=""):
    """Write the same cell as files, and return the cell file's path."""
    (folder / "process.csv").write_text(
        "subtask,after,kestrel,wren,arm,kestrel+arm\n"
        "place,,,,3,\nwire,,4,,9,\nlabel,,3,3,,\nlift,place;wire,,,,2\n"
    )
    (folder / "pace.csv").write_text("time,capability\n0,1\n6,0.4\n")
    path = folder / "cell.toml"
    path.write_text(
        f"""version = 1
name = "line4"
quantity = {quantity}
process = "process.csv"
planning.work_limit = 5
agents.kestrel.kind = "human"
agents.wren.kind = "human"
agents.arm = {{ kind = "robot", adapter = "simulated" }}
sensors.glove = {{ agent = "kestrel", adapter = "synthetic" }}
{more}
"""
    )
    return path
