import io
import os

import pytest
from PIL import Image

from adapters import InputError
from edge.cell.pictures import MAX_PICTURE_BYTES, read_picture


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "webp", "bmp"])
def test_the_type_comes_from_the_content(tmp_path, kind):
    Image.new("RGB", (3, 2)).save(data := io.BytesIO(), kind)
    (tmp_path / "step.txt").write_bytes(data.getvalue())
    assert read_picture(tmp_path, "step.txt") == (data.getvalue(), f"image/{kind}")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("../outside.gif", "leads out"),
        ("link.gif", "leads out"),
        ("drawing.png", "not a PNG"),
        ("huge.gif", "larger than the limit"),
        ("pipe.gif", "not a file"),
        ("loop.gif", "can't be read"),
        ("nul\0.gif", "can't be read"),
        ("absent.gif", "no file"),
    ],
)
def test_anything_else_is_refused(tmp_path, name, words):
    (tmp_path / "outside.gif").write_bytes(b"GIF89a")
    (folder := tmp_path / "cell").mkdir()
    (folder / "link.gif").symlink_to(tmp_path / "outside.gif")
    (folder / "loop.gif").symlink_to(folder / "loop.gif")
    (folder / "drawing.png").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    (folder / "huge.gif").write_bytes(b"GIF89a")
    os.truncate(folder / "huge.gif", MAX_PICTURE_BYTES + 1)
    os.mkfifo(folder / "pipe.gif")
    with pytest.raises(InputError, match=words):
        read_picture(folder, name)
