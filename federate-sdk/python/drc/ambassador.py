"""The standard's services and callbacks, with handles and bytes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from . import _native, hla

# A wait returns to the interpreter this often, so that signal handlers run.
SLICE = 0.05


def slices(timeout: float | None) -> Iterator[float]:
    """They are counted and not timed, so that a replay makes as many."""
    if timeout is None or timeout == math.inf:
        return repeat(SLICE)
    count = max(1, math.ceil(timeout / SLICE))
    return repeat(timeout / count, count)


class Ambassador(hla.Services):
    """An RTI ambassador with evoked callbacks. `Federate.rti` is one."""

    def __init__(self) -> None:
        self.core = _native.Ambassador()
        # Callbacks that the core has given, and the program has not had.
        self.unseen: deque[hla.Callback] = deque()

    def _call(self, service: str, arguments: tuple[Any, ...]) -> Any:
        return self.core.call(service, arguments)

    def next_callback(self, timeout: float | None = None) -> hla.Callback | None:
        """The next callback, or None if none comes within `timeout` seconds."""
        for seconds in slices(timeout):
            if self.unseen:
                break
            self.core.evoke(seconds, False, self.unseen)
        return self.unseen.popleft() if self.unseen else None
