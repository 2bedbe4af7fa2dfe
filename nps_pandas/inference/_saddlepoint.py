"""The permutation test of a contrast between groups, accurate far into its tail.

With a few answers, or a score near 100, a contrast is skewed and coarse, and its normal tail is
wrong just where a correction for many tests looks. So take U = Σ x·(promoters - detractors) over
the groups, and ask how often shuffling the answers among them would give as much. Tilting answer y
in a group by exp(a_y + β·x·y) gives Skovgaard's (1987) double saddlepoint approximation,

    P(U ≥ u) ≈ Φ(-r*),    r* = r + log(q/r)/r,

where r is the signed root of the likelihood ratio for β = 0, and q = β·√(|H|/|H₀|), with H the
information of all three parameters at the fit and H₀ that of the two a's at β = 0.
"""

import numpy as np

from nps_pandas._moments import RECODE, divide, total
from nps_pandas._types import Floats

_TRACE = 1e-9  # of each category in every group, so that one that nobody chose needs no own case
_TOLERANCE, _MOST_STEPS = 1e-7, 200
_BATCH = 100_000  # groups


def permutation_z(counts: Floats, x: Floats, unit: Floats) -> Floats:
    """r* for the tail on U's own side, or 0 where U is within half a `unit` of its mean.

    `counts` is (contrasts, groups, 3), and may be fractional. `unit` is the least step of U, half
    of which is the continuity correction.
    """
    size = max(_BATCH // max(counts.shape[1], 1), 1)
    batches = (slice(start, start + size) for start in range(0, len(counts), size))
    return np.concatenate([np.zeros(0), *(_r_star(counts[b], x[b], unit[b]) for b in batches)])


def _r_star(counts: Floats, x: Floats, unit: Floats) -> Floats:
    counts = counts + _TRACE * total(counts)[..., None]
    n = total(counts).sum(axis=1)
    # Everything is per answer, with x standardised and signed so that U is above 0.
    sizes, shares = total(counts) / n[:, None], counts.sum(axis=1) / n[:, None]
    x = (x - (sizes * x).sum(axis=1, keepdims=True)) * (sizes > 0)
    u, spread = (x * (counts @ RECODE)).sum(axis=1), np.sqrt((sizes * x * x).sum(axis=1))
    excess = divide(np.abs(u) - unit / 2, spread * n)
    z, rows = np.zeros(len(n)), np.flatnonzero(excess * np.sqrt(n) > 1e-3)
    x = x[rows] * (np.sign(u[rows]) / spread[rows])[:, None]
    n, sizes, shares = n[rows], sizes[rows], shares[rows]
    target = np.column_stack([shares[:, 0], shares[:, 2], excess[rows]])

    theta = _fit(sizes, shares, x, target)
    cumulant, _, information = _cumulants(theta, sizes, shares, x)
    r = np.sqrt(2 * n * np.maximum((theta * target).sum(axis=1) - cumulant, 1e-300))
    ratio = np.abs(np.linalg.det(information)) / shares.prod(axis=1)
    q = np.maximum(theta[:, 2] * np.sqrt(n * ratio), 1e-300)
    # The correction to r is small where it can be trusted, and must not make a z out of nothing.
    z[rows] = np.clip(r + np.log(q / r) / r, 0, 2 * r)
    return z


def _fit(sizes: Floats, shares: Floats, x: Floats, target: Floats) -> Floats:
    """The (a of detractors, a of promoters, β) that expect `target`, by damped Newton steps."""
    theta, rows = np.zeros_like(target), np.arange(len(target))
    for _ in range(_MOST_STEPS):
        _, mean, information = _cumulants(theta[rows], sizes[rows], shares[rows], x[rows])
        gap = target[rows] - mean
        step = np.linalg.solve(information + 1e-15 * np.eye(3), gap[..., None])[..., 0]
        reach = np.abs(_tilts(step, x[rows])).max(axis=(1, 2), initial=1e-300)
        theta[rows] += step * (np.log1p(reach) / reach)[:, None]
        if not len(rows := rows[reach > _TOLERANCE]):
            break
    return theta


def _tilts(theta: Floats, x: Floats) -> Floats:
    """a_y + β·x·y, for each contrast, group and category."""
    slope = theta[:, 2:] * x
    return np.stack([theta[:, :1] - slope, 0 * slope, theta[:, 1:2] + slope], axis=-1)


def _cumulants(
    theta: Floats, sizes: Floats, shares: Floats, x: Floats
) -> tuple[Floats, Floats, Floats]:
    """The cumulant generating function of (detractors, promoters, U), and its two derivatives."""
    tilts = _tilts(theta, x)
    top = np.maximum(np.maximum(tilts[..., 0], tilts[..., 2]), 0)
    tilted = shares[:, None] * np.exp(tilts - top[..., None])
    mass = total(tilted)
    d, s, p = np.moveaxis(tilted, -1, 0) / mass

    def added(*terms: Floats) -> Floats:
        return np.column_stack([(sizes * term).sum(axis=1) for term in terms])

    down, up = -x * d * (s + 2 * p), x * p * (s + 2 * d)
    entries = added(d * (s + p), -d * p, down, p * (s + d), up, x * (up - down))
    information = entries[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
    return added(np.log(mass) + top)[:, 0], added(d, p, x * (p - d)), information
