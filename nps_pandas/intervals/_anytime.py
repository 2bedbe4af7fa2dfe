"""A confidence sequence: an interval that may be looked at after every answer.

A gambler who doubts that the score is m stakes λ on each answer y = -1, 0 or 1, which multiplies
their wealth by 1 + λ(y - m). Averaged over stakes, the wealth after counts d, s and p is

    W(m) = ∫ (1 - λ(1 + m))ᵈ (1 - λm)ˢ (1 + λ(1 - m))ᵖ dπ(λ),    -1/(1 - m) < λ < 1/(1 + m),

where π is a normal distribution about 0, truncated to that range. If m is the true score, W is a
non-negative martingale that starts at 1, so by Ville's inequality it ever reaches 1/α with
probability at most α. The interval is every m with W(m) < 1/α.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import logsumexp, ndtr

from nps_pandas._checks import check_whole
from nps_pandas._errors import NPSError, quote, spell
from nps_pandas._moments import divide, net_score, total
from nps_pandas._types import Bools, Floats
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._iterative import upper_bound
from nps_pandas.intervals._search import mirrored_bounds
from nps_pandas.ratings._scale import Scale

# π's standard deviation is this over √tuned_for. With answers of a usual variance, 2/3, that makes
# the 95% interval narrowest at tuned_for answers, relative to one for a single look.
_STAKE_SD = 3.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
# The integral leaves out stakes where the integrand's logarithm is this far below its peak.
_NEGLIGIBLE = 28.0
_TOLERANCE, _SECANT_STEPS, _MOST_STEPS = 1e-10, 12, 100
_BATCH = 2_000


def _bisect(
    before: Callable[[Floats], Bools], start: Floats, end: Floats, steps: int
) -> tuple[Floats, Floats]:
    """A bracket of the point, on the way from `start` to `end`, where `before` stops holding."""
    for _ in range(steps):
        middle = (start + end) / 2
        short = before(middle)
        start, end = np.where(short, middle, start), np.where(short, end, middle)
    return start, end


def log_wealth(counts: Floats, m: Floats, sd: float) -> Floats:
    """log W(m), by Gauss-Legendre quadrature around the peak of the log-concave integrand."""
    outcomes = [(counts[:, y + 1], y - m) for y in (-1, 0, 1)]
    least, most = -divide(1, 1 - m), divide(1, 1 + m)

    def log_integrand(stake: Floats) -> Floats:
        logs = (
            count * np.log1p(np.maximum(stake * payoff, -1 + 1e-16)) for count, payoff in outcomes
        )
        return np.asarray(sum(logs) - (stake / sd) ** 2 / 2)

    def slope(stake: Floats) -> Floats:
        terms = (
            count * payoff / np.maximum(1 + stake * payoff, 1e-16) for count, payoff in outcomes
        )
        return np.asarray(sum(terms) - stake / sd**2)

    # The slope falls at least as fast as π's own, which limits where the peak and the ends can be.
    farthest = np.clip(slope(np.zeros_like(m)) * sd**2, np.maximum(least, -1e6), most)
    peak, _ = _bisect(lambda x: slope(x) * farthest > 0, np.zeros_like(m), farthest, 44)
    reach = sd * np.sqrt(2 * _NEGLIGIBLE)
    room = np.clip([least - peak, most - peak], -reach, reach)
    floor = log_integrand(peak) - _NEGLIGIBLE
    _, power = _bisect(
        lambda x: log_integrand(peak + room * 2**x) > floor, np.full_like(room, -48), 0 * room, 8
    )
    first, last = peak + room * 2**power
    stakes = first + (last - first) * (_NODES[:, None] + 1) / 2
    integral = logsumexp(log_integrand(stakes) + np.log(_WEIGHTS)[:, None], axis=0)
    mass = sd * np.sqrt(2 * np.pi) * (ndtr(most / sd) - ndtr(least / sd))
    return np.asarray(integral + np.log((last - first) / 2 / mass))


def _crossing(counts: Floats, alpha: Floats, sd: float) -> Floats:
    """The m above the sample's score where W(m) = 1/α, or 1 if there is none."""
    n, nps, target = total(counts), net_score(counts), -np.log(alpha)
    bound = np.ones(len(n))
    rows = np.flatnonzero(log_wealth(counts, bound, sd) > target)
    counts, n, nps, target = counts[rows], n[rows], nps[rows], target[rows]
    if not len(rows):
        return bound
    # log W rises from the sample's score nearly as a parabola, so its root suits the secant method.
    base = np.minimum(log_wealth(counts, nps, sd), 0)
    goal = np.sqrt(target - base)
    low, high, last, last_excess = nps, bound[rows], nps, -goal
    d, s, p = counts.T / n
    m = upper_bound(d, s, p, 2 * goal**2 / n)
    for step in range(_MOST_STEPS):
        excess = np.sqrt(np.maximum(log_wealth(counts, m, sd) - base, 0)) - goal
        low, high = np.where(excess < 0, m, low), np.where(excess < 0, high, m)
        secant = m - divide(excess * (m - last), excess - last_excess)
        trusted = (low <= secant) & (secant <= high) & (step < _SECANT_STEPS)
        bound[rows] = np.where(trusted, secant, (low + high) / 2)
        open_ = (np.abs(excess) > _TOLERANCE) & (np.abs(bound[rows] - m) > 1e-15)
        bound[rows[~open_]] = m[~open_]
        if not open_.any():
            break
        rows, counts, base, goal, low, high, last, last_excess = (
            x[open_] for x in (rows, counts, base, goal, low, high, m, excess)
        )
        m = bound[rows]
    return bound


def _upper_bound(counts: Floats, alpha: Floats, sd: float) -> Floats:
    batches = (slice(start, start + _BATCH) for start in range(0, len(alpha), _BATCH))
    return np.concatenate([_crossing(counts[rows], alpha[rows], sd) for rows in batches])


class Anytime(IntervalEstimator):
    """An interval that stays valid however often you look, as on a dashboard or in an A/B test.

    At the 95% level, the chance that it *ever* leaves out the true score is at most 5%. It pays
    for that with typically 1.5 to 1.85 times the width of an interval for a single look.

    Parameters
    ----------
    tuned_for : int, default=100
        The number of answers at which that price is lowest. The guarantee holds at every size,
        provided that this is chosen before looking at the answers.
    confidence_level, units, scale, clip
        As in `IntervalEstimator`.

    See Also
    --------
    IterativeScore : A narrower interval, for a single look.
    Exact : Guaranteed coverage at a single look.

    Notes
    -----
    Each look must include all the answers so far, and they must be independent draws from a
    population whose score is steady. So it takes whole counts, and no sample design.

    The guarantee is for the two bounds together, so a one-sided test uses a bound of the
    two-sided interval. A difference joins two intervals that each have half of alpha.

    References
    ----------
    .. [1] Waudby-Smith, I. and Ramdas, A. (2024). Estimating means of bounded random variables
       by betting. Journal of the Royal Statistical Society, Series B, 86(1), 1-27.
    .. [2] Orabona, F. and Jun, K.-S. (2024). Tight concentrations and confidence sequences from
       the regret of universal portfolio. IEEE Transactions on Information Theory, 70(1).

    Examples
    --------
    >>> [round(bound, 1) for bound in Anytime().interval_from_counts([8, 13, 15])]
    [-22.8, 58.1]
    """

    _time_uniform = True
    _halves_alpha = False
    _z_tolerance = 1e-7

    def __init__(
        self,
        tuned_for: int = 100,
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        clip: bool = True,
    ) -> None:
        super().__init__(confidence_level=confidence_level, units=units, scale=scale, clip=clip)
        self.tuned_for = tuned_for

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        sd = _STAKE_SD / float(check_whole("tuned_for", self.tuned_for, 1)) ** 0.5
        fractional = (np.abs(counts - counts.round()) > 1e-9).any(axis=1)
        if fractional.any():
            raise self._refusal(f"fractional counts such as {quote(tuple(counts[fractional][0]))}")
        return mirrored_bounds(partial(_upper_bound, sd=sd), counts, alpha)

    def _check_takes_design(self) -> None:
        raise self._refusal("weights, strata, clusters, respondents or a population")

    def _refusal(self, what: str) -> NPSError:
        return NPSError(
            f"{type(self).__name__} keeps its guarantee only for independent answers that count "
            f"equally, so it cannot take {what}. Leave them out, or use "
            f"{spell('method', 'iterative_score')} and fix in advance when you will look."
        )

    def _label(self) -> str:
        return "anytime" if type(self) is Anytime and self.tuned_for == 100 else super()._label()
