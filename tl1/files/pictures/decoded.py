"""A decoded picture at its own depth, with what else its file said of it."""

from dataclasses import dataclass, field

import numpy as np

from tl1.arrays import Array
from tl1.files.pictures.colour import in_srgb
from tl1.files.pictures.metadata import Metadata
from tl1.files.pictures.stored import Extra, Stored
from tl1.imaging.pixels import to_depth, white_level


@dataclass(frozen=True, eq=False)
class Decoded:
    """Upright pixels, H×W or H×W×3: uint8, uint16 or floats in [0, 1].

    These are for showing. A repair changes the file's own samples, `as_stored()`, and keeps the
    profile, so the rest of the picture is not touched.
    """

    pixels: Array
    alpha: Array | None = None  # uint8; None when all is opaque
    profile: bytes | None = None  # ICC
    stored: Stored | None = None  # the file's own samples, unless they are just `pixels`
    metadata: Metadata = field(default_factory=Metadata)

    def as_stored(self) -> Stored:
        if self.stored is not None:
            return self.stored
        samples = np.atleast_3d(self.pixels)
        if self.alpha is not None:
            whole = samples.dtype.kind == "u"
            opacity = to_depth(self.alpha, samples.dtype.type) if whole else self.alpha / 255
            samples = np.dstack([samples, opacity.astype(samples.dtype)])
        extra: Extra = None if self.alpha is None else "alpha"
        return Stored(samples, (0, white_level(samples)), extra=extra, profile=self.profile)

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    def floats(self) -> Array:
        """What a viewer shows: sRGB values in [0, 1], over white where it is transparent."""
        image = in_srgb(self.pixels, self.profile)
        if self.alpha is not None:
            clear = self.alpha < 255
            opacity = (self.alpha[clear] / 255).reshape(-1, *[1] * (image.ndim - 2))
            image[clear] = 1 - opacity * (1 - image[clear])
        return image
