"""From a test to an interval, when the p-value is not monotone in Δ.

The range of Δ is cut into cells about one standard error wide, and each cell into halves, again
and again. The search comes in from the outside, drops each cell that the test rejects as a whole
and splits any other, until it meets a smallest cell that it cannot drop. The cells do not depend
on alpha, so the intervals of different levels are nested.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import betaincinv

from nps_pandas._errors import NPSError, quote, spell
from nps_pandas._moments import net_score, total
from nps_pandas._types import Array, Bools, Floats
from nps_pandas.intervals._iterative import iterative_score

# Takes counts, alpha, the cells' two ends and the width of the smallest cells.
CellTest = Callable[[Floats, Floats, Floats, Floats, Floats], Bools]

# Array elements in one step: few enough to stay in the processor's cache.
_BATCH = 12_000


def whole_counts(counts: Floats, method: str) -> Floats:
    """Return `counts` if none is a fraction."""
    whole = np.round(counts)
    fractional = (np.abs(counts - whole) > 1e-9).any(axis=1) | (total(whole) == 0)
    if fractional.any():
        raise NPSError(
            f"{method} enumerates outcomes, so it needs whole counts, not "
            f"{quote(tuple(counts[fractional][0]))}. For fractional or weighted counts use "
            f"{spell('method', 'iterative_score')}."
        )
    return whole


def check_alpha(alpha: Floats, least: float, method: str) -> None:
    """Refuse a level so near 1 that rounding error would decide the bounds."""
    if (alpha < least / 10).any():
        raise NPSError(
            f"{method} is accurate up to a confidence level of 1 - {least:g}. Lower "
            f"{spell('confidence_level')}, or use {spell('method', 'iterative_score')}."
        )


def mirrored_bounds(
    upper_bound: Callable[[Floats, Floats], Floats], counts: Floats, alpha: Floats
) -> tuple[Floats, Floats]:
    """Both bounds from the upper one, which is computed once for each distinct case."""
    cases = np.column_stack([np.vstack([counts[:, ::-1], counts]), np.tile(alpha, 2)])
    distinct, inverse = np.unique(cases, axis=0, return_inverse=True)
    mirror, upper = upper_bound(distinct[:, :3], distinct[:, 3])[inverse.reshape(2, -1)]
    return 0.0 - mirror, upper


def least_share(count: Floats, n: Floats, alpha: Floats) -> Floats:
    """Clopper and Pearson's lower bound, which is too high with probability at most `alpha`."""
    return np.where(count > 0, betaincinv(np.maximum(count, 1), n - count + 1, alpha), 0.0)


def crude_upper_bound(counts: Floats, alpha: Floats) -> Floats:
    """The greatest promoter share less the least detractor share, each at `alpha`/2."""
    n = total(counts)
    others = least_share(n - counts[:, 2], n, alpha / 2)
    return 1 - others - least_share(counts[:, 0], n, alpha / 2)


def last_kept(
    may_keep: CellTest,
    counts: Floats,
    alpha: Floats,
    start: Floats,
    halvings: int,
    presume_below: int = 0,
    batched: bool = False,
) -> Floats:
    """The top of the highest smallest cell, from `start` down, that `may_keep` never rules out.

    Cells that reach below the sample's own score are kept without a test. When a kept cell loses
    its upper half, the lower half is nearly always kept. To save time, it is split without a test
    if it holds at most `presume_below` smallest cells. A `batched` test cuts up its own work.
    """
    nps, n = net_score(counts), total(counts)
    error = (iterative_score(counts, np.full(len(n), 0.05))[1] - nps) / 2
    widest = 2 ** np.round(np.log2(np.clip(error, 0.25 / n, 0.5)))
    # Positions and sizes are whole numbers of smallest cells, so no rounding leaves a gap.
    root = 2**halvings
    unit = widest / root
    top = np.ceil(start / widest).astype(np.int64) * root
    size = np.full(len(n), root)
    active = np.argsort(n, kind="stable")
    while len(active):
        high, low = top[active] * unit[active], (top - size)[active] * unit[active]
        kept = low < nps[active]
        tested = np.flatnonzero(~kept)
        sizes = n[active[tested]]
        work = np.zeros(len(sizes)) if batched else np.minimum(sizes + 1, 12 * np.sqrt(sizes))
        for batch in batches(work):
            cells = tested[batch]
            rows = active[cells]
            kept[cells] = may_keep(counts[rows], alpha[rows], low[cells], high[cells], unit[rows])
        dropped = active[~kept]
        top[dropped] -= size[dropped]
        # Next comes the widest cell that ends there: the lowest set bit gives its size.
        aligned = top[dropped] | root
        following = aligned & -aligned
        remainder = (following == size[dropped]) & (following > 1) & (following <= presume_below)
        size[dropped] = following >> remainder
        size[active[kept]] //= 2
        active = active[size[active] > 0]
    return np.asarray(top * unit)


def batches(work: Array) -> list[slice]:
    """Cut cases, sorted by how many array elements each needs, into runs of about equal work."""
    cuts = [*np.flatnonzero(np.diff(np.cumsum(work) // _BATCH, prepend=-1)), len(work)]
    return list(map(slice, cuts[:-1], cuts[1:]))
