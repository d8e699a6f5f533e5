"""Tomography's figures as frames: one simulated scan, reconstructed by three methods."""

import numpy as np

from tl1.arrays import Array
from tl1.driver import Result
from tl1.experiments.runs import Method, program
from tl1.imaging.quality import psnr
from tl1.imaging.tomography import back_project, reconstruct_ct
from tl1.penalties import L1, Penalty, penalty_named, settings_under
from tl1.plots.images import middle_row_plot
from tl1.plots.parts import Frame, Progress, Values, picture, words
from tl1.problems import CtProblem
from tl1.ui.mri.controls import sample_object

PREFIX = "ct"
OBJECTS = {"phantom": "Shepp–Logan phantom", "brain": "A real brain", "camera": "A photograph"}
ANSWERS = "Back-projection", "Total variation", "Result"
ROWS = [["Object", "Sinogram", "Middle row"], ANSWERS, ["Verdict"] * 3]
_SAME = 0.5  # dB


def tomography_frame(values: Values, job: Progress) -> Frame:
    own = settings_under(PREFIX, values)
    problem = CtProblem(**{p.name: own[p.name] for p in CtProblem.parameters()})
    penalty = None if own["penalty"] == "auto" else penalty_named(own["penalty"], own)
    image, making = sample_object(own["image"], problem.scanned_size)
    sinogram, angles, truth = problem.scan(image, values["seed"])

    rival = reconstruct_ct(sinogram, angles, penalty=L1(), on_step=job.of_run(0, 2))
    ours = reconstruct_ct(sinogram, angles, penalty=penalty, on_step=job.of_run(1, 2))
    name = penalty.label if penalty else "Automatic"
    images = back_project(sinogram, angles), rival.x, ours.x
    scores = [psnr(image, truth) for image in images]
    titles = "Filtered back-projection", "Total variation", name
    facts = dict(zip(("fbp.db", "tv.db", "db"), scores, strict=True))
    facts["gain"] = scores[2] - scores[1]
    parts = {
        "Object": picture(truth, "The object"),
        "Sinogram": picture(_by_angle(sinogram, problem.span), "Its views, from 0° to 180°"),
        "Middle row": middle_row_plot(truth, [("TV", rival.x, L1()), (name, ours.x, penalty)]),
        "Verdict": _verdict(name, ours, facts["gain"]),
    }
    for key, image, title, score in zip(ANSWERS, images, titles, scores, strict=True):
        parts[key] = picture(image, f"{title}: {score:.1f} dB")
    arrays = {"image": ours.x, "sinogram": sinogram, "angles": angles}
    return Frame(parts, arrays, _python(problem, making, values["seed"], penalty), facts)


def _by_angle(sinogram: Array, span: float) -> Array:
    """A square picture in which each view is a stripe, and the angles past `span` are grey."""
    rays, views = sinogram.shape
    stripes = ((np.arange(4 * rays) + 0.5) * 180 / (4 * rays) * views / span).astype(int)
    shades = np.column_stack([sinogram / sinogram.max(), np.full(rays, 0.5)])
    return np.repeat(shades[:, np.minimum(stripes, views)], 4, axis=0)


def _verdict(name: str, result: Result, gain: float) -> dict[str, str]:
    if not result.converged:
        return words(f"**{name} did not finish.** {result.reason}", "bad")
    how = f"{abs(gain):.1f} dB {'above' if gain > 0 else 'below'}"
    lead = f"**{name} is {'level with' if abs(gain) < _SAME else how} total variation.**"
    return words(f"{lead} {result.reason}", "good" if gain >= _SAME else "plain")


def _python(problem: CtProblem, making: tuple[str, str], seed: int, penalty: Penalty | None) -> str:
    chosen = f", penalty={penalty!r}" if penalty else ""
    lines = [
        "from tl1.imaging.tomography import back_project",
        "from tl1.problems import CtProblem",
        making[0],
        f"problem = {problem!r}",
        f"sinogram, angles, truth = problem.scan({making[1]}, seed={seed})",
        f"result = tl1.reconstruct_ct(sinogram, angles{chosen})",
        "print(result.reason)",
        "answers = {",
        '    "Filtered back-projection": back_project(sinogram, angles),',
        '    "Total variation": tl1.reconstruct_ct(sinogram, angles, penalty=L1()),',
        '    "Result": result,',
        "}",
        "tl1.plots.recovery(answers, truth).show()",
    ]
    return program(lines, [Method(penalty=each) for each in (L1(), penalty)])
