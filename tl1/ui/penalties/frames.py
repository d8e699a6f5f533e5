"""The Penalties page's figures as a frame, and its Python."""

from collections.abc import Sequence

import numpy as np

from tl1.penalties import Penalty, penalty_named
from tl1.penalties.family import at_bend
from tl1.plots.parts import (
    Frame,
    Part,
    Progress,
    Values,
    words,
)
from tl1.plots.penalties import (
    PLOTS,
    REACH,
    curve_plot,
    level_plot,
    objective_plot,
    output_of,
    own_step,
    sampled_threshold,
    threshold_plot,
    with_others,
)

_AXES = ("Cost against t", "x₂ against x₁", "Output x against v", "½(x − v)² + λP(x) against x")
REGIMES = {"sub-critical": "The curve has no jump.", "super-critical": "The curve jumps there."}


def penalties_frame(values: Values, job: Progress) -> Frame:
    """Each plot, of all the penalties or of each, and some words under each penalty's name."""
    bend = values.get("bend")
    penalties = [at_bend(penalty_named(name, values), bend) for name in values["penalties"]]
    step, other, v = values["step"], values.get("other", 1.0), values["input"]
    one_slope = bool(bend)
    parts = {p.name: _described(p, own_step(p, step, one_slope), other, v) for p in penalties}

    def plots(group: Sequence[Penalty]) -> dict[str, Part]:
        drawn = (
            curve_plot(group, values["scaled"], other, one_slope),
            level_plot(group),
            threshold_plot(group, step, other, v, one_slope),
            objective_plot(group, step, other, v, one_slope),
        )
        return dict(zip(PLOTS, drawn, strict=True))

    together, facts = plots(penalties), dict[str, float]()
    for penalty in penalties:
        own_facts = _facts(penalty, own_step(penalty, step, one_slope), other, v)
        prefix = f"{penalty.name}." * (len(penalties) > 1)
        facts |= {prefix + name: value for name, value in own_facts.items()}
    if values["view"] != "apart":
        return Frame(parts | together, facts=facts)
    # A table with a column for each penalty, and in each row the scale of the overlaid plot.
    for penalty in penalties:
        parts[f"Name of {penalty.label}"] = words(f"**{penalty.label}**", "heading")
        for name, own in plots([penalty]).items():
            shared = {"y": together[name]["y"], "title": f"{own['title']}: {penalty.label}"}
            parts[f"{name} of {penalty.label}"] = own | shared | {"brief": True}
    for name, axes in zip(PLOTS, _AXES, strict=True):
        parts[name] = words(f"**{name}**\n{axes}", "heading")
    return Frame(parts, facts=facts)


def _facts(penalty: Penalty, step: float, other: float, v: float) -> dict[str, float]:
    at_v, at_zero = penalty.value(with_others(penalty, np.array([v, 0]), other))
    output = {"output": output_of(penalty, step, other, v)} if penalty.has_prox else {}
    return {"cost": at_v - at_zero, **output}


def _described(penalty: Penalty, step: float, other: float, v: float) -> Part:
    if not penalty.has_prox:
        return words(f"**{penalty}**\nIts threshold curve is not known to tl1.")
    if (threshold := sampled_threshold(penalty, step, other)[2]) is None:
        how = f"The threshold is beyond {REACH:g}."
    else:
        how = f"Inputs up to **{threshold:.3g}** (▲) go to zero."
    sent = f"sends {v:g} to **{output_of(penalty, step, other, v):.3g}**".replace("-", "−")
    return words(f"**{penalty}** {sent}.\n{how} {REGIMES.get(penalty.regime(step), '')}".strip())


def penalties_python(
    penalties: Sequence[Penalty], step: float, other: float = 1.0, one_slope: bool = False
) -> str:
    kinds = ", ".join(type(penalty).__name__ for penalty in penalties)
    steps = [own_step(penalty, step, one_slope) for penalty in penalties]
    return f"""import numpy as np
from tl1.penalties import {kinds}
from tl1.plots import threshold_curves

t = np.linspace(-3, 3, 13)
penalties = {list(penalties)!r}
for penalty, step in zip(penalties, {steps!r}):
    x = t[:, None] if penalty.separable else np.c_[t, np.full(len(t), {other!r})]
    print(penalty, "value:", penalty.value(x))
    if penalty.has_prox:
        print(penalty, "threshold curve:", penalty.prox(x, step)[:, 0])
threshold_curves(penalties, step={step!r}, other={other!r}, one_slope={one_slope}).show()"""
