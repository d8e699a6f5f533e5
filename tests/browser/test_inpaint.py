import io

import numpy as np
from PIL import ExifTags, Image
from playwright.sync_api import expect
from skimage import data

from tests.browser.serving import pick, wait_until_idle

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


def downloaded(page, label="Download PNG"):
    wait_until_idle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value.path().read_bytes()


def pixels(contents):
    return np.asarray(Image.open(io.BytesIO(contents)))


def canvas_of(page):
    return page.locator("canvas[data-ready]")


def on_screen(page, share):
    box = canvas_of(page).bounding_box()
    return box["x"] + share[0] * box["width"], box["y"] + share[1] * box["height"]


def drag(page, start, end):
    page.mouse.move(*on_screen(page, start))
    page.mouse.down()
    page.mouse.move(*on_screen(page, end), steps=5)
    page.mouse.up()


def distance_from(start, end, shape):
    start, end = start * shape[::-1], end * shape[::-1]
    offsets = np.dstack(np.indices(shape)[::-1]) + 0.5 - start
    along = np.clip(offsets @ (end - start) / np.sum((end - start) ** 2), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * (end - start), axis=2)


def test_only_the_pixels_under_a_stroke_change_in_a_large_turned_jpeg(visit):
    page, file = visit("inpaint?use=repair"), phone_jpeg()
    upload(page, file)
    expect(page.get_by_text("Paint over what should go")).to_be_visible()
    wait_until_idle(page)
    scale = WIDTH / canvas_of(page).bounding_box()["width"]
    assert scale > 2
    page.get_by_label("Brush").fill("8")
    drag(page, START, END)
    expect(page.get_by_text(f"{WIDTH}×{HEIGHT}")).to_be_visible()
    contents = downloaded(page)
    assert contents.startswith(b"\x89PNG") and b"Somewhere" not in contents
    changed = (pixels(contents) != np.rot90(Image.open(file), -1)).any(axis=2)
    beyond = distance_from(START, END, (HEIGHT, WIDTH)) - 4 * scale
    assert changed[beyond < -2].mean() > 0.99 and not changed[beyond > 2].any()
    expect(page.get_by_text("PSNR")).to_have_count(0)

    mask = pixels(downloaded(page, "Mask"))
    assert not changed[mask == 0].any()
    page.get_by_role("tab", name="Method").click()
    pick(page.get_by_role("combobox", name="Solver"), "Gradient")
    expect(page.get_by_text("total variation")).to_be_visible()
    page.get_by_role("link", name="Penalties").click()
    expect(page.locator("h1")).to_have_text("Penalties")
    page.get_by_role("link", name="Inpaint").click()
    expect(page.get_by_text(f"{WIDTH}×{HEIGHT}")).to_be_visible()
    np.testing.assert_array_equal(pixels(downloaded(page, "Mask")), mask)
    assert downloaded(page) != contents
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()


def test_a_finger_paints_on_a_phone_and_undo_and_clear_take_it_back(visit):
    page = visit("inpaint?use=repair", viewport={"width": 390, "height": 800}, has_touch=True)
    opening = page.get_by_text("Filled in").inner_text()
    page.get_by_role("button", name="Clear").tap()
    expect(page.get_by_text("Paint over what should go")).to_be_visible()
    screen = page.context.new_cdp_session(page)
    for kind, share in (("touchStart", START), ("touchMove", END)):
        point = dict(zip("xy", on_screen(page, share), strict=True))
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    expect(page.get_by_text("Filled in")).to_be_visible()
    painted, distance = pixels(downloaded(page, "Mask")) > 0, distance_from(START, END, (400, 600))
    assert painted[distance < 8].all() and not painted[distance > 16].any()
    for shown in ("Paint over what should go", opening):
        page.get_by_role("button", name="Undo").tap()
        expect(page.get_by_text(shown)).to_be_visible()
        wait_until_idle(page)


def test_an_uploaded_jpeg_is_damaged_inpainted_and_downloaded(visit):
    page, file = visit("inpaint?size=192"), phone_jpeg()
    upload(page, file)
    expect(page.get_by_text("shrunk to 128×192")).to_be_visible()
    result = pixels(downloaded(page))
    expected = np.rot90(Image.open(file).resize((192, 128)), -1)
    assert np.abs(result.astype(int) - expected).mean() < 6
    expect(page.get_by_text("PSNR")).to_be_visible()
