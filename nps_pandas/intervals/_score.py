"""The closed-form score intervals: Rocks (2016), section 2.2."""

from fractions import Fraction

import numpy as np

from nps_pandas._checks import check_positive, is_number
from nps_pandas._moments import net_score, normal_quantile, total, variance
from nps_pandas._types import Floats
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.ratings._scale import Scale


class Score(IntervalEstimator):
    """Wilson's interval, adapted: the score is drawn towards 0, and its variance to a prior one.

    Parameters
    ----------
    prior_variance : float, default=1
        The paper tries 1, 2/3 and 1/2.
    confidence_level, units, scale, clip
        As in `IntervalEstimator`.

    See Also
    --------
    IterativeScore : Better for very small samples, and for scores near the ends.
    AdjustedWald : The default interval for a score.

    Notes
    -----
    With m = n + z² and v the prior variance, the bounds are NPS·n/m ± z√((σ·n/m + v·z²/m)/m), where
    σ is the variance of one answer recoded to -1, 0 or 1.

    References
    ----------
    .. [1] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.
    .. [2] Wilson, E. B. (1927). Probable inference, the law of succession, and statistical
       inference. Journal of the American Statistical Association, 22(158), 209-212.

    Examples
    --------
    >>> [round(bound, 1) for bound in Score(2 / 3).interval_from_counts([8, 13, 15])]
    [-6.6, 41.8]
    """

    def __init__(
        self,
        prior_variance: float = 1,
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        clip: bool = True,
    ) -> None:
        super().__init__(confidence_level=confidence_level, units=units, scale=scale, clip=clip)
        self.prior_variance = prior_variance

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        v = check_positive("prior_variance", self.prior_variance, zero=True)
        z, n = normal_quantile(alpha), total(counts)
        m = n + z**2
        center = net_score(counts) * n / m
        margin = z * np.sqrt((variance(counts) * n / m + v * z**2 / m) / m)
        return center - margin, center + margin

    def _label(self) -> str:
        if type(self) is not Score or not is_number(self.prior_variance):
            return super()._label()
        fraction = Fraction(float(self.prior_variance)).limit_denominator(9)
        return (
            f"Score({fraction if float(fraction) == self.prior_variance else self.prior_variance})"
        )


class MayJohnson(IntervalEstimator):
    """May and Johnson's (1997) interval. It has no width when every answer is passive.

    Its ends solve n(NPS - Δ)² = z²((p + d)/n - Δ²). The paper prints m under the root, which
    makes the interval √m times too wide.

    Parameters and attributes are those of `IntervalEstimator`.

    See Also
    --------
    IterativeScore : Better for very small samples, and for scores near the ends.
    Score : Wilson's interval, in closed form.

    References
    ----------
    .. [1] May, W. L. and Johnson, W. D. (1997). Confidence intervals for differences in correlated
       binary proportions. Statistics in Medicine, 16(18), 2127-2136.
    .. [2] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.

    Examples
    --------
    >>> [round(bound, 1) for bound in MayJohnson().interval_from_counts([8, 13, 15])]
    [-6.6, 41.7]
    """

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        z, n, nps = normal_quantile(alpha), total(counts), net_score(counts)
        m = n + z**2
        # m(p + d)/n - n·NPS², rearranged so that it cannot round below 0.
        margin = z / m * np.sqrt(m * variance(counts) + z**2 * nps**2)
        return nps * n / m - margin, nps * n / m + margin

    def _label(self) -> str:
        return "may_johnson" if type(self) is MayJohnson else super()._label()
