"""Filling the blanks of a signal, and saying how good the fills are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tl1.arrays import Array, real_array, require_dimensions, require_finite
from tl1.driver import Iterate, Iterates, OnStep, Result, Stop, answer, drive
from tl1.errors import InputError
from tl1.signals.blend import Blend, TrialGap, best_blend
from tl1.signals.gaps import LONGEST_DROPOUT_SECONDS, LONGEST_GAP, groups_of, longest_gap, runs_of
from tl1.signals.guesses import FEWEST_KNOWN, Group, frames_for
from tl1.words import counted

_FEWEST_PAIRS, _MOST_PAIRS = 6, 20  # of trials, one on each side; between these, two to a group
_CENTRED = 0.1  # a mean below this many standard deviations is taken for zero, as a sound's is
_USEFUL = 0.95  # the most error that a trusted fill has, as a share of a flat one's


class _Outcome(NamedTuple):
    method: str
    blanks: int
    squared_error: float = np.inf
    flat_squared_error: float = np.inf  # of silence, or of the mean


def fill_blanks(
    signal: ArrayLike, *, rate: float | None = None, on_step: OnStep | None = None
) -> Result:
    """Fill the NaN entries of an evenly sampled signal, leaving the others as they are.

    Each group of blanks gets the values that make the spectrum around it sparsest, in frames of
    several lengths. As a trial, known values nearby are first hidden in the same pattern and
    filled. The trials set each frame's weight, and fade the fill to silence (or to the mean) where
    it does no better than that. If straight lines do better in them, those are used instead.

    Parameters
    ----------
    signal : array of shape (n,) or (n, channels)
        With at most 5,000 blanks in a row, unless `rate` is given.
    rate : float, optional
        For a sound, its samples a second. A gap of over 100 ms is then left silent, and named.
    on_step : callable, optional
        Called after each frame. It stops the run by returning True.

    Returns
    -------
    Result
        `details` has the `method`, an estimate of the fills' root-mean-square `error`, and the
        (start, stop) of each gap that is `too_long`. The run has not `converged` if there is such
        a gap, or if the fills are hardly better than a constant.

    Examples
    --------
    >>> tone = np.cos(0.4 * np.arange(500))
    >>> holed = np.where(np.arange(500) // 20 == 12, np.nan, tone)
    >>> np.allclose(fill_blanks(holed).x, tone, atol=1e-3)
    True
    """
    given = real_array("signal", signal)
    require_dimensions("signal", given, 2 if given.ndim == 2 else 1)
    require_finite("signal", np.where(np.isnan(given), 0.0, given))
    channels = given.reshape(len(given), -1).T
    # Each blank costs at most a first guess, four trials and a fill.
    steps = 6 * int(np.isnan(given).sum()) + 100 * _FEWEST_PAIRS
    result = drive(_filling(channels, rate), max_iter=steps, on_step=on_step)
    return replace(result, x=result.x.T.reshape(given.shape))


def _filling(channels: Array, rate: float | None) -> Iterates:
    blank = np.isnan(channels)
    too_long = np.array([_too_long(row, rate) for row in blank])
    if not blank.any():
        return (yield from answer(channels, "There is no blank to fill."))
    centred, centres, unit = _centred(channels)
    groups = [
        Group(values, blanks, places)
        for values, blanks, left in zip(centred, blank, too_long, strict=True)
        for places in groups_of(blanks & ~left)
    ]
    for group in groups:
        if len(group.known_near()) < FEWEST_KNOWN:
            raise InputError(
                f"Fewer than {FEWEST_KNOWN} values are known near sample {group.places[0] + 1:,}. "
                "Give more of the signal."
            )

    def filled() -> Array:
        return np.where(blank, np.where(too_long, 0.0, centred * unit + centres), channels)

    yield Iterate(filled, progress=0.0)
    # What suits a click does not suit a long gap, so each length, to a factor of 4, has its trials.
    classes = [
        list(alike) for _, alike in groupby(sorted(groups, key=_length_class), _length_class)
    ]
    steps, done = sum(2 * (len(alike) + _pairs(alike)) for alike in classes), 0
    outcomes: list[_Outcome] = []
    for alike in classes:
        for _ in _fill_alike(alike, outcomes):
            done += 1
            yield Iterate(filled, progress=done / steps)
    return _verdict(outcomes, unit, runs_of(too_long.sum(axis=0) > 0), rate)


def _too_long(blank: Array, rate: float | None) -> Array:
    runs, marked = runs_of(blank), np.zeros_like(blank)
    for start, stop in runs[runs[:, 1] - runs[:, 0] > longest_gap(rate)]:
        if rate is None:
            raise InputError(
                f"The gap from sample {start + 1:,} is {stop - start:,} long, and the longest that "
                f"can be filled is {LONGEST_GAP:,}. Cut the signal there, and repair each part."
            )
        marked[start:stop] = True
    return marked


def _centred(channels: Array) -> tuple[Array, Array, float]:
    """(channels − centres) / unit, with zeros for blanks; the centres; and the unit."""
    unit = float(np.abs(np.nan_to_num(channels)).max()) or 1.0
    scaled = np.ma.masked_invalid(channels / unit)
    means, spreads = (f(axis=1, keepdims=True).filled(0) for f in (scaled.mean, scaled.std))
    centres = np.where(np.abs(means) < _CENTRED * spreads, 0.0, means)
    return np.ascontiguousarray((scaled - centres).filled(0)), centres * unit, unit


def _length_class(group: Group) -> int:
    return group.run.bit_length() // 2


def _pairs(groups: Sequence[Group]) -> int:
    return min(max(2 * len(groups), _FEWEST_PAIRS), _MOST_PAIRS)


def _fill_alike(groups: Sequence[Group], outcomes: list[_Outcome]) -> Iterator[None]:
    """Fills them in place, yields after each step, and adds to `outcomes` how it went."""
    frames, pairs, trials = frames_for(groups), _pairs(groups), []
    for group in groups:  # a first guess, or the real gaps would spoil the trials beside them
        group.values[group.places] = np.median(group.spectra(frames), axis=0)
        yield
    for pair in range(pairs):
        distance, place = divmod(pair * max(len(groups), pairs) // pairs, len(groups))
        for side in (-1, 1):
            if hidden := groups[place].stand_in(side, distance):
                trials.append(TrialGap(hidden.guesses(frames), hidden.values[hidden.places]))
            yield
    blend, trials = best_blend(frames, trials) if trials else (Blend(frames[:1], np.ones(1)), [])
    made = []
    for group in groups:
        made.append(group.guesses(blend.frames))
        group.values[group.places] = blend.fill(made[-1])
        yield
    outcome = _Outcome(blend.method, sum(len(group.places) for group in groups))
    if trials:
        error = blend.expected_squared_error(made, trials) / outcome.blanks
        saved = blend.expected_saving(made, trials) / outcome.blanks
        outcome = _Outcome(*outcome[:2], error, error + saved)
    outcomes.append(outcome)


def _verdict(outcomes: list[_Outcome], unit: float, too_long: Array, rate: float | None) -> Stop:
    sentences, trusted, method, error = [], True, "nothing", 0.0
    if outcomes:
        counts = [outcome.blanks for outcome in outcomes]
        errors = np.average([outcome[2:] for outcome in outcomes], axis=0, weights=counts)
        error, flat = map(float, unit * np.sqrt(errors))
        method = max(outcomes, key=lambda outcome: outcome.blanks).method
        sentences.append(f"Filled {counted(sum(counts), 'blank')} by {method}.")
        if np.isfinite(error):
            sentences.append(
                f"By trials on known values nearby, that errs by about {error:.2g}, where "
                f"{'silence' if rate else 'the mean'} would err by {flat:.2g}."
            )
        if not (trusted := error < _USEFUL * flat or flat <= unit * math.ulp(1.0)):
            sentences.append("The fills cannot be trusted.")
    if rate and len(too_long):
        times = ", ".join(f"{start:.3f} to {stop:.3f} s" for start, stop in too_long / rate)
        limit = f"{1000 * LONGEST_DROPOUT_SECONDS:g} ms"
        sentences.append(f"Left silent, since a gap of over {limit} cannot be filled: {times}.")
    details = {"method": method, "error": error, "too_long": list(map(tuple, too_long.tolist()))}
    return Stop(trusted and not len(too_long), " ".join(sentences), details)
