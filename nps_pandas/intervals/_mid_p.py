"""The mid-p interval: Tango's statistic, judged by its own distribution in place of the normal.

For a Δ, take the trinomial with that score which best fits the counts. The p-value is its
probability of a larger |T(Δ)|, plus half that of an equal one. The interval runs from the least
to the greatest Δ whose p-value exceeds α.
"""

import numpy as np
from scipy.special import bdtrc

from nps_pandas._moments import normal_quantile, total
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._iterative import ExtremeShare, iterative_score
from nps_pandas.intervals._search import (
    batches,
    check_alpha,
    crude_upper_bound,
    last_kept,
    mirrored_bounds,
    whole_counts,
)
from nps_pandas.intervals._tails import (
    NEGLECTED,
    TINY,
    LowTail,
    Window,
    likely_range,
    log_choose,
    statistic,
)

LARGEST_ENUMERATED = 2_000
_HALVINGS = 14
_FEW_OUTCOMES = 3_000  # in all the samples together; a short cut would then cost more than it saves


def _may_keep(counts: Floats, alpha: Floats, low: Floats, high: Floats, unit: Floats) -> Bools:
    """Whether the p-value may exceed alpha somewhere in a cell above the sample's score.

    This takes every outcome that is in the tails at either end of the cell, under the trinomial
    of either end. As the cell shrinks, that becomes the p-value itself.
    """
    n = total(counts)
    # Other outcomes tie with the sample only at isolated round values, such as 0. Keep off them.
    ends = np.column_stack([low + unit / 8, high - unit / 8])
    d, s, p = counts.T[:, :, None]
    t = -statistic(d, s, p, ends) * (1 - 1e-13)
    extreme = np.clip(ExtremeShare(*counts.T[:, :, None] / n[:, None])(ends)[0], np.abs(ends), 1)
    least, most = np.minimum(*extreme.T), np.maximum(*extreme.T)

    def p_value(rows: Ints, first: Ints, last: Ints) -> Floats:
        """From the outcomes whose k = d + p runs from `first` to `last`."""
        found, order = np.empty(len(rows)), np.argsort(last - first, kind="stable")
        for batch in batches((last - first + 1)[order]):
            some, each = order[batch], rows[order[batch]]
            window = Window(n[each], least[each], most[each], (first[some], last[some]))
            found[some] = _p_value(window, counts[each], ends[each], t[each], extreme[each])
        return found

    def in_full(rows: Ints) -> Floats:
        return p_value(rows, *likely_range(n[rows], least[rows], most[rows]))

    if n.sum() < _FEW_OUTCOMES:
        return in_full(np.arange(len(n))) > alpha
    # The likeliest k nearly always settle it, since the others can add at most their probability.
    # A narrower cell lies nearer to the bound, so it needs more of them.
    z = normal_quantile(np.minimum(alpha * (high - low) / unit / 2**_HALVINGS / 8, 0.1))
    first = np.floor(np.maximum(n * least - z * np.sqrt(n * least * (1 - least)) - 0.5, 0))
    last = np.ceil(np.minimum(n * most + z * np.sqrt(n * most * (1 - most)) + 0.5, n))
    first, last, whole = (x.astype(np.int64) for x in (first, last, n))
    others = bdtrc(last, whole, most) + bdtrc(whole - first, whole, 1 - least) + 10 * NEGLECTED
    found = p_value(np.arange(len(n)), first, last)
    rows = np.flatnonzero((alpha - 2 * others <= found) & (found <= alpha + 10 * NEGLECTED))
    found[rows] = in_full(rows)
    return found > alpha


def _p_value(window: Window, counts: Floats, ends: Floats, t: Floats, extreme: Floats) -> Floats:
    """The greater of the mid-p-values at a cell's two ends, over the outcomes in `window`."""
    d, s, p = counts.T[:, :, None]
    shares = (extreme - ends) / 2, 1 - extreme, (extreme + ends) / 2
    edge = np.maximum(window.edge(ends[:, 0], t[:, 0]), window.edge(ends[:, 1], t[:, 1]))
    k = (d + p).astype(np.int64)
    # The sample lies on the tail's very edge, where rounding must not leave it out.
    edge = np.where(window.k == k, np.maximum(edge, p.astype(np.int64)), edge)
    near = LowTail(window, edge).probability(*shares)
    # The far tail only loses outcomes as Δ rises.
    far = LowTail(window, window.edge(-ends[:, 0], t[:, 0])).probability(*shares[::-1])

    own = log_choose(window.n, k) + log_choose(k, p.astype(np.int64))
    for count, share in zip((d, s, p), shares, strict=True):
        own = own + count * np.log(np.maximum(share, TINY))
    return np.asarray(np.maximum(*(near + far - np.exp(own) / 2).T))


def _upper_bound(counts: Floats, alpha: Floats) -> Floats:
    # A skewed far tail can hold the p-value up well past an exact bound of the same level.
    start = crude_upper_bound(counts, alpha**3 / 1000)
    return last_kept(_may_keep, counts, alpha, start, _HALVINGS, 2 ** (_HALVINGS - 2), batched=True)


class MidP(IntervalEstimator):
    """The mid-p interval. Of all the methods here, its coverage stays nearest the stated level.

    It takes whole counts and no sample design. Above 2,000 answers it gives the iterative score
    interval, which is then within 0.2 point of it at levels up to 99%.

    Parameters and attributes are those of `IntervalEstimator`.

    See Also
    --------
    IterativeScore : The same statistic, judged by the normal distribution.
    Exact : Coverage never below the stated level.

    Notes
    -----
    For each candidate score, the p-value is the chance of a more extreme statistic than the
    sample's, plus half that of an equal one, in the most likely population with that score. No
    least coverage is guaranteed.

    References
    ----------
    .. [1] Lancaster, H. O. (1961). Significance tests in discrete distributions. Journal of the
       American Statistical Association, 56(294), 223-234.
    .. [2] Tango, T. (1998). Equivalence test and confidence interval for the difference in
       proportions for the paired-sample design. Statistics in Medicine, 17(8), 891-908.

    Examples
    --------
    >>> [round(bound, 1) for bound in MidP().interval_from_counts([8, 13, 15])]
    [-6.9, 42.7]
    """

    _whole_counts = True
    _least_alpha = 1e-8
    _z_tolerance = 1e-4

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        counts = whole_counts(counts, type(self).__name__)
        check_alpha(alpha, self._least_alpha, type(self).__name__)
        lower, upper = iterative_score(counts, alpha)
        small = total(counts) <= LARGEST_ENUMERATED
        if small.any():
            lower[small], upper[small] = mirrored_bounds(_upper_bound, counts[small], alpha[small])
        return lower, upper

    def _label(self) -> str:
        return "mid_p" if type(self) is MidP else super()._label()
