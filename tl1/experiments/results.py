"""The outcomes of a sweep so far, and the curves that they make."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tl1.experiments.runs import Run
from tl1.experiments.sweep import Entry, Point, Sweep
from tl1.experiments.trials import ERROR, FAILED, RECOVERED, Key, Outcome

_TENFOLD_ERROR = 0.2  # of a failure: what ten times the error counts as, in choosing a setting


class Measure(NamedTuple):
    label: str
    average: Callable[..., Any] = np.mean
    log: bool = False


def _root_mean_square(values: list[float]) -> float:
    return math.sqrt(np.mean(np.square(values)))


MEASURES = {
    "success": Measure("Success rate"),
    "support": Measure("Rate of exact support"),
    "error": Measure("Median relative error", np.median, log=True),
    "max_error": Measure("Mean largest error", log=True),
    "residual": Measure("Mean residual ‖Ax − y‖", log=True),
    "nonzeros": Measure("Mean number of non-zeros"),
    # Wang's Table IX sums the squared miscounts of 100 trials, so one trial's counts tenfold.
    "miscount": Measure("Miscounted non-zeros (ℓ2 over 100 trials)", _root_mean_square),
    "psnr": Measure("Mean PSNR (dB)"),
    "seconds": Measure("Mean CPU time (s)", log=True),
}
RATES = ("success", "support")
CAUSES = {
    "solver": "Solver missed a cheaper answer",
    "penalty": "Penalty prefers a wrong answer",
    "model": "Model rules out the truth",
}


class Estimate(NamedTuple):
    """The band is a 95% interval for a rate, and the quartiles for other measures."""

    value: float
    low: float
    high: float
    trials: int


def wilson(successes: float, count: int) -> Estimate:
    """Wilson's interval, which stays honest at rates of 0 and 1."""
    z, rate = 1.959964, successes / count
    centre = (successes + z * z / 2) / (count + z * z)
    half = z * math.sqrt(count * rate * (1 - rate) + z * z / 4) / (count + z * z)
    return Estimate(rate, min(max(centre - half, 0), rate), max(min(centre + half, 1), rate), count)


@dataclass(eq=False)
class Results:
    """`outcomes` may hold more than the sweep asks for now: those are kept, and not counted.

    One thread may add to it while another reads, since nothing here iterates over it.
    """

    sweep: Sweep
    outcomes: dict[Key, Outcome] = field(default_factory=dict)
    run_of: Callable[[Key], Run] | None = None  # if the outcomes were picked from another sweep

    @property
    def size(self) -> int:
        return self.sweep.size

    def keys(self) -> Iterator[Key]:
        for method in range(len(self.sweep.methods)):
            for point in self.sweep.points:
                yield from (Key(method, point, trial) for trial in range(self.sweep.trials))

    def missing(self) -> Iterator[list[Key]]:
        """What can be run now, a problem at a time and in the order of the trials."""
        for trial in range(self.sweep.trials):
            for point in self.sweep.points:
                keys = (Key(method, point, trial) for method in range(len(self.sweep.methods)))
                if lacking := [key for key in keys if key not in self.outcomes]:
                    yield lacking

    def finished(self) -> list[tuple[Key, Outcome]]:
        return [(key, outcome) for key in self.keys() if (outcome := self.outcomes.get(key))]

    def errors(self) -> list[str]:
        return [outcome.message for _, outcome in self.finished() if outcome.outcome == ERROR]

    def values(self, measure: str, method: int, point: Point) -> dict[int, float]:
        """By trial. One that raised an error is left out: it is not a failed recovery."""
        found = {}
        for trial in range(self.sweep.trials):
            outcome = self.outcomes.get(Key(method, point, trial))
            if outcome is None or outcome.outcome == ERROR:
                continue
            if measure == "success":
                found[trial] = float(outcome.outcome == RECOVERED)
            elif measure == "support":
                if not math.isnan(outcome.missed):  # as in a matrix's row, or an older one
                    found[trial] = float(outcome.missed + outcome.spurious == 0)
            elif measure == "miscount":
                spikes = self.sweep.problem_at(point).settings()["k"]
                found[trial] = 10 * abs(outcome.nonzeros - spikes)
            else:
                value = getattr(outcome, measure)
                found[trial] = math.inf if math.isnan(value) else value
        return found

    def estimate(self, measure: str, method: int, point: Point) -> Estimate:
        values = sorted(self.values(measure, method, point).values())
        if not values:
            return Estimate(math.nan, math.nan, math.nan, 0)
        if measure in RATES:
            return wilson(sum(values), len(values))
        quarter = (len(values) - 1) // 4
        middle = float(MEASURES[measure].average(values))
        return Estimate(middle, values[quarter], values[-1 - quarter], len(values))

    def curve(self, measure: str, method: int) -> list[Estimate]:
        return [self.estimate(measure, method, point) for point in self.sweep.points]

    def typical_run(self, method: int, point: Point) -> Run:
        """The first trial that ended as most of them did."""
        wins = self.values("success", method, point)
        usual = 2 * sum(wins.values()) >= len(wins)
        return self.run(Key(method, point, next((t for t in wins if wins[t] == usual), 0)))

    def run(self, key: Key) -> Run:
        return self.run_of(key) if self.run_of else self.sweep.run(*key)

    def causes(self, method: int, point: Point) -> Counter[str]:
        """How many failures had each cause. Those whose cause is not known are under ""."""
        ended = (self.outcomes.get(Key(method, point, t)) for t in range(self.sweep.trials))
        return Counter(each.cause for each in ended if each and each.outcome == FAILED)

    def picked(self, sweep: Sweep, sources: Mapping[Key, Key]) -> "Results":
        """Results for `sweep`, in which each run is the one of these that `sources` names."""
        found = {key: self.outcomes[at] for key, at in sources.items() if at in self.outcomes}
        return Results(sweep, found, lambda key: self.run(sources[key]))

    def best_of_grids(self) -> "Results":
        """One method for each grid. The odd trials choose its setting for the even ones, and the
        even for the odd: to choose on the problems that are scored would favour a large grid."""
        sweep, entries, sources = self.sweep, [], dict[Key, Key]()
        if not sweep.grids:
            return self
        for number, label in enumerate(dict.fromkeys(sweep.grids)):
            members = [index for index, own in enumerate(sweep.grids) if own == label]
            entries.append(Entry(label, sweep.methods[members[0]].method))
            for point in sweep.points:
                halves = [range(first, sweep.trials, 2) for first in (0, 1)]
                for scored, choosing in (halves, halves[::-1]):
                    best = min(members, key=lambda m: self.loss(m, point, choosing))
                    sources |= {Key(number, point, t): Key(best, point, t) for t in scored}
        return self.picked(replace(sweep, methods=tuple(entries), grids=()), sources)

    def drawn_at(self, place: int) -> "Results":
        """Those from which a figure drew the point at this place."""
        return self.best_of_grids()

    def loss(self, method: int, point: Point, trials: Iterable[int]) -> float:
        """What choosing a setting lowers: the rate of failure, with the error to break near ties.

        A run that raised, or has not ended, counts as the worst.
        """
        losses = []
        for trial in trials:
            outcome = self.outcomes.get(Key(method, point, trial), Outcome(ERROR))
            error = max(outcome.error, self.sweep.tolerance) if outcome.error < 1 else 1.0
            losses.append((outcome.outcome != RECOVERED) + _TENFOLD_ERROR * math.log10(error))
        return sum(losses) / max(len(losses), 1)


def unconverged(parts: Iterable[Results]) -> str:
    """A sentence, if a solver gave up. Such a run is scored by its answer like any other."""
    ended = [o.converged for part in parts for _, o in part.finished() if o.outcome != ERROR]
    said = f"{ended.count(False):,} of {len(ended):,} runs"
    return "" if all(ended) else f"{said} did not converge, or ended on no sparse answer."
