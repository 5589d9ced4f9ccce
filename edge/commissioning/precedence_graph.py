"""Draws each product's precedences from left to right."""

import json
import textwrap
import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from adapters.errors import InputError, import_extra
from edge.cell import Cell, ProcessRow, Product
from edge.cell.process import predecessors, topological_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DRAWN_ROWS = 300

_FORMATS = (".svg", ".png", ".pdf", ".dot")
_COLUMN_IN, _LANE_IN = 1.9, 0.8
_HALF_BOX = 0.36, 0.4
_MAX_BENDS = 20_000
_MAX_PIXELS = 30e6
_COLOURS = {"worker only": "#fde3c0", "robot only": "#cfe3f7", "either, or both": "#dcefd5"}

_Node = str | tuple[str, str, int]
"""A row, or the place where an arrow between two rows passes a column."""


def require_drawable(path: Path) -> None:
    """Refuse, before anything is written, a graph that couldn't be drawn."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: End the graph's name with {', '.join(_FORMATS)}.")
    if path.suffix.lower() != ".dot":
        import_extra("matplotlib", "plot")


def write_graph(cell: Cell, path: Path) -> None:
    """Write the graph in the format that the path's suffix names."""
    if path.suffix.lower() == ".dot":
        path.write_text("\n".join(_dot_lines(cell)) + "\n", encoding="utf-8")
        return
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    if len(cell.rows) > MAX_DRAWN_ROWS:
        raise InputError(f"{path}: A picture holds {MAX_DRAWN_ROWS} rows at most. Ask for a .dot.")
    layouts = [_Layout(product) for product in cell.all_products.values()]
    width = max(4, *(len(layout.columns) for layout in layouts))
    heights = [max(map(len, layout.columns)) + 0.6 for layout in layouts]
    size_in = width * _COLUMN_IN, sum(heights) * _LANE_IN + 0.4
    # Names are the user's: a $ is no formula, and a letter that the font lacks is no error.
    with rc_context({"text.parse_math": False, "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size_in)
        figure.subplots_adjust(0, 0.4 / size_in[1], 1, 1, hspace=0)
        panels = figure.subplots(len(layouts), squeeze=False, height_ratios=heights)[:, 0]
        for axes, layout, height in zip(panels, layouts, heights, strict=True):
            axes.set(xlim=(-0.5, width - 0.5), ylim=(height / 2 - 0.3, -height / 2 - 0.3))
            axes.set_axis_off()
            axes.text(-0.4, -height / 2 + 0.1, layout.product.name, weight="bold")
            _draw(axes, layout, cell)
        keys = [Patch(facecolor=colour, label=label) for label, colour in _COLOURS.items()]
        figure.legend(handles=keys, loc="lower left", ncols=3, frameon=False, fontsize=8)
        most_dpi = min((_MAX_PIXELS / size_in[0] / size_in[1]) ** 0.5, 60_000 / max(size_in))
        figure.savefig(path, dpi=min(120, most_dpi))


class _Layout:
    """Puts each row in the column after its predecessors', and near them."""

    def __init__(self, product: Product) -> None:
        self.product = product
        before = predecessors(product.process)
        depths: dict[str, int] = {}
        for name in topological_order(before):
            depths[name] = max((depths[earlier] + 1 for earlier in before[name]), default=0)
        self.columns: list[list[_Node]] = [[] for _ in range(max(depths.values()) + 1)]
        self.arrows: dict[tuple[str, str], list[_Node]] = {}
        if sum(depths[n] - depths[earlier] for n in before for earlier in before[n]) > _MAX_BENDS:
            raise InputError(f"{product.name} has too many precedences to draw. Ask for a .dot.")
        for name, depth in depths.items():
            self.columns[depth].append(name)
            for earlier in before[name]:
                bends = [(earlier, name, at) for at in range(depths[earlier] + 1, depth)]
                self.arrows[earlier, name] = [earlier, *bends, name]
                for bend in bends:
                    self.columns[bend[2]].append(bend)
        self.places: dict[_Node, tuple[float, float]] = {}
        self._untangle()

    def _untangle(self) -> None:
        left: dict[_Node, list[_Node]] = {}
        right: dict[_Node, list[_Node]] = {}
        for way in self.arrows.values():
            for one, other in pairwise(way):
                left.setdefault(other, []).append(one)
                right.setdefault(one, []).append(other)
        forwards = list(enumerate(self.columns))
        sweeps = [({}, forwards), *[(right, forwards[::-1]), (left, forwards)] * 3]
        for neighbours, columns in sweeps:
            for depth, column in columns:
                if neighbours:
                    near = {n: [self.places[m][1] for m in neighbours.get(n, [n])] for n in column}
                    column.sort(key={node: fmean(near[node]) for node in column}.__getitem__)
                for lane, node in enumerate(column):
                    self.places[node] = depth, lane - (len(column) - 1) / 2


def _draw(axes: "Axes", layout: _Layout, cell: Cell) -> None:
    from matplotlib.patches import Rectangle

    rows = {row.name: row for row in layout.product.process}
    wide, high = _HALF_BOX
    for (earlier, later), way in layout.arrows.items():
        places = [layout.places[node] for node in way]
        points = [(x + side, y) for x, y in places for side in (-wide, wide)][1:-1]
        width = 2.2 if rows[later].carries_from == earlier else 0.9
        axes.plot(*zip(*points[:-1], strict=True), color="0.35", linewidth=width)
        style = {"arrowstyle": "-|>", "color": "0.35", "lw": width, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", points[-1], points[-2], arrowprops=style)
    for name, row in rows.items():
        x, y = layout.places[name]
        kinds = {agent in cell.robots for option in row.options for agent in option.agents}
        colour = list(_COLOURS.values())[2 if len(kinds) == 2 else kinds.pop()]
        axes.add_patch(Rectangle((x - wide, y - high), 2 * wide, 2 * high, fc=colour, ec="0.35"))
        axes.text(x, y, _label(row), ha="center", va="center", fontsize=7)


def _label(row: ProcessRow) -> str:
    times_s = sorted({option.duration_s for option in row.options})
    times = " to ".join(f"{time_s:g}" for time_s in dict.fromkeys([times_s[0], times_s[-1]]))
    rules = [f"wait {row.wait_s:g} s"] if row.wait_s else []
    rules += [] if row.within_s is None else [f"within {row.within_s:g} s"]
    name = textwrap.wrap(row.name, 22, max_lines=2, placeholder="…")
    return "\n".join(filter(None, [*name, f"{times} s", ", ".join(rules)]))


def _dot_lines(cell: Cell) -> Iterator[str]:
    def text(value: str) -> str:
        return json.dumps(value, ensure_ascii=False)

    yield "digraph { rankdir=LR; node [shape=box];"
    for number, product in enumerate(cell.all_products.values()):
        yield f"  subgraph cluster_{number} {{ label={text(product.name)};"
        nodes = {row.name: text(f"{product.name}/{row.name}") for row in product.process}
        before = predecessors(product.process)
        for row in product.process:
            yield f"    {nodes[row.name]} [label={text(_label(row))}];"
            for earlier in before[row.name]:
                style = " [style=bold]" if row.carries_from == earlier else ""
                yield f"    {nodes[earlier]} -> {nodes[row.name]}{style};"
        yield "  }"
    yield "}"
