"""The solver with nothing to set: reweighting, with the rank chosen on held-out entries."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tl1.arrays import Array
from tl1.driver import Iterate, Iterates, Stop, answer
from tl1.lowrank.irls import Reweighting, reweight
from tl1.lowrank.observed import Observed, hold_out, root_mean_square
from tl1.lowrank.ranks import freedom_ratio
from tl1.lowrank.subspace import Triplets
from tl1.lowrank.verdict import EXACT, verdict

EXACT_FIT = 1e-9
CONFIRMED = 1e-4  # a smaller error at the held-out entries shows that there is no noise
SMALL = 40_000  # entries; up to here a second search, on every entry, costs little
PATIENCE = 4  # steps at a higher rank with no better prediction


@dataclass(frozen=True)
class Candidate:
    """A point on the path of falling ε, with its errors at the held-out entries."""

    view: Observed  # the entries, in the units that it was found in
    triplets: Triplets
    kept: Array
    eps: float
    errors: Array

    @property
    def score(self) -> float:
        return root_mean_square(self.errors)

    @property
    def exact(self) -> bool:
        return 0 < self.score < CONFIRMED  # it is 0 when nothing could be held out

    def score_in(self, units: Array, held: Array) -> float:
        return root_mean_square(self.errors * (self.view.units(held) / units))


def auto(
    observed: Observed, penalty: None, rank: int | None, rng: np.random.Generator, tol: float
) -> Iterates:
    if rank is not None:
        return (yield from _with_rank(observed, rank, rng, tol))

    if observed.index.size == math.prod(observed.shape):
        whole = observed.restored(observed.values.reshape(observed.shape))
        return (yield from answer(whole, "Nothing is missing, so the answer is the matrix itself."))

    # A blank in a row that dwarfs the rest is cheap to get wrong, unless the rows are balanced.
    views = [view for view in (observed.balanced(), observed) if view is not None]
    held = hold_out(observed, rng)
    candidates = []
    for view in views:
        candidates.append((yield from _validated(view, held, rng, q=0.0)))
    low = _better(candidates[0], candidates[1], held) if len(views) > 1 else candidates[0]
    if not low.exact and math.prod(observed.shape) <= SMALL:
        # Near the limit of recovery, the held-out entries can be the ones that were needed.
        meanwhile = low.view.report(low.triplets.matrix(low.kept), low.kept.size, low.eps)
        for view in views:
            run = Reweighting(view, rng)
            for _ in _path(run):
                yield meanwhile
            if _certain(run):
                return (yield from reweight(run, run.rank, tol))

    deviation = observed.unit * observed.column_statistics()[1][observed.places[1][held]]
    in_deviations = low.score_in(np.where(deviation > 0, deviation, np.inf), held)
    if in_deviations > 0.1:
        # A table of unlike columns is seldom near a low rank, and gains from gentler shrinking.
        soft = yield from _validated(observed.standardized(), held, rng, q=1.0)
        if soft.score < 0.97 * in_deviations and not _flattered(soft, low, observed, held):
            return (yield from _settle_table(soft, rng, tol))

    rank = _without_noise(low)
    run = Reweighting(low.view, rng, start=low.triplets.matrix(low.kept[:rank]), rank=rank)
    stop = yield from reweight(run, rank, tol)
    if low.score < CONFIRMED:
        return stop
    reason = f"{stop.reason} Entries held out on the way were missed by {100 * low.score:.2g}%."
    return replace(stop, reason=reason)


def _with_rank(observed: Observed, rank: int, rng: np.random.Generator, tol: float) -> Iterates:
    start = None
    if (balanced := observed.balanced()) is not None:
        run = Reweighting(balanced, rng, rank=rank)
        stop = yield from reweight(run, rank, tol)
        if stop.details["misfit"] <= EXACT:
            return stop
        start = balanced.restored(run.X) / observed.unit
    return (yield from reweight(Reweighting(observed, rng, start=start, rank=rank), rank, tol))


def _better(balanced: Candidate, plain: Candidate, held: Array) -> Candidate:
    """Balancing magnifies the noise in small rows, so it must predict better in both units."""
    if balanced.exact and balanced.kept.size <= plain.kept.size:
        return balanced
    gains = balanced.score < 0.9 * plain.score_in(balanced.view.units(held), held)
    harmless = balanced.score_in(plain.view.units(held), held) < 1.05 * plain.score
    return balanced if gains and harmless else plain


def _flattered(soft: Candidate, low: Candidate, observed: Observed, held: Array) -> bool:
    """A short column's mean and deviation give its held-out entries away, so check plain units."""
    units, short = observed.units(held), observed.index.size < 20 * observed.shape[1]
    return short and soft.score_in(units, held) > 1.5 * low.score_in(units, held)


def _path(run: Reweighting) -> Iterator[None]:
    """Lower ε until the entries are fitted, or the rank is far past what they can determine."""
    limit = 1.5 * run.observed.largest_rank + 2 if run.q == 0 else math.inf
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
    margin = 1 + 1 / math.sqrt(max(test.index.size, 100)) if q == 0 else 1.0
    close = [Candidate(observed, run.triplets, run.kept, run.eps, -test.values)]
    best, worse = close[0].score, 0
    for _ in _path(run):
        yield observed.report(run.X, run.rank, run.eps, run.change)
        errors = run.X.take(test.index) - test.values
        latest = Candidate(observed, run.triplets, run.kept, run.eps, errors)
        grown = run.rank > close[0].kept.size or run.rank == min(observed.shape)
        worse = 0 if latest.score < 0.995 * best else worse + grown
        best = min(best, latest.score)
        close = [candidate for candidate in (*close, latest) if candidate.score <= margin * best]
        close.sort(key=lambda candidate: (candidate.kept.size, candidate.score))
        if worse >= PATIENCE:
            break
    return close[0]


def _without_noise(chosen: Candidate) -> int:
    """Its rank, less any values behind a gap that are no larger than fitted noise would be."""
    kept, (rows, columns), count = chosen.kept, chosen.view.shape, chosen.view.index.size
    if kept.size < 2:
        return 1
    edge = (math.sqrt(rows) + math.sqrt(columns)) * math.sqrt(rows * columns / count)
    gaps = np.where(kept[1:] < 1.2 * edge * chosen.score, kept[:-1] / kept[1:], 0.0)
    return int(np.argmax(gaps)) + 1 if gaps.max() > 2.5 else kept.size


def _settle_table(chosen: Candidate, rng: np.random.Generator, tol: float) -> Iterates:
    table = chosen.view
    run = Reweighting(table, rng, 1.0, chosen.triplets.matrix(chosen.kept), chosen.kept.size)
    while not run.settled(tol):
        run.step(chosen.eps)
        yield table.report(run.X, run.rank, run.eps, run.change)
    reason = (
        "Converged to an approximation. No low rank fits, so the columns were standardized and "
        "the singular values shrunk. Entries held out on the way were missed by "
        f"{chosen.score:.2g} of their column's standard deviation."
    )
    stop = verdict(table, run.X, run.rank)
    return Stop(True, reason, stop.details) if stop.converged else stop
