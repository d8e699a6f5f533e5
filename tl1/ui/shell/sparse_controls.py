"""Controls for a sparse-recovery problem and its method."""

from collections.abc import Collection
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from tl1.experiments.runs import Method
from tl1.parameters import Parameter
from tl1.penalties import TL1
from tl1.problems import SparseProblem
from tl1.problems.sensing import FAMILIES
from tl1.sparse import SOLVERS
from tl1.sparse.inputs import MODEL_KEYWORDS
from tl1.sparse.posing import NONNEGATIVE, SHAPE, TRAITS
from tl1.sparse.system import EQUALITY, NOISE_BALL, REGULARISED, SPARSITY
from tl1.ui.shell.controls import (
    PENALTY_LABELS,
    implied_model,
    method_controls,
    penalty_controls,
    seed_control,
)
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.sparse_values import ASSUMED, FOLLOWS, model_for, suggested

_MODEL_LABELS = {
    EQUALITY: "Exact fit: Ax = y",
    REGULARISED: "Regularised: ½‖Ax − y‖² + λ·P(x)",
    NOISE_BALL: "Fit to within the noise",
    SPARSITY: "Best fit with a given sparsity",
}
MODELS = {model: (label, MODEL_KEYWORDS.get(model)) for model, label in _MODEL_LABELS.items()}


def problem_controls(
    page: Settings,
    start: SparseProblem,
    more: DeltaGenerator | None = None,
    hidden: Collection[str] = (),
) -> tuple[dict[str, Any], int]:
    """The problem's settings, which may not fit together, and the seed. Rare ones go in `more`."""
    declared = {p.name: replace(p, default=getattr(start, p.name)) for p in start.parameters()}

    def controls(*names: str) -> None:
        for name in (name for name in names if name not in hidden):
            page.control(declared[name])

    own = FAMILIES[page.control(declared["matrix"])].uses
    controls("k", "m", "n", *own, "noise")
    with more or st.expander("More about the problem"):
        seed = seed_control(page)
        controls("shape", "amplitudes", "height", "separation", *["rayleigh"] * ("F" in own))
        controls("offset", "outliers")
    return {name: page.value(parameter) for name, parameter in declared.items()}, seed


def sparse_method_controls(
    page: Settings,
    start: Method,
    k: int,
    noise: float,
    prefix: str = "method.",
    more: DeltaGenerator | None = None,
    path: bool = False,
) -> dict[str, Any]:
    """Values for `method_in`. The model and what it assumes suit each frame until they are chosen.

    A `path` is traced in one way whatever the solver and the model, so it offers neither.
    """
    if path:
        method = _path_method(page, start, prefix)
    else:
        models = dict(MODELS)
        for model, value in suggested(k, noise).items():
            models[model] = (_MODEL_LABELS[model], replace(MODEL_KEYWORDS[model], default=value))
        suited = partial(model_for, noise=noise)
        method = method_controls(
            page, SOLVERS, start, prefix, models, more=more, suited_model=suited
        )
    with more or nullcontext():
        method = with_traits(page, method, prefix)
    told = {
        key: None if key in ASSUMED and not page.holds(prefix + key) else value
        for key, value in method.settings().items()
    }
    implied = implied_model(page, SOLVERS[method.solver], MODELS, prefix)
    if not (path or implied or page.holds(f"{prefix}model")):
        told |= {FOLLOWS: True, "noise": None}
    return {prefix + key: value for key, value in told.items()}


def _path_method(page: Settings, start: Method, prefix: str) -> Method:
    page.carry(f"{prefix}*")
    solvers = {name: solver.label for name, solver in SOLVERS.items()}
    solver = page.value(Parameter("solver", start.solver, "", "", choices=solvers), prefix)
    first = start.penalty if solver == start.solver else SOLVERS[solver].default_penalty
    return Method("auto", penalty_controls(page, PENALTY_LABELS, first or TL1(), prefix))


def with_traits(page: Settings, method: Method, prefix: str) -> Method:
    """The method, with what its controls tell it about the signal. Defaults are left unsaid."""
    told: dict[str, Any] = {}
    for trait in TRAITS:
        if trait is SHAPE:
            if "basis" in told and (
                text := page.text(prefix + trait.name, trait.label, trait.help, "", 20)
            ):
                told[trait.name] = text
        elif trait is NONNEGATIVE and (
            "basis" in told or trait.name not in SOLVERS[method.solver].takes
        ):
            continue
        elif (value := page.control(trait, prefix)) != trait.default:
            told[trait.name] = value
    return Method.of(method.solver, method.penalty, **dict(method.options), **told)
