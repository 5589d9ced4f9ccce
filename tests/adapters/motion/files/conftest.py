import pytest

from adapters.motion.files.model import Hints
from adapters.motion.files.reader import read_motion_file


@pytest.fixture
def read(tmp_path):
    """Save text or bytes, and read them as a motion file."""

    def read(contents, name="motion.csv", **hints):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return read_motion_file(path, Hints(**hints))

    return read
