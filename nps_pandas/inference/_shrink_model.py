"""The hierarchical model behind ``shrink``, integrated on a grid. Scores run from -1 to 1.

    likelihood   (1 + θ)^((p + s/2)/φ) · (1 - θ)^((d + s/2)/φ)
    true scores  θ ~ Student t(ν) with location μ + β·x and scale τ·exp(γ·x), cut to [-1, 1]
    hyperpriors  μ uniform, β Cauchy, τ half-Cauchy, γ one of `_TRENDS`, ν 2 or 30 equally

The likelihood is quasi-binomial: an answer's variance is φ(1 - θ²), so that passives change the
dispersion φ and have no say in how far scores differ. x is the segment's log n, centred, so small
segments may score higher than large ones, and differ more. The heavy tails of ν = 2 let an outlier
keep its score. We average over μ, β, τ, γ and ν: at their best values alone, similar segments would
get intervals of no width.

The t's density is taken as constant within each point of score. The likelihood, a beta density in
(1 + θ)/2, is integrated exactly, so a large segment is resolved far more finely than that.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import betaln, softmax, stdtr, xlogy
from scipy.stats import beta

from nps_pandas._moments import total, variance
from nps_pandas._types import Bools, Floats, Ints

_CELLS = 200
EDGES = np.linspace(-1, 1, _CELLS + 1)  # of the cells of θ; also the values of μ
STEP = 2 / _CELLS
_TAIL_DFS = (2, 30)
_LEAST_SCALE, _USUAL_SCALE, _MOST_SCALE = 0.005, 0.2, 1.0
# The Cauchy's scale is small, so that a few lucky segments do not pass for an effect of size.
_SLOPE_SCALE, _MOST_SLOPE = 0.01, 0.6
_TRENDS = {0.0: 0.6, -0.3: 0.15, -0.6: 0.15, 0.3: 0.1}  # γ, with its prior chance
_POOLED_DF = 10  # how many answers the pooled dispersion is worth to each segment
MOST_ANSWERS = 1e8  # a segment with more, or a census, counts as this many
# More segments than this share the weight of this many in fitting the prior. The likelihood is
# rough for tiny segments near ±1, and thousands of them would make us sure of too small a τ.
_MOST_EVIDENCE = 200
_SIZE_CLASSES = 24
_SCALE_NODES, _SLOPE_NODES, _ZOOMS, _NEGLIGIBLE = 32, 21, 4, 8.0
_LOG_SCALES = np.linspace(np.log(_LEAST_SCALE), np.log(_MOST_SCALE), 2 * _SCALE_NODES + 1)[1::2]
_SHAPES = list(product(_TAIL_DFS, np.exp(_LOG_SCALES)))
_LEAST_WEIGHT = 1e-6


def dispersion(counts: Floats, times: Ints) -> Floats:
    """φ for each row of counts, which occurs `times` times, smoothed towards the pooled value."""
    n = total(counts)
    # These have the expectations (n - 1)(1 - θ²)φ and (n - 1)(1 - θ²).
    squares = n * variance(counts)
    binomial = squares + np.maximum(n - 1, 0) * counts[:, 1] / n
    # One answer at φ = 1, the most there can be, decides it where the counts say nothing.
    pooled = (times @ squares + 1) / (times @ binomial + 1)
    # Even where every answer is passive, allow that two might not have been.
    return np.asarray(np.maximum(squares + _POOLED_DF * pooled, 2) / (binomial + _POOLED_DF))


class Likelihood:
    """Each row's likelihood, as the distribution Beta(a, b) of (1 + θ)/2."""

    def __init__(self, counts: Floats, times: Ints) -> None:
        d, s, p = counts.T
        phi = np.maximum(dispersion(counts, times), total(counts) / MOST_ANSWERS)
        self.lone = total(counts) < 1.5
        self.a, self.b = (p + s / 2) / phi + 1, (d + s / 2) / phi + 1
        a, b, x = self.a[:, None], self.b[:, None], (1 + EDGES) / 2
        # The distribution function at each edge, less 1 above the mean, to keep both tails exact.
        self.above = x >= a / (a + b)
        tail = beta.cdf(*(np.where(self.above, *pair) for pair in ((1 - x, x), (b, a), (a, b))))
        self.signed_tail = np.where(self.above, -tail, tail)
        self.mass = np.maximum(np.diff(self.signed_tail) + np.diff(self.above), 0)

    def log_marginal(self, prior: Floats, members: Floats) -> Floats:
        """The log marginal likelihood of each class of `members`, under each row of `prior`."""
        logs = np.log(self.mass @ prior.T)
        # A lone answer tells nothing of how far true scores spread, so it meets only their mean.
        mean = prior @ (EDGES[1:] + EDGES[:-1]) / 2
        a, b = self.a[self.lone, None], self.b[self.lone, None]
        logs[self.lone] = (a - 1) * np.log1p(mean) + (b - 1) * np.log1p(-mean)
        return np.asarray(members @ logs)

    def first_moments(self) -> Floats:
        """∫ θ·likelihood over each cell, by parts."""
        a, b, x = self.a[:, None], self.b[:, None], (1 + EDGES) / 2
        ends = np.exp(xlogy(a, x) + xlogy(b, 1 - x) - betaln(a, b))
        return np.asarray(((a - b) * self.mass - 2 * np.diff(ends)) / (a + b))

    def within(self, cell: Ints, fraction: Floats) -> Floats:
        """The θ with `fraction` of the mass of each row's `cell` below it."""
        at = np.arange(len(cell)), cell
        tail = np.clip(np.abs(self.signed_tail[at] + fraction * self.mass[at]), 0, 1)
        above = self.above[at]
        x = beta.ppf(tail, np.where(above, self.b, self.a), np.where(above, self.a, self.b))
        return np.asarray(np.clip(np.where(above, 1 - 2 * x, 2 * x - 1), *EDGES[[cell, cell + 1]]))


class Posterior(NamedTuple):
    """Each row's posterior: its likelihood, times a factor that is constant within each cell."""

    likelihood: Likelihood
    factor: Floats  # (rows, cells)

    def mean(self) -> Floats:
        return np.asarray((self.factor * self.likelihood.first_moments()).sum(axis=1))

    def distribution(self) -> Floats:
        """The distribution function at `EDGES`."""
        below = np.pad(self.factor * self.likelihood.mass, ((0, 0), (1, 0))).cumsum(axis=1)
        return np.asarray(below / below[:, -1:])

    def quantile(self, level: float) -> Floats:
        below = self.distribution()
        cell = (below < level).sum(axis=1) - 1
        first, last = (below[np.arange(len(cell)), edge] for edge in (cell, cell + 1))
        return self.likelihood.within(cell, (level - first) / (last - first))


def fit_posterior(counts: Floats, n: Floats, times: Ints) -> Posterior:
    """Fit rows of effective counts, none empty. Each stands for `times` segments of `n` answers."""
    likelihood = Likelihood(counts, times)
    size_class, x = _size_classes(np.log(n), times)
    members = (size_class == np.arange(len(x))[:, None]) * times.astype(np.float64)
    members *= min(_MOST_EVIDENCE / times.sum(), 1)
    priors = [_prior(*shape) for shape in _SHAPES]
    chances = _hyperposterior(np.array([likelihood.log_marginal(p, members) for p in priors]), x)
    factor = np.zeros_like(likelihood.mass)
    for prior, chance in zip(priors, chances, strict=True):
        at = np.flatnonzero(chance.sum(axis=1)[size_class] > _LEAST_WEIGHT)
        factor[at] += (chance[size_class[at]] / (likelihood.mass[at] @ prior.T)) @ prior
    return Posterior(likelihood, factor)


def _size_classes(log_n: Floats, times: Ints) -> tuple[Ints, Floats]:
    """Each row's class of near-equal sizes, and each class's x."""
    # One segment alone at either end would set the slope, and so escape being shrunk.
    every = np.sort(np.repeat(log_n, times))
    log_n = np.clip(log_n, *every[[1, -2]]) if len(every) > 2 else 0 * log_n
    width = max(np.ptp(log_n) / (_SIZE_CLASSES - 1), 0.05)
    size_class = np.unique(np.round((log_n - log_n.min()) / width), return_inverse=True)[1]
    x = np.bincount(size_class, times * log_n) / np.bincount(size_class, times)
    return size_class, x - np.average(log_n, weights=times)


def _prior(df: float, scale: float) -> Floats:
    """The truncated t's mass in each cell (columns), for a location at each edge (rows)."""
    outward = -np.diff(stdtr(df, -STEP * np.arange(_CELLS + 1) / scale))
    both_ways = np.concatenate([outward[::-1], outward])
    mass = np.lib.stride_tricks.sliding_window_view(both_ways, _CELLS)[::-1]
    return np.asarray(mass / mass.sum(axis=1, keepdims=True))


def _locations(slopes: Floats, x: Floats) -> Any:
    """Sparse: μ + β·x by β and μ (rows), as an interpolation of each class's `EDGES` (columns)."""
    position = np.arange(_CELLS + 1)[:, None] + np.outer(slopes, x)[:, None] / STEP
    position = np.clip(position, 0, _CELLS).reshape(-1, len(x))
    left = np.minimum(position.astype(np.int32), _CELLS - 1)
    share, left = position - left, left + (_CELLS + 1) * np.arange(len(x), dtype=np.int32)
    parts = np.hstack([1 - share, share]).ravel(), np.hstack([left, left + 1]).ravel()
    starts = 2 * len(x) * np.arange(len(left) + 1)
    return sparse.csr_array((*parts, starts), shape=(len(left), len(x) * (_CELLS + 1)))


def _hyperposterior(log_marginal: Floats, x: Floats) -> Floats:
    """The probability of each of `_SHAPES` and each location, for each class.

    `log_marginal` is by shape, class and location, as the result is.
    """
    trends = _TRENDS if len(x) > 1 else {0.0: 1.0}
    tail, scale, trend = np.indices((len(_TAIL_DFS), _SCALE_NODES, len(trends))).reshape(3, -1)
    # Each class takes the node nearest to τ·exp(γ·x).
    own = scale[:, None] + np.outer(np.array([*trends])[trend], x) / np.diff(_LOG_SCALES[:2])
    shape = _SCALE_NODES * tail[:, None] + np.clip(own.round(), 0, _SCALE_NODES - 1).astype(np.intp)
    # The nodes are even in log τ and in asinh(β/scale), where a Cauchy has the density 1/cosh.
    chance = np.array([*trends.values()])[trend]
    chance /= np.cosh(_LOG_SCALES[scale] - np.log(_USUAL_SCALE))
    classes, ends = np.arange(len(x)), np.arcsinh(_MOST_SLOPE / _SLOPE_SCALE) * np.array([-1, 1])
    for _ in range(_ZOOMS):  # close in on the values that matter
        v = _midpoints(ends, _SLOPE_NODES if len(x) > 1 else 1)
        locations = _locations(_SLOPE_SCALE * np.sinh(v), x)
        height = locations @ log_marginal[shape, classes].reshape(len(shape), -1).T
        height = height.reshape(len(v), _CELLS + 1, -1) + np.log(chance / np.cosh(v)[:, None, None])
        height[:, [0, -1]] -= np.log(2)  # the trapezoid rule in μ
        peaks = height.max(axis=1) - height.max()
        kept = peaks.max(axis=0) > -2 * _NEGLIGIBLE
        shape, chance, before = shape[kept], chance[kept], np.ptp(ends)
        ends = _narrowed(ends, v, peaks.max(axis=1) > -_NEGLIGIBLE)
        if np.ptp(ends) > before / 2:
            break
    weight = locations.T @ softmax(height[..., kept]).reshape(-1, len(shape))
    found = np.zeros_like(log_marginal)
    for own, part in zip(shape, weight.T, strict=True):
        found[own, classes] += part.reshape(len(x), -1)
    return found


def _midpoints(ends: Floats, count: int) -> Floats:
    return np.asarray(ends[0] + (ends[1] - ends[0]) * (np.arange(count) + 0.5) / count)


def _narrowed(ends: Floats, nodes: Floats, live: Bools) -> Floats:
    """The range from the node before the first live one to the node after the last."""
    kept = np.flatnonzero(live)
    return np.concatenate([ends[:1], nodes, ends[1:]])[[kept[0], kept[-1] + 2]]
