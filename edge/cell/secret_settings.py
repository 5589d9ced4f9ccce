"""Takes passwords and tokens out of settings that are about to be stored or shown."""

import re
from typing import Any

_SECRET_KEY = re.compile(
    r"(password|passwd|passphrase|token|secret|credential|(api|secret|private|access)_?key)s?$",
    re.IGNORECASE,
)
_URL = re.compile(r"([a-z][a-z0-9+.-]*://)(?:.*@)?([^?#]*).*", re.IGNORECASE | re.DOTALL)


def without_secrets(value: Any) -> Any:
    """Drop every key that names a secret, and the login and query of every URL."""
    if isinstance(value, dict):
        return {
            key: without_secrets(item) for key, item in value.items() if not _SECRET_KEY.search(key)
        }
    if isinstance(value, list):
        return [without_secrets(item) for item in value]
    if isinstance(value, str) and (url := _URL.fullmatch(value.strip())):
        return url[1] + url[2]
    return value
