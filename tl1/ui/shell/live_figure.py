"""A page's main figure with its main slider, as one file for slides or a course's web site."""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

from tl1.course.standalone import combinations, figure_html, offline_controls, web_page
from tl1.plots.parts import LAYOUT, Frame
from tl1.ui.server.ahead import ahead
from tl1.ui.server.scene import Scene
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.settings import Settings

_MOST_FRAMES, _MOST_SECONDS = 130, 20
_TOO_SLOW = "This value took too long to compute ahead. The app itself shows it."


def offer_live_figure(page: Settings) -> None:
    assert page.main_board
    scene, slider = page.scene, page.main.sliders[0]
    offer_file(
        "Live figure as a web page",
        partial(live_figure, scene, slider, *page.main_board),
        f"tl1-{page.route}.html",
        help=f"One file, with the slider {scene.sliders[slider].label}. It needs no server.",
    )


def live_figure(scene: Scene, slider: str, layout: Mapping[str, Any], shown: Frame) -> bytes:
    parameter = replace(scene.sliders[slider], default=scene.values[slider])
    controls = offline_controls({slider: parameter}, _MOST_FRAMES)
    stops = [scene.changed(settings) for settings in combinations(controls)]
    nearest = sorted(stops, key=lambda stop: abs(stop.values[slider] - parameter.default))
    ready, due = {scene.cache_key: shown}, time.monotonic() + _MOST_SECONDS
    while time.monotonic() < due and (lacking := [s for s in nearest if s.cache_key not in ready]):
        ready |= asyncio.run(ahead({s.cache_key: s.work for s in lacking[:8]}, 1.0, owner="export"))
    frames = [ready.get(stop.cache_key) or _TOO_SLOW for stop in stops]
    frames = [Frame(f.parts | {LAYOUT: {**layout}}) if isinstance(f, Frame) else f for f in frames]
    title = f"{scene.route.title()} · tl1"
    body = f"<main><h1>{escape(title)}</h1>{figure_html(controls, frames)}</main>"
    return web_page(title, body).encode()
