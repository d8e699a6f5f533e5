"""Ways to measure a real recording with fewer numbers than it has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from tl1.parameters import Tunable, random_generator, tunable
from tl1.problems.sensing import dct_rows

_LONGEST_MIXTURE, _BLOCK, _GAP = 1024, 64, 8


@dataclass(frozen=True)
class Measuring(Tunable):
    """Random mixtures of all the samples, some samples at random, or all but some gaps.

    Examples
    --------
    >>> Measuring("samples", percent=25).matrix(512, seed=0).shape
    (128, 512)
    """

    how: str = tunable(
        "mixtures",
        "Measured by",
        "A mixture adds up all the samples with random weights, as a single-pixel camera does. "
        f"Gaps lose {_GAP} samples at a time.",
        choices={"mixtures": "Random mixtures", "samples": "Random samples", "gaps": "Gaps"},
    )
    percent: int = tunable(
        30,
        "Measurements, % of samples",
        "How many numbers are measured, for each hundred in the signal.",
        slider=(10, 80),
        limits=(1, 100),
        step=2,
    )

    def matrix(self, n: int, seed: int = 0) -> Any:
        """Rows of about unit length, to which a higher `percent` only adds.

        Past 1,024 samples the matrix is sparse, and each mixture is of one block of 64.
        """
        rng = random_generator(seed, 6)
        if self.how == "mixtures":
            if n <= _LONGEST_MIXTURE:
                return self._mixtures(rng, n)
            sizes = np.diff([*range(0, n, _BLOCK), n])
            blocks = map(self._mixtures, rng.spawn(len(sizes)), sizes)
            return sparse.csr_array(sparse.block_diag(list(blocks)))
        together = _GAP if self.how == "gaps" else 1
        turns = np.repeat(rng.permutation(-(-n // together)), together)[:n]
        kept = np.sort(np.argsort(turns, kind="stable")[: self.count(n)])
        rows = sparse.eye_array(n, format="csr")[kept]
        return rows.toarray() if n <= _LONGEST_MIXTURE else rows

    def camera(self, n: int, seed: int = 0) -> Any:
        """As `matrix`, but each mixture is of all n pixels: random signs, then a row of the DCT."""
        if self.how != "mixtures":
            return self.matrix(n, seed)
        rng = random_generator(seed, 6)
        signs, rows = rng.choice([-1.0, 1.0], n), rng.permutation(n)[: self.count(n)]
        return dct_rows(rows, n, signs)

    def count(self, n: int) -> int:
        return max(round(n * self.percent / 100), 1)

    def _mixtures(self, rng: np.random.Generator, n: int) -> Any:
        return rng.standard_normal((self.count(n), n)) / np.sqrt(n)
