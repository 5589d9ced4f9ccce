"""Judges a schedule. It reads the problem as stated, and shares no code with any solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import heapify, heappop, heappush

from scheduler.model import Agent, Mode, Placement, Problem, Subtask


def check(problem: Problem, schedule: Sequence[Placement]) -> list[str]:
    """Return every way in which a schedule breaks the problem's rules, in words.

    Started work is history: it must appear unchanged, but only new work can be at fault. Nor is
    it a fault to overrun a ``within`` that started work has opened.
    """
    subtasks = {subtask.name: subtask for subtask in problem.subtasks}
    started = {placed.subtask for placed in problem.started}
    placed = {p.subtask: p for p in schedule if p.subtask in subtasks}
    new = [(subtasks[name], p) for name, p in placed.items() if name not in started]
    return [
        *_coverage(problem, schedule),
        *_history(problem, placed),
        *_modes(new),
        *_availability(problem, new),
        *_precedence(new, placed),
        *_lags(subtasks, new, placed, started),
        *_same_agents(problem, placed, started),
        *_hands(problem, new, placed),
        *_fixtures(problem, placed, started),
        *_changeovers(problem, new),
        *_units(problem, new, placed),
        *_overlaps(problem, placed, started),
        *_work_ratios(problem, new, schedule),
    ]


_NewWork = list[tuple[Subtask, Placement]]


def _coverage(problem: Problem, schedule: Sequence[Placement]) -> Iterator[str]:
    counts = Counter(placed.subtask for placed in schedule)
    for subtask in problem.subtasks:
        count = counts.pop(subtask.name, 0)
        if count != 1:
            yield f"{subtask.name} is " + (f"planned {count} times" if count else "not planned")
    for name in counts:
        yield f"{name} is not a subtask of the problem"


def _history(problem: Problem, placed: dict[str, Placement]) -> Iterator[str]:
    for fact in problem.started:
        planned = placed.get(fact.subtask, fact)
        if replace(planned, after_rest=fact.after_rest) != fact:
            yield f"{fact.subtask} has started, but was moved"


def _mode_of(subtask: Subtask, placed: Placement) -> Mode | None:
    return next((m for m in subtask.modes if sorted(m.agents) == sorted(placed.agents)), None)


def _modes(new: _NewWork) -> Iterator[str]:
    for subtask, placed in new:
        mode, who = _mode_of(subtask, placed), "+".join(placed.agents) or "nobody"
        if mode is None:
            yield f"{subtask.name} can't be done by {who}"
        elif (length := placed.end - placed.start) != mode.duration:
            yield f"{subtask.name} takes {who} {mode.duration}, but is given {length}"


def _availability(problem: Problem, new: _NewWork) -> Iterator[str]:
    agents = {agent.name: agent for agent in problem.agents}
    for subtask, placed in new:
        if placed.start < problem.now:
            yield f"{subtask.name} starts at {placed.start}, in the past"
        if placed.start < subtask.release:
            yield f"{subtask.name} starts before its release at {subtask.release}"
        for agent in (agents[name] for name in placed.agents if name in agents):
            if placed.start < agent.free_at:
                yield f"{subtask.name} starts before {agent.name} is free at {agent.free_at}"
            for leaves, returns in agent.away:
                if leaves < returns and placed.start < returns and leaves < placed.end:
                    yield f"{subtask.name} needs {agent.name}, away from {leaves} to {returns}"


def _precedence(new: _NewWork, placed: dict[str, Placement]) -> Iterator[str]:
    for subtask, own in new:
        for name in dict.fromkeys((*subtask.after, subtask.carries_from)):
            if name in placed and own.start < placed[name].end:
                yield f"{subtask.name} starts before its predecessor {name} ends"


def _lags(
    subtasks: dict[str, Subtask], new: _NewWork, placed: dict[str, Placement], started: set[str]
) -> Iterator[str]:
    for subtask, own in new:
        for earlier in (subtasks[name] for name in subtask.after if name in placed):
            gap = own.start - placed[earlier.name].end
            starts = f"{subtask.name} starts {gap} after {earlier.name}"
            if 0 <= gap < earlier.wait:
                yield f"{starts}, whose wait is {earlier.wait}"
            if earlier.within is not None and gap > earlier.within and earlier.name not in started:
                yield f"{starts}, not within {earlier.within}"


def _same_agents(
    problem: Problem, placed: dict[str, Placement], started: set[str]
) -> Iterator[str]:
    for subtask in (subtask for subtask in problem.subtasks if subtask.same_agent_as):
        names = (subtask.name, *subtask.same_agent_as)
        crews = {name: set(placed[name].agents) for name in names if name in placed}
        past = [crew for name, crew in crews.items() if name in started and crew]
        coming = [crew for name, crew in crews.items() if name not in started]
        settled = [set.intersection(*past) or set.union(*past)] if past else []
        if coming and not set.intersection(*coming, *settled):
            yield f"No one agent takes part in {' and '.join(names)}"


def _queue(agent: Agent, new: _NewWork) -> _NewWork:
    own = [(subtask, placed) for subtask, placed in new if agent.name in placed.agents]
    return sorted(own, key=lambda work: (work[1].start, work[1].end))


def _hands(problem: Problem, new: _NewWork, placed: dict[str, Placement]) -> Iterator[str]:
    carries = {s.name: placed[s.carries_from] for s, _ in new if s.carries_from in placed}
    unstarted = {subtask.name for subtask, _ in new}
    for name, source in carries.items():
        if source.agents and set(source.agents).isdisjoint(placed[name].agents):
            yield f"{name} carries from {source.subtask}, but shares no agent with it"
    for agent in problem.agents if carries else ():
        previous = None
        for subtask, _, ticks in _with_changeovers(agent, new):
            if subtask.name in carries and agent.name in carries[subtask.name].agents:
                taken = carries[subtask.name].subtask
                if previous != (taken if taken in unstarted else None):
                    yield f"{agent.name} does other work between {taken} and {subtask.name}"
                elif ticks:
                    yield f"{agent.name} needs a changeover between {taken} and {subtask.name}"
            previous = subtask.name


def _fixtures(problem: Problem, placed: dict[str, Placement], started: set[str]) -> Iterator[str]:
    stays: dict[str, dict[int, list[Placement]]] = defaultdict(lambda: defaultdict(list))
    for subtask in (subtask for subtask in problem.subtasks if subtask.name in placed):
        for fixture in subtask.holds:
            stays[fixture][subtask.unit].append(placed[subtask.name])
    for fixture, units in stays.items():
        leaving, arrivals = [], []
        for work in units.values():
            first, end = min(work, key=lambda p: p.start), max(p.end for p in work)
            if any(p.subtask in started for p in work):
                leaving.append(end)
            else:
                arrivals.append((first.start, end, first.subtask))
        heapify(leaving)
        for start, end, name in sorted(arrivals):
            while leaving and leaving[0] <= start:
                heappop(leaving)
            if len(leaving) >= problem.fixtures.get(fixture, 1):
                yield f"{name} needs fixture {fixture} at {start}, when none is free"
            heappush(leaving, end)


def _with_changeovers(agent: Agent, new: _NewWork) -> Iterator[tuple[Subtask, Placement, int]]:
    """Yield an agent's new work in order, with the length of the changeover before each."""
    fitted = agent.setup
    for subtask, placed in _queue(agent, new):
        ticks = 0
        if subtask.setup is not None:
            if fitted is not None and fitted != subtask.setup:
                ticks = agent.changeovers.get((fitted, subtask.setup), 0)
            fitted = subtask.setup
        yield subtask, placed, ticks


def _changeovers(problem: Problem, new: _NewWork) -> Iterator[str]:
    for agent in (agent for agent in problem.agents if agent.changeovers):
        ends = [placed.end for placed in problem.started if agent.name in placed.agents]
        free, away = max(problem.now, agent.free_at, *ends), sorted(agent.away)
        for subtask, placed, ticks in _with_changeovers(agent, new):
            for leaves, returns in away if ticks else ():
                if leaves < returns and free < returns and leaves < free + ticks:
                    free = returns
            if ticks and free + ticks > placed.start:
                yield f"{agent.name} has no time to change to {subtask.setup} before {subtask.name}"
            free = placed.end


def _units(problem: Problem, new: _NewWork, placed: dict[str, Placement]) -> Iterator[str]:
    limit = problem.max_units_in_progress
    if limit is None:
        return
    unit_ends: dict[int, int] = defaultdict(int)
    for subtask in problem.subtasks:
        if subtask.name in placed:
            unit_ends[subtask.unit] = max(unit_ends[subtask.unit], placed[subtask.name].end)
    for subtask, own in new:
        if own.start < unit_ends[subtask.unit - limit]:
            yield (
                f"{subtask.name} starts before unit {subtask.unit - limit} ends, "
                f"with at most {limit} in progress"
            )


def _overlaps(problem: Problem, placed: dict[str, Placement], started: set[str]) -> Iterator[str]:
    bookings = defaultdict(list)
    for subtask in problem.subtasks:
        if own := placed.get(subtask.name):
            for name in own.agents:
                bookings["agent", name].append(own)
            # Started work whose mode was withdrawn may hold the tools of any mode.
            mode = _mode_of(subtask, own)
            for name in {tool for m in ([mode] if mode else subtask.modes) for tool in m.uses}:
                bookings["tool", name].append(own)
    for (kind, name), booked in bookings.items():
        holder = max((p for p in booked if p.subtask in started), key=lambda p: p.end, default=None)
        new = [p for p in booked if p.subtask not in started]
        for own in sorted(new, key=lambda p: (p.start, p.end)):
            if holder and own.start < holder.end:
                yield f"{own.subtask} needs {kind} {name} before {holder.subtask} is done with it"
            if holder is None or own.end > holder.end:
                holder = own


def _work_ratios(problem: Problem, new: _NewWork, schedule: Sequence[Placement]) -> Iterator[str]:
    makespan = max((placed.end for placed in schedule), default=0)
    for agent in (agent for agent in problem.agents if agent.max_work_ratio < 1):
        lengths = [p.end - p.start + ticks for _, p, ticks in _with_changeovers(agent, new)]
        work = agent.worked + sum(lengths)
        if any(lengths) and work > agent.work_cap * makespan:
            yield (
                f"{agent.name} works {work} of {makespan}, "
                f"more than max_work_ratio {agent.max_work_ratio}"
            )
