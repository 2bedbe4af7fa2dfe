"""The ways in which a series may have moved: a step at each cut, and a drift."""

from dataclasses import dataclass

import numpy as np

from nps_pandas._moments import RECODE, divide, total, variance
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.design._weights import effective_counts, effective_size

_CLEAR = 3.0  # standard errors


def both_sides(table: Array, segment: Ints, cut: Ints) -> Floats:
    """The sums of a (segments, periods, ...) table before and from each cut: (cuts, 2, ...)."""
    before, after = table.cumsum(axis=1), table[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.stack([before[segment, cut - 1], after[segment, cut]], axis=1)


@dataclass(frozen=True)
class Contrasts:
    """Changes of one shape. Each is Σ coefficient·Σw·y over its groups: two sides, or all periods.

    A step is the score from its cut on, less the score before it. A drift is the rise of the
    weighted least squares line, from the first period with answers to the last.
    """

    segment: Ints
    cut: Ints  # a step's first period; -1 for a drift
    coefficients: Floats  # (contrasts, groups)
    weights: Floats  # (contrasts, groups, 3)
    squares: Floats  # (contrasts, groups): Σ w²
    sizes: Floats  # (contrasts, groups): n_eff from the weights alone
    ends: Floats  # (contrasts, 2): the fitted score before and after
    unit: Floats  # by how much one answer in another category moves it, at the least

    def __len__(self) -> int:
        return len(self.segment)

    @property
    def x(self) -> Floats:
        """The coefficients of the groups' effective counts."""
        return np.nan_to_num(divide(self.coefficients * total(self.weights), self.sizes))

    @property
    def variance(self) -> Floats:
        """With the weights alone, for answers of variance 1."""
        return np.asarray((self.x**2 * self.sizes).sum(axis=1))

    @property
    def explained(self) -> Floats:
        """The sum of squares that the fitted step or line accounts for."""
        return np.asarray(np.diff(self.ends)[:, 0] ** 2 / self.variance)

    @property
    def counts(self) -> Floats:
        return effective_counts(self.weights, self.sizes)

    @property
    def unevenness(self) -> Floats:
        """The variance over that of shuffled answers, where it is clearly the larger; else 1.

        At a steady score m, an answer's variance is 1 - m² less the share of passives. A shuffle
        takes that share to be steady too, though a small group with fewer of them varies more.
        """
        counts, parts = self.counts, self.x**2 * self.sizes
        pooled = counts.sum(axis=1)
        gap = parts / parts.sum(axis=1, keepdims=True) - self.sizes / total(pooled)[:, None]
        each, passive = np.nan_to_num(divide(gap, self.sizes)), pooled[:, 1] / total(pooled)
        excess = -(each * counts[..., 1]).sum(axis=1)
        clear = excess > _CLEAR * np.sqrt(passive * (1 - passive) * (each * gap).sum(axis=1)) + 1e-9
        return np.where(clear, 1 + divide(excess, variance(pooled)), 1)

    @classmethod
    def steps(cls, weights: Floats, squares: Floats, allowed: Bools) -> "Contrasts":
        """A step into each (segment, period) that is `allowed`, by segment and then in time."""
        segment, cut = np.nonzero(allowed)
        sides, square = both_sides(weights, segment, cut), both_sides(total(squares), segment, cut)
        weight = total(sides)
        sizes = weight**2 / square * _relatedness(weights, squares)[segment, None]
        ends, unit = sides @ RECODE / weight, (1 / sizes).sum(axis=1)
        return cls(segment, cut, [-1, 1] / weight, sides, square, sizes, ends, unit)

    @classmethod
    def drifts(cls, weights: Floats, squares: Floats, times: Floats, segment: Ints) -> "Contrasts":
        """A drift for each of these segments, whose periods lie at `times`."""
        weights, squares = weights[segment], squares[segment]
        weight, square = total(weights), total(squares)
        whole = weight.sum(axis=1, keepdims=True)
        centred = times - (weight * times).sum(axis=1, keepdims=True) / whole
        answered = np.where(weight > 0, centred, np.nan)
        ends = np.column_stack([np.fmin.reduce(answered, 1), np.fmax.reduce(answered, 1)])
        spread = (weight * centred**2).sum(axis=1, keepdims=True)
        net = weights @ RECODE
        slope = (centred * net).sum(axis=1, keepdims=True) / spread
        rise = np.diff(ends) / spread
        sizes = np.nan_to_num(divide(weight**2, square)) * _relatedness(weights, squares)[:, None]
        gaps = answered[:, 1:] - np.fmax.accumulate(answered, axis=1)[:, :-1]
        unit = np.fmin.reduce(gaps, 1, initial=np.inf) * (rise * whole)[:, 0] / sizes.sum(axis=1)
        fitted = net.sum(axis=1, keepdims=True) / whole + slope * ends
        return cls(segment, 0 * segment - 1, rise * centred, weights, square, sizes, fitted, unit)


def correlations(steps: Contrasts, drifts: Contrasts) -> tuple[Floats, Floats]:
    """Each step's correlation with the step before it and with its drift, or NaN for want of one.

    These are for independent answers. They shape the correction for looking at every cut, and a
    sample design, which changes each contrast's variance, changes them little.
    """
    (g, h), (before, after) = steps.coefficients.T, steps.squares.T
    sd = np.sqrt(g * g * before + h * h * after)
    neighbour, with_drift = np.full((2, len(steps)), np.nan)
    k = np.flatnonzero(np.diff(steps.segment) == 0) + 1
    j = k - 1
    between = np.maximum(before[k] - before[j], 0)
    covariance = g[j] * g[k] * before[j] + h[j] * g[k] * between + h[j] * h[k] * after[k]
    neighbour[k] = covariance / (sd[j] * sd[k])

    k = np.flatnonzero(np.isin(steps.segment, drifts.segment))
    drift = np.searchsorted(drifts.segment, steps.segment[k])
    shared = both_sides(drifts.coefficients * drifts.squares, drift, steps.cut[k])
    drift_sd = np.sqrt((drifts.coefficients**2 * drifts.squares).sum(axis=1))
    with_drift[k] = (steps.coefficients[k] * shared).sum(axis=1) / (sd[k] * drift_sd[drift])
    return np.clip(neighbour, 1e-6, 1), np.clip(with_drift, -1 + 1e-12, 1 - 1e-12)


def _relatedness(weights: Floats, squares: Floats) -> Floats:
    """Each segment's n_eff over Kish's size: 1, unless its weights are related to its answers."""
    weights, squares = weights.sum(axis=1), squares.sum(axis=1)
    return divide(effective_size(weights, squares) * total(squares), total(weights) ** 2)
