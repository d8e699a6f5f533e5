"""What stands around the MRI page's viewer: k-space to paint on, verdicts, downloads, a profile."""

from collections.abc import Sequence
from functools import partial
from io import BytesIO

import numpy as np
import streamlit as st

from tl1.arrays import Array
from tl1.driver import Result
from tl1.files.image_masks import Strokes
from tl1.files.photo import Photo
from tl1.imaging.pixels import to_depth
from tl1.plots.images import middle_row_plot
from tl1.problems.kspace import CANVAS
from tl1.ui.mri.comparison import Comparison
from tl1.ui.mri.strokes import strokes_as_text
from tl1.ui.shell.boards import board
from tl1.ui.shell.downloads import offer_file
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import how_it_ended, plain
from tl1.ui.shell.viewer import Brush, Picture, show_viewer


def show_sampling(page: Settings, sampled: Array, strokes: Strokes) -> None:
    st.markdown(
        f"**Sampled k-space**: {sampled.mean():.1%} of it  \nPaint to measure more, or erase.",
        help="Low frequencies, in the middle, give the contrast. High ones give the edges.",
    )
    keep = page.listener(lambda painted: {"painted": strokes_as_text(painted)})
    show_viewer(
        None,
        "kspace",
        {"mask": Picture("k-space", np.fft.fftshift(sampled) * np.uint8(255))},
        shape=(CANVAS, CANVAS),
        brush=Brush(strokes, keep, settled=len(strokes), on_mask=True, width=6),
    )


def show_details(page: Settings, comparison: Comparison, results: Sequence[Result]) -> None:
    if not results[-1].converged:
        how_it_ended(results[-1])
    for name, result in zip(comparison.names[1:], results[1:], strict=False):
        facts = f"{result.iterations:,} iterations, {result.seconds:.1f} s"
        st.caption(plain(f"{name} ({facts}): {result.reason}"))
    offer_files("mri", results[-1].x, mask=comparison.sampled)
    answers = [
        (name, result.x, method.penalty)
        for name, method, result in zip(comparison.names, comparison.methods, results, strict=False)
    ]
    board(page, {"Middle row": middle_row_plot(comparison.truth, answers[1:])}, below="profile")


def _png(image: Array) -> bytes:
    return Photo(to_depth(np.abs(image), np.uint8)).encoded()


def _npy(array: Array) -> bytes:
    np.save(file := BytesIO(), array)
    return file.getvalue()


def offer_files(stem: str, image: Array, **more: Array) -> None:
    files = {"image.png": partial(_png, image)}
    files |= {f"{name}.npy": partial(_npy, a) for name, a in {"image": image, **more}.items()}
    with st.container(horizontal=True):
        for name, data in files.items():
            label = name.capitalize().replace(".", " as .")
            offer_file(label, data, f"{stem}-{name}")
