from contextlib import ExitStack

import pytest

from tests.edge.browser import browser, open_page  # noqa: F401
from tests.edge.live.web.looking import audit  # noqa: F401
from tests.edge.live.web.stage import Stage


@pytest.fixture
def stage_cell(tmp_path):
    with ExitStack() as stack:
        yield lambda *cell, **options: stack.enter_context(Stage(tmp_path, *cell, **options))
