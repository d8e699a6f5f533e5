"""Figures on what the methods are for: photographs, tables and MRI."""

import numpy as np

from tl1.arrays import relative_error
from tl1.course.figures.figure import CAPTION, PageLink, captioned, figure
from tl1.experiments.runs import SUCCESS, Method, Run
from tl1.files.samples import SAMPLES, sample_image
from tl1.imaging.compression import from_largest_coefficients
from tl1.imaging.quality import psnr
from tl1.lowrank.ranks import degrees_of_freedom
from tl1.parameters import Parameter
from tl1.penalties import L1, TL1
from tl1.plots.completion import heat_maps
from tl1.plots.parts import Frame, Progress, Values, in_rows, picture, plot, series, span
from tl1.plots.style import NEUTRAL, colour
from tl1.problems import CompletionProblem, InpaintingProblem, MriProblem
from tl1.problems.damage import cut_to_rank

_PHOTO_SIZE, _TABLE_SIDE = 384, 40
_COMPLETERS = {"Nuclear norm": Method("nuclear"), "Non-convex": Method("auto")}
_SCANNERS = {  # by the names that links give their pictures
    "zero-filling": ("Zero-filling", Method("zero-filling")),
    "tv": ("Total variation", Method("auto", L1())),
    "result": ("TL1", Method("auto", TL1(a=0.3))),
}


def _photographs_onward(values: Values) -> PageLink:
    problem = InpaintingProblem(values["sample"], _PHOTO_SIZE, grey=True)
    runs = [Run(problem, Method(solver)) for solver in ("lowrank", "patches")]
    return PageLink("inpaint", runs[0].link() | {"use": "experiment", "view": "methods"}, runs)


@figure(
    "photographs",
    [
        Parameter("rank", 15, "Rank", "How many plaid-like patterns to keep.", (5, 60), step=5),
        Parameter("sample", "astronaut", "Picture", "Shown in grey.", choices=SAMPLES),
    ],
    _photographs_onward,
    facts=("rank_db", "blocks_db"),
    wipe=("rank", "blocks"),
)
def _photographs(values: Values, job: Progress) -> Frame:
    original, rank = sample_image(values["sample"], grey=True, size=_PHOTO_SIZE), values["rank"]
    count = degrees_of_freedom(original.shape, rank)
    pictures = {
        "truth": ("Original", original),
        "rank": ("Low rank", cut_to_rank(original, rank)),
        "blocks": ("Block coefficients", from_largest_coefficients(original, count)),
    }
    by_rank, by_blocks = (psnr(pictures[name][1], original) for name in ("rank", "blocks"))
    said = (
        f"Rank {rank} gives **{by_rank:.1f} dB** and the blocks **{by_blocks:.1f} dB**. Each keeps "
        f"**{count:,} numbers**, {count / original.size:.0%} as many as the pixels."
    )
    parts = {label: picture(image, label, photograph=True) for label, image in pictures.values()}
    rows = [["Low rank", "Block coefficients"], ["Original", CAPTION]]
    return captioned(parts, said, rows=rows, value=pictures, rank_db=by_rank, blocks_db=by_blocks)


def _outcome(error: float) -> str:
    return "recovered" if error < SUCCESS else f"error {error:.0%}"


def _table_runs(values: Values) -> list[Run]:
    problem = CompletionProblem(rows=_TABLE_SIDE, columns=_TABLE_SIDE, mean=0.0, **values)
    return [Run(problem, method) for method in _COMPLETERS.values()]


@figure(
    "table",
    [Parameter("rank", 2, "Rank", "How many patterns the table is made of.", (1, 12))],
    lambda values: PageLink("complete", (runs := _table_runs(values))[1].link(), runs),
    facts=("nuclear_error", "error"),
)
def _table(values: Values, job: Progress) -> Frame:
    runs = _table_runs(values)
    (M, truth), places = runs[0].problem.draw(0), np.arange(1, 21)
    answers = [run.solve(lambda _: job.stopped).x for run in runs]
    errors = [relative_error(x, truth) for x in answers]
    traces = [series("rings", places, np.linalg.svd(truth)[1][:20], "True", NEUTRAL, 7)]
    for name, x, penalty, shift in zip(
        _COMPLETERS, answers, (L1(), TL1()), (-0.15, 0.15), strict=True
    ):
        traces.append(
            series("stems", places + shift, np.linalg.svd(x)[1][:20], name, colour(penalty), 3)
        )
    said = " ".join(
        f"{name}: **{_outcome(error)}**." for name, error in zip(_COMPLETERS, errors, strict=True)
    )
    maps = heat_maps(M, answers[1], truth, False, _TABLE_SIDE)
    across = span("In order of size", 0, 21, ticks="whole")
    parts = {name: maps[name] for name in ("Observed", "Completed")}
    parts["Singular values"] = plot(traces, across, span("Singular value", 0, 70))
    rows = [["Observed", "Completed"], ["Singular values"] * 2, [CAPTION] * 2]
    return captioned(parts, said, rows=rows, nuclear_error=errors[0], error=errors[1])


def _scan_runs(values: Values) -> list[Run]:
    problem = MriProblem(size=256, lines=values["lines"])
    return [Run(problem, method) for _, method in _SCANNERS.values()]


@figure(
    "mri",
    [Parameter("lines", 7, "Lines", "How many radial lines are measured.", slider=(7, 12))],
    lambda values: PageLink("mri", (runs := _scan_runs(values))[-1].link(), runs),
    facts=("tv_error", "tl1_error"),
    wipe=("tv", "result"),
)
def _mri(values: Values, job: Progress) -> Frame:
    runs = _scan_runs(values)
    _, sampled, truth = drawn = runs[0].problem.draw(0)
    parts = {"Measured": picture(np.fft.fftshift(sampled), "What is measured\nin white")}
    errors: list[float] = []
    parts["Truth"], pictures = picture(truth, "The phantom\nitself"), {"truth": ("Truth", truth)}
    for (name, (label, _)), run in zip(_SCANNERS.items(), runs, strict=True):
        image = np.abs(run.solve(job.of_run(len(errors), len(runs), label), drawn).x)
        errors.append(error := relative_error(image, truth))
        pictures[name] = label, image
        parts[label] = picture(image, f"{label}\n{_outcome(error)}")
    said = (
        f"{values['lines']} lines hold **{sampled.mean():.1%}** of the spectrum. "
        "The data are simulated, and not for clinical use."
    )
    rows = in_rows([*parts, CAPTION], 3)
    return captioned(
        parts, said, rows=rows, value=pictures, tv_error=errors[1], tl1_error=errors[2]
    )
