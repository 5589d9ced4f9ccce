"""Finds precedence cycles, to show them to whoever wrote the table."""

from collections.abc import Iterator, Mapping, Sequence


def find_cycles(before: Mapping[str, Sequence[str]]) -> Iterator[list[str]]:
    """Yield cycles that share no name, each with predecessors first. No cycle avoids them all."""
    settled: set[str] = set()
    for start in before:
        path = {} if start in settled else {start: iter(before[start])}
        while path:
            earlier = next(path[next(reversed(path))], None)
            if earlier is None:
                settled.add(path.popitem()[0])
            elif earlier in path:
                cycle = []
                while earlier in path:
                    cycle.append(path.popitem()[0])
                settled.update(cycle)
                yield [cycle[-1], *cycle[:-1]]
            elif earlier not in settled:
                path[earlier] = iter(before[earlier])
