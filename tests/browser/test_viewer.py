import json
import sys
import time

import pytest
from playwright.sync_api import expect

from tests.browser.serving import ROOT, serving
from tests.browser.viewing import colour_at, drag, on_screen, picture_box, stage, touch

RED, GREEN, BLUE = (200, 0, 0), (0, 200, 0), (0, 0, 200)


@pytest.fixture(scope="module")
def server(browser):
    script = str(ROOT / "tests/browser/viewer_server.py")
    command = sys.executable, "-m", "streamlit", "run", script, "--server.headless=true"
    with serving((*command, "--server.port"), PYTHONPATH=str(ROOT)) as (address, _):
        yield address


def soon(read, expected):
    deadline = time.monotonic() + 60
    while (found := read()) != expected and time.monotonic() < deadline:
        time.sleep(0.1)
    assert found == expected


def heard(page, name):
    return json.loads(page.get_by_test_id("stText").inner_text())[name]


@pytest.mark.thorough
def test_the_wipe_the_switch_and_the_view_by_mouse_and_by_keys(visit):
    page = visit("?zoom=4&across=0.25&down=1")
    canvas = stage(page)

    def middle():
        frame = canvas.bounding_box()
        return frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2

    # A released link showed the window from 3/16 to 7/16 across, and the bottom quarter.
    assert on_screen(canvas, (5 / 16, 7 / 8)) == pytest.approx(middle(), abs=1)
    canvas.press("0")
    assert [colour_at(canvas, (x, 0.05)) for x in (0.4, 0.6, 0.95)] == [RED, GREEN, (9, 9, 9)]
    expect(canvas).to_have_accessible_name("Before on the left, After · 30 dB on the right")

    drag(canvas, (0.5, 0.5), (0.8, 0.5))
    assert colour_at(canvas, (0.7, 0.2)) == RED
    soon(lambda: heard(page, "wipe"), pytest.approx(0.8, abs=0.01))
    page.get_by_role("slider", name="Wipe").press("Home")
    assert colour_at(canvas, (0.1, 0.2)) == GREEN

    spot = on_screen(canvas, (0.3, 0.3))
    page.mouse.move(*spot)
    page.mouse.wheel(0, -150)
    page.mouse.wheel(0, -150)
    soon(lambda: heard(page, "zoom"), 2)
    assert on_screen(canvas, (0.3, 0.3)) == pytest.approx(spot, abs=1.5)
    drag(canvas, (0.4, 0.4), (0.3, 0.4))
    soon(lambda: heard(page, "across"), pytest.approx(0.5, abs=0.01))
    box = picture_box(canvas)
    page.get_by_role("radio", name="Before").press("ArrowRight")
    soon(lambda: heard(page, "show"), "other")
    assert colour_at(canvas, (0.5, 0.4)) == BLUE
    assert picture_box(canvas) == pytest.approx(box, abs=0.5)
    canvas.press("ArrowRight")
    assert picture_box(canvas)[0] == pytest.approx(box[0] - 40, abs=0.5)
    canvas.press("+")
    soon(lambda: heard(page, "zoom"), 3)

    page.get_by_role("button", name="Preset").click()
    soon(lambda: on_screen(canvas, (0.25, 0.25)), pytest.approx(middle(), abs=1))
    page.get_by_role("radio", name="After").check()
    for colour in ((250, 250, 0), GREEN):
        page.get_by_text("Preview").click()
        soon(lambda: colour_at(canvas, (0.3, 0.3)), colour)


def test_painting_erasing_and_undoing_by_mouse_and_by_keys(visit):
    page = visit("?use=paint")
    canvas = stage(page)
    drag(canvas, (0.1, 0.2), (0.4, 0.2))
    drag(canvas, (0.1, 0.8), (0.4, 0.8))
    soon(lambda: len(heard(page, "strokes")), 2)
    width, path = heard(page, "strokes")[0]
    pixel = 400 / picture_box(canvas)[3]  # of the screen, in those of the picture
    assert [width, *path[0], *path[-1]] == pytest.approx([14 * pixel, 60, 80, 240, 80], abs=1.5)
    soon(lambda: colour_at(canvas, (0.2, 0.2)), GREEN)  # the page calls the first one settled
    assert colour_at(canvas, (0.2, 0.8)) != GREEN

    page.get_by_role("radio", name="Erase").check()
    assert colour_at(canvas, (0.2, 0.2)) != GREEN
    drag(canvas, (0.2, 0.1), (0.2, 0.9))
    soon(lambda: [width < 0 for width, _ in heard(page, "strokes")], [False, False, True])
    assert colour_at(canvas, (0.2, 0.8)) == GREEN != colour_at(canvas, (0.3, 0.8))
    canvas.press("Space")
    expect(page.get_by_text("Three strokes are enough")).to_be_visible()

    page.get_by_role("button", name="Clear").click()
    soon(lambda: heard(page, "strokes"), [])
    for keys, count in (("Control+z", 3), ("Control+y", 0)):
        canvas.press(keys)
        soon(lambda: len(heard(page, "strokes")), count)
    page.get_by_role("radio", name="Paint").check()
    canvas.focus()
    page.keyboard.down("Shift")
    for _ in range(3):
        page.keyboard.press("ArrowDown")
    page.keyboard.up("Shift")
    soon(lambda: len(heard(page, "strokes")), 1)
    path = heard(page, "strokes")[0][1]
    assert [*path[0], *path[-1]] == pytest.approx([300, 200, 300, 200 + 21 * pixel], abs=0.2)


@pytest.mark.thorough
def test_on_a_phone_one_finger_paints_and_two_pinch(visit):
    page = visit("?use=paint", viewport={"width": 390, "height": 800}, has_touch=True)
    canvas = stage(page)
    touch(canvas, [(0.4, 0.5), (0.6, 0.5)], [(0.3, 0.5), (0.7, 0.5)], [(0.2, 0.5), (0.8, 0.5)])
    soon(lambda: heard(page, "zoom"), pytest.approx(3, abs=0.1))
    assert heard(page, "strokes") == []
    touch(canvas, [(0.45, 0.5)], [(0.55, 0.5)])
    soon(lambda: len(heard(page, "strokes")), 1)
    page.get_by_role("radio", name="Move").tap()
    page.get_by_role("button", name="Show the whole picture").tap()
    touch(canvas, *([(0.5, 0.9 - 0.15 * step)] for step in range(6)))
    page.wait_for_function("document.querySelector('[data-testid=stMain]').scrollTop > 50")


@pytest.mark.thorough
def test_a_large_picture_is_seen_pixel_for_pixel_when_enlarged(visit):
    canvas = stage(visit("?use=large"))
    assert 60 < colour_at(canvas, (0.5, 0.5))[0] < 200
    for _ in range(11):
        canvas.press("+")
    columns = [((2100.5 + step) / 4200, 0.5) for step in range(3)]
    soon(lambda: [colour_at(canvas, place)[0] for place in columns], [0, 255, 0])
