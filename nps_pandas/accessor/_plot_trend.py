"""The verb that plots a trend."""

from typing import TYPE_CHECKING, Any, Unpack

from nps_pandas.accessor._base import Accessor
from nps_pandas.accessor._calendar_options import Timing, warn_of_trend
from nps_pandas.accessor._display import check_plotting, scores_of
from nps_pandas.accessor._follow import follow
from nps_pandas.accessor._options import ColumnNames
from nps_pandas.accessor._settings import Settings
from nps_pandas.accessor._time import TrendOptions
from nps_pandas.accessor._verb import verb
from nps_pandas.display._trend import Trend

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TrendPlotVerbs(Accessor):
    @verb
    def plot_trend(
        self,
        date: Any,
        freq: Any = "month",
        window: int | str | None = None,
        dayfirst: bool | None = None,
        *,
        column: ColumnNames | None = None,
        ax: "Axes | None" = None,
        **options: Unpack[TrendOptions],
    ) -> "Axes":
        """Plot `trend`: a line and band for each segment, with its real movements drawn.

        Up to three segments share a panel. More get a small panel each, on the same scales; of
        more than 60, the 60 with the most answers are drawn, and the plot says so. A step or a
        drift that `changes` finds is drawn as a fitted line. A triangle marks a single change that
        survives a correction for all those in the plot, and a hollow dot an incomplete period.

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

        See Also
        --------
        trend, changes : The same numbers as tables.
        plot_intervals, plot_distribution, report

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from nps_pandas.datasets import make_survey
        >>> ax = make_survey().groupby("region").nps.plot_trend("date", "quarter")
        >>> len(ax.child_axes)
        4
        >>> plt.close(ax.figure)
        """
        settings, timing = Settings.of(options), Timing.of(date, freq, window, dayfirst, options)
        check_plotting("plot_trend", ax)
        from nps_pandas.display.plots._trend import MOST_TOGETHER, plot_trend

        surveys, _ = self._surveys(column, settings, timing.extra)
        # Only small panels, of one question, have the overall score behind them.
        behind = len(surveys) == 1 and surveys[0].groups.size > MOST_TOGETHER
        drawn = ["segment windows", *["overall windows"] * behind]
        followed = (follow(each, timing, options, len(surveys), drawn=drawn) for each in surveys)
        overviews, trends = zip(*followed, strict=True)
        warn_of_trend(trends[0].undated)
        return plot_trend(scores_of(surveys, settings, overviews), Trend.of_questions(trends), ax)
