"""Goals in the cell file are checked against ROS's own types, and survive being sent."""

import re
import tomllib

import pytest
from rclpy.serialization import deserialize_message, serialize_message

from adapters.ros2.installation import import_interface
from adapters.ros2.messages import build_message, find_difference
from adapters.tables import MistakesError
from edge.cell import load_cell
from tests.support import REPOSITORY

PAGE = (REPOSITORY / "docs" / "reference" / "robots" / "ros2.md").read_text(encoding="utf-8")
CELL = """
version = 1
process = "process.csv"
[agents.arm]
kind = "robot"
adapter = "ros2"
[agents.arm.jobs.count]
action = "/count"
type = "test_msgs/action/Fibonacci"
goal = { order = 5 }
"""


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("BasicTypes", {"bool_value": True, "byte_value": 255, "char_value": 65}),
        ("BasicTypes", {"float32_value": 0.1, "float64_value": 1, "int8_value": -128}),
        ("BasicTypes", {"uint64_value": 2**64 - 1}),
        ("Arrays", {"float64_values": [1, 2.5, 3], "byte_values": [0, 1, 2]}),
        ("Arrays", {"basic_types_values": [{"int32_value": 4}, {}, {}]}),
        ("UnboundedSequences", {"string_values": ["Süd", ""], "uint8_values": [1, 255]}),
        ("WStrings", {"wstring_value": "ハロー"}),
    ],
)
def test_every_kind_of_field_arrives_as_it_was_written(name, fields):
    kind = import_interface(f"test_msgs/msg/{name}")
    arrived = deserialize_message(serialize_message(build_message(kind, fields, "goal")), kind)
    assert find_difference(arrived, fields) is None
    assert find_difference(kind(), fields) is not None


def test_the_manual_s_trajectory_fits_its_type():
    cell = tomllib.loads(re.search(r"```toml\n(version.*?)```", PAGE, re.DOTALL)[1])
    fields = cell["agents"]["arm"]["jobs"]["fetch"]["goal"]["trajectory"]
    trajectory = build_message(import_interface("trajectory_msgs/msg/JointTrajectory"), fields, "")
    assert trajectory.points[1].time_from_start.sec == 4
    assert serialize_message(trajectory)


@pytest.mark.parametrize(
    ("name", "fields", "complaint"),
    [
        ("BasicTypes", {"int8_value": 128}, "goal.int8_value must be a whole number from -128 to"),
        ("BasicTypes", {"uint32_value": -1}, "from 0 to 4294967295"),
        ("BasicTypes", {"int32_value": 1.5}, "whole number"),
        ("BasicTypes", {"float64_value": "1"}, "must be a number"),
        ("BasicTypes", {"float64_value": True}, "must be a number"),
        ("BasicTypes", {"float32_value": 1e39}, "too large"),
        ("BasicTypes", {"bool_value": 1}, "true or false"),
        ("BasicTypes", {"bool_valeu": True}, "Did you mean 'bool_value'"),
        ("Arrays", {"int8_values": [1]}, "3 items, not 1"),
        ("Arrays", {"basic_types_values": [{}, 4, {}]}, "basic_types_values[1] must be a table"),
        ("BoundedSequences", {"int8_values": [1] * 4}, "3 items at most"),
        ("UnboundedSequences", {"string_values": "one"}, "must be a list"),
        ("Strings", {"bounded_string_value": "x" * 23}, "22 characters at most"),
        ("Strings", {"string_value": 7}, "text in quotes"),
    ],
)
def test_a_field_that_does_not_fit_is_named(name, fields, complaint):
    with pytest.raises(ValueError, match=re.escape(complaint)):
        build_message(import_interface(f"test_msgs/msg/{name}"), fields, "goal")


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("order = 5", "ordre = 5", "jobs.count.*goal has no field 'ordre'"),
        ("goal =", "succeeds_if =", "succeeds_if has no field 'order'. It has: sequence"),
        ("Fibonacci", "Fibonaci", "no 'Fibonaci'. It has: Fibonacci, NestedMessage"),
        ("test_msgs", "absent_msgs", "'absent_msgs' is not installed"),
        ("test_msgs/action", "geometry_msgs/action", "geometry_msgs has no actions"),
        ('"/count"', '"/count me"', "not a ROS name"),
        ("jobs.count", "jobs.counts", "process.csv.*no job 'count'.*Did you mean 'counts'"),
    ],
)
def test_check_places_each_mistake(tmp_path, right, wrong, complaint):
    (tmp_path / "process.csv").write_text("subtask,arm,job\nfit lid,1,count\n")
    (tmp_path / "cell.toml").write_text(CELL)
    load_cell(tmp_path)
    (tmp_path / "cell.toml").write_text(CELL.replace(right, wrong))
    with pytest.raises(MistakesError, match=complaint):
        load_cell(tmp_path)


def test_the_manual_s_sensors_are_valid(tmp_path):
    page = (REPOSITORY / "docs" / "reference" / "sensors" / "ros2.md").read_text(encoding="utf-8")
    sensors = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    (tmp_path / "process.csv").write_text("subtask,worker,arm,job\nfit lid,1,1,count\n")
    (tmp_path / "cell.toml").write_text(f'{CELL}[agents.worker]\nkind = "human"\n{sensors}')
    assert len(load_cell(tmp_path).sensors) == 2
