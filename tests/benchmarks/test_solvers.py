import json

import pytest

from benchmarks.solvers.__main__ import main
from benchmarks.solvers.measuring import Measurement
from benchmarks.solvers.report import Comparison


def run(instance, solver, makespan_s, best_known_s=None):
    return Measurement("shops", instance, best_known_s, solver, 1.0, 0, makespan_s, 0.0, 1.0)


def test_gaps_lost_cases_and_missing_schedules_are_reported():
    comparison = Comparison(
        [
            run("published", "memetic", 102, best_known_s=100),
            run("published", "memetic", 104, best_known_s=100),
            run("published", "cpsat", 101, best_known_s=100),
            run("new", "memetic", 50),
            run("new", "cpsat", None),
        ]
    )
    assert "| shops (2) | 1.50% | 1.00% (1) |" in comparison.family_table()
    assert "| new | 50 | 50 | none |" in comparison.instance_table()
    lost = comparison.lost_table(("memetic", 1.0)).splitlines()[2:]
    assert lost == ["| published | 103.0 | 101.0 | CP-SAT 1 s | 1.98% |"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.slow
def test_all_four_solvers_run_on_a_folder(tmp_path):
    (tmp_path / "tiny1.txt").write_text("2 2\n2 2 1 25 2 37 1 2 24\n1 1 1 45\n")
    (tmp_path / "tiny1_from_0.txt").write_text("2 2\n2 2 0 25 1 37 1 1 24\n1 1 0 45\n")
    log = tmp_path / "runs.log"
    options = "--no-synthetic --limits 0.05 --peer-limits 60 --seeds 1 --table-seeds 2 --units 1"
    main([str(tmp_path), *options.split(), "--out", str(tmp_path / "out"), "--log", str(log)])
    measurements = [json.loads(line) for line in log.read_text().splitlines()]
    assert [(run["solver"], run["makespan_s"]) for run in measurements] == [
        (solver, 61) for solver in ("memetic", "paper", "cpsat", "pyjobshop")
    ]
    assert "| Ours | 2 of 2 |" in (tmp_path / "out" / "benchmarks" / "solvers.md").read_text()
    assert (tmp_path / "out" / "images" / "solvers.png").read_bytes().startswith(b"\x89PNG")
