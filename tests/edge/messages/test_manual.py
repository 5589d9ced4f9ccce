import re
from typing import get_args

from edge.messages import Notice
from edge.messages.status import NoticeKind
from tests.support import REPOSITORY


def test_the_manual_lists_every_kind_and_field_of_a_notice():
    page = (REPOSITORY / "docs" / "reference" / "notices.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\| ([^|]*)\|", page, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == {*get_args(NoticeKind), *Notice.model_fields}
