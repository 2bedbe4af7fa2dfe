"""P-values that hold far out in the tail, where a correction for many tests looks.

The score of a few skewed answers is near enough normal for a 95% interval, but not at one in a
thousand. The likelihood ratio statistic follows the skew:

    G² = 2 Σ count · log(count / fitted),

where the fitted counts are the likeliest ones under the null. It takes effective counts too.
"""

import numpy as np
from scipy.special import chdtrc, xlogy

from nps_pandas._moments import divide, net_score, total
from nps_pandas._types import Floats
from nps_pandas.intervals._iterative import ExtremeShare

_TOLERANCE = 1.25  # a p-value that is too small by less than this factor stands
_GOLDEN, _STEPS = (np.sqrt(5) - 1) / 2, 25


def checked(p_value: Floats, tail: Floats, alpha: float) -> Floats:
    """`tail` where it is clearly the larger; but below `alpha`, to agree with the interval."""
    return np.where(tail > _TOLERANCE * p_value, np.minimum(tail, np.nextafter(alpha, 0)), p_value)


def one_sample(counts: Floats, null: float) -> Floats:
    """The two-sided p-value of the score `null`, with a continuity correction of half a step."""
    nulls = np.full(len(counts), null)
    pull = divide(0.5 / total(counts), np.abs(net_score(counts) - null))
    return np.asarray(chdtrc(1, _deviance(counts, nulls, pull)))


def two_samples(a: Floats, b: Floats, design_effect: Floats) -> Floats:
    """The two-sided p-value of equal scores. G² is divided by `design_effect` (Rao and Scott)."""
    low, high = net_score(a), net_score(b)
    # The correction is one sample's when the other is vast, and is not needed for equal sizes.
    pull = divide(0.5 * np.abs(1 / total(a) - 1 / total(b)), np.abs(high - low))

    def deviance(common: Floats, pull: Floats | float = 0.0) -> Floats:
        return _deviance(a, common, pull) + _deviance(b, common, pull)

    # G² is convex in the common score, so a golden-section search finds the likeliest.
    best = low + _GOLDEN * (high - low)
    least = deviance(best)
    for _ in range(_STEPS):
        other = low + high - best
        value = deviance(other)
        better = value < least
        best, worse = np.where(better, other, best), np.where(better, best, other)
        least = np.minimum(value, least)
        from_low = np.abs(worse - low) < np.abs(best - low)
        low, high = np.where(from_low, worse, low), np.where(from_low, high, worse)
    return np.asarray(chdtrc(1, divide(deviance(best, pull), design_effect)))


def _deviance(counts: Floats, null: Floats, pull: Floats | float) -> Floats:
    """G² against the score `null`, after moving the counts the fraction `pull` towards the fit."""
    n = total(counts)
    shares = counts.T / n
    extreme = ExtremeShare(*shares)(null)[0]
    fitted = np.maximum([(extreme - null) / 2, 1 - extreme, (extreme + null) / 2], 1e-300)
    shares = shares + np.minimum(pull, 1) * (fitted - shares)
    # Adding fitted - shares, which sums to 0, keeps rounding out of a vast sample's G².
    terms = xlogy(shares, shares / fitted) + fitted - shares
    return np.asarray(np.maximum(2 * n * terms.sum(axis=0), 0))
