"""The verbs that relate the score to other rated items."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, quote, spell
from nps_pandas.accessor._base import Accessor, Part, cross, json_safe
from nps_pandas.accessor._display import check_plotting
from nps_pandas.accessor._options import ColumnNames, Correction, Level, Rowwise
from nps_pandas.accessor._settings import Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.display._words import Wording
from nps_pandas.display.report.sections._drivers import ItemOptions
from nps_pandas.models._drivers import DETAILS, Analysis, driver_columns
from nps_pandas.models._drivers_codes import warn_of_codes
from nps_pandas.models._drivers_items import read_items
from nps_pandas.ratings._names import claim_of
from nps_pandas.tally._request import Extra
from nps_pandas.tally._source import real_name
from nps_pandas.tally._survey import Survey

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Items: TypeAlias = Hashable | Iterable[Hashable | pd.Series] | pd.DataFrame


class _Driving(ItemOptions, Rowwise, Level):
    """A regression is its own method, and counts cannot say who gave which answers."""


class DriverVerbs(Accessor):
    @verb
    def drivers(
        self,
        items: Items,
        *,
        column: ColumnNames | None = None,
        correction: Correction | None = "holm",
        random_state: int | None = 0,
        **options: Unpack[_Driving],
    ) -> pd.DataFrame:
        """What one step on each rated item is worth in score points, and which items matter most.

        Nobody is dropped for skipping an item. The results are associations, not proof of cause.

        Parameters
        ----------
        items : list of labels
            The rated items: numbers, ordered categoricals, yes/no, or words with `item_labels`.
            Series, or a frame of them, work too.
        column : label or list of labels, optional
            The ratings.
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            How p-values allow for the number of items and segments. Each interval stands alone.
        random_state : int or None, default=0
            The seed of the bootstrap behind the intervals of importance and rank.
        **options

        Returns
        -------
        DataFrame
            A row for each item, in the order given, under the index level ``driver``. ``n`` people
            rated it, with the average ``mean``. ``impact`` is the change in the score for one step
            up, with the other items held fixed; ``lower, upper, se, p_value, p_adjusted`` and
            ``significant`` belong to it. ``importance`` is the item's share of all that the items
            explain, from 0 to 1, between ``importance_lower`` and ``importance_upper``. ``rank`` is
            1 for the most important, and ``rank_lower`` and ``rank_upper`` are the best and worst
            that it may truly be. Without segments, ``attrs["r_squared"]`` is the share of the
            score's variance that the items explain.

        See Also
        --------
        plot_drivers : Importance against each item's average.
        themes : The same question, asked of comments.
        nps_pandas.KeyDrivers : The same model as an estimator.

        Notes
        -----
        Each answer's own score, -100, 0 or 100, is regressed on the items and on an indicator of
        each item's skips. ``se`` is the linearised standard error. The interval is wider than that
        suggests in a small sample: it uses a bias-reduced variance and Student's t [1]_.
        ``importance`` is the Shapley (LMG) share [2]_, or with over 15 items Johnson's relative
        weight [3]_. An item with no impact still has some importance if it is correlated with one
        that has.

        References
        ----------
        .. [1] Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear
           regression with multi-stage samples. Survey Methodology, 28(2), 169-181.
        .. [2] Grömping, U. (2006). Relative importance for linear regression in R: the package
           relaimpo. Journal of Statistical Software, 17(1), 1-27.
        .. [3] Johnson, J. W. (2000). A heuristic method for estimating the relative weight of
           predictor variables in multiple regression. Multivariate Behavioral Research, 35(1),
           1-19.
        .. [4] Mogstad, M., Romano, J. P., Shaikh, A. M. and Wilhelm, D. (2023). Inference for ranks
           with applications to mobility across neighbourhoods and academic achievement across
           countries. Review of Economic Studies, doi:10.1093/restud/rdad006.

        Examples
        --------
        >>> from nps_pandas.datasets import make_feedback
        >>> found = make_feedback().nps.drivers(["quality", "value", "support"])
        >>> found[["n", "impact", "lower", "upper", "importance"]].round(2)
                    n  impact  lower  upper  importance
        driver
        quality  2000   20.45  17.28  23.62        0.48
        value    1942   14.82  12.02  17.62        0.37
        support  1222    8.89   5.33  12.45        0.15
        """
        table = self._driver_table(
            items, column=column, correction=correction, random_state=random_state, **options
        )
        return table.drop(columns=list(DETAILS))

    @verb
    def plot_drivers(
        self,
        items: Items,
        *,
        column: ColumnNames | None = None,
        correction: Correction | None = "holm",
        random_state: int | None = 0,
        ax: "Axes | None" = None,
        **options: Unpack[_Driving],
    ) -> "Axes":
        """Plot each item's importance against its average rating, with the intervals of both.

        Items towards the top left matter most and are rated worst. Where the items' scales differ,
        an average is drawn as a percentage of the way from the item's lowest answer to its highest.
        Segments share the plot, each in a colour of its own.

        Parameters
        ----------
        items : list of labels
        column : label or list of labels, optional
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
        random_state : int or None, default=0
            All as for `drivers`.
        ax : matplotlib Axes, optional
            Where to draw. By default, a new figure of a size that fits.
        **options

        Returns
        -------
        matplotlib Axes

        See Also
        --------
        drivers : The same numbers as a table.
        plot_themes, report

        Examples
        --------
        >>> import matplotlib.pyplot as plt
        >>> from nps_pandas.datasets import make_feedback
        >>> ax = make_feedback().nps.plot_drivers(["quality", "value", "support"])
        >>> sorted(text.get_text() for text in ax.texts)
        ['quality', 'support', 'value']
        >>> plt.close(ax.figure)
        """
        check_plotting("plot_drivers", ax)
        from nps_pandas.display.plots._drivers import plot_drivers

        table = self._driver_table(
            items, column=column, correction=correction, random_state=random_state, **options
        )
        return plot_drivers(table, Wording.of(Settings.of(options).estimator), ax)

    def _driver_table(
        self,
        items: Any,
        *,
        column: Any = None,
        correction: object = "holm",
        random_state: int | None = 0,
        option: str = "items",
        pooled: bool = False,
        **options: Unpack[_Driving],
    ) -> pd.DataFrame:
        """The result of `drivers`, with the columns that only a plot or a report shows.

        With `pooled`, the segments are fitted together, though each keeps its own population.
        """
        settings, listed = Settings.of(options), _listed(option, items)
        analysis = Analysis.of(
            settings.estimator.confidence_level, settings.estimator.units, correction, random_state
        )
        names = [item.name if isinstance(item, pd.Series) else item for item in listed]
        extras = [Extra(option, item, rows=True) for item in listed]
        codes, labels = options.get("item_missing_codes"), options.get("item_labels")
        notes: dict[str, Any] = {}

        def compute(survey: Survey) -> Part:
            rows = survey.rows(*extras, pooled=pooled, once_each=not pooled)
            segments = None if pooled else survey.groups.index
            if pooled:
                rows = rows.regroup(np.minimum(rows.segment, 0), 1).once_each()
            _check_names(option, [values.name for values in rows.columns], survey.column)
            read = read_items(names, rows.columns, codes, labels, settings.request.reader.coerce)
            notes["suspect_codes"] = json_safe(warn_of_codes(read, rows, codes))
            columns = driver_columns(read, rows, analysis, segments)
            if segments is None:
                notes["r_squared"] = np.fmax.reduce(columns["r_squared"])
            index = pd.Index(names, name="driver", tupleize_cols=False)
            return Part(columns, cross(segments, index))

        if column is None:
            column = self._rating_beside(listed, names, settings)
        table = self._run(column, settings, compute, *extras, correction=analysis.correction)
        table.attrs["method"] = "linear regression"
        if len(table) == len(names) and np.isfinite(notes.get("r_squared", np.nan)):
            table.attrs["r_squared"] = float(notes["r_squared"])
        table.attrs["suspect_codes"] = notes["suspect_codes"]
        return table

    def _rating_beside(self, items: list[Any], names: list[Hashable], settings: Settings) -> Any:
        """The rating column. If only an item is named like one, no other stands in for it."""
        named = [name for name in names if claim_of(name, "").is_sure]
        try:
            found, several = self._source(settings.by).rating_columns(None, settings.request, items)
        except ColumnError:
            if not named:
                raise
            found, several = [None], False
        if named and not any(claim_of(name, "").is_sure for name in found):
            raise NPSError(
                f"{quote(named[0])} looks like the rating, which cannot be among its own drivers. "
                f"Take it out of the items, or name the real rating in {spell('column')}."
            )
        return found if several else found[0]


def _listed(option: str, items: Any) -> list[Any]:
    if isinstance(items, pd.DataFrame):
        items = [values for _, values in items.items()]
    elif isinstance(items, str | pd.Series) or not isinstance(items, Iterable):
        items = [] if items is None else [items]
    listed = [] if isinstance(items, Mapping) else list(items)
    if not listed or not all(isinstance(item, Hashable | pd.Series) for item in listed):
        raise ColumnError(
            f"{spell(option)} takes the names of one or more rated items, as in "
            f"{spell(option, ['food', 'service'])}; got {quote(items)}."
        )
    return listed


def _check_names(option: str, names: Sequence[Hashable], rating: Hashable) -> None:
    for position, name in enumerate(names):
        if name is not None and name == real_name(rating, names):
            raise NPSError(
                f"{quote(name)} is the rating, which cannot be among its own drivers. Take it out "
                f"of {spell(option)}."
            )
        if name in names[:position]:
            raise ColumnError(
                f"{spell(option)} has a duplicate: it names {quote(name)} twice. Give each item "
                "once, under a name of its own."
            )
