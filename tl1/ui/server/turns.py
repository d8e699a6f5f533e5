"""Lets Streamlit draw one visitor's page at a time, so that pages do not slow each other.

Dozens of threads that fight for the interpreter all finish late, and starve the one that sends.
"""

import threading
import time


class Turns:
    """A turn lapses after `seconds`, so a page that is reading a file holds nobody up."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._lapses, self._waited = seconds, 0.0, 0.0
        self._queue, self._mine = threading.Lock(), threading.local()
        self._over = threading.Event()

    def take(self) -> None:
        asked = time.monotonic()
        with self._queue:
            self._over.wait(self._lapses - time.monotonic())
            self._over = self._mine.over = threading.Event()
            now = time.monotonic()
            self._lapses, self._waited = now + self._seconds, now - asked

    @property
    def delay(self) -> float:
        """How long the page that is being drawn had to wait."""
        return 0.0 if self._over.is_set() and not self._queue.locked() else self._waited

    def end(self) -> None:
        if over := getattr(self._mine, "over", None):
            over.set()


TURNS = Turns(seconds=0.2)
