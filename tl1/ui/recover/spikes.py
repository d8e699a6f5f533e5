"""The visitor's own spikes: how the link spells them, and what a drag does to them."""

import re
from dataclasses import replace

import numpy as np

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.experiments.watching import Case
from tl1.problems import SparseProblem

Spikes = dict[int, float]  # entry: height. A handle is named by its place in this order.

NO_SPIKES = "none"  # since no text at all means random spikes
MOST_SPIKES = 128
_TALLEST = 1e6
_SPIKE = re.compile(r"([0-9]{1,9}):([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")


def spikes_as_text(spikes: Spikes) -> str:
    return ",".join(f"{entry}:{height:.4g}" for entry, height in spikes.items()) or NO_SPIKES


def parsed(text: str, n: int) -> Spikes:
    spikes: Spikes = {}
    pieces = re.findall(r"[^,;\s]+", re.sub(r"\s*:\s*", ":", text.replace("−", "-")))
    for piece in [] if pieces == [NO_SPIKES] else pieces:
        if not (found := _SPIKE.fullmatch(piece)) or abs(float(found[2])) > _TALLEST:
            raise InputError(
                f"Your spikes hold {piece!r:.30}. Write each as entry:height, such as 12:-0.5, "
                f"with a height of at most {_TALLEST:,.0f}."
            )
        if (entry := int(found[1])) >= n:
            raise InputError(f"Your spike at entry {entry} does not fit in n = {n}. Raise n.")
        if entry in spikes:
            raise InputError(f"Your spikes hold entry {entry} twice. Remove one.")
        spikes[entry] = float(found[2])
    if len(spikes) > MOST_SPIKES:
        raise InputError(f"You have {len(spikes)} spikes. Use at most {MOST_SPIKES}.")
    return {entry: height for entry, height in spikes.items() if height}


def takes_spikes(problem: SparseProblem) -> bool:
    return problem.shape == "spikes" and problem.matrix != "fourier"


def case_with(problem: SparseProblem, seed: int, text: str) -> tuple[Case, Spikes]:
    """The drawn problem, with the spikes of `text`, if there is any, in place of its own."""
    if not text.strip():
        case = Case.drawn(problem, seed)
        return case, _listed(case.truth) if takes_spikes(problem) else {}
    if not takes_spikes(problem):
        raise InputError(
            "Your own spikes need a real matrix and a signal of spikes. Change those, or press "
            "Random spikes."
        )
    spikes, silent = parsed(text, problem.n), Case.drawn(replace(problem, k=0), seed)
    truth = np.zeros(problem.n)
    truth[list(spikes)] = list(spikes.values())
    heard = silent.A @ truth
    unspoilt = None if silent.unspoilt is None else silent.unspoilt + heard
    source = (*silent.source, f"x[{list(spikes)}] = {list(spikes.values())}", "y = y + A @ x")
    return replace(
        silent, y=silent.y + heard, truth=truth, unspoilt=unspoilt, source=source
    ), spikes


def _listed(truth: Array | None) -> Spikes:
    assert truth is not None
    return {int(entry): float(truth[entry]) for entry in np.flatnonzero(truth)}


def moved(spikes: Spikes, handle: str, x: float, height: float, n: int, grain: float) -> Spikes:
    """With one spike, or a new one, at the free entry nearest x. Near zero it is removed."""
    listed = list(spikes.items())
    place = int(handle) if handle.isdigit() and int(handle) < len(listed) else len(listed)
    origin = listed.pop(place)[0] if place < len(listed) else x - 1
    free = np.setdiff1d(np.arange(n), [entry for entry, _ in listed])
    if abs(height) > 2 * grain and len(free) and len(listed) < MOST_SPIKES:
        onwards = x + 0.01 * np.sign(x - origin)  # so that an arrow key hops over a neighbour
        entry = int(free[np.argmin(np.abs(free - onwards))])
        listed.insert(place, (entry, grain * round(np.clip(height, -_TALLEST, _TALLEST) / grain)))
    return dict(listed)
