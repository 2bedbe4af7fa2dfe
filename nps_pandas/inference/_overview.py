"""The numbers behind every plot and report: segments and periods beside their totals."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._moments import CATEGORIES
from nps_pandas._types import Ints
from nps_pandas.inference._compare import against_rest
from nps_pandas.inference._describe import Columns, summary_columns
from nps_pandas.inference._suppression import Decision, Totals, masked, suppress
from nps_pandas.inference._trend import trend_columns
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally

_SPLIT = [column for name in CATEGORIES for column in (name, f"{name[:-1]}_share")]


class Periods(NamedTuple):
    """How a tally is cut in time: each segment has `size` rows, then one for the undated."""

    size: int
    window: int
    tester: IntervalEstimator  # of changes


class OverTime(NamedTuple):
    """The columns of ``trend``, and ``hidden``."""

    segments: pd.DataFrame  # each segment's periods in turn
    overall: pd.DataFrame
    answers: Ints  # each segment's, with a date
    undated: int


@dataclass(frozen=True)
class Overview:
    """What may be shown of one question. Every number that is suppressed is NaN."""

    segments: pd.DataFrame  # the columns of ``summary``, and ``hidden``
    overall: pd.DataFrame  # the same, in one row
    over_time: OverTime | None
    tally: Tally  # of the segments, masked

    @classmethod
    def of(
        cls, cells: Tally, estimator: IntervalEstimator, periods: Periods | None = None
    ) -> "Overview":
        """Decide what is hidden, with every total in view, and then score the rest."""
        width = 1 if periods is None else periods.size + 1
        count = len(cells) // width
        each, everyone, all_time = sparse.identity(count), np.ones((1, count)), np.ones((1, width))
        shown = {
            "segments": Totals(_cross(each, all_time)),
            "overall": Totals(_cross(everyone, all_time), parts="segments"),
        }
        if periods is not None:
            shown["segment windows"] = Totals(_cross(each, _windows(periods)))
            shown["overall windows"] = Totals(_cross(everyone, _windows(periods)))
        decided = suppress(cells, shown)

        segments = cells if periods is None else cells.pool(shown["segments"].members)
        overall = masked(segments.pool(sparse.csr_array(everyone)), decided["overall"])
        segments, over_time = masked(segments, decided["segments"]), None
        if periods is not None:
            table = _follow(cells, each, periods, estimator, decided["segment windows"])
            whole = table
            if count != 1:
                whole = _follow(cells, everyone, periods, estimator, decided["overall windows"])
            answers = cells.n.reshape(count, width)[:, :-1].sum(axis=1)
            undated = int((cells.n + cells.missing)[width - 1 :: width].sum())
            over_time = OverTime(table, whole, answers, undated)
        return cls(
            _summary(estimator, segments, decided["segments"]),
            _summary(estimator, overall, decided["overall"]),
            over_time,
            segments,
        )

    def gaps(self, tester: IntervalEstimator) -> pd.DataFrame:
        """Each segment's ``gap`` to the rest, as ``vs_rest`` gives it, and its ``direction``."""
        found = against_rest(tester, self.tally, "holm")
        direction = np.where(found["significant"], np.sign(found["difference"]), 0)
        return pd.DataFrame(
            {
                "gap": found["difference"],
                "gap_lower": found["lower"],
                "gap_upper": found["upper"],
                "rest": self.segments["nps"].to_numpy() - found["difference"],
                "p_adjusted": found["p_adjusted"],
                "direction": direction.astype(int),
            }
        )


def _cross(segments: Any, times: Any) -> Any:
    return sparse.csr_array(sparse.kron(segments, times, "csr"))


def _windows(periods: Periods) -> Any:
    """For each period, the periods that its window covers. The undated are in none."""
    shape = (periods.size, periods.size + 1)
    lags = -np.arange(min(periods.window, periods.size))
    return sparse.diags([1.0] * len(lags), lags, shape) if len(lags) else sparse.csr_array(shape)


def _summary(estimator: IntervalEstimator, tally: Tally, decision: Decision) -> pd.DataFrame:
    table = _frame(summary_columns(estimator, tally), decision)
    table.loc[decision.split_hidden, _SPLIT] = np.nan
    return table


def _follow(
    cells: Tally, segments: Any, periods: Periods, estimator: IntervalEstimator, decision: Decision
) -> pd.DataFrame:
    """The trend of each group of segments that a row of `segments` marks."""
    count, window, tester = periods
    tally = cells.pool(_cross(segments, _windows(periods._replace(window=1))))
    table = _frame(trend_columns(estimator, tester, tally, count, window), decision)
    revealing = table.columns.intersection(["nps", "lower", "upper", "n_eff", *CATEGORIES])
    table.loc[decision.hidden, revealing] = np.nan
    # A change from a hidden window would give its score away.
    untold = decision.hidden | np.roll(decision.hidden, window)
    table.loc[untold, ["change", "p_value"]] = np.nan
    table.loc[untold, "significant"] = False
    return table


def _frame(columns: Columns, decision: Decision) -> pd.DataFrame:
    """With the counts as floats, so that a hidden one is NaN like every other hidden number."""
    table = pd.DataFrame(columns).assign(hidden=decision.hidden)
    for name in CATEGORIES:
        table[name] = table[name].to_numpy(dtype=float, na_value=np.nan)
    return table
