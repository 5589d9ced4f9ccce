"""Runs the controller programs in deploy/controllers, by translating them into Python.

This tests their logic, line for line. It says nothing of what a vendor's compiler accepts.
"""

import re
from types import SimpleNamespace

from adapters.robots.registers import HOST_REGISTERS, Command, Status
from tests.support import REPOSITORY

CONTROLLERS = REPOSITORY / "deploy" / "controllers"
RELEASED = REPOSITORY / "tests" / "release" / "0.1.0" / "controllers"

_ST_SPELLINGS = {
    r"^(\w+\(.*), (\w+) => (\w+)\);": r"\3 := \1)['\2']",
    r"(?<![:<>])=": "==",
    ":=": "=",
    "<>": "!=",
    r"\b(AND|OR|NOT|MIN)\b": lambda match: match[0].lower(),
    r"\b(TRUE|FALSE)\b": lambda match: match[0].title(),
    r"\bMOD\b": "%",
    r"T#(\d+)MS": r"\1",
    r"T#(\d+)S": r"\g<1>000",
    r"^WHILE (.*) DO$": r"while \1:",
    r"^IF (.*) THEN$": r"if \1:",
    r"^ELSIF (.*) THEN$": r"elif \1:",
    r"^ELSE$": "else:",
}


class OnDelayTimer:
    """TON as the standard has it, in whole milliseconds: only a call updates it."""

    def __init__(self):
        self.now_ms, self._since_ms, self._outputs = 0, None, {"Q": False, "ET": 0}

    def __call__(self, IN, PT):  # noqa: N803
        if not IN or self._since_ms is None:
            self._since_ms = self.now_ms if IN else None
        self._inputs = IN, PT
        elapsed_ms = min(self.now_ms - self._since_ms, PT) if IN else 0
        self._outputs = {"Q": IN and elapsed_ms >= PT, "ET": elapsed_ms}
        return self._outputs

    def __getattr__(self, output):
        return self._outputs[output]


class SiemensTimer(OnDelayTimer):
    """TON of an S7-1200, which is also updated whenever Q or ET is read."""

    _inputs = False, 0

    def __getattr__(self, output):
        return self(*self._inputs)[output]


def without_comments(text):
    return re.sub(r"\(\*.*?\*\)", "", text, flags=re.DOTALL)


def _translate_structured_text(folder):
    text = without_comments((folder / "cellpace.st").read_text())
    declarations, _, body = text.rpartition("END_VAR")
    initial = re.findall(r"(\w+) : (?:DINT|BOOL|TIME)(?: := (\d+))?;", declarations)
    lines, depth = [], 0
    for line in filter(None, map(str.strip, body.replace("END_FUNCTION_BLOCK", "").splitlines())):
        depth -= line.startswith(("ELS", "END_"))
        if not line.startswith("END_"):
            for spelling, python in _ST_SPELLINGS.items():
                line = re.sub(spelling, python, line)
            lines.append("    " * depth + line)
        depth += line.endswith(":")
    code = compile("\n".join(lines), "cellpace.st", "exec")
    (timer,) = re.findall(r"(\w+) : TON;", declarations)
    return code, {name: int(value or 0) for name, value in initial}, timer


class StructuredTextPlc:
    """The function block, in a PLC whose jobs end when a test says so."""

    def __init__(self, folder=CONTROLLERS, timer=OnDelayTimer):
        self._code, self._initial, self._timer_name = _translate_structured_text(folder)
        self._make_timer = timer
        self._now_s = 0.0
        self.started = []
        self.variables = {}
        self.reboot()

    def scan(self, elapsed_s):
        variables = self.variables
        self._now_s += elapsed_s
        variables[self._timer_name].now_ms = round(1000 * self._now_s)
        was_executing = variables["execute"]
        exec(self._code, {}, variables)
        variables["first_scan"] = False
        if variables["execute"] and not was_executing:
            self.started.append((variables["ack_job"], variables["ack_argument"]))
        if not variables["execute"]:
            variables["outcome"] = variables["aborted"] = 0

    @property
    def status(self):
        return Status(*(self.variables[name] for name in Status._fields))

    @property
    def command(self):
        return Command(*(self.variables[name] for name in Command._fields))

    @command.setter
    def command(self, values):
        self.variables.update(zip(HOST_REGISTERS, values, strict=False))

    def finish(self, result):
        self.variables["outcome"] = result

    def pause(self):
        self.variables["paused"] = True

    def resume(self):
        self.variables["paused"] = False

    def restart_program(self):
        self.variables["first_scan"] = True

    def reboot(self):
        retained = {name: self.variables.get(name, 0) for name in HOST_REGISTERS}
        fresh = {self._timer_name: self._make_timer(), "enabled": True, "first_scan": True}
        self.variables = self._initial | retained | fresh


def _translate_urscript(folder):
    """Make each function that waits a generator, so that a scan can step it."""
    lines = []
    for line in (folder / "cellpace.script").read_text().splitlines():
        line = re.sub(r"\b(local|global) |(?<== )run ", "", line)
        line = re.sub(r"^thread ", "def ", line)
        line = re.sub(r"\bsync\(\)", "yield 0", re.sub(r"\bsleep\((.*)\)", r"yield \1", line))
        line = re.sub(r"\w+_thread = (.*)", r"threads.append(\1)", line)
        if line.strip() != "end":
            lines.append(line)
    return compile("\n".join(lines), "cellpace.script", "exec")


class UrScriptRobot:
    """The dispatcher script, in a robot whose jobs end when a test says so."""

    def __init__(self, folder=CONTROLLERS):
        self._code = _translate_urscript(folder)
        self.started = []
        self.command = Command()
        self.reboot()

    def scan(self, elapsed_s):
        if self.program == "playing":
            for thread in list(self._threads):
                self._asleep_s[thread] = self._asleep_s.get(thread, 0) - elapsed_s
                if self._asleep_s[thread] <= 0:
                    self._asleep_s[thread] = next(thread)

    @property
    def status(self):
        return Status(*self._outputs[24:33])

    def finish(self, result):
        self._result = result

    def pause(self):
        self.program = "paused"

    def resume(self):
        self.program = "playing"

    def restart_program(self):
        self._threads, self._asleep_s, self._result = [], {}, 0
        script = {
            "threads": self._threads,
            "read_input_integer_register": lambda number: self.command[number - 24],
            "read_output_integer_register": self._outputs.__getitem__,
            "write_output_integer_register": self._outputs.__setitem__,
        }
        exec(self._code, script)
        self._threads.append(self._main(SimpleNamespace(**script)))
        self.program = "playing"

    def reboot(self):
        self._outputs = [0] * 48
        self.restart_program()

    def _main(self, script):
        script.cellpace_start()
        while True:
            job = yield from script.cellpace_next_job()
            self.started.append((job, script.cellpace_argument()))
            while not self._result:
                yield 0
            script.cellpace_finish(self._result)
            self._result = 0
