"""Tango's (1998) score interval: Rocks (2016), section 2.2.2.

The interval is every Δ with n(NPS - Δ)² ≤ z²(t(Δ) - Δ²). Here t(Δ) = 2q + Δ is the share of
promoters and detractors together that is most likely if the population's score is Δ. With
d, s and p as shares, solving the likelihood's quadratic for q gives

    t(Δ) = (p + d + NPS·Δ + √((4s + NPS²)Δ² - 2·NPS(1 + s)Δ + (p + d)²)) / 2.
"""

import numpy as np

from nps_pandas._moments import normal_quantile, total
from nps_pandas._types import Floats
from nps_pandas.intervals._base import IntervalEstimator

_TOLERANCE = 1e-13
_MOST_STEPS = 60
_TINY = 1e-150


class ExtremeShare:
    """t(Δ) for given shares. The detractors' fitted share is (t - Δ)/2."""

    def __init__(self, d: Floats, s: Floats, p: Floats) -> None:
        self.nps, self.extreme = p - d, p + d
        # The root as √((aΔ - b)² + c), which cannot round below 0.
        square = 4 * s + self.nps**2
        flat = square == 0
        self.a = np.sqrt(square)
        self.b = self.nps * (1 + s) / (self.a + flat)
        self.c = 4 * p * d * (4 * s + flat) / (square + flat)

    def __call__(self, delta: Floats) -> tuple[Floats, Floats]:
        """t(Δ), and its slope (to the right, at a corner)."""
        arm = self.a * delta - self.b + _TINY
        root = np.sqrt(arm * arm + self.c)
        return (self.extreme + self.nps * delta + root) / 2, (self.nps + self.a * arm / root) / 2


def upper_bound(d: Floats, s: Floats, p: Floats, k: Floats) -> Floats:
    """The greatest Δ with (Δ - NPS)² ≤ k(t(Δ) - Δ²), where k = z²/n.

    Each step puts t's tangent in its place and solves the quadratic that is left. t is convex,
    so the steps rise to the bound without passing it, and as fast as Newton's.
    """
    extreme_share = ExtremeShare(d, s, p)
    nps = extreme_share.nps
    weight = k / (1 + k)
    reach = np.zeros_like(nps)
    for _ in range(_MOST_STEPS):
        t, slope = extreme_share(nps + reach)
        half = weight * (slope / 2 - nps)
        step = half + np.sqrt(np.maximum(half**2 + weight * (t - slope * reach - nps**2), 0))
        settled = np.abs(step - reach).max() <= _TOLERANCE
        reach = step
        if settled:
            break
    return np.clip(nps + reach, nps, 1)


def iterative_score(counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
    """Both bounds: the lower one is the upper one with promoters and detractors swapped."""
    n = total(counts)
    d, s, p = (counts[:, category] / n for category in range(3))
    k = normal_quantile(alpha) ** 2 / n
    return 0.0 - upper_bound(p, s, d, k), upper_bound(d, s, p, k)


class IterativeScore(IntervalEstimator):
    """Tango's score interval. It rarely covers much too little, and always stays in range.

    Parameters and attributes are those of `IntervalEstimator`.

    See Also
    --------
    AdjustedWald : The default interval for a score.
    MidP : Coverage nearest the stated level.
    Exact : Coverage never below the stated level.

    Notes
    -----
    The interval is every score that a z-test does not reject, where the variance is that of the
    most likely population with that score. It is the default for differences.

    References
    ----------
    .. [1] Tango, T. (1998). Equivalence test and confidence interval for the difference in
       proportions for the paired-sample design. Statistics in Medicine, 17(8), 891-908.
    .. [2] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.

    Examples
    --------
    >>> [round(bound, 1) for bound in IterativeScore().interval_from_counts([3, 20, 9])]
    [-2.7, 39.0]
    """

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        return iterative_score(counts, alpha)

    def _label(self) -> str:
        return "iterative_score" if type(self) is IterativeScore else super()._label()
