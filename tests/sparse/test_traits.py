"""A basis, a sign, an intercept, outliers and complex numbers, in every solver that takes them."""

import numpy as np
import pytest
from scipy import fft, ndimage, sparse
from scipy.optimize import linprog, nnls
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from skimage import data

import tl1
from tl1.arrays import relative_error
from tl1.penalties import L1, MCP, TL1
from tl1.problems import SparseProblem, differences
from tl1.problems.sensing import partial_dct_operator
from tl1.sparse import SOLVERS
from tl1.sparse.bases import BASES

A, y, x = SparseProblem(m=40, n=96, k=4).draw(0)


def told(solver, k=4):
    return {"solver": solver} | ({"sparsity": k} if SOLVERS[solver].models == ("sparsity",) else {})


@pytest.mark.parametrize("solver", SOLVERS)
class TestEverySolver:
    def test_finds_a_picture_by_its_cosines(self, solver):
        picture = fft.idctn(x.reshape(8, 12), norm="ortho").ravel()
        result = tl1.recover(A, A @ picture, basis="dct", shape=(8, 12), **told(solver))
        assert relative_error(result.x, picture) < 1e-3
        assert relative_error(result.details["coefficients"], x) < 1e-3

    def test_finds_an_offset_and_outliers(self, solver):
        wrong = y + 7.0
        wrong[[5, 31]] += 2.0, -3.0
        result = tl1.recover(A, wrong, intercept=True, outliers=True, **told(solver, 6))
        assert relative_error(result.x, x) < 1e-3
        assert result.details["intercept"] == pytest.approx(7, abs=1e-3)
        assert result.details["outliers"] == [5, 31]

    def test_keeps_to_a_sign_or_refuses_by_name(self, solver):
        if "nonnegative" not in SOLVERS[solver].takes:
            with pytest.raises(tl1.InputError, match=f"nonnegative .* solver '{solver}'"):
                tl1.recover(A, y, nonnegative=True, **told(solver))
            return
        found = tl1.recover(A, A @ abs(x), nonnegative=True, **told(solver)).x
        assert relative_error(found, abs(x)) < 1e-3
        assert (
            tl1.recover(A, -A @ abs(x), nonnegative=True, max_iter=5, **told(solver)).x.min() >= 0
        )

    def test_takes_complex_numbers_or_refuses_by_name(self, solver):
        F, spectrum, truth = SparseProblem("fourier", 24, 64, 4).draw(1)
        if "complex" not in SOLVERS[solver].takes:
            with pytest.raises(tl1.InputError, match=f"Complex .* solver '{solver}'"):
                tl1.recover(F, spectrum, **told(solver))
            return
        result = tl1.recover(F, spectrum, **told(solver))
        assert result.converged
        assert relative_error(result.x, truth) < 1e-3


@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array, aslinearoperator])
def test_all_the_traits_go_together(wrap):
    F, spectrum, truth = SparseProblem("fourier", 24, 64, 5, amplitudes="positive").draw(2)
    spectrum = spectrum + (1 - 2j) + 3j * (np.arange(24) == 9)
    traits = {"intercept": True, "outliers": True, "solver": "dca"}
    for nonnegative in (False, True):
        result = tl1.recover(wrap(F), spectrum, nonnegative=nonnegative, **traits)
        assert relative_error(result.x, truth) < 1e-6
        assert np.iscomplexobj(result.x) != nonnegative
        assert result.details["intercept"] == pytest.approx(1 - 2j)
        assert result.details["outliers"] == [9]


def test_a_real_operator_does_not_lose_the_imaginary_part():
    real = LinearOperator(A.shape, lambda v: A @ v.real, lambda v: v.real @ A, dtype=float)
    found = tl1.recover(real, (1 + 2j) * y, solver="thresholding").x
    assert relative_error(found, (1 + 2j) * x) < 1e-3


@pytest.mark.parametrize("matrix", ["gaussian", "dct", "blur"])
def test_non_negative_l1_matches_the_lp_optimum(matrix):
    for seed in range(3):
        B, b, _ = SparseProblem(matrix, 20, 150, 14, F=5, amplitudes="positive").draw(seed)
        found = tl1.recover(B, b, penalty=L1(), solver="dca", nonnegative=True).x
        assert found.min() >= 0
        assert relative_error(B @ found, b) < 1e-8
        # Older versions of HiGHS give up on the blur, but solve its dual.
        least = linprog(np.ones(150), A_eq=B, b_eq=b).fun
        least = least or -linprog(-b, B.T, np.ones(150), bounds=(None, None)).fun
        assert found.sum() == pytest.approx(least, rel=1e-7)


@pytest.mark.parametrize("solver", ["dca", "dca-admm", "thresholding"])
def test_a_non_negative_lasso_matches_nnls(solver):
    B, b, _ = SparseProblem(m=30, n=12, k=6, noise=0.05).draw(0)
    shifted = b - 0.05 * np.linalg.pinv(B).T @ np.ones(12)
    found = tl1.recover(B, b, penalty=L1(), solver=solver, lam=0.05, nonnegative=True).x
    np.testing.assert_allclose(found, nnls(B, shifted)[0], atol=1e-5)


def test_an_impossible_sign_is_reported():
    result = tl1.recover(abs(A), -abs(y), solver="dca", nonnegative=True)
    assert not result.converged
    assert "No non-negative x" in result.reason


@pytest.mark.parametrize("shape", [(20, 50), (30, 10)])
@pytest.mark.parametrize("penalty", [L1(), TL1(), MCP()], ids=str)
def test_complex_answers_meet_the_optimality_conditions(shape, penalty):
    rng = np.random.default_rng(0)
    B, b = (rng.normal(size=(*size, 2)) @ [1, 1j] for size in (shape, shape[:1]))
    found = tl1.recover(B, b, penalty=penalty, solver="dca", lam=4.0).x
    pull, used = B.conj().T @ (b - B @ found) / 4, found != 0
    slopes = penalty.weights(abs(found))
    assert used.any()
    np.testing.assert_allclose(pull[used], (slopes * np.sign(found))[used], atol=1e-4)
    assert np.all(abs(pull[~used]) <= slopes[~used] + 1e-6)
    if penalty == L1():  # the same point solves the model whose ball passes through it
        noise = np.linalg.norm(b - B @ found) / np.sqrt(len(b))
        in_ball = tl1.recover(B, b, penalty=penalty, solver="dca", noise=noise).x
        np.testing.assert_allclose(in_ball, found, atol=1e-6)


def test_a_constant_column_is_left_to_the_intercept():
    result = tl1.recover(np.c_[A, np.full(40, 0.3)], y + 1e4, intercept=True)
    assert result.x[-1] == 0
    assert result.details["intercept"] == pytest.approx(1e4)
    flat = tl1.recover(A, np.full(40, 0.1), intercept=True)
    assert (flat.x.any(), flat.details["intercept"]) == (False, pytest.approx(0.1))


def test_outliers_go_with_a_penalty_on_differences():
    B, b, steps = SparseProblem(m=40, n=80, k=3, shape="steps", outliers=2).draw(0)
    result = tl1.recover(B, b, D=differences(80), outliers=True, solver="dca")
    assert relative_error(result.x, steps) < 1e-8
    assert result.details["outliers"] == np.flatnonzero(abs(b - B @ steps) > 1e-9).tolist()


def test_a_picture_too_large_to_store_its_matrix_goes_through_operators():
    rng, basis = np.random.default_rng(0), BASES["wavelet"]((128, 128))
    picture = basis.synthesise(rng.normal(size=basis.size) * (rng.random(basis.size) < 0.01))
    signs = aslinearoperator(sparse.diags_array(rng.choice([-1.0, 1.0], basis.size)))
    camera = partial_dct_operator(rng, 6000, basis.size) @ signs
    result = tl1.recover(
        camera, camera @ picture, basis="wavelet", shape=(128, 128), **told("hard", 200)
    )
    assert relative_error(result.x, picture) < 1e-6


@pytest.mark.parametrize("wrong", [0, 5])
def test_a_tall_table_is_said_to_have_outliers_only_if_it_has(wrong):
    for rng in map(np.random.default_rng, range(8)):
        table = rng.standard_normal((100, 12))
        target = table[:, :3].sum(axis=1) + 0.5 * rng.standard_normal(100)
        target[:wrong] += 30
        details = tl1.recover(table, target, intercept=True).details
        assert details.get("outliers", []) == list(range(wrong))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"basis": "fourier"}, "one of none, wavelet, dct"),
        ({"shape": (8, 12), "solver": "dca"}, "only with basis"),
        ({"shape": 96}, "only with basis"),
        ({"shape": (8, 12), "lam": "cv"}, "lam='cv' cannot go with a shape"),
        ({"basis": "dct", "shape": (8, 8)}, "64 entries but A has 96"),
        ({"basis": "dct", "shape": (-8, -12)}, "whole numbers"),
        ({"basis": "dct", "shape": "8 by 12"}, "such as 32x32"),
        ({"basis": "dct", "D": np.eye(96)}, "only one"),
        ({"basis": "dct", "nonnegative": True, "solver": "dca"}, "cannot go with basis"),
        ({"outliers": 3}, "True or False"),
    ],
)
def test_a_bad_trait_names_its_cause(keywords, cause):
    with pytest.raises(tl1.InputError, match=cause):
        tl1.recover(A, y, **keywords)


def test_a_tall_complex_system_that_nothing_fits():
    rng = np.random.default_rng(1)
    B, b = (rng.normal(size=(*size, 2)) @ [1, 1j] for size in ((30, 4), (30,)))
    faint = tl1.recover(B, b, solver="dca", lam=1e-10)
    assert faint.converged
    np.testing.assert_allclose(faint.x, np.linalg.lstsq(B, b)[0], atol=1e-7)
    assert "Raise noise" in tl1.recover(B, b, solver="dca", noise=0.1).reason


def test_a_picture_with_gaps_in_wavelets_beats_the_nearest_known_pixel():
    picture = data.astronaut()[::8, ::8].mean(axis=2) / 255
    known = np.random.default_rng(0).random(picture.shape) < 0.4
    gaps = sparse.eye_array(picture.size, format="csr")[np.flatnonzero(known)]
    result = tl1.recover(gaps, picture[known], basis="wavelet", shape=picture.shape)
    nearest = picture[tuple(ndimage.distance_transform_edt(~known, return_indices=True)[1])]
    error = relative_error(result.x, picture.ravel())
    assert error < relative_error(nearest, picture)
    assert error / 2 < result.details["error"] < 2 * error
