"""Coverage as a sum of multinomial probabilities over the outcomes of n answers."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nps_pandas._checks import check_whole
from nps_pandas._errors import NPSError, quote, spell
from nps_pandas._types import Floats, Ints
from nps_pandas.coverage._progress import Progress
from nps_pandas.coverage._simplex import check_shares, outcomes
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._methods import resolve_method
from nps_pandas.intervals._tails import TINY, likely_range, log_choose

MOST_ANSWERS = 1_000
# Intervals are closed: an end this near the true score covers it.
_TOUCHING = 1e-11
# Outcomes and distributions in one step. Together they bound the memory in use.
_OUTCOMES = 2_000
_DISTRIBUTIONS = 64


def check_size(n: object) -> int:
    """Return `n` if its outcomes are few enough to enumerate."""
    n = check_whole("n", n, 1)
    if n > MOST_ANSWERS:
        raise NPSError(
            f"Coverage is enumerated for up to {MOST_ANSWERS:,} answers, not {spell('n', n)}. "
            f"Study {spell('n', MOST_ANSWERS)}: coverage mostly nears the stated level as n grows."
        )
    return n


class Enumeration:
    """Sums over outcomes, for a fixed set of distributions of shape (J, 3)."""

    def __init__(self, shares: Floats) -> None:
        self._range = shares.min(axis=0), shares.max(axis=0)
        self._logs = np.column_stack([np.log(np.maximum(shares, TINY)), np.ones(len(shares))])
        self._scores = shares[:, 2] - shares[:, 0]
        # Distributions with one score share the outcomes that cover them: a matrix product.
        rounded = self._scores.round(13)
        order = np.argsort(rounded, kind="stable")
        self._groups = [
            same[start : start + _DISTRIBUTIONS]
            for same in np.split(order, np.flatnonzero(np.diff(rounded[order])) + 1)
            for start in range(0, len(same), _DISTRIBUTIONS)
        ]

    def outcomes(self, n: int) -> Ints:
        """All outcomes, but for those that together have under 1e-12 in every distribution."""
        counts = outcomes(n)
        first, last = likely_range(n, *self._range)
        return np.asarray(counts[((first <= counts) & (counts <= last)).all(axis=1)])

    def run(
        self, estimators: Sequence[IntervalEstimator], n: int, progress: Progress
    ) -> tuple[Floats, Floats]:
        """Coverage with shape (J, estimators), and each estimator's mean expected width."""
        coverage = np.zeros((len(self._scores), len(estimators)))
        width = np.zeros(len(estimators))
        for counts in _parts(self.outcomes(n)):
            lower, upper = np.stack([_bounds(each, counts) for each in estimators], axis=1)
            d, s, p = counts.T
            powers = np.stack([d, s, p, log_choose(d + s + p, s) + log_choose(d + p, p)])
            mass = np.zeros(len(counts))
            for group in self._groups:
                logs = self._logs[group] @ powers
                # exp is many times slower where it underflows.
                chance = np.exp(np.maximum(logs, -300, out=logs), out=logs)
                score = self._scores[group[0]]
                covers = (lower <= score + _TOUCHING) & (score - _TOUCHING <= upper)
                coverage[group] += chance @ covers.astype(np.float64).T
                mass += chance.sum(axis=0)
            width += (upper - lower) @ mass / len(self._scores)
            progress.advance(len(counts) * len(estimators))
        return np.minimum(coverage, 1), width


def _parts(counts: Ints) -> Iterator[Ints]:
    """Cut only where the passives change: an outcome and its mirror image share their work."""
    passives = counts[:, 1]
    yield from np.split(counts, np.unique(np.searchsorted(passives, passives[::_OUTCOMES]))[1:])


def _bounds(estimator: IntervalEstimator, counts: Ints) -> Floats:
    bounds = np.array(estimator._bounds(counts, estimator._alpha()))
    broken = ~(bounds[0] <= bounds[1] + _TOUCHING) | np.isinf(bounds).any(axis=0)
    if broken.any():
        raise NPSError(
            f"{estimator._label()} gave the bounds {quote(tuple(bounds[:, broken][:, 0]))} for the "
            f"counts {quote(tuple(counts[broken][0]))}. compute_bounds must give two numbers, the "
            "lower first, for every outcome."
        )
    return bounds


def probability(
    method: str | IntervalEstimator,
    shares: ArrayLike,
    n: int,
    *,
    confidence_level: float | None = None,
    progress: bool | None = None,
) -> Any:
    """The probability that a method's interval holds the population's score.

    Parameters
    ----------
    method : str or IntervalEstimator
        A name, the paper's notation, or an estimator, your own included.
    shares : array-like of shape (..., 3)
        The population's shares of detractors, passives and promoters.
    n : int
        The number of answers, up to 1,000.
    confidence_level : float, optional
        By default the estimator's own, which for a name is 0.95.
    progress : bool, optional
        Whether to draw a progress bar. By default, on a long run at a terminal or in a notebook.

    Returns
    -------
    float or ndarray of shape (...)

    Examples
    --------
    >>> round(probability("AW(3,T)", shares=(0.2, 0.3, 0.5), n=30), 4)
    0.9461
    """
    n = check_size(n)
    estimator = resolve_method(method, confidence_level=confidence_level)
    checked = check_shares("shares", shares)
    enumeration = Enumeration(checked.reshape(-1, 3))
    with Progress(len(enumeration.outcomes(n)), progress) as bar:
        coverage, _ = enumeration.run([estimator], n, bar)
    return coverage.item() if checked.ndim == 1 else coverage.reshape(checked.shape[:-1])
