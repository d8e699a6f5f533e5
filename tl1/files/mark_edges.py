"""Where the marks of a mask end, when they are labels, have soft edges or were saved as JPEG."""

import numpy as np
from scipy import ndimage

from tl1.arrays import Array
from tl1.imaging.inpainting.windows import dilated, eroded

_SLOPING = 0.02  # of the steps between neighbours, the least share that go on in a soft-edged mask
_FAINTEST = 0.15  # of the strongest mark: what is fainter and thin is the ground
_FAINTEST_BROAD = 0.04  # the same for what is broader than a JPEG's ripples
_RIDGE = 0.6  # of a faint mark's strength: what joins it to a strong one has at least this
_RIPPLE = 16  # pixels: a faint patch that is smaller is a JPEG's ripple


def marks_in(strength: Array, lossy: bool = False) -> Array:
    """Labels mark whatever is not the ground. A soft-edged mark ends at half its own strength."""
    low, high = float(strength.min()), float(strength.max())
    if not (lossy or _has_slopes(strength)):
        return strength > strength.min()
    ground = min(float(np.median(strength[::4, ::4])), low + _FAINTEST * (high - low))
    labels, _ = ndimage.label(marked := strength > ground + _FAINTEST * (high - ground))
    labels, values = labels[marked], strength[marked]
    peaks = _greatest(values, labels)
    peaks[np.bincount(labels) < _RIPPLE] = high
    marked[marked] = values > ((peaks + ground) / 2)[labels]
    return marked | _fainter_marks(strength, ground, 5 if lossy else 3)


def _fainter_marks(strength: Array, ground: float, width: int) -> Array:
    """Those at least `width` across, with half the strength of all that is within a soft edge."""
    strong = strength > (ground + strength.max()) / 2
    broad, marked = ndimage.grey_opening(strength, width), np.zeros_like(strong)
    lit = broad > ground + _FAINTEST_BROAD * (strength.max() - ground)
    if not eroded(lit & ~strong, 3).any():
        return marked
    labels = ndimage.label(lit := dilated(lit, 3))[0][lit]
    slopes = _greatest(ndimage.morphological_gradient(broad, 3)[lit], labels) / 2
    edges = (_greatest(broad[lit], labels) - ground) / slopes.clip(1e-9)
    reaches = np.zeros(strength.shape, np.uint16)  # powers of two, so that few passes are needed
    reaches[lit] = (2 ** np.ceil(np.log2(edges.clip(1, 256))))[labels]
    for reach in np.unique(reaches[lit]).tolist():
        own, across = reaches == reach, 2 * reach + 1
        peaks = ndimage.maximum_filter(strength, across) - np.float32(ground)
        found = own & (strength > ground + peaks / 2)
        faint = dilated(eroded(found & ~strong, 2), 3) & found
        # A faint mark is outshone where it meets a strong one, so its own level is carried on.
        peaks = ndimage.minimum_filter(np.where(faint, peaks, np.inf), 2 * across + 2 * width)
        marked |= ndimage.binary_propagation(faint, mask=own & (strength > ground + _RIDGE * peaks))
    return marked


def _greatest(values: Array, labels: Array) -> Array:
    """For each label. `ndimage.maximum` sorts the values, which is slow."""
    greatest = np.full(labels.max() + 1, values.min())
    np.maximum.at(greatest, labels, values)
    return greatest


def _has_slopes(strength: Array) -> bool:
    """Whether a step from one pixel to the next often goes on, as it does not between labels."""
    steps = slopes = 0
    for lines in (strength, strength.T):
        for step in (lines[1:] > lines[:-1], lines[1:] < lines[:-1]):
            steps += int(np.count_nonzero(step))
            slopes += int(np.count_nonzero(step[1:] & step[:-1]))
    return slopes > _SLOPING * steps
