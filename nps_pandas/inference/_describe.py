"""Scores and intervals of segments, as the columns of a result."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._moments import CATEGORIES, divide, total, variance
from nps_pandas._types import Array, Floats
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._sample import Sample, sample_of
from nps_pandas.tally._tally import Tally

Columns: TypeAlias = dict[str, Any]


def bounds(
    estimator: IntervalEstimator, sample: Sample, alpha: Array | float, *, clip: bool | None = None
) -> tuple[Floats, Floats]:
    """Each segment's interval from -1 to 1. A census has no width."""
    counts, census = sample.counts(alpha)
    lower, upper = estimator._bounds(counts, alpha, clip=clip)
    lower[census] = upper[census] = sample.nps[census]
    return lower, upper


def interval_columns(estimator: IntervalEstimator, tally: Tally) -> Columns:
    """The result of ``interval``."""
    sample, alpha = sample_of(tally), estimator._alpha()
    scores = score_columns(estimator, sample, *bounds(estimator, sample, alpha, clip=False))
    return scores | count_columns(tally, sample.size(alpha))


def score_columns(
    estimator: IntervalEstimator, sample: Sample, lower: Floats, upper: Floats
) -> Columns:
    """The score and its bounds, clipped and in the estimator's units."""
    factor = unit_factor(estimator.units)
    lower, upper = estimator._clipped(lower), estimator._clipped(upper)
    return {"nps": sample.nps * factor, "lower": lower * factor, "upper": upper * factor}


def count_columns(tally: Tally, size: Floats) -> Columns:
    """n and what follows it. With ``min_n``, the category counts are nullable integers."""
    columns: Columns = {"n": tally.n}
    for position, name in enumerate(CATEGORIES):
        counts = np.ascontiguousarray(tally.counts[:, position])
        if tally.min_n is None:
            columns[name] = counts
        else:
            columns[name] = pd.arrays.IntegerArray(counts * ~tally.suppressed, tally.suppressed)
    columns["missing"] = np.ascontiguousarray(tally.missing)
    if tally.design is not None:
        columns["n_eff"] = np.where(tally.suppressed, np.nan, size)
    return columns


def summary_columns(estimator: IntervalEstimator, tally: Tally) -> Columns:
    """The result of ``summary``."""
    sample = sample_of(tally)
    factor, alpha = unit_factor(estimator.units), estimator._alpha()
    lower, upper = bounds(estimator, sample, alpha, clip=False)
    columns = score_columns(estimator, sample, lower, upper)
    columns |= count_columns(tally, sample.size(alpha))
    visible = np.where(sample.shown, 1.0, np.nan)
    for position, name in enumerate(CATEGORIES):
        share = divide(tally.weights[:, position], total(tally.weights))
        columns[f"{name[:-1]}_share"] = share * visible
    columns["center"] = (lower + upper) / 2 * factor
    columns["margin"] = (columns["upper"] - columns["lower"]) / 2
    columns["variance"] = variance(tally.weights) * visible
    simple = divide(columns["variance"], tally.n)
    if tally.design is None or sample.variance is None:
        columns["se"] = np.sqrt(simple) * factor
    else:
        columns["se"] = np.sqrt(sample.variance) * visible * factor
        columns["design_effect"] = divide(sample.variance, simple * tally.design.inflation)
    return columns
