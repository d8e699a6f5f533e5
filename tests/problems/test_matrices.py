import numpy as np
import pytest

from tl1 import InputError
from tl1.problems import CompletionProblem
from tl1.problems.matrices import FACTORS


@pytest.mark.parametrize("factors", FACTORS)
def test_the_rank_and_the_count_are_as_asked(factors):
    problem = CompletionProblem(30, 20, 4, 0.45, factors)
    M, truth = problem.draw(3)
    seen = ~np.isnan(M)
    assert np.linalg.matrix_rank(truth) == 4 and seen.sum() == problem.observed == 270
    np.testing.assert_array_equal(M[seen], truth[seen])
    np.testing.assert_array_equal(M, problem.draw(3)[0])
    assert not np.array_equal(truth, problem.draw(4)[1])


@pytest.mark.parametrize(
    ("settings", "mean_square"),
    [
        ({"mean": 0}, 5),
        ({"mean": 0, "covariance": 0.7}, 5 + 20 * 0.7**2),
        ({"mean": 1}, 5 * 2**2 + 20),
        ({"factors": "uniform"}, 5 / 9 + 20 / 16),
        ({"factors": "chi-square"}, 5 * 3**2 + 20),
    ],
)
def test_the_entries_have_the_moments_of_their_factors(settings, mean_square):
    problem = CompletionProblem(300, 300, 5, **settings)
    measured = np.mean([problem.draw(seed)[1] ** 2 for seed in range(12)])
    assert measured == pytest.approx(mean_square, rel=0.12)


def test_noise_is_relative_and_changes_nothing_else():
    clean, noisy = (CompletionProblem(noise=noise).draw(0)[0] for noise in (0, 0.05))
    assert np.array_equal(np.isnan(clean), np.isnan(noisy))
    assert np.nanstd(noisy - clean) / np.nanmean(clean**2) ** 0.5 == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_no_row_or_column_is_empty(seed):
    seen = ~np.isnan(CompletionProblem(10, 40, 1, 0.01).draw(seed)[0])
    assert seen.any(axis=0).all() and seen.any(axis=1).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"rank": 101}, "at most 100"), ({"rows": 10**6}, "limit"), ({"sampling": 0}, "sampling")],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        CompletionProblem(**settings)
