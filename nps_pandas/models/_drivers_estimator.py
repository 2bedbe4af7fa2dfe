"""Key drivers as a scikit-learn estimator."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted, validate_data

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError
from nps_pandas._types import Floats
from nps_pandas.models._drivers import COLUMNS, Analysis, driver_columns
from nps_pandas.models._drivers_codes import warn_of_codes
from nps_pandas.models._drivers_items import read_items
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import Scale
from nps_pandas.tally._request import Request
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._source import PandasSource
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._values import as_columns


class KeyDrivers(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """What one step on each rated item is worth in score points, and which items matter most.

    Parameters
    ----------
    confidence_level : float, default=0.95
    units : {"points", "proportion"}, default="points"
    scale : str or Scale, default="0-10"
    missing_codes : list, optional
        The ratings that mean no answer.
    item_missing_codes : list or dict, optional
        The items' values that mean no answer: for all the items, or item by item.
    item_labels : dict, optional
        The number for each answer in words: for all the items, or item by item.
    correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
    random_state : int or None, default=0
        The seed of the bootstrap.

    Attributes
    ----------
    results_ : DataFrame
        The table of ``.nps.drivers()``. Each column is also an attribute, an array of shape
        (n_items,): ``impact_``, ``lower_``, ``upper_``, ``se_``, ``importance_`` and so on.
    coef_, feature_importances_ : ndarray of shape (n_items,)
        ``impact_`` and ``importance_``, under the names that scikit-learn's tools look for.
    intercept_ : float
        The expected score of someone who gives every item its mean.
    skip_effect_ : ndarray of shape (n_items,)
        What skipping an item adds to that.
    r_squared_ : float
        The share of the score's variance that the items explain, beyond who skipped them.
    n_features_in_ : int
    feature_names_in_ : ndarray of shape (n_items,)
        Where X has names that are all text.

    See Also
    --------
    NPSAccessor.drivers : The same model by segment, with its method and references.

    Notes
    -----
    Each answer's own score, -100, 0 or 100, is regressed on the items and on an indicator of each
    item's skips, so X may have blanks. The results are associations, not proof of cause.

    Examples
    --------
    >>> from nps_pandas.datasets import make_feedback
    >>> feedback = make_feedback()
    >>> model = KeyDrivers().fit(feedback[["quality", "value", "support"]], feedback["rating"])
    >>> model.impact_.round(1)
    array([20.5, 14.8,  8.9])
    >>> model.rank_
    array([1., 2., 3.])
    """

    def __init__(
        self,
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        missing_codes: Iterable[object] | None = None,
        item_missing_codes: Iterable[object] | None = None,
        item_labels: Mapping[Any, Any] | None = None,
        correction: str | None = "holm",
        random_state: int | None = 0,
    ) -> None:
        self.confidence_level = confidence_level
        self.units = units
        self.scale = scale
        self.missing_codes = missing_codes
        self.item_missing_codes = item_missing_codes
        self.item_labels = item_labels
        self.correction = correction
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        survey_weight: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
    ) -> Self:
        """Learn each item's impact and importance.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_items)
            The rated items.
        y : array-like of shape (n_rows,)
            Each row's rating.
        sample_weight, survey_weight : array-like of shape (n_rows,), optional
            How many people gave each row's answers, and sampling weights.
        strata, clusters : array-like of shape (n_rows,), optional
            The sample design.
        """
        analysis = Analysis.of(
            self.confidence_level, self.units, self.correction, self.random_state
        )
        columns, table = as_columns(X)
        validate_data(self, table, skip_check_array=True)
        design = {"weights": survey_weight, "strata": strata, "clusters": clusters}
        rows = self._rows(y, len(columns[0]), frequency=sample_weight, **design)
        names: list[Hashable] = [column.name for column in columns]
        items = read_items(names, columns, self.item_missing_codes, self.item_labels)
        warn_of_codes(items, rows, self.item_missing_codes)
        found = driver_columns(items, rows, analysis)
        index = pd.Index(names, name="driver", tupleize_cols=False)
        self.results_ = pd.DataFrame({name: found[name] for name in COLUMNS}, index=index)
        for name in COLUMNS:
            setattr(self, f"{name}_", found[name])
        self.coef_, self.feature_importances_ = found["impact"], found["importance"]
        self.r_squared_ = float(np.nan_to_num(found["r_squared"][0]))
        # New rows' categories may be fewer or in another order, and must keep their numbers.
        self._words = [item.words for item in items]

        values = np.column_stack([item.values for item in items])[rows.answered]
        rows = rows.take(rows.answered)
        root = np.sqrt(rows.frequency * rows.weight)
        controls = np.c_[np.ones(len(rows)), np.isnan(values)] * root[:, None]
        rest = (rows.y * analysis.factor - self._from_items(values)) * root
        effects = np.linalg.lstsq(controls, rest, rcond=None)[0]
        self.intercept_, self.skip_effect_ = float(effects[0]), effects[1:]
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Each row's expected score. The model is linear, so one can lie beyond -100 or 100."""
        check_is_fitted(self)
        columns, table = as_columns(X)
        validate_data(self, table, reset=False, skip_check_array=True)
        names = list(self.results_.index)
        items = read_items(
            names, columns, self.item_missing_codes, self.item_labels, known=self._words
        )
        values = np.column_stack([item.values for item in items])
        skips = np.isnan(values) @ self.skip_effect_
        return np.asarray(self.intercept_ + self._from_items(values) + skips)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R² of the predictions, against each answer's own score: -100, 0 or 100 in points."""
        predicted = self.predict(X)
        rows = self._rows(y, len(predicted))
        keep, observed = rows.answered, rows.y * unit_factor(self.units)
        weights = None if sample_weight is None else np.asarray(sample_weight)[keep]
        return float(r2_score(observed[keep], predicted[keep], sample_weight=weights))

    def _from_items(self, values: Floats) -> Floats:
        return np.asarray(np.nan_to_num(values - self.results_["mean"].to_numpy()) @ self.coef_)

    def _rows(self, y: ArrayLike, length: int, **design: Any) -> Rows:
        ratings = [] if y is None else as_columns(y)[0]
        if len(ratings) != 1 or len(ratings[0]) != length:
            raise NPSError(
                f"y must be one column with a rating for each of the {length:,} rows of X."
            )
        given: Any = {name: np.asarray(x) for name, x in design.items() if x is not None}
        request = Request(Reader(self.scale, self.missing_codes), **given)
        return Survey(PandasSource(ratings[0].reset_index(drop=True)), None, request).rows()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.categorical = tags.input_tags.string = tags.input_tags.allow_nan = True
        return tags
