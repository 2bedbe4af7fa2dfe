"""The verbs that plot and report."""

import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, quote, spell
from nps_pandas._extras import require
from nps_pandas._option import declared
from nps_pandas.accessor._base import Accessor
from nps_pandas.accessor._breakdowns import AskedTables
from nps_pandas.accessor._calendar_options import Dating, warn_of_trend
from nps_pandas.accessor._follow import follow, report_timing
from nps_pandas.accessor._options import (
    ColumnNames,
    Counting,
    Options,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._tables import methods_of
from nps_pandas.accessor._verb import options_of, verb
from nps_pandas.display._scores import Scores
from nps_pandas.display._tables import named_crosstab, named_hierarchy
from nps_pandas.display.report._compose import compose
from nps_pandas.display.report._context import Context
from nps_pandas.display.report._files import check_path
from nps_pandas.display.report._report import Report, renderer
from nps_pandas.display.report.sections._crosstab import CrosstabOptions
from nps_pandas.display.report.sections._drivers import DriverOptions
from nps_pandas.display.report.sections._hierarchy import HierarchyOptions
from nps_pandas.display.report.sections._response import ResponseOptions
from nps_pandas.display.report.sections._themes import ThemeOptions
from nps_pandas.inference._benchmark import check_benchmark
from nps_pandas.inference._overview import Overview
from nps_pandas.tally._request import Extra
from nps_pandas.tally._source import PandasSource, as_list
from nps_pandas.tally._survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ReportOptions(
    Options, Dating, CrosstabOptions, HierarchyOptions, DriverOptions, ThemeOptions, ResponseOptions
):
    """For a report. The group of each section that has options is one of its bases."""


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

        See Also
        --------
        interval : The same numbers as a table.
        vs_rest : Which segments really differ.
        plot_distribution, plot_trend, report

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
        check_plotting("plot_intervals", ax)
        if benchmark is not None:
            check_benchmark(benchmark, settings.estimator.units)
        from nps_pandas.display.plots._rows import plot_intervals

        return plot_intervals(self._scores(column, settings, overall=True), benchmark, ax)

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

        See Also
        --------
        summary : The same shares as a table.
        plot_intervals, plot_trend, report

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
        check_plotting("plot_distribution", ax)
        from nps_pandas.display.plots._rows import plot_distribution

        return plot_distribution(self._scores(column, settings, overall=False), ax)

    @verb
    def report(
        self,
        path: "str | os.PathLike[str] | None" = None,
        date: Any = None,
        freq: Any = "month",
        window: int | str | None = None,
        dayfirst: bool | None = None,
        *,
        column: ColumnNames | None = None,
        title: str | None = None,
        **options: Unpack[ReportOptions],
    ) -> Report | None:
        """Make a report: the score, the segments that differ, charts, tables and data quality.

        Parameters
        ----------
        path : str or path, optional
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

        Returns
        -------
        Report or None
            Without `path`, a report that shows itself in a notebook, and has ``save(path)``.

        See Also
        --------
        summary, vs_rest, trend, diagnose : The same numbers as tables.
        plot_intervals, plot_distribution, plot_trend : Its charts, with matplotlib.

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
        if path is not None:  # a wrong name or a missing extra is refused before the work
            renderer(check_path(path)[1])
        if title is not None and not (isinstance(title, str) and title.strip()):
            raise NPSError(f"{spell('title')} takes some text, not {quote(title)}.")
        timing = report_timing(date, freq, window, dayfirst, options)
        asked = AskedTables.of(self._source(settings.by), options)
        extras = [*([timing.extra] if timing else []), *asked.extras]
        if column is None and settings.request.counts is None:
            column = self._find_ratings(settings, extras, options)
        (survey, *others), _ = self._surveys(column, settings, *extras)
        if others:
            raise ColumnError(
                f"A report covers one question. Name one column in {spell('column')}, and write "
                "a report for each."
            )
        trend, tables = None, partial(asked.cut, survey, methods_of(options, "holm"))
        if timing is None:
            cells = survey.tally(pooled=True)
            overview = Overview.of(cells, settings.estimator, tables=tables(None, 1))
        else:
            overview, trend = follow(survey, timing, options, tables=tables)
            warn_of_trend(trend.undated)
        scores = scores_of([survey], settings, [overview])
        shared = {name: value for name, value in options.items() if name in declared(Options)}
        shared["column"] = survey.column
        context = Context(
            scores=replace(scores, table=scores.table.join(overview.gaps(tester))),
            trend=trend,
            crosstab=named_crosstab(overview),
            hierarchy=named_hierarchy(overview),
            survey=survey,
            values=survey.describe() if settings.request.counts is None else None,
            reading_notes=survey.source.data.attrs.get("quality", []),
            request=settings.request,
            estimator=settings.estimator,
            tester=tester,
            options={"date": date, "freq": freq, "window": window, "dayfirst": dayfirst, **options},
            run=partial(_run_verb, self, shared),
            run_overall=partial(self._run_overall, shared),
        )
        report = Report(compose(context, title))
        if path is None:
            return report
        report.save(path)
        return None

    def _find_ratings(
        self, settings: Settings, extras: Sequence[Extra], options: Mapping[str, Any]
    ) -> list[Hashable]:
        """The rating column, which is none of those that the sections are given."""
        given = [options.get(name) for name in ("drivers", "themes", "adjust", "profile")]
        names = [name for each in given for name in as_list(each) if isinstance(name, Hashable)]
        taken = [*names, *(extra.column for extra in extras)]
        return self._source(settings.by).rating_columns(None, settings.request, taken)[0]

    def _scores(self, column: Any, settings: Settings, *, overall: bool) -> Scores:
        """`overall` says whether the plot draws that score, as it can for one question only."""
        surveys, _ = self._surveys(column, settings)
        drawn = None if overall and len(surveys) == 1 else ["segments"]
        tallies = (survey.tally(pooled=True) for survey in surveys)
        overviews = [Overview.of(cells, settings.estimator, drawn=drawn) for cells in tallies]
        return scores_of(surveys, settings, overviews)

    def _run_overall(
        self, shared: Mapping[str, Any], name: str, /, *arguments: Any, **changes: Any
    ) -> pd.DataFrame:
        """A verb's result for the rows of all the segments together."""
        from nps_pandas.accessor._pandas import PandasAccessor

        verbs: Accessor = self
        source, options = self._source(None), {**shared, "by": None, **changes}
        if isinstance(source, PandasSource) and (codes := source.groups.codes) is not None:
            # A groupby may drop rows, which are then in none of a report's figures.
            kept = codes >= 0
            verbs = PandasAccessor(source.data if kept.all() else source.data[kept])
            for option in set(Settings.of(shared).request.column_options) - {"counts"}:
                if np.shape(given := options[option]) == kept.shape:
                    options[option] = source.values(option, given)[kept].to_numpy()
        return _run_verb(verbs, options, name, *arguments)


def _run_verb(
    verbs: Accessor, shared: Mapping[str, Any], name: str, /, *arguments: Any, **changes: Any
) -> pd.DataFrame:
    """A verb's result under a report's options. It refuses any that it cannot honour."""
    options = {
        option: value for option, value in {**shared, **changes}.items() if value is not None
    }
    if "method" not in options_of(getattr(type(verbs), name)):
        options.pop("method", None)  # it is for the report's scores
    result: pd.DataFrame = getattr(verbs, name)(*arguments, **options)
    return result


def scores_of(surveys: list[Survey], settings: Settings, overviews: Sequence[Overview]) -> Scores:
    request, parts = settings.request, []
    for survey, overview in zip(surveys, overviews, strict=True):
        codes = survey.groups.codes
        dropped = 0 if codes is None else survey.rows_among(codes < 0)
        parts.append(Scores.of(overview, survey.groups.index, settings.estimator, dropped, request))
    return Scores.of_questions(parts, [survey.column for survey in surveys])


def check_plotting(name: str, ax: object) -> None:
    require("matplotlib", "plot", name)
    from nps_pandas.display.plots._canvas import check_axes

    check_axes(ax)
