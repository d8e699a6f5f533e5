"""Driving WebKitGTK, which has the engine of Safari, by classic WebDriver on a virtual screen."""

import base64
import json
import os
import shutil
import socket
import subprocess
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection

import psutil

from tests.browser.serving import lacking
from tests.browser.webdriver import Driven
from tests.ui.server.waiting import until

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"  # the standard's name for a reference


class WebKit(Driven):
    """A session keeps nothing on disk, so each starts from an empty cache."""

    def __init__(self, port, downloads):
        self._port, self._session, self.downloads = port, "/session", downloads
        self._session += "/" + self.call("", capabilities={})["sessionId"]
        self.resize(1366, 768)

    def call(self, path, method="POST", **body):
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=120)) as driver:
            driver.request(method, self._session + path, json.dumps(body) * (method == "POST"))
            reply = driver.getresponse()
            value = json.load(reply)["value"]
        assert reply.status == 200, value
        return value

    def evaluate(self, expression):
        script = f"return JSON.stringify(({expression}) ?? null)"
        return json.loads(self.call("/execute/sync", script=script, args=[]))

    def open(self, address):
        self.call("/url", url=address)

    def act(self, source):
        self.call("/actions", actions=[source])

    def resize(self, width, height):
        across, down = self.evaluate("[outerWidth - innerWidth, outerHeight - innerHeight]")
        self.call("/window/rect", width=width + across, height=height + down)

    def upload(self, file):
        found = self.call("/element", using="css selector", value="input[type=file]")
        self.call(f"/element/{found[_ELEMENT]}/value", text=str(file))

    def screenshot(self):
        """It waits for the next paint, so a page at rest is given an invisible reason to paint."""
        unseen = "{outline: ['1px solid #fff', '1px solid #000']}, {duration: 999, iterations: 1e9}"
        self.evaluate(f"window.painting = document.documentElement.animate({unseen})")
        picture = self.call("/screenshot", "GET")
        self.evaluate("painting.cancel()")
        return base64.b64decode(picture)


@contextmanager
def webkit_browser(home):
    if not (shutil.which("WebKitWebDriver") and shutil.which("xvfb-run")):
        lacking("WebKitWebDriver or xvfb-run")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 2000x1200x24"]
    with (log := home / "log").open("w") as file:
        process = psutil.Popen(
            [*screen, "WebKitWebDriver", f"--port={port}"],
            stdout=file,
            stderr=subprocess.STDOUT,
            # A virtual screen has only Mesa's software OpenGL, in which the compositor can crash.
            env=os.environ | {"HOME": str(home), "WEBKIT_DISABLE_COMPOSITING_MODE": "1"},
        )

    def listening():
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", port))

    try:
        until(listening)
        yield WebKit(port, home)
    finally:
        print(log.read_text())  # pytest shows it with a failure, and it tells a crash from a hang
        for each in (started := process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                each.terminate()
        psutil.wait_procs([process, *started], 30)
