"""Wide holes in photographs, beside OpenCV's shift map.

python -m benchmarks.holes [quality] [large] [--seed N]

`quality` writes contact-sheet-*.png, with the original, ours and the shift map for the first two
holes of each placing in each photograph.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
import psutil
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data
from skimage.measure import find_contours
from sklearn.datasets import load_sample_image

import tl1
from benchmarks.common import command_line, package_file, table
from tl1.files.images import read_photo
from tl1.files.photo import Photo
from tl1.files.retouch import Retouch
from tl1.imaging.inpainting.windows import bounding_box, grown
from tl1.imaging.pixels import to_depth, to_grey
from tl1.imaging.quality import grain, psnr

CELL = 176
UNSEEN = ("barbara", "kodim23", "monarch", "sail", "tulips")


def at_hand():
    """Those that were installed while the method was tuned."""
    names = ("astronaut", "brick", "camera", "chelsea", "coffee", "grass", "gravel", "rocket")
    pictures = {name: getattr(data, name)() for name in names}
    return pictures | {name: load_sample_image(f"{name}.jpg") for name in ("china", "flower")}


def held_out():
    return {name: read_photo(package_file("sporco", f"data/{name}.png")).pixels for name in UNSEEN}


def blob(shape, centre, radius, random, irregular):
    offset = (np.indices(shape) - centre[:, None, None]).T.dot([1, 1j]).T
    waves = np.arange(2, 6)[:, None, None]
    phases = random.uniform(0, 2 * np.pi, waves.shape)
    rim = 1 + irregular * (0.35 / waves * np.cos(waves * np.angle(offset) + phases)).sum(axis=0)
    return np.abs(offset) < radius * rim / np.quantile(rim, 0.75)


def anywhere(grey, random):
    """Eight holes, 60 to 120 pixels across and at least 20 pixels from the border."""
    for irregular in (False, True) * 4:
        radius = random.uniform(30, 60)
        centre = random.uniform(radius + 20, np.subtract(grey.shape, radius + 20))
        yield blob(grey.shape, centre, radius, random, irregular)


def beside_texture(grey, random):
    """Of 300 random places, the two that are smoothest relative to the 30 pixels around them."""
    slopes, places = np.hypot(*np.gradient(grey)), []
    for radius in random.uniform(30, 45, 300):
        centre = random.uniform(radius + 20, np.subtract(grey.shape, radius + 20))
        window = grown(tuple(slice(int(at), int(at)) for at in centre), 80, grey.shape)
        rows, columns = np.ogrid[window]
        gaps = np.hypot(rows - centre[0], columns - centre[1]) - radius
        inner, outer = (slopes[window][part].mean() for part in (gaps < 0, abs(gaps - 15) < 15))
        places.append((outer / (inner + 1 / 255), centre, radius))
    return _best_two(places, grey.shape, random)


def across_curves(grey, random):
    """On the two strongest outlines that follow a circle for 120 pixels and turn by 30° to 120°.

    An outline is a level line of the blurred picture, and is as strong as its weakest tenth.
    """
    blurred, places = ndimage.gaussian_filter(grey, 2), []
    slopes = np.hypot(*np.gradient(blurred))
    for line in (
        line for level in np.arange(0.1, 1, 0.1) for line in find_contours(blurred, level)
    ):
        lengths = np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()]
        for start in np.arange(random.uniform(0, 10), lengths[-1] - 120, 10):
            arc = np.array([np.interp(start + np.arange(121), lengths, axis) for axis in line.T])
            circle = np.linalg.lstsq(np.c_[2 * arc.T, np.ones(121)], np.square(arc).sum(axis=0))[0]
            radii, centre = np.hypot(*(arc - circle[:2, None])), arc[:, 60]
            inside = min(*centre, *(grey.shape - centre)) > 50
            if inside and radii.std() < 1.5 and 30 < np.degrees(120 / radii.mean()) < 120:
                strength = np.quantile(ndimage.map_coordinates(slopes, arc, order=1), 0.1)
                places.append((strength, centre, random.uniform(30, 45)))
    visible = [place for place in places if place[0] > 2 / 255]  # a clear sky has level lines too
    return _best_two(visible, grey.shape, random)


def _best_two(places, shape, random):
    """Holes, one round and one irregular, at the best (score, centre, radius) that lie apart."""
    for irregular in (False, True):
        if places:
            _, centre, radius = max(places, key=lambda place: place[0])
            yield blob(shape, centre, radius, random, irregular)
            places = [place for place in places if np.hypot(*(place[1] - centre)) > 80]


PLACINGS = {"anywhere": anywhere, "beside texture": beside_texture, "across curves": across_curves}


def holes_in(pictures, seed):
    """The photograph's name, the placing's name, the pixels and the hole."""
    for number, (name, pixels) in enumerate(pictures.items()):
        random = np.random.default_rng([seed, number])
        for placing, place in PLACINGS.items():
            for missing in place(to_grey(pixels / 255), random):
                yield name, placing, pixels, missing


def shift_map(pixels, missing):
    """In L*a*b*, as OpenCV's manual advises."""
    colour = np.atleast_3d(pixels) * np.ones(3, np.uint8) * ~missing[..., None]
    lab = cv2.cvtColor(colour, cv2.COLOR_RGB2Lab)
    filled = np.zeros_like(lab)
    cv2.xphoto.inpaint(lab, ~missing * np.uint8(255), filled, cv2.xphoto.INPAINT_SHIFTMAP)
    filled = np.where(missing[..., None], cv2.cvtColor(filled, cv2.COLOR_Lab2RGB), colour) / 255
    return filled if pixels.ndim == 3 else filled.mean(axis=2)


def _cell(images, missing):
    centre = np.array(ndimage.center_of_mass(missing)).round().astype(int)
    top, left = np.clip(centre - CELL // 2, 0, np.subtract(missing.shape, CELL))
    crops = [(np.atleast_3d(image) * np.ones(3)) for image in images]
    crops[0][missing & ~ndimage.binary_erosion(missing)] = 1, 0, 0.8
    strip = np.hstack([crop[top : top + CELL, left : left + CELL] for crop in crops])
    return np.pad(to_depth(strip, np.uint8), [(2, 2), (4, 4), (0, 0)], constant_values=255)


def summary(scores):
    """A row for each placing and one for all, from each hole's decibels and grain by method."""
    everywhere = [score for some in scores.values() for score in some]
    for placing, some in (*scores.items(), ("all", everywhere)):
        cells = [placing]
        for decibels, grains in np.transpose(some, (1, 2, 0)):
            right = np.count_nonzero(abs(grains - 1) <= 0.4)
            cells += f"{decibels.mean():.2f}", f"{right} of {len(grains)}", f"{grains.max():.2f}"
        yield cells


SUMMARY = ("dB", "grain within 0.6–1.4", "most grain")


def scored(fill, original, missing):
    return psnr(fill[missing], original[missing]), grain(fill, original, missing)


def quality(seed):
    def rows(title, pictures):
        scores, cells = {}, {}
        for name, placing, pixels, missing in holes_in(pictures, seed):
            original = pixels / 255
            fills = tl1.inpaint(original, missing).x, shift_map(pixels, missing)
            scores.setdefault(placing, []).append([scored(x, original, missing) for x in fills])
            cells.setdefault((name, placing), []).append(_cell([original, *fills], missing))
        yield from summary(scores)
        shown = [cell for some in cells.values() for cell in some[:2]]
        shown += [np.full_like(shown[0], 255)] * (-len(shown) % 4)
        sheet = np.vstack([np.hstack(shown[at : at + 4]) for at in range(0, len(shown), 4)])
        Image.fromarray(sheet).save(f"contact-sheet-{title.replace(' ', '-')}.png")

    header = ["holes", *(f"{who}, {what}" for who in ("`auto`", "shift map") for what in SUMMARY)]
    for title, pictures in (("at hand", at_hand), ("held out", held_out)):
        table(f"Holes in the photographs {title}", header, rows(title, pictures()))


def phone_photo(size, seed):
    """Enlarged pictures are smooth, so grain is added to give the JPEG a phone's detail."""
    enlarged = np.asarray(Image.fromarray(data.coffee()).resize(size, Image.Resampling.BICUBIC))
    noise = np.random.default_rng(seed).integers(-4, 5, (*enlarged.shape[:2], 1), np.int16)
    return Image.fromarray(np.clip(enlarged + noise, 0, 255).astype(np.uint8))


def timed_command(folder, checkout=None):
    """Seconds and peak megabytes of `tl1 inpaint` in a process of its own, which repairs the
    folder's photo.jpg under mask.png as repaired.jpg."""
    command = [sys.executable, "-m", "tl1.cli", "inpaint", folder / "photo.jpg"]
    command += ["--mask", folder / "mask.png", "-o", folder / "repaired.jpg"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    # An installed program has its bytecode, whatever this shell says about writing it.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, cwd=checkout, env=environment, **quiet) as process:
        while process.status() != psutil.STATUS_ZOMBIE:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
    assert process.returncode == 0, command
    return time.perf_counter() - start, peak / 2**20


def whole_command(photo, mask):
    with tempfile.TemporaryDirectory() as name:
        photo.save(Path(name, "photo.jpg"), quality=92)
        mask.save(Path(name, "mask.png"))
        seconds, megabytes = timed_command(Path(name))
    return f"{seconds:.1f}", f"{megabytes:.0f}"


def large(seed):
    def row(size, across):
        photo, mask = phone_photo((4000, 3000), seed).crop((0, 0, *size)), Image.new("1", size)
        ImageDraw.Draw(mask).circle((900, 750), across / 2, 1)
        pixels, missing, times = np.asarray(photo), np.asarray(mask, np.uint8) > 0, []
        start = time.perf_counter()
        step = Retouch(Photo(pixels), missing, (), None)
        step.run(lambda at: times or times.append((step.so_far(at.x), time.perf_counter())))
        ours, window = (
            time.perf_counter() - start,
            grown(bounding_box(missing), across // 2, size[::-1]),
        )
        theirs = time.perf_counter()
        shift_map(pixels[window], missing[window])
        seconds = times[0][1] - start, ours, time.perf_counter() - theirs
        cells = (f"{value:.1f}" for value in seconds)
        return "×".join(map(str, size)), across, *cells, *whole_command(photo, mask)

    header = ["photograph", "hole", "first preview, s", "result, s", "shift map around the hole, s"]
    cases = ((4000, 3000), 600), ((2000, 1500), 600), ((4000, 3000), 150)
    table(
        "A round hole in a large photograph",
        [*header, "`tl1 inpaint`, s", "its peak MB"],
        (row(*case) for case in cases),
    )


if __name__ == "__main__":
    chosen, args = command_line(__doc__, (quality, large), seed=50_000)
    cv2.setNumThreads(1)
    for part in chosen:
        part(args.seed)
