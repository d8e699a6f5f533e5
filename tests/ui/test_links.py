"""Share links, which are a released format, and the Python that goes with them."""

import re
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pytest

from tests.ui.reading import (
    charts,
    components,
    link_notices,
    series,
    settings_of,
    shared,
    slide,
    slider_value,
    words,
)
from tl1.ui.shell.links import VERSION
from tl1.ui.shell.navigation import PAGES


def lines_of(name):
    lines = Path(__file__).with_name(name).read_text("utf-8").splitlines()
    return dict(line.split("  ", 1) for line in lines if not line.startswith("#"))


def query_of(text):
    return dict(parse_qsl(text, keep_blank_values=True))


def by_value(query):
    """With 1 and 1.0 alike, and without the version."""
    plain = {name: re.sub(r"^(\d+)\.0$", r"\1", text) for name, text in query.items()}
    return {name: text for name, text in plain.items() if name != "v"}


PINNED = lines_of("released_links.txt")
MEANINGS = lines_of("links_v1.txt") | lines_of("links_v2.txt")


@pytest.mark.parametrize("link", PINNED, ids=lambda link: link.split("?")[0])
def test_a_released_link_shows_what_it_did(link, open_app, stopped):
    route, query = link.split("?")
    query = query_of(query)
    slow = route == "papers"  # and what is pinned stands before its result
    app = stopped(open_app(route, query, wait=False)) if slow else open_app(route, query)
    assert not link_notices(app) and not app.error
    assert PINNED[link] in words(app) + "".join(table.value.to_csv() for table in app.dataframe)
    assert by_value(query).items() <= by_value(settings_of(app)).items()


@pytest.mark.parametrize("link", MEANINGS, ids=lambda link: link[:40])
def test_what_a_link_leaves_out_keeps_its_meaning_and_so_does_the_link_made_from_it(
    link, open_app, stopped
):
    """If this fails because a default has changed, see tl1/ui/shell/links.py."""
    route, query = link.split("?")
    query, meaning = query_of(query), by_value(query_of(MEANINGS[link]))
    for _ in range(1 + (query["v"] != VERSION)):
        app = stopped(open_app(route, query, wait=False))
        assert meaning.items() <= by_value(settings_of(app)).items() and not link_notices(app)
        query = shared(app, route)[0]
        assert query["v"] == VERSION


def test_version_1_gave_the_rivals_on_inpaint_the_librarys_parameters(open_app):
    app = open_app("inpaint", {"v": 1, "size": 64, "view": "penalties", "rivals": "pie"})
    assert "PiE (beta=10)" in words(app)


@pytest.mark.parametrize("route", PAGES)
def test_every_control_is_a_setting_and_a_stray_key_changes_none(route, open_app, stopped):
    app = stopped(open_app(route, wait=False))
    settings = settings_of(app)
    kinds = ("selectbox", "multiselect", "number_input", "toggle")
    keys = {control.key for kind in kinds for control in getattr(app, kind)}
    keys |= set(components(app, "slider"))
    assert keys <= {f"{route}:{name}" for name in [*settings, "present"]}
    assert shared(app, route)[0] == {"v": VERSION}
    again = stopped(open_app(route, {"utm_source": "x"}, wait=False))
    assert not link_notices(again) and settings_of(again) == settings


def test_a_bad_value_falls_back_with_a_notice_and_the_rest_hold(open_app, settled):
    app = open_app("recover", {"n": "10000000", "matrix": "*x*", "k": 5, "colour": "red"})
    [notice] = link_notices(settled(app))  # on a later run too, such as the one that ends a job
    assert all(part in notice for part in ("n cannot be 10000000", "'*x*'", "colour"))
    assert (slider_value(app, "recover:n"), slider_value(app, "recover:k")) == (256, 5)
    assert not link_notices(settled(slide(app, "recover:k", 6)))


def test_a_link_from_a_later_version_says_so(open_app):
    assert "newer" in link_notices(open_app("penalties", {"v": int(VERSION) + 1}))[0]


def run(program):
    names = {}
    exec(program, names)
    return names


def test_every_page_has_its_defaults_pinned():
    assert {f"{route}?v={VERSION}" for route in PAGES} <= set(MEANINGS)


# Home has no Python.
AS_OPENED = [pytest.param(f"{r}?", marks=pytest.mark.thorough) for r in PAGES if r != "home"]


@pytest.mark.parametrize("link", [*PINNED, *AS_OPENED], ids=lambda link: link.split("?")[0])
def test_copy_as_python_runs(link, open_app, stopped, capsys):
    route, query = link.split("?")
    app = open_app(route, query_of(query), wait=route != "papers")
    run(shared(stopped(app), route)[1])
    assert capsys.readouterr().out


@pytest.mark.parametrize(
    "query",
    [
        {"k": 30, "seed": 3},
        {"noise": 0.01, "method.solver": "auto"},
        {"k": 30, "method.solver": "hard"},
        {"shape": "steps", "k": 9, "method.penalty": "log", "method.model": "regularised"},
    ],
)
def test_copy_as_python_gives_the_answer_on_the_page(query, open_app):
    app = open_app("recover", query)
    assert not link_notices(app)
    x = run(shared(app, "recover")[1])["result"].x
    where, values = series(app, charts(app)[0][1]["name"])
    assert np.bincount(where.astype(int), values, len(x)) == pytest.approx(x, abs=1e-5)
