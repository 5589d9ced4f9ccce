"""The start of each process that the supervisor spawns: ``python -m edge.live.services NAME``.

Standard input is the supervisor's pipe. The first line is the launch, and a second asks it to stop.
If the input ends instead, the supervisor has died, and so does this process.
"""

import ctypes
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable

PR_SET_PDEATHSIG = 1


def main() -> None:
    """Serve as the process named on the command line."""
    if sys.platform == "linux":
        # This reaches even a frozen process, so it comes before the slow imports.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    launch = sys.stdin.buffer.readline()
    if not launch.endswith(b"\n"):
        return
    # So does the pipe, as the supervisor may have died before that call.
    stop = threading.Event()
    watch = (_take_supervisor_pipe(), stop.set)
    threading.Thread(target=_watch_supervisor_pipe, args=watch, daemon=True).start()

    from adapters import DeviceError, InputError
    from edge.live.services.launch import Launch
    from edge.live.services.roles import run_role
    from edge.live.services.service import Service

    service = Service(sys.argv[1], Launch.model_validate_json(launch), stop)
    signal.signal(signal.SIGTERM, lambda *_: service.stop())
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    try:
        run_role(service)
    except (InputError, DeviceError, OSError) as error:
        sys.exit(" ".join(str(error).splitlines()))


def _take_supervisor_pipe() -> int:
    """Move it off standard input: on Windows, a read pending there blocks the import of NumPy."""
    pipe = os.dup(sys.stdin.fileno())
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def _watch_supervisor_pipe(pipe: int, stop: Callable[[], None]) -> None:
    while os.read(pipe, 1):
        stop()
    os._exit(1)


if __name__ == "__main__":
    main()
