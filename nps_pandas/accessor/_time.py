"""The verbs that follow scores over time."""

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nps_pandas._errors import NPSError, quote
from nps_pandas.accessor._base import Accessor, Part, cross, tabulate
from nps_pandas.accessor._calendar_options import Dating, Timing, Zone, warn_of_trend
from nps_pandas.accessor._compare import segments_of
from nps_pandas.accessor._options import (
    ColumnNames,
    Correction,
    Counting,
    Level,
    Options,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.inference._changes import change_columns
from nps_pandas.inference._decompose import decomposition_columns
from nps_pandas.inference._p_value import check_correction
from nps_pandas.inference._trend import trend_columns
from nps_pandas.tally._periods import rows_in_period
from nps_pandas.tally._request import Extra
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._tally import Tally
from nps_pandas.tally._timeline import Timeline


class TrendOptions(Dating, Options):
    """For a trend."""


class ChangeOptions(Zone, Counting, Level):
    """For a test that has a method of its own."""


class TimeVerbs(Accessor):
    @verb
    def trend(
        self,
        date: Any,
        freq: Any = "month",
        window: int | str | None = None,
        dayfirst: bool | None = None,
        *,
        column: ColumnNames | None = None,
        correction: Correction | None = None,
        **options: Unpack[TrendOptions],
    ) -> pd.DataFrame:
        """The interval for each period, and its change from an earlier one.

        Parameters
        ----------
        date : label or Series
            Dates, or text that spells them.
        freq : str or pandas frequency, default="month"
            One of day, week, month, quarter, half and year, which are labelled by their first
            day. Weeks start on Monday, and halves in January and July.
        window : int or str, optional
            Pool the answers of this many periods, ending with each one; of so many days or weeks,
            as in ``"90D"`` or ``"4W"``; or with ``"all"``, everything to date.
        dayfirst : bool, optional
            How to read text such as 03/04/2025, where both orders fit.
        column : label or list of labels, optional
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, optional
            Adjust for all the changes in the table. By default each is a test of its own.
        **options

        Returns
        -------
        DataFrame
            A row for each segment and period, empty ones too: the columns of `interval`, then
            ``change, p_value, significant``. `compare` adds ``change_lower, change_upper`` and
            ``complete``, which is False where the data covers only part of the period or window.
            `correction` adds ``p_adjusted``, which ``significant`` then follows.

        See Also
        --------
        changes : Whether the score has moved, from the whole series.
        decompose : How much of a change comes from who answered.
        plot_trend

        Notes
        -----
        Without `correction`, about one change in twenty is significant by chance. Windows that
        share answers are never compared, so ``window="all"`` gives no changes. It is the one
        window that ``method="anytime"`` takes.

        Examples
        --------
        >>> df = pd.DataFrame({"day": ["2025-01-31", "2025-03-01", "2025-03-09"], "q": [9, 9, 2]})
        >>> df.nps.trend("day", compare="last_answered")[["nps", "n", "change", "complete"]]
                      nps  n  change  complete
        day
        2025-01-01  100.0  1     NaN     False
        2025-02-01    NaN  0     NaN      True
        2025-03-01    0.0  2  -100.0     False
        """
        settings, tester = Settings.of(options), Settings.of(options, FOR_DIFFERENCES).estimator
        timing = Timing.of(date, freq, window, dayfirst, options)
        corrected = None if correction is None else check_correction(correction)

        def compute(cells: Tally, timeline: Timeline, index: pd.Index | None) -> Part:
            windows = timeline.windows.pool(cells, timeline.slots)
            baselines = timeline.baselines(windows.shown)
            columns = trend_columns(settings.estimator, tester, windows, baselines, corrected)
            if timing.compare is None:
                del columns["change_lower"], columns["change_upper"]
            else:
                columns["complete"] = np.resize(timeline.complete, len(windows))
            return Part(columns, cross(index, timeline.dated.labels))

        notes = {"window": timing.window.given, "test_method": tester._label()}
        given = {"compare": timing.compare, "correction": corrected}
        notes |= {name: value for name, value in given.items() if value is not None}
        return self._run_over_time(column, settings, timing, compute, **notes)

    @verb
    def changes(
        self,
        date: Any,
        freq: Any = "month",
        *,
        dayfirst: bool | None = None,
        column: ColumnNames | None = None,
        correction: Correction | None = "holm",
        **options: Unpack[ChangeOptions],
    ) -> pd.DataFrame:
        """Whether each segment's score has moved, by a step or a drift, over the whole series.

        Parameters
        ----------
        date, freq, dayfirst
            As for `trend`. A step can fall between any two periods.
        column : label or list of labels, optional
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            How to adjust for the number of segments.
        **options

        Returns
        -------
        DataFrame
            A row for each segment, about its strongest change: its ``shape``, "step" or "drift";
            ``when``, the first period after a step; the scores ``before`` and ``after``, which for
            a drift are the fitted ends; the ``change`` with its ``lower`` and ``upper`` bound;
            ``n``; and ``p_value, p_adjusted, significant``. A segment with answers in fewer than
            two periods has no change.

        See Also
        --------
        trend : The score in each period.
        decompose : How much of a change comes from who answered.
        plot_trend : Draws the changes that are significant.

        Notes
        -----
        The interval and ``p_value`` allow for having picked the strongest of all steps and the
        drift, and ``p_adjusted`` for the other segments too. Every series has a strongest change,
        so read only those that are ``significant``. With `respondent`, each person counts once in
        each period. With `min_n`, a step has at least that many people on each side.

        References
        ----------
        .. [1] Siegmund, D. (1988). Approximate tail probabilities for the maxima of some random
           fields. The Annals of Probability, 16(2), 487-501.
        .. [2] Skovgaard, I. M. (1987). Saddlepoint expansions for conditional distributions.
           Journal of Applied Probability, 24(4), 875-887.
        .. [3] Hunter, D. (1976). An upper bound for the probability of a union. Journal of Applied
           Probability, 13(3), 597-603.

        Examples
        --------
        >>> from nps_pandas.datasets import make_survey
        >>> found = make_survey().groupby("company").nps.changes("date")
        >>> found.index[found["significant"]].tolist()
        ['Birch']
        """
        settings, corrected = Settings.of(options), check_correction(correction)
        timing = Timing.of(date, freq, None, dayfirst, options)

        def compute(cells: Tally, timeline: Timeline, index: pd.Index | None) -> Part:
            times = np.arange(len(timeline), dtype=np.float64)
            everything = np.ones((1 if index is None else len(index), len(times)), dtype=bool)
            columns = change_columns(settings.estimator, cells, times, corrected, everything)
            columns["when"] = timeline.dated.labels.array.take(columns["when"], allow_fill=True)
            return Part(columns, index)

        notes = {"method": "step or drift", "correction": corrected}
        return self._run_over_time(column, settings, timing, compute, **notes)

    def _run_over_time(
        self,
        column: Any,
        settings: Settings,
        timing: Timing,
        compute: Callable[[Tally, Timeline, pd.Index | None], Part],
        **notes: object,
    ) -> pd.DataFrame:
        """The table that `compute` gives from each rating column's tally by segment and slot."""
        surveys, several = self._surveys(column, settings, timing.extra)
        dated = {survey: timing.timeline(survey) for survey in surveys}

        def count(survey: Survey) -> Part:
            timeline = dated[survey]
            cells = survey.tally(timeline.codes, timeline.slots, waves=timeline.waves)
            return compute(cells, timeline, survey.groups.index)

        zone = {} if timing.extra.zone is None else {"tz": timing.extra.zone}
        frame = tabulate(surveys, several, settings, count, freq=timing.freq, **notes, **zone)
        frame.attrs["undated"] = undated = surveys[0].rows_among(dated[surveys[0]].codes < 0)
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
        confidence_level: float | None = None,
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
        confidence_level : float, optional
            Give each part an interval at this level, such as 0.95.
        **options

        Returns
        -------
        DataFrame
            ``mix, rate, total`` for each segment. The totals sum to the overall change.
            `confidence_level` adds ``mix_lower, mix_upper``, and likewise for the other two.

        See Also
        --------
        changes : Whether the score has moved at all.
        adjust : Segments' scores at the same mix of respondents.

        Notes
        -----
        Chance alone gives parts of several points, so ask for the intervals before explaining
        one. A segment that appears or disappears is all mix, and its rate of 0 has no interval.
        With `respondent`, each person counts once in each period, shared among their segments.

        References
        ----------
        .. [1] Kitagawa, E. M. (1955). Components of a difference between two rates. Journal of the
           American Statistical Association, 50(272), 1168-1194.

        Examples
        --------
        >>> df = pd.DataFrame({"year": [1, 1, 2, 2, 2, 2], "app": list("xyxxxy")})
        >>> df["q"] = [10, 0, 10, 10, 10, 0]
        >>> df.groupby("app").nps.decompose("year", 1, 2).sum().tolist()
        [50.0, 0.0, 50.0]
        """
        settings = Settings.of({**options, "confidence_level": confidence_level}, FOR_DIFFERENCES)
        intervals = confidence_level is not None

        def compute(survey: Survey) -> Part:
            index, values = segments_of(survey, "decompose"), survey.source.values("period", period)
            earlier = rows_in_period(values, "before", before, dayfirst)
            later = rows_in_period(values, "after", after, dayfirst)
            if (earlier & later).any():
                raise NPSError(
                    f"{quote(before)} and {quote(after)} overlap. Name separate periods."
                )
            sides = np.select([earlier, later], [0, 1], -1)
            tally = survey.tally(sides, 2, pooled=True, waves=True, once_a_part=True)
            return Part(decomposition_columns(settings.estimator, tally, intervals), index)

        extra = Extra("period", period, whole_days=True)
        frame = self._run(column, settings, compute, extra, before=before, after=after)
        frame.attrs["method"] = "kitagawa"
        if not intervals:
            del frame.attrs["confidence_level"]
        return frame
