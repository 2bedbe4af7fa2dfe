"""The options that the verbs share. Each is declared here and nowhere else.

None always stands for the default.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from nps_pandas._option import Option
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._methods import NAMED_METHODS
from nps_pandas.ratings._scale import Scale

Column: TypeAlias = Hashable | pd.Series | np.ndarray | list[Any]
ColumnNames: TypeAlias = Hashable | list[Any] | pd.Index
Correction: TypeAlias = Literal["holm", "benjamini_hochberg", "bh", "fdr_bh", "bonferroni", "none"]


class Segments(TypedDict, total=False):
    by: Annotated[
        Column | pd.Grouper | None,
        Option(
            "Give a row for each segment. This is short for "
            "``groupby(by, dropna=False, observed=True)``, so no row is lost.",
            flag="columns",
            accepts="label, list of labels or any groupby key",
        ),
    ]


class Method(TypedDict, total=False):
    method: Annotated[
        str | IntervalEstimator | None,
        Option(
            f"The interval method: {', '.join(NAMED_METHODS)}, or the paper's notation, such as "
            "AW(3,T). Unless one is given, scores use adjusted_wald and differences use "
            "iterative_score. An estimator's own settings hold unless the call gives others.",
            flag="text",
            accepts="str or IntervalEstimator",
        ),
    ]


class Level(TypedDict, total=False):
    confidence_level: Annotated[
        float | None,
        Option(
            "How often an interval should hold the true value, between 0 and 1.",
            default=0.95,
            flag="number",
            metavar="LEVEL",
            accepts="float",
        ),
    ]


class Units(TypedDict, total=False):
    units: Annotated[
        Literal["points", "proportion"] | None,
        Option("Scores run from -100 to 100 in points, or from -1 to 1.", "points", flag="text"),
    ]


class Reading(TypedDict, total=False):
    scale: Annotated[
        Literal["0-10", "1-10", "1-11", "1-5"] | Scale | None,
        Option(
            "The rating scale: 0-10, 1-10, 1-11, 1-5, or its ends and cuts.",
            default="0-10",
            flag="scale",
            metavar="NAME|LOW,HIGH,DETRACTOR_MAX,PROMOTER_MIN",
            accepts='{"0-10", "1-10", "1-11", "1-5"} or Scale',
        ),
    ]
    missing_codes: Annotated[
        Iterable[object] | float | None,
        Option("Values that mean no answer, such as 11 or 99.", flag="codes", accepts="list"),
    ]
    labels: Annotated[
        Mapping[Any, object] | None,
        Option(
            'Ratings for other values. An example is ``{"Absolutely": 10}``.',
            flag="pairs",
            metavar="TEXT=RATING",
            accepts="dict",
        ),
    ]
    errors: Annotated[
        Literal["raise", "coerce"] | None,
        Option("With coerce, unreadable values count as missing, with a warning.", "raise", "text"),
    ]


class Counts(TypedDict, total=False):
    counts: Annotated[
        Sequence[Hashable] | None,
        Option(
            "Columns of detractors, passives and promoters, in place of ratings.",
            flag="three columns",
            column=True,
            accepts="list of three labels",
        ),
    ]


class Frequency(TypedDict, total=False):
    frequency: Annotated[
        Column | None,
        Option(
            "The column that says how many people gave each row's rating.",
            flag="column",
            column=True,
            accepts="label",
        ),
    ]


class Weights(TypedDict, total=False):
    weights: Annotated[
        Column | None,
        Option(
            "Sampling weights, of which only the ratios matter.",
            flag="column",
            column=True,
            accepts="label or Series",
        ),
    ]


class SampleDesign(Weights, total=False):
    strata: Annotated[
        Column | None,
        Option(
            "The strata that the sample was drawn within.",
            flag="column",
            column=True,
            accepts="label or Series",
        ),
    ]
    clusters: Annotated[
        Column | None,
        Option(
            "The first-stage sampling units, such as accounts. Their ids are nested within strata.",
            flag="column",
            column=True,
            accepts="label or Series",
        ),
    ]
    population: Annotated[
        Column | float | Mapping[Any, float] | None,
        Option(
            "How many sampling units each stratum has. Without strata, a dict or a column that "
            "varies gives each segment's own headcount.",
            flag="sizes",
            metavar="NUMBER|COLUMN|NAME=NUMBER",
            column=True,
            accepts="label, number or dict",
        ),
    ]


class Respondent(TypedDict, total=False):
    respondent: Annotated[
        Column | None,
        Option(
            "Count each person or account once in each result row, by averaging their answers. "
            "Intervals and tests allow for the same people in several rows.",
            flag="column",
            column=True,
            accepts="label or Series",
        ),
    ]
    latest: Annotated[
        Column | None,
        Option(
            "The dates or numbers by which to keep only each respondent's latest answer. Answers "
            "that tie for the latest are averaged.",
            flag="column",
            column=True,
            accepts="label or Series",
        ),
    ]


class Anonymity(TypedDict, total=False):
    min_n: Annotated[
        int | None,
        Option(
            "The anonymity threshold: suppress the results of a segment with fewer people.",
            flag="number",
            metavar="N",
            accepts="int",
        ),
    ]


# What the verbs take. A verb that can honour another mix declares it beside itself.


class Ratings(Segments, Reading):
    """For reading values."""


class Rowwise(Ratings, Units, Frequency, SampleDesign, Respondent, Anonymity):
    """For any estimate from a row for each answer."""


class Counting(Rowwise, Counts):
    """For estimates that need only the category counts."""


class Options(Counting, Method, Level):
    """For intervals from an estimator: every shared option."""
