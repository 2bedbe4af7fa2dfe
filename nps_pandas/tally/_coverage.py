"""The stretch of time that a survey's dates cover, which says whether a period is complete."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._types import Bools
from nps_pandas.tally._periods import Dated

_DAY = pd.Timedelta(days=1)
_LONGEST_LULL = 3  # days without answers, such as a long weekend
_MANY_DAYS = 20  # enough to tell which lulls are usual


class Coverage(NamedTuple):
    """On the clock of the periods' edges."""

    begin: pd.Timestamp
    end: pd.Timestamp

    @classmethod
    def of(cls, dated: Dated, answers: Callable[[Bools], int]) -> "Coverage":
        """From the first date to the end of the last, allowing for how the answers are dated."""
        moment = dated.by_row(np.arange(len(dated.moments)))
        moments = dated.moments[np.bincount(moment + 1)[1:] > 0]
        gaps, first, last = moments[1:] - moments[:-1], moments[0], moments[-1]
        if moments.tz is not None or not (moments.is_normalized and dated.edges.is_normalized):
            return cls(first, last + gaps.min() if len(gaps) else last)  # periods within days
        if (waves := _stamped_waves(moments)) is not None:
            # Nothing but its size can show that a wave is still coming in.
            in_last = answers(moment == len(dated.moments) - 1)
            if in_last >= (answers(moment >= 0) - in_last) / len(gaps) / 2:
                return waves
            return cls(waves.begin, min(last + _DAY, waves.end - _DAY))
        lull = 0
        if len(moments) >= _MANY_DAYS:
            lull = min(int(np.quantile(gaps.days, 0.9)) - 1, _LONGEST_LULL)
        return cls(first - lull * _DAY, last + (1 + lull) * _DAY)


def _stamped_waves(days: pd.DatetimeIndex) -> Coverage | None:
    """The time covered, if each date stands for a whole week, month, quarter or year."""
    if len(days) < 2:
        return None
    if days.day.nunique() == 1 or days.is_month_end.all():
        months = (days.year * 12 + days.month - 1).to_numpy()
        step = int(np.gcd.reduce(np.r_[np.diff(months), 12]))
        ends = (int(month) // step * step for month in (months[0], months[-1] + step))
        return Coverage(*(pd.Timestamp(month // 12, month % 12 + 1, 1) for month in ends))
    if len(days) > 2 and days.day_of_week.nunique() == 1:
        return Coverage(days[0] - 6 * _DAY, days[-1] + 7 * _DAY)
    return None
