"""Fetches a password from where the cell file says that it is."""

import os
from pathlib import Path

from adapters.errors import InputError


def read_password(variable: str | None, file: Path | None, whose: str) -> str:
    """Read the file if there is one, or else the environment variable.

    `whose` completes "the ...", as in "MQTT password of 'line4'".
    """
    if file is None:
        if not (password := os.environ.get(variable or "")):
            raise InputError(f"Set the environment variable {variable} to the {whose}.")
        return password
    try:
        content = file.read_bytes()
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return content.decode("utf-16" if is_wide else "utf-8-sig").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"Can't read the {whose} from {file}: {error.strerror}.") from error
    except UnicodeError:
        raise InputError(f"{file} is not UTF-8. Save it as that.") from None
