"""Compares two ways of searching over the same instances and seeds."""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple, Self


class Difference(NamedTuple):
    """In percent of the baseline."""

    mean: float
    standard_error: float

    @classmethod
    def of(cls, values: Sequence[float], baseline: Sequence[float]) -> Self:
        percents = [100 * (value / base - 1) for value, base in zip(values, baseline, strict=True)]
        return cls(fmean(percents), stdev(percents) / len(percents) ** 0.5)

    @property
    def is_clear(self) -> bool:
        return abs(self.mean) > 2 * self.standard_error

    def __str__(self) -> str:
        return f"{self.mean:+.3f} ± {self.standard_error:.3f}"
