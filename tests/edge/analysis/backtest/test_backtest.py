"""`cellpace backtest`: what it reads, that it never looks ahead, and how real people come out."""

import json
import math
import random
from statistics import fmean

import pytest
from typer.testing import CliRunner

from adapters import InputError
from edge.analysis.backtest.forecasting import fused_forecasts
from edge.analysis.backtest.log import Line, read_log
from edge.analysis.backtest.scores import Backtest
from edge.cli.app import build_app

HEADER = "worker,subtask,table_s,start,end\n"


def back_to_back(ratios, worker="ann", rows=7, start_s=0.0):
    lines = []
    for number, ratio in enumerate(ratios):
        lines.append(Line(worker, f"row{number % rows}", 10.0, start_s, start_s + 10 * ratio))
        start_s = lines[-1].end_s
    return lines


def scattered(count, seed=0):
    rng = random.Random(seed)
    return [rng.lognormvariate(0, 0.3) for _ in range(count)]


def read(tmp_path, text, **options):
    (tmp_path / "log.csv").write_text(text)
    return read_log(tmp_path / "log.csv", **options)


def test_the_command_prints_a_forecast_for_each_line_and_draws_them(tmp_path):
    lines = back_to_back([2.0 if n % 7 == 3 else 1.0 for n in range(42)])
    log = tmp_path / "log.csv"
    log.write_text(HEADER + "".join(",".join(map(str, line)) + "\n" for line in lines))
    run = CliRunner().invoke(build_app(), ["backtest", str(log), "--json"])
    forecasts = json.loads(run.stdout)["forecasts"]
    assert [f["median_s"] for f in forecasts[-7:]] == pytest.approx(
        [10] * 3 + [20] + [10] * 3, 0.05
    )
    assert all(f["low_s"] < f["median_s"] < f["high_s"] for f in forecasts)

    run = CliRunner().invoke(build_app(), ["backtest", str(log), "--plot", str(tmp_path / "a.svg")])
    assert run.stdout.splitlines()[-1].split() == ["row3", "6", "10.0", "20.0"]
    assert (tmp_path / "a.svg").stat().st_size > 10_000


def test_a_row_that_changes_is_learned_again_and_not_blamed_on_the_person():
    lines = back_to_back([2.0 if n % 7 == 3 and n > 21 else 1.0 for n in range(56)])
    medians_s = [forecast.median_s for forecast in fused_forecasts(lines)[-7:]]
    assert medians_s == pytest.approx([10] * 3 + [20] + [10] * 3, 0.08)


def test_a_forecast_rests_only_on_lines_that_had_ended():
    ann, bob = back_to_back(scattered(20)), back_to_back(scattered(20, 1), "bob", start_s=3.0)
    lines, now_s = ann + bob, bob[12].start_s
    altered = [
        line._replace(end_s=line.end_s + 99, table_s=line.table_s * (1 + (line.start_s > now_s)))
        if line.end_s > now_s
        else line
        for line in lines
    ]
    forecasts = fused_forecasts(lines)
    assert fused_forecasts(altered)[20:33] == forecasts[20:33]
    assert fused_forecasts(lines[::-1]) == forecasts[::-1]


def test_a_sustained_change_under_real_scatter_is_followed_sooner_than_by_an_average():
    gaps = {"cellpace": [], "average": []}
    for seed in range(4):
        ratios = [ratio * (1 + (n >= 60)) for n, ratio in enumerate(scattered(72, seed))]
        backtest = Backtest.of(back_to_back(ratios))
        for method, own in gaps.items():
            own += [abs(math.log(each_s / 20)) for each_s in backtest.medians_s[method][66:]]
    assert fmean(gaps["cellpace"]) < 0.7 * fmean(gaps["average"])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (HEADER + "ann,fit,30,100,190\n", {}),
        ("Shift 3\n\nOperator;Step;Table (min);Start;End;Ende2\nann;fit;0,5;1:40;3:10;x\n", {}),
        (HEADER + "ann,fit,30,2030-03-25 23:59:00,2030-03-26T01:00:30+01:00\n", {}),
        (
            HEADER + "ann,fit,30,31.03.2030 01:59,31.03.2030 03:00:30\n",
            {"time_zone": "Europe/Rome"},
        ),
    ],
)
def test_seconds_clock_times_and_dates_are_read(tmp_path, text, options):
    (line,) = read(tmp_path, text, **options)
    assert (line.worker, line.subtask, line.table_s, line.taken_s) == ("ann", "fit", 30, 90)


def test_dates_that_a_spreadsheet_left_as_day_numbers_are_read(tmp_path):
    (line,) = read(tmp_path, HEADER + "ann,fit,30,47567.5,47567.5005\n")
    assert line.taken_s == pytest.approx(43.2)


def test_a_line_without_an_end_is_forecast_but_not_scored(tmp_path):
    backtest = Backtest.of(read(tmp_path, HEADER + "ann,fit,30,0,60\nAnn,fit,30,60,\n"))
    assert backtest.errors("table") == [pytest.approx(math.log(2))]
    assert backtest.forecasts[1].median_s > 33


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("worker,subtask,start,end\nann,fit,0,1\n", "table_s"),
        (HEADER, "No line"),
        (HEADER + "ann,fit,30,23:59:00,00:01:00\n", "ends before it starts"),
        (HEADER + "ann,fit,0,0,1\n", "is not from"),
        (HEADER + ",fit,1,0,1\n", "needs a worker"),
        (HEADER + "ann,fit,1,3/4/2030 10:00,3/4/2030 10:01\n", "ambiguous"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_real_people_are_forecast_better_than_by_any_rival_and_the_range_holds(shared_data):
    logs = sorted((shared_data / "timings").glob("*.csv"))
    backtests = [Backtest.of(read_log(path)) for path in logs]
    rivals = ("table", "average", "average_and_rows")
    ratios = [each.error("cellpace") / min(map(each.error, rivals)) for each in backtests]
    assert len(ratios) == 6
    assert max(ratios) < 1.01
    assert fmean(ratios) < 0.98
    assert all(0.75 < each.share_in_range < 0.85 for each in backtests)
