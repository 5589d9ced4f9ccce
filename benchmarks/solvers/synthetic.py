"""Synthetic problems, each drawn from a seed: assembly cells, whole shifts and job shops."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from typing import Any

from scheduler import Agent, Mode, Order, Problem, Subtask

_TOOLS = ("gripper", "suction", "driver")


def cell(
    seed: int,
    tasks: int = 10,
    steps: int = 5,
    robots: int = 4,
    people: int = 1,
    *,
    shared: bool = False,
    max_work_ratio: float = 1.0,
    breaks: bool = False,
) -> Problem:
    """Draw one unit of a product like the paper's, in seconds.

    Only robots fetch parts, people are quicker at the rest, and the last three tasks end after
    all the others. With `shared`, some subtasks hold a tool, or can or must be done jointly.
    """
    draw = random.Random(seed)
    humans = [f"person{number + 1}" for number in range(people)]
    arms = [f"robot{number + 1}" for number in range(robots)]
    subtasks = []
    for task in range(tasks):
        for step in range(steps):
            base = draw.randint(10, 60)
            times = {(arm,): round(base * draw.uniform(1.0, 3.0)) for arm in arms}
            if step:
                times |= {(human,): round(base * draw.uniform(0.9, 1.1)) for human in humans}
            uses: tuple[str, ...] = ()
            if shared and draw.random() < 0.4:
                uses = tuple(draw.sample(["driver", "press", "fixture"], draw.choice([1, 1, 2])))
            if shared and draw.random() < 0.25:
                pairs = [(human, arm) for human in humans for arm in draw.sample(arms, 2)]
                joint = {pair: round(base * draw.uniform(0.4, 0.8)) for pair in pairs}
                times = joint if draw.random() < 0.4 else times | joint
            after = [f"t{task}_{step - 1}"] if step else []
            if step == steps - 1 and task >= tasks - 3:
                after += [f"t{other}_{step}" for other in range(tasks - 3)]
            modes = tuple(Mode(time, agents, uses) for agents, time in times.items())
            subtasks.append(Subtask(f"t{task}_{step}", modes, tuple(after), f"t{task}"))
    agents = [Agent(arm) for arm in arms]
    for human in humans:
        leaves = draw.randint(100, 300)
        away = ((leaves, leaves + 60),) if breaks else ()
        agents.append(Agent(human, human=True, away=away, max_work_ratio=max_work_ratio))
    return Problem(tuple(agents), tuple(subtasks))


def shift(product: Problem, units: int, in_progress: int | None = None) -> Problem:
    """Repeat a product."""
    subtasks = tuple(
        replace(
            subtask,
            name=f"{subtask.name}#{unit}",
            after=tuple(f"{name}#{unit}" for name in subtask.after),
            task=f"{subtask.task}#{unit}",
            unit=unit,
        )
        for unit in range(units)
        for subtask in product.subtasks
    )
    return Problem(product.agents, subtasks, max_units_in_progress=in_progress)


def job_shop(
    seed: int,
    jobs: int,
    steps: int,
    machines: int,
    choices: float,
    spread: float,
    longest: int = 99,
) -> Problem:
    """Draw a flexible job shop.

    An operation can run on `choices` machines on average. Its times on them are the same with
    a `spread` of 0, and unrelated with a `spread` of 1.
    """
    draw = random.Random(seed)
    names = [f"m{number}" for number in range(machines)]
    subtasks = []
    for job in range(jobs):
        route = draw.sample(names, machines)
        for step in range(steps):
            base, home = draw.randint(1, longest), route[step % machines]
            able = [m for m in names if m == home or draw.random() < (choices - 1) / (machines - 1)]
            modes = tuple(
                Mode(round((1 - spread) * base + spread * draw.randint(1, longest)), (machine,))
                for machine in able
            )
            after = (f"j{job}_{step - 1}",) if step else ()
            subtasks.append(Subtask(f"j{job}_{step}", modes, after, f"j{job}"))
    return Problem(tuple(Agent(name) for name in names), tuple(subtasks))


def order_book(seed: int, size: int) -> Problem:
    """Draw about so many subtasks: orders of three products, with every rule there is."""
    draw = random.Random(seed)
    people = [f"person{number + 1}" for number in range(draw.choice([1, 2]))]
    arms = [f"robot{number + 1}" for number in range(draw.choice([2, 2, 3]))]
    products = [_product(draw, people, arms) for _ in range(3)]
    subtasks: list[Subtask] = []
    orders, unit, work = [], 0, 0.0
    while len(subtasks) < size:
        product, name = draw.choice(products), f"order{len(orders) + 1}"
        release = round(work * draw.choice([0, 0, 0.5]))
        for _ in range(draw.randint(1, 2 + size // 100)):
            if len(subtasks) < size:
                subtasks += [
                    replace(_of_unit(row, unit), order=name, release=release) for row in product
                ]
                unit, work = unit + 1, work + 0.6 * sum(row.modes[0].duration for row in product)
        orders.append(Order(name, round(work * draw.uniform(0.6, 1.4)), draw.choice([1, 1, 2, 4])))
    tools = list(permutations(_TOOLS, 2))
    agents = [
        Agent(arm, setup=_TOOLS[0], changeovers={pair: draw.randint(8, 25) for pair in tools})
        for arm in arms
    ]
    for person in people:
        leaves = round(work * draw.uniform(0.2, 0.6))
        agents.append(Agent(person, human=True, away=((leaves, leaves + 60),)))
    fixtures = {"nest": 2, "in progress": draw.choice([2, 3, 4])}
    return Problem(tuple(agents), tuple(subtasks), fixtures=fixtures, orders=tuple(orders))


def _product(draw: random.Random, people: list[str], arms: list[str]) -> list[Subtask]:
    """Draw a body that is clamped, has parts fitted, glued or screwed to it, and is tested."""
    rows: list[Subtask] = []

    def add(name: str, after: list[str], tool: str, able: list[str], **rules: Any) -> str:
        base = draw.randint(5, 30)
        times = {
            (a,): round(base * draw.uniform(*(0.8, 1.2) if a in people else (1, 2))) for a in able
        }
        if name == "test":
            times = {(person, arms[0]): base for person in people}
        modes = tuple(
            Mode(time, crew, ("press",) * ("press" in name)) for crew, time in times.items()
        )
        rules["holds"] = ("in progress", *rules.get("holds", ()))
        rows.append(Subtask(name, modes, tuple(after), name.split()[-1], setup=tool, **rules))
        return name

    nest = (draw.choice(["nest", "nest", "jig"]),)
    clamp = add("clamp", [], "gripper", people + arms, holds=nest)
    done = [clamp]
    for part in range(draw.randint(2, 4)):
        able = draw.sample(arms, draw.randint(1, len(arms))) + people * (draw.random() < 0.6)
        base, kind = draw.choice([clamp, done[-1]]), draw.choice(["carry", "glue", "screw"])
        if kind == "carry":
            tool = draw.choice(["gripper", "suction"])
            pick = add(f"pick {part}", [], tool, able)
            last = add(f"place {part}", [pick, base], tool, able, carries_from=pick)
        elif kind == "glue":
            wait = draw.randint(0, 20)
            glue = add(f"glue {part}", [base], "suction", able, wait=wait, within=wait + 20)
            last = add(f"press {part}", [glue], "gripper", people + arms, wait=draw.randint(0, 40))
        else:
            start = add(f"start {part}", [base], "driver", able)
            last = add(f"tighten {part}", [start], "driver", able, same_agent_as=(start,))
        done.append(last)
    unclamp = add("unclamp", done[1:], "gripper", people + arms, holds=nest)
    add("pack", [add("test", [unclamp], "gripper", [])], "gripper", people + arms)
    return rows


def _of_unit(row: Subtask, unit: int) -> Subtask:
    return replace(
        row,
        name=f"{row.name}#{unit}",
        after=tuple(f"{name}#{unit}" for name in row.after),
        task=f"{row.task}#{unit}",
        unit=unit,
        same_agent_as=tuple(f"{name}#{unit}" for name in row.same_agent_as),
        carries_from=row.carries_from and f"{row.carries_from}#{unit}",
    )


def with_greatest_waits(shop: Problem, share: float) -> Problem:
    """Let a job wait between two operations for at most a share of its mean duration."""
    jobs = _durations_by_job(shop)
    return replace(
        shop,
        subtasks=tuple(
            replace(
                s, within=math.floor(Fraction(str(share)) * sum(jobs[s.task]) / len(jobs[s.task]))
            )
            for s in shop.subtasks
        ),
    )


def with_due_dates(shop: Problem, slack: float) -> Problem:
    """Make each job due at a multiple of its work. A fifth weigh 4, three fifths 2, the rest 1."""
    jobs = _durations_by_job(shop)
    orders = tuple(
        Order(
            str(job),
            math.floor(Fraction(str(slack)) * sum(durations)),
            4 if 5 * number < len(jobs) else 2 if 5 * number < 4 * len(jobs) else 1,
        )
        for number, (job, durations) in enumerate(jobs.items())
    )
    subtasks = tuple(replace(subtask, order=str(subtask.task)) for subtask in shop.subtasks)
    return replace(shop, subtasks=subtasks, orders=orders)


def with_setups(shop: Problem, seed: int) -> Problem:
    """Give each machine a changeover from every job to every other."""
    draw, pairs = random.Random(seed), list(permutations(map(str, _durations_by_job(shop)), 2))
    agents = (replace(a, changeovers={p: draw.randint(0, 40) for p in pairs}) for a in shop.agents)
    return Problem(tuple(agents), tuple(replace(s, setup=s.task) for s in shop.subtasks))


def _durations_by_job(shop: Problem) -> dict[str | None, list[int]]:
    jobs = defaultdict(list)
    for subtask in shop.subtasks:
        jobs[subtask.task].append(subtask.modes[0].duration)
    return jobs
