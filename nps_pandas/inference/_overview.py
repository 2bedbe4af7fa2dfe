"""The numbers behind every plot and report: segments and periods beside their totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._moments import CATEGORIES
from nps_pandas.inference._compare import against_rest
from nps_pandas.inference._describe import summary_columns
from nps_pandas.inference._over_time import OverTime, Periods, across, decided_frame
from nps_pandas.inference._suppression import Decision, Totals, masked, suppress
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally

_SPLIT = [column for name in CATEGORIES for column in (name, f"{name[:-1]}_share")]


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
            "segments": Totals(across(each, all_time)),
            "overall": Totals(across(everyone, all_time), parts="segments"),
        }
        if periods is not None:
            shown |= periods.totals(count)
        decided = suppress(cells, shown)

        segments = cells if periods is None else cells.pool(shown["segments"].members)
        overall = masked(segments.pool(sparse.csr_array(everyone)), decided["overall"])
        segments = masked(segments, decided["segments"])
        over_time = None if periods is None else periods.follow(cells, estimator, decided)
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


def _summary(estimator: IntervalEstimator, tally: Tally, decision: Decision) -> pd.DataFrame:
    table = decided_frame(summary_columns(estimator, tally), decision)
    table.loc[decision.split_hidden, _SPLIT] = np.nan
    return table
