"""Compiles kernels with Numba: without the GIL, and cached wherever something can be written."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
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
_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from scheduler\.([\w.]+) import", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{_fingerprint(function.__module__)}"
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


@cache
def _fingerprint(module: str) -> str:
    """Hash a module and the kernels and records that it imports, where Numba sees no change."""
    names, sources = [module.removeprefix("scheduler.")], []
    for name in names:
        path = _PACKAGE / f"{name.replace('.', '/')}.py"
        source = path.read_text("utf-8") if path.is_file() else ""
        if "numba" in source or "scheduler.jit" in source or name.endswith("records"):
            sources.append(source)
            names += [other for other in _IMPORT.findall(source) if other not in names]
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:12]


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
