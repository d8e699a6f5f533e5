"""Runs three methods on one simulated scan, and shows their pictures in the viewer."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import streamlit as st

from tl1.arrays import Array, relative_error
from tl1.driver import Result
from tl1.experiments.runs import SUCCESS, Method
from tl1.imaging.mri import reconstruct_mri
from tl1.imaging.quality import psnr
from tl1.ui.server.following import follow
from tl1.ui.server.job import Job
from tl1.ui.shell.settings import Settings
from tl1.ui.shell.text import plain, show_input_errors
from tl1.ui.shell.viewer import Picture, show_preview, show_viewer

_ERROR_GAIN = 4
_PICTURES = "zero-filling", "tv", "result"  # one for each method; links use these names


@dataclass(frozen=True)
class Comparison:
    """`methods` are zero-filling, total variation and the chosen one."""

    kspace: Array
    sampled: Array
    truth: Array
    methods: tuple[Method, ...]

    @property
    def names(self) -> list[str]:
        chosen = self.methods[-1]
        name = f"Blocks, {chosen.penalty}" if chosen.solver == "blocks" else chosen.penalty
        return ["Zero-filling", "Total variation", str(name or "TL1, automatic")]

    def show(self, page: Settings, key: Hashable, *, shared: bool) -> list[Result]:
        """Progress or the scores, above the viewer. The results are none until the work ends."""
        results: list[Result] = []
        row = st.container(horizontal=True, gap="xsmall", key="presented-scores")
        with row, show_input_errors():
            results = follow(page, key, self.solve, self._show_live, shared=shared) or []
            for name, result in zip(self.names, results, strict=False):
                score = self._score(result.x, ended=True)
                st.markdown(f"**{plain(name)}**  \n{score}", width="stretch")
        pictures = self._pictures(results)
        show_viewer(page, "mri", pictures, show="result", against="tv")
        return results

    def solve(self, job: Job[list[Result]]) -> list[Result]:
        """One result for each method, or fewer if it is stopped."""
        results: list[Result] = []

        def shown(x: Array) -> list[Array]:
            return [*(result.x for result in results), x]

        for index, method in enumerate(self.methods):
            if method in self.methods[:index]:
                results.append(results[self.methods.index(method)])
                continue
            watch = partial(job.on_step, shown=shown, note=f"{plain(self.names[index])}: iteration")
            results.append(
                reconstruct_mri(self.kspace, self.sampled, **method.keywords(), on_step=watch)
            )
            if job.stopped:
                break
        return results

    def _show_live(self, images: Sequence[Array]) -> None:
        for name, image in zip(_PICTURES[1:], images[1:], strict=False):
            show_preview("mri", name, np.abs(image), note=f"so far, {self._score(image)}")

    def _score(self, image: Array, ended: bool = False) -> str:
        error = relative_error(image, self.truth)
        if error < SUCCESS:
            return f":green[recovered, error {error:.1e}]" if ended else f"error {error:.1e}"
        decibels = psnr(np.abs(image - self.truth), np.zeros(1))
        return f"{'not exact: ' * ended}error {error:.1%}, {decibels:.1f} dB"

    def _pictures(self, results: Sequence[Result]) -> dict[str, Picture]:
        """The viewer's pictures. Zero-filling stands in for a result that is not there yet."""
        images = [result.x for result in results]
        rough = images[0] if images else np.fft.ifft2(self.kspace)
        shown = [*images, *[rough] * (len(_PICTURES) - len(images))]
        notes = ["" if n < max(len(images), 1) else "not there yet" for n in range(len(shown))]
        sparsity = results[2].details.get("sparsity") if len(results) > 2 else None
        pictures = {"truth": Picture("Truth", np.abs(self.truth))}
        for key, name, image, note in zip(_PICTURES, self.names, shown, notes, strict=True):
            pictures[key] = Picture(name, np.abs(image), note)
        if sparsity and self.methods[-1].penalty is None:
            pictures["result"] = replace(pictures["result"], note=f"sparse {sparsity}")
        for key, label, n in (("tv-error", "TV's error", 1), ("error", "Error", 2)):
            error = _ERROR_GAIN * np.abs(shown[n] - self.truth)
            pictures[key] = Picture(label, error, notes[n] or f"× {_ERROR_GAIN}")
        if np.iscomplexobj(self.truth):
            pictures["phase"] = Picture("Phase", _coloured(shown[2]), notes[2] or "as hue")
        return pictures


def _coloured(image: Array) -> Array:
    """The phase as hue, and the magnitude as brightness."""
    hues = np.cos(np.angle(image)[..., None] - 2 * np.pi / 3 * np.arange(3))
    return np.abs(image)[..., None] * (1 + hues) / 2
