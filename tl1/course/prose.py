"""A lesson's text and the course's contents as HTML, for the app and for exported pages alike."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from html import escape, unescape
from itertools import groupby

from tl1.course.lesson import Course, Lesson, Question

Address = Callable[[Lesson], str]


def lesson_html(course: Course, lesson: Lesson) -> str:
    """A lesson's text. tl1/plots/browser/lesson.js makes its questions work."""
    labels = {key: escape(label) for key, label in course.labels.items()}
    blocks = (b if isinstance(b, str) else _question(b, labels) for b in lesson.blocks)
    source = lesson.source and f'<p class="source">{labels["source"]}: {lesson.source}</p>'
    listing = lesson.listing and (
        f'<details class="listing"><summary>{labels["listing"]}</summary>'
        f'<pre tabindex="0">{escape(lesson.listing)}</pre></details>'
    )
    return "\n".join(blocks) + listing + source


def _question(question: Question, labels: Mapping[str, str]) -> str:
    def reason(verdict: str, text: str) -> str:
        return f'<div class="reason" hidden><b>{labels[verdict]}</b> {text}</div>'

    choices = "".join(
        f'<div aria-live="polite" class="{"right" if answer.right else "wrong"}">'
        f'<button aria-pressed="false" data-id="{_id(answer.text)}"{_spoken(answer.text)}>'
        f"{answer.text}</button>"
        f"{reason('right' if answer.right else 'wrong', answer.reason)}</div>"
        for answer in question.answers
    )
    if question.kind == "goal":
        reveal = f'<button class="reveal" data-id="revealed">{labels["reveal"]}</button>'
        reached = reason("reached", question.reason)
        choices = f'<div aria-live="polite" class="right">{reveal}{reached}</div>'
    asked = escape(json.dumps({"settings": question.settings, "conditions": question.conditions}))
    inside = f"<h2>{labels[question.kind]}</h2>{question.prompt}{choices}"
    about = f'class="question {question.kind}" data-id="{_id(question.prompt)}"'
    return f'<section {about} data-asked="{asked}">{inside}</section>'


def _id(html: str) -> str:
    """What a student's browser keeps an answer under. It goes by the words and not by the place,
    so an edited lesson never shows an answer to another question."""
    words = "".join(unescape(re.sub("<.*?>", "", html)).split())
    return hashlib.blake2b(words.encode(), digest_size=4).hexdigest()


def _spoken(html: str) -> str:
    """A button takes no name from a formula in it, so one that has a formula is given its text."""
    return f' aria-label="{re.sub("<.*?>", "", html)}"' if "<math" in html else ""


def contents_html(course: Course, address: Address) -> str:
    parts, first = [], 1
    for part, lessons in groupby(course.lessons.values(), lambda lesson: lesson.part):
        done = f'<span class="done" hidden>✓ {escape(course.labels["done"])}</span>'
        items = [f"<li>{_link(each, address, each.title)} {done}</li>" for each in lessons]
        heading = part and f"<h2>{escape(part)}</h2>"
        parts.append(f'{heading}<ol start="{first}">{"".join(items)}</ol>')
        first += len(items)
    return f'<div class="contents">{"".join(parts)}</div>'


def onward_html(course: Course, lesson: Lesson, address: Address) -> str:
    """Links to the previous lesson and the next."""
    links = [
        _link(other, address, f"{course.labels[label]}: {other.title}", f' rel="{rel}"')
        for label, rel, way in (("previous", "prev", -1), ("next", "next", 1))
        if (other := course.beside(lesson, way))
    ]
    return f'<p class="onward">{"".join(links)}</p>'


def _link(lesson: Lesson, address: Address, text: str, more: str = "") -> str:
    target = f'href="{escape(address(lesson))}" data-lesson="{escape(lesson.name)}"'
    return f"<a {target}{more}>{escape(text)}</a>"
