"""Writing a course as web pages, or as files to edit, without overwriting anyone's work."""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from html import escape
from pathlib import Path
from urllib.parse import quote

from tl1.course.checks import frame_or_refusal, require_exportable
from tl1.course.lesson import NO_FIGURE, Course, Lesson
from tl1.course.prose import contents_html, homework_html, lesson_html, onward_html
from tl1.course.reader import INDEX, read_course
from tl1.course.standalone import Control, combinations, figure_html, offline_controls, web_page
from tl1.errors import InputError
from tl1.experiments.workers import on_cores
from tl1.files.outputs import write_whole
from tl1.plots.parts import FACTS, Frame, Progress, Values

_SEAL = b"<!-- Written by tl1 export, which replaces this file only while it is unedited: %s -->\n"
_FRAMES_PER_TASK = 25

OnFrames = Callable[[int, int], object]  # frames done, and frames in all


def export_site(course: Course, folder: Path, progress: OnFrames = lambda *_: None) -> list[Path]:
    """index.html, and a page for each lesson. Nothing is written unless everything can be."""
    files = {name: folder / f"{name}.html" for name in (*course.lessons, INDEX)}
    _require_free(folder, [file for file in files.values() if _taken(file) and not _is_ours(file)])
    controls = {name: lesson_controls(lesson) for name, lesson in course.lessons.items()}
    for name, lesson in course.lessons.items():
        if lesson.figure.linked:
            require_exportable(lesson, controls[name])
    pages = {INDEX: _index_page(course)}
    for lesson, frames in _frames(course, controls, progress):
        _require_reachable(lesson, frames)
        pages[lesson.name] = _lesson_page(course, lesson, controls[lesson.name], frames)
    folder.mkdir(parents=True, exist_ok=True)
    write_whole({files[name]: _sealed(page.encode()) for name, page in pages.items()})
    return list(files.values())


def copy_lessons(source: Path, folder: Path) -> list[Path]:
    files = filter(Path.is_file, read_course(source).files)
    return write_missing({folder / file.relative_to(source): file.read_bytes() for file in files})


def write_missing(wanted: Mapping[Path, bytes]) -> list[Path]:
    """Files that are meant to be edited. If any is there and differs, nothing is written."""
    differing = [
        f for f in wanted if _taken(f) and not (f.is_file() and f.read_bytes() == wanted[f])
    ]
    folders = sorted({file.parent for file in wanted})
    for folder in folders:
        _require_free(folder, differing)
    for folder in folders:
        folder.mkdir(parents=True, exist_ok=True)
    write_whole({file: content for file, content in wanted.items() if not file.exists()})
    return list(wanted)


def _taken(file: Path) -> bool:
    return file.exists() or file.is_symlink()


def _require_free(folder: Path, in_the_way: Sequence[Path]) -> None:
    if _taken(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder to export into.")
    if in_the_way:
        raise InputError(
            f"{in_the_way[0]} is in the way: tl1 did not write it, or it has been edited since. "
            "Move it, or export into another folder. Nothing was written."
        )


def _sealed(page: bytes) -> bytes:
    return page + _SEAL % hashlib.sha256(page).hexdigest().encode()


def _is_ours(file: Path) -> bool:
    # Git on Windows may have changed the ends of its lines.
    content = file.read_bytes().replace(b"\r\n", b"\n") if file.is_file() else b""
    return content == _sealed(content[: -len(_sealed(b""))])


def lesson_controls(lesson: Lesson) -> list[Control]:
    """Every value that the lesson's questions name is among their stops."""
    prefix = f"{lesson.name}."
    named = [item for question in lesson.questions for item in question.settings.items()]
    named += [(c.name, c.value) for question in lesson.questions for c in question.conditions]
    parameters = {prefix + control.name: control for control in lesson.controls}
    wanted = [(prefix + name, value) for name, value in (*named, *lesson.figure.kept)]
    return offline_controls(parameters, lesson.figure.most_frames, wanted)


def _frames(
    course: Course, controls: Mapping[str, list[Control]], progress: OnFrames
) -> Iterator[tuple[Lesson, list[Frame | str]]]:
    asked = {
        name: [lesson.values({}) | at for at in combinations(controls[name])]
        if lesson.figure is not NO_FIGURE
        else []
        for name, lesson in course.lessons.items()
    }
    tasks = []
    for every in asked.values():
        size = 1 if len(every) < _FRAMES_PER_TASK else _FRAMES_PER_TASK  # few frames are slow ones
        tasks += [every[first : first + size] for first in range(0, len(every), size)]
    batches = on_cores((partial(_drawn, task) for task in tasks), in_order=True)
    done, total = 0, sum(map(len, tasks))
    for name, every in asked.items():
        frames: list[Frame | str] = []
        while len(frames) < len(every):
            frames += (batch := next(batches))
            progress(done := done + len(batch), total)
        yield course.lessons[name], frames
    next(batches, None)  # lets the workers go


def _drawn(batch: Sequence[Values]) -> list[Frame | str]:
    return [frame_or_refusal(values, Progress()) for values in batch]


def _require_reachable(lesson: Lesson, frames: Sequence[Frame | str]) -> None:
    every = [frame.parts[FACTS]["facts"] for frame in frames if isinstance(frame, Frame)]
    for goal in lesson.questions:
        if goal.conditions and not any(
            all(each.met_by(facts) for each in goal.conditions) for facts in every
        ):
            raise InputError(f"{goal.where}: No position of the figure's controls meets this goal.")


def _address(lesson: Lesson) -> str:
    return f"{quote(lesson.name)}.html"


def _index_page(course: Course) -> str:
    body = f"<h1>{escape(course.title)}</h1>{course.introduction}{contents_html(course, _address)}"
    page = f'<main class="index tl1-lesson">{body}{homework_html(course)}</main>'
    return web_page(course.title, page, course.language)


def _lesson_page(
    course: Course, lesson: Lesson, controls: Sequence[Control], frames: Sequence[Frame | str]
) -> str:
    number = list(course.lessons).index(lesson.name) + 1
    place = " · ".join(filter(None, (lesson.part, f"{number} / {len(course.lessons)}")))
    contents = f'<a href="{INDEX}.html">{escape(course.labels["contents"])}</a>'
    body = f"""<nav>{contents} {escape(place)}</nav>
<main class="lesson"><h1>{escape(lesson.title)}</h1>
{figure_html(controls, frames) if frames else ""}
<div class="tl1-lesson" data-name="{escape(lesson.name)}">{lesson_html(course, lesson)}
{onward_html(course, lesson, _address)}</div></main>"""
    return web_page(f"{lesson.title} · {course.title}", body, course.language)
