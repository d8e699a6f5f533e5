import numpy as np
import pytest

from tl1.lowrank.observed import Observed, hold_out
from tl1.lowrank.ranks import eigengap_rank, freedom_ratio, largest_rank
from tl1.lowrank.subspace import Subspace
from tl1.problems import CompletionProblem


@pytest.mark.parametrize(("rank", "printed"), [(5, 0.2437), (10, 0.4750), (18, 0.8190)])
def test_freedom_ratios_of_the_thesis(rank, printed):
    assert freedom_ratio((100, 100), rank, 4000) == pytest.approx(printed, abs=1e-4)


def test_the_largest_rank_by_counting():
    for count in range(1, 7 * 11 + 1):
        fitting = [rank for rank in range(8) if rank * (18 - rank) <= count]
        assert largest_rank((7, 11), count) == max(fitting)


@pytest.mark.parametrize(
    ("spectrum", "lowest", "expected"),
    [
        ([9, 8, 7, 0.1, 0.09, 0.08], 1, 3),
        ([9, 8, 7, 6, 5, 4], 1, None),
        ([900, 8, 7, 1, 0.9, 0.8], 1, 1),
        ([900, 8, 7, 1, 0.9, 0.8], 2, 3),
        ([0, 0, 0], 1, None),
    ],
)
def test_the_eigengap(spectrum, lowest, expected):
    assert eigengap_rank(np.array(spectrum, float), lowest) == expected


def test_subspace_iteration_approaches_the_svd():
    rng = np.random.default_rng(0)
    Y = rng.standard_normal((60, 40)) * 0.8 ** np.arange(40)
    subspace = Subspace(40, rng)
    for _ in range(6):
        triplets = subspace.leading(Y, 4)
    np.testing.assert_allclose(triplets.values[:4], np.linalg.svd(Y)[1][:4], rtol=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_holding_out_empties_no_row_or_column(seed):
    observed = Observed.of(CompletionProblem(12, 9, 1, 0.3).draw(seed)[0])
    held = hold_out(observed, np.random.default_rng(seed))
    assert held.any()
    assert [len(set(place)) for place in observed.part(~held).places] == [12, 9]


@pytest.mark.parametrize("view", [Observed.standardized, Observed.balanced])
def test_other_units_restore_to_the_same_entries(view):
    M = CompletionProblem(12, 9, 2, 0.7).draw(0)[0] * 10.0 ** np.arange(9)
    M[:, 3] *= 0
    other = view(Observed.of(M))
    assert np.abs(other.values).max() < 5
    np.testing.assert_allclose(other.restored(other.fill(np.full(M.shape, np.nan))), M)
