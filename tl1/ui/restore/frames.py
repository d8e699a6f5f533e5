"""A picture that is spoilt on purpose and restored under several penalties, as a frame."""

from dataclasses import replace

import numpy as np

from tl1.arrays import Array
from tl1.driver import Result
from tl1.experiments.runs import Method, program
from tl1.imaging.pixels import to_depth
from tl1.imaging.quality import psnr
from tl1.imaging.restoring import restore
from tl1.penalties import L1
from tl1.penalties.family import FAMILY, at_bend
from tl1.plots.images import row_plot
from tl1.plots.parts import Frame, Part, Progress, Values, picture, words
from tl1.problems.degradation import degraded, original_picture
from tl1.ui.restore.recipe import Recipe, blur_of, weight_of

_MARK = (1.0, 0.2, 0.2)  # of the profile's row, at the sides of the original


def recipes(values: Values) -> dict[str, Recipe]:
    """By the names of their parts. L1 comes first, since the others are measured against it."""
    chosen = Recipe.of(values)
    if values["view"] == "one":
        return {"L1": replace(chosen, penalty=L1()), "Result": chosen}
    return {p.label: replace(chosen, penalty=at_bend(p, values["bend"])) for p in FAMILY.values()}


def sample_frame(values: Values, job: Progress) -> Frame:
    name, size, grey = values["sample"], values["size"], values.get("grey", False)
    source = [
        "from tl1.problems.degradation import original_picture",
        f"original = original_picture({name!r}, {size}, grey={grey})",
    ]
    return frame_of(original_picture(name, size, grey), source, values, job)


def frame_of(original: Array, source: list[str], values: Values, job: Progress) -> Frame:
    """`source` is the Python that makes the original. The value is the results, side by side."""
    blur, wanted = blur_of(values)[0], recipes(values)
    image = degraded(original, blur, values["noise"], values["seed"])
    results: dict[str, Result] = {}
    noise = None  # the first run finds it for all
    for name, recipe in wanted.items():
        on_step = job.of_run(len(results), len(wanted), "Restoring")
        results[name] = restore(image, blur, noise, on_step=on_step, **recipe.keywords())
        noise = results[name].details["noise"]
    row = round(values["row"] / 100 * (len(image) - 1))
    scores = {name: psnr(result.x, original) for name, result in results.items()}
    before = psnr(image, original)
    parts = {
        "Original": picture(_marked(original, row), "Original\nThe profile's row is marked"),
        "Degraded": picture(image, f"Degraded\n{_decibels(before)}"),
    }
    answers, facts, unfinished = [], {"degraded.db": before}, []
    for name, result in results.items():
        penalty = wanted[name].penalty or L1()
        is_tv = isinstance(penalty, L1) and values["prior"] == "gradient"
        label = "Total variation (L1)" if is_tv else penalty.label
        doubt = "" if result.converged else ", unfinished"
        parts[name] = picture(result.x, f"{label}\n{_decibels(scores[name])}{doubt}")
        if not result.converged:
            unfinished.append(f"**{label}**: {result.reason}")
        answers.append((label, result.x, penalty))
        prefix = "" if name == "Result" else f"{penalty.name}."
        facts[f"{prefix}db"] = scores[name]
        facts[f"{prefix}contrast"] = _contrast(result.x, original)
    parts["Profile"] = row_plot(original, answers, row, image)
    if values["view"] == "one":
        facts["gain"] = float(np.nan_to_num(scores["Result"] - scores["L1"]))  # both may be exact
    if unfinished:
        parts["Verdict"] = words(" ".join(unfinished), "bad")
    else:
        parts["Verdict"] = _verdict(results, label, facts)
    kept = [result.x for result in results.values()][values["view"] == "one" :]
    pixels = to_depth(np.hstack(kept), np.uint8)
    return Frame(parts, pixels, _python(source, values), facts)


def _contrast(x: Array, original: Array) -> float:
    """The share of the original's variation about its mean that is left in x."""
    wanted = original - original.mean()
    return float(np.vdot(x - x.mean(), wanted) / (np.vdot(wanted, wanted) or np.inf))


def _verdict(results: dict[str, Result], label: str, facts: dict[str, float]) -> Part:
    said = f"The noise is estimated at {results['L1'].details['noise']:.3f}."
    if "gain" not in facts:
        return words(said, "quiet")
    gain = facts["gain"]
    weights = " and ".join(f"{weight_of(result):.2g}" for result in results.values())
    return words(
        f"**{label} is {abs(gain):.1f} dB {'behind' if gain < 0 else 'ahead of'} L1.** "
        f"Contrast kept: {facts['contrast']:.0%} against {facts['l1.contrast']:.0%}. "
        f"{said} From the left, λ is {weights}."
    )


def _decibels(score: float) -> str:
    return "exact" if np.isinf(score) else f"{score:.1f} dB"


def _marked(original: Array, row: int) -> Array:
    marked = np.atleast_3d(original) * np.ones(3)
    reach = 1 + marked.shape[1] // 24
    marked[row, :reach] = marked[row, -reach:] = _MARK
    return marked


def _python(source: list[str], values: Values) -> str:
    lines = [
        *source,
        "from tl1.problems.degradation import degraded",
        "from tl1.imaging.quality import psnr",
        *blur_of(values)[1],
        f"image = degraded(original, blur, noise={values['noise']!r}, seed={values['seed']})",
    ]
    for recipe in recipes(values).values():
        lines += [f"result = tl1.restore(image, blur, {recipe})"]
        lines += [f"print({str(recipe.penalty)!r}, psnr(result.x, original))"]
    methods = [Method(penalty=recipe.penalty) for recipe in recipes(values).values()]
    return program([*lines, "tl1.plots.recovery(result, original).show()"], methods)
