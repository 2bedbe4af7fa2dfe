"""The numbers behind every plot and report: segments and periods beside their totals."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas.inference._compare import against_rest
from nps_pandas.inference._describe import Columns, summary_columns
from nps_pandas.inference._over_time import OverTime, Periods, decided_frame
from nps_pandas.inference._suppression import (
    Decision,
    Totals,
    masked,
    masked_for_gaps,
    only_small,
    suppress,
    without_telling_counts,
)
from nps_pandas.inference._tables import Tables, crosstab_columns, rollup_columns
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally
from nps_pandas.tally._timeline import across


@dataclass(frozen=True)
class Overview:
    """What may be shown of one question. Every number that is suppressed is NaN."""

    segments: pd.DataFrame  # the columns of ``summary``, ``hidden`` and ``small``
    overall: pd.DataFrame  # the same, in one row
    over_time: OverTime | None
    tally: Tally  # of the segments, masked
    crosstab: Columns | None = None  # as `crosstab_columns` gives them
    hierarchy: Columns | None = None  # as `rollup_columns` gives them
    tables: Tables | None = None  # the rows of those two

    @classmethod
    def of(
        cls,
        cells: Tally,
        estimator: IntervalEstimator,
        periods: Periods | None = None,
        tables: Tables | None = None,
        drawn: Collection[str] | None = None,
    ) -> "Overview":
        """Decide what is hidden, with every total in view, and then score the rest.

        A plot names in `drawn` those that it shows. It must then show none of the others.
        """
        width = 1 if periods is None else periods.size + 1
        count = len(cells) // width
        each, everyone, all_time = sparse.identity(count), np.ones((1, count)), np.ones((1, width))
        shown = {
            "overall": Totals(across(everyone, all_time), whole=True),
            "segments": Totals(across(each, all_time)),
        }
        decided = _decide(cells, shown, periods.totals(count) if periods else {}, tables, drawn)

        segments = cells if periods is None else cells.pool(shown["segments"].members)
        overall = masked(segments.pool(sparse.csr_array(everyone)), decided["overall"])
        segments = masked(segments, decided["segments"])
        crosstab = hierarchy = None
        if tables and tables.banner:
            crosstab = crosstab_columns(tables.methods, tables.cells, tables.banner, decided)
        if tables and tables.tree:
            hierarchy = rollup_columns(tables.methods, tables.cells, tables.tree, decided)
        return cls(
            _summary(estimator, segments, decided["segments"]),
            _summary(estimator, overall, decided["overall"]),
            None if periods is None else periods.follow(cells, estimator, decided),
            segments,
            crosstab,
            hierarchy,
            tables,
        )

    def gaps(self, tester: IntervalEstimator) -> pd.DataFrame:
        """Each segment's ``gap`` to the rest, as ``vs_rest`` gives it, and its ``direction``."""
        found = against_rest(tester, masked_for_gaps(self.tally), "holm")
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
    columns = without_telling_counts(summary_columns(estimator, tally), tally)
    return decided_frame(columns, decision).assign(small=decision.small)


def _decide(
    cells: Tally,
    segments: dict[str, Totals],
    over_time: dict[str, Totals],
    tables: Tables | None,
    drawn: Collection[str] | None,
) -> dict[Any, Decision]:
    """One decision for all that is shown together. The trend is the first to give way."""
    if tables is not None:
        before, after = (
            {name: totals.through(tables.coarse) for name, totals in each.items()}
            for each in (segments, over_time)
        )
        return suppress(tables.cells, before | tables.totals() | after)
    every = segments | over_time
    shown = {name: totals for name, totals in every.items() if drawn is None or name in drawn}
    return only_small(cells, {name: every[name] for name in every.keys() - shown}) | suppress(
        cells, shown
    )
