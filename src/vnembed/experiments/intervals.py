"""Means with 95 % confidence intervals, by Student's t."""

import functools
import math
from collections.abc import Sequence
from statistics import NormalDist

import polars as pl

_LEVEL = 0.95
_NEARLY_NORMAL = 1000  # Degrees of freedom.


def means(samples: pl.DataFrame, by: Sequence[str], value: str) -> pl.DataFrame:
    """For each group: `count`, `mean`, and the interval from `low` to `high`, which a single sample does not have."""
    column, count, mean = pl.col(value), pl.col("count"), pl.col("mean")
    groups = samples.group_by(by, maintain_order=True).agg(count=pl.len(), mean=column.mean(), spread=column.std())
    factors = pl.Series([t_quantile(n - 1) if n > 1 else None for n in groups["count"]], dtype=pl.Float64)
    half = factors * pl.col("spread") / count.sqrt()
    return groups.with_columns(low=mean - half, high=mean + half).drop("spread")


@functools.cache
def t_quantile(freedom: int) -> float:
    """The t with P(|T| ≤ t) = 95 %."""
    if freedom > _NEARLY_NORMAL:
        z = NormalDist().inv_cdf((1 + _LEVEL) / 2)
        return z + (z**3 + z) / (4 * freedom)
    low, high = 0.0, math.pi / 2
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, freedom) < _LEVEL else (low, middle)
    return math.sqrt(freedom) * math.tan(low)


def _within(angle: float, freedom: int) -> float:
    """P(|T| ≤ √freedom × tan(angle)), which is a finite series in the angle's cosine."""
    odd, cosine = freedom % 2, math.cos(angle)
    total, term = 0.0, cosine**odd
    for power in range(odd, freedom - 1, 2):
        total += term
        term *= cosine**2 * (power + 1) / (power + 2)
    return 2 / math.pi * (angle + math.sin(angle) * total) if odd else math.sin(angle) * total
