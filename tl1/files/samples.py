"""The bundled photographs. Their credits are in assets/CREDITS.md."""

from tl1.arrays import Array
from tl1.files.image_masks import painted_mask
from tl1.files.images import read_photo
from tl1.files.locations import APP_ROOT
from tl1.files.photo import Photo
from tl1.parameters import Parameter, look_up

SAMPLES = {
    "astronaut": "Astronaut",
    "camera": "Camera (grey)",
    "brick": "Brick wall (grey)",
    "chelsea": "Chelsea the cat",
    "coffee": "Coffee",
}
SCRATCHES = (
    ((150.0, 60.0), (230.0, 130.0), (300.0, 170.0), (420.0, 200.0)),
    ((470.0, 40.0), (520.0, 130.0), (545.0, 230.0)),
)
_SIZE = Parameter("size", 512, "Size", "The longer side, in pixels.", limits=(1, 1e5))


def sample_image(name: str, *, grey: bool = False, size: int | None = None) -> Array:
    """A sample as floats in [0, 1], shrunk if its longer side is above `size`."""
    look_up("sample", name, SAMPLES)
    photo = read_photo(APP_ROOT / "assets" / f"{name}.png")
    photo = photo if size is None else photo.shrunk(_SIZE.check(size))
    return photo.grey() if grey else photo.floats()


def scratched_sample() -> Photo:
    """The coffee cup with a pale line along each of SCRATCHES, to practise repairing."""
    pixels = read_photo(APP_ROOT / "assets/coffee.png").pixels.copy()
    pixels[painted_mask(tuple((3.0, path) for path in SCRATCHES), pixels.shape[:2])] = 235
    return Photo(pixels)
