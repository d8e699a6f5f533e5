"""Pictures that are sound but unusual come back whole, and those that are not are refused."""

import io
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin
from skimage import data

from tl1 import InputError
from tl1.files.images import read_photo
from tl1.files.repair import repair

CAT = data.chelsea()[100:164, 150:214]
HOLE = np.zeros((64, 64), bool)
HOLE[28:34, 20:44] = True


def saved(pixels, kind="PNG", **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), kind, **options)
    return file


def tiff(samples, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, **options)
    return file


def page_of(photo):
    return tifffile.TiffFile(io.BytesIO(photo.encoded("TIFF"))).pages.first


@pytest.mark.parametrize(
    ("kind", "code"), [("f4", "-3.4028234663852886e+38"), ("f4", "-9999"), ("i2", "-9999")]
)
def test_no_data_pixels_are_neither_used_nor_changed(kind, code):
    truth = (400 + np.add.outer(np.arange(64), 2 * np.arange(64))).astype(kind)
    heights = truth.copy()
    heights[:, :19], heights[HOLE] = float(code), 0
    photo = read_photo(tiff(heights, extratags=[(42113, "s", 0, code, True)]))
    page = page_of(repair(photo, HOLE)[0])
    assert page.tags.valueof(42113) == code and (page.asarray() == heights)[~HOLE].all()
    assert np.abs(page.asarray() - truth)[HOLE].max() <= 2


def test_alpha_before_a_spot_colour_is_kept_in_its_place():
    samples = np.dstack([CAT, np.tri(64, dtype="u1")[::-1] * 255, CAT[..., 0] // 2])
    photo = read_photo(tiff(samples, photometric="rgb", extrasamples=["unassalpha", "unspecified"]))
    page = page_of(repair(photo, HOLE)[0])
    assert (photo.alpha == samples[..., 3]).all() and page.extrasamples == (2, 0)
    assert (page.asarray() == samples)[~HOLE].all()


def test_a_stray_mark_on_a_transparent_background_vanishes():
    alpha = np.zeros((64, 64), "u1")
    alpha[45:], alpha[30:32, 24:40] = 255, 255
    repaired, result = repair(read_photo(saved(np.dstack([CAT, alpha]))), HOLE)
    assert not repaired.alpha[:45].any() and repaired.alpha[45:].all()
    assert f"{HOLE.sum()} pixels" in result.reason


def test_premultiplied_colour_is_limited_by_its_alpha_unless_that_is_opaque():
    alpha = np.where(np.arange(64) < 32, 1, 0.25) * np.ones((64, 1))
    samples = np.float32(np.dstack([np.full(CAT.shape, 1.05) * alpha[..., None], alpha]))
    photo = read_photo(tiff(samples, photometric="rgb", extrasamples=["assocalpha"]))
    painted = photo.as_stored().painted(..., samples[..., :3]).colours
    assert (painted[:, :32] == samples[:, :32, :3]).all() and (painted[:, 32:] == 0.25).all()


def with_size(width, height, samples):
    """A TIFF whose header claims this size."""
    file = tiff(samples, photometric="rgb", compression="deflate", metadata=None)
    file.seek(0)
    tags, content = tifffile.TiffFile(file).pages.first.tags, bytearray(file.getvalue())
    for name, value in (("ImageWidth", width), ("ImageLength", height), ("RowsPerStrip", 7000)):
        struct.pack_into("<I", content, tags[name].valueoffset, value)
    return io.BytesIO(content)


def test_a_size_is_refused_from_the_header():
    with pytest.raises(InputError, match="1,568 MB once decoded"):
        read_photo(with_size(7000, 7000, np.zeros((2, 2, 4))))
    with pytest.raises(InputError, match="holds no picture"):
        read_photo(with_size(0, 10, CAT))


def test_sound_pixels_are_read_whatever_is_written_beside_them():
    history = PngImagePlugin.PngInfo()
    history.add_itxt("XML:com.adobe.xmp", "x" * 2_000_000, zip=True)
    files = [saved(CAT, pnginfo=history), saved(CAT, exif=b"Exif\0\0nonsense")]
    for file in (*files, saved(CAT, "WEBP", lossless=True, exif=b"Exif\0\0nonsense")):
        assert (read_photo(file).pixels == CAT).all()


def test_an_orientation_that_means_nothing_turns_nothing():
    palette = np.tile(np.arange(256, dtype="u2") * 257, (3, 1))
    file = tiff(CAT[:40, :, 0], colormap=palette, extratags=[(274, "H", 1, 9)])
    np.testing.assert_array_equal(read_photo(file).pixels[..., 0], CAT[:40, :, 0])


def test_what_is_not_kept_is_named():
    frames = saved(CAT, "GIF", save_all=True, append_images=[Image.fromarray(CAT[::-1])])
    assert "Only the first" in read_photo(frames).losses("TIFF")[0]
    assert not read_photo(saved(CAT)).losses("TIFF")


@pytest.mark.parametrize("quality", [40, 75, 98])
def test_a_jpeg_comes_back_at_its_own_quality(quality):
    file = saved(data.chelsea(), "JPEG", quality=quality)
    photo = read_photo(file)
    hole = np.pad(HOLE, [(0, side - 64) for side in photo.shape])
    back = repair(photo, hole)[0].encoded("JPEG")
    assert len(back) == pytest.approx(len(file.getvalue()), rel=0.1)
    assert np.abs(read_photo(io.BytesIO(back)).floats() - photo.floats())[~hole].mean() < 1 / 255


@pytest.mark.parametrize(
    ("kind", "order", "place"),
    [("JPEG", ">", lambda file: file.index(b"\xff\xc0") + 5), ("GIF", "<", lambda file: 6)],
)
def test_a_size_that_the_files_bytes_cannot_hold_is_damage(kind, order, place):
    content = bytearray(saved(CAT, kind).getvalue())
    struct.pack_into(f"{order}HH", content, place(content), 7000, 7000)
    with pytest.raises(InputError, match="truncated or damaged"):
        read_photo(io.BytesIO(content))


@pytest.mark.parametrize(
    ("kind", "dtype", "options"),
    [
        ("JPEG", "u1", {"progressive": True, "optimize": True}),
        ("PNG", bool, {"optimize": True}),
        ("GIF", "u1", {}),
    ],
)
def test_a_flat_picture_that_compresses_to_almost_nothing_is_read(kind, dtype, options):
    assert read_photo(saved(np.zeros((2000, 2000), dtype), kind, **options)).shape == (2000, 2000)


def test_a_tiff_with_fewer_tiles_than_its_size_needs_is_damaged():
    file = tiff(CAT, tile=(16, 16), compression="zlib")
    file.seek(0)
    with tifffile.TiffFile(file) as opened:
        opened.pages.first.tags["ImageLength"].overwrite(128)
    with pytest.raises(InputError, match="truncated or damaged"):
        read_photo(file)


def test_a_strip_too_long_for_a_jpeg_is_told_so():
    photo = read_photo(saved(np.zeros((1, 65_501), "u1")))
    assert "65,500 pixels a side" in photo.losses("JPEG")[0]
    with pytest.raises(InputError, match="65,500 pixels a side"):
        photo.encoded("JPEG")
    assert Image.open(io.BytesIO(photo.encoded("PNG"))).size == (65_501, 1)
