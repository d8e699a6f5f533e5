"""A penalty on Dx, turned into an ordinary problem in z = Dx."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.sparse.system import System

_MAX_SIDE = 5000
# Of the rows that keep z in the range of D. They hold to about its inverse square.
_CONSTRAINT_WEIGHT = 1e4


class Analysis:
    """x = D⁺z + Kc, where K spans the null space of D and c, unpenalised, is fitted to y."""

    def __init__(self, system: System, D: Array) -> None:
        A, y = system.dense, system.y
        if D.shape[1] != (n := A.shape[1] - system.outlier_columns):
            raise InputError(f"D has {D.shape[1]} columns but A has {n}. Make them equal.")
        D = linalg.block_diag(D, np.eye(system.outlier_columns))
        if max(D.shape) > _MAX_SIDE:
            raise InputError(f"D has shape {D.shape}. Use at most {_MAX_SIDE} rows and columns.")
        left, values, right = np.linalg.svd(D)
        rank = int(np.sum(values > 1e-12 * values[0]))
        self.inverse = right[:rank].T / values[:rank] @ left[:, :rank].T
        self.kernel, self.y, self.mapped = right[rank:].T, y, A @ self.inverse
        seen = A @ self.kernel
        self.fit = linalg.pinv(seen, atol=1e-12 * np.linalg.norm(A))
        # Only the part of y that c cannot explain is left for z.
        reached = round(float(np.sum(seen * self.fit.T)))
        rest = np.linalg.svd(seen)[0][:, reached:].T if reached else None
        B, b = (self.mapped, y) if rest is None else (rest @ self.mapped, rest @ y)
        if np.linalg.norm(b) <= 1e-13 * np.linalg.norm(y):
            b = np.zeros_like(b)
        self.has_dependent_rows = rank < len(D)
        weight = _CONSTRAINT_WEIGHT if system.lam or system.noise else 1.0
        constraints = weight * np.abs(B).max(initial=0.0) * left[:, rank:].T
        b = np.r_[b, np.zeros(len(constraints))]
        self.system = replace(system, A=np.r_[B, constraints], y=b, uncentred=None)

    def signal(self, z: Array) -> Array:
        return self.inverse @ z + self.kernel @ (self.fit @ (self.y - self.mapped @ z))
