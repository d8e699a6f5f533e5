"""A picture that was read from a file, and can be shrunk, cropped and saved again."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from tl1.arrays import Array
from tl1.files.pictures.decoded import Decoded
from tl1.files.pictures.metadata import Metadata
from tl1.files.pictures.saving import LOSSLESS, encode, lost_in
from tl1.files.pictures.stored import Stored
from tl1.imaging.pixels import to_depth, to_grey

_FINE_STEP = 3  # JPEG's rounding to this errs by less than 1 in 255, as a root mean square


@dataclass(frozen=True, eq=False)
class Photo(Decoded):
    """Its fields are those of `Decoded`."""

    @classmethod
    def of(cls, stored: Stored, metadata: Metadata | None = None) -> "Photo":
        pixels, alpha = stored.shown()
        profile = None if stored.model in ("cmyk", "lab") else stored.profile
        return cls(
            pixels, alpha, profile, None if stored.is_plain else stored, metadata or Metadata()
        )

    def with_samples(self, stored: Stored) -> "Photo":
        """The same file with other samples in it."""
        return Photo.of(stored, self.metadata)

    def with_metadata(self, **changes: Any) -> "Photo":
        return replace(self, metadata=replace(self.metadata, **changes))

    def finely_compressed(self) -> "Photo":
        """For when every pixel is to change: a JPEG's own coarse steps would undo the gain."""
        if not (own := self.metadata.jpeg_settings) or own == LOSSLESS:
            return self
        tables = {n: [min(step, _FINE_STEP) for step in t] for n, t in own["qtables"].items()}
        settings = own | {"qtables": tables, "subsampling": 0}
        return self.with_metadata(jpeg_settings=settings, jpeg=b"")

    def shrunk(self, size: int) -> "Photo":
        """Itself, or an 8-bit copy whose longer side is `size` if that is smaller."""
        scale = size / max(self.shape)
        if scale >= 1:
            return self
        height, width = (max(round(side * scale), 1) for side in self.shape)

        def resized(plane: Array) -> Array:
            picture = Image.fromarray(to_depth(plane, np.uint8))
            return np.asarray(picture.resize((width, height), Image.Resampling.LANCZOS, None, 3.0))

        alpha = None if self.alpha is None else resized(self.alpha)
        return Photo(resized(self.pixels), alpha, self.profile)

    def grey(self) -> Array:
        """As floats in [0, 1]."""
        return to_grey(self.floats())

    def cropped(self, window: tuple[slice, slice]) -> "Photo":
        """It has no metadata, since a place on a map would no longer be true of it."""
        alpha = None if self.alpha is None else self.alpha[window]
        stored = self.stored and self.stored.cropped(window)
        return Photo(self.pixels[window], alpha, self.profile, stored)

    def encoded(self, format: str = "PNG") -> bytes:
        """A PNG, TIFF or JPEG file, with its metadata, less a camera's location and thumbnails."""
        return encode(self, format)

    def losses(self, format: str) -> list[str]:
        """In sentences, what `encoded` would not keep of the file that this was read from."""
        return [*self.metadata.unread, *lost_in(self, format)]
