import os
import pkgutil
from importlib.metadata import version

from edge.cli import commands
from tests.support import cellpace


def test_help_lists_every_command_without_loading_what_they_need():
    result = cellpace("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    listed = [line.split()[0] for line in result.stdout.partition("Commands:\n")[2].splitlines()]
    modules = [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]
    assert sorted(listed) == sorted(modules)

    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint({"numpy", "pydantic", "zmq", "fastapi"})


def test_version():
    assert cellpace("--version").stdout == f"cellpace {version('cellpace')}\n"
