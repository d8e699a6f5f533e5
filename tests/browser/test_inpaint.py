import io
import re

import numpy as np
import pytest
from PIL import ExifTags, Image
from playwright.sync_api import expect
from skimage import data

from tests.browser.serving import go_to, pick, wait_until_idle
from tests.browser.viewing import colour_at, drag, picture_box, stage, touch

WIDTH, HEIGHT = 1200, 1800  # upright
START, END = np.array([0.2, 0.15]), np.array([0.7, 0.4])  # as shares of the width and height


def phone_jpeg():
    """Stored on its side with a location, and grainy, so that a repair changes every pixel."""
    smooth = np.asarray(Image.fromarray(data.coffee()).resize((HEIGHT, WIDTH)))
    grain = np.random.default_rng(0).integers(0, 40, smooth.shape, np.uint8)
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSMapDatum: "Somewhere"}
    file = io.BytesIO()
    Image.fromarray(smooth // 5 * 4 + grain).save(file, "JPEG", exif=exif)
    return file


def upload(page, file):
    wanted = {"name": "IMG_1.JPG", "mimeType": "image/jpeg", "buffer": file.getvalue()}
    page.locator("input[type=file]").first.set_input_files(wanted)


def save_as(page):
    page.get_by_role("button", name="Save as").click()
    return page.get_by_test_id("stPopoverBody")


def downloaded(page, label="Download PNG"):
    wait_until_idle(page)
    with page.expect_download() as download:
        (save_as(page) if label == "Mask" else page).get_by_role("button", name=label).click()
    page.keyboard.press("Escape")
    return download.value.path().read_bytes()


def pixels(contents):
    return np.asarray(Image.open(io.BytesIO(contents)))


def distance_from(start, end, shape):
    start, end = start * shape[::-1], end * shape[::-1]
    offsets = np.dstack(np.indices(shape)[::-1]) + 0.5 - start
    along = np.clip(offsets @ (end - start) / np.sum((end - start) ** 2), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * (end - start), axis=2)


@pytest.mark.thorough
def test_only_the_pixels_under_a_stroke_change_in_a_large_turned_jpeg(visit):
    page, file = visit("inpaint?use=repair"), phone_jpeg()
    upload(page, file)
    expect(page.get_by_text("Filled in")).to_have_count(0)
    wait_until_idle(page)
    scale = WIDTH / picture_box(stage(page))[2]
    assert scale > 2
    page.get_by_label("Brush").fill("8")
    drag(stage(page), START, END)
    expect(page.get_by_text(f"{WIDTH}×{HEIGHT}")).to_be_visible()
    as_it_came = downloaded(page, "Download JPEG")
    assert len(as_it_came) == pytest.approx(len(file.getvalue()), rel=0.2)
    save_as(page).get_by_text("PNG", exact=True).click()
    page.keyboard.press("Escape")
    contents = downloaded(page)
    assert contents.startswith(b"\x89PNG") and b"Somewhere" not in contents
    changed = (pixels(contents) != np.rot90(Image.open(file), -1)).any(axis=2)
    beyond = distance_from(START, END, (HEIGHT, WIDTH)) - 4 * scale
    assert changed[beyond < -2].mean() > 0.99 and not changed[beyond > 2].any()
    expect(page.get_by_text("PSNR")).to_have_count(0)

    mask = pixels(downloaded(page, "Mask"))
    assert not changed[mask == 0].any()
    page.get_by_text("More settings").click()
    page.get_by_role("tab", name="Method").click()
    pick(page.get_by_role("combobox", name="Solver"), "Gradient")
    expect(page.get_by_text("total variation")).to_be_visible()
    go_to(page, "Penalties")
    go_to(page, "Inpaint")
    expect(page.get_by_text(f"{WIDTH}×{HEIGHT}")).to_be_visible()
    np.testing.assert_array_equal(pixels(downloaded(page, "Mask")), mask)
    assert downloaded(page) != contents
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()


@pytest.mark.thorough
def test_a_finger_paints_on_a_phone_and_undo_and_clear_take_it_back(visit):
    page = visit("inpaint?use=repair", viewport={"width": 390, "height": 800}, has_touch=True)
    opening = page.get_by_text("Filled in").inner_text()
    page.get_by_role("button", name="Clear").tap()
    expect(page.get_by_text("Filled in")).to_have_count(0)
    touch(stage(page), [START], [END])
    expect(page.get_by_text("Filled in")).to_be_visible()
    painted, distance = pixels(downloaded(page, "Mask")) > 0, distance_from(START, END, (400, 600))
    assert painted[distance < 8].all() and not painted[distance > 16].any()
    for shown in ([], [opening]):
        page.get_by_role("button", name="Undo").tap()
        expect(page.get_by_text("Filled in")).to_have_text(shown)
        wait_until_idle(page)


@pytest.mark.thorough
def test_an_uploaded_jpeg_is_damaged_inpainted_and_downloaded(visit):
    page, file = visit("inpaint?use=experiment"), phone_jpeg()
    upload(page, file)
    expect(page.get_by_text("shrunk to 128×192")).to_be_visible()
    result = pixels(downloaded(page))
    expected = np.rot90(Image.open(file).resize((192, 128)), -1)
    assert np.abs(result.astype(int) - expected).mean() < 6
    expect(page.get_by_text("PSNR")).to_be_visible()


def test_an_object_is_painted_away_and_the_eraser_brings_part_of_it_back(visit):
    picture, file = np.dstack([data.grass()[:300, :400]] * 3), io.BytesIO()
    picture[130:170, 180:220] = 255, 0, 0
    Image.fromarray(picture).save(file, "PNG")
    page = visit("inpaint")
    expect(page.get_by_test_id("stFileUploaderDropzone")).to_be_in_viewport(ratio=1)
    upload(page, file)
    expect(page.get_by_text("Paint over what should go")).to_be_visible()
    wait_until_idle(page)
    page.get_by_label("Brush").fill("150")
    drag(stage(page), (0.49, 0.5), (0.51, 0.5))
    expect(page.get_by_text("the picture's own patches")).to_be_visible()
    assert np.ptp(pixels(downloaded(page)).astype(int), axis=2).max() < 10
    assert np.ptp(colour_at(stage(page), (0.5, 0.5))) < 10
    page.get_by_label("Erase").check()
    page.get_by_label("Brush").fill("10")
    drag(stage(page), (0.5, 0.49), (0.5, 0.51))
    wait_until_idle(page)
    assert tuple(pixels(downloaded(page))[150, 200]) == (255, 0, 0)


@pytest.mark.thorough
def test_from_home_to_a_saved_repair_in_plain_words_and_leaving_before_that_asks_first(visit):
    page, asked = visit("home"), []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_role("link", name="Remove an object").click()
    expect(page.get_by_text("Filled in")).to_be_visible()
    upload(page, phone_jpeg())
    expect(page.get_by_text("Filled in")).to_have_count(0)
    wait_until_idle(page)
    drag(stage(page), START, START + 0.02)
    expect(page.get_by_text("Filled in")).to_be_visible()
    wait_until_idle(page)
    seen = page.locator("body").inner_text() + page.locator(".viewer").inner_text()
    assert not re.search("(?i)psnr|penalty|mask", seen)
    with page.expect_event("dialog"):
        page.evaluate("setTimeout(() => location.reload())")
    assert asked == ["beforeunload"] and downloaded(page, "Download JPEG")[:2] == b"\xff\xd8"
    page.get_by_role("link", name="How was this done?").click()
    expect(page.get_by_role("heading", name="What is sparse about a photograph?")).to_be_visible()
    page.reload()
    assert asked == ["beforeunload"]
