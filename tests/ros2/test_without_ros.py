"""What needs no ROS: the messages where it is missing, and the sensor's arithmetic."""

from types import SimpleNamespace as Fields

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adapters.sensors.ros2.stamps import StampClock
from adapters.sensors.ros2.transforms import FrameTree
from adapters.tables import MistakesError
from edge.cell import load_cell

CELL = """
version = 1
process = "process.csv"
[agents.worker]
kind = "human"
[agents.arm]
kind = "robot"
adapter = "ros2"
REMOTE
jobs.lid = { action = "/move", type = "control_msgs/action/GripperCommand" }
[sensors.wrist]
agent = "worker"
adapter = "ros2"
REMOTE
topic = "/hand"
"""


@pytest.fixture
def write_cell(tmp_path, monkeypatch):
    monkeypatch.setattr("adapters.ros2.installation.find_spec", lambda _name: None)

    def write_cell(text):
        (tmp_path / "cell.toml").write_text(text)
        (tmp_path / "process.csv").write_text("subtask,worker,arm,job\nfit lid,1,1,lid\n")
        return tmp_path

    return write_cell


def test_each_device_says_how_to_reach_ros_and_the_cell_can_still_be_planned(write_cell):
    folder = write_cell(CELL.replace("REMOTE", ""))
    with pytest.raises(MistakesError) as refusal:
        load_cell(folder)
    assert ["source /opt/ros" in each.message for each in refusal.value.mistakes] == [True, True]
    assert load_cell(folder, check_adapters=False).robots["arm"].adapter == "ros2"


def test_a_pc_needs_no_ros_for_devices_on_another(write_cell, caplog):
    load_cell(write_cell(CELL.replace("REMOTE", "remote = true") + '[bus]\nkeys = "."\n'))
    assert caplog.text.count("can't be checked on this PC") == 2


def link(parent, child, shift=(0, 0, 0), turn=(0, 0, 0, 1), sec=1):
    return Fields(
        header=Fields(frame_id=parent, stamp=Fields(sec=sec, nanosec=0)),
        child_frame_id=child,
        transform=Fields(
            translation=Fields(**dict(zip("xyz", shift, strict=True))),
            rotation=Fields(**dict(zip("xyzw", turn, strict=True))),
        ),
    )


def test_a_frame_on_another_branch_agrees_with_the_product_of_matrices():
    rng, links, poses = np.random.default_rng(1), [], {"room": np.eye(4)}
    for parent, child in [
        *(("room", "camera"), ("camera", "elbow"), ("elbow", "hand")),
        *(("room", "bench"), ("bench", "fixture")),
    ]:
        matrix, turn = np.eye(4), rng.normal(size=4)
        matrix[:3, :3], matrix[:3, 3] = Rotation.from_quat(turn).as_matrix(), rng.normal(size=3)
        poses[child] = poses[parent] @ matrix
        links.append(link(parent, f"/{child}", matrix[:3, 3], turn))
    sighting = FrameTree("hand", "fixture").take(links, is_static=False)
    expected_m = (np.linalg.inv(poses["fixture"]) @ poses["hand"])[:3, 3]
    assert sighting.position_m == pytest.approx(expected_m)


def test_a_hand_that_is_out_of_view_does_not_move_with_the_camera():
    tree = FrameTree("fingertip", "bench")
    tree.take([link("hand", "fingertip")], is_static=True)
    assert tree.take([link("bench", "camera"), link("camera", "hand")], is_static=False)
    assert tree.take([link("bench", "camera", (1, 0, 0), sec=2)], is_static=False) is None


@pytest.mark.parametrize(
    ("links", "is_static", "trouble"),
    [
        ([link("camera", "hand"), link("room", "bench")], False, "Nothing in TF links"),
        ([link("a", "hand"), link("hand", "a"), link("b", "bench")], False, "Nothing in TF links"),
        ([link("bench", "hand")], True, "is fixed to"),
    ],
)
def test_a_tree_that_gives_no_position_is_explained(links, is_static, trouble):
    tree = FrameTree("hand", "bench")
    assert tree.take(links, is_static) is None
    assert trouble in tree.trouble()


@pytest.mark.parametrize(
    ("stamps_s", "times_s"),
    [
        ([5000.0, 5000.1, 5000.2], [10.0, 10.1, 10.2]),
        ([0, 0, 0], [10.0, 10.3, 10.31]),
        ([7.0, 7.0, 7.1], [10.0, None, 10.1]),
        ([7.0, 6.9, 7.1], [10.0, None, 10.1]),
        ([60.0, 1.0, 1.1], [10.0, 10.3, 10.4]),
    ],
    ids=["jitter", "unstamped", "repeated", "overtaken", "a bag that loops"],
)
def test_times_follow_the_stamps_and_only_increase(stamps_s, times_s):
    clock, arrivals_s = StampClock(), [10.0, 10.3, 10.31]
    placed = map(clock.place, [round(stamp_s * 1e9) for stamp_s in stamps_s], arrivals_s)
    assert list(placed) == pytest.approx(times_s)
