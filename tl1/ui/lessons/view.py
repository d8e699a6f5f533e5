"""A lesson in the app: its text, its figure and its Python."""

from collections.abc import Mapping
from html import escape
from typing import Any

import streamlit as st

from tl1.course.checks import require_facts
from tl1.course.figures import lesson_frame
from tl1.course.figures.figure import PageLink
from tl1.course.lesson import Course, Lesson
from tl1.course.prose import contents_html, lesson_html, onward_html
from tl1.course.visit import visit
from tl1.errors import InputError
from tl1.experiments.runs import python_for
from tl1.experiments.sweep import Sweep
from tl1.plots.parts import LAYOUT, Frame
from tl1.ui.lessons.course import address, titles
from tl1.ui.shell.boards import board, live, quick
from tl1.ui.shell.components import mount
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.viewer import Picture, show_viewer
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


def show_figure(page: Settings, lesson: Lesson, settings: Mapping[str, Any]) -> Frame | None:
    figure = lesson.figure
    try:
        frame = (live if figure.slow else quick)(page, lesson_frame, lesson.values(settings))
    except InputError as error:  # as it opens, the mistake is the lesson's and not the student's
        raise InputError(f"{figure.where}: " * (settings == lesson.opening) + str(error)) from None
    if not frame:
        return None
    if settings == lesson.opening and not page.stopped:
        require_facts(lesson, frame)
    board(page, frame, **frame.parts[LAYOUT])
    if figure.wipe:
        against, show = figure.wipe
        pictures = {name: Picture(*labelled) for name, labelled in frame.value.items()}
        with st.expander("Look closer", expanded=page.linked.get("zoom", "1") != "1"):
            show_viewer(page, figure.name, pictures, show=show, against=against)
    return frame


def onward_python(onward: PageLink, frame: Frame | None) -> str:
    route, query, subject = onward
    if frame and frame.python:  # a page drew it
        return frame.python
    if isinstance(subject, str):
        return subject
    if subject:
        return as_python(subject) if isinstance(subject, Sweep) else python_for(subject)
    return visit(route, {}, query).python
