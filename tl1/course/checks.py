"""What can be checked of a figure from a link only once a frame of it has been drawn."""

import math
import time
from collections.abc import Sequence
from typing import Any

from tl1.course.figures import lesson_frame
from tl1.course.lesson import Lesson
from tl1.course.standalone import Control
from tl1.driver import one_blas_thread
from tl1.errors import InputError
from tl1.plots.parts import FACTS, Frame, Progress, Values

# For the export of one lesson. The seconds are those of one core.
MOST_FRAMES, MOST_SECONDS, MOST_MEGABYTES = 2000, 300, 50
_WARMING_SECONDS = 2  # a first frame also loads modules and samples
_SETTLED_SECONDS = 5  # by when a job's progress tells roughly how long it will take


class Timed(Progress):
    """Stops work once it has taken `seconds` of processor time, or is sure to take far more."""

    def __init__(self, seconds: float) -> None:
        self._most, self._start = seconds, time.process_time()
        self._farthest, self._hopeless = 0.0, False

    @property
    def spent(self) -> float:
        return time.process_time() - self._start

    @property
    def stopped(self) -> bool:
        return self._hopeless or self.spent > self._most

    def report(self, progress: float, snapshot: Any = None, note: str = "") -> bool:
        done = self._farthest = max(self._farthest, progress)
        if done and self.spent > max(_SETTLED_SECONDS, 2 * done * self._most):
            self._hopeless = True
        return self.stopped


def require_facts(lesson: Lesson, frame: Frame) -> None:
    known = [name for name in frame.parts[FACTS]["facts"] if name != "lesson"]
    for goal in lesson.questions:
        if unknown := [each.name for each in goal.conditions if each.name not in known]:
            raise InputError(
                f"{goal.where}: There is no setting or fact {unknown[0]!r:.40}. "
                f"Use one of: {', '.join(known)}."
            )


def check_opening(lesson: Lesson, job: Progress) -> Frame | None:
    """The frame that the lesson opens on, unless the job was stopped."""
    try:
        with one_blas_thread():
            frame = lesson_frame(lesson.values(lesson.opening), job)
    except InputError as error:
        if not job.stopped:
            raise InputError(f"{lesson.figure.where}: {error}") from None
    if job.stopped:
        return None
    require_facts(lesson, frame)
    return frame


def require_exportable(lesson: Lesson, controls: Sequence[Control]) -> None:
    """Judged from the opening frame, and from one at each end of each control."""
    count = math.prod(len(control["stops"]) for control in controls)
    if count > MOST_FRAMES:
        raise _too_much(lesson, controls, f"have more than {MOST_FRAMES:,} frames")
    opening = lesson.values(lesson.opening)
    ends = [{each["name"]: each["stops"][end]} for each in controls for end in (0, -1)]
    left = _WARMING_SECONDS + MOST_SECONDS * min((1 + len(ends)) / count, 1)
    # An opening frame that takes twice its share settles the matter without the others.
    job = Timed(min(left, _WARMING_SECONDS + 2 * MOST_SECONDS / count))
    first = check_opening(lesson, job)
    for end in ends:
        if first and not job.stopped:
            frame_or_refusal(opening | end, job := Timed(left := left - job.spent))
    if first is None or job.stopped:
        raise _too_much(lesson, controls, f"take over {MOST_SECONDS} seconds to draw")
    if count * sum(len(p.get("picture", "")) for p in first.parts.values()) > 1e6 * MOST_MEGABYTES:
        raise _too_much(lesson, controls, f"hold over {MOST_MEGABYTES} MB of pictures")


def frame_or_refusal(values: Values, job: Progress) -> Frame | str:
    """A page refuses some settings, such as more spikes than entries. The figure then says so."""
    try:
        with one_blas_thread():
            return Frame(lesson_frame(values, job).parts)
    except InputError as error:
        return str(error)


def _too_much(lesson: Lesson, controls: Sequence[Control], what: str) -> InputError:
    stops = {each["name"].partition(".")[2]: len(each["stops"]) for each in controls}
    listed = ", ".join(f"{name} has {count}" for name, count in stops.items())
    cut = (
        f"It needs a frame for each combination of its sliders' stops: {listed}. Name fewer "
        "sliders, or give one fewer stops, as in k from 10 to 30 by 5. "
    )
    return InputError(
        f"{lesson.figure.where}: Exported, this figure would {what}. {cut * bool(stops)}"
        "A link with a smaller problem or fewer trials also helps. Nothing was written."
    )
