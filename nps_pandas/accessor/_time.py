"""The verbs that follow scores over time."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError, quote
from nps_pandas.accessor._base import Accessor, Part, cross, tabulate
from nps_pandas.accessor._compare import segments_of
from nps_pandas.accessor._options import (
    ColumnNames,
    Counting,
    Options,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._timing import Timing, warn_of_trend
from nps_pandas.accessor._verb import verb
from nps_pandas.inference._trend import decomposition_columns, trend_columns
from nps_pandas.tally._periods import rows_in_period
from nps_pandas.tally._request import Extra
from nps_pandas.tally._survey import Survey


class TimeVerbs(Accessor):
    @verb
    def trend(
        self,
        date: Any,
        freq: Any = "month",
        window: int | None = None,
        dayfirst: bool | None = None,
        *,
        column: ColumnNames | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The interval for each period, and whether it changed.

        Parameters
        ----------
        date : label or Series
            Dates, or text that spells them. Periods follow the dates' own time zone.
        freq : {"day", "week", "month", "quarter", "year"} or pandas frequency, default="month"
            Named periods are labelled by their first day, and weeks start on Monday.
        window : int, optional
            Pool the answers of this many periods, ending with each one.
        dayfirst : bool, optional
            How to read text such as 03/04/2025, where both orders fit.
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            A row for each segment and period, empty ones too: the columns of `interval`, then
            ``change, p_value, significant`` against the last window that does not overlap.

        Examples
        --------
        >>> df = pd.DataFrame({"day": ["2025-01-31", "2025-03-01", "2025-03-09"], "q": [9, 9, 2]})
        >>> df.nps.trend("day")[["nps", "n"]]
                      nps  n
        day
        2025-01-01  100.0  1
        2025-02-01    NaN  0
        2025-03-01    0.0  2
        """
        settings, tester = Settings.of(options), Settings.of(options, FOR_DIFFERENCES).estimator
        timing = Timing.of(date, freq, window, dayfirst)
        surveys, several = self._surveys(column, settings, timing.extra)
        dated = {survey: timing.periods(survey) for survey in surveys}

        def compute(survey: Survey) -> Part:
            codes, periods = dated[survey]
            tally = survey.tally(codes, len(periods), waves=True)
            columns = trend_columns(settings.estimator, tester, tally, len(periods), timing.window)
            return Part(columns, cross(survey.groups.index, periods))

        notes = {"freq": freq, "window": timing.window, "test_method": tester._label()}
        frame = tabulate(surveys, several, settings, compute, **notes)
        frame.attrs["undated"] = undated = surveys[0].rows_among(dated[surveys[0]][0] < 0)
        warn_of_trend(undated)
        return frame

    @verb
    def decompose(
        self,
        period: Any,
        before: Any,
        after: Any,
        *,
        dayfirst: bool | None = None,
        column: ColumnNames | None = None,
        **options: Unpack[Counting],
    ) -> pd.DataFrame:
        """Split the overall change into who answered (mix) and how they answered (rate).

        Parameters
        ----------
        period : label or Series
            The column that says which period each row is in.
        before, after : label
            Two of its values; for a column of dates, periods such as "2025-03" or "2025Q1".
        dayfirst : bool, optional
            How to read dates such as 03/04/2025, where both orders fit.
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            ``mix, rate, total`` for each segment. The totals sum to the overall change.

        Examples
        --------
        >>> df = pd.DataFrame({"year": [1, 1, 2, 2, 2, 2], "app": list("xyxxxy")})
        >>> df["q"] = [10, 0, 10, 10, 10, 0]
        >>> df.groupby("app").nps.decompose("year", 1, 2).sum().tolist()
        [50.0, 0.0, 50.0]
        """
        settings = Settings.of(options)

        def compute(survey: Survey) -> Part:
            index, values = segments_of(survey, "decompose"), survey.source.values("period", period)
            earlier = rows_in_period(values, "before", before, dayfirst)
            later = rows_in_period(values, "after", after, dayfirst)
            if (earlier & later).any():
                raise NPSError(
                    f"{quote(before)} and {quote(after)} overlap. Name separate periods."
                )
            tally = survey.tally(
                np.select([earlier, later], [0, 1], -1), 2, pooled=True, waves=True
            )
            return Part(decomposition_columns(tally, unit_factor(settings.estimator.units)), index)

        extra = Extra("period", period, whole_days=True)
        frame = self._run(column, settings, compute, extra, before=before, after=after)
        frame.attrs["method"] = "kitagawa"
        del frame.attrs["confidence_level"]
        return frame
