"""ADMM for weighted total variation within bounds, with an exact step in the Fourier domain."""

import math

import numpy as np

from tl1.arrays import Array
from tl1.imaging.gradient import Gradient
from tl1.imaging.mri.scan import Bounds, Scan, clipped
from tl1.penalties import Penalty

BOUND_WEIGHT = 1.5  # of the split u = v, beside 1 for Du = z
RELAXATION, GUIDED_RELAXATION = 1.6, 1.95
CEILING, CEILING_WEIGHT = 1.03, 10.0  # a concave penalty makes tall spikes too cheap
DARK, DARK_WEIGHT = 0.025, 0.5  # the a and the slope of a TL1 penalty on the pixels themselves


class Splitting:
    """Minimises Σ w·|z| subject to z = Du, u = v, v within `bounds` and u fitting the scan.

    Each split is kept as one array, the variable plus its scaled multiplier.
    """

    def __init__(self, scan: Scan, gradient: Gradient, bounds: Bounds, rho: float):
        self.scan, self.gradient, self.bounds, self.rho = scan, gradient, bounds, rho
        self.u = scan.start()
        self.change = math.inf
        self._differences = gradient.of(self.u)
        self._z_state, self._v_state = self._differences.copy(), self.u.copy()
        self._weights = gradient.costs
        eigenvalues = gradient.spectrum(*scan.frequencies) + BOUND_WEIGHT
        self._inverse_eigenvalues = (1 / eigenvalues).astype(np.float32)
        self._sample_inverse_eigenvalues = scan.times / eigenvalues.take(scan.index)
        self._multiplier = 0.0
        self._darkening: Array | float = 0.0

    @property
    def image(self) -> Array:
        return clipped(self.u, self.bounds).astype(float if self.scan.real else complex)

    def finished(self) -> Array:
        return self.scan.finished(self.image, (-math.inf, math.inf))

    def reweight(self, penalty: Penalty) -> None:
        """Replace the penalty by its tangent at the current image."""
        if penalty.separable:
            slopes = penalty.weights(np.abs(self._differences))
        else:  # it acts on each pixel's differences, and jumps at zero, so it needs exact zeros
            sparse = np.maximum(np.abs(self._z_state) - self._weights / self.rho, 0)
            slopes = np.moveaxis(penalty.weights(np.moveaxis(sparse, 0, -1)), -1, 0)
        costs = self.gradient.costs / penalty.l1_weight
        self._weights = slopes.astype(np.float32, copy=False) * costs

    def favour_dark(self) -> None:
        """From now on, guided steps pull the pixels that are now nearly black to zero."""
        self._darkening = DARK_WEIGHT * (DARK / (DARK + np.maximum(self.u, 0))) ** 2

    def step(self, rho: float, guided: bool = False) -> None:
        """One iteration. A `guided` one also charges for pixels brighter than the ceiling."""
        limit = self._weights / self.rho
        if self.scan.real:
            z_dual = np.minimum(self._z_state, limit)
            np.maximum(z_dual, np.negative(limit, out=limit), out=z_dual)
        else:
            z_dual = self._z_state * (limit / np.maximum(np.abs(self._z_state), limit + 1e-20))
        z = np.subtract(self._z_state, z_dual, out=self._z_state)
        v = self._v_state
        if guided and self.scan.real:
            share = CEILING_WEIGHT / (CEILING_WEIGHT + BOUND_WEIGHT * self.rho)
            v = v - share * np.maximum(v - CEILING, 0) - self._darkening / (BOUND_WEIGHT * self.rho)
        v = clipped(v, self.bounds)
        v_dual = self._v_state - v
        z_dual *= self.rho / rho
        v_dual *= self.rho / rho

        pull = self.gradient.adjoint(z - z_dual)
        pull += BOUND_WEIGHT * (v - v_dual)
        spectrum = self.scan.transform(pull)
        spectrum *= self._inverse_eigenvalues
        spectrum.put(self.scan.index, self._fitted(spectrum.take(self.scan.index)))
        u = self.scan.inverse(spectrum)

        self._differences = self.gradient.of(u)
        relaxation = GUIDED_RELAXATION if guided else RELAXATION
        z *= 1 - relaxation
        z += z_dual
        z += np.multiply(self._differences, relaxation, out=z_dual)
        gap = u - v
        self._v_state = v + v_dual + relaxation * gap
        # Where the data force pixels onto a bound, the gap closes long after the image is still.
        moved = max(np.linalg.norm(u - self.u), np.linalg.norm(gap) / 20)
        self.u, self.rho, self.change = u, rho, float(moved / (np.linalg.norm(u) or 1.0))

    def _fitted(self, samples: Array) -> Array:
        """The nearest samples, in the metric of the u-step, that lie within the noise."""
        scan, radius = self.scan, self.scan.radius
        if radius == 0:
            return scan.values
        errors = samples - scan.values
        power = scan.weights * np.abs(errors) ** 2
        if power.sum() <= radius**2:
            return samples
        # 1/misfit is nearly linear in the multiplier, as in a trust-region step.
        for _ in range(20):
            shrunk = 1 / (1 + self._multiplier * self._sample_inverse_eigenvalues)
            squared = np.dot(power, shrunk**2)
            excess = math.sqrt(squared) / radius - 1
            if abs(excess) < 1e-7:
                break
            slope = np.dot(power, shrunk**3 * self._sample_inverse_eigenvalues)
            self._multiplier = max(self._multiplier + excess * squared / slope, 0.0)
        return scan.values + errors * shrunk
