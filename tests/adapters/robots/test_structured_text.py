"""The function block keeps time on any PLC, and it and its example are written to be portable."""

import re

import pytest

from adapters.robots.registers import Command
from tests.adapters.robots.shipped import (
    CONTROLLERS,
    RELEASED,
    OnDelayTimer,
    SiemensTimer,
    StructuredTextPlc,
    without_comments,
)

BLOCK = (CONTROLLERS / "cellpace.st").read_text()
EXAMPLE = re.search(r"```iecst\n(.*?)```", (CONTROLLERS / "README.md").read_text(), re.DOTALL)[1]

any_plc = pytest.mark.parametrize(
    ("timer", "cycle_s"),
    [(timer, s) for timer in (OnDelayTimer, SiemensTimer) for s in (0.001, 0.03, 0.1, 0.25)],
)


def run(plc, duration_s, cycle_s):
    """Give the number of ticks."""
    before = plc.status.heartbeat
    for _ in range(round(duration_s / cycle_s)):
        plc.scan(cycle_s)
    return plc.status.heartbeat - before


def started_plc(**options):
    plc = StructuredTextPlc(**options)
    plc.scan(0.0)
    return plc


@any_plc
def test_the_heartbeat_counts_tenths_of_a_second(timer, cycle_s):
    assert run(started_plc(timer=timer), 6.0, cycle_s) == 60


def test_the_timer_s_model_shows_what_stopped_the_released_heartbeat():
    assert run(started_plc(folder=RELEASED), 6.0, 0.01) == 50
    assert run(started_plc(folder=RELEASED, timer=SiemensTimer), 6.0, 0.01) == 0


@any_plc
@pytest.mark.parametrize(("delay_s", "started"), [(1.5, [(7, 0)]), (2.25, [])])
def test_a_command_expires_after_two_seconds(timer, cycle_s, delay_s, started):
    plc = started_plc(timer=timer)
    plc.variables["ack_token"] = 5
    command = Command(job=7, token=5, stamp=plc.status.heartbeat, seq=1).sealed()
    run(plc, delay_s, cycle_s)
    plc.command = command
    plc.scan(cycle_s)
    assert plc.started == started


@pytest.mark.parametrize("text", [BLOCK, EXAMPLE], ids=["block", "example"])
def test_no_statement_or_branch_is_empty_as_strict_compilers_demand(text):
    empty = r"(;|\bTHEN|\bELSE|\bDO)\s*;|\b(THEN|ELSE|DO)\s+(ELSE|ELSIF|END_IF|END_WHILE)\b"
    assert re.search(empty, without_comments(text)) is None


@pytest.mark.parametrize(
    "text", [BLOCK, f"PROGRAM Main\n{EXAMPLE}END_PROGRAM\n"], ids=["block", "example"]
)
def test_it_parses_under_an_independent_grammar(text):
    tree_sitter = pytest.importorskip("tree_sitter")
    grammar = pytest.importorskip("tree_sitter_iec61131_3_st")
    parser = tree_sitter.Parser(tree_sitter.Language(grammar.language()))
    assert not parser.parse(text.encode()).root_node.has_error
    assert parser.parse(text.replace("END_IF;", "", 1).encode()).root_node.has_error
