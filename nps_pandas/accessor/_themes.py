"""The verbs that relate the score to what people wrote about."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, spell
from nps_pandas._option import Option
from nps_pandas.accessor._base import Accessor, Part, cross, json_safe, tabulate
from nps_pandas.accessor._calendar_options import Timing, Zone, warn_of_trend
from nps_pandas.accessor._display import check_plotting
from nps_pandas.accessor._options import Column, ColumnNames, Correction, Level, Rowwise
from nps_pandas.accessor._settings import Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.display._themes import Themes
from nps_pandas.display._words import Wording
from nps_pandas.inference._p_value import check_correction
from nps_pandas.models._themes import Mentions, WarningOnce, growth_columns, theme_columns
from nps_pandas.models._themes_coded import check_tagger
from nps_pandas.models._themes_tags import Tagging
from nps_pandas.tally._periods import assign_periods
from nps_pandas.tally._request import Extra
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GivenThemes: TypeAlias = Column | pd.Index | pd.DataFrame | Mapping[Hashable, str | Iterable[str]]
_NEEDS = {"tagger": "coded", "freq": "date", "dayfirst": "date", "tz": "date"}


class _Theming(Rowwise, Level, Zone, total=False):
    sep: Annotated[
        str | None, Option("The text between the tags in a cell, such as ``;``.", accepts="str")
    ]
    comments: Annotated[
        Column | None,
        Option("What people wrote, for keywords or for `coded`.", accepts="label or Series"),
    ]
    coded: Annotated[
        Column | None,
        Option(
            "True on the rows that were tagged, if only some were. They must be a random sample, "
            "whose rate may differ between detractors, passives and promoters. The tags of other "
            "rows are ignored, and a blank comment mentions nothing.",
            accepts="label or Series",
        ),
    ]
    tagger: Annotated[
        Any,
        Option(
            "With `coded`, the classifier of raw text that learns the other rows' tags. It is "
            "cloned, never fitted itself. By default, a `ThemeTagger`.",
            accepts="scikit-learn classifier",
        ),
    ]
    date: Annotated[
        Column | None,
        Option(
            "Give a row for each period, and test whether each theme's share is growing.",
            accepts="label or Series",
        ),
    ]
    freq: Annotated[Any, Option("The periods, as for `trend`.", "month", accepts="str")]
    dayfirst: Annotated[
        bool | None, Option("How to read dates such as 03/04/2025.", accepts="bool")
    ]


class ThemeVerbs(Accessor):
    @verb
    def themes(
        self,
        themes: GivenThemes,
        *,
        column: ColumnNames | None = None,
        correction: Correction | None = "holm",
        **options: Unpack[_Theming],
    ) -> pd.DataFrame:
        """Each theme's share, its own score, and what it adds to or takes from the overall score.

        Parameters
        ----------
        themes : list of labels, label or dict
            0/1 columns, one for each theme; a column of lists, or of text that `sep` splits; or
            each theme's keywords, to look for in `comments`. Keywords are plain text. They ignore
            case and accents, and match whole words in scripts that have spaces.
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            How p-values allow for the number of rows. The intervals are per row.
        **options

        Returns
        -------
        DataFrame
            A row for each segment and ``theme``. ``n`` mention it, an estimate with `coded`.
            ``share, share_lower, share_upper`` are of all who rated, from 0 to 1. ``nps,
            nps_lower, nps_upper`` are the score of those who mention it. ``impact, lower, upper``
            are the overall score less the score without them, tested by ``p_value, p_adjusted,
            significant``. With `date`, ``growth, growth_lower, growth_upper, growth_p_adjusted,
            growth_significant`` give the change in share from the first period to the last, along
            a straight line. With `coded`, ``attrs["tagger"]`` says how well each theme was learned.

        See Also
        --------
        plot_themes : The same as a picture.
        drivers : What the other questions of a survey are worth.
        nps_pandas.ThemeTagger : The classifier behind `coded`.

        Notes
        -----
        An impact is an association, and no proof of cause. Themes overlap, so impacts do not add
        up. `min_n` hides a theme's score and impact if too few mention it, or too few do not.

        References
        ----------
        .. [1] Angelopoulos, A. N., Bates, S., Fannjiang, C., Jordan, M. I. and Zrnic, T. (2023).
           Prediction-powered inference. Science, 382(6671), 669-674.

        Examples
        --------
        >>> df = pd.DataFrame({"q": [3, 6, 9, 10], "why": ["Price!", "price", "Kind staff", None]})
        >>> found = df.nps.themes({"Price": "price", "Staff": ["staff", "team"]}, comments="why")
        >>> found[["n", "share", "nps", "impact"]].round(2)
               n  share    nps  impact
        theme
        Price  2   0.50 -100.0 -100.00
        Staff  1   0.25  100.0   33.33
        """
        return self._themes(themes, column, correction, options)[0]

    @verb
    def plot_themes(
        self,
        themes: GivenThemes,
        *,
        column: ColumnNames | None = None,
        correction: Correction | None = "holm",
        ax: "Axes | None" = None,
        **options: Unpack[_Theming],
    ) -> "Axes":
        """Plot the themes' impacts with their intervals, from the most positive down.

        With segments, each theme has a row for each. With `date`, or a date grouper alone, each
        theme has a small panel of its share over time. The plot says if it leaves rows out.

        Parameters
        ----------
        themes, correction
            As for `themes`.
        column : label, optional
            The ratings.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure of a size that fits.
        **options

        Returns
        -------
        matplotlib Axes
            Small panels are its ``child_axes``.

        See Also
        --------
        themes : The same numbers as a table.
        plot_drivers, report

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from nps_pandas.datasets import make_feedback
        >>> ax = make_feedback().nps.plot_themes(["price", "staff", "parking"])
        >>> [label.get_text() for label in ax.get_yticklabels()]
        ['staff', 'parking', 'price']
        >>> plt.close(ax.figure)
        """
        check_plotting("plot_themes", ax)
        from nps_pandas.display.plots._themes import plot_themes

        table, index = self._themes(themes, column, correction, options)
        if index is None:
            raise ColumnError(f"A plot covers one question. Name one column in {spell('column')}.")
        wording = Wording.of(Settings.of(options).estimator)
        shown = Themes.of(table, index, wording, min_n := options.get("min_n"))
        return plot_themes(shown.without_rare_tags(table, min_n or 0), ax)

    def _themes(
        self, themes: Any, column: Any, correction: Any, options: Mapping[str, Any]
    ) -> tuple[pd.DataFrame, pd.Index | None]:
        """The result, and its labels if it is of one question."""
        settings, name = Settings.of(options), check_correction(correction)
        get, estimator = options.get, settings.estimator
        tagging = Tagging.of(themes, get("sep"), get("comments"), get("coded"))
        for option, needed in _NEEDS.items():
            if get(option) is not None and get(needed) is None:
                raise NPSError(f"{spell(option)} has no use without {spell(needed)}.")
        tagger, extras, timing = check_tagger(get("tagger")), tagging.extras, None
        if get("date") is not None:
            timing = Timing.of(get("date"), get("freq") or "month", None, get("dayfirst"), options)
        fetched = extras if timing is None else [*extras, timing.extra]
        surveys, several = self._surveys(column, settings, *fetched)
        found: list[tuple[Mentions, pd.Index]] = []

        def compute(survey: Survey) -> Part:
            rows, index, periods = _rows(survey, extras, timing)
            mentions = Mentions.of(rows, tagging, tagger)
            columns = theme_columns(mentions, survey.request, estimator, name)
            if timing is not None:
                columns |= growth_columns(mentions, max(periods, 1), estimator._alpha(), name)
            found.append((mentions, cross(index, mentions.tags.labels)))
            return Part(columns, found[-1][1])

        with WarningOnce():
            frame = tabulate(surveys, several, settings, compute, correction=name)
        (_, tags, sample), index = found[0]
        frame.attrs["form"] = tags.form
        if timing is not None:
            frame.attrs["freq"] = getattr(timing.freq, "freqstr", timing.freq)
        if sample is not None:
            frame.attrs["method"] = "prediction_powered"
            frame.attrs["coded"] = int(sample.sampled.sum())
            frame.attrs["uncoded"] = int((~sample.known).sum())
            frame.attrs["tagger"] = {
                json_safe(str(label) if isinstance(label, tuple) else label): sample.quality(at)
                for at, label in enumerate(tags.labels)
            }
        return frame, None if len(found) > 1 else index


def _rows(
    survey: Survey, extras: list[Extra], timing: Timing | None
) -> tuple[Rows, pd.Index | None, int]:
    """The rows, in their segments and periods; the labels of those; and how many periods."""
    if timing is None:
        return survey.rows(*extras), survey.groups.index, 1
    dates, segments = survey.source.values("date", timing.extra.column), survey.groups.size
    dated = assign_periods(dates, timing.freq, timing.dayfirst, segments, timing.extra.zone)
    period, periods = dated.by_row(dated.period), len(dated.labels)
    warn_of_trend(survey.rows_among(period < 0))
    rows = survey.rows(*extras, once_each=False, waves=period)
    cell = np.where((rows.segment < 0) | (period < 0), -1, rows.segment * periods + period)
    rows = rows.regroup(cell, segments * periods).once_each()
    return rows, cross(survey.groups.index, dated.labels), periods
