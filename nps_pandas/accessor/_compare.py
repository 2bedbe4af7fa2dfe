"""The verbs that test and compare."""

from collections.abc import Hashable
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, NPSError, listing, quote, spell
from nps_pandas._types import Ints
from nps_pandas.accessor._base import Accessor, Part, json_safe
from nps_pandas.accessor._options import (
    ColumnNames,
    Correction,
    Counting,
    Level,
    Method,
    Options,
    Rowwise,
)
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.inference._benchmark import benchmark_columns, check_benchmark
from nps_pandas.inference._compare import against_rest, compare_segments, every_pair
from nps_pandas.inference._describe import Columns, interval_columns
from nps_pandas.inference._letters import letters
from nps_pandas.inference._p_value import check_correction
from nps_pandas.inference._paired import paired_columns
from nps_pandas.inference._shrink import shrink_columns
from nps_pandas.ratings._scale import MISSING
from nps_pandas.tally._request import Extra
from nps_pandas.tally._survey import Survey


class _Paired(Rowwise, Method, Level):
    """Counts cannot say who gave which pair of ratings."""


class _Shrinking(Counting, Level):
    """The model is its own method."""


class ComparingVerbs(Accessor):
    @verb
    def test(
        self,
        benchmark: float = 0,
        alternative: Literal["two-sided", "greater", "less"] = "two-sided",
        *,
        correction: Correction | None = None,
        column: ColumnNames | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Test each segment's score against a benchmark.

        Parameters
        ----------
        benchmark : float, default=0
            A known score, in `units`.
        alternative : {"two-sided", "greater", "less"}, default="two-sided"
            A one-sided test gives a one-sided interval.
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, optional
            How p-values allow for the number of segments. By default, each is a test by itself.
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            The columns of `interval`, ``p_value`` and ``significant``. A result is significant
            just when its interval leaves out the benchmark. A `correction` adds ``p_adjusted``,
            which ``significant`` then follows.

        See Also
        --------
        interval : The score and its interval alone.
        difference : Against another segment, whose score is uncertain too.

        References
        ----------
        .. [1] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
           Statistician, 70(4), 365-372.
        .. [2] Holm, S. (1979). A simple sequentially rejective multiple test procedure.
           Scandinavian Journal of Statistics, 6(2), 65-70.

        Examples
        --------
        >>> ratings = pd.Series([3] * 16 + [8] * 30 + [10] * 61)
        >>> ratings.nps.test(20, "greater")["p_value"].round(3).item()
        0.002
        """
        settings = Settings.of(options)
        null = check_benchmark(benchmark, settings.estimator.units)
        name = None if correction is None else check_correction(correction)
        return self._run(
            column,
            settings,
            lambda s: benchmark_columns(settings.estimator, s.tally(), null, alternative, name),
            benchmark=benchmark,
            alternative=alternative,
            **({} if name is None else {"correction": name}),
        )

    @verb
    def difference(
        self,
        a: Hashable,
        b: Hashable,
        *,
        column: ColumnNames | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The score of segment `a` less that of segment `b`.

        Parameters
        ----------
        a, b : label
            Two segments; tuples where there are several keys.
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            One row: ``difference, lower, upper, p_value, significant, n_a, n_b``.

        See Also
        --------
        pairwise, vs_rest : Many differences, with a correction for their number.
        paired : Two ratings by the same people.

        References
        ----------
        .. [1] Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect
           measures: a general approach. Statistics in Medicine, 27(10), 1693-1702.

        Examples
        --------
        >>> df = pd.DataFrame({"app": ["x"] * 20 + ["y"] * 20, "q": [10] * 25 + [5] * 15})
        >>> df.groupby("app").nps.difference("x", "y")[["difference", "significant"]]
             difference  significant
        a b
        x y       150.0         True
        """
        settings = Settings.of(options, FOR_DIFFERENCES)

        def compute(survey: Survey) -> Part:
            tally, index = survey.tally(), segments_of(survey, "difference")
            first, second = _locate(index, a), _locate(index, b)
            if first == second:
                raise NPSError(f"Both sides are {quote(a)}. Name two different segments.")
            columns = compare_segments(settings.estimator, tally, first, second)
            return Part(columns, _pairs(index, first, second))

        try:
            return self._run(column, settings, compute)
        except NPSError as error:
            if type(error) not in (NPSError, ColumnError) or not self._are_columns(a, b, settings):
                raise
            raise ColumnError(
                f"difference compares two segments, but {quote(a)} and {quote(b)} are columns. For "
                f"two ratings by the same people, use paired({quote(b)}, {quote(a)})."
            ) from error

    def _are_columns(self, a: Hashable, b: Hashable, settings: Settings) -> bool:
        try:
            for survey in self._surveys([a, b], settings)[0]:
                survey.source.values("column", survey.column)
        except (NPSError, TypeError):
            return False
        return True

    @verb
    def pairwise(
        self,
        correction: Correction | None = "holm",
        *,
        column: ColumnNames | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The difference of every pair of segments that have a score, up to 1,000 segments.

        Parameters
        ----------
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            How p-values allow for the number of pairs. The intervals are per comparison.
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            A row a pair, as `difference`, with ``p_adjusted``, which ``significant`` follows.

        See Also
        --------
        letters : The same verdicts, with a row a segment.
        vs_rest : One test a segment.

        References
        ----------
        .. [1] Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect
           measures: a general approach. Statistics in Medicine, 27(10), 1693-1702.
        .. [2] Holm, S. (1979). A simple sequentially rejective multiple test procedure.
           Scandinavian Journal of Statistics, 6(2), 65-70.
        .. [3] Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a
           practical and powerful approach to multiple testing. Journal of the Royal Statistical
           Society B, 57(1), 289-300.

        Examples
        --------
        >>> from nps_pandas.datasets import make_survey
        >>> len(make_survey().groupby("region").nps.pairwise())
        6
        """
        settings, name = Settings.of(options, FOR_DIFFERENCES), check_correction(correction)

        def compute(survey: Survey) -> Part:
            tally, index = survey.tally(), segments_of(survey, "pairwise")
            first, second, columns = every_pair(settings.estimator, tally, name)
            return Part(columns, _pairs(index, first, second))

        return self._run(column, settings, compute, correction=name)

    @verb
    def vs_rest(
        self,
        correction: Correction | None = "holm",
        *,
        column: ColumnNames | None = None,
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """Each segment's score less that of all the other segments' answers together.

        Parameters
        ----------
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
            How p-values allow for the number of segments. The intervals are per comparison.
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            A row a segment, as `difference`, with ``p_adjusted``, which ``significant`` follows.

        See Also
        --------
        pairwise : Each segment against each other one.
        shrink : A league table of the segments.

        References
        ----------
        .. [1] Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect
           measures: a general approach. Statistics in Medicine, 27(10), 1693-1702.
        .. [2] Holm, S. (1979). A simple sequentially rejective multiple test procedure.
           Scandinavian Journal of Statistics, 6(2), 65-70.
        .. [3] Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a
           practical and powerful approach to multiple testing. Journal of the Royal Statistical
           Society B, 57(1), 289-300.

        Examples
        --------
        >>> from nps_pandas.datasets import make_survey
        >>> make_survey().groupby("company").nps.vs_rest().loc["Rowan", ["n_a", "n_b"]].tolist()
        [...10..., ...4990...]
        """
        settings, name = Settings.of(options, FOR_DIFFERENCES), check_correction(correction)

        def compute(survey: Survey) -> Part:
            tally, index = survey.tally(pooled=True), segments_of(survey, "vs_rest")
            return Part(against_rest(settings.estimator, tally, name), index)

        return self._run(column, settings, compute, correction=name)

    @verb
    def letters(
        self,
        column: ColumnNames | None = None,
        *,
        correction: Correction | None = "holm",
        **options: Unpack[Options],
    ) -> pd.DataFrame:
        """The intervals, with letters: segments that share no letter differ by `pairwise`.

        Parameters
        ----------
        column : label or list of labels, optional
        correction : {"holm", "benjamini_hochberg", "bonferroni", "none"}, default="holm"
        **options

        Returns
        -------
        DataFrame
            The columns of `interval`, and ``letters``, which is missing where the score is.

        See Also
        --------
        pairwise : The differences and p-values behind the letters.

        References
        ----------
        .. [1] Piepho, H.-P. (2004). An algorithm for a letter-based representation of all-pairwise
           comparisons. Journal of Computational and Graphical Statistics, 13(2), 456-466.

        Examples
        --------
        >>> df = pd.DataFrame({"app": ["x"] * 20 + ["y"] * 20, "q": [10] * 25 + [5] * 15})
        >>> df.groupby("app").nps.letters()["letters"].tolist()
        ['a', 'b']
        """
        settings, name = Settings.of(options), check_correction(correction)
        tester = Settings.of(options, FOR_DIFFERENCES).estimator

        def compute(survey: Survey) -> Part:
            tally, index = survey.tally(), segments_of(survey, "letters")
            columns = interval_columns(settings.estimator, tally)
            first, second, pairs = every_pair(tester, tally, name)
            columns["letters"] = letters(columns["nps"], first, second, pairs["significant"])
            return Part(columns, index)

        return self._run(column, settings, compute, correction=name, test_method=tester._label())

    @verb
    def paired(self, before: Hashable, after: Hashable, **options: Unpack[_Paired]) -> pd.DataFrame:
        """The score of `after` less that of `before`, two ratings by the same people.

        Parameters
        ----------
        before, after : label
            Two rating columns: two waves, or two brands.
        **options

        Returns
        -------
        DataFrame
            A row a segment, as `difference`, from the complete pairs; and ``incomplete``, the
            number of people who gave only one of the two ratings.

        See Also
        --------
        difference : Two groups of different people.
        trend : A row for each answer, with ``respondent`` to say who gave it.

        References
        ----------
        .. [1] Tango, T. (1998). Equivalence test and confidence interval for the difference in
           proportions for the paired-sample design. Statistics in Medicine, 17(8), 891-908.
        .. [2] Zou, G. Y. and Donner, A. (2008). Construction of confidence limits about effect
           measures: a general approach. Statistics in Medicine, 27(10), 1693-1702.

        Examples
        --------
        >>> df = pd.DataFrame({"may": [5, 7, 8, 9, 6], "june": [7, 9, 9, 9, None]})
        >>> df.nps.paired("may", "june")[["difference", "n_a", "incomplete"]]
              difference  n_a  incomplete
        june        75.0    4           1
        """
        settings = Settings.of(options, FOR_DIFFERENCES)
        if not (isinstance(before, Hashable) and isinstance(after, Hashable)) or before == after:
            raise ColumnError("paired takes the names of two different rating columns.")

        def compute(survey: Survey) -> Columns:
            survey.source.values("before", before)
            earlier = survey.categories(before)
            joint = survey.tally(earlier, 4, complete=earlier < MISSING)
            return paired_columns(settings.estimator, joint, survey.request.respondent is not None)

        frame = self._run(after, settings, compute, Extra("before", before))
        frame.attrs["column"] = json_safe([before, after])
        return frame

    @verb
    def shrink(
        self, column: ColumnNames | None = None, **options: Unpack[_Shrinking]
    ) -> pd.DataFrame:
        """A fair league table: each score drawn towards the others' as far as its sample is small.

        Parameters
        ----------
        column : label or list of labels, optional
        **options

        Returns
        -------
        DataFrame
            ``nps``; ``shrunk`` with its ``lower`` and ``upper``; ``n``; and ``rank``, 1 for the
            highest, with the interval from ``rank_lower`` to ``rank_upper``.

        See Also
        --------
        vs_rest : Which segments really differ from the others.
        nps_pandas.EmpiricalBayesNPS : The same model, as an estimator.

        References
        ----------
        .. [1] Fay, R. E. and Herriot, R. A. (1979). Estimates of income for small places: an
           application of James-Stein procedures to census data. Journal of the American Statistical
           Association, 74(366), 269-277.
        .. [2] Goldstein, H. and Spiegelhalter, D. J. (1996). League tables and their limitations:
           statistical issues in comparisons of institutional performance. Journal of the Royal
           Statistical Society A, 159(3), 385-443.

        Examples
        --------
        >>> from nps_pandas.datasets import make_survey
        >>> make_survey().groupby("company").nps.shrink()["rank"].idxmax()
        'Elm'
        """
        settings = Settings.of(options)
        estimator = settings.estimator

        def compute(survey: Survey) -> Part:
            tally, index = survey.tally(), segments_of(survey, "shrink")
            clustered = survey.request.clusters is not None
            columns = shrink_columns(tally, estimator._alpha(), estimator.units, clustered)
            for name in ("rank", "rank_lower", "rank_upper"):
                columns[name] = pd.array(columns[name], dtype="Int64")
            return Part(columns, index)

        return self._run(column, settings, compute, method="empirical_bayes")


def segments_of(survey: Survey, name: str) -> pd.Index:
    """The segments, for a verb that has no meaning without them."""
    if survey.groups.index is None:
        raise NPSError(f"{name} compares segments. Group the data first, or pass {spell('by')}.")
    return survey.groups.index


def _locate(index: pd.Index, label: Any) -> Ints:
    positions = np.arange(len(index))
    try:
        if isinstance(index, pd.MultiIndex):
            found = positions[[row == label for row in index]]
            found = found if len(found) else positions[index.get_loc(tuple(label))]
        elif pd.api.types.is_scalar(label) and pd.isna(label):
            found = positions[index.isna()]
        else:
            found = positions[index.get_loc(label)]
    except (KeyError, TypeError, pd.errors.InvalidIndexError):
        found = positions[:0]
    if np.size(found) != 1:
        raise NPSError(f"{quote(label)} is not one segment. Use one of {listing(index, 20)}.")
    return np.atleast_1d(found)


def _pairs(index: pd.Index, first: Ints, second: Ints) -> pd.MultiIndex:
    labels = index.to_flat_index()
    return pd.MultiIndex.from_arrays([labels.take(first), labels.take(second)], names=["a", "b"])
