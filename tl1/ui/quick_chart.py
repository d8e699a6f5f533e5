"""Line charts that the browser draws once for each change, not twice.

Streamlit gives Plotly every new chart, measures it, and gives it again as a copy. Plotly skips
the second drawing only if it sees no difference. That takes a width in whole pixels, points as
plain lists under a `datarevision`, and no template, so the page's style colours the text.
"""

import zlib
from typing import Any

import numpy as np
import plotly.graph_objects as go

from tl1.arrays import Array

# The first drawing is already right, so it need not stay hidden while it is measured.
STYLE = """
.js-plotly-plot {visibility: inherit !important}
[data-testid="stElementContainer"]:has(.stPlotlyChart) {width: round(down, 100%, 1px)}
.js-plotly-plot :is(.gtitle, .legendtext) {fill: currentColor !important}
.js-plotly-plot :is(.xtitle, .ytitle, .xtick > text, .ytick > text) {
  fill: currentColor !important; fill-opacity: 0.8 !important}
.js-plotly-plot .modebar-group {background: none !important}
"""
_DECIMALS = 5
_GREY, _GRID, _CLEAR = "#858b94", "rgba(133, 139, 148, 0.2)", "rgba(0, 0, 0, 0)"
_THEME = {
    "autosize": True,
    "paper_bgcolor": _CLEAR,
    "plot_bgcolor": _CLEAR,
    "font": {"family": '"Source Sans", sans-serif', "color": _GREY},
    "margin": {"pad": 8},
    "modebar": {"color": _GREY, "activecolor": _GREY},
    "xaxis": {"showgrid": False, "zeroline": False},
    "yaxis": {"gridcolor": _GRID, "zerolinecolor": _GRID},
}


class QuickChart(go.Figure):
    """For curves on linear axes whose values are of the order of 1. Show it with `theme=None`."""

    def to_dict(self) -> dict[str, Any]:
        traces, revision = [], 0
        for trace in (trace.to_plotly_json() for trace in self.data):
            x, y = np.round(np.array([trace["x"], trace["y"]], float), _DECIMALS)
            revision = zlib.crc32(x.tobytes() + y.tobytes(), revision)
            traces.append(trace | {"x": _listed(x), "y": _listed(y)})
        layout = self.layout.to_plotly_json()
        layout.pop("template", None)
        for key, value in _THEME.items():
            layout[key] = value | layout.get(key, {}) if isinstance(value, dict) else value
        layout["title"] = layout["title"] | {"text": f"<b>{layout['title']['text']}</b>"}
        return {"data": traces, "layout": layout | {"datarevision": revision}}


def _listed(values: Array) -> list[float | None]:
    return np.where(np.isnan(values), np.array(None), values).tolist()
