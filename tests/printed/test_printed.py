"""The fast solvers against the algorithms as they are printed, iterate by iterate."""

from itertools import islice

import numpy as np
import pytest

import tl1
from tl1.penalties import TL1, L1MinusLr, L1MinusTopQ
from tl1.printed import thesis, wang, zhang_xin
from tl1.problems import CompletionProblem, SparseProblem
from tl1.sparse import admm

SEEDS = pytest.mark.parametrize("seed", range(3))


def iterates(call, *data, **keywords):
    seen = []
    call(*data, on_step=lambda step: seen.append(step.x), **keywords)
    return seen


def assert_alike(fast, printed, at_least, atol=1e-9):
    assert len(fast) >= at_least and np.abs(fast[0] - fast[-1]).max() > 5 * atol
    np.testing.assert_allclose(fast, list(islice(printed, len(fast))), rtol=0, atol=atol)


def problem(seed, k=5):
    A, y, _ = SparseProblem(m=20, n=40, k=k).draw(seed)
    return A, y, 0.99 / np.linalg.norm(A, 2) ** 2


@SEEDS
@pytest.mark.parametrize("solver", ["dca", "dca-admm"])
def test_algorithm_1(solver, seed):
    A, y, _ = problem(seed)
    fast = iterates(tl1.recover, A, y, penalty=TL1(a=0.7), solver=solver, lam=0.02)[:4]
    assert_alike(fast, zhang_xin.algorithm_1(A, y, 0.02, a=0.7, delta=0.2), 3, atol=1e-5)


@SEEDS
def test_algorithm_2(seed):
    (A, y, _), lam, a, delta, c = problem(seed), 0.02, 0.7, 0.2, 0.01
    v, z = 0.01 * np.random.default_rng(seed).standard_normal((2, 40))
    threshold = lam * (a + 1) / (a * delta)
    solve = admm._ridge_solver(A, 2 * c + delta)
    sweeps = admm._regularised(solve, y @ A + v, z, np.zeros(40), (-threshold, threshold), delta)
    printed = (zhang_xin.algorithm_2(A, y, v, lam, a, delta, c, z, n) for n in range(1, 21))
    assert_alike([twin for _, twin in islice(sweeps, 20)], printed, 20)


def harder_than_l1(seed):
    """With entries of variance 1, as in the paper."""
    A, y, _ = problem(seed, k=12)
    return A / np.sqrt(np.mean(A**2)), y


@SEEDS
def test_algorithm_3_sweep_for_sweep(seed):
    A, y = harder_than_l1(seed)
    fast = iterates(tl1.recover, A, y, penalty=TL1(a=0.2), solver="dca-admm")[:3]
    assert_alike(fast, zhang_xin.algorithm_3(A, y, a=0.2, delta=10), 2)


@SEEDS
@pytest.mark.thorough
def test_algorithm_3_run_to_its_limit_takes_the_exact_steps(seed):
    A, y = harder_than_l1(seed)
    fast = iterates(tl1.recover, A, y, penalty=TL1(a=0.2), solver="dca")[:2]
    printed = zhang_xin.algorithm_3(A, y, a=0.2, delta=100, eps_inner=1e-8, steps=20_000)
    assert_alike(fast, printed, 2, atol=1e-3)


@SEEDS
@pytest.mark.parametrize("a", [0.02, 1.0], ids=["jumping", "continuous"])
def test_algorithm_4(a, seed):
    A, y, mu = problem(seed)
    told = {"sparsity": 5, "start": "zero", "sharpen": False, "max_iter": 40}
    fast = iterates(tl1.recover, A, y, penalty=TL1(a=a), solver="tl1it-s1", **told)
    assert_alike(fast, thesis.algorithm_4(A, y, 5, a, mu, np.zeros(40)), 40)


@SEEDS
def test_algorithm_5(seed):
    A, y, mu = problem(seed)
    fast = iterates(tl1.recover, A, y, solver="tl1it-s2", sparsity=5, start="zero", max_iter=40)
    assert_alike(fast, thesis.algorithm_5(A, y, 5, mu, np.zeros(40)), 40)


@SEEDS
@pytest.mark.parametrize(("lam", "a"), [(0.5, 10.0), (2.0, 1.0)], ids=["continuous", "jumping"])
def test_ts1(lam, a, seed):
    M, _ = CompletionProblem(20, 15, rank=2, sampling=0.6).draw(seed)
    plain = {"lam": lam, "accelerate": False, "full_svd": True, "max_iter": 20}
    fast = iterates(tl1.complete, M, solver="ts1", penalty=TL1(a=a), **plain)
    assert_alike(fast, thesis.ts1(M, lam, a, mu=1), 20)


@SEEDS
def test_pggs(seed):
    A, b, step = problem(seed)
    mu = 0.1 * np.abs(b @ A).max()  # Wang's first weight, so that no stage comes before it
    keywords = {"penalty": L1MinusTopQ(3, 0.8), "grow_q": False, "lam": mu, "max_iter": 40}
    fast = iterates(tl1.recover, A, b, solver="pggs", **keywords)
    assert_alike(fast, wang.pggs(A, b, mu, 3, 0.8, 1 / step), 40)


@SEEDS
@pytest.mark.parametrize("r", [1.5, 2, 3])
def test_majorp(r, seed):
    A, b, step = problem(seed)
    mu = 0.1 * np.abs(b @ A).max()
    fast = iterates(
        tl1.recover, A, b, solver="majorp", penalty=L1MinusLr(r, 0.8), lam=mu, max_iter=40
    )
    assert_alike(fast, wang.majorp(A, b, mu, r, 0.8, 1 / step), 40)
