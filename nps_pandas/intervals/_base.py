"""The base class of every interval method."""

import inspect
from abc import ABCMeta, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from nps_pandas._checks import check_probability, unit_factor
from nps_pandas._errors import NPSError, spell
from nps_pandas._moments import divide, net_score, total, variance
from nps_pandas._types import Array, Floats
from nps_pandas.design._weights import effective_counts, effective_size, warn_of_heavy_weights
from nps_pandas.intervals._input import category_totals
from nps_pandas.ratings._scale import Scale


class IntervalEstimator(BaseEstimator, metaclass=ABCMeta):  # type: ignore[misc]
    """A confidence interval for the Net Promoter Score.

    To add a method, subclass this and override `compute_bounds`.

    Parameters
    ----------
    confidence_level : float, default=0.95
        Between 0 and 1.
    units : {"points", "proportion"}, default="points"
        Scores from -100 to 100, or from -1 to 1.
    scale : str or Scale, default="0-10"
        The scale of the ratings.
    clip : bool, default=True
        Whether to cut the bounds back to the range of possible scores.

    Attributes
    ----------
    nps_, lower_, upper_, center_ : float or ndarray of shape (n_columns,)
        The sample's own score, its bounds, and the point that the method builds them around.
    variance_ : float or ndarray of shape (n_columns,)
        The variance of one answer recoded to -1, 0 or 1, whatever the units.
    n_, n_eff_ : number or ndarray of shape (n_columns,)
        The number of answers, and what they are worth under the survey weights.
    counts_ : ndarray of shape (3,) or (n_columns, 3)
        Detractors, passives and promoters, without the survey weights.

    See Also
    --------
    AdjustedWald : The default interval for a score.
    IterativeScore : Better for very small samples, and for scores near the ends.
    nps_pandas.coverage.study : Measures any method's coverage exactly.

    Notes
    -----
    With survey weights, a method runs on effective counts: the weighted shares, times the number of
    equally weighted answers that would give the same variance.

    References
    ----------
    .. [1] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
       Statistician, 70(4), 365-372.
    .. [2] Kish, L. (1965). Survey Sampling. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> class Hoeffding(IntervalEstimator):
    ...     def compute_bounds(self, counts, alpha):
    ...         n = counts.sum(axis=1)
    ...         nps = (counts[:, 2] - counts[:, 0]) / n
    ...         margin = np.sqrt(2 * np.log(2 / alpha) / n)
    ...         return nps - margin, nps + margin
    >>> round(Hoeffding().fit([10] * 60 + [3] * 40).lower_, 1)
    -7.2
    """

    # Whether the method enumerates outcomes, and so takes neither fractions nor a sample design.
    _whole_counts: ClassVar[bool] = False
    # Whether each tail may be given half of alpha, as a one-sided test needs.
    _halves_alpha: ClassVar[bool] = True
    # Whether the bounds hold at all sample sizes at once. Differences then take a union bound.
    _time_uniform: ClassVar[bool] = False
    # P-values come from inverting the bounds: down to this alpha, and to this tolerance in z.
    _least_alpha: ClassVar[float] = 1e-300
    _z_tolerance: ClassVar[float] = 1e-10

    def __init__(
        self,
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        clip: bool = True,
    ) -> None:
        self.confidence_level = confidence_level
        self.units = units
        self.scale = scale
        self.clip = clip

    @abstractmethod
    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        """The method itself.

        Parameters
        ----------
        counts : ndarray of shape (m, 3)
            Detractors, passives and promoters, as floats. No row is all zero. They are
            fractional under a sample design.
        alpha : ndarray of shape (m,)
            One less the confidence level of each row. Rows differ when p-values are sought.

        Returns
        -------
        lower, upper : ndarray of shape (m,)
            On the scale -1 to 1, not clipped.
        """

    def interval_from_counts(self, counts: ArrayLike) -> tuple[Any, Any]:
        """The interval for counts that are already added up. Needs no fit.

        Parameters
        ----------
        counts : array-like of shape (..., 3)
            Detractors, passives and promoters.

        Returns
        -------
        lower, upper : float or ndarray of shape (...)
            NaN where there are no answers.
        """
        factor = unit_factor(self.units)
        lower, upper = self._bounds(_check_counts(counts), self._alpha())
        return _unwrap(lower * factor), _unwrap(upper * factor)

    def fit(
        self,
        X: ArrayLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        survey_weight: ArrayLike | None = None,
    ) -> Self:
        """Estimate the score and its interval from ratings.

        Parameters
        ----------
        X : array-like of shape (n_rows,) or (n_rows, n_columns)
            Ratings. One column gives scalar attributes, and several give arrays.
        y : ignored
        sample_weight : array-like of shape (n_rows,), optional
            How many people gave each row's rating.
        survey_weight : array-like of shape (n_rows,), optional
            Sampling weights. Only their ratios matter.
        """
        return self._update(X, sample_weight, survey_weight, reset=True)

    def partial_fit(
        self,
        X: ArrayLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        survey_weight: ArrayLike | None = None,
    ) -> Self:
        """Add more ratings to those seen so far. Takes the same arguments as `fit`."""
        return self._update(X, sample_weight, survey_weight, reset=not hasattr(self, "counts_"))

    def _update(
        self, X: ArrayLike, frequency: ArrayLike | None, weight: ArrayLike | None, *, reset: bool
    ) -> Self:
        before = dict(vars(self))
        try:
            self._accumulate(X, frequency, weight, reset=reset)
        except Exception:
            self.__dict__ = before  # a refused chunk leaves what was fitted as it was
            raise
        return self

    def _accumulate(
        self, X: ArrayLike, frequency: ArrayLike | None, weight: ArrayLike | None, *, reset: bool
    ) -> None:
        factor, alpha = unit_factor(self.units), self._alpha()
        weighted = weight is not None
        if weighted:
            self._check_takes_design()
        earlier = None if reset else self._totals
        if not reset and weighted != self._weighted:
            raise NPSError("Give survey_weight to every call of partial_fit, or to none.")
        unit = 0.0 if reset else self._weight_unit
        totals, unit = category_totals(self, X, frequency, weight, unit, reset=reset)
        if earlier is not None:
            totals = totals + earlier
        self._totals: Floats = totals
        self._weighted: bool = weighted
        self._weight_unit: float = unit

        counts, weights, squares = totals[:, 0] if totals.shape[1] == 1 else totals
        size = effective_size(weights, squares) if weighted else total(counts)
        if weighted and np.all(weight):  # the counts include any answers of no weight
            kish = divide(total(weights) ** 2, total(squares))
            warn_of_heavy_weights(total(counts), kish, total(counts), kish)
        effective = effective_counts(weights, size) if weighted else counts
        lower, upper = self._bounds(effective, alpha, clip=False)
        self.counts_ = counts.astype(np.int64) if (counts % 1 == 0).all() else counts
        self.n_ = _unwrap(total(self.counts_))
        self.n_eff_ = _unwrap(size)
        self.nps_ = _unwrap(net_score(weights) * factor)
        self.lower_, self.upper_ = (_unwrap(self._clipped(x) * factor) for x in (lower, upper))
        self.center_ = _unwrap((lower + upper) / 2 * factor)
        self.variance_ = _unwrap(variance(weights))

    def _alpha(self) -> float:
        return 1 - check_probability("confidence_level", self.confidence_level)

    def _bounds(
        self, counts: Array, alpha: Array | float, *, clip: bool | None = None
    ) -> tuple[Floats, Floats]:
        """Bounds from -1 to 1 for valid counts of shape (..., 3); NaN for no answers."""
        shape = counts.shape[:-1]
        rows = counts.reshape(-1, 3).astype(np.float64)
        alphas = np.broadcast_to(alpha, shape).ravel()
        answered = total(rows) > 0
        keep = slice(None) if answered.all() else answered
        bounds = np.full((2, len(rows)), np.nan)
        if answered.any():
            bounds[0, keep], bounds[1, keep] = self.compute_bounds(rows[keep], alphas[keep])
        if self.clip if clip is None else clip:
            np.clip(bounds, -1, 1, out=bounds)
        return bounds[0].reshape(shape), bounds[1].reshape(shape)

    def _clipped(self, bound: Floats, limit: float = 1) -> Floats:
        return np.clip(bound, -limit, limit) if self.clip else bound

    def _check_takes_design(self) -> None:
        if self._whole_counts:
            raise NPSError(
                f"{type(self).__name__} enumerates the outcomes of a simple random sample, so it "
                "cannot take weights, strata, clusters or a population. Use "
                f"{spell('method', 'iterative_score')}, which runs on effective counts."
            )

    def _label(self) -> str:
        """The method's name in results."""
        shared = inspect.signature(IntervalEstimator).parameters
        own = (f"{k}={v!r}" for k, v in self.get_params(deep=False).items() if k not in shared)
        return f"{type(self).__name__}({', '.join(own)})".removesuffix("()")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = True
        tags.input_tags.positive_only = True
        tags.input_tags.allow_nan = True
        return tags


def _check_counts(counts: ArrayLike) -> Floats:
    wanted = "Counts are (detractors, passives, promoters), with shape (..., 3)"
    try:
        array = np.asarray(counts, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise NPSError(f"{wanted}, and must be numbers: {error}") from error
    if array.shape[-1:] != (3,):
        raise NPSError(f"{wanted}; got shape {array.shape}. For raw ratings, use fit.")
    if not (np.isfinite(array) & (array >= 0)).all():
        raise NPSError(f"{wanted}. Some are negative, missing or infinite; use 0 for none.")
    return array


def _unwrap(array: Array) -> Any:
    return array.item() if np.ndim(array) == 0 else array
