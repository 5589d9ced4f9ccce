import json
import re

from edge.live.state_dir import ProcessDirectory
from tests.support import REPOSITORY


def test_the_manual_shows_every_key_of_the_process_directory():
    page = (REPOSITORY / "docs" / "reference" / "bus.md").read_text(encoding="utf-8")
    example = json.loads(re.search(r"## processes.json.*?```json(.*?)```", page, re.DOTALL)[1])
    assert ProcessDirectory.model_validate(example).model_dump(mode="json") == example
