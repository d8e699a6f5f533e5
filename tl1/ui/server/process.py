"""Sets up the server process, once: its worker pools, housekeeping and shutdown."""

import asyncio
import gc
import logging
import os
import signal
import sys
import threading
import time
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

# Streamlit loads pandas on first use, and Plotly on another thread would then find half of it.
import pandas  # noqa: F401
import streamlit as st
from threadpoolctl import threadpool_limits

from tl1.ui.server import internals
from tl1.ui.server.pool import POOLS, first_workers_loading
from tl1.ui.server.sessions import ClosedSessions
from tl1.ui.server.tabs import free_departed

_TICK_SECONDS = 0.5
_COLLECT_SECONDS = 15
_EXIT_SECONDS = 1.5
_lock = threading.Lock()


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """Around the server's life."""
    with first_workers_loading():
        prepare_process()
    logging.getLogger("uvicorn.error").setLevel(logging.WARNING)
    signalled = _exit_soon_after_signals()
    threading.Thread(
        target=_housekeeping_loop, args=[asyncio.get_running_loop()], daemon=True
    ).start()
    if not st.get_option("server.headless"):
        threading.Thread(target=webbrowser.open, args=[_own_address()], daemon=True).start()
    yield
    if signalled.is_set():
        _exit()


def prepare_process() -> None:
    with _lock:  # a class arrives all at once
        _prepare()


@cache
def _prepare() -> None:
    sys.setswitchinterval(0.002)
    threadpool_limits(1, "blas")  # no one product should take all the cores
    internals.keep_uploads_in_memory()
    internals.ask_no_other_host()
    internals.send_without_delay()
    internals.skip_component_triggers()
    gc.freeze()  # the libraries are never garbage, and walking them holds every visitor up


def _own_address() -> str:
    host = st.get_option("server.address") or "localhost"
    host = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    path = st.get_option("server.baseUrlPath").strip("/")
    return f"{scheme}://{host}:{st.get_option('server.port')}/{path}"


def _housekeeping_loop(loop: asyncio.AbstractEventLoop) -> None:
    departures, collected = ClosedSessions(), time.monotonic()
    while not loop.is_closed():
        overdue = []
        try:
            for session in (overdue := departures.overdue()):
                loop.call_soon_threadsafe(internals.close_session, session)
            free_departed()
        except Exception:
            logging.getLogger("tl1").exception("Freeing sessions met a fault, and goes on")
        time.sleep(_TICK_SECONDS)
        # Python collects by the count of objects, so a few large arrays could linger for long.
        if overdue or time.monotonic() > collected + _COLLECT_SECONDS:
            gc.collect()
            collected = time.monotonic()


def _exit_soon_after_signals() -> threading.Event:
    """The server would wait for as long as any page is being drawn or any download lasts."""
    signalled = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        return signalled
    handlers: dict[int, Any] = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)}

    def handle(number: int, frame: object) -> None:
        signalled.set()
        threading.Timer(_EXIT_SECONDS, _exit).start()
        handlers[number](number, frame)

    for number in handlers:
        signal.signal(number, handle)
    return signalled


def _exit() -> None:
    for pool in POOLS:
        pool.close()
    os._exit(0)
