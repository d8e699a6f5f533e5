"""Slider release to redrawn chart, in Chromium, beside an empty Streamlit page with one chart."""

import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.common import table
from tests.browser.serving import chromium, serving, wait_until_idle

EMPTY = """
import plotly.graph_objects as go
import streamlit as st

a = st.sidebar.slider("a", 0, 40, 20)
st.title("Empty")
st.plotly_chart(go.Figure(go.Scatter(x=[0, 1, 2], y=[0, a, 1])), key="chart")
"""
# route: the slider, and the part of its track that is used
SLIDERS = {
    "penalties": ("a", 0.1, 0.9),
    "geometry": ("a", 0.1, 0.9),
    "recover": ("Spikes k", 0.06, 0.26),
}
MOVES = 21
# The clock stops at the frame after the last change to any chart.
STOPWATCH = """() => {
    addEventListener("pointerup", () => { window.released = performance.now() }, true);
    new MutationObserver((changes) => {
        if (changes.some(({target}) => target.closest?.(".js-plotly-plot")))
            requestAnimationFrame(() => { window.drawn = performance.now() });
    }).observe(document.body, {subtree: true, childList: true, attributeFilter: ["d", "style"]});
}"""


def drag(page, label, share):
    slider = page.get_by_test_id("stSlider").filter(has=page.get_by_text(label, exact=True)).first
    track = slider.bounding_box()
    thumb = slider.get_by_test_id("stSliderThumbValue").bounding_box()
    height = thumb["y"] + thumb["height"] + 4
    page.mouse.move(thumb["x"] + thumb["width"] / 2, height)
    page.mouse.down()
    page.mouse.move(track["x"] + share * track["width"], height, steps=3)
    page.mouse.up()
    page.wait_for_function("window.drawn > window.released", polling=100)
    wait_until_idle(page)
    return page.evaluate("window.drawn - window.released")


def main():
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "empty.py").write_text(EMPTY)
        flags = "--server.headless=true --server.address=localhost --browser.gatherUsageStats=false"
        plain = [sys.executable, "-m", "streamlit", "run", "empty.py", *flags.split()]
        with (
            serving([*plain, "--server.port"], folder) as (empty, _),
            serving() as (ours, _),
            chromium() as browser,
        ):
            sliders, pages = {"empty page": ("a", 0.1, 0.9), **SLIDERS}, {}
            for route in sliders:
                page = pages[route] = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(f"{ours}/{route}" if route in SLIDERS else empty)
                wait_until_idle(page)
                page.evaluate(STOPWATCH)
            times = {route: [] for route in sliders}
            for move in range(MOVES):
                # Each place comes once, so that no result is cached.
                share = (move * 8 % MOVES) / (MOVES - 1)
                for route, (label, low, high) in sliders.items():
                    times[route].append(drag(pages[route], label, low + share * (high - low)))
    floor = median(times["empty page"])
    table(
        f"Slider release to redrawn chart, median of {MOVES} moves",
        ["page", "time", "÷ empty page"],
        [(route, f"{median(t):.0f} ms", f"{median(t) / floor:.2f}") for route, t in times.items()],
    )


if __name__ == "__main__":
    main()
