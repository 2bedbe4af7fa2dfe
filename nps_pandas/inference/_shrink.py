"""Empirical Bayes scores and ranks, under a Dirichlet-multinomial model of the segments.

Each segment's shares are drawn from Dirichlet(κμ). μ is fitted by marginal likelihood. So is κ
in effect, but we average over it instead of taking the peak: with few or similar segments the
peak is at infinity, where every interval would have no width.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, digamma, gammaln, softmax

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError, spell
from nps_pandas._moments import net_score, total, variance
from nps_pandas._types import Floats, Ints
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.tally._tally import Tally

_LEAST_KAPPA, _NODES, _NEGLIGIBLE = 0.25, 25, 12.0
_TOLERANCE, _MOST_STEPS = 1e-7, 200
_MEAN_PRIOR = 0.5  # answers added to each category, so that μ stays inside the simplex
_CENSUS = 1e7  # stands in for an infinite n_eff in the likelihood
_DRAWS, _MOST_SIMULATED = 4_000, 2_000


class Posterior(NamedTuple):
    """Each segment's score from -1 to 1, as a beta distribution."""

    mean: Floats
    spread: Floats  # its variance
    strength: float  # κ: how many answers the other segments are worth

    def shape(self) -> tuple[Floats, Floats]:
        share = (1 + self.mean) / 2
        size = np.maximum(share * (1 - share) / (self.spread / 4) - 1, 1e-3)
        return np.maximum(share * size, 1e-9), np.maximum((1 - share) * size, 1e-9)

    def quantile(self, level: float) -> Floats:
        pairs, position = np.unique(np.c_[self.shape()], axis=0, return_inverse=True)
        return np.asarray(2 * betaincinv(pairs[:, 0], pairs[:, 1], level) - 1)[position.ravel()]


def fit_posterior(counts: Floats) -> Posterior:
    """Shrink segments with counts of shape (S, 3), none empty."""
    distinct, position, times = np.unique(counts, axis=0, return_inverse=True, return_counts=True)
    n = total(distinct)
    likelihood = _Likelihood(distinct, times)
    typical = float(np.median(total(counts)))
    low, high = np.log(_LEAST_KAPPA), np.log(1e3 * max(n.max(), 10))
    for _ in range(3):  # close in on the values of κ that matter
        logs = np.linspace(low, high, _NODES)
        kappas = np.exp(logs)
        fits = [likelihood.profile(kappa) for kappa in kappas]
        # The prior makes a typical segment's shrinkage, κ/(κ + n), uniform.
        height = np.array([fit[0] for fit in fits]) + logs - 2 * np.log(kappas + typical)
        live = np.flatnonzero(height > height.max() - _NEGLIGIBLE)
        if len(live) > _NODES // 2:
            break
        low, high = logs[max(live[0] - 1, 0)], logs[min(live[-1] + 1, _NODES - 1)]
    chances = softmax(height)
    mean, square = np.zeros((2, len(distinct)))
    for chance, kappa, (_, center) in zip(chances, kappas, fits, strict=True):
        updated = distinct + kappa * center
        # What is not known about μ comes through in proportion to the shrinkage.
        doubt = variance(center) / (times @ (n * (kappa + 1) / (n + kappa)) + 1)
        spread = variance(updated) / (n + kappa + 1) + (kappa / (n + kappa)) ** 2 * doubt
        mean += chance * net_score(updated)
        square += chance * (spread + net_score(updated) ** 2)
    spread = np.maximum(square - mean**2, 1e-14)
    return Posterior(
        mean[position.ravel()], spread[position.ravel()], float(np.exp(chances @ logs))
    )


def shrink_columns(tally: Tally, alpha: float, units: str) -> Columns:
    """The result of ``shrink``."""
    if tally.design is not None and tally.design.clusters and tally.design.shares_clusters():
        raise NPSError(
            "shrink treats segments as independent, but these share clusters. Use vs_rest or "
            f"pairwise, which allow for that, or give {spell('clusters')} that lie within segments."
        )
    sample, factor = estimates_of(tally), unit_factor(units)
    counts, census = sample.counts(alpha)
    counts = counts.astype(np.float64)
    counts[census] = _CENSUS * sample.weights[census] / total(sample.weights[census])[:, None]
    shown = sample.shown
    results = np.full((6, len(tally)), np.nan)
    if shown.any():
        posterior = fit_posterior(counts[shown])
        known, score = census[shown], sample.nps[shown]
        shrunk, lower, upper = (
            np.where(known, score, estimate)
            for estimate in (
                posterior.mean,
                posterior.quantile(alpha / 2),
                posterior.quantile(1 - alpha / 2),
            )
        )
        rank = _rank(shrunk)
        best, worst = _rank_bounds(posterior, lower, upper, alpha)
        results[:3, shown] = np.array([shrunk, lower, upper]) * factor
        results[3:, shown] = rank, np.minimum(best, rank), np.maximum(worst, rank)
    scores = dict(zip(("shrunk", "lower", "upper"), results[:3], strict=True))
    ranks = dict(zip(("rank", "rank_lower", "rank_upper"), results[3:], strict=True))
    return {"nps": sample.nps * factor} | scores | {"n": tally.n} | ranks


def _rank(scores: Floats) -> Ints:
    """1 for the highest; equal scores share the better rank."""
    rounded = -scores.round(12)
    return np.searchsorted(np.sort(rounded), rounded) + 1


def _rank_bounds(
    posterior: Posterior, lower: Floats, upper: Floats, alpha: float
) -> tuple[Floats, Floats]:
    """Central intervals of the ranks, from seeded draws. The order of the segments is no matter."""
    size = len(lower)
    pairs, kind = np.unique(np.c_[posterior.shape()], axis=0, return_inverse=True)
    kind = kind.ravel()
    owner = np.sort(kind)
    draws = _DRAWS if size <= _MOST_SIMULATED else max(2_000_000 // size, 4)
    scores = (
        2 * np.random.default_rng(0).beta(pairs[owner, 0], pairs[owner, 1], size=(draws, size)) - 1
    )
    if size > _MOST_SIMULATED:
        # Among so many, a score all but fixes the rank: the expected number of scores above it.
        pooled = np.sort(scores, axis=None)
        above = [(len(pooled) - np.searchsorted(pooled, end)) / draws for end in (upper, lower)]
        return np.floor(above[0]) + 1, np.minimum(np.ceil(above[1]) + 1, size)
    times = np.bincount((owner[np.argsort(-scores)] * size + np.arange(size)).ravel())
    chance = np.pad(times, (0, len(pairs) * size - len(times))).reshape(-1, size).cumsum(axis=1)
    chance = chance / chance[:, -1:]
    return (chance <= alpha / 2).sum(axis=1)[kind] + 1, (chance < 1 - alpha / 2).sum(axis=1)[
        kind
    ] + 1


class _Likelihood:
    """The marginal log-likelihood, which needs only how often each count occurs in each column."""

    def __init__(self, distinct: Floats, times: Ints) -> None:
        self.columns = []
        for column in (*distinct.T, total(distinct)):
            values, position = np.unique(column, return_inverse=True)
            self.columns.append((values, np.bincount(position, times)))
        pooled = times @ distinct + _MEAN_PRIOR
        self.center: Floats = pooled / pooled.sum()

    def profile(self, kappa: float) -> tuple[float, Floats]:
        """Its greatest value for a κ, and the μ that gives it, by Minka's (2000) fixed point."""
        for _ in range(_MOST_STEPS):
            pulls = _MEAN_PRIOR + np.array(
                [
                    prior * (times * (digamma(values + prior) - digamma(prior))).sum()
                    for prior, (values, times) in zip(
                        kappa * self.center, self.columns, strict=False
                    )
                ]
            )
            last, self.center = self.center, pulls / pulls.sum()
            if np.abs(self.center - last).max() < _TOLERANCE:
                break
        terms = [
            (times * (gammaln(values + prior) - gammaln(prior))).sum()
            for prior, (values, times) in zip(
                [*kappa * self.center, kappa], self.columns, strict=True
            )
        ]
        return sum(terms[:3]) - terms[3] + _MEAN_PRIOR * np.log(self.center).sum(), self.center
