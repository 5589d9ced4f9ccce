"""The manual's commands run, and its links lead somewhere."""

import os
import re
import shutil
import signal
import subprocess
import sys
import textwrap
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

import pytest

from tests.support import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/**/*.md"))]
OTHER_PAGES = [*sorted(REPOSITORY.glob("C*.md")), *sorted(REPOSITORY.glob("deploy/**/*.md"))]
FENCED = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"""\]\(([^)\s]+)[^)]*\)|(?:src|href)="([^"]+)"|^\[[^\]]+\]: (\S+)""", re.M)


def name_of(page):
    return page.relative_to(REPOSITORY).as_posix()


def shell_script(page):
    blocks = FENCED.findall(page.read_text(encoding="utf-8"))
    return "".join(textwrap.dedent(code) for _, language, code in blocks if language == "sh")


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    name, _, anchor = unquote(link).partition("#")
    target = page.parent / name if name else page
    if not (target.exists() and target.resolve().is_relative_to(REPOSITORY)):
        return False
    return not anchor or target.suffix != ".md" or anchor in anchors(target)


def with_cost(page):
    starts_a_cell = "cellpace run" in shell_script(page) and page.name != "README.md"
    return pytest.param(page, marks=[pytest.mark.slow] * starts_a_cell, id=name_of(page))


@pytest.mark.parametrize("page", [with_cost(page) for page in PAGES if shell_script(page)])
def test_the_commands_of_a_page_run_in_order(page, tmp_path):
    shutil.copytree(REPOSITORY / "config", tmp_path / "work" / "config")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "XDG_STATE_HOME": str(tmp_path / "state"),
    }
    with (tmp_path / "output").open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-euxo", "pipefail", "-c", shell_script(page)],
            cwd=tmp_path / "work",
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        with suppress(subprocess.TimeoutExpired):
            shell.wait(timeout=170)
        assert shell.returncode == 0, (tmp_path / "output").read_text(errors="replace")[-4000:]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()


@pytest.mark.parametrize("page", [*PAGES, *OTHER_PAGES], ids=name_of)
def test_relative_links_lead_to_a_file_and_a_heading(page):
    links = ["".join(groups) for groups in LINK.findall(re.sub(r"`[^`\n]*`", "", prose(page)))]
    relative = [link for link in links if not re.match(r"[a-z]+:", link)]
    assert [link for link in relative if not leads_somewhere(page, link)] == []
