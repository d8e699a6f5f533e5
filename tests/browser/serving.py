"""Starting the app and Chromium on this machine, for tests and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import TimeoutError, expect, sync_playwright

from tl1.ui.shell.navigation import GROUPS, PAGES

ROOT = Path(__file__).parents[2]
CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
TL1 = sys.executable, "-m", "tl1.cli", "--no-browser", "--port"
expect.set_options(timeout=60_000)


def lacking(program):
    """Skip a test that needs it, but never in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this machine has no {program}")


@contextmanager
def serving(command=TL1, cwd=ROOT, port=0, **env):
    """The address and the process of a fresh server. The port is appended to the command."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    process = subprocess.Popen(
        [*command, str(port)], cwd=cwd, env=environment | env, stdout=subprocess.DEVNULL
    )
    try:
        deadline = time.monotonic() + 90
        while True:
            assert process.poll() is None and time.monotonic() < deadline, "no server started"
            try:
                socket.create_connection(("localhost", port), timeout=1).close()
                break
            except OSError:
                time.sleep(0.1)
        yield f"http://localhost:{port}", process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


class Restartable(ExitStack):
    """A server that can be stopped, and started again at the same address."""

    address = "http://localhost:0"

    def __enter__(self):
        self.start()
        return self

    def start(self):
        self.address, _ = self.enter_context(serving(port=urlsplit(self.address).port))

    def restart(self, page, meanwhile=lambda: None):
        app, state = page.get_by_test_id("stApp"), "data-test-connection-state"
        self.close()
        expect(app).not_to_have_attribute(state, "CONNECTED")
        meanwhile()
        self.start()
        expect(app).to_have_attribute(state, "CONNECTED", timeout=120_000)
        wait_until_idle(page)


@contextmanager
def chromium():
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=[*flags, "--enable-unsafe-swiftshader"]
        )
        yield browser
        browser.close()


def wait_until_idle(page):
    """Until the script has run to its end and no job is in progress."""
    expect(page.locator("h1").first).to_be_visible()
    page.wait_for_function(
        """() => {
            const app = document.querySelector('[data-testid="stApp"]');
            const busy = app.dataset.testScriptState !== "notRunning" || document.querySelector(
                '[data-testid="stProgress"], [data-testid="stSkeleton"], '
                + '[data-part][aria-busy="true"], .tl1-waiting, '
                + '[data-testid="stBidiComponentRegular"]:not(:has(* *, [aria-busy]))');
            window.idlePolls = busy ? 0 : (window.idlePolls ?? 0) + 1;
            return window.idlePolls > 4 && !(window.idlePolls = 0);
        }""",
        polling=100,
        timeout=120_000,
    )
    assert page.get_by_test_id("stException").count() == 0


def with_list_open(combobox, act):
    """A list closes when its panel scrolls, as one does while it unfolds, so try a few times."""
    for tries_left in reversed(range(6)):
        try:
            if combobox.get_attribute("aria-expanded") != "true":
                combobox.click()
            return act()
        except TimeoutError:
            if not tries_left:
                raise
    return None


def pick(combobox, option):
    wanted = combobox.page.get_by_role("option", name=option)
    with_list_open(combobox, partial(wanted.click, timeout=5_000))


def options_of(combobox):
    """The wait and the reading are one step, since the list may close between two."""
    texts = """() => {
        const found = [...document.querySelectorAll("[role=option]")].map((each) => each.innerText);
        return found.length && found.every(Boolean) && found;
    }"""
    read = partial(combobox.page.wait_for_function, texts, timeout=5_000)
    return with_list_open(combobox, read).json_value()


def slider(page, label):
    """The focusable part of the first slider with this label. It takes arrows, Home and End."""
    return page.get_by_role("slider", name=label, exact=True).first


def go_to(page, title):
    """Open another page by the menu at the top."""
    groups = [name for name, routes in GROUPS.items() if title in (PAGES[r][0] for r in routes)]
    if groups:
        page.get_by_test_id("stTopNavSection").filter(has_text=groups[0]).click()
    links = page.get_by_test_id("stTopNavDropdownLink" if groups else "stTopNavLink")
    links.filter(has_text=title).click()
    expect(page).to_have_title(f"{title} · tl1")
