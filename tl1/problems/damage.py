"""Seeded damage to photographs: lost pixels, scratches, text, blocks, holes and noise."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tl1.arrays import Array
from tl1.files.photo import Photo
from tl1.files.samples import SAMPLES, sample_image
from tl1.imaging.pixels import to_grey
from tl1.parameters import look_up, random_generator, tunable
from tl1.problems.base import Problem

KINDS = {
    "random": "Random pixels",
    "scratches": "Scratches",
    "text": "Text",
    "blocks": "Blocks",
    "holes": "Wide holes",
}
USUAL_AMOUNT = {"random": 0.7, "scratches": 0.05, "text": 0.1, "blocks": 0.05, "holes": 0.05}

_BLOCK = 24
_HOLE = 60
_FONT_SIZE = 22

Marks = Iterator[None]  # draws one more mark at each step


def damage_mask(shape: tuple[int, int], kind: str, amount: float, seed: int = 0) -> Array:
    """True where a pixel is lost: about `amount` of them, and never all."""
    look_up("damage", kind, KINDS)
    random = random_generator(seed, 0)
    size = shape[0] * shape[1]
    wanted = min(round(amount * size), size - 1)
    if kind == "random":
        return (random.permutation(size) < wanted).reshape(shape)
    canvas = Image.new("1", shape[::-1])
    marks = _MARKS[kind](ImageDraw.Draw(canvas), shape, random)
    missing = np.asarray(canvas, np.uint8) > 0
    while np.count_nonzero(missing) < wanted:
        for _ in range(1 + (wanted - np.count_nonzero(missing)) // 4000):
            next(marks)
        missing = np.asarray(canvas, np.uint8) > 0
    if missing.all():
        missing[0, 0] = False
    return missing


def _scratches(
    pen: ImageDraw.ImageDraw, shape: tuple[int, int], random: np.random.Generator
) -> Marks:
    """Gently curved lines, 2 to 4 pixels wide."""
    while True:
        heading = random.uniform(0, 2 * math.pi) + np.cumsum(random.normal(0, 0.08, 20))
        stride = random.uniform(0.2, 0.7) * min(max(shape), 600) / heading.size
        path = np.cumsum(stride * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
        path += random.uniform(0, shape[::-1]) - path.mean(axis=0)
        pen.line(path.ravel().tolist(), fill=1, width=int(random.integers(2, 5)), joint="curve")
        yield


def _text(pen: ImageDraw.ImageDraw, shape: tuple[int, int], random: np.random.Generator) -> Marks:
    """Random words on evenly spaced lines; a full page is overprinted."""
    font = ImageFont.load_default(_FONT_SIZE)
    while True:
        top, left = random.integers(0, (_FONT_SIZE, 4 * _FONT_SIZE))
        rows = range(-top, shape[0], _FONT_SIZE)
        places = [(x, y) for y in rows for x in range(-left, shape[1], 4 * _FONT_SIZE)]
        for x, y in random.permutation(places).tolist():
            word = "".join(random.choice(list(ascii_lowercase), 7))
            pen.text((x, y), word.capitalize(), fill=1, font=font)
            yield


def _blocks(pen: ImageDraw.ImageDraw, shape: tuple[int, int], random: np.random.Generator) -> Marks:
    """Squares of 24 pixels, which stay apart until the picture is crowded."""
    cell = 2 * _BLOCK
    while True:
        top, left = random.integers(0, cell, 2)
        places = [(x, y) for y in range(-top, shape[0], cell) for x in range(-left, shape[1], cell)]
        for corner in random.permutation(places):
            x, y = (corner + random.integers(0, _BLOCK // 2, 2)).tolist()
            pen.rectangle((x, y, x + _BLOCK - 1, y + _BLOCK - 1), fill=1)
            yield


def _holes(pen: ImageDraw.ImageDraw, shape: tuple[int, int], random: np.random.Generator) -> Marks:
    """Discs 60 pixels across, or a quarter of a small picture's side."""
    radius = min(_HOLE, min(shape) / 4) / 2
    while True:
        pen.circle(random.uniform(0, shape[::-1]).tolist(), max(radius, 1), fill=1)
        yield


_MARKS: dict[str, Callable[..., Marks]] = {
    "scratches": _scratches,
    "text": _text,
    "blocks": _blocks,
    "holes": _holes,
}


def cut_to_rank(image: Array, rank: int) -> Array:
    """The nearest image of this rank, with its channels side by side. It may leave [0, 1]."""
    left, values, right = np.linalg.svd(image.reshape(len(image), -1), full_matrices=False)
    return ((left[:, :rank] * values[:rank]) @ right[:rank]).reshape(image.shape)


@dataclass(frozen=True)
class InpaintingProblem(Problem):
    """A sample photograph with some of its pixels lost, which `draw` sets to zero.

    Examples
    --------
    >>> image, missing, original = InpaintingProblem("camera", size=64, amount=0.25).draw(seed=0)
    >>> image.shape, float(missing.mean())
    ((64, 64), 0.25)
    """

    call = "inpaint"
    parts = ("image", "missing", "original")

    sample: str = tunable("astronaut", "Picture", "The photograph to damage.", choices=SAMPLES)
    size: int = tunable(
        512,
        "Size",
        "A picture with a longer side than this is shrunk to it. Smaller is quicker.",
        slider=(64, 640),
        limits=(1, 1e5),
        step=64,
    )
    grey: bool = tunable(False, "Grey", "Drop the colour.")
    damage: str = tunable("random", "Damage", "The shape of what is lost.", choices=KINDS)
    amount: float = tunable(
        0.7,
        "Share of pixels lost",
        "One minus the sampling ratio.",
        slider=(0, 0.95),
        limits=(0, 0.99),
        step=0.01,
    )
    noise: float = tunable(
        0.0,
        "Noise",
        "The standard deviation of Gaussian noise on the pixels that remain; white is 1.",
        slider=(0, 0.25),
        limits=(0, 1),
        step=0.005,
    )
    rank: int = tunable(
        0,
        "Cut to rank",
        "First make the picture low-rank, as the thesis does with rank 40. 0 leaves it as it is.",
        slider=(0, 100),
    )

    def draw(self, seed: int = 0) -> tuple[Array, Array, Array]:
        return self.applied_to(sample_image(self.sample, size=self.size), seed)

    def applied_to(
        self, picture: Array, seed: int = 0, missing: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Like `draw`, with this picture in place of the sample.

        `missing` takes the place of the random damage. It is stretched over the picture, and a
        pixel is lost if half of it or more is.
        """
        picture = Photo(picture).shrunk(self.size).floats()
        picture = to_grey(picture) if self.grey else picture
        original = cut_to_rank(picture, self.rank) if self.rank else picture
        if missing is None:
            missing = damage_mask(original.shape[:2], self.damage, self.amount, seed)
        else:
            marks = Image.fromarray(np.asarray(missing, bool) * np.uint8(255))
            missing = np.asarray(marks.resize(original.shape[1::-1], Image.Resampling.BOX)) > 127
        image = original + self.noise * random_generator(seed, 1).standard_normal(original.shape)
        image[missing] = 0.0
        return image, missing, original
