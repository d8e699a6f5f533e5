"""Expectation propagation for a spike-and-slab model: which columns are likely to be in use."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import blas, lapack
from scipy.special import expit

from tl1.arrays import Array


def likely_columns(
    A: Array, y: Array, noise: float, spikes: float, bias: Array, damping: float
) -> Iterator[Array]:
    """Each sweep's posterior second moments of x, for unit slab variance.

    The prior expects this many `spikes`; `bias` is added to each column's log odds. Every entry's
    prior is stood in for by a Gaussian (`centre`, `spread`), which is refitted to what all the
    others say of that entry. Unlike message passing, this keeps the correlations between columns.
    """
    m, n = A.shape
    density = min(spikes / n, 0.5)
    odds = np.log(density / (1 - density)) + bias
    centre, spread = np.zeros(n), np.full(n, density)
    while True:
        scaled = A * np.sqrt(spread)
        covariance = scaled @ scaled.T
        covariance.flat[:: m + 1] += noise**2 + 1e-13 * covariance.trace()
        whitener = lapack.dtrtri(lapack.dpotrf(covariance, lower=True)[0], lower=True)[0]
        white = blas.dtrmm(1.0, whitener, A.T, side=1, lower=True, trans_a=True)
        precision = np.einsum("ij,ij->i", white, white) + 1e-12
        # What the data and all other entries say of each entry.
        variance = np.maximum(1 / precision - spread, 1e-12)
        mean = centre + white @ (whitener @ (y - A @ centre)) / precision
        gain = 1 / (1 + variance)
        used = expit(odds + 0.5 * (np.log(variance * gain) + mean * mean * gain / variance))
        posterior = used * gain * mean
        doubt = np.maximum(used * gain * (variance + (1 - used) * gain * mean * mean), 1e-14)
        yield posterior**2 + doubt
        # The matching Gaussian may have negative variance; capping it keeps the sweep stable.
        new_spread = 1 / np.maximum(1 / doubt - 1 / variance, 2.0)
        new_centre = posterior + new_spread * (posterior - mean) / variance
        spread += (1 - damping) * (new_spread - spread)
        centre += (1 - damping) * (new_centre - centre)
