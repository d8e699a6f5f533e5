from playwright.sync_api import expect

from tests.browser.serving import wait_until_idle


def test_on_a_phone_a_swipe_on_a_chart_scrolls_and_the_menu_is_in_view(visit):
    page = visit("penalties", viewport={"width": 390, "height": 800}, has_touch=True)
    expect(page.get_by_test_id("stMainMenu")).to_be_in_viewport(ratio=1)
    box = page.locator(".nsewdrag").first.bounding_box()
    screen = page.context.new_cdp_session(page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
        point = {"x": box["x"] + 100, "y": box["y"] + 180 - 30 * step}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    page.wait_for_function("document.querySelector('[data-testid=stMain]').scrollTop > 50")


def test_keys_step_through_the_iterates_and_enter_the_share_menu(visit):
    page = visit("recover?view=iterates")
    for button, iteration in (("Next", 2), ("Next", 3), ("Previous", 2)):
        page.get_by_role("button", name=f"{button} iterate").press("Enter")
        expect(page.locator(".slider-label").first).to_have_text(f"Iteration {iteration}")
    page.get_by_role("button", name="Share").press("Enter")
    expect(page.get_by_role("button", name="Iterates as PNG")).to_be_visible()
    wait_until_idle(page)
    page.keyboard.press("Tab")
    expect(page.get_by_test_id("stPopoverBody").locator(":focus")).to_have_count(1)
