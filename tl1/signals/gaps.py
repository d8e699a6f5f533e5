"""Finding the gaps of a signal, and a sound's dropouts."""

from collections.abc import Iterator

import numpy as np

from tl1.arrays import Array
from tl1.parameters import Parameter

LONGEST_GAP = 5000  # samples, where the rate is not known: a little over 100 ms at 48 kHz
LONGEST_DROPOUT_SECONDS = 0.1
_SHORTEST_DROPOUT = 16  # a quiet sound passes through fewer zeros by itself
# A sound is cut off, and does not fade out, if it is loud at the edge (as a share of its peak),
# or there has a good share of its surroundings' level and several steps of its last bit.
_LOUD, _ABRUPT, _SURROUNDINGS, _STEPS = 0.02, 0.25, 256, 4
_GROUP_SPAN = 128
_RATE = Parameter("rate", 44_100.0, "Rate", "Samples a second.", limits=(1, 384_000))


def longest_gap(rate: float | None) -> int:
    """In samples. A dropout may seem longer than it is, by the sound's own zeros beside it."""
    if rate is None:
        return LONGEST_GAP
    return int(LONGEST_DROPOUT_SECONDS * _RATE.check(rate)) + _SHORTEST_DROPOUT


def runs_of(marked: Array) -> Array:
    """A row (start, stop) for each run of True."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def longest_run(places: Array) -> int:
    return int(np.diff(np.flatnonzero(np.r_[True, np.diff(places) > 1, True])).max())


def groups_of(blank: Array) -> Iterator[Array]:
    """The places of blanks that are near enough to be filled together. No run is split."""
    runs, done = runs_of(blank), 0
    while done < len(runs):
        start = runs[done, 0]
        done = max(int(np.searchsorted(runs[:, 1], start + _GROUP_SPAN, side="right")), done + 1)
        yield start + np.flatnonzero(blank[start : runs[done - 1, 1]])


def with_dropouts_blank(samples: Array, rate: float | None = None) -> Array:
    """A sound with NaN where a channel falls abruptly to zero, and as abruptly comes back.

    Parameters
    ----------
    samples : array of shape (n, channels)
    rate : float, optional
        Samples a second. Give it both here and to `fill_blanks`, which then names the dropouts
        that are too long to fill. Without it, those of over 5,000 samples stay zeros.

    Examples
    --------
    >>> sound = np.r_[np.ones(20), np.zeros(30), np.ones(20), np.zeros(30)][:, None]
    >>> int(np.isnan(with_dropouts_blank(sound, 8000)).sum())
    30
    """
    levels, blanked = np.abs(np.nan_to_num(samples, nan=np.inf)), samples.copy()
    loud = _LOUD * np.nanmax(np.abs(samples))
    # A quiet channel shows no edge of its own, but drops out with the others.
    blanked[_dropped(levels.max(axis=1), loud, rate)] = np.nan
    for channel, level in enumerate(levels.T if levels.shape[1] > 1 else []):
        blanked[_dropped(level, loud, rate), channel] = np.nan
    return blanked


def _dropped(level: Array, loud: float, rate: float | None) -> Array:
    dropped, runs = np.zeros(len(level), bool), runs_of(level == 0)
    floor = _STEPS * level.min(where=level > 0, initial=np.inf)
    for start, stop in runs[runs[:, 1] - runs[:, 0] >= _SHORTEST_DROPOUT]:
        fillable = stop - start <= longest_gap(rate)
        if start == 0 or stop == len(level) or not (fillable or rate):
            continue
        sides = level[:start][::-1][:_SURROUNDINGS], level[stop:][:_SURROUNDINGS]
        # A long silence between quiet sounds is a pause, however abruptly it was cut in.
        least = [min(loud, max(floor, _ABRUPT * s.mean())) if fillable else loud for s in sides]
        if all(s[:_SHORTEST_DROPOUT].mean() > bar for s, bar in zip(sides, least, strict=True)):
            dropped[start:stop] = True
    return dropped
