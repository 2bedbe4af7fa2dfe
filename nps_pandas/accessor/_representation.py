"""The verbs that allow for who answered."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Unpack

import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, quote, spell
from nps_pandas.accessor._base import Accessor, Part, json_safe
from nps_pandas.accessor._compare import segments_of
from nps_pandas.accessor._options import (
    Column,
    ColumnNames,
    Correction,
    Counting,
    Counts,
    Frequency,
    Level,
    Options,
    Ratings,
    Respondent,
    Weights,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.inference._benchmark import check_benchmark
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._p_value import check_correction
from nps_pandas.models._adjustment import adjusted_columns
from nps_pandas.models._composition import composition
from nps_pandas.models._nonresponse import by_heads, check_gap, invited_of, nonresponse_columns
from nps_pandas.models._raking import check_bounds, raked_weights
from nps_pandas.models._targets import margins_of
from nps_pandas.tally._request import Extra
from nps_pandas.tally._source import PandasSource, as_list
from nps_pandas.tally._survey import Survey


class _Raking(Ratings, Counts, Frequency, Weights, Respondent):
    """Strata and clusters have no bearing on the weights."""


class _Adjusting(Counting, Level):
    """The model is its own method."""


class RepresentationVerbs(Accessor):
    @verb
    def rake(
        self,
        targets: "Mapping[Any, Any] | pd.DataFrame | pd.Series[Any]",
        *,
        bounds: tuple[float | None, float | None] | None = None,
        column: Hashable | None = None,
        **options: Unpack[_Raking],
    ) -> "pd.Series[float]":
        """Weights that make the people who rated match the customer base.

        Each group of a groupby is raked by itself, which suits the waves of a tracker.

        Parameters
        ----------
        targets : dict or DataFrame
            For each column, a dict or a Series of its categories' shares, percentages or counts.
            A tuple of columns takes targets for their combinations. A DataFrame is the customer
            list, with a row for each customer; each of its columns is raked to.
        bounds : (float, float), optional
            The least and the greatest weight, where the mean is 1. Both the bounds and the targets
            hold, or an error says why they cannot.
        column : label, optional
            The ratings, which say who rated.
        **options

        Returns
        -------
        Series
            Aligned with the rows, to pass as ``weights=``. Its mean over those who rated is 1, and
            the others get 0. Its ``attrs`` hold Kish's effective sample size ``n_eff``, the
            ``max_weight``, and the columns that it was ``raked_to``.

        See Also
        --------
        adjust : Scores of segments at the same mix of customers.
        nonresponse : What the people who did not answer could do to the score.

        Notes
        -----
        ``weights=`` gives starting weights, whose ratios within each cell are kept as far as the
        bounds allow. Small categories are never merged. Raking removes only the bias that goes
        with the columns raked to. It is for pandas only.

        References
        ----------
        .. [1] Deming, W. E. and Stephan, F. F. (1940). On a least squares adjustment of a sampled
           frequency table when the expected marginal totals are known. The Annals of Mathematical
           Statistics, 11(4), 427-444.
        .. [2] Deville, J.-C., Särndal, C.-E. and Sautory, O. (1993). Generalized raking procedures
           in survey sampling. Journal of the American Statistical Association, 88(423), 1013-1020.

        Examples
        --------
        >>> df = pd.DataFrame({"plan": ["paid"] * 3 + ["free"] * 2, "ltr": [10, 9, 9, 4, None]})
        >>> w = df.nps.rake({"plan": {"free": 7000, "paid": 3000}})
        >>> w.round(2).tolist()
        [0.4, 0.4, 0.4, 2.8, 0.0]
        >>> df.nps.score(), round(df.nps.score(weights=w), 1)
        (50.0, -40.0)
        """
        settings, limits = Settings.of(options), check_bounds(bounds)
        source = self._source(settings.by)
        if not isinstance(source, PandasSource):
            raise NPSError(
                "rake gives a weight for each row, and a wrapped frame's rows never leave its "
                "engine. Count the rows by rating and category there, bring the counts to pandas, "
                f"and rake them with {spell('frequency')}."
            )
        groups = source.groups.index
        margins = margins_of(targets, [] if groups is None else groups.names)
        names = list(dict.fromkeys(name for margin in margins for name in margin.columns))
        if isinstance(source.data, pd.Series) and not {*names} <= {*source.data.index.names}:
            raise ColumnError(
                "rake needs the columns of the targets beside the ratings. Call .nps on the frame "
                f"or its groupby, with {spell('column', source.data.name)}."
            )
        extras = [Extra("targets", name) for name in names]
        (survey, *others), _ = self._surveys(column, settings, *extras)
        if others:
            raise ColumnError(
                f"rake weights the people who answered one question. Name it in {spell('column')}."
            )
        weights, size = raked_weights(survey, margins, extras, limits)
        result = source.in_callers_order(pd.Series(weights, source.data.index, name="weight"))
        result.attrs = {
            "n_eff": size,
            "max_weight": float(weights.max(initial=0)),
            "raked_to": json_safe(names),
        } | {name: True for name in ("respondent", "latest") if options.get(name) is not None}
        return result  # type: ignore[no-any-return]

    @verb
    def adjust(
        self,
        covariates: "ColumnNames | pd.Series[Any]",
        *,
        correction: Correction | None = "holm",
        column: ColumnNames | None = None,
        **options: Unpack[_Adjusting],
    ) -> pd.DataFrame:
        """The score that each segment would have with the same mix of customers as everyone.

        Use it for fair league tables or, grouped by period, for the trend at a constant mix.

        Parameters
        ----------
        covariates : label, Series or list of them
            What the segments should be alike in, such as age or channel. Numbers have a
            straight-line effect, and anything else is taken as categories. Blanks drop no one.
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            For the number of segments.
        column : label or list of labels, optional
            The ratings.
        **options

        Returns
        -------
        DataFrame
            ``nps``, the score as it is; ``adjusted``, with its ``lower, upper, se``; ``n``; and
            ``difference, p_value, p_adjusted, significant`` against the other segments together,
            adjusted alike.

        See Also
        --------
        vs_rest : The same comparison, without the adjustment.
        rake : Weights that make the whole sample match the customer base.

        Notes
        -----
        The answers, recoded to -1, 0 and 1, are regressed on the segments and the covariates. A
        segment's adjusted score is its own, less what its mix of customers explains. A covariate
        is assumed to have the same effect in every segment. Do not adjust for what a segment
        itself brings about, such as waiting time.

        References
        ----------
        .. [1] Graubard, B. I. and Korn, E. L. (1999). Predictive margins with survey data.
           Biometrics, 55(2), 652-659.

        Examples
        --------
        The young rate higher here, and store a has more of them.

        >>> df = pd.DataFrame({"store": list("aabb"), "age": ["young", "old"] * 2})
        >>> df = df.assign(q7=[10, 7, 10, 7], people=[30, 10, 10, 30])
        >>> df.groupby("store").nps.adjust("age", frequency="people")[["nps", "adjusted"]]
                nps  adjusted
        store
        a      75.0      50.0
        b      25.0      50.0
        """
        return self._adjusted(covariates, correction=correction, column=column, **options)

    def _adjusted(
        self,
        covariates: Any,
        *,
        option: str = "covariates",
        correction: Correction | None = "holm",
        column: Any = None,
        **options: Unpack[_Adjusting],
    ) -> pd.DataFrame:
        """`adjust`, whose messages call the covariates `option`, as a report's must."""
        settings, tester = Settings.of(options), Settings.of(options, FOR_DIFFERENCES).estimator
        method = check_correction(correction)
        given = as_list(covariates)
        if not given or not all(isinstance(x, Hashable | pd.Series) for x in given):
            raise ColumnError(f"{spell(option)} takes the names of one or more columns, in a list.")
        extras = [Extra(option, x, rows=True) for x in given]
        names = [x.name if isinstance(x, pd.Series) else x for x in given]

        def compute(survey: Survey) -> Columns:
            labels, rows = segments_of(survey, "adjust"), survey.rows(*extras, pooled=True)
            if any(values.name == survey.column for values in rows.columns):
                raise ColumnError(
                    f"{quote(survey.column)} holds the ratings. Leave it out of {spell(option)}."
                )
            tally = rows.tally()
            if not settings.request.has_design:
                tally = replace(tally, design=None)
            return adjusted_columns(settings.estimator, tester, rows, tally, labels, method)

        return self._run(column, settings, compute, *extras, covariates=names, correction=method)

    @verb
    def nonresponse(
        self,
        column: ColumnNames | None = None,
        *,
        invited: "Column | float | Mapping[Any, float] | None" = None,
        gap: float = 0,
        benchmark: float = 0,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The response rate, and what the people who did not answer could do to the score.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings.
        invited : number, dict or label, optional
            How many people were asked in each segment: one number, a dict or a Series by segment,
            or a column that repeats the number on each of the segment's rows. With ``counts=``,
            the column is added up. By default, every row is an invitation, and a blank rating is
            someone who did not answer.
        gap : float, default=0
            How far you think that the silent people's score may be from the respondents', either
            way, in `units`. At 0, the interval allows for sampling error only.
        benchmark : float, default=0
            The score that the verdict is about, in `units`.
        **options

        Returns
        -------
        DataFrame
            ``nps, n, invited``; ``response_rate``, from 0 to 1; ``lower, upper``, the interval
            widened for `gap`; ``worst, best``, between which the score of everyone invited must
            lie; and ``tipping_gap``, the gap at which the interval first touches `benchmark`. That
            is 0 if it does already, and infinite if it does not and everyone answered.

        See Also
        --------
        rake : Weights that correct for the known differences between respondents and the rest.
        test : Whether the score differs from a benchmark, taking respondents as typical.

        Notes
        -----
        With the response rate r, everyone's score is r·nps + (1 - r)·(the silent people's score).
        ``worst`` and ``best`` count the silent as all detractors or all promoters. They count
        heads, so weights do not change them.

        References
        ----------
        .. [1] Manski, C. F. (1989). Anatomy of the selection problem. The Journal of Human
           Resources, 24(3), 343-360.

        Examples
        --------
        >>> ratings = pd.Series([10] * 120 + [8] * 40 + [3] * 40, name="q7")
        >>> ratings.nps.nonresponse(invited=1000, gap=20).round(1)
             nps    n  invited  response_rate  lower  upper  worst  best  tipping_gap
        q7  40.0  200     1000            0.2   12.4   66.4  -72.0  88.0         35.5
        """
        settings = Settings.of(options)
        units = settings.estimator.units
        allowed, null = check_gap(gap, units), check_benchmark(benchmark, units)
        named = isinstance(invited, Hashable) and not isinstance(invited, Real | None)
        extras = [Extra("invited", invited, rows=settings.request.counts is not None)] * named

        def compute(survey: Survey) -> Columns:
            heads = by_heads(tally := survey.tally())
            sizes = invited_of(invited, survey, tally, heads)
            return nonresponse_columns(settings.estimator, tally, heads, sizes, allowed, null)

        return self._run(column, settings, compute, *extras, gap=gap, benchmark=benchmark)

    def _composition(
        self, name: Hashable, *, column: Any = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """For a report: the shares of a column's categories, before and after weighting."""
        settings, extra = Settings.of(options), Extra("profile", name)
        return self._run(column, settings, lambda s: Part(*composition(s, extra)), extra)
