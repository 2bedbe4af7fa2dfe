"""Exact tail probabilities of Tango's statistic, in about √n terms rather than n².

T(Δ) falls as Δ rises, and rises when any one answer moves up a category. Both follow from
T² = n·λ·(NPS - Δ), where λ, the slope of the profile log-likelihood, has the sign of NPS - Δ
and moves with it. So among the outcomes with k promoters and detractors together, those with
T(Δ) ≤ -t are the ones with at most c(k) promoters, and c rises by 0 or 1 with each k.

c comes from turning the statistic round. With u = Δ - NPS > 0, T(Δ) = -t needs the variance
v = n·u²/t². The likelihood's quadratic is linear in k, and gives that variance at

    k/n = v + Δ² + uΔ(1 - (1 - Δ²)/v).
"""

from functools import lru_cache

import numpy as np
from scipy.special import betainc, gammaln

from nps_pandas._types import Array, Floats, Ints
from nps_pandas.intervals._iterative import ExtremeShare

# A count falls outside `likely_range` with at most this probability.
NEGLECTED = 1e-13
# Stands in for a share or a variance of 0, under a logarithm or a fraction bar.
TINY = 1e-200


def statistic(d: Array, s: Array, p: Array, delta: Floats) -> Floats:
    """T(Δ) = (NPS - Δ)/√((t(Δ) - Δ²)/n), for counts d, s and p."""
    n = d + s + p
    extreme_share = ExtremeShare(d / n, s / n, p / n)
    variance = np.maximum(extreme_share(delta)[0] - delta**2, TINY)
    return np.asarray((extreme_share.nps - delta) * np.sqrt(n / variance))


def likely_range(n: Array | int, least: Floats, most: Floats) -> tuple[Ints, Ints]:
    """Where a binomial count lies, for any share from `least` to `most`: Bernstein's inequality."""
    exponent = np.log(2 / NEGLECTED)
    widest = np.clip(0.5, least, most)
    reach = exponent / 3 + np.sqrt(exponent**2 / 9 + 2 * exponent * n * widest * (1 - widest))
    first = np.maximum(np.floor(n * least - reach), 0)
    last = np.minimum(np.ceil(n * most + reach), n)
    return first.astype(np.int64), last.astype(np.int64)


@lru_cache(maxsize=1)
def _log_factorials(bits: int) -> Floats:
    return np.asarray(gammaln(np.arange(1, 2**bits + 1)))


def log_choose(n: Ints, k: Ints) -> Floats:
    """The logarithm of the binomial coefficient, for 0 ≤ k ≤ n."""
    table = _log_factorials(max(int(n.max()).bit_length(), 12))
    return np.asarray(table.take(n) - table.take(k) - table.take(n - k))


class Window:
    """For each of m samples, the values of k = d + p that can matter, as an (m, width) array.

    `least` and `most` bound the share of k. Given `span`, k runs between its two ends instead.
    """

    def __init__(
        self, n: Floats, least: Floats, most: Floats, span: tuple[Ints, Ints] | None = None
    ) -> None:
        first, last = span or likely_range(n, least, most)
        self.n = n.astype(np.int64)[:, None]
        k = first[:, None] + np.arange((last - first).max() + 1)
        self.k = np.minimum(k, self.n)
        self.padding = k > last[:, None]
        # Times (log θ, log(1 - θ), 1), this is the log-probability of each k.
        ways = np.where(self.padding, -1e6, log_choose(self.n, self.k))
        self.powers = np.stack([self.k, self.n - self.k, ways], axis=1)

    def edge(self, delta: Floats, t: Floats) -> Ints:
        """c(k): the most promoters with which T(Δ) ≤ -t, or -1 if there is no such outcome."""
        n, delta = self.n.astype(np.float64), delta[:, None]
        t = np.maximum(t, 1e-50)[:, None]
        # The variance lies between |Δ| - Δ² and 1 - Δ², which leaves few p - d in question.
        surely = np.floor(n * delta - t * np.sqrt(n * (1 - delta**2)) - 1e-9)
        at_most = np.floor(n * delta - t * np.sqrt(n * (np.abs(delta) - delta**2)))
        at_most = np.minimum(at_most, np.ceil(n * delta) - 1)  # where the variance can be 0
        surely, at_most = np.maximum(surely, -n - 1), np.maximum(at_most, -n - 1)
        net = at_most - np.arange((at_most - surely).max())
        # The largest k that is in the tail with each p - d, or with a higher one.
        gap = np.maximum(delta - net / n, 1e-50)
        variance = n * (gap / t) ** 2
        share = variance + delta**2 + gap * delta * (1 - (1 - delta**2) / variance)
        largest = np.maximum.accumulate(np.where(net > surely, n * share, n), axis=1)
        # Each p - d whose largest k has been passed takes 1 from the highest p - d in the tail.
        rows, width = self.k.shape
        passed = np.clip(np.floor(largest) + 1 - self.k[:, :1], 0, width).astype(np.int64)
        passed += (width + 1) * np.arange(rows)[:, None]
        lost = np.bincount(passed.ravel(), minlength=rows * (width + 1)).reshape(rows, -1)
        lost = np.where(self.padding, 0, lost[:, :-1]).cumsum(axis=1)
        promoters = (at_most.astype(np.int64) - lost + self.k) >> 1
        return np.asarray(np.minimum(np.maximum(promoters, -1), self.k))


class LowTail:
    """The outcomes in `window` with at most `edge` promoters.

    A high tail is the low tail of -Δ, with promoters and detractors swapped.
    """

    def __init__(self, window: Window, edge: Ints) -> None:
        k = window.k
        steps = edge[:, 1:] - edge[:, :-1]
        if (steps >> 1).any():
            # Rounding left a step other than 0 or 1: the tail grows until there is none.
            edge = np.maximum.accumulate(edge, axis=1)
            edge = k + np.maximum.accumulate((edge - k)[:, ::-1], axis=1)[:, ::-1]
        self._window = window
        self._first = edge[:, :1], k[:, :1]
        # With F(k) = P(Binomial(k, π) ≤ c(k)), and + where c rises,
        # F(k + 1) = F(k) ± C(k, c(k + 1)) π^(c(k) + 1) (1 - π)^(k - c(k)).
        k, edge, following = k[:, :-1], edge[:, :-1], edge[:, 1:]
        chosen = np.minimum(np.maximum(following, 0), k)
        self._sign = (2.0 * (following - edge) - 1) * (chosen == following)
        self._powers = np.stack([edge + 1, k - edge, log_choose(k, chosen)], axis=1)

    def probability(
        self, d: Floats, s: Floats, p: Floats, rows: Ints | slice = slice(None)
    ) -> Floats:
        """The tail's probability in each of `rows`, under shares of shape (len(rows), v).

        Shares that add up to Z, not 1, give Zⁿ times the probability.
        """
        d, s, p = (np.maximum(share, TINY) for share in (d, s, p))
        extreme = d + p
        weight = _monomials(extreme, s, self._window.powers[rows])
        below = np.empty_like(weight)
        c, k = (start[rows] for start in self._first)
        below[..., 0] = c >= k
        inner = np.flatnonzero((c >= 0) & (c < k))
        below[inner, :, 0] = betainc((k - c)[inner], c[inner] + 1, (d / extreme)[inner])
        steps = _monomials(p / extreme, d / extreme, self._powers[rows])
        np.multiply(steps, self._sign[rows, None], out=below[..., 1:])
        np.cumsum(below, axis=-1, out=below)
        return np.asarray(np.einsum("mvk,mvk->mv", weight, below))


def _monomials(x: Floats, y: Floats, powers: Floats) -> Floats:
    """xⁱ yʲ eᶜ with shape (m, v, width), for `powers` (i, j, c) of shape (m, 3, width)."""
    logs = np.stack([np.log(x), np.log(y), np.ones_like(x)], axis=-1) @ powers
    # exp is many times slower where it underflows.
    return np.asarray(np.exp(np.maximum(logs, -300, out=logs), out=logs))
