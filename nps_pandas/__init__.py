"""Net Promoter Scores with intervals you can trust. Importing adds ``.nps`` to pandas."""

from nps_pandas import agg, coverage, datasets
from nps_pandas._errors import (
    ColumnError,
    DateError,
    DesignError,
    NPSError,
    NPSWarning,
    RatingError,
    ReadError,
)
from nps_pandas.accessor._pandas import register as _register
from nps_pandas.accessor._verbs import NPSAccessor
from nps_pandas.accessor._wrap import wrap
from nps_pandas.display.report._report import Report
from nps_pandas.inference._empirical_bayes import EmpiricalBayesNPS
from nps_pandas.inference._sample_size import sample_size
from nps_pandas.intervals._anytime import Anytime
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._bayes import Bayes
from nps_pandas.intervals._exact import Exact
from nps_pandas.intervals._iterative import IterativeScore
from nps_pandas.intervals._mid_p import MidP
from nps_pandas.intervals._score import MayJohnson, Score
from nps_pandas.intervals._wald import AdjustedWald, Goodman, Wald
from nps_pandas.models._drivers_estimator import KeyDrivers
from nps_pandas.models._themes_tagger import ThemeTagger
from nps_pandas.ratings._scale import Scale
from nps_pandas.reading._survey import read_survey

__version__ = "0.1.0"

__all__ = [
    "AdjustedWald",
    "Anytime",
    "Bayes",
    "ColumnError",
    "DateError",
    "DesignError",
    "EmpiricalBayesNPS",
    "Exact",
    "Goodman",
    "IntervalEstimator",
    "IterativeScore",
    "KeyDrivers",
    "MayJohnson",
    "MidP",
    "NPSAccessor",
    "NPSError",
    "NPSWarning",
    "RatingError",
    "ReadError",
    "Report",
    "Scale",
    "Score",
    "ThemeTagger",
    "Wald",
    "agg",
    "coverage",
    "datasets",
    "read_survey",
    "sample_size",
    "wrap",
]

# Help, tracebacks and new pickles then name the public module, which can never move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__

_register()
