"""Scores over time, each against an earlier one."""

import numpy as np

from nps_pandas._types import Ints
from nps_pandas.inference._compare import compare_segments
from nps_pandas.inference._describe import Columns, interval_columns
from nps_pandas.inference._p_value import adjust
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally

_CHANGE = {
    "change": "difference",
    "change_lower": "lower",
    "change_upper": "upper",
    "p_value": "p_value",
}


def trend_columns(
    estimator: IntervalEstimator,
    tester: IntervalEstimator,
    windows: Tally,
    baselines: Ints,
    correction: str | None = None,
) -> Columns:
    """Each row's interval, and its change from its row in `baselines`, where that is not -1."""
    columns, now = interval_columns(estimator, windows), np.flatnonzero(baselines >= 0)
    far_tail = correction not in (None, "none") and len(now) > 1
    tested = compare_segments(tester, windows, now, baselines[now], far_tail=far_tail)
    for name, source in _CHANGE.items():
        columns[name] = np.full(len(windows), np.nan)
        columns[name][now] = tested[source]
    if correction is not None:
        columns["p_adjusted"] = adjust(columns["p_value"], correction)
    columns["significant"] = (
        columns["p_value" if correction is None else "p_adjusted"] < tester._alpha()
    )
    return columns
