"""A table that can never be built is refused with its rows, and no other is."""

import random
from itertools import combinations, permutations, product

import pytest

from edge.cell import Changeover, Option, ProcessRow, load_cell
from edge.cell.equipment import find_changeover
from edge.cell.obstacles import Unit, find_obstacles
from edge.cell.process import predecessors
from tests.edge.cell.cells import mistakes_in

CELL = """\
version = 2
process = "process.csv"
{top}
agents.w.kind = "human"
agents.r1 = {{ kind = "robot", adapter = "simulated" }}
agents.r2 = {{ kind = "robot", adapter = "simulated" }}
"""
CHANGEOVERS = 'changeovers = "changeovers.csv"'


def write(folder, rows, top=""):
    """Write rows as "name who key=value ...", where everybody takes 5 s."""
    keys = ["after", "carries_from", "same_agent_as", "wait", "within", "setup", "uses"]
    teams = ["w", "r1", "r2", "w+r1"]
    lines = [",".join(["subtask", *teams, *keys])]
    for name, who, *rest in map(str.split, rows):
        values = dict(item.split("=") for item in rest)
        times = ["5" if team in who.split(",") else "" for team in teams]
        lines.append(",".join([name, *times, *(values.get(key, "") for key in keys)]))
    (folder / "process.csv").write_text("\n".join(lines))
    (folder / "changeovers.csv").write_text("agent,from,to,time\nr1,*,*,8\n")
    (folder / "cell.toml").write_text(CELL.format(top=top))
    return folder


def carries(who, count):
    picks = [f"pick{n} {who}" for n in range(count)]
    after = ";".join(f"pick{n}" for n in range(count))
    return picks + [f"place{n} {who} after={after} carries_from=pick{n}" for n in range(count)]


@pytest.mark.parametrize(
    ("rows", "top", "row", "words"),
    [
        (["a w wait=9 within=8", "b w after=a"], "", 2, "its 'wait' is at least 9 s"),
        (["a w", "b r1 same_agent_as=a"], "", 3, "'a' (row 2): w; 'b' (row 3): r1"),
        (["a w,r1", "b r1 same_agent_as=a"], 'pins.a = "w"', 3, "mind the pins"),
        (["a w", "b w,r1 same_agent_as=a", "c r1 same_agent_as=b"], "", 4, "can't all hold"),
        (["a r1", "b r2 carries_from=a"], "", 3, "No one agent"),
        (["a r1", "b r1 carries_from=a", "c r1 carries_from=a"], "", 4, "two parts in one hand"),
        (carries("r1", 2), "", 5, "two parts in one hand"),
        (carries("r1,r2", 3), "", 7, "with only r1 and r2 to carry"),
        (["a r1", "b r1 after=a", "c r1 after=b carries_from=a"], "", 4, "'b' (row 3) comes in"),
        (["a r1 setup=x", "b r1 setup=y carries_from=a"], CHANGEOVERS, 3, "change over"),
        (["a r1 setup=x within=7", "b r1 setup=y after=a"], CHANGEOVERS, 2, "at least 8 s"),
        (["a w within=4", "b r1 after=a", "c r2 after=a;b"], "", 2, "also waits for 'b' (row 3)"),
        (["a w within=4", "b r1 after=a", "c r1 after=a"], "", 2, "need r1 one after another"),
        (["a w within=0", "b r1 after=a uses=t", "c r2 after=a uses=t"], "", 2, "need t one"),
        (
            ["a w within=0", "b r1 within=0 after=a", "c r2 after=a wait=9", "d w after=b;c"],
            "",
            2,
            "No timing keeps",
        ),
    ],
)
def test_an_obstacle_is_explained_at_its_row(tmp_path, rows, top, row, words):
    (mistake,) = mistakes_in(write(tmp_path, rows, top))
    assert (mistake.row, words in mistake.message) == (row, True), mistake


@pytest.mark.parametrize(
    ("rows", "top"),
    [
        (["a w wait=8 within=8", "b w after=a wait=9 within=1"], ""),
        (["a w", "b w+r1 same_agent_as=a", "c r1 same_agent_as=b"], ""),
        (["a w+r1", "b r1 carries_from=a", "c w carries_from=a"], ""),
        (["a r1", "b r1 carries_from=a", "c r1 carries_from=b"], ""),
        (carries("r1,r2", 2), ""),
        (["a r1,w setup=x", "b r1,w setup=y carries_from=a"], CHANGEOVERS),
        (["a w within=5", "b r1 after=a", "c r1 after=a"], ""),
    ],
)
def test_a_table_that_can_just_be_built_is_accepted(tmp_path, rows, top):
    assert len(load_cell(write(tmp_path, rows, top)).process) == len(rows)


def random_rows(rng):
    rows = []
    for name in "abcde"[: rng.randint(2, 5)]:
        earlier = [row.name for row in rows]
        teams = rng.sample([("x",), ("y",), ("x", "y")], rng.choice([1, 1, 2]))
        some = [rng.choice(earlier) if earlier and rng.random() < 0.25 else None for _ in "12"]
        rows.append(
            ProcessRow(
                name=name,
                after=tuple(other for other in earlier if rng.random() < 0.4),
                options=tuple(Option(team, rng.randint(1, 4)) for team in teams),
                uses=("tool",) * (rng.random() < 0.2),
                carries_from=some[0],
                same_agent_as=tuple(filter(None, some[1:])),
                wait_s=rng.choice([0, 0, 0, 2]),
                within_s=rng.choice([None, None, 0, 3, 6]),
                setup=rng.choice("pqr"),
            )
        )
    return rows


def can_be_built(rows, changeover):
    """Try every choice of options and every sequence."""
    before = predecessors(rows)
    sequences = [
        sequence
        for sequence in permutations(rows)
        if not any(b.name in before[a.name] for a, b in combinations(sequence, 2))
    ]
    for options in product(*(row.options for row in rows)):
        chosen = {row.name: option for row, option in zip(rows, options, strict=True)}
        teams = {name: set(option.agents) for name, option in chosen.items()}
        ties = [(row.name, *row.same_agent_as) for row in rows]
        ties += [(row.name, row.carries_from) for row in rows if row.carries_from]
        if all(set.intersection(*map(teams.get, tie)) for tie in ties) and any(
            can_be_timed(sequence, before, chosen, teams, changeover) for sequence in sequences
        ):
            return True
    return False


def can_be_timed(sequence, before, chosen, teams, changeover):
    gaps, latest = [], {}
    by_name = {row.name: row for row in sequence}
    for row in sequence:
        for name in before[row.name]:
            gaps.append((name, row.name, chosen[name].duration_s + by_name[name].wait_s))
            if by_name[name].within_s is not None:
                gaps.append((row.name, name, -chosen[name].duration_s - by_name[name].within_s))
        for need in (*teams[row.name], *row.uses):
            last, latest[need] = latest.get(need), row
            change = last and changeover(need, last.setup, row.setup)
            is_carrier = need in teams.get(row.carries_from, ())
            if is_carrier and (change or last.name != row.carries_from):
                return False
            if last:
                gap_s = chosen[last.name].duration_s + (change.duration_s if change else 0)
                gaps.append((last.name, row.name, gap_s))
    starts_s = dict.fromkeys(by_name, 0)
    for _ in sequence:
        for earlier, later, gap_s in gaps:
            starts_s[later] = max(starts_s[later], starts_s[earlier] + gap_s)
    return all(starts_s[later] >= starts_s[earlier] + gap_s for earlier, later, gap_s in gaps)


def test_against_exhaustive_search_nothing_is_refused_wrongly_and_little_is_missed():
    rules = [
        Changeover(agent="x", before="p", after="q", duration_s=7),
        Changeover(agent="x", before="r", after="*", duration_s=1),
    ]

    def changeover(*names):
        return find_changeover(rules, *names)

    rng = random.Random(1)
    refused = missed = 0
    for _ in range(1000):
        rows = random_rows(rng)
        obstacles = list(find_obstacles(Unit(rows, ord, changeover, rows)))
        is_possible = can_be_built(rows, changeover)
        assert not (obstacles and is_possible), (rows, obstacles)
        refused += bool(obstacles)
        missed += not (obstacles or is_possible)
    assert refused > 5 * missed > 0
