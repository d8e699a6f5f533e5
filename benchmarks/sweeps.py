"""Sweeps: how soon they show and end, what a second worker gains, and where L1 stops working.

Run from the repository's root: python -m benchmarks.sweeps
"""

import time

import psutil
from joblib.externals.loky import get_reusable_executor

from tests.browser.serving import CHROMIUM, chromium, serving, wait_until_idle
from tl1.experiments.markdown import markdown_table
from tl1.experiments.results import Results
from tl1.experiments.sweep_file import from_description
from tl1.experiments.transition import l1_transition, measured_transition
from tl1.experiments.workers import fill

CURVES = {  # what the Sweep page opens on
    "version": 1,
    "problem": {"m": 64, "n": 256},
    "methods": [{"solver": "dca", "penalty": name} for name in ("l1", "l1-l2", "tl1")],
    "vary": {"k": list(range(8, 33, 2))},
    "trials": 50,
}


def timed(workers):
    """Seconds to the first row and to the last, with the start of the workers."""
    results, times = Results(from_description(CURVES)), []
    start = time.perf_counter()
    fill([results], lambda *_: times.append(time.perf_counter() - start), workers=workers)
    return times[0], times[-1], {key: row.error for key, row in results.finished()}


def on_the_page():
    """From choosing Sweep in the menu of a fresh server, so the workers start cold."""
    with serving() as (address, server), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"{address}/penalties")
        wait_until_idle(page)
        start = time.perf_counter()
        page.get_by_role("link", name="Sweep").click()
        page.wait_for_selector(".st-key-chart-curves .scatterlayer .point", timeout=120_000)
        first = time.perf_counter() - start
        wait_until_idle(page)
        total, family = time.perf_counter() - start, psutil.Process(server.pid)
        memory = sum(p.memory_info().rss for p in [family, *family.children(recursive=True)])
    return first, total, memory / 2**20


def speed():
    one, two = timed(1), timed(2)
    rows = [
        ["One worker", f"{one[0]:.1f}", f"{one[1]:.1f}", ""],
        [
            "Two workers",
            f"{two[0]:.1f}",
            f"{two[1]:.1f}",
            f"{one[1] / two[1]:.2f}× as fast; {'the same' if one[2] == two[2] else 'OTHER'} rows",
        ],
    ]
    if CHROMIUM:
        get_reusable_executor().shutdown()
        first, total, memory = on_the_page()
        note = f"{memory:.0f} MB for the server and its workers"
        rows.append(["The Sweep page", f"{first:.1f}", f"{total:.1f}", note])
    heading = ["3 methods × 13 sparsities × 50 trials", "First points (s)", "End (s)", ""]
    return markdown_table(heading, rows)


def transition(n=256):
    rows = []
    for m in (26, 64, 128, 192, 230):
        theory = float(l1_transition(m / n))
        spikes = sorted({round(m * (theory + step / 25)) for step in range(-4, 5)})
        changes = {"problem": {"m": m, "n": n}, "vary": {"k": spikes}, "trials": 30}
        results = Results(from_description(CURVES | changes | {"methods": CURVES["methods"][:1]}))
        fill([results])
        found = measured_transition(results, 0, m)
        rows.append([f"{m / n:.2f}", f"{theory:.3f}", f"{found:.3f}", f"{found - theory:+.3f}"])
    return markdown_table([f"m/n at n = {n}", "Theory k/m", "Measured k/m", "Difference"], rows)


if __name__ == "__main__":
    print(speed(), transition(), sep="\n\n")
