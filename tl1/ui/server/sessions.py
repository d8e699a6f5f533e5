"""Freeing the sessions of visitors who have gone. Their uploads then give way: see tabs.py."""

import time
from collections.abc import Mapping
from typing import Any

from tl1.ui.server import internals

CLOSED_SECONDS = 60.0
LOST_SECONDS = 15 * 60.0  # server.disconnectedSessionTTL must be longer
CLOSE_CODE = "tl1.close_code"  # where the middleware notes it, in a connection's scope
_GOING_AWAY = 1001  # what a browser says when its tab is closed or reloaded


class ClosedSessions:
    def __init__(self) -> None:
        self._last_seen: dict[str, tuple[float, Mapping[str, Any]]] = {}

    def overdue(self) -> list[str]:
        """The sessions that have been away too long, each named once. Call it often."""
        now = time.monotonic()
        for session, scope in internals.connected_sessions().items():
            self._last_seen[session] = now, scope
        overdue = [
            session
            for session, (seen, scope) in self._last_seen.items()
            if now - seen
            > (CLOSED_SECONDS if scope.get(CLOSE_CODE) == _GOING_AWAY else LOST_SECONDS)
        ]
        for session in overdue:
            del self._last_seen[session]
        return overdue
