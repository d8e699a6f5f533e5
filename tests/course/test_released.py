"""released/ is a teacher's copy of the lessons, as they were first released. Never edit it."""

import re
from pathlib import Path

from tl1.course.figures import lesson_frame
from tl1.course.reader import read_course
from tl1.plots.parts import FACTS, LAYOUT, LEGEND, Progress

RELEASED = Path(__file__).with_name("released")


def test_every_lesson_opens_with_all_its_questions_and_its_figure():
    files, course = sorted(RELEASED.glob("[0-9]*.md")), read_course(RELEASED)
    assert [f"{name}.md" for name in course.lessons] == [file.name[3:] for file in files]
    for file, lesson in zip(files, course.lessons.values(), strict=True):
        text = file.read_text("utf-8")
        assert [each.kind for each in lesson.questions] == re.findall(r"^::: (\w+)", text, re.M)
        assert sum(len(each.answers) for each in lesson.questions) == text.count("\n- [")
        parts = lesson_frame(lesson.values(lesson.figure.defaults), Progress()).parts
        assert {name for row in parts[LAYOUT]["rows"] for name in row} <= {*parts, LEGEND, ""}
        assert {c.name for q in lesson.questions for c in q.conditions} <= {*parts[FACTS]["facts"]}
