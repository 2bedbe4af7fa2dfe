"""An exact unconditional interval: it covers at least as often as stated, for every population.

A score Δ is ruled out when, for every plausible share of passives, a |T(Δ)| as large as the
sample's has a probability of at most α less what is set aside. "Plausible" is Berger and Boos's
restriction to a confidence set. The true score can be ruled out in three ways only:

- the true share of passives is outside its Clopper-Pearson interval: at most α/1000;
- the true score is outside the crude interval where the search starts: at most α/1000;
- the sample is in tails of at most the rest of α, under the true population.

No grid is trusted. A population is (Δ, r): a share |Δ| is all promoters, or all detractors, and
a share r of the others is split evenly between the two. `_may_keep` bounds the probability from
above over whole rectangles of (Δ, r), so each approximation can only widen the interval.
"""

import numpy as np

from nps_pandas._errors import NPSError, spell
from nps_pandas._moments import total
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._search import (
    crude_upper_bound,
    last_kept,
    least_share,
    mirrored_bounds,
    whole_counts,
)
from nps_pandas.intervals._tails import NEGLECTED, TINY, LowTail, Window, statistic

MOST_ANSWERS = 50_000
_SET_ASIDE = 1e-3
_HALVINGS = 10
# Rounding error in a tail's sum grows with n. This much for each answer is well above it.
_ROUNDING = 1e-13
_CELLS_IN_BLOCK = 4
_BATCH = 40_000


def _shares(delta: Floats, r: Floats) -> tuple[Floats, Floats, Floats]:
    """The population (Δ, r). For a fixed r, raising Δ only moves people up."""
    rest = 1 - np.abs(delta)
    return np.maximum(-delta, 0) + r * rest / 2, (1 - r) * rest, np.maximum(delta, 0) + r * rest / 2


def _tangent_shares(delta: Floats, left: Floats, right: Floats) -> list[Floats]:
    """Two sets of shares for each cell of r, under one of which any event is at its likeliest.

    An outcome's log-probability is concave in r, so it lies below its tangent at the cell's
    middle. A sum of exponentials of tangents is convex, so it is greatest at an end of the cell.
    There it is a multinomial sum with shares m·exp(e/m - 1), for middle shares m and end shares e.
    """
    middle = _shares(delta, np.tile((left + right) / 2, 2))
    ends = _shares(delta, np.hstack([left, right]))
    return [m * np.exp(e / np.maximum(m, TINY) - 1) for m, e in zip(middle, ends, strict=True)]


def _cell_edge(index: Ints, cells: Floats) -> Floats:
    """Cells of r are even on the arcsine scale, where the standard error is constant."""
    return np.asarray(np.sin(np.pi / 2 * index / cells) ** 2)


def _cell_index(r: Floats, cells: Floats) -> Ints:
    position = np.arcsin(np.sqrt(np.clip(r, 0, 1))) / (np.pi / 2) * cells
    return np.asarray(np.minimum(position, cells - 1), dtype=np.int64)


def _may_keep(counts: Floats, alpha: Floats, low: Floats, high: Floats, unit: Floats) -> Bools:
    """False only if every Δ from `low` to `high`, above the sample's score, is ruled out."""
    n, (d, s, p) = total(counts), counts.T
    level = alpha * (1 - 2 * _SET_ASIDE) - 2 * NEGLECTED - _ROUNDING * n
    inner, outer = np.sort(np.abs([low, high]), axis=0)
    fewest_passives = least_share(s, n, alpha * _SET_ASIDE / 2)
    most_passives = 1 - least_share(n - s, n, alpha * _SET_ASIDE / 2)

    # The slack is linear in a cell's width in Δ and quadratic in its width in r: balance them.
    half_width = np.clip(1.5 * np.sqrt((high - low) / unit / 2**_HALVINGS), 0.09, 0.7)
    cells = np.ceil(np.pi / 2 * np.sqrt(n * (1 - inner) + 1) / half_width)
    first = _cell_index(1 - most_passives / np.maximum(1 - outer, TINY), cells)
    last = _cell_index(1 - fewest_passives / (1 - inner), cells)
    window = Window(
        n,
        1 - _shares(inner, _cell_edge(first, cells))[1],
        1 - _shares(outer, _cell_edge(last + 1, cells))[1],
    )

    # T falls as Δ rises, so these two tails hold the tails of every Δ in the cell. The near one
    # is likeliest at the cell's low end, and the far one at its high end.
    t = -statistic(d, s, p, low) * (1 - 1e-6)
    near = LowTail(window, window.edge(high, t))
    far = LowTail(window, window.edge(-low, t))

    kept = np.zeros(len(n), dtype=bool)
    blocks = np.where(fewest_passives > 1 - inner, 0, (last - first) // _CELLS_IN_BLOCK + 1)
    owner = np.repeat(np.arange(len(n)), blocks)
    block = np.arange(len(owner)) - np.repeat(np.cumsum(blocks) - blocks, blocks)
    # One block is often enough to keep a cell, so take the middle blocks of all samples first.
    pending = np.argsort(np.abs(block - blocks[owner] // 2), kind="stable")
    batch = _BATCH // (2 * _CELLS_IN_BLOCK * window.k.shape[1]) + 1
    while len(pending):
        chosen, pending = pending[:batch], pending[batch:]
        rows = owner[chosen]
        index = (first[rows] + block[chosen] * _CELLS_IN_BLOCK)[:, None]
        index = np.minimum(index + np.arange(_CELLS_IN_BLOCK), last[rows, None])
        left, right = (_cell_edge(edge, cells[rows, None]) for edge in (index, index + 1))
        d, s, p = _tangent_shares(low[rows, None], left, right)
        bound = near.probability(d, s, p, rows)
        d, s, p = _tangent_shares(high[rows, None], left, right)
        bound += far.probability(p, s, d, rows)
        kept[rows[~(bound.max(axis=1) <= level[rows])]] = True
        pending = pending[~kept[owner[pending]]]
    return kept


def _upper_bound(counts: Floats, alpha: Floats) -> Floats:
    start = crude_upper_bound(counts, alpha * _SET_ASIDE / 2)
    return np.minimum(last_kept(_may_keep, counts, alpha, start, _HALVINGS), start)


class Exact(IntervalEstimator):
    """An interval that never covers less often than stated, whatever the population.

    It is for scores that decide a bonus or a contract. The guarantee is for the two bounds
    together: either one alone may miss more than half of alpha. It takes whole counts, no sample
    design, and up to 50,000 answers in a segment.

    Parameters and attributes are those of `IntervalEstimator`.

    See Also
    --------
    MidP : Coverage nearest the stated level.
    Anytime : Valid however often you look.

    Notes
    -----
    A score is ruled out only if Tango's statistic is too extreme in every plausible population with
    that score. A difference built from two such intervals is not exact.

    References
    ----------
    .. [1] Berger, R. L. and Boos, D. D. (1994). P values maximized over a confidence set for the
       nuisance parameter. Journal of the American Statistical Association, 89(427), 1012-1016.
    .. [2] Tango, T. (1998). Equivalence test and confidence interval for the difference in
       proportions for the paired-sample design. Statistics in Medicine, 17(8), 891-908.

    Examples
    --------
    >>> [round(bound, 1) for bound in Exact().interval_from_counts([8, 13, 15])]
    [-7.1, 43.0]
    """

    _whole_counts = True
    _halves_alpha = False
    _least_alpha = 1e-7
    _z_tolerance = 1e-3

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        counts = whole_counts(counts, type(self).__name__)
        largest = total(counts).max()
        if largest > MOST_ANSWERS:
            raise NPSError(
                f"{type(self).__name__} takes up to {MOST_ANSWERS:,} answers in a segment, and one "
                f"has {largest:,.0f}. Use {spell('method', 'iterative_score')}, which at that size "
                "gives nearly the same interval, without the guarantee."
            )
        return mirrored_bounds(_upper_bound, counts, alpha)

    def _label(self) -> str:
        return "exact" if type(self) is Exact else super()._label()
