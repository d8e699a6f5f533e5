"""A paper's claim as a comparison, and whether a run bears it out."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from tl1.experiments.markdown import shown
from tl1.experiments.results import MEASURES, Results

BORNE_OUT, PARTLY, REFUTED = "Borne out", "Partly borne out", "Not borne out"
UNDECIDED, NOT_RUN = "Undecided", "Not run"

HIGHER_IS_BETTER = ("success", "psnr")
_CLOSE = {"success": 0.1, "psnr": 1.0}  # the rest are compared as logarithms, to a factor of 2


class Verdict(NamedTuple):
    word: str
    evidence: str


@dataclass(frozen=True)
class Claim:
    """`method` against other methods on average over `panels` and `values`, or a number at each.

    `relation` is "beats", "trails", "matches" (close either way) or "rivals" (close or better;
    against a number, at least as good).
    """

    text: str
    method: str
    relation: str
    others: tuple[str | float, ...]
    measure: str = "success"
    panels: tuple[str, ...] = ()
    values: Iterable[Any] = ()

    def judge(self, results: Mapping[str, Results]) -> Verdict:
        own = self._runs(results, self.method)
        if not own:
            return Verdict(NOT_RUN, "")
        findings, figures = [], [f"{self._average(own)} ({self.method})"]
        for other in self.others:
            if not isinstance(other, str):
                points = _by_point(own)
                findings += [self._holds(runs, dict.fromkeys(runs, other), 0.0) for runs in points]
                ranked = sorted(points, key=lambda runs: self._merit(self._middle(runs)))
                if len({self._average(runs) for runs in points}) > 1:
                    ends = f"from {self._average(ranked[-1])} to {self._average(ranked[0])}"
                    figures[0] = f"{ends} ({self.method})"
            elif own.keys() & (theirs := self._runs(results, other)).keys():
                findings.append(self._holds(own, theirs, _CLOSE.get(self.measure, 1.0)))
                figures.append(f"{self._average(theirs)} ({other})")
        if not findings:
            return Verdict(NOT_RUN, "")
        if False in findings:
            word = PARTLY if True in findings else REFUTED
        else:
            word = UNDECIDED if None in findings else BORNE_OUT
        runs = f"{len(own)} run{'s' * (len(own) > 1)}"
        return Verdict(word, f"{MEASURES[self.measure].label}, {runs}: {', '.join(figures)}")

    def _runs(self, results: Mapping[str, Results], label: str) -> dict[Any, float]:
        runs: dict[Any, float] = {}
        for title, panel in results.items():
            labels = [entry.label for entry in panel.sweep.methods]
            if label not in labels or title not in (self.panels or results):
                continue
            for point in panel.sweep.points:
                if point[0] in (self.values or point):
                    values = panel.values(self.measure, labels.index(label), point)
                    runs |= {((title, trial), point): value for trial, value in values.items()}
        return runs

    def _average(self, runs: Mapping[Any, Any]) -> str:
        return shown(self.measure, self._middle(runs))

    def _middle(self, runs: Mapping[Any, Any]) -> float:
        return float(MEASURES[self.measure].average(list(runs.values())))

    def _merit(self, value: float) -> float:
        if self.measure in HIGHER_IS_BETTER:
            return min(max(value, -1e3), 1e3)
        return -math.log2(min(max(value, 1e-16), 1e16))

    def _holds(
        self, own: Mapping[Any, Any], theirs: Mapping[Any, Any], close: float
    ) -> bool | None:
        """None while a one-sided 95% bound on the paired lead leaves both answers open."""
        by_seed: dict[Any, list[float]] = {}  # runs with one seed share a matrix: they count once
        for run in sorted(own.keys() & theirs.keys()):
            by_seed.setdefault(run[0], []).append(self._merit(own[run]) - self._merit(theirs[run]))
        leads = np.array([np.mean(leads) for leads in by_seed.values()])
        count, spread = len(leads), 0.0
        if count > 1:
            spread = stdtrit(count - 1, 0.95) * leads.std(ddof=1) / math.sqrt(count)
        low, high = leads.mean() - spread, leads.mean() + spread
        close += 1e-12
        yes, no = {
            "beats": (low > 0, high < 0),
            "trails": (high < 0, low > 0),
            "matches": (-close <= low and high <= close, low > close or high < -close),
            "rivals": (low >= -close, high < -close),
        }[self.relation]
        return True if yes else False if no else None


def _by_point(runs: Mapping[Any, float]) -> list[dict[Any, float]]:
    points: dict[Any, dict[Any, float]] = {}
    for run, value in runs.items():
        (panel, _), point = run
        points.setdefault((panel, point), {})[run] = value
    return list(points.values())
