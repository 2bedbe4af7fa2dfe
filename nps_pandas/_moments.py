"""The score and its variance, from counts of shape (..., 3): detractors, passives, promoters."""

import numpy as np
from scipy.special import ndtri

from nps_pandas._types import Array, Floats

CATEGORIES = ("detractors", "passives", "promoters")
RECODE = np.array([-1.0, 0.0, 1.0])
# The three answers that AW(3,T) adds. The sample-design formulas smooth with them too.
PSEUDO_ANSWERS = np.array([0.75, 1.5, 0.75])


def total(counts: Array) -> Array:
    """n. Adding the columns is many times faster than a sum along so short an axis."""
    n: Array = counts[..., 0] + counts[..., 1] + counts[..., 2]
    return n


def divide(top: Array | float, bottom: Array | float) -> Floats:
    """A quotient that is NaN or infinite, without a warning, where `bottom` is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.divide(top, bottom))


def net_score(counts: Array) -> Floats:
    """NPS = (p - d)/n, from -1 to 1; NaN for no answers."""
    return divide(counts[..., 2] - counts[..., 0], total(counts))


def variance(counts: Array) -> Floats:
    """σ = (p + d)/n - NPS², in a form that cannot round below 0."""
    n = total(counts)
    d, s, p = (divide(counts[..., category], n) for category in range(3))
    return s * (p + d) + 4 * p * d


def normal_quantile(alpha: Array | float) -> Floats:
    """z, the normal quantile at 1 - α/2."""
    if isinstance(alpha, np.ndarray) and alpha.size > 1000 and alpha.min() == alpha.max():
        return np.full(alpha.shape, -ndtri(alpha.flat[0] / 2))  # one level for many segments
    return np.asarray(-ndtri(np.divide(alpha, 2)))
