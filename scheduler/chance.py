"""Random numbers for kernels, from the ``random`` field of a search's state."""

from typing import Any

from scheduler.jit import inlined, signed


@inlined
def random_below(state: Any, limit: int) -> int:
    """Draw from a linear congruential generator, which wraps at 64 bits."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return int((((state.random >> 33) & 0x7FFFFFFF) * limit) >> 31)


@inlined
def random_share(state: Any) -> float:
    """Draw a number from 0 up to 1."""
    return random_below(state, signed(1 << 30)) / (1 << 30)
