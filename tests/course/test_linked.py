"""A page's link as a lesson's figure."""

import json
import re
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

import tl1
from tests.ui.reading import components, control, parts, series, shared, slide, words
from tl1.cli import main
from tl1.course import checks
from tl1.course.export import lesson_controls
from tl1.course.figures import FORMER, askable, figure_named
from tl1.course.reader import read_course
from tl1.penalties import L1
from tl1.plots.parts import FACTS, LAYOUT, Progress
from tl1.problems import SparseProblem

GUIDE = (Path(__file__).parents[2] / "docs/teaching.md").read_text("utf-8")
SMALL = "k=3&m=16&n=32"
# Each with a setting to move, and where to.
LINKS = {
    "/penalties?v=1&penalties=mcp,tl1": ("tl1.a", 2.0),
    "/penalties?view=apart&one_scale=true": ("bend", 0.5),
    "/geometry?v=1": ("start", 0.1),
    "/geometry?v=2&penalty=mcp": ("penalty", "scad"),
    f"/recover?v=1&{SMALL}": ("noise", 0.05),
    **{
        f"/recover?v=2&{SMALL}&view={view}": ("k", 9)
        for view in ("fault", "problem", "path", "iterates", "matrix")
    },
    f"/recover?{SMALL}&method.solver=omp": ("k", 5),
    f"/compare?v=1&{SMALL}&view=answers": ("methods", 5),
    f"/compare?{SMALL}&view=fault": ("k", 9),
    f"/compare?{SMALL}&methods=2&noise=0.05&view=path": ("path", "1"),
    "/signals?v=1": ("percent", 40),
    "/mri?scan=ct&ct.size=32": ("ct.views", 8),
    "/restore?v=2&size=64": ("lam", 0.2),
    "/restore?size=64&view=six": ("blur", "disc"),
    "/tune?v=2": ("shade", "mcp"),
}


def untimed(value):
    return re.sub(r"[\d,]+ ms", "", json.dumps(value, sort_keys=True))


@pytest.mark.thorough
@pytest.mark.parametrize("link", LINKS)
def test_the_figure_is_what_the_page_shows(link, open_app, settled):
    (route, query), (name, value) = link[1:].split("?"), LINKS[link]
    figure, app = figure_named(link, name), open_app(route, dict(parse_qsl(query)))
    for moved in ({}, {name: value}):
        if moved and isinstance(value, str):
            control(app, f"{route}:{name}").set_value(value)
        elif moved:
            slide(app, f"{route}:{name}", value)
        settled(app)
        [page] = [board for board in components(app, "board").values() if board["fills"]]
        frame = figure.draw(figure.defaults | moved, Progress())
        ours = {key: part for key, part in frame.parts.items() if key != LAYOUT}
        assert untimed(frame.parts[LAYOUT]) == untimed({k: page[k] for k in frame.parts[LAYOUT]})
        for part in (*ours.values(), *page["parts"].values()):  # only the page can drag these
            part |= {"handles": [], "anywhere": None} | ({"text": ""} if "hint" in part else {})
        assert untimed(ours) == untimed(page["parts"])
        assert frame.python == shared(app, route)[1]
    for fact in frame.facts:
        assert re.search(rf"`([\w-]+\.)?{fact.rpartition('.')[2]}`", GUIDE)


def test_the_facts_are_the_librarys():
    figure = figure_named(f"/recover?{SMALL}", "k")
    for k in (2, 9):
        A, y, x = SparseProblem(m=16, n=32, k=k).draw(0)
        error = ((tl1.recover(A, y, penalty=L1(), solver="dca").x - x) ** 2).sum() / (x @ x)
        facts = figure.draw({"k": k}, Progress()).facts
        assert facts["l1.error"] == pytest.approx(error**0.5, abs=1e-6)
        assert facts["l1.recovered"] == (k == 2)
    frame = figure_named("/penalties?penalties=l1,tl1&tl1.a=1&input=2").draw({}, Progress())
    facts = frame.facts
    assert (facts["l1.output"], facts["tl1.cost"]) == pytest.approx((2 - 0.8, 2 * 2 / 3))


@pytest.mark.parametrize(
    "address",
    [
        "http://localhost:8501/recover?v=2&k=12&present=true",
        "<https://example.org:8443/class/tl1/recover/?v=1&amp;k=12#top>",
        "localhost:8501/recover?k=12",
        "recover?k=12",
    ],
)
def test_a_link_is_read_however_it_was_copied(address):
    assert figure_named(address, "k, noise").defaults == {"k": 12, "noise": 0.0}


def test_further_boards_share_one_grid_and_handles_follow_their_sliders():
    figure = figure_named("/penalties", "input as v", "Penalty, Threshold curve; words")
    drawn = figure.draw({"v": 1.0}, Progress()).parts
    assert drawn[LAYOUT]["rows"] == [
        ["Penalty", "Penalty", "Threshold curve", "Threshold curve"],
        ["l1", "tl1", "tl1", "l1-l2"],
    ]
    assert drawn[LAYOUT]["widths"] == pytest.approx([100 / 3, 100 / 6, 100 / 6, 100 / 3], 1e-4)
    assert [handle["slider"] for handle in drawn["Threshold curve"]["handles"]] == ["v"]
    narrowed = figure_named("/penalties", "input from 0 to 2").draw({"input": 1.0}, Progress())
    assert not narrowed.parts["Threshold curve"]["handles"]


def test_each_former_figure_keeps_the_names_that_lessons_use():
    released = {"measuring": "k", "bias": "step a", "wells": "input penalty output"}
    released |= {"heartbeat": "percent basis", "isometry": "a spikes holds"}
    for name in FORMER:
        assert set(released[name].split()) <= set(askable(figure_named(name)))


@pytest.fixture
def lesson(tmp_path, monkeypatch):
    def write(link, sliders="", goal="", more=""):
        header = f"version: 1\ntitle: Mine\nfigure: {link}\nsliders: {sliders}\n{more}"
        goal = goal and f"::: goal {goal}\nTry.\n\n> Done.\n:::\n"
        Path("mine/1-mine.md").write_text(f"---\n{header}\n---\n{goal}", "utf-8")

    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    return write


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (["/recovr?k=3"], "line 4: .*Use one of: /compare, .*/recover"),
        (["/lessons?lesson=bias"], "line 4: This is not a link to a page with a figure"),
        (["/recover?k=many"], "line 4: The link's k cannot be 'many'"),
        (["/recover?spikez=3"], "line 4: .*does not use: spikez"),
        (["/recover?v=9"], "line 4: This link is from a newer tl1"),
        (["/recover?k=40&n=32"], "line 4: .*32"),
        (["/recover?data=files"], "line 4: .*uploaded file"),
        (["/penalties?view=surfaces"], "line 4: .*3-D. Choose another view"),
        (["/penalties", "", "", "show: ?"], "line 4: .*Use any of: Penalty, Level lines"),
        (["/penalties", "", "", "show: Penalty; Penalty"], "line 4: .*once"),
        (["/recover", "spikes"], "line 5: .*no slider 'spikes'. Use one of: .*k, m, n"),
        (["/recover", "k noise"], "line 5: .*Put commas"),
        (["/recover", "k, m as k"], "line 5: k is given twice"),
        (["/recover", "k from 1 to 5"], "line 5: The link opens on k = 22"),
        (["/recover", "k from 30 to 5"], "line 5: Give the lower end"),
        (["/recover", "k from 1 to 30 by 0"], "line 5: The step of k cannot be 0"),
        (["/recover", "view from 1 to 2"], "line 5: Narrow view with among"),
        (["corners", "angle"], "line 5: .*only with a figure that is a page's link"),
        ([f"/recover?{SMALL}", "k", "eror < 1"], "line 8: .*'eror'. Use one of: .*l1.error.*k"),
        ([f"/recover?{SMALL}", "k", "view = path"], "line 8: .*'view'. Use one of: k, recovered"),
        (["/recover", "k, m, n, noise, offset"], "line 4: .*2,000 frames.*k has .*fewer sliders"),
    ],
)
def test_a_mistake_is_told_with_its_line_and_nothing_is_written(written, message, lesson, capsys):
    lesson(*written)
    assert main(["export", "site", "--lessons", "mine"]) == 2 and not Path("site").exists()
    assert re.search(rf"1-mine\.md, {message}", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("link", "limit", "message"),
    [
        ("/tune?k=20", "MOST_SECONDS", "seconds"),
        ("/signals?signal=picture", "MOST_MEGABYTES", "MB"),
    ],
)
def test_too_much_is_refused_before_the_export_starts(
    link, limit, message, lesson, monkeypatch, capsys
):
    lesson(link)
    monkeypatch.setattr(checks, limit, 0)
    monkeypatch.setattr(checks, "_WARMING_SECONDS", 0.05)
    monkeypatch.delattr("tl1.course.export.on_cores")
    assert main(["export", "site", "--lessons", "mine"]) == 2
    assert re.search(f"line 4: .*over 0 {message}.*smaller problem", capsys.readouterr().err)


def test_an_export_thins_only_the_sliders_whose_step_was_not_chosen(lesson):
    lesson("/recover", "k from 1 to 40 by 1, m")
    k, m = lesson_controls(read_course(Path("mine")).lessons["mine"])
    assert k["stops"] == list(range(1, 41)) and 3 <= len(m["stops"]) <= 6


def test_a_slow_opening_frame_is_refused_after_twice_its_share(lesson, monkeypatch):
    lesson("/penalties", "input")
    allowed = []
    monkeypatch.setattr(checks, "check_opening", lambda _, job: allowed.append(job._most))
    controls = [{"name": f"mine.{name}", "stops": range(10)} for name in "abc"]
    with pytest.raises(tl1.InputError, match="a has 10"):
        checks.require_exportable(read_course(Path("mine")).lessons["mine"], controls)
    assert allowed == [pytest.approx(2.6)]


@pytest.mark.thorough
def test_in_the_app_it_follows_its_slider_and_leads_to_its_page(
    lesson, monkeypatch, open_app, settled
):
    lesson(f"/recover?v=1&{SMALL}", "k, method.tl1.a as a", "l1.recovered = no")
    monkeypatch.setenv("TL1_LESSONS", str(Path("mine").resolve()))
    app = settled(slide(open_app("lessons"), "lessons:mine.k", 9))
    assert len(series(app, "True spike", "Recovered signal")[0]) == 9
    [goal] = read_course(Path("mine")).lessons["mine"].questions
    assert goal.conditions[0].met_by(parts(app)[FACTS]["facts"])
    [link] = app.get("page_link")
    page = open_app("recover", dict(parse_qsl(link.proto.query_string)))
    assert parts(page)["Recovered by L1"]["series"] == parts(app)["Recovered by L1"]["series"]
    assert shared(page, "recover")[1] == shared(app, "lessons")[1]
    lesson(f"/recover?{SMALL}", "k", "eror < 1")
    assert "line 8: There is no setting or fact" in words(open_app("lessons")).replace("\u2060", "")
