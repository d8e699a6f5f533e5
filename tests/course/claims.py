"""Checking a lesson's text against numbers from the library, so that none goes unchecked."""

import re
from html import unescape

import numpy as np
from scipy.optimize import linprog

from tl1.course.export import lesson_controls
from tl1.course.figures import lesson_frame
from tl1.course.reader import OUR_LESSONS, read_course
from tl1.course.standalone import combinations
from tl1.experiments.recorded import recorded
from tl1.plots.parts import FACTS, Progress, unpacked

COURSE = read_course()


def check_name(lesson_name):
    return "test_" + lesson_name.replace("-", "_")


def lesson(check):
    """Makes a test of the lesson that the function is named for. A number that it misses fails."""

    def test():
        [name] = [name for name in COURSE.lessons if check_name(name) == check.__name__]
        check(claims := Claims(name))
        claims.all_checked()

    return test


def plain(html):
    return unescape(re.sub("<.*?>", "", html))


def written(vector):
    return "$(" + ", ".join(f"{round(entry, 6) + 0:g}" for entry in vector) + ")$"


def least_l1(A, y):
    halves = linprog(np.ones(2 * A.shape[1]), A_eq=np.c_[A, -A], b_eq=y).x.reshape(2, -1)
    return halves[0] - halves[1]


def counts(sweep, place):
    results = recorded(sweep)
    rates = [results.curve("success", index)[place].value for index in range(len(sweep.methods))]
    return [round(rate * sweep.trials) for rate in rates]


class Claims:
    def __init__(self, name):
        self.lesson = COURSE.lessons[name]
        [file] = OUR_LESSONS.glob(f"??-{name}.md")
        body = file.read_text("utf-8").split("---\n", 2)[2]
        self.text = " ".join(re.sub(r"(?m)^\s*(>|:::.*)", "", body).split())
        self._unchecked, self._questions = self.text, list(self.lesson.questions)

    def parts(self, **settings):
        opening = {control.name: control.default for control in self.lesson.controls}
        return lesson_frame(self.lesson.values(opening | settings), Progress()).parts

    def facts(self, **settings):
        return self.parts(**settings)[FACTS]["facts"]

    def series(self, part, name, **settings):
        traces = map(unpacked, self.parts(**settings)[part]["series"])
        found = next(trace for trace in traces if trace["name"] == name)
        return found["x"].astype(float), found["y"].astype(float)

    def stops(self, name):
        controls = lesson_controls(self.lesson)
        return next(c["stops"] for c in controls if c["name"] == f"{self.lesson.name}.{name}")

    def says(self, *phrases):
        """Each phrase is written with the library's numbers in it."""
        for phrase in phrases:
            assert phrase in self.text
            self._unchecked = self._unchecked.replace(phrase, " ")

    def answer(self, truths):
        """For the next question: whether each of its answers is true, by how the answer begins."""
        asked = self._questions.pop(0).answers
        answers = {plain(each.text): each.right for each in asked}
        assert len(truths) == len(answers)
        for start in sorted(truths, key=len, reverse=True):
            [text] = [text for text in answers if text.startswith(start)]
            assert answers.pop(text) == truths[start], text
            self._unchecked = self._unchecked.replace(f"] {start}", "]", 1)

    def number(self, right, *mistakes):
        """The next question accepts the first of these, and foresees the others, in this order."""
        question = self._questions.pop(0)
        assert [each.right for each in question.answers] == [True, *(False for _ in mistakes)]
        for place, value in enumerate((right, *mistakes)):
            assert [n for n, (a, b) in enumerate(question.ranges) if a <= value <= b] == [place]
            offered = plain(question.answers[place].text)
            self._unchecked = self._unchecked.replace(f"] {offered} ", "] ", 1)

    def words(self):
        assert self._questions.pop(0).kind == "words"

    def shown(self):
        """What the next question, a prediction, sets the controls to."""
        return self._questions[0].settings

    def goal(self, **settings):
        """The next question is a goal that is not met at first, and is met by these settings."""
        conditions = self._questions.pop(0).conditions
        assert conditions and not all(each.met_by(self.facts()) for each in conditions)
        assert all(each.met_by(self.facts(**settings)) for each in conditions)
        asked = {f"{self.lesson.name}.{name}": value for name, value in settings.items()}
        assert any(asked.items() <= at.items() for at in combinations(lesson_controls(self.lesson)))

    def all_checked(self):
        prose = re.sub(
            r"\$\$.*?\$\$|\$.*?\$|\bT?L[012]\b|\btl1\b|Theorem \d\.\d", "", self._unchecked
        )
        assert not re.findall(r".{0,30}\d.{0,10}", prose) and not self._questions
