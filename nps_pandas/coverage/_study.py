"""The coverage study and its rankings: Rocks (2016), sections 3.1 to 3.3."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nps_pandas._checks import check_probability
from nps_pandas._errors import NPSError, counted, listing, quote, spell
from nps_pandas._types import Floats
from nps_pandas.coverage._enumerate import Enumeration, check_size
from nps_pandas.coverage._progress import Progress
from nps_pandas.coverage._simplex import PAPER_STEPS, check_shares, simplex_lattice
from nps_pandas.coverage._weights import resolve_weights
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._methods import resolve_method

PAPER_METHODS = (
    "wald",
    "goodman",
    *(f"AW({weight},{shape})" for weight in ("2", "3", "z2") for shape in "ETU"),
    "Score(1)",
    "Score(2/3)",
    "Score(1/2)",
    "may_johnson",
    "iterative_score",
)

Method = str | IntervalEstimator
_KEYS = ["method", "confidence_level"]
_MEANS = ["coverage_simplex", "coverage_observed", "mae_simplex", "mae_observed", "width_simplex"]
_WEIGHTINGS = ("simplex", "observed")
# Coverages held at once, 40 MB, and estimators whose bounds are.
_MOST_CELLS = 5_000_000
_MOST_ESTIMATORS = 32


class Study:
    """The result of `study`, which is the only way to make one.

    Columns that end in ``_simplex`` count every distribution equally, and those that end in
    ``_observed`` use the study's weights.

    Examples
    --------
    >>> result = study(["wald", "AW(3,T)"], n=[10, 30], distributions=simplex_lattice(20))
    >>> result
    <Study of 2 methods, 2 sample sizes and 231 distributions>
    >>> result.summary()["rank_simplex"].to_dict()
    {'AW(3,T)': 1, 'wald': 2}
    """

    def __init__(self, rows: pd.DataFrame, distributions: int) -> None:
        self._rows = rows
        self._distributions = distributions

    def __repr__(self) -> str:
        return (
            f"<Study of {counted(self._rows['method'].nunique(), 'method')}, "
            f"{counted(self._rows['n'].nunique(), 'sample size')} and "
            f"{counted(self._distributions, 'distribution')}>"
        )

    def table(self) -> pd.DataFrame:
        """A row for each confidence level, n and method.

        Returns
        -------
        DataFrame
            `method`, `confidence_level`, `n`; mean coverage, `coverage_simplex` and
            `coverage_observed`; its mean distance from the level, `mae_simplex` and
            `mae_observed`; and the mean width, `width_simplex`.
        """
        return self._rows[[*_KEYS, "n", *_MEANS]].copy()

    def summary(self, n: int | Iterable[int] | None = None) -> pd.DataFrame:
        """A row for each method, the lowest weighted MAE first.

        Parameters
        ----------
        n : int or iterable of int, optional
            The sample sizes to summarise. By default, all in the study.

        Returns
        -------
        DataFrame
            Indexed by `method`, after `confidence_level` if there are several. It has the means
            over n of `table`'s columns; `lowest`, the least coverage anywhere; `below_90`, the
            share of distributions and sizes covered under 90% of the time; `rank_simplex` and
            `rank_observed`, by total MAE; and `mean_rank_simplex` and `mean_rank_observed`, the
            mean of the ranks at each n. Methods are ranked within a confidence level.
        """
        rows = self._select(n)
        for name in _WEIGHTINGS:
            errors = _comparable(rows[f"mae_{name}"])
            rows[f"mean_rank_{name}"] = errors.groupby([rows["confidence_level"], rows["n"]]).rank()
        grouped = rows.drop(columns="n").groupby(_KEYS[::-1], sort=False)
        summary = grouped.mean()
        summary["lowest"] = grouped["lowest"].min()
        for name in _WEIGHTINGS:
            errors = _comparable(summary[f"mae_{name}"])
            ranks = errors.groupby(level="confidence_level").rank(method="min")
            summary[f"rank_{name}"] = ranks.astype(np.int64)
        ranked = [f"{kind}_{name}" for kind in ("rank", "mean_rank") for name in _WEIGHTINGS]
        summary = summary.sort_values(["confidence_level", "rank_observed"], kind="stable")
        return _without_lone_level(summary[[*_MEANS, "lowest", "below_90", *ranked]])

    def best(self) -> pd.DataFrame:
        """The method with the lowest MAE at each n; of equals, the one listed first.

        Returns
        -------
        DataFrame
            Indexed by `n`, after `confidence_level` if there are several: `method_simplex`,
            `mae_simplex`, `method_observed` and `mae_observed`.
        """
        rows, columns = self._rows, {}
        for name in _WEIGHTINGS:
            errors = _comparable(rows[f"mae_{name}"])
            least = errors.groupby([rows["confidence_level"], rows["n"]]).idxmin()
            winners = rows.loc[least.to_numpy()].set_index(["confidence_level", "n"])
            columns[f"method_{name}"] = winners["method"]
            columns[f"mae_{name}"] = winners[f"mae_{name}"]
        return _without_lone_level(pd.DataFrame(columns))

    def _select(self, n: int | Iterable[int] | None) -> pd.DataFrame:
        if n is None:
            return self._rows.copy()
        wanted = _several("n", n, check_size)
        studied = self._rows["n"].unique()
        if absent := sorted(set(wanted) - set(studied)):
            raise NPSError(f"The study has no n of {listing(absent)}. It has {listing(studied)}.")
        return self._rows[self._rows["n"].isin(wanted)].copy()


def _comparable(errors: "pd.Series[float]") -> "pd.Series[float]":
    """Methods that cover the same outcomes must tie, whatever the rounding in their sums."""
    return errors.round(12)


def _without_lone_level(frame: pd.DataFrame) -> pd.DataFrame:
    several = frame.index.get_level_values("confidence_level").nunique() > 1
    return frame if several else frame.droplevel("confidence_level")


def _several(name: str, value: Any, check: Callable[[Any], Any] = lambda item: item) -> list[Any]:
    """One value or many, each checked as it is read: a huge range fails at its first bad value."""
    many = np.iterable(value) and not isinstance(value, str)
    values = [check(item) for item in (value if many else [value])]
    if not values:
        raise NPSError(f"{spell(name)} is empty. Give it at least one value.")
    return values


def _estimators(methods: Any, confidence_level: Any) -> list[tuple[str, IntervalEstimator]]:
    """Each method at each level, with its name in the results."""
    given = _several("methods", PAPER_METHODS if methods is None else methods)
    named = isinstance(methods, Mapping)
    levels: list[float | None] = [None]
    if confidence_level is not None:
        values = _several("confidence_level", confidence_level)
        levels = [*sorted({check_probability("confidence_level", value) for value in values})]
    entries = []
    for level in levels:
        for entry in given:
            estimator = resolve_method(methods[entry] if named else entry, confidence_level=level)
            estimator._alpha()  # refuses a bad level of the estimator's own, before any work
            entries.append((str(entry) if named else estimator._label(), estimator))
    uses = Counter((name, estimator.confidence_level) for name, estimator in entries)
    (name, _), most = uses.most_common(1)[0]
    if most > 1:
        raise NPSError(
            f"{most} methods are called {quote(name)}. Leave out the repeats, or give "
            f"{spell('methods')} a dict from your own names to the methods."
        )
    return entries


def _measures(coverage: Floats, level: float, weights: Floats, width: float) -> dict[str, float]:
    # The paper prints its MAE without the absolute value.
    error = np.abs(coverage - level)
    means = coverage.mean(), weights @ coverage, error.mean(), weights @ error, width
    # A coverage of exactly 90% is not below it.
    extremes = {"lowest": coverage.min(), "below_90": (coverage < 0.9 - 1e-12).mean()}
    return dict(zip(_MEANS, map(float, means), strict=True)) | extremes


def study(
    methods: Method | Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    n: int | Iterable[int] = range(5, 101, 5),
    confidence_level: float | Iterable[float] | None = None,
    distributions: ArrayLike | None = None,
    weights: str | ArrayLike = "stand_in",
    progress: bool | None = None,
) -> Study:
    """Work out the exact coverage of methods, over sample sizes and distributions.

    With no arguments this is the paper's design.

    Parameters
    ----------
    methods : method, list of methods or dict of them, optional
        Names, the paper's notation, or estimators, your own included. A dict's keys name them in
        the results. By default, `PAPER_METHODS`.
    n : int or iterable of int, default=range(5, 101, 5)
        Sample sizes, up to 1,000.
    confidence_level : float or iterable of float, optional
        By default each estimator's own, which for a name is 0.95.
    distributions : array-like of shape (n_distributions, 3), optional
        Shares of detractors, passives and promoters. By default,
        ``simplex_lattice(400, size=10_000, random_state=0)``.
    weights : {"stand_in", "uniform"}, DataFrame or array-like, default="stand_in"
        For the ``_observed`` columns: `stand_in_weights`; equal weights; a table of your own
        segments, for `kernel_weights`; or one number for each distribution.
    progress : bool, optional
        Whether to draw a progress bar. By default, on a long run at a terminal or in a notebook.

    Returns
    -------
    Study

    Examples
    --------
    >>> result = study(["wald", "AW(3,T)"], n=5, distributions=simplex_lattice(400))
    >>> result.table()[["method", "n", "coverage_simplex"]].round(4)
        method  n  coverage_simplex
    0     wald  5            0.7721
    1  AW(3,T)  5            0.9515
    """
    sizes = sorted(set(_several("n", n, check_size)))
    entries = _estimators(methods, confidence_level)
    if distributions is None:
        distributions = simplex_lattice(PAPER_STEPS, size=10_000, random_state=0)
    shares = check_shares("distributions", distributions).reshape(-1, 3)
    weight = resolve_weights(weights, shares)

    enumeration = Enumeration(shares)
    together = min(max(_MOST_CELLS // len(shares), 1), _MOST_ESTIMATORS)
    work = len(entries) * sum(len(enumeration.outcomes(size)) for size in sizes)
    rows = []
    with Progress(work, progress) as bar:
        for size in sizes:
            for start in range(0, len(entries), together):
                names, estimators = zip(*entries[start : start + together], strict=True)
                coverage, width = enumeration.run(estimators, size, bar)
                for column, (name, estimator) in enumerate(zip(names, estimators, strict=True)):
                    level = float(estimator.confidence_level)
                    measures = _measures(coverage[:, column], level, weight, width[column])
                    rows.append({"method": name, "confidence_level": level, "n": size} | measures)
    table = pd.DataFrame(rows).sort_values("confidence_level", kind="stable", ignore_index=True)
    return Study(table, len(shares))
