"""Choosing each method's bend and λ in rounds, and then scoring the choices on fresh problems.

A `Tuning` is the results of a sweep with two more axes, of which only some points are run. Which
ones follows from the outcomes so far, so its rows resume as any sweep's do.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import aslinearoperator

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.experiments.common_scale import bendable, set_by_bend
from tl1.experiments.results import Results
from tl1.experiments.runs import Method, OwnSolver
from tl1.experiments.sweep import OF_METHOD, Axis, Entry, Point, Sweep, without_values
from tl1.experiments.trials import Key, case_of
from tl1.penalties import settings_under
from tl1.sparse import SOLVERS
from tl1.sparse.system import REGULARISED

BEND_AXIS, SLOPE_AXIS = "method.bend", "method.slope"
# Settings lie at steps of a sixth of a decade. Step 0 is the size of a typical spike for the bend,
# and that of the noise's pull on one entry for the slope.
_STEPS_A_DECADE = 6
_BENDS, _SLOPES = range(-15, 10), range(-9, 13)
_FIRST_BENDS, _FIRST_SLOPES = range(-9, 7, 3), range(-3, 7, 3)
_PROFILE_BENDS = range(-8, 5, 2)
_FIRST_TRIALS, _ROUNDS = 4, 4
_LEAST_CARE = 100, 50  # with fewer trials it chooses as if for these: without noise, and with it
_REACH = 2, 1  # of a round, from the best bend and slope so far: a peak shows best from its sides
_SMOOTHNESS = 5.0, 4.0  # the steps of bend and of slope over which the loss stays much the same
_SHARED = 0.85  # the share of the loss's variation that is the same for every penalty
_SCALE_TRIALS = 5
_CHOOSING = 10**6  # the first trial that is used to choose. No sweep scores so many


class Place(NamedTuple):
    """A method at a bend and a slope, in steps. One that is not being chosen stays at 0."""

    method: int
    bend: int
    slope: int


class Batch(NamedTuple):
    """Settings of one method that meet the same problems."""

    places: list[Place]
    trials: range


def for_tuning(sweep: Sweep, profile: bool = False) -> Sweep:
    """The sweep of a `Tuning`. With `profile`, it also scores a range of bends."""
    if sweep.problem.call != "recover":
        raise InputError("tune is for sparse vectors. Give a matrix's methods grids in a sweep.")
    axes = [axis for axis in sweep.axes if not axis.name.startswith(OF_METHOD)]
    if profile and axes:
        raise InputError("A profile is of one kind of problem. Leave out vary, or the profile.")
    gridded = {label for label in sweep.grids if sweep.grids.count(label) > 1}
    varied, entries, pinned = settings_under("method", dict(sweep.axes)), [], []
    for number, (label, method) in enumerate(sweep.methods):
        in_grid = bool(sweep.grids) and sweep.grids[number] in gridded
        # The value of a varied key only holds its place, so it is not the user's choice.
        free = {"bend"} if in_grid or not method.penalty else {"bend", "slope", "lam"}
        entry = Entry(label, _without(method, free & varied.keys()))
        entries.append(entry if in_grid else _opened(entry))
        given = dict(entry.method.options)
        pinned += [(entries[-1].label, name) for name in ("bend", "slope") if given.get(name)]
    labels = [entry.label for entry in entries]
    if twice := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"Two methods would both be {twice[0]!r}. List it once, or label each.")
    grids = [old if old in gridded else new for old, new in zip(sweep.grids, labels, strict=False)]
    axes += [Axis(BEND_AXIS, (float(profile),)), Axis(SLOPE_AXIS, (0.0,))]
    return replace(
        sweep, methods=tuple(entries), axes=tuple(axes), grids=tuple(grids), pinned=tuple(pinned)
    )


def _without(method: Method, names: Container[str]) -> Method:
    return replace(method, options=tuple(pair for pair in method.options if pair[0] not in names))


def _opened(entry: Entry) -> Entry:
    """With a `bend` and a `slope` for the search to set, where they are of use and not given."""
    label, method = entry
    if method.penalty is None:
        return entry
    told = dict(method.options)
    takes_lam = isinstance(method, OwnSolver) or REGULARISED in SOLVERS[method.solver].models
    if takes_lam and not any(told.get(name) for name in ("lam", "slope", "noise", "sparsity")):
        method = _without(method, ["lam"]).with_options(slope=1.0)
    if not told.get("bend") and "bend" in dict((method := bendable(method)).options):
        label = without_values(label, ["bend", *set_by_bend(method)])
    return Entry(label, method)


@dataclass(eq=False)
class Tuning(Results):
    """Its `sweep` is one that `for_tuning` made."""

    _searches: dict[Point, "_Search"] = field(default_factory=dict)

    @cached_property
    def scoring(self) -> Sweep:
        """Without the two axes of the search."""
        return replace(self.sweep, axes=self.sweep.axes[:-2])

    @property
    def has_profile(self) -> bool:
        return bool(self.sweep.axes[-2].values[0])

    def search(self, point: Point) -> "_Search":
        if point not in self._searches:
            self._searches[point] = _Search(self, point)
        return self._searches[point]

    @cached_property
    def size(self) -> int:
        return sum(self.search(point).size for point in self.scoring.points)

    def keys(self) -> Iterator[Key]:
        """Those that are known to be needed so far."""
        for search in map(self.search, self.scoring.points):
            for batch in search.batches():
                yield from (search.key(*pair) for pair in product(*batch))

    def missing(self) -> Iterator[list[Key]]:
        lacking = defaultdict(list)
        for key in dict.fromkeys(self.keys()):
            if key not in self.outcomes:
                lacking[key.trial, key.point[:-2]].append(key)
        return iter(sorted(lacking.values(), key=lambda keys: keys[0].trial))

    def sources(self) -> dict[Key, Key]:
        """For each run of `scoring`, the one at the chosen setting. None before it is chosen."""
        return {
            Key(place.method, point, trial): self.search(point).key(place, trial)
            for point in self.scoring.points
            for place in self.search(point).chosen()
            for trial in range(self.sweep.trials)
        }

    def scored(self) -> Results:
        return self.picked(self.scoring, self.sources()).best_of_grids()

    def drawn_at(self, place: int) -> Results:
        return self.scored() if place < 0 else self.profile()

    def profile(self) -> Results:
        """Each method against its bend. Until λ is chosen, the first round stands in."""
        search, sources = self.search(()), {}
        final = search.profile()
        bends = _PROFILE_BENDS if final else _FIRST_BENDS
        for places, trials in final or search.first_round():
            shown = places if final else [p for p in places if p.slope in (0, _FIRST_SLOPES[2])]
            for place, (number, trial) in product(shown, enumerate(trials)):
                for step in [place.bend] if search.varies(place.method)[0] else bends:
                    key = Key(place.method, (search.bend(step),), number)
                    sources[key] = search.key(place, trial)
        axis = Axis(BEND_AXIS, tuple(map(search.bend, bends)))
        return self.picked(replace(self.sweep, axes=(axis,)), sources)


class _Search:
    """The rounds for one kind of problem."""

    def __init__(self, tuning: Tuning, point: Point) -> None:
        self.tuning, self.point, self.sweep = tuning, point, tuning.sweep
        self.methods = range(len(self.sweep.methods))
        self.spike, self.pull = _scales(self.sweep, (*point, 0.0, 0.0))
        self.tuned = [method for method in self.methods if any(self.varies(method))]
        # The penalties learn from each other's problems, so in company each needs fewer. A bend
        # alone is easier to place than a bend and a slope, and differs less between penalties.
        share = 1 / max(sum(self.varies(method)[0] for method in self.tuned), 1)
        self.first_trials = _FIRST_TRIALS if self.pull else math.ceil(share * _FIRST_TRIALS)
        share = max(share, 0.5) if self.pull else max(share, 0.25) / 2
        self.round_trials = math.ceil(
            share * max(self.sweep.trials, _LEAST_CARE[bool(self.pull)]) / _ROUNDS
        )
        self._best: dict[int, list[Place]] = {}  # after each round

    def varies(self, method: int) -> tuple[bool, bool]:
        label, own = self.sweep.methods[method]
        free = [name for name, v in own.options if v and (label, name) not in self.sweep.pinned]
        return "bend" in free, "slope" in free and self.pull > 0

    def bend(self, step: int) -> float:
        return _stepped(self.spike, step)

    def key(self, place: Place, trial: int) -> Key:
        bends, slopes = self.varies(place.method)
        bend = self.bend(place.bend) if bends else 0.0
        slope = _stepped(self.pull, place.slope) if slopes else 0.0
        return Key(place.method, (*self.point, bend, slope), trial)

    def places(self, method: int, bends: range, slopes: range) -> list[Place]:
        steps = (
            s if on else [0] for s, on in zip((bends, slopes), self.varies(method), strict=True)
        )
        return [Place(method, *pair) for pair in product(*steps)]

    def _trials(self, method: int, done: int, count: int) -> range:
        """Each method has problems of its own: the same ones would tell the others nothing new."""
        first = _CHOOSING + done * len(self.methods) + method
        return range(first, first + count * len(self.methods), len(self.methods))

    def first_round(self) -> list[Batch]:
        return [
            Batch(
                self.places(m, _FIRST_BENDS, _FIRST_SLOPES), self._trials(m, 0, self.first_trials)
            )
            for m in self.tuned
        ]

    def _around(self, best: Place, number: int) -> Batch:
        method, (bends, slopes) = best.method, self.varies(best.method)
        places = [best]
        for side in (-1, 1):
            places += [best._replace(bend=best.bend + side * _REACH[0])] * bends
            places += [best._replace(slope=best.slope + side * _REACH[1])] * slopes
        done = self.first_trials + number * self.round_trials
        return Batch(places, self._trials(method, done, self.round_trials))

    def _choosing(self) -> list[Batch]:
        """The batches of the rounds that have ended, and of the one that is under way."""
        batches = self.first_round()
        for number in range(_ROUNDS + 1):
            if number not in self._best:
                keys = (self.key(*pair) for batch in batches for pair in product(*batch))
                if not all(key in self.tuning.outcomes for key in keys):
                    break
                self._best[number] = self._fitted_best(batches)
            if number < _ROUNDS:
                batches += [self._around(best, number) for best in self._best[number]]
        return batches

    def chosen(self) -> list[Place]:
        """One for each method, or none while the rounds go on."""
        self._choosing()
        if _ROUNDS not in self._best:
            return []
        best = {place.method: place for place in self._best[_ROUNDS]}
        return [best.get(method, Place(method, 0, 0)) for method in self.methods]

    def profile(self, chosen: list[Place] | None = None) -> list[Batch]:
        """Without noise it need not wait for the choice."""
        if not self.tuning.has_profile:
            return []
        waits = any(self.varies(method)[1] for method in self.methods)
        places = chosen or (self.chosen() if waits else [Place(m, 0, 0) for m in self.methods])
        return [
            Batch(self.places(m, _PROFILE_BENDS, range(s, s + 1)), range(self.sweep.trials))
            for m, _, s in places
        ]

    def batches(self) -> list[Batch]:
        scoring = Batch(self.chosen(), range(self.sweep.trials))
        return [*self._choosing(), scoring, *self.profile()]

    @property
    def size(self) -> int:
        """How many runs there will be, wherever the rounds lead."""
        anywhere = [Place(method, 0, 0) for method in self.methods]
        rounds = [self._around(anywhere[method], 0) for method in self.tuned] * _ROUNDS
        scoring = Batch(anywhere, range(self.sweep.trials))
        batches = [*self.first_round(), *rounds, scoring, *self.profile(anywhere)]
        return sum(len(places) * len(trials) for places, trials in batches)

    def _fitted_best(self, batches: list[Batch]) -> list[Place]:
        """Where a smooth curve through all the losses so far is least, for each method.

        The curve is the mean of a Gaussian process. Each batch has a level of its own, since
        some problems are harder than others, so only the differences within it count.
        """
        if not batches:
            return []
        seen = [place for batch in batches for place in batch.places]
        losses = np.array(
            [
                self.tuning.loss(place.method, self.key(place, 0).point, trials)
                for places, trials in batches
                for place in places
            ]
        )
        batch = np.repeat(range(len(batches)), [len(places) for places, _ in batches])
        counts = np.array([len(trials) for _, trials in batches])[batch]
        same_batch = batch[:, None] == batch
        covariance = self._likeness(seen, seen) + np.diag(1 / counts) + 100 * same_batch
        weights = np.linalg.solve(covariance, losses - same_batch @ losses / same_batch.sum(1))
        best = []
        for method in self.tuned:
            places = sorted(self.places(method, _BENDS, _SLOPES), key=lambda p: np.hypot(*p[1:]))
            # Rounded, so that a flat curve gives the middle of the range on any processor.
            best.append(places[np.round(self._likeness(places, seen) @ weights, 9).argmin()])
        return best

    def _likeness(self, these: list[Place], those: list[Place]) -> Array:
        """Matérn's covariance of order 3/2. Only methods with the same things to choose share."""
        a, b = np.array(these)[:, None], np.array(those)[None]
        apart = np.sqrt(3) * np.linalg.norm((a - b)[..., 1:] / _SMOOTHNESS, axis=-1)
        kinds = np.array([self.varies(method) for method in self.methods]) @ [1, 2]
        shared = _SHARED * (kinds[a[..., 0]] == kinds[b[..., 0]])
        return np.where(a[..., 0] == b[..., 0], 1.0, shared) * (1 + apart) * np.exp(-apart)


def _stepped(scale: float, step: int) -> float:
    """Round numbers, such as 0.22 and 0.32."""
    power = round(_STEPS_A_DECADE * math.log10(scale)) + step
    return float(f"{10 ** (power / _STEPS_A_DECADE):.2g}")


def _scales(sweep: Sweep, point: Point) -> tuple[float, float]:
    """The sizes of a typical spike and of the noise's pull, which is an entry of Aᵀ·noise."""
    spikes, pulls = [], []
    for trial in range(_CHOOSING, _CHOOSING + _SCALE_TRIALS):
        run = sweep.run(0, point, trial)
        case = case_of(run, run.problem.draw(run.seed))
        assert case.truth is not None
        noise = (case.y if case.unspoilt is None else case.unspoilt) - case.A @ case.truth
        pull = aslinearoperator(case.A).rmatvec(noise) * bool(case.noise)
        spikes.append(np.abs(np.diff(case.truth) if case.steps else case.truth))
        pulls.append(np.abs(np.cumsum(pull[::-1]) if case.steps else pull))
    sizes, pull = np.concatenate(spikes), float(np.sqrt(np.mean(np.square(pulls))))
    spike = 1.0
    if sizes.any():  # the median weighted by size, which a tail of tiny entries does not move
        spike = float(np.quantile(sizes, 0.5, weights=sizes, method="inverted_cdf"))
    return spike, pull
