"""Small cells, written in a line or two each."""

from pathlib import Path

from edge.cell import Cell, Human, Option, ProcessRow, Robot


def row(name, *, task=None, after=(), uses=(), **times_s):
    """Make a row of the process table. `ann_arm` stands for ``ann+arm``."""
    options = [Option(tuple(who.split("_")), time_s) for who, time_s in times_s.items()]
    return ProcessRow(name=name, task=task, options=options, after=after, uses=uses)


def make_cell(rows, agents=None, planning=None, **settings):
    """Ann and Bob are people, and all the others robots, unless `agents` says more."""
    names = dict.fromkeys(a for r in rows for option in r.options for a in option.agents)
    usual = {n: Human() if n in ("ann", "bob") else Robot(adapter="simulated") for n in names}
    return Cell(
        folder=Path("/"),
        agents=usual | (agents or {}),
        process=rows,
        planning={"work_limit": 3} | (planning or {}),
        **settings,
    )


def loose_work(count=12, **times_s):
    """Make rows that are alike, and may be done in any order."""
    return [row(f"part{number}", **(times_s or {"ann": 10, "arm": 20})) for number in range(count)]
