"""Net Promoter Scores with intervals you can trust. Importing adds ``.nps`` to pandas."""

from nps_pandas._errors import (
    ColumnError,
    DateError,
    DesignError,
    NPSError,
    NPSWarning,
    RatingError,
    ReadError,
)
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._iterative import IterativeScore
from nps_pandas.intervals._score import MayJohnson, Score
from nps_pandas.intervals._wald import AdjustedWald, Goodman, Wald
from nps_pandas.ratings._scale import Scale

__version__ = "0.1.0"

__all__ = [
    "AdjustedWald",
    "ColumnError",
    "DateError",
    "DesignError",
    "Goodman",
    "IntervalEstimator",
    "IterativeScore",
    "MayJohnson",
    "NPSError",
    "NPSWarning",
    "RatingError",
    "ReadError",
    "Scale",
    "Score",
    "Wald",
]
