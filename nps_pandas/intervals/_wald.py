"""The Wald interval and its variations: Rocks (2016), section 2.1."""

import numpy as np

from nps_pandas._checks import check_choice, check_positive, check_whole, is_number
from nps_pandas._errors import NPSError, quote
from nps_pandas._moments import net_score, normal_quantile, total, variance
from nps_pandas._types import Floats
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.ratings._scale import Scale

SHAPES = {
    "extreme": (1 / 2, 0, 1 / 2),
    "triangular": (1 / 4, 1 / 2, 1 / 4),
    "uniform": (1 / 3, 1 / 3, 1 / 3),
}


def wald(counts: Floats, z: Floats) -> tuple[Floats, Floats]:
    """NPS ± z √(σ/n)."""
    nps, margin = net_score(counts), z * np.sqrt(variance(counts) / total(counts))
    return nps - margin, nps + margin


class Wald(IntervalEstimator):
    """The textbook interval. It covers too little, and has no width when all answers agree.

    Parameters and attributes are those of `IntervalEstimator`.

    See Also
    --------
    AdjustedWald : The default interval for a score.
    IterativeScore : Better for very small samples, and for scores near the ends.

    Notes
    -----
    The bounds are NPS ± z√(σ/n), where σ is the variance of one answer recoded to -1, 0 or 1.

    References
    ----------
    .. [1] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.

    Examples
    --------
    >>> [round(bound, 1) for bound in Wald().interval_from_counts([8, 13, 15])]
    [-5.9, 44.8]
    """

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        return wald(counts, normal_quantile(alpha))

    def _label(self) -> str:
        return "wald" if type(self) is Wald else super()._label()


class Goodman(IntervalEstimator):
    """Goodman's (1964) interval: Wald's, at the level α/K.

    Parameters
    ----------
    k : int, default=3
        The number of comparisons that α is shared among.
    confidence_level, units, scale, clip
        As in `IntervalEstimator`.

    See Also
    --------
    Wald : The textbook interval.
    AdjustedWald : The default interval for a score.

    Notes
    -----
    It is meant for several contrasts at once. For the one score it covers too often in large
    samples, and like Wald's, too seldom in small ones.

    References
    ----------
    .. [1] Goodman, L. A. (1964). Simultaneous confidence intervals for contrasts among multinomial
       populations. The Annals of Mathematical Statistics, 35(2), 716-725.
    .. [2] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.

    Examples
    --------
    >>> [round(bound, 1) for bound in Goodman().interval_from_counts([8, 13, 15])]
    [-11.5, 50.4]
    """

    def __init__(
        self,
        k: int = 3,
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        clip: bool = True,
    ) -> None:
        super().__init__(confidence_level=confidence_level, units=units, scale=scale, clip=clip)
        self.k = k

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        # The root of the upper α/K point of χ²(1) is the normal quantile at 1 - α/2K.
        return wald(counts, normal_quantile(alpha / check_whole("k", self.k, 1)))

    def _label(self) -> str:
        return "goodman" if type(self) is Goodman and self.k == 3 else super()._label()


class AdjustedWald(IntervalEstimator):
    """Wald's interval after adding a few answers. The default, AW(3,T), is the paper's choice.

    Parameters
    ----------
    weight : float or "z2", default=3
        How many answers to add; "z2" is the square of the normal quantile.
    shape : {"triangular", "uniform", "extreme"}, default="triangular"
        How they are shared among detractors, passives and promoters: 1:2:1, 1:1:1 or 1:0:1.
    confidence_level, units, scale, clip
        As in `IntervalEstimator`.

    See Also
    --------
    IterativeScore : Better for very small samples, and for scores near the ends.
    MidP : Coverage nearest the stated level.
    Anytime : Valid however often you look.

    Notes
    -----
    The added answers draw the interval's centre towards 0. The reported score is still the sample's
    own, so in a tiny sample it can lie outside the interval.

    References
    ----------
    .. [1] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.
    .. [2] Agresti, A. and Coull, B. A. (1998). Approximate is better than "exact" for interval
       estimation of binomial proportions. The American Statistician, 52(2), 119-126.

    Examples
    --------
    >>> fitted = AdjustedWald().fit([10, 9, 9, 8, 7, 3, 10, 10])
    >>> fitted.nps_, round(fitted.lower_, 1), round(fitted.upper_, 1)
    (50.0, -7.4, 80.2)
    """

    def __init__(
        self,
        weight: float | str = 3,
        shape: str = "triangular",
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        clip: bool = True,
    ) -> None:
        super().__init__(confidence_level=confidence_level, units=units, scale=scale, clip=clip)
        self.weight = weight
        self.shape = shape

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        z = normal_quantile(alpha)
        shape = np.array(SHAPES[check_choice("shape", self.shape, SHAPES)])
        if not isinstance(self.weight, str):
            return wald(counts + check_positive("weight", self.weight, zero=True) * shape, z)
        if self.weight != "z2":
            raise NPSError(
                f"weight takes a number of 0 or more, or 'z2', not {quote(self.weight)}."
            )
        return wald(counts + z[:, None] ** 2 * shape, z)

    def _label(self) -> str:
        if type(self) is not AdjustedWald:
            return super()._label()
        weight = f"{self.weight:g}" if is_number(self.weight) else self.weight
        return f"AW({weight},{str(self.shape)[:1].upper()})"
