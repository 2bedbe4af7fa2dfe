"""The verbs that set segments beside their totals."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from nps_pandas.accessor._base import Accessor, Part, tabulate
from nps_pandas.accessor._breakdowns import Breakdowns, banner_index, tree_index
from nps_pandas.accessor._options import (
    Anonymity,
    ColumnNames,
    Correction,
    Frequency,
    Level,
    Options,
    Ratings,
    Respondent,
    SampleDesign,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._p_value import check_correction
from nps_pandas.inference._suppression import suppress
from nps_pandas.inference._tables import (
    FOR_REPORTS,
    Methods,
    banner_totals,
    crosstab_columns,
    rollup_columns,
    tree_totals,
)
from nps_pandas.inference._top_box import top_box_columns
from nps_pandas.tally._box import BoxedSurvey, box_of, with_any_ends
from nps_pandas.tally._breakdowns import Banner, Cells, Tree
from nps_pandas.tally._survey import Survey


class _Boxing(Ratings, Level, Frequency, SampleDesign, Respondent, Anonymity):
    """A share has one method and no units, and counts of the three categories cannot give it."""


class TableVerbs(Accessor):
    @verb
    def crosstab(
        self,
        variables: ColumnNames,
        *,
        column: ColumnNames | None = None,
        sep: str | Mapping[Hashable, str] | None = None,
        correction: Correction | None = "holm",
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """A banner table: the total, then the segments of each variable, each against the rest.

        Parameters
        ----------
        variables : label or list of labels
            The columns to break the score down by, one at a time. Blanks are a segment of their
            own. A column of lists is a multiple-choice question: its segments overlap, and each
            is set against everyone who did not choose it.
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        sep : str or dict, optional
            The text between the choices of a multiple-choice question that is stored as text.
            It applies to each variable in which it occurs, or to those that a dict names.
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            For the gaps, over the whole table; for the letters, within each variable.
        **options

        Returns
        -------
        DataFrame
            Indexed by ``variable, segment``, with ``("Total", "All")`` first; for groups, one such
            table for each. It has the columns of `interval`; ``difference, p_adjusted,
            significant`` against the rest; ``letters``, where segments of a variable that share
            no letter differ; and ``hidden``, which is ``""``, ``"small"`` or ``"complement"``.

        See Also
        --------
        rollup : The levels of a hierarchy.
        vs_rest, letters : One breakdown, with an interval for each gap.
        report : This table laid out for HTML or Excel, with ``crosstab=``.

        Notes
        -----
        With ``min_n``, a row of fewer people is hidden as small. Further rows are hidden as
        complements, so that no hidden row follows from adding and subtracting the others, and no
        two shown rows differ by fewer than ``min_n`` people [1]_. Choices have no letters, since
        the same people are in several. Beside a variable with the labels 0 and 1, ``False`` and
        ``True`` print as those numbers, since pandas takes them for the same labels.

        References
        ----------
        .. [1] Cox, L. H. (1980). Suppression methodology and statistical disclosure control.
           Journal of the American Statistical Association, 75(370), 377-385.

        Examples
        --------
        >>> df = pd.DataFrame({"plan": list("aaaaaabbbbbc"), "nps": [10] * 7 + [8, 8, 5, 5, 0]})
        >>> df.nps.crosstab("plan", min_n=5)[["nps", "n", "hidden"]].round(1)
                            nps   n      hidden
        variable segment
        Total    All       33.3  12
        plan     a        100.0   6
                 b          NaN   5  complement
                 c          NaN   1       small
        """
        settings, methods = Settings.of(options), methods_of(options, correction)
        asked = Breakdowns.of(self._source(settings.by), ("variables", variables), sep=("sep", sep))

        def compute(survey: Survey) -> Part:
            by = asked.variables(survey)
            cells = Cells.of(survey, [variable.codes for variable in by])
            banner = Banner.of(cells, by, cells.codes, cells.segment, survey.groups.size)
            decided = suppress(cells.tally, banner_totals(banner))
            columns = _public(crosstab_columns(methods, cells.tally, banner, decided))
            order = np.argsort(banner.rows()[0], kind="stable")
            columns = {name: values[order] for name, values in columns.items()}
            return Part(columns, banner_index(banner, survey.groups.index, order))

        return self._run(column, settings, compute, *asked.extras, **_notes(methods))

    @verb
    def rollup(
        self,
        levels: ColumnNames,
        *,
        column: ColumnNames | None = None,
        correction: Correction | None = "holm",
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Every level of a hierarchy, with each node against the rest of its parent.

        Parameters
        ----------
        levels : label or list of labels
            The columns of the hierarchy, from the top down. A name may repeat under different
            parents. A branch ends where all its rows are blank below; a blank beside named
            siblings is a node of its own.
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            Over all the nodes together.
        **options

        Returns
        -------
        DataFrame
            A row for each node, parents first, with ``"All"`` in the levels below it; for groups,
            one such tree for each. A team that is really called All becomes ``"All (team)"``. It
            has ``level``, which is 0 for everyone; the columns of `interval`; ``difference,
            p_adjusted, significant`` against the rest of the parent; and ``hidden``, which is
            ``""``, ``"small"`` or ``"complement"``.

        See Also
        --------
        crosstab : Breakdowns that are not nested.
        shrink : Fairer scores for ranking small teams.
        report : This table with rows that fold, with ``levels=``.

        Notes
        -----
        With ``min_n``, a node of fewer people is hidden as small. As few others as possible are
        hidden as complements, so that adding and subtracting the rows gives the score of no group
        of fewer than ``min_n`` people [1]_. An only child has no gap, nor has a child of a hidden
        node.

        References
        ----------
        .. [1] Cox, L. H. (1980). Suppression methodology and statistical disclosure control.
           Journal of the American Statistical Association, 75(370), 377-385.

        Examples
        --------
        >>> df = pd.DataFrame({"site": list("xxxxxxxyyyyy"), "team": list("aaaaabbaaaaa")})
        >>> df["nps"] = [10, 10, 9, 9, 8, 8, 2, 10, 9, 7, 6, 3]
        >>> df.nps.rollup(["site", "team"], min_n=5)[["level", "nps", "n", "hidden"]].round(1)
                   level   nps   n      hidden
        site team
        All  All       0  25.0  12
        x    All       1  42.9   7
             a         2   NaN   5  complement
             b         2   NaN   2       small
        y    All       1   0.0   5
             a         2   0.0   5
        """
        settings, methods = Settings.of(options), methods_of(options, correction)
        asked = Breakdowns.of(self._source(settings.by), ("levels", levels))

        def compute(survey: Survey) -> Part:
            by = asked.levels(survey)
            cells = Cells.of(survey, [level.codes for level in by])
            tree = Tree.of(cells, by, cells.codes, cells.segment, survey.groups.size)
            decided = suppress(cells.tally, tree_totals(tree))
            columns = _public(rollup_columns(methods, cells.tally, tree, decided))
            return Part(columns, tree_index(tree, survey.groups.index))

        return self._run(column, settings, compute, *asked.extras, **_notes(methods))

    @verb
    def top_box(
        self,
        column: ColumnNames | None = None,
        *,
        at_least: int | None = None,
        at_most: int | None = None,
        **options: Unpack[_Boxing],
    ) -> pd.DataFrame:
        """The share who gave a high rating, as for CSAT or customer effort, with its interval.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. If not given, it is the question that `interval` would score.
        at_least : int, optional
            The lowest rating that counts. By default, that of a promoter: 5 on a 1-5 scale.
        at_most : int, optional
            The highest rating that counts. Give it alone for a bottom box, or where low is good.
        **options

        Returns
        -------
        DataFrame
            ``share, lower, upper`` from 0 to 1, ``n`` and ``missing``; and ``n_eff`` under a
            sample design.

        See Also
        --------
        summary : The shares of promoters, passives and detractors.
        diagnose : How each distinct value is read.

        Notes
        -----
        The interval is Wilson's [1]_, on the effective sample size. Values are read as ratings
        are, and ``scale`` also takes any two ends, such as ``"1-7"``.

        References
        ----------
        .. [1] Newcombe, R. G. (1998). Two-sided confidence intervals for the single proportion:
           comparison of seven methods. Statistics in Medicine, 17(8), 857-872.

        Examples
        --------
        >>> df = pd.DataFrame({"csat": [5] * 9 + [4] * 6 + [2] * 133})
        >>> df.nps.top_box("csat", at_least=4, scale="1-5").round(4)
               share   lower   upper    n  missing
        csat  0.1014  0.0624  0.1605  148        0
        """
        settings = Settings.of({**options, "scale": with_any_ends(options.get("scale"))})
        box = box_of(settings.request.reader.scale, at_least, at_most)
        if at_least is not None or at_most is not None:  # no box is cut at the promoters
            reader = settings.request.reader.without_scale_warning()
            settings = replace(settings, request=replace(settings.request, reader=reader))
        surveys, several = self._surveys(column, settings)
        alpha = settings.estimator._alpha()
        return tabulate(
            surveys,
            several,
            settings,
            lambda survey: top_box_columns(BoxedSurvey(survey, box).tally(), alpha),
            method="wilson",
            units="proportion",
            box=[box[0], box[-1]],
        )


def methods_of(options: Mapping[str, Any], correction: object) -> Methods:
    estimators = Settings.of(options).estimator, Settings.of(options, FOR_DIFFERENCES).estimator
    return Methods(*estimators, check_correction(correction))


def _notes(methods: Methods) -> dict[str, str]:
    return {"correction": methods.correction, "test_method": methods.tester._label()}


def _public(columns: Columns) -> Columns:
    return {name: values for name, values in columns.items() if name not in FOR_REPORTS}
