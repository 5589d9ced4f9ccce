import json
import random
from typing import get_args

import jsonschema
import pytest
from mcap.reader import make_reader
from mcap.writer import Writer
from pydantic import BaseModel

from adapters import InputError
from edge.cell import Human, Robot
from edge.messages import TOPICS, Clock, Indices, LogLine
from edge.recording import open_recording
from edge.recording.manifest import Manifest
from edge.recording.schemas import flat_schema
from edge.recording.writer import RecordingWriter
from tests.edge.recording.cells import small_cell

LINES = [LogLine(process="test", level=20, text=f"line {number}") for number in range(6)]


def write(path, messages=LINES, **manifest):
    """Write one message a second, and return the file's size after each."""
    writer = RecordingWriter(path, Manifest(**{"run_id": "r", "cell": small_cell()} | manifest))
    sizes = [writer.size_bytes]
    for second, message in enumerate(messages):
        writer.write(message, second * 10**9)
        writer.flush()
        sizes.append(writer.size_bytes)
    writer.finish()
    return sizes


def assert_foxglove_can_parse(schema):
    """Its parser needs one plain type everywhere, and follows neither references nor unions."""
    assert not {"$ref", "oneOf", "anyOf"} & set(schema)
    assert schema["type"] in ("object", "array", "string", "number", "integer", "boolean")
    if schema["type"] == "object":
        for part in schema["properties"].values():
            assert_foxglove_can_parse(part)
    if schema["type"] == "array":
        assert schema["items"]["type"] != "array"
        assert_foxglove_can_parse(schema["items"])


@pytest.mark.parametrize("topic", TOPICS)
def test_every_schema_is_within_what_foxglove_parses(topic):
    schema = flat_schema(TOPICS[topic], ["kestrel"])
    jsonschema.Draft202012Validator.check_schema(schema)
    assert_foxglove_can_parse(schema)


def test_a_null_that_is_left_out_reads_back_as_null():
    annotations = list(TOPICS.values())
    for annotation in annotations:
        annotations += get_args(annotation)
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            for name, field in annotation.model_fields.items():
                annotations.append(field.annotation)
                if type(None) in get_args(field.annotation):
                    assert field.default is None, f"{annotation.__name__}.{name} needs = None"


def test_the_mcap_library_reads_a_real_run_by_its_index_and_each_message_fits_its_schema(run):
    latest, log_times = {}, []
    with run.recording.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        for schema, channel, message in reader.iter_messages(log_time_order=False):
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            latest.setdefault(channel.topic, (schema, []))[1].append(message.data)
            log_times.append(message.log_time)

    assert log_times == sorted(log_times)
    assert {f"/{topic}" for topic in TOPICS} - set(latest) <= {
        "/controls",
        "/log",
        "/timing",
        "/visits",
        "/picks",
    }
    for schema, bodies in latest.values():
        validator = jsonschema.Draft202012Validator(json.loads(schema.data))
        for body in bodies[:10] + bodies[-10:]:
            validator.validate(json.loads(body))


def test_a_file_cut_anywhere_is_read_up_to_the_cut(tmp_path):
    sizes = write(tmp_path / "whole.mcap")
    whole, path = (tmp_path / "whole.mcap").read_bytes(), tmp_path / "cut.mcap"
    for length in [*sizes, *range(0, len(whole), 37), len(whole) - 1]:
        path.write_bytes(whole[:length])
        if length < sizes[0]:
            with pytest.raises(InputError, match="cut off"):
                open_recording(path)
            continue
        recording = open_recording(path)
        read = [entry.message for entry in recording.read()]
        assert read == LINES[: len(read)]
        assert len(read) >= sum(size <= length for size in sizes[1:])
        assert "cut off" in recording.flaws[0]
        assert not recording.damage


def test_damage_is_noticed_and_never_yields_a_message_that_was_not_written(tmp_path):
    data_bytes = write(tmp_path / "whole.mcap")[-1]
    whole, path = (tmp_path / "whole.mcap").read_bytes(), tmp_path / "damaged.mcap"
    rng, opened = random.Random(0), 0
    for place in rng.sample(range(len(whole)), 300):
        damaged = bytearray(whole)
        damaged[place] ^= rng.randrange(1, 256)
        path.write_bytes(damaged)
        try:
            recording = open_recording(path)
        except InputError:
            continue
        assert all(entry.message in LINES for entry in recording.read())
        assert recording.damage or place >= data_bytes, place
        opened += 1
    assert opened > 50


def test_cell_time_follows_the_recorded_clock(tmp_path):
    reading = Indices(agent="kestrel", sensor="glove")
    write(tmp_path / "a.mcap", [reading, Clock(now_s=100, speed=4), reading, reading])
    entries = open_recording(tmp_path / "a.mcap").read(Indices)
    assert [entry.now_s for entry in entries] == [0, 104, 108]


def test_the_cell_is_stored_with_its_seeds_and_without_its_secrets(tmp_path):
    settings = {"seed": 7, "api_token": "hunter2", "url": "http://me:hunter2@arm/rpc"}
    agents = {"kestrel": Human(), "wren": Human(), "arm": Robot(adapter="x", settings=settings)}
    write(tmp_path / "a.mcap", cell=small_cell(agents=agents, planning={"seed": 11}))

    cell = open_recording(tmp_path / "a.mcap").cell
    assert (cell.planning.seed, cell.robots["arm"].settings["seed"]) == (11, 7)
    assert b"hunter2" not in (tmp_path / "a.mcap").read_bytes()


def test_a_folder_gives_its_latest_run_and_says_what_it_left_out(tmp_path):
    for number, run_id in enumerate(["old", "new", "new"]):
        write(tmp_path / f"{number}.mcap", LINES[number : number + 1], run_id=run_id)
    (tmp_path / "3.mcap").touch()

    recording = open_recording(tmp_path)
    assert [entry.message for entry in recording.read()] == LINES[1:3]
    assert len(recording.flaws) == 2


def test_what_is_no_recording_is_refused_in_plain_words(tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "table.csv").write_text("subtask,human\nwire,4\n")
    write(tmp_path / "later.mcap", format_version=99)
    foreign = Writer(str(tmp_path / "foreign.mcap"))
    foreign.start()
    foreign.finish()

    for name, words in [
        ("absent.mcap", "Can't read"),
        ("empty", "no recording"),
        ("table.csv", "is not MCAP"),
        ("later.mcap", "format 99.*Upgrade"),
        ("foreign.mcap", "not one that Cellpace recorded"),
    ]:
        with pytest.raises(InputError, match=words):
            open_recording(tmp_path / name)
