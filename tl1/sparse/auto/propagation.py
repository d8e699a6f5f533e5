"""Expectation propagation, for an A that is small enough to factorise.

Every entry's prior is stood in for by a Gaussian, which is refitted to what the data and all the
other entries say of that entry. Unlike message passing, this keeps the correlations between
columns. Minka, https://arxiv.org/abs/1301.2294.
"""

from collections.abc import Iterator

import numpy as np
from scipy import linalg
from scipy.special import expit

from tl1.arrays import Array, squared
from tl1.sparse.auto.prior import Belief, Mixture, Posterior, slab
from tl1.sparse.system import System

# Set on the success rates of benchmarks/vectors.py and the tuning signals of signals.py.
_LEAST_PRECISION = 2.0  # of a stand-in for a spike of variance 1
_MIXTURE_DAMPING = 0.5
_NOISE_STEP = 0.6  # the share of the Newton step for the noise's variance that is taken
_MOST_FALL, _MOST_RISE = 0.3, 3.0  # of that variance in a sweep; a negligible one may rise faster
_SHARED_CURVATURE = 0.9  # how much is put down to the prior's scale; at 1 none might be left
_MOST_DOUBT = 3.0  # a posterior's variance over its cavity's
_MOST_SHARED = 0.8  # of an entry's room for more doubt, the share that others' excess may fill


class _Sites:
    """The Gaussians N(centre, spread) that stand in for the prior."""

    def __init__(self, A: Array, y: Array, spread: Array, damping: float) -> None:
        self.A, self.y, self.damping = A, y, damping
        self.centre, self.spread = np.zeros(A.shape[1], A.dtype), spread
        self.potrf, self.trtri = linalg.get_lapack_funcs(("potrf", "trtri"), (A,))
        self.trmm = linalg.get_blas_funcs("trmm", (A,))

    def cavities(self, noise: float) -> tuple[Array, Array]:
        """The mean and variance of each entry, by the data and all other entries."""
        scaled = self.A * np.sqrt(self.spread)
        covariance = scaled @ scaled.conj().T
        covariance.flat[:: len(self.y) + 1] += noise**2 + 1e-13 * covariance.trace()
        self.whitener = self.trtri(self.potrf(covariance, lower=True)[0], lower=True)[0]
        white = self.trmm(1.0, self.whitener, self.A.T, side=1, lower=True, trans_a=True)
        self.innovation = self.whitener @ (self.y - self.A @ self.centre)
        precision = np.einsum("ij,ij->i", conjugate := white.conj(), white).real + 1e-12
        mean = self.centre + conjugate @ self.innovation / precision
        return mean, np.maximum(1 / precision - self.spread, 1e-10 / precision)

    def move(self, spread: Array, mean: Array, cavity_mean: Array, cavity_variance: Array) -> None:
        """Towards the Gaussians of this spread that give the posterior this mean."""
        self.centre += (1 - self.damping) * (
            mean + spread * (mean - cavity_mean) / cavity_variance - self.centre
        )
        self.spread += (1 - self.damping) * (spread - self.spread)


def likely_columns(
    A: Array, y: Array, one_sided: Array, noise: float, spikes: float, bias: Array, damping: float
) -> Iterator[Array]:
    """Each sweep's posterior second moments of x, if each entry is either zero or N(0, 1).

    The prior expects this many `spikes`; `bias` is added to each column's log odds.
    """
    density, half = min(spikes / len(bias), 0.5), 1.0 if np.iscomplexobj(y) else 0.5
    odds = np.log(density / (1 - density)) + bias
    sites = _Sites(A, y, np.full(len(bias), density), damping)
    while True:
        cavity_mean, cavity_variance = sites.cavities(noise)
        likelihood, mean, variance = slab(cavity_mean, cavity_variance, 1.0, one_sided)
        used = expit(
            odds
            + likelihood
            + half * (np.log(cavity_variance) + squared(cavity_mean) / cavity_variance)
        )
        doubt = np.maximum(used * (variance + (1 - used) * squared(mean)), 1e-14)
        mean *= used
        yield squared(mean) + doubt
        # The matching Gaussian may have negative variance; capping it keeps the sweep stable.
        sites.move(
            1 / np.maximum(1 / doubt - 1 / cavity_variance, _LEAST_PRECISION),
            mean,
            cavity_mean,
            cavity_variance,
        )


def estimates(system: System, prior: Mixture, noise: float, dominant: Array) -> Iterator[Posterior]:
    """Each sweep's posterior, as the prior is learnt. So is the noise, unless the system has it.

    With Gaussian stand-ins N(cⱼ, dⱼ) for the prior, a sweep forms

        C = A·diag(d)·Aᴴ + σ²I,   pⱼ = aⱼᴴC⁻¹aⱼ,
        rⱼ = cⱼ + aⱼᴴC⁻¹(y − Ac) / pⱼ,   τⱼ = 1/pⱼ − dⱼ.

    It treats the cavity mean rⱼ as xⱼ seen through noise of variance τⱼ, refits the prior and σ,
    and matches cⱼ and dⱼ to the posterior's mean and variance. `dominant` is a guess at entries
    that dwarf the rest, such as a picture's mean.
    """
    y, m = system.y, system.measurements
    white = m * (1 + np.log(squared(y).sum() / m))
    dropped = m - len(y)  # a tall A comes with its rows combined
    sites = _Sites(system.A, y, prior.variances + squared(dominant), _MIXTURE_DAMPING)
    while True:
        cavity_mean, cavity_variance = sites.cavities(noise)
        belief, evidence = prior.learn(cavity_mean, cavity_variance)
        # y's likelihood under the stand-ins, with each in turn exchanged for the true prior.
        misfit = squared(sites.innovation).sum() + 2 * dropped * np.log(noise)
        misfit -= np.log(squared(sites.whitener.diagonal())).sum()
        total = cavity_variance + sites.spread
        misfit -= np.sum(np.log(total) + squared(cavity_mean - sites.centre) / total)
        evidence += prior.parts / 2 * (white - misfit)
        # The two means agree in the end. Until then, only the stand-ins' keeps to the data.
        mean = system.allowed((sites.spread * cavity_mean + cavity_variance * sites.centre) / total)
        yield Posterior(mean, belief.variance + squared(belief.mean - mean), noise, evidence)
        sites.move(
            _matching_spread(belief, cavity_variance), belief.mean, cavity_mean, cavity_variance
        )
        if not system.noise:
            noise = _likelier_noise(sites, noise, m)


def _likelier_noise(sites: _Sites, noise: float, m: int) -> float:
    """A Newton step for the variance, given that the prior's scale is being learnt too.

    Noise is easily mistaken for many small entries, and is taken only where it is clearly likelier.
    """
    inverse, dropped = noise**2 * sites.whitener.conj().T @ sites.whitener, m - len(sites.y)
    share = (inverse.trace().real + dropped) / m  # of the degrees of freedom, left to the noise
    scale = (squared(sites.innovation).sum() / m) ** (1 - share)
    residual = noise**2 * squared(sites.innovation.conj() @ sites.whitener).sum() / scale
    curvature = squared(inverse).sum() + dropped - _SHARED_CURVATURE * (1 - share) * m * share**2
    step = (residual - share * (m + 2 * (1 - share))) / curvature
    factor = np.clip(1 + _NOISE_STEP * step, _MOST_FALL, _MOST_RISE + 0.1 / share)
    return max(noise * float(np.sqrt(factor)), 1e-9)


def _matching_spread(belief: Belief, cavity_variance: Array) -> Array:
    """The stand-ins' variances that give the posterior's, capped where they would be negative.

    The variance that the cap cuts off is shared among the other uncertain entries. Otherwise the
    posterior is too sure of itself, and learns too sparse a prior.
    """
    wanted = np.minimum(belief.variance / cavity_variance, _MOST_DOUBT)
    slopes = np.minimum(
        wanted, (belief.energy + cavity_variance) / (belief.energy + _MOST_DOUBT * cavity_variance)
    )
    room = slopes * (1 - slopes)
    slopes += room * min(np.sum(wanted - slopes) / (room.sum() + 1e-300), _MOST_SHARED)
    return cavity_variance * slopes / np.maximum(1 - slopes, 1e-14)
