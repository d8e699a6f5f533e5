"""A visitor's photograph on its way in and out, for the pages that give it back whole."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import streamlit as st

from tl1.files.images import read_photo
from tl1.files.photo import Photo
from tl1.files.pictures.saving import JPEG_LOSS
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain
from tl1.ui.shell.uploads import Upload, kept_upload

OF_PHOTO = "photo."  # the prefix of the settings that end with it
_SUFFIXES = {"PNG": "png", "TIFF": "tif", "JPEG": "jpg"}
_HEAVY = 3_000_000  # numbers in a photograph


@dataclass(eq=False)
class UploadedPhoto:
    identity: str
    name: str
    photo: Photo
    digest: str = ""
    _shrunk: tuple[int, Photo] | None = None

    def shrunk(self, size: int) -> Photo:
        if self._shrunk is None or self._shrunk[0] != size:
            self._shrunk = size, self.photo.shrunk(size)
        return self._shrunk[1]


def photo_upload(key: str) -> Upload | None:
    formats = "JPEG, PNG, WebP, AVIF, HEIC, TIFF, BMP or GIF, up to 50 MB and 50 megapixels."
    return kept_upload(key, "Your photograph", f"{formats} It is held in memory only.")


def photo_in(file: Upload) -> Photo:
    return read_photo(file.opened())


def is_heavy(photo: Photo) -> bool:
    """Whether work on it should take a turn before it takes memory."""
    return photo.pixels.size > _HEAVY


def reading_python(name: str) -> list[str]:
    return ["from tl1.files.images import read_photo", f"photo = read_photo({name!r})"]


def saving_python(variable: str, original: str, format: str) -> list[str]:
    """Python that writes what `download_button` offers, from a variable named as its `done`."""
    name = _saved_name(original, variable, format)
    return [
        "from pathlib import Path",
        f"Path({name!r}).write_bytes({variable}.encoded({format!r}))",
    ]


def _saved_name(original: str, done: str, format: str) -> str:
    return f"{PurePath(original).stem}-{done}.{_SUFFIXES[format]}"


def format_control(page: Settings, photo: Photo) -> str:
    """It opens on the photograph's own format, if that can be written."""
    first = photo.metadata.format if photo.metadata.format in _SUFFIXES else "PNG"
    formats = {format: format for format in (first, *_SUFFIXES)}
    format = page.choose(f"{OF_PHOTO}format", "Format", formats, buttons=True)
    st.caption(JPEG_LOSS)
    return format


def download_button(encoded: Callable[[str], bytes], original: str, done: str, format: str) -> None:
    """The file takes the `original` name, and a word for what was `done`."""
    offer_file(
        f"Download {format}",
        partial(encoded, format),
        _saved_name(original, done, format),
        icon=None,
        type="primary",
    )


def warn_of_losses(photo: Photo, format: str) -> None:
    """The loss that every JPEG has is told by `format_control`. Any other must not be missed."""
    if losses := [loss for loss in photo.losses(format) if loss != JPEG_LOSS]:
        st.warning(plain(" ".join(losses)))
