"""Takes a project plan's summary rows and milestones out, and keeps the order that they gave."""

from collections.abc import Collection, Mapping, Sequence

from edge.cell.process import topological_order

Links = dict[str, dict[str, float]]
"""For each row, its predecessors, and the lag in seconds after each."""


def find_groups(levels: Sequence[tuple[str, str]]) -> dict[str, list[str]]:
    """Give each summary row's members, from the rows' names with levels as ``2`` or ``1.2``."""
    is_dotted = any("." in level.removesuffix(".0") for _, level in levels)
    groups: dict[str, list[str]] = {}
    above: list[tuple[str, str]] = []
    for name, level in levels:
        while above and not _is_below(level, above[-1][1], is_dotted):
            above.pop()
        if above:
            groups.setdefault(above[-1][0], []).append(name)
        above.append((name, level))
    return groups


def with_groups(links: Links, groups: Mapping[str, Sequence[str]]) -> Links:
    """Hand each summary row's predecessors to its members, and make it follow them instead."""
    links = {name: dict(before) for name, before in links.items()}
    for group, members in groups.items():
        inside = set(members)
        followed = {earlier for member in members for earlier in links[member]}
        for member in members:
            if inside.isdisjoint(links[member]):
                _add(links[member], links[group], 0.0)
        links[group] = {member: 0.0 for member in members if member not in followed}
    return links


def without(links: Links, no_work: Collection[str]) -> Links:
    """Link the other rows directly. There must be no cycle."""
    direct: Links = {}
    for name in topological_order({name: list(before) for name, before in links.items()}):
        direct[name] = {}
        for earlier, lag_s in links[name].items():
            _add(direct[name], direct[earlier] if earlier in no_work else {earlier: 0.0}, lag_s)
    return {name: direct[name] for name in links if name not in no_work}


def _add(before: dict[str, float], more: Mapping[str, float], extra_s: float) -> None:
    for name, lag_s in more.items():
        before[name] = max(before.get(name, 0.0), lag_s + extra_s)


def _is_below(level: str, other: str, is_dotted: bool) -> bool:
    if is_dotted:
        return level.startswith(f"{other.removesuffix('.0')}.")
    depth, other_depth = (text.removesuffix(".0")[:9] for text in (level, other))
    return depth.isdecimal() and other_depth.isdecimal() and int(depth) > int(other_depth)
