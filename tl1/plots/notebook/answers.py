"""Turns a result or an array into plots, without the problem that a page would have."""

from collections.abc import Mapping

import numpy as np

from tl1.arrays import Array
from tl1.driver import Result
from tl1.experiments.runs import Method
from tl1.experiments.watching import Case, Watched
from tl1.plots.parts import Part, picture
from tl1.plots.paths import PARTS, path_parts
from tl1.plots.vectors import answer_plots, drawable


def answers_beside(answers: Mapping[str, Array], truth: Array | None) -> list[Part]:
    """All have one shape. Matrices and pictures share the truth's range of shades."""
    reference = next(iter(answers.values())) if truth is None else truth
    if reference.ndim == 1:
        # Stems suit spikes. A signal that is mostly not zero is easier to read as a line.
        dense = 2 * np.count_nonzero(reference) > len(reference)
        case = Case(np.empty((0, len(reference))), np.empty(0), truth, steps=bool(dense))
        return answer_plots(case, [(title, x, None) for title, x in answers.items()])
    shades = np.nan_to_num(drawable(reference))
    low, width = shades.min(), np.ptp(shades) or 1.0
    shown = {**({} if truth is None else {"Truth": truth}), **answers}
    return [
        picture((_without_alpha(drawable(x)) - low) / width, title) for title, x in shown.items()
    ]


def validation_plots(result: Result) -> list[Part]:
    """The app's two plots of a cross-validated path, at the chosen λ."""
    case = Case(np.empty((0, result.x.size)), np.empty(0), None)
    parts = path_parts(case, [Watched(Method(), result)], 0, 0)
    return [parts[name] for name in PARTS[1:]]


def _without_alpha(x: Array) -> Array:
    if x.ndim == 2:
        return x
    return x[..., :3] if x.shape[2] >= 3 else x[..., 0]
