import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.ui.reading import (
    control,
    picture_file,
    press,
    series,
    settings_of,
    shared,
    slider_value,
    words,
)
from tl1 import InputError
from tl1.problems import MriProblem
from tl1.problems.kspace import phantom
from tl1.ui.mri.strokes import parse_strokes, strokes_as_text

SMALL = {"size": 32, "lines": 16, "method.rounds": 1}
CHOSEN = "TL1, automatic"


def upload(app, contents):
    app.file_uploader("mri:upload").set_value(("it's.png", contents, "image/png"))
    return app


def png(image):
    image.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def test_it_opens_where_total_variation_fails(open_app):
    app = open_app("mri")
    said = words(app)
    assert "not for clinical use" in said
    assert f"{MriProblem().draw()[1].mean():.1%} of it" in said
    assert "**Total variation**  \nnot exact" in said
    assert f"**{CHOSEN}**  \n:green[recovered" in said
    assert series(app, CHOSEN)[1] == pytest.approx(phantom(128)[64], abs=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"pattern": "cartesian", "noise": 0.02, "seed": 3},
        {"image": "camera", "pattern": "random", "method.capped": "true"},
        {"image": "upload"},
        {"image": "brain", "phase": "true", "painted": "30 0,128 256,128; -9 128,0 128,256"},
    ],
)
def test_its_python_gives_its_picture(open_app, settled, changes, tmp_path, monkeypatch):
    app = open_app("mri", SMALL | changes)
    if changes.get("image") == "upload":
        monkeypatch.chdir(tmp_path)
        Path("it's.png").write_bytes(png(Image.radial_gradient("L").resize((300, 200))))
        settled(upload(app, Path("it's.png").read_bytes()))
    shown = series(app, CHOSEN)[1]
    exec(shared(app, "mri")[1], names := {})
    x = names["result"].x
    assert shown == pytest.approx(abs(x[len(x) // 2]))


@pytest.mark.parametrize("size", [(1, 1), (900, 2)])
def test_black_and_thin_images(open_app, settled, size):
    app = settled(upload(open_app("mri", SMALL | {"image": "upload"}), png(Image.new("L", size))))
    assert not app.error and "recovered" in words(app)


def test_a_file_that_is_no_image_is_refused(open_app, settled):
    app = settled(upload(open_app("mri", SMALL | {"image": "upload"}), b"words"))
    assert app.error and slider_value(app, "mri:size") == 32


def test_a_photograph_comes_with_advice_when_the_data_are_few(open_app):
    few = SMALL | {"image": "camera", "size": 64, "lines": 4}
    assert "photographs are not flat" in words(open_app("mri", few))
    assert "photographs are not flat" not in words(open_app("mri", few | {"lines": 30}))


def test_a_link_that_names_the_penalty_gets_the_gradients_own(open_app):
    query = settings_of(open_app("mri", SMALL | {"method.penalty": "tl1"}))
    assert query["method.tl1.a"] == "0.3"


@pytest.mark.parametrize("text", ["8", "8 1", "x 1,2", "8 1,2,3", "8 1.5,2", "8 1," + "9" * 30])
def test_unreadable_strokes_are_named_and_the_page_goes_on(open_app, text):
    with pytest.raises(InputError, match="cannot be read"):
        parse_strokes(text)
    if text == "8":
        app = open_app("mri", SMALL | {"painted": text})
        assert "cannot be read" in words(app) and "recovered" in words(app)


def test_strokes_are_shortened_for_the_link_once_and_for_all():
    turn = np.linspace(0, 2 * np.pi, 300)
    circle = tuple(zip(128 + 90 * np.cos(turn), 128 + 90 * np.sin(turn), strict=True))
    strokes = ((6.2, circle), (-0.4, ((3.0, 4.0),)), (5, ((0, 0), (50, 0), (100, 0), (20, 0))))
    text = strokes_as_text(strokes)
    assert text.endswith("; -1 3,4; 5 0,0 100,0 20,0") and len(text) < 400
    assert strokes_as_text(parse_strokes(text)) == text
    before, after = (
        MriProblem(pattern="blank").scan(np.ones((256, 256)), 0, each[:1])[1]
        for each in (strokes, parse_strokes(text))
    )
    assert (before ^ after).sum() < 0.25 * before.sum()
    with pytest.raises(InputError, match="no room"):
        strokes_as_text(strokes * 40)


def test_painting_the_sampling_keeps_an_uploaded_image(open_app, settled):
    app = open_app("mri", {"image": "upload", "size": 32})
    control(app, "mri:upload").set_value(("mine.png", picture_file(np.eye(32) > 0), "image/png"))
    press(settled(app), "Paint my own sampling")
    query, python = shared(settled(app), "mri")
    assert (query["image"], query["pattern"]) == ("upload", "blank") and "mine.png" in python
