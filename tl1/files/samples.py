"""The bundled photographs. Their credits are in assets/CREDITS.md."""

from tl1.arrays import Array
from tl1.files.images import read_photo
from tl1.files.locations import APP_ROOT
from tl1.files.photo import to_grey
from tl1.parameters import Parameter, look_up

SAMPLES = {
    "astronaut": "Astronaut",
    "camera": "Camera (grey)",
    "brick": "Brick wall (grey)",
    "chelsea": "Chelsea the cat",
    "coffee": "Coffee",
}
_SIZE = Parameter("size", 512, "Size", "The longer side, in pixels.", limits=(1, 1e5))


def sample_image(name: str, *, grey: bool = False, size: int | None = None) -> Array:
    """A sample as floats in [0, 1], shrunk if its longer side is above `size`."""
    look_up("sample", name, SAMPLES)
    photo = read_photo(APP_ROOT / "assets" / f"{name}.png")
    image = (photo if size is None else photo.shrunk(_SIZE.check(size))).floats()
    return to_grey(image) if grey else image
