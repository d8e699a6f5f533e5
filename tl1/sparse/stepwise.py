"""From a ranking of the columns to a support: complete it, cut it, then exchange columns."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg.lapack import dtrtri

from tl1.arrays import Array, qr_triangle
from tl1.sparse.evidence import Evidence
from tl1.sparse.support import residual_profile


@dataclass(frozen=True)
class Fit:
    support: Array
    squares: float
    cost: float


def completed(A: Array, y: Array, head: Array, extra: int) -> Array:
    """`head` and up to `extra` more columns, each the one that lowers the residual most.

    With nearly all of the true support in `head`, what is left is a very sparse problem.
    """
    rest = linalg.qr(A[:, head], check_finite=False)[0][:, len(head) :].T
    columns, residual, chosen = rest @ A, rest @ y, list(head)
    lengths = np.einsum("ij,ij->j", columns, columns)
    for _ in range(extra):
        gains = np.where(lengths > 1e-14, (residual @ columns) ** 2 / np.maximum(lengths, 1e-14), 0)
        best = int(gains.argmax())
        if gains[best] <= 1e-26 * (y @ y):
            break
        unit = columns[:, best] / np.linalg.norm(columns[:, best])
        shares = unit @ columns
        columns -= unit[:, None] * shares
        lengths -= shares * shares
        residual = residual - unit * (unit @ residual)
        chosen.append(best)
    return np.array(chosen, dtype=int)


def by_size(A: Array, y: Array, columns: Array) -> Array:
    """The columns by falling least-squares coefficient, less any that depend on earlier ones."""
    triangle = qr_triangle(np.column_stack((A[:, columns], y)))
    size = len(columns)
    if not (independent := np.abs(triangle.diagonal()[:size]) > 1e-12).all():
        return by_size(A, y, columns[independent])
    values = linalg.lapack.dtrtrs(triangle[:size, :size], triangle[:size, size])[0]
    return columns[np.argsort(-np.abs(values))]


def best_prefix(A: Array, y: Array, order: Array, evidence: Evidence) -> Fit:
    squares = residual_profile(A, y, order) ** 2
    costs = evidence.cost(np.arange(len(squares)), squares)
    size = int(costs.argmin())
    return Fit(order[:size], float(squares[size]), float(costs[size]))


def polished(A: Array, y: Array, fit: Fit, evidence: Evidence, moves: int) -> Fit:
    """Add, drop or swap one column at a time while the cost falls. A has unit columns."""
    for _ in range(moves):
        support, size = fit.support, len(fit.support)
        basis, triangle = np.linalg.qr(A[:, support])
        inside, along = basis.T @ A, y @ basis
        residual = y - basis @ along
        squares, pull = residual @ residual, residual @ A
        outside = np.maximum(1 - np.einsum("ij,ij->j", inside, inside), 0.0)
        outside[outside < 1e-10] = np.inf
        added = pull**2 / outside
        options = [(np.append(support, added.argmax()), squares - added.max())]
        if size:
            # Row i is the direction that only column i contributes to the span.
            own = dtrtri(triangle)[0]
            own /= np.linalg.norm(own, axis=1, keepdims=True)
            freed, shares = own @ along, own @ inside
            swapped = (pull + freed[:, None] * shares) ** 2 / (outside + shares**2)
            swapped -= freed[:, None] ** 2
            out, into = np.unravel_index(swapped.argmax(), swapped.shape)
            weakest = np.abs(freed).argmin()
            options.append((np.delete(support, weakest), squares + freed[weakest] ** 2))
            options.append((np.append(np.delete(support, out), into), squares - swapped[out, into]))
        sizes = np.array([len(columns) for columns, _ in options])
        # Differences of squares are good to about this much.
        left = np.maximum([value for _, value in options], 1e-14 * squares)
        costs = evidence.cost(sizes, left)
        best = int(costs.argmin())
        if not costs[best] < fit.cost - 1e-6:
            break
        fit = Fit(options[best][0], float(left[best]), float(costs[best]))
    return fit
