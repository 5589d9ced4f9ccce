"""Draws cells with every rule, as files, and judges a command's JSON by those files alone."""

import csv
import random
from collections import defaultdict
from itertools import combinations, pairwise

AGENTS = ("worker", "arm", "gantry")
TEAMS = (*AGENTS, "worker+arm")
NESTS = 2
CHANGEOVER_S = 4
TOLERANCE_S = 0.002
CELL = """\
version = 2
orders = "orders.csv"
changeovers = "changeovers.csv"
max_in_progress = {limit}
fixtures.nest.count = {nests}
products.pump.process = "pump.csv"
products.valve.process = "valve.csv"
agents.worker.kind = "human"
agents.arm = {{ kind = "robot", adapter = "simulated", setup = "gripper" }}
agents.gantry = {{ kind = "robot", adapter = "simulated" }}
"""


def write_cell(folder, seed):
    draw = random.Random(seed)
    (folder / "cell.toml").write_text(CELL.format(limit=draw.randint(1, 4), nests=NESTS))
    (folder / "changeovers.csv").write_text(f"agent,from,to,time\narm,*,*,{CHANGEOVER_S}\n")
    orders = [
        {
            "order": f"PO-{number}",
            "product": draw.choice(["pump", "valve"]),
            "quantity": draw.randint(1, 3),
            "release": draw.choice([0, 0, 40]),
            "due": draw.choice(["", draw.randint(60, 300)]),
            "priority": draw.choice([1, 1, 4]),
        }
        for number in range(draw.randint(1, 3))
    ]
    write_table(folder / "orders.csv", orders)
    for product in ("pump", "valve"):
        write_process(folder / f"{product}.csv", _draw_rows(draw, product))


def write_process(path, rows):
    write_table(path, [row | {team: row.get(team) for team in TEAMS} for row in rows])


def write_table(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def _draw_rows(draw, product):
    rows = []
    for number in range(draw.randint(3, 8)):
        after = draw.sample(rows, min(len(rows), draw.choice([0, 1, 1, 1, 2])))
        teams = draw.sample(TEAMS, draw.randint(1, 3))
        row = {"subtask": f"{product}{number}", "setup": draw.choice(["gripper", "driver"])}
        if after and draw.random() < 0.4:
            teams = [team for team in TEAMS if team in after[0]]
            row[draw.choice(["same_agent_as", "carries_from"])] = after[0]["subtask"]
            row["setup"] = after[0]["setup"]
        row |= {team: draw.randint(2, 15) for team in teams}
        row["after"] = ";".join(each["subtask"] for each in after)
        row["holds"] = ";".join(name for name in ("nest", "jig") if draw.random() < 0.3)
        row["uses"] = "press" * (draw.random() < 0.2)
        row["wait"] = draw.choice([0, 0, 0, 6])
        row["within"] = draw.choice([""] * 8 + [row["wait"], row["wait"] + 20])
        rows.append(row)
    return rows


def _read(path):
    with path.open(newline="") as file:
        return [defaultdict(str, row) for row in csv.DictReader(file)]


def _names(text):
    return [name for name in text.split(";") if name]


def faults(folder, result, has_windows=True):
    """Name each kind of rule that the schedule breaks. A changeover is the arm's."""
    orders = {order["order"]: order for order in _read(folder / "orders.csv")}
    units = defaultdict(dict)
    for work in result["schedule"]:
        work["agents"] = set(work["agent"].split("+"))
        units[work["order"], work["unit"]][work["row"]] = work
    found, stays, tardiness_s = set(), defaultdict(list), 0
    for name, order in orders.items():
        rows = {row["subtask"]: row for row in _read(folder / f"{order['product']}.csv")}
        own = [unit for (order_id, _), unit in units.items() if order_id == name]
        if [set(unit) for unit in own] != [set(rows)] * int(order["quantity"]):
            return {"missing"}
        for unit in own:
            for work in unit.values():
                work["spec"] = rows[work["row"]]
                found |= {"release"} if work["start"] < float(order["release"] or 0) else set()
            found.update(_faults_of_unit(unit, result["schedule"], has_windows))
            for fixture in ("nest", "jig", ""):
                held = [w for w in unit.values() if fixture in ["", *_names(w["spec"]["holds"])]]
                stays[fixture] += [(min(_at(held, "start")), max(_at(held, "end")))] if held else []
        end_s = max(work["end"] for unit in own for work in unit.values())
        tardiness_s += float(order["priority"] or 1) * max(end_s - float(order["due"] or "inf"), 0)
    limit = int((folder / "cell.toml").read_text().split("max_in_progress = ")[1].split()[0])
    for fixture, count in (("nest", NESTS), ("jig", 1), ("", limit)):
        for now_s, _ in stays[fixture]:
            inside = sum(start <= now_s < end - TOLERANCE_S for start, end in stays[fixture])
            found |= {fixture or "max_in_progress"} if inside > count else set()
    if abs(tardiness_s - result["weighted_tardiness"]) > 0.05:
        found.add("weighted_tardiness")
    return found.union(_faults_of_agents(result))


def _at(schedule, key):
    return [work[key] for work in schedule]


def _faults_of_unit(unit, schedule, has_windows):
    for work in unit.values():
        spec = work["spec"]
        if not any(spec[team] and set(team.split("+")) == work["agents"] for team in TEAMS):
            yield "agent"
        for earlier in (unit[name] for name in _names(spec["after"])):
            gap_s, rules = work["start"] - earlier["end"], earlier["spec"]
            if gap_s < float(rules["wait"] or 0) - TOLERANCE_S:
                yield "wait"
            if has_windows and gap_s > float(rules["within"] or "inf") + TOLERANCE_S:
                yield "within"
        for name in _names(spec["same_agent_as"]) + _names(spec["carries_from"]):
            if not work["agents"] & unit[name]["agents"]:
                yield "same_agent_as"
        for pick in (unit[name] for name in _names(spec["carries_from"])):
            between = [w for w in schedule if pick["start"] < w["start"] < work["start"]]
            if not (work["agents"] & pick["agents"]).difference(*_at(between, "agents")):
                yield "carries_from"


def _faults_of_agents(result):
    changes = [each | {"agents": {each["agent"]}, "spec": {}} for each in result["changeovers"]]
    everything = sorted(result["schedule"] + changes, key=lambda work: work["start"])
    for first, second in combinations(everything, 2):
        tools = first["spec"].get("uses"), second["spec"].get("uses")
        is_shared = first["agents"] & second["agents"] or all(tools)
        if is_shared and second["start"] < first["end"] - TOLERANCE_S:
            yield "overlap"
    arm = [{"to": "gripper"}, *(work for work in everything if "arm" in work["agents"])]
    for first, second in pairwise(arm):
        fitted = first.get("to") or first["spec"]["setup"]
        if fitted != (second.get("from") or second["spec"]["setup"]):
            yield "setup"
