"""A mask means what it shows, whichever program made it."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from tl1 import InputError
from tl1.files.image_masks import read_mask
from tl1.files.photo import Photo
from tl1.problems.damage import damage_mask

RGB = data.chelsea()[100:148, 150:214]
GREY = RGB[..., 1]
NOISE = np.random.default_rng(0).integers(0, 256, RGB.shape, np.uint8)
HOLE = np.zeros(GREY.shape, bool)
HOLE[10:20, 30:50] = True
ALPHA = np.where(HOLE, 0, 255).astype(np.uint8)


def saved(picture, format="PNG", **options):
    picture = Image.fromarray(picture) if isinstance(picture, np.ndarray) else picture
    picture.save(file := io.BytesIO(), format, **options)
    return file


WHITE = HOLE * np.uint8(255)
CLEAR_CORNER = np.pad(np.zeros((4, 4), np.uint8), ((0, 44), (0, 60)), constant_values=255)


@pytest.mark.parametrize(
    "file",
    [
        saved(HOLE),
        saved(HOLE.astype(np.uint8)),
        saved(WHITE, "JPEG"),
        saved(np.dstack([WHITE, 0 * WHITE, 0 * WHITE])),
        saved(np.dstack([0 * RGB, WHITE])),
        saved(np.dstack([WHITE, CLEAR_CORNER])),
    ],
    ids=["1-bit", "ones", "jpeg", "red", "black on a clear layer", "white on black with alpha"],
)
@pytest.mark.parametrize("photo", [None, Photo(RGB), Photo(RGB // 20)], ids=["", "cat", "night"])
def test_masks_as_people_draw_them(file, photo):
    np.testing.assert_array_equal(read_mask(file, HOLE.shape, photo), HOLE)


def test_a_soft_brush_marks_what_is_over_half_bright():
    soft = np.uint8(ndimage.gaussian_filter(255.0 * np.pad(np.ones((60, 60)), 90), 9))
    np.testing.assert_array_equal(read_mask(saved(soft), soft.shape), soft > soft.max() / 2)


def painted_over(colour, picture=RGB):
    return np.where(HOLE[..., None], np.uint8(colour), picture)


PAGE = np.where(GREY > 90, 255, 0).astype(np.uint8)


@pytest.mark.parametrize(
    ("copy", "original"),
    [
        (np.dstack([RGB, ALPHA]), RGB),
        (np.dstack([painted_over(0), ALPHA]), RGB),
        (np.dstack([PAGE, ALPHA]), PAGE),
        (painted_over([255, 0, 0]), RGB),
        (painted_over(255), RGB),
        (painted_over(0), RGB),
        (painted_over([0, 255, 0], GREY[..., None]), GREY),
        (painted_over([255, 0, 0], PAGE[..., None]), PAGE),
    ],
)
def test_a_copy_with_the_damage_erased_or_painted_over_is_a_mask(copy, original):
    np.testing.assert_array_equal(read_mask(saved(copy), HOLE.shape, Photo(original)), HOLE)


def test_a_painted_copy_may_be_a_jpeg():
    file = saved(painted_over([0, 255, 0]), "JPEG", quality=80)
    found = read_mask(file, HOLE.shape, Photo(RGB))
    assert found[HOLE].all() and not found[~ndimage.maximum_filter(HOLE, 7)].any()


@pytest.mark.parametrize(
    "file",
    [
        saved(RGB),
        saved(RGB, "JPEG", quality=60),
        saved(data.coffee()[:48, :64]),
        saved(data.hubble_deep_field()[:48, :64]),
        saved(np.where(HOLE[..., None], NOISE, RGB)),
        saved(np.where(np.roll(HOLE, 20, 0)[..., None], np.uint8(255), painted_over([0, 0, 255]))),
    ],
    ids=["itself", "jpeg", "another", "stars", "pasted", "two colours"],
)
def test_a_mask_that_is_not_understood_is_refused(file):
    with pytest.raises(InputError, match="cannot be understood"):
        read_mask(file, HOLE.shape, Photo(RGB))


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        (HOLE.T, "48×64 pixels and the image is 64×48"),
        (HOLE & False, "empty"),
        (HOLE | True, "full"),
    ],
)
def test_an_unusable_mask_names_its_cause(mask, cause):
    with pytest.raises(InputError, match=cause):
        read_mask(saved(mask), HOLE.shape)


SHAPE = 180, 240
ROWS, COLUMNS = np.indices(SHAPE)


def disc(row, column, radius):
    return np.hypot(ROWS - row, COLUMNS - column) < radius


def sheet(colour, alpha):
    return saved(np.dstack([np.full((*SHAPE, 3), colour, np.uint8), np.uint8(alpha)]))


@pytest.mark.parametrize("colour", [0, 128, 255])
@pytest.mark.parametrize("radius", [3, 30, 60, 80])
def test_a_transparent_hole_in_a_sheet_and_a_stroke_on_a_clear_one(colour, radius):
    hole = disc(90, 120, radius)
    for alpha in (255 * ~hole, 255 * hole, 90 * hole):
        np.testing.assert_array_equal(read_mask(sheet(colour, alpha), SHAPE), hole)


@pytest.mark.parametrize("labels", [(1, 2, 3), (1, 7, 255), (60, 120, 250), (1, 300, 40000)])
@pytest.mark.parametrize("apart", [12, 60], ids=["touching", "apart"])
def test_every_label_is_marked(labels, apart):
    mask = np.zeros(SHAPE, np.uint8 if max(labels) < 256 else np.uint16)
    for place, label in enumerate(labels):
        mask[disc(90, 50 + apart * place, 9)] = label
    files = [saved(mask), saved(~mask), saved(np.float32(mask), "TIFF")]
    if mask.dtype == np.uint8:
        coloured = Image.fromarray(mask)
        coloured.putpalette(bytes(3) + NOISE.tobytes()[: 3 * 255])
        files.append(saved(coloured))
    for file in files:
        np.testing.assert_array_equal(read_mask(file, SHAPE), mask > 0)


@pytest.mark.parametrize("blur", [0.7, 2, 5, 12])
def test_a_feathered_mark_ends_at_half_its_own_strength(blur):
    marks = disc(50, 50, 25), (abs(ROWS - 140) < 4) & (abs(COLUMNS - 140) < 70)
    soft = [np.uint8(ndimage.gaussian_filter(255.0 * mark, blur)) for mark in marks]
    least, most = (np.any([s > share * s.max() for s in soft], axis=0) for share in (0.7, 0.45))
    mask = np.maximum(*soft)
    for file in (saved(mask), saved(~mask), sheet(0, mask), sheet(0, ~mask)):
        found = read_mask(file, SHAPE)
        assert found[least].all() and not found[~most].any()


@pytest.mark.parametrize("quality", [60, 80, 95, 100])
@pytest.mark.parametrize("kind", ["scratches", "text", "blocks"])
@pytest.mark.thorough
def test_a_jpegs_ripples_are_not_marks(kind, quality):
    marks = damage_mask(SHAPE, kind, 0.1)
    for mask in (marks, ~marks):
        file = saved(mask * np.uint8(255), "JPEG", quality=quality)
        assert np.count_nonzero(read_mask(file, SHAPE) != marks) <= 0.001 * marks.sum()


def test_white_needs_one_sign_and_black_needs_both():
    lost = np.random.default_rng(0).random(SHAPE)
    for white in (
        disc(90, 120, 89),
        ~ndimage.minimum_filter(ROWS >= 0, 21, mode="constant"),
        lost < 0.9,
    ):
        np.testing.assert_array_equal(read_mask(saved(white), SHAPE), white)
    for black in (disc(90, 120, 40), disc(180, 120, 70), disc(0, 0, 80), lost < 0.002):
        np.testing.assert_array_equal(read_mask(saved(~black), SHAPE), black)
        np.testing.assert_array_equal(read_mask(saved(~black), SHAPE, marks="white"), ~black)
    red = np.where(disc(90, 120, 40)[..., None], np.uint8([255, 0, 0]), np.uint8(255))
    np.testing.assert_array_equal(read_mask(saved(red), SHAPE), disc(90, 120, 40))


@pytest.mark.parametrize(
    ("part", "names"),
    [
        (COLUMNS < 120, ("white", "black")),
        (~disc(90, 120, 75), ("white", "black")),
        (130 + 9 * np.sin(COLUMNS / 20) > ROWS, ("white", "black")),
        (COLUMNS > 30, ("white", "black")),
        (ROWS > 130, ("opaque", "transparent")),
        (COLUMNS < 120, ("opaque", "transparent")),
        (disc(90, 120, 89), ("opaque", "transparent")),
    ],
)
def test_two_readings_need_a_flag(part, names):
    file = saved(part) if "white" in names else sheet(0, 255 * part)
    with pytest.raises(InputError, match="two ways") as asked:
        read_mask(file, SHAPE)
    for name, wanted in zip(names, (part, ~part), strict=True):
        assert f"--marks {name}" in str(asked.value)
        np.testing.assert_array_equal(read_mask(file, SHAPE, marks=name), wanted)


def test_a_cut_out_of_the_photograph_has_two_readings():
    with pytest.raises(InputError, match="two ways"):
        read_mask(saved(np.dstack([RGB, WHITE])), HOLE.shape, Photo(RGB))


@pytest.mark.parametrize(("name", "tone"), [("white", 255), ("black", 0)])
def test_a_mark_on_a_patch_on_a_clear_layer_has_two_readings(name, tone):
    mark, patch = disc(60, 60, 12), disc(60, 60, 40)
    file = saved(np.uint8(np.dstack([np.where(mark, tone, 255 - tone), 255 * patch])))
    with pytest.raises(InputError, match=f"--marks {name} or --marks opaque"):
        read_mask(file, SHAPE)
    np.testing.assert_array_equal(read_mask(file, SHAPE, marks=name), mark)
    np.testing.assert_array_equal(read_mask(file, SHAPE, marks="opaque"), patch)


def test_bright_strokes_on_a_clear_layer_are_all_marked():
    red, blue = disc(60, 60, 12), disc(120, 160, 20)
    layer = np.uint8(np.dstack([255 * red, 0 * red, 240 * blue, 255 * (red | blue)]))
    np.testing.assert_array_equal(read_mask(saved(layer), SHAPE), red | blue)


@pytest.mark.parametrize("grey", [20, 30, 90])
@pytest.mark.parametrize("apart", [20, 100], ids=["touching", "apart"])
@pytest.mark.parametrize("quality", [75, 90])
def test_a_jpeg_keeps_its_faint_marks(grey, apart, quality):
    strong, faint = disc(90, 60, 14), disc(90, 60 + apart, 14)
    file = saved(np.uint8(np.maximum(255 * strong, grey * faint)), "JPEG", quality=quality)
    found, marks = read_mask(file, SHAPE), strong | faint
    assert found[faint].mean() > 0.9 and found[strong].all()
    assert not found[~ndimage.maximum_filter(marks, 7)].any()


@pytest.mark.parametrize(("width", "blur"), [(1, 1.5), (3, 2.5), (3, 5)])
def test_a_feathered_blob_keeps_its_thin_tail(width, blur):
    marks = disc(90, 60, 25) | (abs(ROWS - 90) < width / 2) & (abs(COLUMNS - 130) < 70)
    found = read_mask(saved(np.uint8(ndimage.gaussian_filter(255.0 * marks, blur))), SHAPE)
    assert found[90, 40:195].all()
    assert ndimage.distance_transform_edt(~marks)[found].max() < 2 * blur


@pytest.mark.parametrize(
    ("mask", "marks"),
    [(WHITE, "opaque"), (np.dstack([RGB, ALPHA]), "black"), (painted_over([255, 0, 0]), "white")],
)
def test_marks_must_name_a_part_of_the_mask(mask, marks):
    with pytest.raises(InputError, match=f"no {marks} part"):
        read_mask(saved(mask), HOLE.shape, Photo(RGB), marks)


@pytest.mark.parametrize("width", [2, 3])
def test_a_jpeg_keeps_a_thin_faint_line(width):
    line = (ROWS >= 88) & (88 + width > ROWS) & (abs(COLUMNS - 160) < 40)
    file = saved(np.uint8(np.maximum(255 * disc(90, 60, 14), 60 * line)), "JPEG", quality=90)
    assert read_mask(file, SHAPE)[line].mean() > 0.9
