"""Each segment as a sample: its score, and how many independent answers it is worth."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy.special import stdtrit

from nps_pandas._moments import RECODE, divide, net_score, total
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.design._variance import Design, Footprint, others
from nps_pandas.design._weights import effective_counts, effective_size, pseudo_variance
from nps_pandas.tally._tally import Tally


@dataclass(frozen=True)
class Sample:
    """Arrays with a row a segment. Scores run from -1 to 1, and are NaN where not `shown`."""

    n: Ints
    shown: Bools
    nps: Floats
    weights: Floats  # (S, 3)
    base_size: Floats | None = None  # n_eff from the weights alone; None without a design
    variance: Floats | None = None  # the design's, of the score
    steadying: Floats | None = None  # what the pseudo-answers add to that variance
    # With strata, clusters or a population:
    gain: Floats | None = None  # the weights-only variance over the design's, before the next two
    unsampled: Floats | None = None  # 1 - f
    freedom: Floats | None = None  # degrees of freedom
    least_gain: Floats | None = None  # had everyone in a cluster answered alike

    def take(self, rows: Array) -> "Sample":
        parts: list[Any] = [getattr(self, field.name) for field in fields(self)]
        parts = [None if part is None else part[rows] for part in parts]
        return Sample(*parts)

    def size(self, alpha: Array | float) -> Floats:
        """n_eff. It is infinite for a census, and depends on α where there are few clusters."""
        if self.base_size is None:
            return self.n.astype(np.float64)
        if self.gain is None:
            return self.base_size
        assert self.freedom is not None and self.least_gain is not None  # noqa: PT018
        assert self.unsampled is not None
        # Korn and Graubard (1998): a variance from few clusters is itself uncertain.
        tail = np.clip(alpha, 1e-12, 0.99) / 2
        doubt = stdtrit(np.maximum(self.n - 1, 1), tail) / stdtrit(
            np.maximum(self.freedom, 1), tail
        )
        gain = np.maximum(np.where(self.freedom > 0, self.gain * doubt**2, 0), self.least_gain)
        return np.where(self.base_size > 0, divide(self.base_size * gain, self.unsampled), 0.0)

    def counts(self, alpha: Array | float) -> tuple[Floats, Bools]:
        """The counts that a method runs on, 0 where it has no work; and which are censuses."""
        if self.base_size is None:
            counts = self.weights if self.shown.all() else self.weights * self.shown[:, None]
            return counts, np.zeros_like(self.shown)
        size = np.where(self.shown, self.size(alpha), 0)
        census = np.isinf(size)
        return effective_counts(self.weights, np.where(census, 0, size)), census


def sample_of(tally: Tally) -> Sample:
    """The segments of a tally."""
    design = tally.design
    if design is None:
        return _sample(tally)
    footprint = design.footprint() if design.has_structure else None
    return _sample(tally, design.variance(slopes(tally.weights)), design.unsampled, footprint)


def sample_of_rest(tally: Tally) -> tuple[Sample, Floats]:
    """For each segment, all the others together; and the covariance of its score with theirs."""
    rest, design = tally.rest(), tally.design
    if design is None:
        return _sample(rest), np.zeros(len(tally))
    variance, covariance = design.against_rest(slopes(tally.weights), slopes(rest.weights))
    footprint = design.footprint(rest=True) if design.has_structure else None
    return _sample(rest, variance, others(design.unsampled), footprint), covariance


def with_design(tally: Tally) -> Design:
    """The tally's design, or that of a simple random sample."""
    return tally.design or Design.of_independent_rows(tally.squares, float(tally.n.sum()))


def slopes(weights: Floats) -> Floats:
    """How a score moves with each category's total, (y - NPS)/W; 0 for an empty segment."""
    return np.nan_to_num(divide(RECODE - net_score(weights)[:, None], total(weights)[:, None]))


def correlation(first: Sample, second: Sample, covariance: Floats) -> Floats:
    """The correlation of two scores, drawn towards 0 in small samples by the pseudo-answers."""
    spreads = [
        1.0 if side.variance is None or side.steadying is None else side.variance + side.steadying
        for side in (first, second)
    ]
    ratio = divide(covariance, np.sqrt(spreads[0] * spreads[1]))
    return np.clip(np.where(np.isfinite(ratio), ratio, 0), -1, 1)


def _sample(
    tally: Tally,
    variance: Floats | None = None,
    unsampled: Floats | None = None,
    footprint: Footprint | None = None,
) -> Sample:
    n, shown, weights = tally.n, tally.shown, tally.weights
    nps = np.where(shown, net_score(weights), np.nan)
    if variance is None or unsampled is None:
        return Sample(n, shown, nps, weights)
    size = effective_size(weights, tally.squares)
    share = divide(total(unsampled), total(tally.squares))
    steadying = pseudo_variance(weights, tally.squares) * share
    if footprint is None:
        return Sample(n, shown, nps, weights, size, variance, steadying)

    clustered = footprint.clusters > 0
    units = np.where(clustered, footprint.clusters, n)
    # Both variances lose a degree of freedom to the segment's own mean; restore each one's.
    designed = variance * _bessel(units) / _bessel(footprint.units)
    weighted = total(unsampled * slopes(weights) ** 2) * _bessel(n)
    gain = np.where(share > 0, divide(weighted + steadying, designed + steadying), 1.0)
    least = np.where(clustered, divide(total(tally.squares), footprint.lumpiness), 1.0)
    # Clusters of unequal size tell as much about a variance as fewer equal ones: Kish's count.
    freedom = (units - footprint.strata) * np.minimum(divide(least * n, units), 1)
    return Sample(n, shown, nps, weights, size, variance, steadying, gain, share, freedom, least)


def _bessel(count: Array) -> Floats:
    return np.asarray(np.maximum(count, 1) / np.maximum(count - 1, 1))
