import numpy as np
import pytest
from skimage import data

from tl1.files.image_masks import painted_mask
from tl1.files.photo import Photo
from tl1.files.pictures.stored import Stored
from tl1.files.repair import repair
from tl1.files.retouch import History, Retouch

PIXELS = data.chelsea()[60:150, 100:220]
SIGNED = Photo.of(Stored(PIXELS[..., :1].astype(np.int16) * 9 - 900, (-900, 1400)))
LEFT, RIGHT = (7.0, ((20.0, 10.0), (20.0, 70.0))), (7.0, ((90.0, 10.0), (90.0, 70.0)))


def states(photo, strokes, start=None, **keywords):
    state = None
    for count in range(1, len(strokes) + 1):
        state = Retouch(photo, start, strokes[:count], state, seed=count, **keywords).run()
        yield state


def samples(state, photo):
    return state.photo(photo).as_stored().samples


@pytest.mark.parametrize("photo", [Photo(PIXELS), SIGNED])
@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_painted_and_erased_the_unmarked_pixels_stay(photo, seed):
    random = np.random.default_rng(seed)
    strokes = tuple(
        (random.choice([5.0, 12.0, -9.0]), tuple(map(tuple, random.uniform(-5, 110, (2, 2)))))
        for _ in range(5)
    )
    for state in states(photo, strokes):
        missing = painted_mask(state.strokes, photo.shape)
        changed = (samples(state, photo) != photo.as_stored().samples).any(axis=2)
        assert (state.missing(photo.shape) == missing).all() and not changed[~missing].any()
        assert changed.sum() >= 0.7 * missing.sum()
        assert (state.part(photo).pixels == state.photo(photo).pixels[state.window]).all()


@pytest.mark.parametrize("noise", [None, 0.03])
def test_a_first_step_is_the_plain_repair(noise):
    [state] = states(Photo(PIXELS), (LEFT,), noise=noise)
    plain, _ = repair(Photo(PIXELS), painted_mask((LEFT,), (90, 120)), seed=1, noise=noise)
    assert (state.photo(Photo(PIXELS)).pixels == plain.pixels).all()


@pytest.mark.parametrize(
    ("last", "refilled"),
    [
        (RIGHT, (RIGHT,)),
        ((7.0, ((20.0, 40.0), (50.0, 40.0))), None),  # joins the first, so both
        ((3.0, ((20.0, 30.0), (20.0, 40.0))), ((3.0, ((20.0, 30.0), (20.0, 40.0))),)),
    ],
)
def test_a_stroke_refills_its_own_hole_or_only_itself_inside_a_repair(last, refilled):
    *_, state = states(Photo(PIXELS), (LEFT, last))
    count = painted_mask(refilled or (LEFT, last), (90, 120)).sum()
    assert f"Filled in {count:,} pixels" in state.result.reason


def test_strokes_add_to_a_mask_and_erase_from_it():
    start = painted_mask((LEFT,), (90, 120))
    *_, state = states(Photo(PIXELS), (RIGHT, (-12.0, LEFT[1])), start)
    assert (state.missing((90, 120)) == painted_mask((RIGHT,), (90, 120))).all()


def test_the_history_keeps_the_newest_states_that_fit():
    first, second, third = states(Photo(PIXELS), (LEFT, RIGHT, LEFT))
    history = History(second.size)
    for state in (first, second, third):
        history.add(state)
    assert history.get(first.strokes) is None and history.before(third.strokes) is second
    history.settings = "another method"
    assert history.get(third.strokes) is None and history.before(third.strokes) is None
