"""Synthetic problems, each drawn from a seed: assembly cells, whole shifts and job shops."""

import random
from dataclasses import replace

from scheduler import Agent, Mode, Problem, Subtask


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
