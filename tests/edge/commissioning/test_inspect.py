import csv
import json

import numpy as np
import pytest

from adapters import InputError
from adapters.sensors.webcam import model
from tests.edge.live.sensing.cells import command
from tests.support import cellpace

# Frames, rate and number of tracks, as the files' publishers and other readers give them.
FILES = {
    "motion/nexus_box_markers.csv": (580, 100, 51),
    "motion/legacy_static.csv": (275, 100, 141),
    "motion/nexus_model_outputs.csv": (323, 120, 21),
    "motion/nexus_devices_then_trajectories.csv": (2, 100, 4),
    "motion/box_markers_analogs.c3d": (580, 100, 51),
    "motion/wheelchair_basket_sprint.c3d": (3678, 120, 26),
    "motion/wheelchair_racing_full.c3d": (700, 69.9926, 46),
    **{f"motion/{c}_{k}.c3d": (89, 50, 36) for c in ("pc", "dec", "sgi") for k in ("int", "real")},
    "motion/comma_separated_arm.trc": (93, 100, 51),
    "motion/crlf_wrists.trc": (89, 30, 41),
    "motion/lego_task1_human1_trial1.txt": (925, 30, 6),
    "motion/lego_task1_human2_trial1.txt": (1544, 30, 6),
    "video/pick_place_frontal.mp4": (149, 30, 0),
    "video/one_hand_fingers.mp4": (621, 30, 0),
    "video/bottles_intermittent.mp4": (1189, 29.83, 0),
    "video/shelf_far_10fps.mp4": (52, 10, 0),
}


@pytest.mark.parametrize("name", FILES)
def test_every_real_file_opens_and_a_video_does_so_without_the_model(
    shared_data, monkeypatch, tmp_path, name
):
    monkeypatch.setattr(model, "default_model_path", lambda: tmp_path / "absent")
    rate = ["--rate", 30] if "lego" in name else []
    found = json.loads(command("inspect", shared_data / name, "--json", *rate))
    counts = found["frames"], found["rate_hz"], len(found["tracks"])
    assert counts == pytest.approx(FILES[name], abs=0.01)
    assert ("fetch-model" in "".join(found["notes"])) == name.startswith("video")


def test_a_track_s_figures_are_those_of_the_file_s_own_columns(shared_data):
    path = shared_data / "motion" / "nexus_box_markers.csv"
    rows = list(csv.reader(path.read_text().splitlines()))
    first = rows[2].index("Daphnee:MEDH")
    valid_mm = np.array([row[first : first + 3] for row in rows[5:] if row and row[first]], float)

    found = json.loads(cellpace("inspect", path, "--track", "Daphnee:MEDH", "--json").stdout)
    assert found["valid_frames"] == len(valid_mm) < 580
    assert found["extent_m"] == pytest.approx(np.ptp(valid_mm, axis=0) / 1000)
    assert list(found["indices"]) == ["speed", "stability", "accuracy", "smoothness"]
    assert all(0 < index <= 1 for index in found["indices"].values())


def test_a_file_without_a_rate_asks_for_it(shared_data):
    finished = cellpace(
        "inspect", shared_data / "motion" / "lego_task1_human1_trial1.txt", "--json"
    )
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "--rate" in finished.stderr


def test_the_summary_and_the_plot(shared_data, tmp_path):
    arguments = "inspect", shared_data / "motion" / "box_markers_analogs.c3d", "--plot"
    summary = command(*arguments, tmp_path / "a.svg", "--track", "stylr")
    assert "Daphnee:STYLr: position, 580 valid frames, 4 reaches" in summary
    assert "smoothness: 0.9" in (tmp_path / "a.svg").read_text()
    with pytest.raises(InputError, match="--track"):
        command(*arguments, tmp_path / "b.png")
