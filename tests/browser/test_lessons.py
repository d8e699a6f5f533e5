"""A student's way through the lessons in the app."""

import pytest
from playwright.sync_api import expect

from tests.browser.dragging import hold, on_slider, part
from tests.browser.measuring import PHONE, PROJECTOR
from tests.browser.serving import go_to, options_of, slider, wait_until_idle
from tests.course.claims import COURSE

pytestmark = pytest.mark.thorough


def test_answers_are_kept_one_by_one_and_home_offers_to_continue(visit):
    page = visit("home")
    expect(page.get_by_role("link", name="Continue")).to_have_count(0)
    page.goto(page.url.replace("home", "lessons?lesson=enough"))
    page.get_by_role("button", name="2", exact=True).click()
    wait_until_idle(page)
    page.reload()
    expect(page.get_by_text("One equation fixes the height")).to_be_visible(timeout=20_000)
    go_to(page, "Home")
    page.get_by_role("link", name="Continue with lesson 2.").click()
    page.get_by_role("button", name="Yes, all of them").click()
    options_of(page.get_by_role("combobox", name="Lesson"))
    expect(page.locator("[role=option].tl1-done")).to_have_text(
        [f"2. {COURSE.lessons['enough'].title}"]
    )
    page.keyboard.press("Escape")
    go_to(page, "Home")
    expect(page.get_by_role("link", name="Continue with lesson 3.")).to_be_visible()


def test_progress_that_an_earlier_release_stored_is_kept(visit):
    page = visit("home")
    page.evaluate("""localStorage["tl1 lessons done, version 1"] = '["measuring","enough"]'""")
    page.reload()
    page.get_by_role("link", name="Continue with lesson 3.").click(timeout=20_000)
    page.get_by_text("Contents").click()
    expect(page.locator("li:has(.done:visible)")).to_have_count(2)


def test_a_goal_is_not_met_by_dragging_past_it(visit):
    page = visit("lessons?lesson=corners")
    angle = slider(page, "Angle of the line")
    low, high, now = (
        float(angle.evaluate(f"input => input.{key}")) for key in ("min", "max", "value")
    )
    start, tie, beyond = on_slider(
        page, "Angle of the line", *((at - low) / (high - low) for at in (now, 45, 70))
    )
    said = part(page, "Said").inner_text()
    hold(page, start, tie)
    expect(part(page, "Said")).to_contain_text("side")
    page.mouse.move(*beyond)
    page.mouse.up()
    wait_until_idle(page)
    assert part(page, "Said").inner_text() != said and page.get_by_text("You did it").is_hidden()
    hold(page, beyond, tie)
    page.mouse.up()
    expect(page.get_by_text("You did it")).to_be_visible()


@pytest.mark.parametrize("name", ["enough", "dca", "mri"])
def test_on_a_phone_the_figure_is_in_view_with_each_question(name, visit):
    page = visit(f"lessons?lesson={name}", viewport=PHONE, has_touch=True)
    for question in page.locator(".question").all():
        question.evaluate("node => node.scrollIntoView({block: 'end'})")
        expect(page.locator(".tl1-board")).to_be_in_viewport(ratio=1, timeout=10_000)
        board = page.locator(".tl1-board").bounding_box()
        assert board["y"] + board["height"] <= question.bounding_box()["y"]


def test_present_keeps_the_prediction(visit):
    page = visit("lessons?lesson=enough&present=true", viewport=PROJECTOR)
    expect(page.get_by_text("How many equations does it take")).to_be_in_viewport(timeout=10_000)
    expect(page.get_by_text("With fewer equations than unknowns")).to_be_hidden()
    page.get_by_role("button", name="2", exact=True).click()
    expect(part(page, "Said")).to_contain_text("1 place.")
