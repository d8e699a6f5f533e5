import numpy as np
import pytest
from scipy.signal import lfilter

from tl1 import InputError
from tl1.experiments.signals import WAYS, Sensing, snr
from tl1.files.recordings import sample_recording
from tl1.problems import Measuring
from tl1.signals import fill_blanks, recover_in_frames, with_dropouts_blank
from tl1.signals.gaps import runs_of
from tl1.signals.prediction import continuation

GUITAR = sample_recording("guitar").values[1120:2220]


@pytest.mark.parametrize("how", ["mixtures", "samples", "gaps"])
def test_frames_join_into_the_signal(how):
    A = Measuring(how, 50).matrix(len(GUITAR))
    assert A.shape[0] == 550
    result = recover_in_frames(A, A @ GUITAR, basis="dct", solver="dca", tol=0.1)
    assert snr(result.x, GUITAR) > snr(A.T @ (A @ GUITAR), GUITAR) + 6
    assert result.iterations == 6


def test_the_fades_add_up_to_one_and_a_run_can_be_stopped():
    ramp = np.arange(1.0, 101)
    keywords = {"frame": 32, "solver": "dca"}
    np.testing.assert_allclose(recover_in_frames(np.eye(100), ramp, **keywords).x, ramp)
    stopped = recover_in_frames(np.eye(100), ramp, on_step=lambda step: True, **keywords)
    assert (stopped.converged, np.count_nonzero(stopped.x)) == (False, 32)


def test_measurements_that_no_frame_holds_are_reported():
    assert not recover_in_frames(np.ones((3, 100)), np.ones(3), frame=32).converged


@pytest.mark.parametrize("how", ["mixtures", "samples", "gaps"])
def test_more_measurements_only_add_rows(how):
    few, many = (Measuring(how, percent).matrix(64, seed=3) for percent in (25, 50))
    assert {row.tobytes() for row in few} < {row.tobytes() for row in many}


def test_blanks_are_filled_better_than_by_lines_and_nothing_else_changes():
    truth = np.c_[GUITAR + 1000, GUITAR]
    holed = truth.copy()
    holed[:3, 0] = holed[400:440, 0] = holed[-5:, 1] = np.nan
    blank, filled = np.isnan(holed), fill_blanks(holed).x
    np.testing.assert_array_equal(filled[~blank], truth[~blank])
    line = np.linspace(truth[399, 0], truth[440, 0], 42)[1:-1]
    assert np.std((filled - truth)[blank]) < 0.3 * np.std(line - truth[400:440, 0])


@pytest.mark.thorough
def test_the_trials_choose_the_method_and_foretell_its_error():
    rng = np.random.default_rng(0)
    blank = np.arange(3000) % 150 // 10 == 7
    walk, hum = (
        np.cumsum(rng.normal(size=3000)),
        np.sin(np.arange(3000) / 3) + rng.normal(0, 0.05, 3000),
    )
    for truth, method in ((walk, "straight lines"), (hum, "a sparse spectrum")):
        result = fill_blanks(np.where(blank, np.nan, truth))
        assert (result.converged, result.details["method"]) == (True, method)
        assert 0.5 < np.std((result.x - truth)[blank]) / result.details["error"] < 2
    noise = fill_blanks(np.where(blank, np.nan, rng.normal(size=3000)))
    assert not noise.converged
    assert "cannot be trusted" in noise.reason


@pytest.mark.parametrize("seed", range(12))
def test_any_pattern_of_blanks_is_filled_with_values_of_the_signals_size(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(40, 400)
    signal = [np.ones(n), GUITAR[:n], np.arange(n) // 30][seed % 3] * 10.0 ** rng.integers(
        -200, 100
    )
    blank = np.repeat(rng.random(n) < 0.4, rng.integers(1, 9))[:n]
    filled = fill_blanks(np.where(blank, np.nan, signal)).x
    assert np.abs(filled).max() < 3 * np.abs(signal).max()


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        (np.r_[GUITAR, np.full(5001, np.nan)], "from sample 1,101 is 5,001 long"),
        (np.r_[1.0, np.full(40, np.nan)], "Fewer than 4"),
        (np.r_[GUITAR, np.inf], "infinite"),
    ],
)
def test_what_cannot_be_filled_is_refused(signal, cause):
    with pytest.raises(InputError, match=cause):
        fill_blanks(signal)


def test_a_dropout_is_told_from_a_pause():
    sound = np.c_[GUITAR, GUITAR]
    sound[:50] = sound[300:340] = sound[500:505] = sound[600:640, 0] = 0
    sound[800:1000] *= np.maximum(np.abs(np.linspace(-1, 1, 200)) - 0.3, 0)[:, None] ** 3
    left, right = (runs_of(blank).tolist() for blank in np.isnan(with_dropouts_blank(sound)).T)
    assert left == [[300, 340], [600, 640]] and right == [[300, 340]]


def test_a_dropout_in_a_quiet_passage_is_found_but_not_the_zeros_of_rounding():
    hum = np.sin(np.arange(3000) / 40)
    sound = np.round(np.r_[30_000 * hum, 200 * hum, 1.2 * hum])[:, None]
    sound[4000:4100] = 0
    assert runs_of(np.isnan(with_dropouts_blank(sound)[:, 0])).tolist() == [[4000, 4100]]


@pytest.mark.thorough
@pytest.mark.parametrize("rate", [8000, 44_100])
def test_100_ms_are_filled_and_a_longer_dropout_is_named(rate):
    chord = np.sin(2 * np.pi * np.outer(np.arange(2 * rate) / rate, [220, 331])).sum(axis=1)
    short, long = slice(rate // 2, rate * 6 // 10), slice(rate * 3 // 2, rate * 7 // 4)
    sound = chord[:, None].copy()
    sound[short] = sound[long] = 0
    result = fill_blanks(with_dropouts_blank(sound, rate), rate=rate)
    assert np.std(result.x[short, 0] - chord[short]) < 0.05
    assert not result.converged and "1.500 to 1.750 s" in result.reason
    assert not result.x[long].any() and len(result.details["too_long"]) == 1


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["speech", "guitar", "hiss"])  # three notes start in a gap
@pytest.mark.parametrize("length", [24, 160])  # 3 and 20 ms
def test_a_repair_is_no_worse_than_silence_and_knows_its_error(name, length):
    hiss = np.random.default_rng(0).normal(size=8000)
    truth = hiss if name == "hiss" else sample_recording(name).values[:8000]
    blank = (np.arange(len(truth)) + 300) % 900 < length
    result = fill_blanks(np.where(blank, np.nan, truth), rate=8000)
    error = np.linalg.norm((result.x - truth)[blank])
    assert error <= np.linalg.norm(truth[blank]) * (1 if name == "hiss" else 0.9)
    assert 0.5 < result.details["error"] * np.sqrt(blank.sum()) / error < 2


def stated_over_true(truths, blank):
    """Over several signals, since much of one gap's error is luck."""
    results = [fill_blanks(np.where(blank, np.nan, truth), rate=8000) for truth in truths]
    stated = np.mean([result.details["error"] ** 2 for result in results])
    misses = np.array([result.x for result in results]) - truths
    return np.sqrt(stated / np.mean(misses[:, blank] ** 2))


@pytest.mark.thorough
def test_a_note_that_starts_anywhere_in_a_gap_raises_the_stated_error():
    time, starts = np.arange(2000), np.arange(1000, 1081, 20)[:, None]
    notes = np.sin(time / 5) + (time >= starts) * np.sin(time / 2.1)
    notes += np.random.default_rng(0).normal(0, 0.003, notes.shape)
    assert 0.5 < stated_over_true(notes, (time >= 1000) & (time < 1080)) < 2


@pytest.mark.thorough
def test_the_stated_error_allows_for_a_gap_at_an_end():
    hums = lfilter([1], [1, -1.9, 0.98], np.random.default_rng(0).normal(size=(8, 700)))[:, 200:]
    assert 0.5 < stated_over_true(hums, np.arange(500) >= 490) < 2


def test_a_continuation_agrees_with_the_process_that_made_the_signal():
    past = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=20_000))
    values, variances = continuation(past, 5, order=1)
    np.testing.assert_allclose(values, past[-1] * 0.9 ** np.arange(1, 6), rtol=0.05)
    np.testing.assert_allclose(variances, np.cumsum(0.81 ** np.arange(5)), rtol=0.05)


@pytest.mark.parametrize("way", WAYS)
def test_an_answer_does_not_depend_on_the_units(way):
    sensing, note = Sensing(basis="dct"), GUITAR[:96]
    plain, shifted = (sensing.answer(signal, way) for signal in (note, 1e4 * note + 3e5))
    assert shifted.snr == pytest.approx(plain.snr, abs=0.05)
