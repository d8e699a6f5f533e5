import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from starlette.requests import Request

from tl1.ui.server import routes
from tl1.ui.server import visitors as visitors_module
from tl1.ui.server.visitors import COOKIE, Visitors


@pytest.fixture
def clock(monkeypatch):
    """It stands still until a test moves it."""
    clock = SimpleNamespace(now=1e9, monotonic=lambda: clock.now)
    monkeypatch.setattr(visitors_module, "time", clock)
    return clock


@pytest.fixture
def visitors(monkeypatch):
    monkeypatch.setattr(routes, "VISITORS", made := Visitors())
    return made


def answered(cookie, count):
    """How many of that many requests for frames are not turned away."""
    headers = [(b"cookie", f"{COOKIE}={cookie}".encode())]
    scope = {"type": "http", "headers": headers, "client": ("hall", 1)}
    frames, request = routes.routes()[0].endpoint, Request(scope | {"path_params": {"token": "-"}})

    async def ask():
        return sum([(await frames(request)).status_code != 429 for _ in range(count)])

    # After a browser test, Playwright's event loop is still running in this thread.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, ask()).result()


def test_one_who_asks_for_too_many_frames_waits_and_a_neighbour_does_not(visitors, clock):
    for cookie in ("greedy", "neighbour"):
        visitors.connect(cookie, "hall")
    assert answered("greedy", 6000) == 5000
    assert answered("neighbour", 100) == 100
    clock.now += 1
    assert answered("greedy", 1000) == 250


def test_made_up_cookies_share_one_allowance(visitors, clock):
    assert answered("one", 3000) + answered("two", 3000) == 5000


def test_a_class_is_five_browsers_at_work_and_not_five_tabs(visitors, clock):
    for cookie in "aaaaabcd":
        visitors.connect(cookie, "hall")
        visitors.note_action(cookie)
    assert not visitors.crowded
    visitors.connect("e", "hall")
    visitors.note_action("e")
    assert visitors.crowded
    clock.now += 60
    visitors.note_action("a")
    assert not visitors.crowded
