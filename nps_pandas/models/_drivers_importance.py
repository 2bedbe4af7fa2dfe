"""Each item's part in the explained variance, and intervals for its share and its rank."""

import functools

import numpy as np
from scipy.special import comb, fdtri, stdtr, stdtrit

from nps_pandas._moments import divide
from nps_pandas._types import Floats

MOST_EXACT = 15  # items; each one more doubles the work of the Shapley decomposition
_AT_ONCE = 1 << 17  # subsets times matrices, so that the work stays in the processor's cache
_RIDGE = 1e-13  # keeps a replicate that lacks an item's raters from dividing by 0


def contributions(covariances: Floats) -> Floats:
    """The variance that each item explains: (matrices, items). The last variable is the score."""
    items = covariances.shape[-1] - 1
    covariances = covariances + _RIDGE * np.eye(items + 1)
    if items > MOST_EXACT:
        return relative_weights(covariances)
    size = _AT_ONCE >> items
    parts = [shapley(covariances[at : at + size]) for at in range(0, len(covariances), size)]
    return np.concatenate(parts).clip(0)


def shapley(covariances: Floats) -> Floats:
    """The variance that an item adds, averaged over every order of entry (LMG).

    Sweeping out each item in turn, or not, leaves the residual variance of every subset.
    """
    # Its axes are the variables, the variables again, the subsets and the matrices.
    left = covariances.transpose(1, 2, 0)[:, :, None, :]
    while len(left) > 1:
        without, pivot = left[1:, 1:], np.maximum(left[0, 0], _RIDGE)
        both = np.empty((*without.shape[:2], 2, *without.shape[2:]))
        both[:, :, 0], swept = without, both[:, :, 1]
        np.subtract(without, np.multiply(left[1:, :1], left[:1, 1:] / pivot, out=swept), out=swept)
        left = both.reshape(*without.shape[:2], -1, len(covariances))
    explained = covariances[:, -1, -1] - left[0, 0]
    return np.asarray(explained.T @ _shapley_weights(covariances.shape[-1] - 1))


@functools.lru_cache(maxsize=4)
def _shapley_weights(items: int) -> Floats:
    """(subsets, items). Joining s others has the weight s!·(p - 1 - s)!/p! = 1/(p·C(p - 1, s))."""
    member = (np.arange(1 << items)[:, None] >> np.arange(items)) & 1
    others = member.sum(axis=1, keepdims=True) - member
    return np.asarray((2 * member - 1) / (items * comb(items - 1, np.arange(items))[others]))


def relative_weights(covariances: Floats) -> Floats:
    """Johnson (2000): regress on the nearest uncorrelated items, and share their parts back."""
    sd = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)[:, :-1])
    values, vectors = np.linalg.eigh(covariances[:, :-1, :-1] / (sd[:, :, None] * sd[:, None, :]))
    root = (vectors * np.sqrt(values.clip(_RIDGE))[:, None, :]) @ vectors.transpose(0, 2, 1)
    slopes = np.linalg.solve(root, (covariances[:, :-1, -1] / sd)[..., None])
    return np.asarray((root**2 @ slopes**2)[..., 0])


def share_bounds(parts: Floats, replicates: Floats, dof: Floats, alpha: float) -> Floats:
    """The lower and upper bounds of each share: the hull of two intervals.

    Noise adds to every part, which pulls the shares towards equality, and a part cannot go below 0.
    Fieller's interval for the bias-corrected parts allows for the first, and an interval on the
    arcsine scale for the second. In large samples the two agree.
    """
    if len(parts) == 1:
        return np.ones((2, 1))
    t = stdtrit(dof, 1 - alpha / 2)
    totals = replicates.sum(axis=1, keepdims=True)
    share = parts / parts.sum()
    angle = np.arcsin(np.sqrt(share))
    errors = np.arcsin(np.sqrt(np.nan_to_num(divide(replicates, totals)))) - angle
    # A share that came out low also looks steadier than it is, except in its upper tail.
    below = errors.std(axis=0)
    above = np.maximum(below, np.sqrt(2 * (errors.clip(0) ** 2).mean(axis=0)))

    def arcsine(t: Floats) -> Floats:
        ends = np.clip([angle - t * below, angle + t * above], 0, np.pi / 2)
        return np.asarray(np.sin(ends) ** 2)

    # The shares θ with (part - θ·total)² ≤ t²·var(part - θ·total), or a·θ² - 2b·θ + c ≤ 0.
    part = 2 * parts - replicates.mean(axis=0)
    total = part.sum()
    a = total**2 - t**2 * totals.var()
    b = part * total - t**2 * (replicates * (totals - totals.mean())).mean(axis=0)
    c = part**2 - t**2 * replicates.var(axis=0)
    reach = np.sqrt((b**2 - a * c).clip(0))
    lower, upper = arcsine(t)
    hull = np.minimum(lower, divide(b - reach, a)), np.maximum(upper, divide(b + reach, a))

    # Fieller's interval has no ends unless the total is far above its noise. If an F test still
    # finds that the items explain something, the end towards equal shares stands, at half of alpha.
    noise = totals.mean() - parts.sum()
    real = parts.sum() > fdtri(len(parts), dof, 1 - alpha) * noise
    (lower, upper), large = arcsine(stdtrit(dof, 1 - alpha / 4)), share > 1 / len(parts)
    one_end = np.where(real & large, lower, 0.0), np.where(real & ~large, upper, 1.0)
    lower, upper = np.where((a > 0) & (total > 0), hull, one_end)
    return np.array([lower.clip(0, share), upper.clip(share, 1)])


def ranks(parts: Floats, replicates: Floats, dof: Floats, alpha: float) -> Floats:
    """Each item's rank, and the best and worst that it may truly be (Mogstad et al. 2023).

    An item is tested against each of the others with Holm's correction. Only those that differ
    from it narrow its interval, so that ties and near ties are covered.
    """
    items = len(parts)
    size = np.sqrt(parts / parts.sum()).round(9)
    roots = np.sqrt(replicates / parts.sum())
    covariance = np.atleast_2d(np.cov(roots, rowvar=False))
    variance = np.add.outer(covariance.diagonal(), covariance.diagonal()) - 2 * covariance
    lead = np.subtract.outer(size, size)
    t = abs(lead) / np.sqrt(variance.clip(1e-24))
    p_value = 2 * stdtr(np.minimum.outer(dof, dof), -t)
    order = np.argsort(p_value, axis=1)[:, :-1]  # an item's p-value against itself is 1
    passed = np.take_along_axis(p_value, order, axis=1) < alpha / np.arange(items - 1, 0, -1)
    clear = np.take_along_axis(lead, order, axis=1) * np.logical_and.accumulate(passed, axis=1)
    counts = [
        (lead < 0).sum(axis=1) + 1,
        (clear < 0).sum(axis=1) + 1,
        items - (clear > 0).sum(axis=1),
    ]
    return np.array(counts, dtype=np.float64)
