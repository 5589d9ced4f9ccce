"""Compiles kernels with Numba: without the GIL, and cached wherever something can be written."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Casts for kernels. An unsigned index spares Numba the test for a negative one. A signed argument
# keeps it from compiling a function again for each constant or kind of integer passed to it.
signed = cast(Callable[[int], int], np.int64)
unsigned = cast(Callable[[int], int], np.uint32)

_CONFIG: Any = numba.config
# Kernels never allocate, so they can do without Numba's reference counts, which cost more than
# the work of a small function.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
# Numba notices a change only in a kernel's own file, not in the files of those it calls.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*/*.py")))
).hexdigest()[:12]


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{_SOURCES}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        _cache_in_temporary_folder(dispatcher)
    return cast(_Function, dispatcher)


def routine(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, numba.njit(**_INTERNAL)(function))


def inlined(function: _Function) -> _Function:
    """Compile a small function into the kernels that call it."""
    return cast(_Function, numba.njit(forceinline=True, **_INTERNAL)(function))


@contextmanager
def announcing_compilation(on_compile: Callable[[], object] | None) -> Iterator[None]:
    """Call back once if anything in the block is compiled, rather than loaded from the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(on_compile)):
        yield


class _FirstCompilation(event.Listener):
    def __init__(self, callback: Callable[[], object] | None) -> None:
        self._callback = callback

    def on_start(self, event: object) -> None:
        callback, self._callback = self._callback, None
        if callback:
            callback()

    def on_end(self, event: object) -> None:
        """Nothing is left to say."""


def _cache_in_temporary_folder(dispatcher: Any) -> None:
    user = os.getuid() if hasattr(os, "getuid") else 0
    configured = _CONFIG.CACHE_DIR
    try:
        folder = Path(tempfile.gettempdir(), f"cellpace-kernels-{user}")
        folder.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so a folder that somebody else prepared is not to be trusted.
        if folder.lstat().st_uid == user:
            _CONFIG.CACHE_DIR = str(folder)
            dispatcher.enable_caching()
    except (OSError, RuntimeError):
        return  # It still runs, and compiles at every start.
    finally:
        _CONFIG.CACHE_DIR = configured
