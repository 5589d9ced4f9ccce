"""A serial port whose every failure is a `DeviceError`."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import serial

from adapters.errors import DeviceError

STABLE_NAMES = Path("/dev/serial/by-id")

_POLL_S = 0.05
_READ_BYTES = 65_536

if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError, ValueError)
else:
    import termios

    _FAILURES = (OSError, ValueError, termios.error)  # pyserial lets the last through as it is.


def stable_name(device: str, folder: Path | None = None) -> str:
    """Give the name that a USB device keeps when it is plugged in again, if it has one."""
    links = sorted((folder or STABLE_NAMES).glob("*"))
    return next((str(link) for link in links if link.resolve() == Path(device).resolve()), device)


class Port:
    """Reads in bulk, which costs a hundredth of reading by lines."""

    def __init__(self, name: str, baud: int) -> None:
        self._name = name
        self._baud = baud
        self._serial: serial.SerialBase | None = None

    def open(self) -> None:
        # pyserial's RFC 2217 client refuses a write timeout. Its socket has one of its own.
        write_timeout_s = None if self._name.lower().startswith("rfc2217://") else 1.0
        with self._failing("can't be opened"):
            self._serial = serial.serial_for_url(
                self._name,
                self._baud,
                timeout=_POLL_S,
                write_timeout=write_timeout_s,
                exclusive=True,
            )
        self._name = stable_name(self._name)

    def read(self) -> bytes:
        assert self._serial is not None
        with self._failing("was lost"):
            return self._serial.read(_READ_BYTES)

    def write(self, data: bytes) -> None:
        assert self._serial is not None
        with self._failing("was lost"):
            self._serial.write(data)

    def close(self, farewell: bytes = b"") -> None:
        if self._serial is None:
            return
        if farewell:
            with contextlib.suppress(DeviceError):
                self.write(farewell)
        with contextlib.suppress(*_FAILURES):
            self._serial.close()
        self._serial = None

    @contextlib.contextmanager
    def _failing(self, how: str) -> Iterator[None]:
        try:
            yield
        except _FAILURES as error:
            is_forbidden = "Permission denied" in str(error)
            cure = " On Linux, add this user to the group 'dialout'." if is_forbidden else ""
            raise DeviceError(f"Serial port {self._name} {how} ({error}).{cure}") from error
