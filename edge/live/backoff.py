"""Delays between tries that double up to a limit."""


class Backoff:
    """Call `next_delay_s` after each failure, and `reset` after a success."""

    def __init__(self, longest_s: float, first_s: float = 0.1) -> None:
        self._first_s = first_s
        self._longest_s = longest_s
        self._delay_s = first_s

    def next_delay_s(self) -> float:
        delay_s = self._delay_s
        self._delay_s = min(2 * delay_s, self._longest_s)
        return delay_s

    def reset(self) -> None:
        self._delay_s = self._first_s
