"""Runs a stand-in controller behind one of the protocols."""

import asyncio
import concurrent.futures
import threading
import time
from collections.abc import Callable
from typing import Self

from adapters.errors import InputError
from adapters.robots.standin import modbus, opcua, ur
from adapters.robots.standin.controller import Controller

PROTOCOLS = {"modbus": modbus, "opcua": opcua, "ur": ur}

_SCAN_S = 0.008


class StandIn:
    """A context manager that serves `controller` from a thread of its own.

    Attributes
    ----------
    settings
        The adapter's keys that reach it, once it has been entered.
    """

    def __init__(
        self, protocol: str, controller: Controller, port: int | None = 0, host: str = "127.0.0.1"
    ) -> None:
        self.controller = controller
        self.settings: dict[str, object] = {}
        self._serve = PROTOCOLS[protocol].serve
        self._address = (host, PROTOCOLS[protocol].DEFAULT_PORT if port is None else port)
        self._lock = threading.Lock()
        self._closing = False
        self._listening = threading.Event()
        self._thread = concurrent.futures.ThreadPoolExecutor(max_workers=1)

    def __enter__(self) -> Self:
        self._serving = self._thread.submit(lambda: asyncio.run(self._run()))
        self._serving.add_done_callback(lambda _: self._listening.set())
        try:
            self._listening.wait()
            if self._serving.done():
                self._serving.result()
        except OSError as error:
            host, port = self._address
            raise InputError(f"Can't listen on {host}:{port}. Choose another port.") from error
        except BaseException:
            self._closing = True
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._thread.shutdown()
        self._serving.result()

    @property
    def serving(self) -> bool:
        """False once it has stopped, or failed."""
        return not self._serving.done()

    def act(self, action: Callable[[], None]) -> None:
        """Call one of the controller's methods between two scans."""
        with self._lock:
            action()

    async def _run(self) -> None:
        async with self._serve(self.controller, *self._address) as self.settings:
            self._listening.set()
            scanned_s = time.monotonic()
            while not self._closing:
                await asyncio.sleep(_SCAN_S)
                before_s, scanned_s = scanned_s, time.monotonic()
                with self._lock:
                    self.controller.scan(scanned_s - before_s)
