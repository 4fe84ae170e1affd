"""A web process computes one quick thing at a time, so that a crowd cannot use up its threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

WAIT_SECONDS = 0.5

_turn = threading.Lock()
_seats = threading.Semaphore(4)  # for those who wait


@contextmanager
def quick_turn() -> Iterator[bool]:
    """Wait briefly for this process's turn, and say whether it came. If not, do not compute."""
    taken = False
    if _seats.acquire(blocking=False):
        taken = _turn.acquire(timeout=WAIT_SECONDS)
        _seats.release()
    try:
        yield taken
    finally:
        if taken:
            _turn.release()
