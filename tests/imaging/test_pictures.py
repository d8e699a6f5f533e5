import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize

import tl1
from tl1.arrays import relative_error
from tl1.files.samples import sample_image
from tl1.penalties import L1
from tl1.problems import Measuring

PHOTO = sample_image("camera", size=48)
SHAPE, TRUTH = PHOTO.shape, PHOTO.ravel()
CAMERA = Measuring(percent=30).camera(PHOTO.size)


def error(A, y=None, **keywords):
    result = tl1.recover(A, A @ TRUTH if y is None else y, shape=SHAPE, **keywords)
    assert result.converged
    return relative_error(result.x, TRUTH)


def test_with_l1_it_reaches_the_least_total_variation():
    def variation(x):
        x = x.reshape(5, 6)
        across, down = np.diff(x, append=x[:, -1:]), np.diff(x, axis=0, append=x[-1:])
        return np.sqrt(across**2 + down**2 + 1e-8).sum()

    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((14, 30)), rng.standard_normal(14)
    fits = {"type": "eq", "fun": lambda x: A @ x - y}
    least = minimize(variation, np.zeros(30), constraints=fits, options={"maxiter": 2000}).fun
    found = tl1.recover(A, y, shape=(5, 6), penalty=L1()).x
    assert relative_error(A @ found, y) < 1e-4
    assert variation(found) == pytest.approx(least, rel=0.005)


def test_a_photograph_comes_back_better_than_by_total_variation_or_wavelets():
    result = tl1.recover(CAMERA, CAMERA @ TRUTH, shape=SHAPE)
    own = relative_error(result.x, TRUTH)
    assert own < 0.9 * error(CAMERA, penalty=L1()) < error(CAMERA, basis="wavelet")
    assert 0.5 < result.details["error"] / own < 2


def test_flat_shapes_are_left_to_the_gradient():
    flat = np.zeros((32, 40))
    flat[5:20, 8:30], flat[12:28, 20:36] = 1, -2
    A = Measuring(percent=30).camera(flat.size)
    result = tl1.recover(A, A @ flat.ravel(), shape=flat.shape)
    assert result.details["route"] == "gradient"
    assert relative_error(result.x, flat.ravel()) < 1e-3


@pytest.fixture(scope="module")
def usual_error():
    return error(CAMERA)


@pytest.mark.parametrize("kind", ["gaussian", "mirrors", "pixels", "fourier"])
def test_other_cameras_do_about_as_well(kind, usual_error):
    rng, size = np.random.default_rng(0), (691, PHOTO.size)
    A, keywords = {
        "gaussian": lambda: (1e-20 * rng.standard_normal(size), {}),
        "mirrors": lambda: (rng.integers(0, 2, size), {"intercept": True}),
        "pixels": lambda: (sparse.eye_array(size[1]).tocsr()[rng.permutation(size[1])[:1400]], {}),
        "fourier": lambda: (np.exp(2j * np.pi * rng.random((345, size[1]))), {"nonnegative": True}),
    }[kind]()
    assert error(A, **keywords) < 1.4 * usual_error


def test_noise_that_is_given_is_not_fitted():
    y = CAMERA @ TRUTH + 0.1 * np.random.default_rng(0).standard_normal(CAMERA.shape[0])
    assert error(CAMERA, y, noise=0.1) < 0.9 * error(CAMERA, y)


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_a_blank_picture_comes_back(level):
    result = tl1.recover(CAMERA, CAMERA @ np.full(PHOTO.size, level), shape=SHAPE)
    assert result.converged
    np.testing.assert_allclose(result.x, level, atol=1e-5)


def test_data_that_no_picture_fits_are_reported():
    rng = np.random.default_rng(0)
    result = tl1.recover(rng.standard_normal((90, 36)), rng.standard_normal(90), shape=(6, 6))
    assert not result.converged and "give noise" in result.reason
