"""The verbs that describe each segment by itself."""

from typing import Any, Unpack

import numpy as np
import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._moments import net_score
from nps_pandas.accessor._base import Accessor, json_safe, tabulate
from nps_pandas.accessor._options import (
    ColumnNames,
    Frequency,
    Options,
    Ratings,
)
from nps_pandas.accessor._settings import Settings
from nps_pandas.accessor._verb import verb
from nps_pandas.inference._describe import Columns, interval_columns, summary_columns
from nps_pandas.ratings._scale import MISSING, READINGS
from nps_pandas.tally._survey import Survey


class _Diagnosing(Ratings, Frequency):
    """A design has no bearing on how values are read."""


class DescribingVerbs(Accessor):
    @verb
    def interval(
        self, column: ColumnNames | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The score of each segment, with its confidence interval.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        **options

        Returns
        -------
        DataFrame
            ``nps, lower, upper, n, detractors, passives, promoters, missing``, and ``n_eff``
            under a sample design. A segment without answers has n = 0 and NaN.

        See Also
        --------
        summary : The same, with shares, the margin of error and the standard error.
        test, difference, vs_rest : Whether a score, or a gap, is real.
        plot_intervals, report : The same as a picture.

        References
        ----------
        .. [1] Rocks, B. (2016). Interval estimation for the "Net Promoter Score". The American
           Statistician, 70(4), 365-372.
        .. [2] Korn, E. L. and Graubard, B. I. (1998). Confidence intervals for proportions with
           small expected number of positive counts estimated from survey data. Survey
           Methodology, 24(2), 193-201.

        Examples
        --------
        >>> df = pd.DataFrame({"store": list("aaabb"), "q7": [10, 9, 4, 8, None]})
        >>> df.groupby("store").nps.interval().round(1)
                nps  lower  upper  n  detractors  passives  promoters  missing
        store
        a      33.3  -51.3   84.7  3           1         0          2        0
        b       0.0  -60.0   60.0  1           0         1          0        1
        """
        settings = Settings.of(options)
        return self._run(
            column, settings, lambda s: interval_columns(settings.estimator, s.tally())
        )

    @verb
    def score(self, column: ColumnNames | None = None, **options: Unpack[Options]) -> Any:
        """The score alone: promoters less detractors, as a share of the answers.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        **options

        Returns
        -------
        float or Series
            A Series for groups or several columns; a DataFrame with ``as_index=False``.

        See Also
        --------
        interval : The score with its confidence interval.

        References
        ----------
        .. [1] Reichheld, F. F. (2003). The one number you need to grow. Harvard Business Review,
           81(12), 46-54.

        Examples
        --------
        >>> pd.Series([10, 9, 8, 3]).nps.score()
        25.0
        """
        settings = Settings.of(options)
        surveys, several = self._surveys(column, settings)

        def compute(survey: Survey) -> Columns:
            tally = survey.tally()
            score = net_score(tally.weights) * unit_factor(settings.estimator.units)
            return {"nps": np.where(tally.shown, score, np.nan)}

        frame = tabulate(surveys, several, settings, compute)
        if frame.shape[1] > 1:
            return frame
        labelled = surveys[0].groups.grouped or frame.index.name
        return frame["nps"] if labelled else float(frame["nps"].iloc[0])

    @verb
    def summary(
        self, column: ColumnNames | None = None, **options: Unpack[Options]
    ) -> pd.DataFrame:
        """The interval, with the shares and the quantities behind it.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        **options

        Returns
        -------
        DataFrame
            The columns of `interval`; ``detractor_share, passive_share, promoter_share`` from 0
            to 1; ``center``, the middle of the interval before clipping; ``margin``, the margin
            of error; ``variance``, of one answer recoded to -1, 0 or 1; ``se``, the score's
            standard error; and under a sample design, ``design_effect``.

        See Also
        --------
        interval : The score and its interval alone.
        plot_distribution : The shares as a picture.

        Examples
        --------
        >>> pd.Series([10, 9, 8, 3], name="q7").nps.summary()[["promoter_share", "variance"]]
            promoter_share  variance
        q7             0.5    0.6875
        """
        settings = Settings.of(options)
        return self._run(column, settings, lambda s: summary_columns(settings.estimator, s.tally()))

    @verb
    def categorize(self, column: ColumnNames | None = None, **options: Unpack[Ratings]) -> Any:
        """Each row's category.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        **options

        Returns
        -------
        Series or DataFrame
            An ordered categorical of detractor, passive and promoter, aligned with the rows.

        See Also
        --------
        diagnose : How each distinct value is read.

        Examples
        --------
        >>> pd.Series(["10 (Extremely likely)", "7", "N/A"]).nps.categorize().tolist()
        ['promoter', 'passive', nan]
        """
        surveys, several = self._surveys(column, Settings.of(options))
        source, columns = surveys[0].source, []
        for survey in surveys:
            codes = survey.categories(survey.column)
            codes[codes == MISSING] = -1
            values = pd.Categorical.from_codes(codes, pd.Index(READINGS[:3]), ordered=True)
            columns.append(pd.Series(values, index=source.data.index, name=survey.column))
        return source.in_callers_order(pd.concat(columns, axis=1) if several else columns[0])

    @verb
    def diagnose(
        self, column: ColumnNames | None = None, **options: Unpack[_Diagnosing]
    ) -> pd.DataFrame:
        """How each distinct value is read, over all rows. Bad values never raise here.

        Parameters
        ----------
        column : label or list of labels, optional
            The ratings. Found by name and content if not given.
        **options

        Returns
        -------
        DataFrame
            ``value``, ``count``, ``rating`` and ``read_as``: detractor, passive, promoter,
            missing or unreadable. Several columns add a first column, ``question``.

        See Also
        --------
        categorize : Each row's category.

        Examples
        --------
        >>> pd.Series(["9/10", "9/10", "7 or 8"]).nps.diagnose()
            value  count  rating     read_as
        0    9/10      2     9.0    promoter
        1  7 or 8      1     NaN  unreadable
        """
        surveys, several = self._surveys(column, Settings.of(options))
        names = [survey.column for survey in surveys]
        frames = [survey.describe() for survey in surveys]
        frame = pd.concat(frames, ignore_index=True)
        if several:
            frame.insert(0, "question", pd.Series(names).repeat([*map(len, frames)]).to_numpy())
        frame.attrs = {"column": json_safe(names if several else names[0])}
        return frame
