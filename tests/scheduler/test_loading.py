"""Compiling, caching and missing extras, each in new processes."""

import os
import subprocess
import sys

import scheduler

KERNEL = """
from scheduler.jit import announcing_compilation, kernel

@kernel
def double(number):
    return 2 * number

with announcing_compilation(lambda: print("compiling")):
    print(double(21))
"""


def python(*arguments, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    options = {"env": inherited | environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *map(str, arguments)], **options)


def test_a_read_only_install_compiles_once(tmp_path):
    (tmp_path / "program.py").write_text(KERNEL)
    # Files where Numba wants its folders, which stops root too.
    (tmp_path / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    (temporary := tmp_path / "temporary").mkdir()
    places = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "TMPDIR": str(temporary)}
    outputs = [python(tmp_path / "program.py", **places).stdout.split() for _ in range(2)]
    assert outputs == [["compiling", "42"], ["42"]]
    assert list(temporary.rglob("*.nbc"))


def test_nothing_is_compiled_or_loaded_after_warming_up():
    scheduler.warm_up()
    code = """
import sys, scheduler
from benchmarks.solvers import synthetic
from numba.core import event

problem = synthetic.cell(0, people=2, shared=True, max_work_ratio=0.5, breaks=True)
scheduler.warm_up()
modules = set(sys.modules)
with event.install_recorder("numba:compiler_lock") as recorder:
    plan = scheduler.solve(problem, time_limit_s=0.05, threads=2).schedule
    scheduler.solve(problem, work_limit=20, warm_start=plan)
    scheduler.solve(synthetic.shift(problem, 3, 1), warm_start=plan, work_limit=5)
print(len(recorder.buffer), set(sys.modules) - modules)
"""
    assert python("-c", code).stdout == "0 set()\n"


def test_cpsat_without_its_extra_gives_the_command_that_installs_it():
    code = "import sys, scheduler; sys.modules['ortools'] = None; scheduler.warm_up('cpsat')"
    assert "pip install 'cellpace[cpsat]'" in python("-c", code).stderr
