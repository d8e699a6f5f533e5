import numpy as np
import pandas as pd
import pytest

from tl1 import InputError, complete
from tl1.arrays import relative_error
from tl1.lowrank import SOLVERS
from tl1.penalties import L1, MCP, PENALTIES, TL1, L1MinusL2
from tl1.problems import CompletionProblem

NAN = np.nan
EASY = CompletionProblem(40, 30, 3, 0.6)
M, TRUTH = EASY.draw(1)


def errors(problem, seeds, **keywords):
    draws = map(problem.draw, seeds)
    return np.array([relative_error(complete(M, **keywords).x, truth) for M, truth in draws])


@pytest.mark.parametrize("rank", [None, 3])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_recovers_an_easy_matrix_and_leaves_it_alone(solver, rank):
    given = M.copy()
    result = complete(given, solver=solver, rank=rank)
    assert result.converged and result.details["rank"] == 3
    assert relative_error(result.x, TRUTH) < 1e-5
    np.testing.assert_array_equal(given, M)


@pytest.mark.parametrize(
    ("problem", "keywords"),
    [
        (CompletionProblem(rank=18), {"rank": 18}),
        (CompletionProblem(rank=20), {"rank": 20}),
        (CompletionProblem(rank=21), {"rank": 21}),
        (CompletionProblem(rank=18), {"rank": 18, "solver": "ts1-s1"}),
        (CompletionProblem(rank=18), {"rank": 18, "solver": "ts1-s2"}),
        (CompletionProblem(rank=15), {}),
        (CompletionProblem(rank=15), {"solver": "ts1-s2"}),
        (CompletionProblem(covariance=0.7), {}),
        (CompletionProblem(factors="uniform"), {}),
        (CompletionProblem(rank=7, factors="chi-square"), {}),
    ],
)
def test_past_the_thesis(problem, keywords):
    assert errors(problem, range(2), **keywords).max() < 1e-5


def test_the_convex_method_needs_more_entries():
    assert errors(CompletionProblem(rank=15), [0], solver="nuclear").min() > 1e-2


def test_a_wandering_run_starts_again():
    M = CompletionProblem(50, 50, 11).draw(0)[0]
    path = complete(M, solver="ts1-s2", rank=11).history
    thresholds = np.array([step["threshold"] for step in path])
    assert 1 <= np.sum(thresholds[1:] > 5 * thresholds[:-1]) <= 2


def test_ts1_cuts_the_rank_at_the_eigengap_in_noise():
    M, truth = CompletionProblem(60, 60, rank=4, sampling=0.5, noise=0.01).draw(0)
    result = complete(M, solver="ts1-s2")
    assert result.details["rank"] == 4 and relative_error(result.x, truth) < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_auto_stops_at_the_noise(seed):
    M, truth = CompletionProblem(noise=0.01).draw(seed)
    result = complete(M)
    assert result.converged and result.details["rank"] == 10
    assert relative_error(result.x, truth) < 0.01
    assert result.details["misfit"] > 0.005


@pytest.mark.parametrize("scale", [1e-200, 1e-3, 1e200])
@pytest.mark.parametrize("solver", ["auto", "ts1-s2", "irls"])
def test_the_scale_does_not_matter(solver, scale):
    assert relative_error(complete(scale * M, solver=solver).x / scale, TRUTH) < 1e-6


@pytest.mark.parametrize("rank", [None, 2])
@pytest.mark.parametrize("seed", range(4))
def test_rows_and_columns_of_very_different_sizes(seed, rank):
    rng = np.random.default_rng(seed)
    sizes = np.outer(rng.lognormal(0, 2, 20), rng.lognormal(0, 2, 12))
    M, truth = CompletionProblem(20, 12, 2, 0.7).draw(seed)
    assert relative_error(complete(sizes * M, rank=rank).x / sizes, truth) < 1e-6


def test_auto_takes_no_full_svd_of_a_large_matrix(monkeypatch):
    M, truth = CompletionProblem(300, 250, 5, 0.3).draw(0)
    sides, svd = [], np.linalg.svd
    monkeypatch.setattr(np.linalg, "svd", lambda A, **k: sides.append(min(A.shape)) or svd(A, **k))
    assert relative_error(complete(M).x, truth) < 1e-8
    assert max(sides) < 30


@pytest.mark.parametrize("solver", ["ts1", "ts1-s2"])
def test_a_full_svd_gives_the_same_answer(solver):
    assert relative_error(complete(M, solver=solver, full_svd=True).x, TRUTH) < 1e-6


@pytest.mark.parametrize(
    "penalty", [kind() for kind in PENALTIES.values() if SOLVERS["ts1"].needs.met_by(kind())]
)
def test_ts1_takes_any_separable_penalty(penalty):
    assert relative_error(complete(M, solver="ts1", penalty=penalty).x, TRUTH) < 1e-4


@pytest.mark.parametrize("accelerate", [True, False])
@pytest.mark.parametrize("penalty", [L1(), TL1(a=10), MCP()])
def test_ts1_ends_at_a_fixed_point_of_the_printed_step(penalty, accelerate):
    noisy = CompletionProblem(20, 16, 2, 0.8, noise=0.05).draw(0)[0]
    x = complete(noisy, solver="ts1", penalty=penalty, lam=1.0, accelerate=accelerate).x
    left, values, right = np.linalg.svd(np.where(np.isnan(noisy), x, noisy), full_matrices=False)
    assert relative_error(left * penalty.prox(values, 1.0) @ right, x) < 1e-5


def test_nuclear_meets_the_optimality_conditions():
    noisy = CompletionProblem(20, 16, 2, 0.7, noise=0.1).draw(0)[0]
    x = complete(noisy, solver="nuclear", lam=1.5, tol=1e-10, max_iter=20_000).x
    dual = np.nan_to_num(noisy - x) / 1.5
    assert np.linalg.norm(dual, 2) < 1 + 1e-5
    assert np.vdot(dual, x) == pytest.approx(np.linalg.norm(x, "nuc"), rel=1e-5)


@pytest.mark.parametrize("solver", ["auto", "ts1-s2", "factorization"])
def test_with_nothing_missing_a_rank_gives_the_truncated_svd(solver):
    whole = TRUTH + 0.1 * np.random.default_rng(0).standard_normal(TRUTH.shape)
    left, values, right = np.linalg.svd(whole, full_matrices=False)
    best = left[:, :3] * values[:3] @ right[:3]
    assert relative_error(complete(whole, solver=solver, rank=3).x, best) < 5e-3


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([[3]], [[3]]),
        ([[1, 2, 3]], [[1, 2, 3]]),
        ([[0, NAN], [0, 0]], [[0, 0], [0, 0]]),
        ([[1, 2, 3], [2, 4, None], [NAN, 6, 9]], [[1, 2, 3], [2, 4, 6], [3, 6, 9]]),
    ],
)
def test_tiny_matrices(given, expected, solver):
    np.testing.assert_allclose(complete(given, solver=solver).x, expected, atol=1e-5)


def test_a_masked_array_marks_what_is_missing():
    masked = np.ma.array(np.nan_to_num(M, nan=99), mask=np.isnan(M))
    assert relative_error(complete(masked).x, TRUTH) < 1e-8


def test_an_answer_that_the_entries_do_not_determine_is_not_called_converged():
    apart = np.where(np.kron(np.eye(2), np.ones((3, 3))), 1.0, NAN)
    one_entry = M.copy()
    one_entry[4] = [TRUTH[4, 0], *[NAN] * 29]
    scarce = CompletionProblem(20, 20, 8, 0.4).draw(0)[0]
    for result, words in [
        (complete(apart), "2 groups"),
        (complete(one_entry, rank=3), "row 4"),
        (complete(scarce, rank=8), "freedom ratio 1.60"),
        (complete(M, max_iter=2), "limit of 2"),
    ]:
        assert not result.converged and words in result.reason


@pytest.mark.parametrize("solver", SOLVERS)
def test_on_step_stops_it_with_the_picture_it_saw(solver):
    seen = []
    result = complete(M, solver=solver, on_step=lambda s: seen.append(s.x) or s.iteration == 3)
    assert not result.converged and result.iterations == 3
    np.testing.assert_array_equal(result.x, seen[-1])


def test_a_seed_repeats_a_run():
    first, again, other = (complete(M, seed=seed).x for seed in (5, 5, 6))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("given", "keywords", "message"),
    [
        ([1, 2], {}, "2-dimensional"),
        ([["a"]], {}, "real numbers"),
        ([[1j]], {}, "complex"),
        ([[NAN]], {}, "no observed entry"),
        ([[1, np.inf]], {}, "infinite value at index 0, 1"),
        ([[1, 2], [NAN, NAN]], {}, "row 1"),
        ([[NAN, 2], [NAN, 1]], {}, "column 0"),
        (np.broadcast_to(1.0, (8000, 8000)), {}, "over the limit"),
        (M, {"rank": 31}, "from 1 to 30"),
        (M, {"rank": 0}, "rank cannot"),
        (M, {"solver": "best"}, "one of auto"),
        (M, {"solver": "ts1", "penalty": L1MinusL2()}, "does not suit"),
        (M, {"lam": 1}, "not an option"),
        (M, {"solver": "ts1", "accelerate": False}, "positive lam"),
        (1e200 * M, {"solver": "ts1"}, "Rescale"),
    ],
)
def test_refusals(given, keywords, message):
    with pytest.raises(InputError, match=message):
        complete(given, **keywords)


@pytest.mark.parametrize(
    "table",
    [
        [[1, 3, 3, 0], [5, 3, 4, 0], [3, NAN, NAN, 4], [2, 0, 4, 5]],
        [[NAN, 0, 1, 2], [0, 1, 2, 3], [1, 2, 4, 6], [3, 3, NAN, 9]],
        [[10, 4, 7], [4, NAN, 3]],
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_tiny_table_of_whole_numbers_is_filled(table):
    assert np.isfinite(complete(table).x).all()


def test_a_short_wide_noisy_matrix_is_not_taken_for_a_table():
    assert np.median(errors(CompletionProblem(6, 500, 1, 0.7, noise=0.1), range(3))) < 0.1


def test_factors_to_spare_are_not_called_converged():
    for given, truth in map(EASY.draw, range(3)):
        result = complete(given, solver="factorization", rank=4)
        assert not result.converged or relative_error(result.x, truth) < 1e-3


def test_the_blanks_of_pandas():
    assert relative_error(complete(pd.DataFrame(M).convert_dtypes()).x, TRUTH) < 1e-5
