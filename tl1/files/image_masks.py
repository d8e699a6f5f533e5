"""Masks, True where a pixel is to be filled in, from a file or from transparency."""

from tl1.arrays import Array
from tl1.errors import InputError
from tl1.files.images import Source, read_photo
from tl1.files.photo import Photo


def read_mask(source: Source, shape: tuple[int, int]) -> Array:
    """The bright pixels of a mask on black, or the strokes on a transparent layer."""
    mask = read_photo(source, "mask")
    if mask.shape != shape:
        raise InputError(
            f"The mask is {mask.shape[1]}×{mask.shape[0]} pixels and the image is "
            f"{shape[1]}×{shape[0]}. Use a mask of the image's size."
        )
    brightness = mask.pixels if mask.pixels.ndim == 2 else mask.pixels.max(axis=2)
    # Half of the brightest, so that masks of 0 and 1 and blurred JPEG edges both work.
    missing = brightness > brightness.max() / 2
    if mask.alpha is not None:
        missing = mask.alpha > mask.alpha.max() / 2
    return _usable(missing, "The mask", "Paint the damage white on black.")


def transparent_pixels(photo: Photo) -> Array:
    """The pixels that are more than half transparent."""
    if photo.alpha is None or photo.alpha.min() >= 128:
        raise InputError(
            "The image has no transparent pixels. Mark the damage with a mask, "
            "or erase it in an editor and save as PNG."
        )
    return _usable(photo.alpha < 128, "The transparent part", "Erase the damage only.")


def _usable(missing: Array, subject: str, cure: str) -> Array:
    if not missing.any():
        raise InputError(f"{subject} is empty: it marks no pixel. {cure}")
    if missing.all():
        raise InputError(f"{subject} is full: it leaves no pixel to fill in from. {cure}")
    return missing
