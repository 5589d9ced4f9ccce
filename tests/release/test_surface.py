import json
from pathlib import Path

import pytest

from tests.release.surface import Surface, breaks, installed_surface


@pytest.mark.parametrize("stored", sorted(Path(__file__).parent.glob("*/surface.json")), ids=str)
def test_nothing_that_was_released_is_removed_or_narrowed(stored):
    assert breaks(json.loads(stored.read_text(encoding="utf-8")), installed_surface()) == []


def of_function(function):
    surface = Surface()
    surface.add_value("f", function)
    return surface.as_json()


def of_schema(**schema):
    surface = Surface()
    surface.add_schema("s", schema, {})
    return surface.as_json()


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda a, b=1, c=2: None, False),
        (lambda a=0, b=1: None, False),
        (lambda a: None, True),
        (lambda a, b: None, True),
        (lambda a, c=2, b=1: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
    ],
)
def test_a_signature_may_only_widen(later, is_break):
    assert bool(breaks(of_function(lambda a, b=1: None), of_function(later))) == is_break


@pytest.mark.parametrize(
    ("before", "later", "is_break"),
    [
        ({"enum": ["a"]}, {"enum": ["a", "b"]}, False),
        ({"enum": ["a", "b"]}, {"enum": ["a"]}, True),
        ({"type": "string"}, {"type": "string", "enum": ["a"]}, True),
        ({"maxLength": 5}, {"maxLength": 9}, False),
        ({"maxLength": 5}, {"maxLength": 4}, True),
        ({"minimum": 0}, {"minimum": 1}, True),
        ({}, {"required": ["x"]}, True),
    ],
)
def test_a_schema_may_only_widen(before, later, is_break):
    assert bool(breaks(of_schema(**before), of_schema(**later))) == is_break
