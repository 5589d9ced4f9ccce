"""The start of each process that the supervisor spawns: ``python -m edge.services NAME``.

Standard input is its lifeline. The first line is the launch, and a second asks it to stop. If the
input ends instead, the supervisor has died, and so does this process.
"""

import ctypes
import logging
import os
import signal
import sys
import threading

from adapters import DeviceError, InputError
from edge.services.launch import Launch
from edge.services.roles import play_role
from edge.services.service import Service

PR_SET_PDEATHSIG = 1


def main() -> None:
    """Serve as the process named on the command line."""
    if sys.platform == "linux":
        # This reaches even a process that is frozen, and so can't watch its lifeline.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    launch = sys.stdin.buffer.readline()
    if not launch.endswith(b"\n"):
        return

    service = Service(sys.argv[1], Launch.model_validate_json(launch))
    signal.signal(signal.SIGTERM, lambda *_: service.stop())
    threading.Thread(target=_watch_lifeline, args=(service,), daemon=True).start()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    try:
        play_role(service)
    except (InputError, DeviceError, OSError) as error:
        sys.exit(" ".join(str(error).splitlines()))


def _watch_lifeline(service: Service) -> None:
    while os.read(sys.stdin.fileno(), 1):
        service.stop()
    os._exit(1)


if __name__ == "__main__":
    main()
