"""A reload, a broken connection and a restart lose nothing, or say what they have lost."""

import io

import pytest
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.browser.dragging import address, hold, on_slider, part
from tests.browser.serving import Restartable, slider, wait_until_idle
from tests.browser.test_inpaint import downloaded, upload
from tests.browser.viewing import drag, stage

pytestmark = pytest.mark.thorough
SIZE = "451×300"


def with_the_cat(page):
    page.on("dialog", lambda dialog: dialog.accept())
    Image.fromarray(data.chelsea()).save(file := io.BytesIO(), "PNG")
    upload(page, file)
    expect(page.get_by_text("Filled in")).to_have_count(0)
    wait_until_idle(page)
    page.get_by_label("Brush").fill("70")
    return page


def test_a_reload_brings_the_repair_back_in_that_tab_alone(visit):
    page = with_the_cat(visit("inpaint?use=repair"))
    drag(stage(page), (0.3, 0.4), (0.4, 0.4))
    first = downloaded(page)
    drag(stage(page), (0.6, 0.3), (0.7, 0.8))
    page.wait_for_function("document.querySelector('[data-test-script-state=running]')")
    page.reload()  # while that stroke is being filled
    expect(page.get_by_text(SIZE)).to_be_visible(timeout=30_000)
    both = downloaded(page)
    page.get_by_role("radio", name="Experiment").click()
    expect(page.get_by_text("photograph is shrunk")).to_be_visible()
    page.reload()
    expect(page.get_by_text("photograph is shrunk")).to_be_visible()
    page.get_by_role("radio", name="Repair my photo").click()
    assert downloaded(page) == both != first

    with page.expect_popup() as popup:  # as a duplicated tab is, with the same session storage
        page.evaluate("void open(location.href)")
    (same_browser := page.context.new_page()).goto(page.url)
    for other in (popup.value, same_browser, visit(page.url)):
        wait_until_idle(other)
        expect(other.get_by_text("600×400")).to_be_visible()
        other.reload()
        wait_until_idle(other)
        expect(other.get_by_text("600×400")).to_be_visible()
        expect(other.get_by_test_id("stAlert")).to_contain_text("does not carry its file")
    page.get_by_role("button", name="Undo").click()
    assert downloaded(page) == first


def test_undo_after_another_try_brings_the_earlier_fill_back(visit):
    page = with_the_cat(visit("inpaint?use=repair"))
    drag(stage(page), (0.3, 0.4), (0.4, 0.4))
    fills = [downloaded(page)]
    for name in ("Another try", "Undo", "Redo"):
        page.get_by_role("button", name=name).click()
        wait_until_idle(page)
        assert page.get_by_text(SIZE).is_visible()
        fills.append(downloaded(page))
    assert fills[0] == fills[2] != fills[1] == fills[3]


def test_after_a_restart_the_verdict_is_that_of_the_slider(visit):
    with Restartable() as server:
        page = visit(f"{server.address}/recover?k=12")

        server.restart(page)
        hold(page, *on_slider(page, "Spikes k", 12 / 128, 105 / 128))
        page.mouse.up()
        expect(part(page, "Verdict")).to_contain_text("TL1: not recovered", timeout=30_000)
        wait_until_idle(page)
        assert address(page)["k"] == slider(page, "Spikes k").input_value() == "105"

        def let_go_while_it_is_down():
            hold(page, *on_slider(page, "Correlation r", 0, 0.5))
            page.mouse.up()
            expect(page.locator(".tl1-board").first).to_have_css("opacity", "0.35")

        before = part(page, "Verdict").inner_text().rsplit("·", 1)[0]
        server.restart(page, let_go_while_it_is_down)
        assert address(page)["r"] == slider(page, "Correlation r").input_value() != "0"
        assert before not in part(page, "Verdict").inner_text()


def test_a_restart_says_that_the_photograph_has_gone(visit):
    with Restartable() as server:
        page = with_the_cat(visit(f"{server.address}/inpaint?use=repair"))
        server.restart(page)
        expect(page.get_by_text("no longer has IMG_1.JPG")).to_be_visible(timeout=20_000)
        expect(page.get_by_test_id("stFileChip")).to_have_count(0)
        with_the_cat(page)
        expect(page.get_by_text("no longer has")).to_have_count(0)


def test_an_upload_that_is_cut_off_says_so_and_can_be_tried_again(visit):
    page = visit("inpaint?use=repair")
    page.route("**/upload_file/**", lambda route: route.abort(), times=1)
    Image.fromarray(data.chelsea()).save(file := io.BytesIO(), "PNG")
    upload(page, file)
    chip = page.get_by_test_id("stFileChip")
    expect(chip.get_by_text("The upload broke off")).to_be_in_viewport(ratio=1, timeout=20_000)
    chip.hover()
    expect(page.get_by_role("tooltip")).to_contain_text("broke off")
    upload(page, file)
    expect(page.get_by_text("Filled in")).to_have_count(0)
