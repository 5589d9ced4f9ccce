"""Problems for the scheduler's tests, and a measure of plans that shares no code with solvers."""

import random
from dataclasses import replace
from itertools import pairwise, permutations

from edge.analysis.solving import read_instance
from scheduler import Agent, Mode, NoPlanError, Order, Problem, Subtask, solve
from tests.support import REPOSITORY

RULES = ("release", "wait", "within", "same_agent_as", "carries_from", "setup", "holds", "order")


def table_one():
    """Table I of the paper, in milliseconds."""
    return read_instance(REPOSITORY / "config" / "table1").problem


def subtask(name, after=(), task=None, unit=0, uses=(), **durations):
    """Write joint work as ``ann_arm=3``. Other fields of a subtask go by their names."""
    rules = {field: durations.pop(field) for field in RULES if field in durations}
    modes = tuple(Mode(d, tuple(agents.split("_")), uses) for agents, d in durations.items())
    return Subtask(name, modes, tuple(after), task, unit, **rules)


def random_problem(seed, most_subtasks=12, *, plain=False, shortest=0):
    """Draw a cell, half of the time part of the way through. `plain` keeps to the paper's scope."""
    draw = random.Random(seed)
    scale = draw.choice([1, 1, 10])
    agents = [_agent(draw, f"person{n}", True, plain, scale) for n in range(draw.randint(0, 2))]
    agents += [_agent(draw, f"robot{n}", False, plain, scale) for n in range(draw.randint(1, 3))]
    names = [agent.name for agent in agents]
    count, units = draw.randint(1, most_subtasks), 1 if plain else draw.choice([1, 1, 3])
    subtasks = []
    for number in range(count):
        crews = {(name,) for name in draw.sample(names, draw.randint(1, len(names)))}
        if not plain and len(names) > 1 and draw.random() < 0.3:
            joint = {tuple(sorted(draw.sample(names, 2)))}
            crews = joint if draw.random() < 0.5 else crews | joint
        uses = () if plain else tuple(tool for tool in ("press", "zone") if draw.random() < 0.2)
        modes = tuple(Mode(scale * draw.randint(shortest, 9), c, uses) for c in sorted(crews))
        after = tuple(earlier.name for earlier in subtasks if draw.random() < 1.5 / count)
        task = draw.choice([None, "base", "lid", "shaft"])
        subtasks.append(Subtask(f"s{number}", modes, after, task, number * units // count))
    limit = None if plain else draw.choice([None, 1, 2])
    problem = Problem(tuple(agents), tuple(subtasks), max_units_in_progress=limit)
    return part_way(problem, draw) if draw.random() < 0.5 else problem


def ruled_problem(seed, most_subtasks=12, shortest=0):
    """Draw a cell with a mix of all rules. Some have no plan, and some are part done."""
    draw = random.Random(f"rules {seed}")
    base = random_problem(seed, most_subtasks, shortest=shortest)
    often = {rule: draw.choice([0, 0.2, 0.5]) for rule in RULES}
    units = draw.choice([1, 2, 3, 1 + len(base.subtasks) // 4])
    subtasks = []
    for number, plain in enumerate(base.subtasks):
        unit = number * units // len(base.subtasks)
        own = [s for s in subtasks if s.unit == unit]
        able = {name for mode in plain.modes for name in mode.agents}
        mates = [s.name for s in own if any(able.intersection(m.agents) for m in s.modes)]
        after = [s.name for s in own[-2:] if draw.random() < 0.4]
        after += plain.after[:1] * (draw.random() < 0.15)
        wait = draw.randint(1, 6) * (draw.random() < often["wait"])
        drawn = {
            "release": draw.randint(0, 20),
            "within": wait + draw.choice([0, 2, 9]),
            "same_agent_as": tuple(draw.sample(mates, min(len(mates), draw.choice([1, 1, 2])))),
            "carries_from": mates[-1] if mates else None,
            "holds": tuple(draw.sample(["nest", "jig"], draw.choice([1, 1, 2]))),
        }
        rules = {rule: value for rule, value in drawn.items() if draw.random() < often[rule]}
        if draw.random() < 2 * often["setup"]:
            rules["setup"] = draw.choice("abc")
        if often["order"]:
            rules["order"] = f"order{unit % 3}"
        subtasks.append(replace(plain, after=tuple(after), unit=unit, wait=wait, **rules))
    agents = tuple(
        replace(
            agent,
            worked=0,
            announced=None,
            setup=draw.choice([None, "a", "b"]),
            changeovers={(a, b): draw.choice([0, 1, 3, 7]) for a in "abc" for b in "abc"}
            if draw.random() < 0.6
            else {},
        )
        for agent in base.agents
    )
    orders = tuple(
        Order(f"order{n}", draw.choice([None, 5, 20, 40]), draw.choice([1, 2, 0.5]))
        for n in range(3)
    )
    limit = draw.choice([None, None, 1, 2])
    problem = Problem(agents, tuple(subtasks), (), 0, limit, {"nest": draw.choice([1, 2])}, orders)
    try:
        return part_way(problem, draw) if draw.random() < 0.5 else problem
    except NoPlanError:
        return problem


def changing_problem(seed, most_subtasks):
    """Draw a cell whose one rule is changeovers, as the tabu search takes them."""
    draw = random.Random(f"changeovers {seed}")
    base = random_problem(seed, most_subtasks, plain=True, shortest=1)
    pairs = list(permutations("abcd", 2))
    agents = tuple(
        Agent(
            agent.name,
            human=agent.human,
            free_at=draw.choice([0, 4]),
            setup=draw.choice([None, "a", "b"]),
            changeovers={
                pair: draw.choice([0, 1, 3, 12]) for pair in pairs[: draw.choice([0, 12])]
            },
        )
        for agent in base.agents
    )
    subtasks = tuple(
        replace(
            each, setup=draw.choice("abcd"), release=draw.choice([0, 0, 0, 9]), unit=number // 4
        )
        for number, each in enumerate(base.subtasks)
    )
    problem = Problem(agents, subtasks, max_units_in_progress=draw.choice([None, 1]))
    return part_way(problem, draw) if draw.random() < 0.5 else problem


def part_way(problem, draw):
    """Carry out a plan up to a random time, with running work overrunning."""
    plan = solve(problem, work_limit=0)
    now = draw.randint(0, plan.makespan)
    started = tuple(
        replace(p, end=p.end + draw.randint(0, 3) * (p.end > now), after_rest=False)
        for p in plan.schedule
        if p.start < now
    )
    tasks = {subtask.name: subtask.task for subtask in problem.subtasks}
    setups = {subtask.name: subtask.setup for subtask in problem.subtasks}
    agents = []
    for agent in problem.agents:
        own = [p for p in started if agent.name in p.agents]
        coming = [p.subtask for p in plan.schedule if p.start >= now and agent.name in p.agents]
        agents.append(
            replace(
                agent,
                worked=sum(p.end - p.start for p in own),
                last_task=tasks[own[-1].subtask] if own else None,
                setup=[agent.setup, *filter(None, (setups[p.subtask] for p in own))][-1],
                announced=draw.choice(coming[:2]) if coming else None,
            )
        )
    return replace(problem, agents=tuple(agents), started=started, now=now)


def score(problem, schedule):
    """Give makespan, broken announcements, people's work and their task switches."""
    tasks = {subtask.name: subtask.task for subtask in problem.subtasks}
    started = {placed.subtask for placed in problem.started}
    broken = work = switches = 0
    for person in (agent for agent in problem.agents if agent.human):
        own = [p for p in schedule if person.name in p.agents and p.subtask not in started]
        if person.announced is not None:
            broken += not own or own[0].subtask != person.announced
        work += sum(p.end - p.start for p in own)
        visited = [person.last_task] * bool(person.last_task) + [tasks[p.subtask] for p in own]
        switches += sum(later is None or later != earlier for earlier, later in pairwise(visited))
    return max(p.end for p in schedule), broken, work, switches


def _agent(draw, name, human, plain, scale):
    leaves = [draw.randint(0, 25) for _ in range(0 if plain else draw.choice([0, 0, 1, 2]))]
    return Agent(
        name,
        human=human,
        free_at=scale * draw.choice([0, 0, draw.randint(0, 8)]),
        away=tuple((scale * start, scale * (start + draw.randint(1, 8))) for start in leaves),
        max_work_ratio=draw.choice([1.0, 1.0, 0.8, 0.5, 0.35]) if human else 1.0,
    )
