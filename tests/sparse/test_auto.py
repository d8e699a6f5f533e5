import numpy as np
import pytest
from sklearn.linear_model import LassoCV
from sklearn.preprocessing import PolynomialFeatures

import tl1
from tl1.arrays import relative_error
from tl1.experiments.watching import Case
from tl1.penalties import L1, MCP
from tl1.problems import SparseProblem
from tl1.problems.sensing import partial_dct_operator


@pytest.mark.parametrize(
    "problem",
    [SparseProblem(k=28), SparseProblem(n=1024, k=18, r=0.8), SparseProblem("dct", 64, 1024, 17)],
    ids=["gaussian", "correlated", "dct"],
)
def test_it_recovers_what_dca_cannot_and_knows_when_it_has(problem):
    wins = {"auto": 0, "dca": 0}
    for A, y, x in map(problem.draw, range(10)):
        result = tl1.recover(A, y, effort=0.3)
        wins["auto"] += (recovered := relative_error(result.x, x) < 1e-3)
        wins["dca"] += relative_error(tl1.recover(A, y, solver="dca").x, x) < 1e-3
        assert recovered == ("Found a sparse solution" in result.reason)
    assert wins["auto"] >= max(8, wins["dca"] + 2)


@pytest.mark.parametrize("penalty", [None, MCP()])
@pytest.mark.parametrize("unit", [1e-9, 1e7])
def test_units_do_not_matter(penalty, unit):
    A, y, x = SparseProblem(k=24).draw(1)
    scales = 10 ** np.random.default_rng(0).uniform(-6, 6, 256)
    result = tl1.recover(A * scales, y * unit, penalty=penalty)
    assert relative_error(result.x * scales / unit, x) < 1e-9


def test_a_given_penalty_is_the_one_minimised():
    A, y, _ = SparseProblem(k=22).draw(0)
    A /= np.linalg.norm(A, axis=0)
    result = tl1.recover(A, y, penalty=L1(), effort=0.05)
    assert not result.converged
    np.testing.assert_allclose(result.x, tl1.recover(A, y, penalty=L1(), solver="dca").x, atol=1e-9)


@pytest.mark.parametrize("r", [0, pytest.param(0.8, marks=pytest.mark.thorough)])
def test_a_hopeless_problem_is_not_passed_off_as_recovered(r):
    for seed in range(3):
        result = tl1.recover(*SparseProblem(k=50, r=r).draw(seed)[:2], effort=0.05)
        assert not result.converged
        assert "No sparse solution" in result.reason


@pytest.mark.parametrize("given", [None, 0.01])
@pytest.mark.parametrize(
    "problem",
    [SparseProblem(m=128, n=512, k=20, noise=0.01), SparseProblem(m=200, n=40, k=8, noise=0.01)],
    ids=["wide", "tall"],
)
def test_noisy_data_get_a_sparse_debiased_fit(problem, given):
    ratios = []
    for case in (Case.drawn(problem, seed) for seed in range(7)):
        result = tl1.recover(case.A, case.y, noise=given)
        ratios.append(relative_error(result.x, case.truth) / case.oracle_error())
        assert result.converged
        assert np.count_nonzero(result.x) <= problem.k + 2
        assert np.all(result.x[np.abs(case.truth) > 7 * problem.noise])
        assert result.details["noise"] == pytest.approx(0.01, rel=0.3)
        assert ("estimated" in result.reason) == (given is None)
    assert np.median(ratios) < 1.5


def test_data_rounded_to_single_precision():
    A, y, x = SparseProblem(k=15).draw(0)
    result = tl1.recover(A.astype(np.float32), y.astype(np.float32))
    assert result.converged
    np.testing.assert_array_equal(result.x != 0, x != 0)


@pytest.mark.parametrize("keywords", [{}, {"solver": "tl1it-s1", "sparsity": 100}])
def test_an_operator_too_large_to_store(keywords):
    rng = np.random.default_rng(0)
    A, x = partial_dct_operator(rng, 2500, 12_000), np.zeros(12_000)
    x[rng.choice(12_000, 100, replace=False)] = rng.normal(size=100)
    assert relative_error(tl1.recover(A, A @ x, **keywords).x, x) < 1e-5
    with pytest.raises(tl1.InputError, match="store it in full"):
        tl1.recover(A, A @ x, solver="dca")


def test_a_lucky_fit_of_whole_numbers_is_not_called_a_recovery():
    for A, y, x in map(SparseProblem("bernoulli", 20, 60, 9, amplitudes="equal").draw, range(20)):
        result = tl1.recover(A, y, effort=0.05)
        assert not result.converged or np.count_nonzero(result.x) <= np.count_nonzero(x)


def test_a_square_system_with_noise_gets_a_sparse_fit():
    A, y, x = SparseProblem(m=100, n=100, k=5, noise=0.01).draw(0)
    result = tl1.recover(A, y, effort=0.1)
    assert result.converged and np.count_nonzero(result.x) <= 6
    assert relative_error(result.x, x) < 0.05


def test_the_only_solution_is_no_recovery_when_it_is_dense():
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((30, 30)), rng.standard_normal(30)
    result = tl1.recover(A, A @ x, effort=0.05)
    assert not result.converged and "only solution" in result.reason
    np.testing.assert_allclose(result.x, x, atol=1e-6)


@pytest.mark.parametrize("k", [10, 50])
def test_a_given_sparsity_is_never_exceeded(k):
    A, y, _ = SparseProblem(k=k).draw(0)
    assert 0 < np.count_nonzero(tl1.recover(A, y, sparsity=6, effort=0.05).x) <= 6


def test_a_given_sparsity_holds_for_an_operator():
    A, x = partial_dct_operator(np.random.default_rng(0), 1500, 6000), np.zeros(6000)
    x[::300] = np.arange(1, 21)
    assert 0 < np.count_nonzero(tl1.recover(A, A @ x, sparsity=6).x) <= 6


def test_dense_differences_are_not_called_a_recovery():
    A, y, _ = SparseProblem(m=20, n=60, k=15).draw(0)
    assert not tl1.recover(A, y, D=np.roll(np.eye(60), 1, axis=1) - np.eye(60)).converged


@pytest.mark.parametrize(
    ("A", "x"),
    [
        ([[1, 0, 2], [0, 1, 3]], [0, 0, 1]),
        ([[2, 1, 0], [1, 1, 1], [0, 1, 2]], [0, 1, 0]),
        (np.vander(np.arange(-3, 4), 4).T, [0, 2, 0, 0, 0, -1, 0]),
    ],
)
def test_a_textbook_system_of_whole_numbers_is_solved(A, x):
    result = tl1.recover(A, np.dot(A, x))
    assert result.converged
    np.testing.assert_allclose(result.x, x, atol=1e-9)


def regression(snr, seed, m=60, n=200, k=4):
    rng, x = np.random.default_rng(seed), 1.0 * (np.arange(n) % (n // k) == 7)
    A = rng.standard_normal((m, n))
    return A, A @ x + np.sqrt(k / snr) * rng.standard_normal(m), x


@pytest.mark.parametrize(
    ("penalty", "intercept"),
    [
        (None, False),
        (MCP(), True),
        pytest.param(None, True, marks=pytest.mark.thorough),
        pytest.param(MCP(), False, marks=pytest.mark.thorough),
    ],
)
def test_strong_noise_is_not_fitted(penalty, intercept):
    risks = []
    for A, y, x in (regression(0.25, seed) for seed in range(16)):
        result = tl1.recover(A, y, penalty=penalty, intercept=intercept, effort=0.02)
        risks.append(relative_error(result.x, x) ** 2)
        assert penalty is None or np.count_nonzero(result.x) < len(y) / 3
    assert np.mean(risks) < 1.2


def test_it_predicts_better_than_lasso_cv():
    ours = theirs = 0.0
    for A, y, x in (regression(3, seed) for seed in range(6)):
        result = tl1.recover(A, y, intercept=True)
        assert result.converged and result.details["route"] in ("best subset", "cross-validation")
        ours += np.sum((result.x - x) ** 2)
        theirs += np.sum((LassoCV(max_iter=10**5).fit(A, y).coef_ - x) ** 2)
    assert ours < 0.8 * theirs


def test_it_says_when_nothing_stands_out():
    A, noises = regression(1, 0)[0], np.random.default_rng(1).standard_normal((8, 60))
    results = [tl1.recover(A, y, intercept=True) for y in noises]
    assert sum("Nothing stands out" in r.reason and not r.converged for r in results) >= 6
    assert sum(not r.x.any() for r in results) >= 4


def test_copies_of_a_sample_do_not_shrink_the_error_estimate():
    t, ratios = np.arange(256), []
    tones = np.cos(0.31 * t) + 0.6 * np.cos(0.83 * t + 1) + 0.4 * np.cos(1.71 * t + 2)
    for seed in range(4):
        A = np.eye(256)[np.random.default_rng(seed).integers(256, size=110)]
        result = tl1.recover(A, A @ tones, basis="dct")
        ratios.append(result.details["error"] / relative_error(result.x, tones))
    assert min(ratios) > 0.5 and max(ratios) < 2


@pytest.mark.thorough
def test_products_with_a_rare_category_do_not_give_wild_predictions():
    """No training row is in the category, so its products are faint copies of other columns."""
    ours = theirs = 0.0
    for rng in map(np.random.default_rng, range(6)):
        Z = np.c_[rng.standard_normal((1040, 8)), np.arange(1040) >= 1020]
        X = PolynomialFeatures(2, include_bias=False).fit_transform((Z - Z.mean(0)) / Z.std(0))
        y = Z[:, :5].sum(axis=1) + 1.5 * rng.standard_normal(1040)
        result = tl1.recover(X[:40], y[:40], intercept=True)
        ours += np.mean((X[40:] @ result.x + result.details["intercept"] - y[40:]) ** 2)
        theirs += np.mean(
            (LassoCV(max_iter=10**5).fit(X[:40], y[:40]).predict(X[40:]) - y[40:]) ** 2
        )
    assert ours < 1.15 * theirs


@pytest.mark.thorough
def test_an_intercept_does_not_cut_short_the_search_for_many_spikes():
    wins = {0: 0, 1: 0}  # by effort; at zero, the search has one round
    for A, y, x in map(SparseProblem(k=28, offset=5).draw, range(20)):
        for effort in wins:
            result = tl1.recover(A, y, intercept=True, effort=effort)
            wins[effort] += relative_error(result.x, x) < 1e-3
    assert wins[1] >= wins[0] + 2


def correlated_columns(rng, m, n):
    A = rng.standard_normal((m, n))
    for j in range(1, n):
        A[:, j] = 0.5 * A[:, j - 1] + np.sqrt(0.75) * A[:, j]
    return A


@pytest.mark.thorough
def test_correlated_columns_do_not_cut_short_the_search_for_many_spikes():
    wins = {0: 0, 1: 0, 1.001: 0}  # by effort: one round, the usual search and the full one
    for rng in map(np.random.default_rng, range(30)):
        A, x = correlated_columns(rng, 64, 256), SparseProblem(k=27).draw(rng.integers(99))[2]
        for effort in wins:
            wins[effort] += relative_error(tl1.recover(A, A @ x, effort=effort).x, x) < 1e-3
    assert wins[0] + 2 <= wins[1] >= wins[1.001] - 1


def test_a_search_that_was_cut_short_says_how_to_lengthen_it():
    rng = np.random.default_rng(0)
    A, y = correlated_columns(rng, 40, 400), rng.standard_normal(40)
    assert "raise effort" in tl1.recover(A, y).reason
    assert "raise effort" not in tl1.recover(A, y, intercept=True).reason


@pytest.mark.thorough
def test_faint_noise_does_not_turn_spikes_among_cosines_into_a_dense_answer():
    for A, y, x in map(SparseProblem("dct", 64, 1024, 8, noise=0.001).draw, range(30)):
        result = tl1.recover(A, y)
        assert result.details["route"] == "best subset" and relative_error(result.x, x) < 0.05


@pytest.mark.parametrize("seeds", [(2, 10), pytest.param(range(12), marks=pytest.mark.thorough)])
def test_a_blend_of_the_paths_and_the_mixture_knows_its_error(seeds):
    """Of the twelve seeds, 2 and 10 end in a blend."""
    ratios = []
    for rng in map(np.random.default_rng, seeds):
        A = rng.standard_normal((100, 250))
        x = rng.permutation(np.arange(1, 251) ** -1.5 * rng.choice([-1, 1], 250))
        result = tl1.recover(A, A @ x + 3, intercept=True, effort=0.2)
        if result.details["route"] == "cross-validation" and result.x.all():
            assert result.details["nonzeros"] == len(x)
            ratios.append(result.details["error"] / relative_error(result.x, x))
    assert ratios and all(1 / 3 < ratio < 3 for ratio in ratios)
