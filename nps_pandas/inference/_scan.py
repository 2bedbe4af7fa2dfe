"""The chance that a steady series shows a step or a drift as large as the largest one seen.

A step has one parameter more than a drift, its date, so a drift's z² counts with Akaike's 2 added.
The largest reaches c if the drift's |z| reaches d = √(c² - 2), or if a step starts a run of steps
that reach c while the drift does not:

    P = 2Φ(-d) + Σ over steps of 2Φ(-c) · P(it starts a run) · P(|drift| < d, given the step at c).

Neighbouring steps behave as a random walk, for which the share that start a run is Siegmund's
(1988) approximation. It is at most the share whose neighbour falls short (Hunter 1976).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, owens_t

from nps_pandas._moments import divide, normal_quantile
from nps_pandas._types import Bools, Floats, Ints

DATE_PENALTY = 2.0
_HALVINGS = 24


@dataclass(frozen=True)
class Scan:
    """The correlations among each segment's contrasts. NaN stands for no such partner."""

    segment: Ints  # of each step
    neighbour: Floats  # each step's, with the step before it
    with_drift: Floats
    has_drift: Bools  # each segment

    def p_value(self, largest: Floats) -> Floats:
        """The chance that each segment's largest statistic reaches `largest`."""
        drift = drift_threshold(largest)
        c, d, r = largest[self.segment], drift[self.segment], self.with_drift
        spread = np.sqrt(1 - r * r)
        unseen = ndtr((d - r * c) / spread) - ndtr((-d - r * c) / spread)
        terms = 2 * ndtr(-c) * _starts_run(c, self.neighbour) * np.where(np.isnan(r), 1, unseen)
        chance = np.bincount(self.segment, terms, len(largest)) + 2 * ndtr(-drift) * self.has_drift
        return np.asarray(np.minimum(chance, 1))

    def critical_value(self, alpha: float) -> Floats:
        """The c at which each segment's p-value is `alpha`, between one test's and Bonferroni's."""
        tests = np.bincount(self.segment, minlength=len(self.has_drift)) + 1
        low = normal_quantile(np.full(len(tests), alpha))
        high = np.sqrt(normal_quantile(alpha / tests) ** 2 + DATE_PENALTY)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            short = self.p_value(middle) >= alpha
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray(high)


def drift_threshold(c: Floats) -> Floats:
    """The z of a drift that counts as much as a step's z of `c`."""
    return np.asarray(np.sqrt(np.maximum(c * c - DATE_PENALTY, 0)))


def _starts_run(c: Floats, rho: Floats) -> Floats:
    """Of the steps that reach c, the share that are the first of a run."""
    c = np.clip(c, 1e-6, 30)
    half = c * np.sqrt((1 - rho) / (2 * rho)) + 1e-12
    nu = (ndtr(half) - 0.5) / half / (half * ndtr(half) + np.exp(_log_density(half)))
    walk = 2 * half**2 * nu * np.exp(_log_density(c) - log_ndtr(-c)) / c
    pair = divide(2 * owens_t(c, np.sqrt((1 - rho) / (1 + rho))), ndtr(-c))
    return np.where(np.isnan(rho), 1, np.minimum(walk, pair))


def _log_density(z: Floats) -> Floats:
    return np.asarray(-z * z / 2 - np.log(2 * np.pi) / 2)
