"""A lesson in the app: its text, its figure and its Python."""

from collections.abc import Mapping
from html import escape
from typing import Any

import streamlit as st

from tl1.course.figures import lesson_frame
from tl1.course.figures.figure import PageLink
from tl1.course.lesson import Course, Lesson
from tl1.course.prose import contents_html, lesson_html, onward_html
from tl1.experiments.runs import python_for
from tl1.experiments.signals import Sensing
from tl1.experiments.sweep import Sweep
from tl1.penalties import penalty_named
from tl1.ui.geometry.view import geometry_python, typed_system
from tl1.ui.lessons.course import address, titles
from tl1.ui.penalties.frames import penalties_python
from tl1.ui.shell.boards import board, live, quick
from tl1.ui.shell.components import mount
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.viewer import Picture, show_viewer
from tl1.ui.signals.view import sample_loading, sensing_python
from tl1.ui.sweep.view import as_python


def show_text(page: Settings, course: Course, lesson: Lesson) -> None:
    def changes(move: Any) -> dict[str, Any]:
        """Another lesson, or the settings that show how a prediction turns out."""
        for name in course.lessons:
            if move == {"lesson": name}:
                return {"lesson": name}
        for question in lesson.questions:
            if move == {"settings": question.settings}:
                return {f"{lesson.name}.{key}": value for key, value in question.settings.items()}
        return {}

    contents = (
        f"<summary>{escape(course.labels['contents'])}</summary>{contents_html(course, address)}"
    )
    html = lesson_html(course, lesson) + onward_html(course, lesson, address)
    html += f"<details>{contents}</details>"
    data: dict[str, Any] = {"name": lesson.name, "html": html, "language": course.language}
    data |= {"titles": titles(course)}
    mount("lesson", "lesson-text", data, page.moves, page.listener(changes))


def show_figure(page: Settings, lesson: Lesson, settings: Mapping[str, Any]) -> None:
    figure = lesson.figure
    frame = (live if figure.slow else quick)(page, lesson_frame, lesson.values(settings))
    if not frame:
        return
    board(page, frame, figure.rows)
    if figure.wipe:
        against, show = figure.wipe
        pictures = {name: Picture(*labelled) for name, labelled in frame.value.items()}
        with st.expander("Look closer", expanded=page.linked.get("zoom", "1") != "1"):
            show_viewer(page, figure.name, pictures, show=show, against=against)


def onward_python(onward: PageLink) -> str:
    route, query, subject = onward
    if isinstance(subject, str):
        return subject
    if subject:
        return as_python(subject) if isinstance(subject, Sweep) else python_for(subject)
    if route == "signals":
        return sensing_python(
            sample_loading(query["signal"]), Sensing.from_settings(query), query["place"]
        )
    if route == "geometry":
        system = typed_system(query["A"], query["y"])
        return geometry_python(system, penalty_named(query["penalty"], query), None)
    penalties = [penalty_named(name, query) for name in query["penalties"]]
    return penalties_python(penalties, query["step"])
