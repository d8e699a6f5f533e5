"""The solver with nothing to set: reweighting, with the rank chosen on held-out entries."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tl1.arrays import Array
from tl1.driver import Iterate, Iterates
from tl1.lowrank.irls import Reweighting, reweight
from tl1.lowrank.observed import Observed, hold_out, root_mean_square
from tl1.lowrank.ranks import freedom_ratio

EXACT_FIT = 1e-9
SMALL = 40_000  # entries; up to here a second search, on every entry, costs little
PATIENCE = 4  # steps of rising rank and no better prediction


@dataclass(frozen=True)
class Candidate:
    """A point on the path of falling ε, with its errors at the held-out entries."""

    rank: int
    eps: float
    errors: Array
    X: Array | None = None

    @property
    def score(self) -> float:
        return root_mean_square(self.errors)


def auto(
    observed: Observed, penalty: None, rank: int | None, rng: np.random.Generator, tol: float
) -> Iterates:
    if rank is not None:
        return (yield from reweight(Reweighting(observed, rng, rank=rank), rank, tol))

    held = hold_out(observed, rng)
    plain = yield from _validated(observed, held, rng, q=0.0)
    if (
        observed.index.size - held.sum() > 0
        and plain.score > 1e-4
        and math.prod(observed.shape) <= SMALL
    ):
        # Near the limit of recovery the held-out entries can be the ones that were needed.
        run = Reweighting(observed, rng)
        shown = observed.report(plain.X, plain.rank, plain.eps)
        for _ in _path(run):
            yield shown
        if _certain(run):
            return (yield from reweight(run, run.rank, tol))

    if plain.score > 1e-4:
        table = observed.standardized()
        soft = yield from _validated(table, held, rng, q=1.0)
        deviation = observed.column_statistics()[1][observed.places[1][held]]
        in_deviations = plain.errors / np.where(deviation > 0, deviation, np.inf)
        if soft.score < root_mean_square(in_deviations):
            return (yield from _refit(table, soft, held, rng, 1.0, tol))
    return (yield from _refit(observed, plain, held, rng, 0.0, tol))


def _path(run: Reweighting) -> Iterator[None]:
    """Lower ε until the entries are fitted, or the rank is far past what they can determine."""
    limit = 1.5 * run.observed.largest_rank + 2
    for _ in range(150):
        run.step(run.next_eps())
        yield
        if run.rank > limit or run.observed.misfit(run.X) <= EXACT_FIT:
            return


def _certain(run: Reweighting) -> bool:
    """Noise cannot be fitted with fewer degrees of freedom than entries."""
    observed = run.observed
    redundant = run.rank == 1 or freedom_ratio(observed.shape, run.rank, observed.index.size) < 1
    return redundant and observed.misfit(run.X) <= EXACT_FIT


def _validated(
    observed: Observed, held: Array, rng: np.random.Generator, q: float
) -> Generator[Iterate, None, Candidate]:
    """The simplest point on the path that predicts the held-out entries about as well as any."""
    test = observed.part(held)
    run = Reweighting(observed.part(~held), rng, q)
    margin = 1 + min(0.1, 1 / math.sqrt(max(test.index.size, 1))) if q == 0 else 1.0
    best = Candidate(0, run.eps, -test.values, run.X)
    close, worse = [best], 0
    for _ in _path(run):
        latest = Candidate(run.rank, run.eps, run.X.take(test.index) - test.values, run.X)
        worse = 0 if latest.score < 0.995 * best.score else worse + (run.rank > close[0].rank)
        best = min(best, latest, key=lambda candidate: candidate.score)
        close = sorted([latest, *close], key=lambda candidate: (candidate.rank, candidate.score))
        close = [candidate for candidate in close if candidate.score <= margin * best.score][:3]
        iterate = observed.report(run.X, run.rank, run.eps, run.change)
        yield iterate
        if worse >= PATIENCE:
            break
    return close[0]


def _refit(
    observed: Observed,
    chosen: Candidate,
    held: Array,
    rng: np.random.Generator,
    q: float,
    tol: float,
) -> Iterates:
    """Settle on the chosen rank, now with every entry."""
    rank = max(chosen.rank, 1)
    run = Reweighting(observed, rng, q, chosen.X, rank)
    while True:
        run.step(
            chosen.eps if q else min(chosen.eps, run.triplets.beyond(rank)), None if q else rank
        )
        yield observed.report(run.X, run.rank, run.eps, run.change)
        if run.settled(tol):
            break
    return observed.verdict(run.X, run.rank, standardized=bool(q))
