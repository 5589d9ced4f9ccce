"""A cell's real services on a real bus, as threads: much quicker to start than `cellpace run`."""

import importlib
import threading
from contextlib import suppress

import httpx

from edge.cell import load_cell
from edge.live.bus import Bus, Hub
from edge.live.services.launch import Launch, RunOptions
from edge.live.services.roles import ROLES
from edge.live.services.service import Service
from tests.support import free_port, wait_until

WORKER = '[agents.ana]\nkind = "human"\n'
SECOND_WORKER = '[agents.ben]\nkind = "human"\n'
ROBOT = '[agents.arm]\nkind = "robot"\nadapter = "simulated"\n'
SENSOR = '[sensors.hand]\nagent = "ana"\nadapter = "synthetic"\n'
# Tokens are needed as they are off loopback, though the server stays on it.
BEHIND_PROXY = '[web]\nallowed_hosts = ["cell7.plant"]\n'


# A cell that takes orders for `pump`, which is the table that the stage is given.
SHOP = 'version = 2\ntime_zone = "Asia/Kolkata"\n'
PUMP = '[products.pump]\nprocess = "process.csv"\n'


def write_cell(folder, table, *sections):
    """Write a cell file and its process table, and return the cell file."""
    folder.mkdir(exist_ok=True)
    (folder / "process.csv").write_text(table, encoding="utf-8")
    path = folder / "cell.toml"
    text = "".join(sections)
    if not text.startswith("version"):
        text = 'version = 1\nprocess = "process.csv"\n' + text
    path.write_text(text + "[planning]\nwork_limit = 1000\n", encoding="utf-8")
    return path


def wait_until_served(url):
    def answers():
        try:
            return httpx.get(f"{url}/healthz", trust_env=False, verify=False).is_success
        except httpx.TransportError:
            return False

    wait_until(answers, timeout_s=150)


def chain(*names):
    """Give a process table in which ana does these subtasks in order."""
    return "task,subtask,ana,instruction\n" + "".join(f"t,{n},60,Do {n}.\n" for n in names)


class Stage:
    """Runs the web service and, unless told not to, all that it takes to dispatch work."""

    def __init__(self, folder, table, *sections, dispatching=True, verify=False):
        self.cell = load_cell(write_cell(folder, table, *sections))
        self.state_dir = folder / "state"
        self.state_dir.mkdir()
        self._hub = Hub()
        self._running = {}
        stays_up = not self.cell.all_orders
        options = RunOptions(state_dir=self.state_dir, web_port=free_port(), stays_up=stays_up)
        self._launch = Launch(cell=self.cell, options=options, bus=self._hub.address)
        scheme = "https" if self.cell.web.tls_certificate else "http"
        self.url = f"{scheme}://127.0.0.1:{options.web_port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60, verify=verify)
        self._dispatching = dispatching

    def __enter__(self):
        self.start("web")
        if self._dispatching:
            self.start("planner", *(f"robot:{name}" for name in self.cell.robots), "dispatcher")
        self.wait_until_served()
        return self

    def __exit__(self, *_):
        self.http.close()
        self.stop(*self._running)
        self._hub.__exit__()

    def start(self, *names):
        for name in names:
            serve = importlib.import_module(ROLES[name.partition(":")[0]]).serve
            service = Service(name, self._launch)
            thread = threading.Thread(target=_play, args=(serve, service), daemon=True)
            self._running[name] = (service, thread)
            thread.start()

    def stop(self, *names):
        for name in names:
            self._running[name][0].stop()
        for name in names:
            self._running.pop(name)[1].join()

    def publish(self, *messages):
        with Bus(self._hub.address, "test") as bus:
            bus.wait_until_joined()
            for message in messages:
                bus.publish(message)

    def state(self, **options):
        return self.http.get("/api/state", **options).json()

    def current(self, agent="ana", **options):
        return self.state(**options)["agents"][agent]["current"]

    def wait_until_served(self):
        wait_until(self._answers)

    def wait_for(self, subtask, agent="ana", **options):
        wait_until(lambda: self.current(agent, **options) == subtask, timeout_s=150)

    def act(self, kind, headers=None, **fields):
        return self.http.post("/api/actions", json={"kind": kind, **fields}, headers=headers)

    def order(self, order_id, quantity=1, headers=None, **fields):
        body = {"id": order_id, "product": "pump", "quantity": quantity} | fields
        return self.http.post("/api/orders", json=body, headers=headers)

    def finish(self, *subtasks):
        for subtask in subtasks:
            self.wait_for(subtask)
            assert self.act("done", agent="ana", subtask=subtask).is_success

    def wait_until_live(self):
        wait_until(lambda: self.http.get("/healthz").is_success, timeout_s=150)

    def _answers(self):
        with suppress(httpx.TransportError):
            return self.http.get("/healthz")
        return None


def _play(serve, service):
    with service.bus:
        serve(service)
