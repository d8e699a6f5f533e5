"""Marking students' answers against the lessons. A file says what was answered, never how well."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from tl1.course.answers import Submission
from tl1.course.figures import lesson_frame
from tl1.course.formulas import as_words
from tl1.course.keys import answers_by_key, question_keys
from tl1.course.lesson import Course, Lesson, Question
from tl1.course.numerals import typed_number
from tl1.driver import one_blas_thread
from tl1.errors import InputError
from tl1.plots.parts import FACTS, Progress
from tl1.words import counted

Row = dict[str, str | int]

_TOTALS = "right first time", "right in the end", "out of"
_MOST_GOAL_ATTEMPTS = 5  # each costs a frame, and a page records one for each wording of a goal
# Where a spreadsheet would see a formula or a date. Some split cells at semicolons and line ends.
_NOT_TEXT = re.compile(
    r"^(?![-+]?[\d.,]+(?:[eE][-+]?\d+)?$)(?=[\s\"]*[-+=@＝＋－＠]|\d+[-/:]\d[-/:\d]*$)"
    r"|(?<=[;\t\r\n])(?=[ \"]*(?:[=@]|[-+].{0,200}[(|]))"
)


class _Judged(NamedTuple):
    text: str
    right: bool


_REVEALED = _Judged("(asked for the answer)", False)


def marked(course: Course, submissions: Sequence[Submission]) -> list[Row]:
    """A row for each file, unless a later download by the same student holds all that it does.

    Other files of one name are not merged, since two students may share a name.
    """
    rows: list[Row] = []
    by_name: dict[str, list[Submission]] = {}
    for each in sorted(submissions, key=lambda each: -len(each.attempts)):
        name = " ".join(unicodedata.normalize("NFC", each.name).casefold().split())
        if each.fault:
            rows.append({"file": each.file, "notes": f"Not read. {each.fault}"})
            continue
        others, given = by_name.setdefault(name, []), set(map(repr, each.attempts))
        later = [n for n, other in enumerate(others) if given <= set(map(repr, other.attempts))]
        if later:
            others[later[0]] = others[later[0]]._replace(
                file=f"{others[later[0]].file} | {each.file}"
            )
        else:
            others.append(each)
    read = [(each, len(by_name[name]) > 1) for name in sorted(by_name) for each in by_name[name]]
    return [_row(course, each, namesake) for each, namesake in read] + rows


def _row(course: Course, submission: Submission, namesake: bool) -> Row:
    given: dict[tuple[str, str], list[Any]] = {}
    for attempt in submission.attempts:
        given.setdefault(attempt[:2], []).append(attempt.answer)
    cells: Row = {}
    first = last = possible = stale = 0
    for name, lesson in course.lessons.items():
        keyed = zip(question_keys(lesson), lesson.questions, strict=True)
        for number, (key, question) in enumerate(keyed, 1):
            attempts, unknown = _attempts(lesson, question, given.pop((name, key), []))
            cells[f"{name} {number} answer"] = " | ".join(each.text for each in attempts)
            stale += unknown
            if question.kind != "words":
                mark = bool(attempts) and attempts[0].right
                cells[f"{name} {number} mark"] = int(mark) if attempts else ""
                first, possible = first + mark, possible + 1
                last += bool(attempts) and attempts[-1].right
    stale += sum(map(len, given.values()))
    notes = [
        namesake and "Another row has this name, with other answers.",
        submission.course != course.title and f"It is for the course {submission.course!r:.80}.",
        stale and f"Left out, as not fitting these lessons: {counted(stale, 'answer')}.",
    ]
    totals = dict(zip(_TOTALS, (first, last, possible), strict=True))
    said = " ".join(note for note in notes if note)
    return {"name": submission.name, "file": submission.file, **totals, "notes": said, **cells}


def _attempts(lesson: Lesson, question: Question, given: list[Any]) -> tuple[list[_Judged], int]:
    """Those until the page showed the answer, and how many did not fit the question."""
    attempts, unknown = list[_Judged](), 0
    for answer in given[: _MOST_GOAL_ATTEMPTS if question.kind == "goal" else None]:
        if not (judged := _judged(lesson, question, answer)):
            unknown += 1
            continue
        attempts.append(judged)
        if judged.right or judged is _REVEALED:
            break
    return attempts, unknown


def _judged(lesson: Lesson, question: Question, answer: Any) -> _Judged | None:
    match question.kind, answer:
        case "goal" | "number", "revealed":
            return _REVEALED
        case "goal", {"facts": dict(claimed)}:
            return _judged_goal(lesson, question, claimed)
        case "words", {"typed": str(text)}:
            return _Judged(text, False)
        case "number", {"typed": str(text)} if (number := typed_number(text)) is not None:
            near = zip(question.answers, question.ranges, strict=True)
            return _Judged(text, any(a.right and low <= number <= high for a, (low, high) in near))
        case "question" | "predict", str() if chosen := answers_by_key(question).get(answer):
            letter = chr(ord("A") + question.answers.index(chosen))
            return _Judged(f"{letter}: {as_words(chosen.text)}", chosen.right)
    return None


def _judged_goal(lesson: Lesson, goal: Question, claimed: Mapping[str, Any]) -> _Judged | None:
    """Only the positions of the controls are believed. The figure is worked out again there."""
    try:
        facts = settings = {
            c.name: replace(c, limits=c.slider).parse(str(claimed.get(c.name)))
            for c in lesson.controls
        }
        if any(each.name not in settings for each in goal.conditions):
            facts = _facts(tuple(lesson.values(settings).items()))
    except InputError:
        return None
    said = ", ".join(f"{name} = {value}" for name, value in settings.items())
    return _Judged(said, True) if all(each.met_by(facts) for each in goal.conditions) else None


@lru_cache(maxsize=4096)
def _facts(values: tuple[tuple[str, Any], ...]) -> dict[str, Any]:
    with one_blas_thread():
        return dict(lesson_frame(dict(values), Progress()).parts[FACTS]["facts"])


def as_csv(rows: Sequence[Row]) -> bytes:
    """With the mark by which Excel knows UTF-8, and a ' where it would not keep text as text."""
    writer = csv.DictWriter(table := io.StringIO(), list(rows[0]))
    writer.writeheader()
    writer.writerows({k: _NOT_TEXT.sub("'", str(v)) for k, v in row.items()} for row in rows)
    return table.getvalue().encode("utf-8-sig", "replace")
