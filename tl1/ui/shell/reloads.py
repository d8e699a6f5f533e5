"""Giving a tab its work back when it comes with a new session, or saying that it has gone."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from tl1.ui.server.tabs import tab_with, take_over, this_tab
from tl1.ui.shell.components import Moves, mount
from tl1.ui.shell.text import plain
from tl1.ui.shell.uploads import empty_uploaders


@dataclass
class _Claims:
    """What browser/tab.js asks of this session."""

    moves: Moves = field(default_factory=Moves)
    granted: bool = False  # since the page's last run
    lost: list[str] = field(default_factory=list)

    def hear(self, claim: Any) -> None:
        if not (isinstance(claim, dict) and isinstance(claim.get("work"), list)):
            return
        if claim.get("arrival") == "reconnection":  # they still name the old session's files
            empty_uploaders()
        if (tab := tab_with(str(claim.get("token")))) is None:
            self.lost = [str(name)[:80] for name in claim["work"][:8]]
        # A duplicated tab has the secret too, but must not take the work from the first.
        elif claim.get("arrival") == "reload" or not tab.connected:
            take_over(tab)
            self.granted = True


def _claims() -> _Claims:
    if "claims" not in st.session_state:
        st.session_state["claims"] = _Claims()
    return st.session_state["claims"]


def restore_tab() -> bool:
    """True if this session has just taken over an earlier one's work."""
    claims = _claims()
    claims.moves.apply_new()
    tab = this_tab()
    data = {"token": tab.token, "work": list(dict.fromkeys(tab.work.values()))}
    mount("tab", "browser-tab", data, claims.moves, claims.hear)
    granted, claims.granted = claims.granted, False
    return granted


def report_lost_work() -> None:
    """Until the visitor uploads something again."""
    claims = _claims()
    if this_tab().work:
        claims.lost = []
    if claims.lost:
        st.warning(
            f"The server no longer has {plain(', '.join(claims.lost))}. It keeps your work in "
            "memory only, and it has been restarted, or this tab was away for long. Please upload "
            "your file again.",
            icon=":material/history:",
        )
