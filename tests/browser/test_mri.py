import numpy as np
import pytest
from playwright.sync_api import expect

from tl1.problems.kspace import phantom


def test_the_picture_is_live_and_stop_keeps_it(visit):
    page = visit("mri?lines=4", wait=False)
    picture = page.get_by_alt_text("TL1 (a=0.3)", exact=True)
    first = picture.get_attribute("src")
    expect(picture).not_to_have_attribute("src", first)
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Stopped on request").first).to_be_visible()
    expect(picture).to_be_visible()
    expect(page.get_by_role("button", name="Run again")).to_be_visible()


@pytest.mark.thorough
def test_the_papers_case_is_one_click_away(visit):
    page = visit("mri?size=32&image=camera&pattern=random")
    expect(page.get_by_text("not for clinical use")).to_be_visible()
    page.get_by_role("button", name="The paper's case").click()
    expect(page.get_by_text("2.7% of it")).to_be_visible()
    expect(page.get_by_text("fits all 1778 measurements exactly")).to_be_visible()
    expect(page.get_by_text("recovered, error")).to_be_in_viewport()
    with page.expect_download() as download:
        page.get_by_role("button", name="Image as .npy").click()
    np.testing.assert_allclose(np.load(download.value.path()), phantom(256), atol=1e-6)
