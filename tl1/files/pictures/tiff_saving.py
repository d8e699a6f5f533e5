"""Writing a TIFF laid out as the one that came, with its tags and its later pages."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from PIL.ExifTags import Base

from tl1.arrays import Array
from tl1.files.pictures.decoded import Decoded
from tl1.files.pictures.metadata import DESCRIPTIVE
from tl1.files.pictures.stored import Stored, lab_signs_flipped, turned_back
from tl1.files.pictures.tags import (
    SHORT,
    STRIPS,
    TILES,
    Page,
    Tag,
    Tags,
    directories,
    number,
    text,
    tiff_file,
)

NO_DATA_TAG = 42113  # GDAL's, which maps and height fields use
GDAL_TAG = 42112  # its other metadata, such as a scale and an offset
PLACE_ON_MAP = {33550, 33922, 34264, 34735, 34736, 34737, 50844}  # GeoTIFF's tags, and GDAL's RPC
# The kind, name, position and number of a page, and ImageJ's two tags.
_CARRIED = DESCRIPTIVE | PLACE_ON_MAP | {GDAL_TAG, 254, 269, 285, 286, 287, 297, 50838, 50839}
# All that is needed to decode and show a page.
_STRUCTURE = {*STRIPS, *TILES, *range(255, 260), 262, 266, 274, 277, 278, 282, 283, 284, 292, 293}
_STRUCTURE |= {296, 317, 320, 322, 323, 332, 338, 339, 347, 529, 530, 531, 532, 34675, NO_DATA_TAG}
PAGE_TAGS = _CARRIED | _STRUCTURE

_MODELS = {
    "cmyk": ("separated", 4),
    "lab": ("cielab", 3),
    "miniswhite": ("miniswhite", 1),
    "palette": ("palette", 1),
}
_STRIP = 2**18  # samples
_DEFLATE = 8
_LOSSLESS = 1, 5, _DEFLATE, 32773, 32946, 34925, 50000  # none, LZW, PackBits, LZMA, Zstandard
_STACK_DESCRIPTIONS = b"{", b"ImageJ=", b"<?xml"  # tifffile's, ImageJ's and OME's


def tiff_of(photo: Decoded) -> bytes:
    metadata, stored, orientation = photo.metadata, photo.as_stored(), photo.metadata.orientation
    before = metadata.tags if metadata.format == "TIFF" else {}
    options = _layout(before, stored) | {"byteorder": metadata.order}
    if resolution := metadata.resolution:
        options |= {"resolution": resolution[:2], "resolutionunit": resolution.unit or "none"}
    tags, pieces = _page(
        replace(stored, samples=turned_back(stored.samples, orientation)), before, options
    )
    tags = {code: tag for code, tag in metadata.tags.items() if code in _CARRIED} | tags
    if orientation != 1:
        tags[Base.Orientation] = Tag.of(SHORT, [orientation])
    # Readers that trust such a description decode every page as they do the first.
    alike = [Base.SamplesPerPixel] + [Base.Compression, Base.Predictor] * metadata.is_stack
    if describes_a_stack(before) and any(number(tags, c, 1) != number(before, c, 1) for c in alike):
        del tags[Base.ImageDescription]
    return tiff_file(
        [Page(tags, pieces), *metadata.later_pages], metadata.order, metadata.later_planes
    )


def describes_a_stack(tags: Tags) -> bool:
    return text(tags, Base.ImageDescription).startswith(_STACK_DESCRIPTIONS)


def _layout(before: Tags, stored: Stored) -> dict[str, Any]:
    """tifffile's options for the file's own, unless its compression would alter the pixels."""
    compression = number(before, Base.Compression, 1)
    if not before or compression not in _LOSSLESS:
        return {"compression": _DEFLATE}
    dtype, predictor = stored.samples.dtype, number(before, Base.Predictor)
    suited = 3 if dtype.kind == "f" else 2 * (dtype.kind in "iu" and dtype.itemsize < 8)
    tile = number(before, Base.TileLength), number(before, Base.TileWidth)
    return {
        "compression": compression,
        "predictor": compression != 1 and predictor == suited > 0,
        "tile": tile if min(tile) > 0 and not any(side % 16 for side in tile) else None,
        "rowsperstrip": number(before, Base.RowsPerStrip) or None,
    }


def _page(stored: Stored, before: Tags, options: dict[str, Any]) -> Page:
    samples, photometric, extras = _channels(stored)
    if samples.dtype == bool and number(before, Base.PhotometricInterpretation, 1) == 0:
        samples, photometric = ~samples, "miniswhite"
    kept, bits = {}, number(before, Base.BitsPerSample, 1)
    if stored.palette is not None:
        colours = np.pad(stored.palette, ((0, 256 - len(stored.palette)), (0, 0)))
        options = options | {"colormap": colours.T * np.uint16(257)}
        kept = {code: before[code] for code in before.keys() & {Base.ColorMap}}
    options = options | {
        "photometric": photometric,
        "extrasamples": extras or None,
        "iccprofile": stored.profile,
        "extratags": [(NO_DATA_TAG, "s", 0, stored.no_data, True)] * (stored.no_data is not None),
    }
    if not (
        bits % 8 and (kept or (samples.dtype == np.uint16 and stored.levels[1] == 2**bits - 1))
    ):
        page = _written(samples, number(before, Base.PlanarConfiguration) == 2, options)
        return Page(page.tags | kept, page.pieces)
    # tifffile cannot pack samples of 4 or 12 bits, so it is given each row as packed bytes.
    strips = {"tile": None, "predictor": False, "rowsperstrip": max(_STRIP // samples[0].size, 1)}
    tags = _written(samples, False, options | strips | {"compression": 1}).tags
    places = np.arange(bits, dtype=samples.dtype)[::-1]
    rows = np.array([np.packbits(row[..., None] >> places & 1) for row in samples])
    page = _written(rows[..., None], False, strips | {"compression": options["compression"]})
    kept[Base.BitsPerSample] = Tag.of(SHORT, [bits] * samples.shape[2])
    return Page(tags | kept | {Base.Compression: page.tags[Base.Compression]}, page.pieces)


def _written(samples: Array, separate: bool, options: dict[str, Any]) -> Page:
    import tifffile

    if samples.shape[2] == 1:
        samples, planes = samples[..., 0], None
    else:
        samples, planes = (
            (np.moveaxis(samples, -1, 0), "separate") if separate else (samples, "contig")
        )
    file = io.BytesIO()
    tifffile.imwrite(file, samples, planarconfig=planes, metadata=None, maxworkers=1, **options)
    return Page.of(data := file.getvalue(), next(directories(data, _STRUCTURE)))


def _channels(stored: Stored) -> tuple[Array, str, list[str]]:
    """The samples in the file's order, what the first ones mean, and what each other one is."""
    samples, colours = stored.samples, stored.samples.shape[2] - bool(stored.extra)
    light = ("rgb", 3) if colours > 2 else ("minisblack", 1)
    photometric, named = _MODELS.get(stored.model, light)
    extras = ["unspecified"] * (colours - named)
    extras += {"alpha": ["unassalpha"], "premultiplied": ["assocalpha"], None: []}[stored.extra]
    if (place := stored.alpha_place) is not None:
        samples = samples[..., [*range(place), colours, *range(place, colours)]]
        extras.insert(place - named, extras.pop())
    return lab_signs_flipped(samples) if stored.model == "lab" else samples, photometric, extras
