"""Shrinkage as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from nps_pandas._checks import check_probability, unit_factor
from nps_pandas._errors import NPSError
from nps_pandas._moments import RECODE, net_score
from nps_pandas._types import Floats, Ints
from nps_pandas.inference._shrink import shrink_columns
from nps_pandas.ratings._column import read_ratings
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import MISSING, Scale
from nps_pandas.tally._request import Request
from nps_pandas.tally._source import PandasSource
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._values import as_columns


class EmpiricalBayesNPS(BaseEstimator):  # type: ignore[misc]
    """Each segment's score, drawn towards the others' as far as its sample is small.

    Parameters
    ----------
    confidence_level : float, default=0.95
    units : {"points", "proportion"}, default="points"
    scale : str or Scale, default="0-10"

    Attributes
    ----------
    segments_ : pandas.Index
        The segments seen in `fit`.
    nps_, shrunk_, lower_, upper_, n_ : ndarray of shape (n_segments,)
        As the columns of ``.nps.shrink()``.
    pooled_ : float
        The score of all answers together, which is predicted for an unseen segment.

    See Also
    --------
    Bayes : An interval for one sample, with a prior of your own.

    Notes
    -----
    This is the model of ``.nps.shrink()``, which also gives ranks. The segments' true scores follow
    a Student t distribution, whose centre may depend on a segment's size. Its centre, spread and
    tails are learned from all the segments, and the intervals allow for not knowing them. A segment
    far from all the others keeps most of its own score.

    References
    ----------
    .. [1] Gelman, A., Carlin, J. B., Stern, H. S., Dunson, D. B., Vehtari, A. and Rubin, D. B.
       (2013). Bayesian Data Analysis, 3rd edition. CRC Press.
    .. [2] Wedderburn, R. W. M. (1974). Quasi-likelihood functions, generalized linear models, and
       the Gauss-Newton method. Biometrika, 61(3), 439-447.
    .. [3] Goldstein, H. and Spiegelhalter, D. J. (1996). League tables and their limitations:
       statistical issues in comparisons of institutional performance. Journal of the Royal
       Statistical Society A, 159(3), 385-443.

    Examples
    --------
    >>> stores = ["new"] * 2 + ["high"] * 40 + ["low"] * 40
    >>> ratings = [10, 10] + [10] * 24 + [7] * 10 + [3] * 6 + [10] * 14 + [7] * 12 + [3] * 14
    >>> EmpiricalBayesNPS().fit(stores, ratings).predict(["new", "high", "unseen"]).round()
    array([45., 40., 24.])
    """

    def __init__(
        self, *, confidence_level: float = 0.95, units: str = "points", scale: str | Scale = "0-10"
    ) -> None:
        self.confidence_level = confidence_level
        self.units = units
        self.scale = scale

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        survey_weight: ArrayLike | None = None,
    ) -> Self:
        """Learn the segments' scores.

        Parameters
        ----------
        X : array-like of shape (n_rows,) or (n_rows, n_keys)
            Each row's segment.
        y : array-like of shape (n_rows,)
            Each row's rating.
        sample_weight, survey_weight : array-like of shape (n_rows,), optional
            How many people gave each row's rating, and sampling weights.
        """
        alpha = 1 - check_probability("confidence_level", self.confidence_level)
        keys = _keys(X)
        frequency, weights = (
            None if x is None else np.asarray(x) for x in (sample_weight, survey_weight)
        )
        request = Request(Reader(self.scale), frequency=frequency, weights=weights)
        survey = Survey(PandasSource(_ratings(y, len(keys[0])), by=keys), None, request)
        tally = survey.tally()
        if not tally.shown.any():
            raise NPSError("y has no answers to learn from. Pass at least one rating.")
        columns = shrink_columns(tally, alpha, self.units)
        self.segments_ = survey.groups.index
        self.nps_, self.shrunk_, self.n_ = columns["nps"], columns["shrunk"], columns["n"]
        self.lower_, self.upper_ = columns["lower"], columns["upper"]
        self.pooled_ = float(net_score(tally.weights.sum(axis=0))) * unit_factor(self.units)
        self.n_features_in_ = len(keys)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The shrunk score of each row's segment, or the pooled score for one without answers."""
        check_is_fitted(self)
        keys = _keys(X)
        if len(keys) != self.n_features_in_:
            raise NPSError(f"X has {len(keys)} columns, but fit had {self.n_features_in_}.")
        assert self.segments_ is not None
        known = dict(zip(_labels(self.segments_), self.shrunk_, strict=True))
        groups = PandasSource(pd.Series(np.zeros(len(keys[0]))), by=keys).groups
        assert groups.index is not None
        scores = np.array([known.get(label, np.nan) for label in _labels(groups.index)])
        return np.where(np.isnan(scores), self.pooled_, scores)[groups.codes]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R² of the predictions, against each answer's own score: -100, 0 or 100 in points."""
        predicted = self.predict(X)
        categories: Ints = read_ratings(_ratings(y, len(predicted)), Reader(self.scale))
        keep = categories < MISSING
        observed = RECODE[categories[keep]] * unit_factor(self.units)
        weights = None if sample_weight is None else np.asarray(sample_weight)[keep]
        return float(r2_score(observed, predicted[keep], sample_weight=weights))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = tags.input_tags.string = tags.input_tags.allow_nan = True
        tags.target_tags.required = True
        return tags


def _keys(X: ArrayLike) -> list["pd.Series[Any]"]:
    return [column.reset_index(drop=True) for column in as_columns(X)[0]]


def _ratings(y: ArrayLike, rows: int) -> "pd.Series[Any]":
    columns = _keys(y)
    if len(columns) != 1 or len(columns[0]) != rows:
        raise NPSError(f"y must be one column with a rating for each of the {rows:,} rows of X.")
    return columns[0]


def _labels(index: pd.Index) -> list[tuple[object, ...]]:
    """Labels as dictionary keys, with one key for every kind of blank."""
    rows = index if isinstance(index, pd.MultiIndex) else ((label,) for label in index)
    return [tuple(None if pd.isna(part) else part for part in row) for row in rows]
