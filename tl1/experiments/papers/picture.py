"""The picture of the thesis's Table 3.9, as a matrix to complete."""

from dataclasses import dataclass

import numpy as np

from tl1.arrays import Array
from tl1.files.samples import sample_image
from tl1.parameters import random_generator, tunable
from tl1.problems.base import Problem
from tl1.problems.damage import cut_to_rank, damage_mask


@dataclass(frozen=True)
class PictureProblem(Problem):
    call = "complete"
    parts = ("M", "truth")

    rank: int = tunable(40, "Rank", "The picture is first cut to this rank.")
    sampling: float = tunable(0.4, "Sampling ratio", "The fraction of the pixels observed.")
    noise: float = tunable(0.0, "Noise σ", "Its norm over that of the picture.")

    def draw(self, seed: int = 0) -> tuple[Array, Array]:
        truth = cut_to_rank(sample_image("camera", grey=True), self.rank)
        noise = random_generator(seed, 1).standard_normal(truth.shape)
        noisy = truth + self.noise * np.linalg.norm(truth) / np.linalg.norm(noise) * noise
        missing = damage_mask(truth.shape[:2], "random", 1 - self.sampling, seed)
        return np.where(missing, np.nan, noisy), truth
