"""Who is connected: whether they make a class, and how much each may ask for.

A visitor is one browser, known by a cookie, since a whole class may share one address.
Only the server's event loop changes anything here.
"""

import math
import time
from dataclasses import dataclass, field

from cachetools import LRUCache

COOKIE = "tl1_visitor"

# Fewer than five at work can share the processor evenly. A pause does not end the lesson.
_CLASS_SIZE, _ACTIVE_SECONDS, _CLASS_LINGERS_SECONDS = 5, 10.0, 30.0
# A browser has about six requests in flight. Ten sliders of 200 frames of 50 kB come to 100 MB.
_MOST_IN_FLIGHT, _BURST_BYTES, _BYTES_A_SECOND = 32, 500e6, 25e6
_LEAST_BYTES = 100e3  # what a small answer counts as, which allows 250 of them a second
_MOST_ADDRESSES = 1000


@dataclass(eq=False)
class Allowance:
    """A leaky bucket for frames, which `shares` visitors draw on."""

    shares: int = 1
    in_flight: int = 0
    _spent: float = 0.0
    _when: float = field(default_factory=time.monotonic)

    @property
    def exhausted(self) -> bool:
        now = time.monotonic()
        self._spent = max(self._spent - (now - self._when) * _BYTES_A_SECOND * self.shares, 0.0)
        self._when = now
        return max(self.in_flight / _MOST_IN_FLIGHT, self._spent / _BURST_BYTES) >= self.shares

    def spend(self, size: int) -> None:
        self._spent += max(size, _LEAST_BYTES)


@dataclass(eq=False)
class Visitor:
    address: str
    tabs: int = 0
    acted: float = -math.inf
    sends_cookie: bool = False
    allowance: Allowance = field(default_factory=Allowance)


class Visitors:
    def __init__(self) -> None:
        self._connected: dict[str, Visitor] = {}
        self._without_cookie: LRUCache[str, Allowance] = LRUCache(_MOST_ADDRESSES)
        self._crowded_until = -math.inf

    @property
    def crowded(self) -> bool:
        return time.monotonic() < self._crowded_until

    def connect(self, cookie: str, address: str) -> None:
        self._connected.setdefault(cookie, Visitor(address)).tabs += 1

    def disconnect(self, cookie: str) -> None:
        self._connected[cookie].tabs -= 1
        if not self._connected[cookie].tabs:
            del self._connected[cookie]

    def note_action(self, cookie: str) -> None:
        now = self._connected[cookie].acted = time.monotonic()
        active = sum(now - each.acted < _ACTIVE_SECONDS for each in self._connected.values())
        if active >= _CLASS_SIZE:
            self._crowded_until = now + _CLASS_LINGERS_SECONDS

    def note_cookie(self, cookie: str) -> None:
        if visitor := self._connected.get(cookie):
            visitor.sends_cookie = True

    def allowance(self, cookie: str, address: str) -> Allowance:
        """Requests that name no open page share one, sized for the cookieless pages there."""
        if visitor := self._connected.get(cookie):
            return visitor.allowance
        shared = self._without_cookie.setdefault(address, Allowance())
        pages = sum(v.address == address and not v.sends_cookie for v in self._connected.values())
        shared.shares = max(pages, 1)
        return shared


VISITORS = Visitors()
