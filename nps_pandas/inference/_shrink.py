"""A league table: shrunken scores and ranks, with their intervals."""

import numpy as np

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError, spell, warn
from nps_pandas._moments import normal_quantile, total
from nps_pandas._types import Floats, Ints
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.inference._shrink_model import EDGES, MOST_ANSWERS, STEP, fit_posterior
from nps_pandas.tally._tally import Tally

_DRAWS, _MOST_SIMULATED = 4_000, 2_000
_MOST_OVERLAP = 1.5  # segments for each respondent, on average


def shrink_columns(tally: Tally, alpha: float, units: str, clustered: bool = False) -> Columns:
    """The result of ``shrink``. It is `clustered` if ``clusters`` was given."""
    if tally.design is not None and tally.design.clusters and tally.design.shares_clusters():
        if tally.respondents is None or clustered:
            raise NPSError(
                "shrink treats segments as independent, but these share clusters. Use vs_rest or "
                f"pairwise, which allow for that, or give {spell('clusters')} within segments."
            )
        if tally.headcount.sum() > _MOST_OVERLAP * tally.design.clusters:
            warn(
                "shrink treats segments as independent, but many respondents are in several. To "
                "compare segments, use vs_rest or pairwise, which allow for that."
            )
    sample, factor = estimates_of(tally), unit_factor(units)
    counts, census = sample.counts(alpha)
    counts = counts.astype(np.float64)
    counts[census] = MOST_ANSWERS * sample.weights[census] / total(sample.weights[census])[:, None]
    shown = sample.shown
    results = np.full((6, len(tally)), np.nan)
    if shown.any():
        # Segments that are alike are fitted once, and the order of the segments is no matter.
        rows, kind, times = np.unique(
            np.c_[counts, tally.n][shown], axis=0, return_inverse=True, return_counts=True
        )
        kind = kind.ravel()
        posterior = fit_posterior(rows[:, :3], rows[:, 3], times)
        fitted = np.array(
            [posterior.mean(), posterior.quantile(alpha / 2), posterior.quantile(1 - alpha / 2)]
        )
        estimates = np.where(census[shown], sample.nps[shown], fitted[:, kind])
        rank = _rank(estimates[0])
        best, worst = _rank_bounds(posterior.distribution(), fitted, times, alpha)[:, kind]
        results[:3, shown] = estimates * factor
        results[3:, shown] = rank, np.minimum(best, rank), np.maximum(worst, rank)
    scores = dict(zip(("shrunk", "lower", "upper"), results[:3], strict=True))
    ranks = dict(zip(("rank", "rank_lower", "rank_upper"), results[3:], strict=True))
    return {"nps": sample.nps * factor} | scores | {"n": tally.n} | ranks


def _rank(scores: Floats) -> Ints:
    """1 for the highest; equal scores share the better rank."""
    rounded = -scores.round(12)
    return np.searchsorted(np.sort(rounded), rounded) + 1


def _rank_bounds(distribution: Floats, fitted: Floats, times: Ints, alpha: float) -> Floats:
    """The central interval of the rank of each kind of segment, from seeded draws."""
    size = int(times.sum())
    draws = _DRAWS if size <= _MOST_SIMULATED else max(2_000_000 // size, 4)
    scores = _draw(distribution, fitted, times, alpha, draws)
    if size > _MOST_SIMULATED:
        # Among so many, a score all but fixes the rank: the expected number of scores above it.
        pooled = np.sort(scores, axis=None)
        above = (len(pooled) - np.searchsorted(pooled, fitted[[2, 1]])) / draws
        return np.array([np.floor(above[0]) + 1, np.minimum(np.ceil(above[1]) + 1, size)])
    owner = np.repeat(np.arange(len(times)), times)
    placings = owner[np.argsort(-scores.T)] * size + np.arange(size)
    chance = np.bincount(placings.ravel(), minlength=len(times) * size).reshape(-1, size).cumsum(1)
    chance = chance / chance[:, -1:]
    return np.asarray(np.sum([chance <= alpha / 2, chance < 1 - alpha / 2], axis=2) + 1.0)


def _draw(distribution: Floats, fitted: Floats, times: Ints, alpha: float, draws: int) -> Floats:
    """Scores from the posteriors, with a row for each segment."""
    random = np.random.default_rng(0)
    mean, lower, upper = fitted
    sd = (upper - lower) / (2 * normal_quantile(alpha))
    # A posterior too narrow for the grid to show comes from so many answers that it is normal.
    return np.concatenate(
        [
            random.normal(mean[kind], sd[kind], (count, draws))
            if sd[kind] < STEP
            else np.interp(random.random((count, draws)), distribution[kind], EDGES)
            for kind, count in enumerate(times)
        ]
    )
