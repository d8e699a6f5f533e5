"""Reading a TIFF's own samples, of any type and compression, its tags and its later pages."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL.ExifTags import Base

from tl1.arrays import Array
from tl1.files.pictures.limits import check_size
from tl1.files.pictures.metadata import Metadata, Resolution, cleaned, orientation_in
from tl1.files.pictures.stored import Extra, Stored, has_value, lab_signs_flipped, usual_levels
from tl1.files.pictures.tags import (
    ASCII,
    STRIPS,
    TILES,
    Page,
    Tag,
    Tags,
    byte_order,
    directories,
    fractions,
    number,
    text,
)
from tl1.files.pictures.tiff_saving import GDAL_TAG, NO_DATA_TAG, PAGE_TAGS

_MODELS: dict[int, Any] = {0: "miniswhite", 1: "light", 2: "light", 5: "cmyk", 8: "lab"}
_UNITS = {1: None, 2: "inch", 3: "centimeter"}
_EXTRAS: dict[int, Any] = {1: "premultiplied", 2: "alpha"}
_YCBCR, _JPEG, _OLD_JPEG = 6, 7, 6
_MOST_SHARING = 4  # pages may share their bytes, but not so as to make a copy many times the size
_MOST_SAMPLES = 5


class UnusualTiff(Exception):
    """A whole file, with the feature that is not read here. Pillow may know it."""


def read_tiff(data: bytes, role: str) -> tuple[Stored, bytes]:
    """The first page, and the planes after it if the file is a stack with but one page."""
    import tifffile

    with tifffile.TiffFile(io.BytesIO(data)) as file:
        page = file.pages.first
        depth = int(page.samplesperpixel) * (page.dtype.itemsize if page.dtype else 1)
        check_size(page.imagewidth, page.imagelength, role, depth)
        check_size(page.tilewidth or 1, page.tilelength or 1, role, depth)
        ends = np.add(page.dataoffsets, page.databytecounts)
        if not ends.size or (ends.max() > len(data) and page.compression != 1):
            raise EOFError
        if ends.size < math.prod(page.chunked) and not page.is_contiguous:
            raise EOFError  # tifffile would fill the strips or tiles that are missing with zeros
        photometric = int(page.photometric)
        if photometric == _YCBCR and page.compression == _JPEG:
            photometric = 2  # as it is decoded
        unusual = {
            f"colours of kind {_name(page.photometric)}": photometric not in _MODELS,
            "signed Lab colours": _MODELS.get(photometric) == "lab" and page.sampleformat != 1,
            f"{page.samplesperpixel} channels": page.samplesperpixel > _MOST_SAMPLES,
            "a volume in each page": page.imagedepth > 1,
            "samples that are not real numbers": page.dtype is None or page.dtype.kind == "c",
            f"{page.bitspersample} bits a sample": np.min(page.bitspersample) < 8,
            f"compression {_name(page.compression)}": page.compression
            not in tifffile.TIFF.DECOMPRESSORS,
            f"predictor {_name(page.predictor)}": page.predictor not in tifffile.TIFF.UNPREDICTORS,
        }
        if feature := next((words for words, found in unusual.items() if found), None):
            if ends.max() > len(data):
                raise EOFError
            raise UnusualTiff(feature)
        try:
            samples = page.asarray(maxworkers=1)
        except (NotImplementedError, ImportError):
            raise UnusualTiff(f"this form of compression {_name(page.compression)}") from None
        samples = np.moveaxis(samples, 0, -1) if page.axes[0] == "S" else np.atleast_3d(samples)
        samples, extra, place = _with_alpha_last(samples, page.extrasamples)
        samples = lab_signs_flipped(samples) if _MODELS[photometric] == "lab" else samples
        colours, no_data = samples[..., :-1] if extra else samples, _no_data(page)
        levels = usual_levels(colours if no_data is None else colours[has_value(colours, no_data)])
        if samples.dtype == np.uint16 and page.bitspersample < 16:
            levels = 0, 2**page.bitspersample - 1
        stored = Stored(
            samples, levels, _MODELS[photometric], extra, None, page.iccprofile, no_data, place
        )
        planes = (file.imagej_metadata or {}).get("images", 1)
        if file.is_shaped and '"truncated"' in page.description:
            planes = file.series[0].size // page.size
        alone = page.is_contiguous and not file.is_multipage
        return stored, data[ends.max() :][: (planes - 1) * page.nbytes] if alone else b""


def tiff_metadata(data: bytes, planes: bytes = b"") -> Metadata:
    pages, later, unread = directories(data, PAGE_TAGS), [], []
    first, room = _cleaned(next(pages)), _MOST_SHARING * len(data)
    try:
        for tags in pages:
            if number(tags, Base.NewSubfileType) & 1 or number(tags, Base.SubfileType) == 2:
                continue  # a smaller copy, which would still show what was removed
            room -= sum(tag.values.nbytes for tag in tags.values() if isinstance(tag, Tag))
            room -= int((tags.get(TILES[1]) or tags[STRIPS[1]]).values.sum())
            if room < 0 or number(tags, Base.Compression) == _OLD_JPEG:
                raise ValueError
            later.append(Page.of(data, _cleaned(tags)))
    except (EOFError, KeyError, TypeError, ValueError):
        unread.append(f"Page {len(later) + 2} is damaged, so it and any after it are not kept.")
    across, down = (sum(fractions(first, code)) for code in (Base.XResolution, Base.YResolution))
    resolution = Resolution.of(across, down, _UNITS.get(number(first, Base.ResolutionUnit, 2)))
    described = "TIFF", first, orientation_in(first), resolution, tuple(unread)
    return Metadata(*described, (), byte_order(data), tuple(later), planes)


def _cleaned(tags: Tags) -> Tags:
    if items := text(tags, GDAL_TAG):  # where GDAL copies a camera's EXIF
        items = re.sub(rb'<Item name="EXIF_(GPS|MakerNote)[^<]*</Item>', b"", items)
        tags = tags | {GDAL_TAG: Tag.of(ASCII, items)}
    return cleaned(tags)


def _with_alpha_last(samples: Array, extras: Sequence[int]) -> tuple[Array, Extra, int | None]:
    """Also the kind of alpha, and its place in the file if it had to move."""
    alphas = [(place, _EXTRAS[kind]) for place, kind in enumerate(extras) if kind in _EXTRAS]
    if not alphas:
        return samples, None, None
    place, count = samples.shape[2] - len(extras) + alphas[0][0], samples.shape[2]
    if place == count - 1:
        return samples, alphas[0][1], None
    return samples[..., [*range(place), *range(place + 1, count), place]], alphas[0][1], place


def _no_data(page: Any) -> str | None:
    try:
        float(code := page.tags.valueof(NO_DATA_TAG).strip())
    except (AttributeError, ValueError):
        return None
    return str(code)


def _name(code: Any) -> str:
    return str(getattr(code, "name", code))
