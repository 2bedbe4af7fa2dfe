"""The numbers behind a plot's or a report's trend."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._moments import CATEGORIES
from nps_pandas._types import Ints
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._suppression import Decision, Totals
from nps_pandas.inference._trend import trend_columns
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally


class OverTime(NamedTuple):
    """The columns of ``trend``, and ``hidden``."""

    segments: pd.DataFrame  # each segment's periods in turn
    overall: pd.DataFrame
    answers: Ints  # each segment's, with a date
    undated: int


class Periods(NamedTuple):
    """How a tally is cut in time: each segment has `size` rows, then one for the undated."""

    size: int
    window: int
    tester: IntervalEstimator  # of changes

    def totals(self, count: int) -> dict[str, Totals]:
        """The sums of cells that the trend of `count` segments rests on."""
        return {
            "segment windows": Totals(across(sparse.identity(count), _windows(self))),
            "overall windows": Totals(across(np.ones((1, count)), _windows(self))),
        }

    def follow(
        self, cells: Tally, estimator: IntervalEstimator, decided: Mapping[str, Decision]
    ) -> OverTime:
        """The trend, from those of `totals` that may be shown."""
        width = self.size + 1
        count = len(cells) // width
        whole = table = _follow(
            cells, sparse.identity(count), self, estimator, decided["segment windows"]
        )
        if count != 1:
            whole = _follow(cells, np.ones((1, count)), self, estimator, decided["overall windows"])
        answers = cells.n.reshape(count, width)[:, :-1].sum(axis=1)
        undated = int((cells.n + cells.missing)[width - 1 :: width].sum())
        return OverTime(table, whole, answers, undated)


def across(segments: Any, times: Any) -> Any:
    """The cells of every group of segments in every group of periods."""
    return sparse.csr_array(sparse.kron(segments, times, "csr"))


def decided_frame(columns: Columns, decision: Decision) -> pd.DataFrame:
    """With the counts as floats, so that a hidden one is NaN like every other hidden number."""
    table = pd.DataFrame(columns).assign(hidden=decision.hidden)
    for name in CATEGORIES:
        table[name] = table[name].to_numpy(dtype=float, na_value=np.nan)
    return table


def _windows(periods: Periods) -> Any:
    """For each period, the periods that its window covers. The undated are in none."""
    shape = (periods.size, periods.size + 1)
    lags = -np.arange(min(periods.window, periods.size))
    return sparse.diags([1.0] * len(lags), lags, shape) if len(lags) else sparse.csr_array(shape)


def _follow(
    cells: Tally, segments: Any, periods: Periods, estimator: IntervalEstimator, decision: Decision
) -> pd.DataFrame:
    """The trend of each group of segments that a row of `segments` marks."""
    count, window, tester = periods
    tally = cells.pool(across(segments, _windows(periods._replace(window=1))))
    table = decided_frame(trend_columns(estimator, tester, tally, count, window), decision)
    revealing = table.columns.intersection(["nps", "lower", "upper", "n_eff", *CATEGORIES])
    table.loc[decision.hidden, revealing] = np.nan
    # A change from a hidden window would give its score away.
    untold = decision.hidden | np.roll(decision.hidden, window)
    table.loc[untold, ["change", "p_value"]] = np.nan
    table.loc[untold, "significant"] = False
    return table
