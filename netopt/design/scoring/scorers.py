"""Scorers that work on arrays of misses, where the kernel cannot reduce them by itself."""

import math

import numpy as np

from netopt.arrays import Floats
from netopt.design.goals.adjustment import Adjustment
from netopt.kernel.scoring import PointScoring, norm_of

_NUMBERS_AT_ONCE = 200_000
_ADJUSTING = 40  # operations of the kernel that take as long as NumPy's work on one miss


class ArrayScoring(PointScoring):
    def errors(self, designs: Floats, bar: float = math.inf, jobs: int = 1) -> Floats:
        with np.errstate(all="ignore"):
            errors = [
                norm_of(self._counted(self.residuals(d)), self.norm)
                for d in self._split(designs, 1)
            ]
        return np.fmin(np.concatenate(errors), np.inf)

    def _products(self, designs: Floats, peaks: Floats, power: float) -> Floats:
        sums = []
        for rows in self._split(np.arange(len(designs)), designs.shape[1]):
            misses, slopes = self.linearise(designs[rows])
            misses = self._counted(misses)
            slopes = slopes * (misses[..., None] > 0) if self.one_sided else slopes
            weights = (np.square(misses).sum(axis=-1) / peaks[rows, None]) ** power / self.points
            columns = np.concatenate([misses[..., None], slopes], axis=-1)
            columns *= np.sqrt(weights)[..., None, None]
            columns = columns.reshape(len(rows), self.points * self.components, -1)
            sums.append(columns.transpose(0, 2, 1) @ columns)
        return np.concatenate(sums)

    def _counted(self, misses: Floats) -> Floats:
        return np.maximum(misses + self.margin, 0) if self.one_sided else misses

    def _split(self, rows: np.ndarray, width: int) -> list[np.ndarray]:
        pieces = math.ceil(len(rows) * self.points * width / _NUMBERS_AT_ONCE)
        return np.array_split(rows, max(1, min(pieces, len(rows))))


class Adjusted(ArrayScoring):
    def __init__(self, plain: PointScoring, adjustment: Adjustment) -> None:
        super().__init__(plain.norm, None, plain.points, plain.components)
        self._plain, self._adjustment = plain, adjustment
        self.operations = self.screening = plain.operations + _ADJUSTING * self.points

    def residuals(self, designs: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._adjustment.apply(self._plain.residuals(designs))

    def linearise(self, designs: Floats) -> tuple[Floats, Floats]:
        misses, slopes = self._plain.linearise(designs)
        with np.errstate(all="ignore"):
            return self._adjustment.apply(misses), self._adjustment.apply_to_slopes(misses, slopes)
