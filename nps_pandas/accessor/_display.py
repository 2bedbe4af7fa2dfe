"""The verbs that plot and report."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from nps_pandas._errors import ColumnError, NPSError, quote, spell
from nps_pandas._extras import require
from nps_pandas.accessor._base import Accessor
from nps_pandas.accessor._options import (
    ColumnNames,
    Counting,
    Options,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._time import Timing, warn_of_trend
from nps_pandas.accessor._verb import verb
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._files import check_path, write_whole
from nps_pandas.display._report import Report, with_comparisons
from nps_pandas.display._scores import Scores, Trend, across_periods
from nps_pandas.display._words import text_of
from nps_pandas.inference._benchmark import check_benchmark
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._tally import Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DisplayVerbs(Accessor):
    @verb
    def plot_intervals(
        self,
        column: ColumnNames | None = None,
        *,
        benchmark: float | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[Options],
    ) -> "Axes":
        """Plot each segment's score and interval, from the highest down, against the overall score.

        Of more than 60 segments, the 60 with the most answers are drawn, and the plot says so.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. A list gives a row for each segment and question, and no overall score.
        benchmark : float, optional
            A score to mark, in `units`.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure of a size that fits.
        **options

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from nps_pandas.datasets import make_survey
        >>> ax = make_survey().groupby("company").nps.plot_intervals(benchmark=30)
        >>> ax.get_yticklabels()[-1].get_text()
        'Elm'
        >>> plt.close(ax.figure)
        """
        settings = Settings.of(options)
        _check_plotting("plot_intervals", ax)
        if benchmark is not None:
            check_benchmark(benchmark, settings.estimator.units)
        from nps_pandas.display._row_plots import plot_intervals

        return plot_intervals(self._scores(column, settings), benchmark, ax)

    @verb
    def plot_distribution(
        self,
        column: ColumnNames | None = None,
        *,
        ax: "Axes | None" = None,
        **options: Unpack[Counting],
    ) -> "Axes":
        """Plot each segment's shares of detractors, passives and promoters as diverging bars.

        Of more than 60 segments, the 60 with the most answers are drawn, and the plot says so.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. A list gives a row for each segment and question.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure of a size that fits.
        **options

        Returns
        -------
        matplotlib Axes

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> import pandas as pd
        >>> ax = pd.Series([10, 9, 8, 3]).nps.plot_distribution()
        >>> [float(bars[0].get_width()) for bars in ax.containers]
        [25.0, 25.0, 50.0]
        >>> plt.close(ax.figure)
        """
        settings = Settings.of(options)
        _check_plotting("plot_distribution", ax)
        from nps_pandas.display._row_plots import plot_distribution

        return plot_distribution(self._scores(column, settings), ax)

    @verb
    def plot_trend(
        self,
        date: Any,
        freq: Any = "month",
        window: int | None = None,
        dayfirst: bool | None = None,
        *,
        column: ColumnNames | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[Options],
    ) -> "Axes":
        """Plot `trend`: a line and band for each segment, with its real changes marked.

        Up to three segments share a panel. More get a small panel each, on the same scales; of
        more than 60, the 60 with the most answers are drawn, and the plot says so.

        Parameters
        ----------
        date, freq, window, dayfirst
            As for `trend`.
        column : label or list of labels, optional
            The ratings. A list gives a line for each segment and question.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure of a size that fits.
        **options

        Returns
        -------
        matplotlib Axes
            Small panels are its ``child_axes``.

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from nps_pandas.datasets import make_survey
        >>> ax = make_survey().groupby("region").nps.plot_trend("date", "quarter")
        >>> len(ax.child_axes)
        4
        >>> plt.close(ax.figure)
        """
        settings, timing = Settings.of(options), Timing.of(date, freq, window, dayfirst)
        _check_plotting("plot_trend", ax)
        from nps_pandas.display._trend_plot import plot_trend

        surveys, _ = self._surveys(column, settings, timing.extra)
        tallies, trends = zip(*(_follow(s, timing, options) for s in surveys), strict=True)
        warn_of_trend(settings.request, trends[0].undated)
        scores = _scores(surveys, settings, tallies)
        return plot_trend(scores, Trend.of_questions(trends), ax)

    @verb
    def report(
        self,
        path: "str | os.PathLike[str]",
        date: Any = None,
        freq: Any = "month",
        window: int | None = None,
        dayfirst: bool | None = None,
        *,
        column: ColumnNames | None = None,
        title: str | None = None,
        **options: Unpack[Options],
    ) -> None:
        """Write a report: the score, the segments that differ, charts, tables and data quality.

        Parameters
        ----------
        path : str or path
            Ending in ``.html``, for one page that needs no other file, or in ``.xlsx``. A file
            that is there already is replaced only once the new one is whole.
        date : label or Series, optional
            Adds the trend.
        freq, window, dayfirst
            As for `trend`.
        column : label, optional
            The ratings. A report covers one question.
        title : str, default="Net Promoter Score"
        **options

        Examples
        --------
        >>> import pathlib, tempfile
        >>> from nps_pandas.datasets import make_survey
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "nps.html")
        ...     make_survey().groupby("company").nps.report(path, date="date")
        ...     "lower than the rest" in path.read_text(encoding="utf-8")
        True
        """
        settings, tester = Settings.of(options), Settings.of(options, FOR_DIFFERENCES).estimator
        target, kind = check_path(path)
        if title is not None and not (isinstance(title, str) and title.strip()):
            raise NPSError(f"{spell('title')} takes some text, not {quote(title)}.")
        if date is None and (window is not None or freq not in (None, "month")):
            given = spell("freq", freq) if window is None else spell("window", window)
            raise NPSError(f"{given} shapes the trend, which needs a column in {spell('date')}.")
        timing = None if date is None else Timing.of(date, freq, window, dayfirst)
        render = _renderer(kind)
        (survey, *others), _ = self._surveys(column, settings, *([timing.extra] if timing else []))
        if others:
            raise ColumnError(
                f"A report covers one question. Name one column in {spell('column')}, and write "
                "a report for each."
            )
        tally, trend = (
            _follow(survey, timing, options) if timing else (survey.tally(pooled=True), None)
        )
        if trend is not None:
            warn_of_trend(settings.request, trend.undated)
        scores = _scores([survey], settings, [tally])
        question = survey.source.questions.get(survey.column)
        report = Report(
            "Net Promoter Score" if title is None else text_of(title),
            replace(scores, table=with_comparisons(scores.table, tally, tester)),
            trend,
            survey.column,
            text_of(question) if question else None,
            survey.describe() if settings.request.counts is None else None,
            settings.request,
            (settings.estimator._label(), tester._label()),
        )
        write_whole(target, render(report))

    def _scores(self, column: Any, settings: Settings) -> Scores:
        surveys, _ = self._surveys(column, settings)
        return _scores(surveys, settings, [survey.tally(pooled=True) for survey in surveys])


def _follow(survey: Survey, timing: Timing, options: Options) -> tuple[Tally, Trend]:
    """The segments' tally and their trend, from one pass over the rows."""
    codes, periods = timing.periods(survey)
    tally = survey.tally(np.where(codes < 0, len(periods), codes), len(periods) + 1, pooled=True)
    estimator = Settings.of(options).estimator
    tester = Settings.of(options, FOR_DIFFERENCES).estimator
    trend = Trend.of(tally, Calendar.of(periods, timing.freq), timing.window, estimator, tester)
    return across_periods(tally, len(periods)), trend


def _scores(surveys: list[Survey], settings: Settings, tallies: Sequence[Tally]) -> Scores:
    request, parts = settings.request, []
    for survey, tally in zip(surveys, tallies, strict=True):
        everyone = survey.rows_among(np.ones(len(survey.source.data), dtype=bool))
        parts.append(Scores.of(tally, survey.groups.index, settings.estimator, everyone, request))
    return Scores.of_questions(parts, [survey.column for survey in surveys])


def _check_plotting(name: str, ax: object) -> None:
    require("matplotlib", "plot", name)
    from nps_pandas.display._canvas import check_axes

    check_axes(ax)


def _renderer(kind: str) -> Callable[[Report], bytes]:
    if kind == "html":
        require("jinja2", "report", "An HTML report")
        from nps_pandas.display._page import render_page

        return render_page
    require("xlsxwriter", "report", "An Excel report")
    from nps_pandas.display._workbook import render_workbook

    return render_workbook
