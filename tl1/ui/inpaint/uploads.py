"""A visitor's photograph and their work on it. They stay with that browser tab, in memory."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from tl1.errors import InputError
from tl1.files.image_masks import Strokes
from tl1.files.photo import Photo
from tl1.files.retouch import History, Retouched
from tl1.files.samples import SCRATCHES, scratched_sample
from tl1.ui.server.tabs import held, this_tab
from tl1.ui.shell.photos import OF_PHOTO, UploadedPhoto, photo_in, photo_upload, reading_python
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.uploads import Upload, drop_upload, read_and_count, stop_counting

PRACTICE = "practice"
_PHOTO, MASK, _WORK = "inpaint:upload:photo", "inpaint:upload:mask", "inpaint:work"
_LEAST_HISTORY = 4_000_000  # bytes; a large photograph gets as many as it has itself


@dataclass(eq=False)
class OwnPhoto(UploadedPhoto):
    strokes: Strokes = ()
    settings: Hashable = None  # of the repair: its mask and its method
    marked: bool = False  # whether those settings repair anything, strokes aside
    saved: Hashable = None  # the `version` that was last downloaded
    _history: History | None = None
    _part: tuple[Retouched, Photo] | None = None

    @property
    def version(self) -> Hashable:
        return self.strokes, self.settings

    @property
    def unsaved(self) -> bool:
        return bool(self.strokes or self.marked) and self.saved != self.version

    @property
    def reading(self) -> list[str]:
        """Python that makes `photo`."""
        if self.identity == PRACTICE:
            return ["from tl1.files.samples import scratched_sample", "photo = scratched_sample()"]
        return reading_python(self.name)

    def paint(self, strokes: Strokes) -> None:
        self.strokes = strokes
        if self.identity == PRACTICE:
            this_tab().note_work(PRACTICE, "your strokes on the sample")

    def history(self, settings: Hashable) -> History:
        """The repairs so far, open at those of these settings."""
        self._history = self._history or History(max(self.photo.pixels.nbytes, _LEAST_HISTORY))
        self.settings = self._history.settings = settings
        return self._history

    def part(self, state: Retouched) -> Photo:
        """The same object on each run, so that the viewer does not encode it again."""
        if self._part is None or self._part[0] is not state:
            self._part = state, state.part(self.photo)
        return self._part[1]


@dataclass
class _Desk:
    """The photograph that is being worked on, which outlasts its file until it may go."""

    own: OwnPhoto | None = None
    latest: str | None = None  # the identity of the last file that was dealt with
    refusal: str = ""  # of that file
    closing: bool = False  # the photograph's own Remove button has been pressed
    asking: bool = False  # whether an unsaved repair may go
    may_discard: bool = False

    def keep_photo(self) -> None:
        drop_upload(_PHOTO)
        self.latest, self.closing, self.asking = None, False, False

    def put(self, own: OwnPhoto | None) -> None:
        if self.own:
            drop_upload(MASK)
        self.own = own
        if own:
            this_tab().note_work(_WORK, own.name)
        else:
            this_tab().work.pop(_WORK, None)
            stop_counting("inpaint")


def own_photo(page: Settings, messages: Any) -> OwnPhoto | None:
    """The uploaded photograph. A file that cannot be read leaves the last one, with its strokes."""
    file = photo_upload(_PHOTO)
    desk = held("inpaint:desk", _Desk)
    old = desk.own
    replaced = file is not None and file.identity != desk.latest
    # Taking a refused file away must not take the last good one with it.
    removed = file is None and old is not None and (desk.closing or desk.latest == old.identity)
    if not (replaced or removed):
        desk.asking = False
    elif old and (old.unsaved or desk.asking) and not desk.may_discard:
        desk.asking = True
        _ask(desk, old, file, messages)
    else:
        _open(page, desk, file)
    if file is None and desk.own and not desk.asking:
        st.button(f"Remove {plain(desk.own.name)}", on_click=setattr, args=[desk, "closing", True])
    if file is not None and desk.refusal and not desk.asking:
        messages.error(plain(desk.refusal), icon=":material/error:")
    page.for_file(OF_PHOTO, desk.own, "mask", "repair.noise")
    return desk.own


def _ask(desk: _Desk, old: OwnPhoto, file: Upload | None, messages: Any) -> None:
    going = f"Opening {file.name}" if file else "Removing it"
    with messages.container(horizontal=True, vertical_alignment="center", key="presented-asking"):
        st.warning(plain(f"Your repair of {old.name} is not saved. {going} would discard it."))
        st.button("Keep my repair", type="primary", on_click=desk.keep_photo)
        st.button("Discard it", on_click=setattr, args=[desk, "may_discard", True])


def _open(page: Settings, desk: _Desk, file: Upload | None) -> None:
    own, refusal = None, ""
    if file:
        try:
            photo = read_and_count("inpaint", file, photo_in)
            own = OwnPhoto(file.identity, file.name, photo, file.digest)
        except InputError as error:
            refusal = str(error)
    if not refusal:
        desk.put(own)
    if own and not page.chosen("use"):  # someone who comes with a photograph wants it repaired
        page.set({"use": "repair"})
    desk.latest, desk.refusal = file.identity if file else None, refusal
    desk.closing = desk.asking = desk.may_discard = False


def practice_photo() -> OwnPhoto:
    """A scratched sample with one scratch painted over, so that the page opens on a repair."""
    painted = partial(OwnPhoto, PRACTICE, "coffee.png", strokes=((9.0, SCRATCHES[0]),))
    return held(PRACTICE, lambda: painted(scratched_sample()))
