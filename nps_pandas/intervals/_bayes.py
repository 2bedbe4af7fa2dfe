"""The equal-tailed credible interval under a Dirichlet posterior, by quadrature.

With posterior Dirichlet(d, s, p), the promoter share P is Beta(p, d + s). The detractors' part W
of the remainder is Beta(d, s), independent of P, and NPS = P - (1 - P)W. So

    Pr(NPS > Δ) = E[Pr(P > (Δ + W)/(1 + W))].

For Δ ≥ 0 this integrand is smooth, and changes no faster than W's density does. For Δ < 0 the
same holds with promoters and detractors swapped.
"""

import numpy as np
from scipy.special import betaln, expit, ndtri
from scipy.stats import beta

from nps_pandas._checks import is_number
from nps_pandas._errors import NPSError, quote, spell
from nps_pandas._moments import net_score, normal_quantile, total, variance
from nps_pandas._types import Floats
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._search import check_alpha, mirrored_bounds
from nps_pandas.ratings._scale import Scale

_NODES = 121
_MOST_STEPS = 100
_MOST_ANSWERS = 1e12
_LEAST_PRIOR = 0.01
_BATCH = 500
# The search runs on atanh(Δ). Here Δ is within a few roundings of 1.
_FARTHEST = 18.0


def _beta_nodes(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for Beta(a, b): the trapezoid rule on logit W = mode + scale·sinh(u)."""
    small, large = np.minimum(a, b), np.maximum(a, b)
    spread = np.sqrt(1 / a + 1 / b)
    scale = np.minimum(2 * spread, 1.5)
    # Far out, the logit's density falls as exp(small·v) below and as exp(-large·v) above.
    first, last = (np.arcsinh((8 * spread + 36 / rate) / scale) for rate in (small, large))
    u = -first + (first + last) * np.linspace(0, 1, _NODES)
    v = scale * np.sinh(u)
    bend = np.log1p(small / (a + b) * np.expm1(np.minimum(v, 600))) + np.maximum(v - 600, 0)
    weight = np.exp(small * v - (a + b) * bend) * np.cosh(u)
    logit = (np.log(small / large) + v) * np.where(a <= b, 1, -1)
    return expit(logit), weight / weight.sum(axis=1, keepdims=True)


def _tail(posterior: Floats, delta: Floats) -> tuple[Floats, Floats]:
    """Pr(NPS > Δ), and the density at Δ."""
    swapped = delta < 0
    d, s, p = np.where(swapped[:, None], posterior[:, ::-1], posterior).T[:, :, None]
    w, weight = _beta_nodes(d, s)
    size = np.abs(delta)[:, None]
    share, rest = np.maximum((size + w) / (1 + w), 1e-300), (1 - size) / (1 + w)
    # scipy.stats, since scipy.special.betainc fails on large counts before SciPy 1.12.
    tail = np.empty_like(w)
    tail[swapped] = beta.cdf(share[swapped], p[swapped], (d + s)[swapped])
    tail[~swapped] = beta.sf(share[~swapped], p[~swapped], (d + s)[~swapped])
    density = np.exp((p - 1) * np.log(share) + (d + s - 1) * np.log(rest) - betaln(p, d + s))
    return (weight * tail).sum(axis=1), (weight * density / (1 + w)).sum(axis=1)


def _quantile(posterior: Floats, alpha: Floats) -> Floats:
    """The Δ with Pr(NPS > Δ) = α/2: Newton's method on the probit, kept inside a bracket."""
    z, mean = normal_quantile(alpha), net_score(posterior)
    slope = np.maximum(1 - mean**2, 1e-15)
    error = np.minimum(np.sqrt(variance(posterior) / (total(posterior) + 1)) / slope, 1)
    x = np.clip(np.arctanh(mean * (1 - 1e-15)) + z * error, -_FARTHEST, _FARTHEST)
    low, high = np.full(len(x), -_FARTHEST), np.full(len(x), _FARTHEST)
    moved = high - low
    rows = np.arange(len(x))
    for _ in range(_MOST_STEPS):
        here = x[rows]
        tail, density = _tail(posterior[rows], np.tanh(here))
        probit = -ndtri(np.minimum(tail, 1))
        low[rows] = np.where(probit < z[rows], here, low[rows])
        high[rows] = np.where(probit < z[rows], high[rows], here)
        with np.errstate(all="ignore"):
            rate = density / np.cosh(here) ** 2 * np.sqrt(2 * np.pi) * np.exp(probit**2 / 2)
            newton = here + (z[rows] - probit) / rate
        trusted = (low[rows] <= newton) & (newton <= high[rows]) & np.isfinite(rate)
        trusted &= np.abs(newton - here) <= moved[rows] * 0.9
        x[rows] = np.where(trusted, newton, (low[rows] + high[rows]) / 2)
        moved[rows] = np.abs(x[rows] - here)
        settled = trusted & (np.abs(z[rows] - probit) < 1e-6)
        rows = rows[~settled & (np.tanh(high[rows]) - np.tanh(low[rows]) > 1e-15)]
        if not len(rows):
            break
    return np.asarray(np.tanh(x))


def _upper_bound(posterior: Floats, alpha: Floats) -> Floats:
    batches = (slice(start, start + _BATCH) for start in range(0, len(alpha), _BATCH))
    return np.concatenate([_quantile(posterior[rows], alpha[rows]) for rows in batches])


class Bayes(IntervalEstimator):
    """The equal-tailed credible interval under a Dirichlet prior. It uses no random numbers.

    Where every answer is a promoter, or every one a detractor, it stops short of the sample's
    own score.

    Parameters
    ----------
    prior : tuple of three floats, default=(0.5, 0.5, 0.5)
        The detractors, passives and promoters that the prior is worth, each at least 0.01.
        The default is Jeffreys's prior.
    confidence_level, units, scale, clip
        As in `IntervalEstimator`.

    See Also
    --------
    EmpiricalBayesNPS : Learns the prior from the other segments.
    IterativeScore : Better for very small samples, and for scores near the ends.

    Notes
    -----
    The posterior of the three shares is Dirichlet(counts + prior). The bounds are the quantiles of
    the promoter share less the detractor share, found by quadrature.

    References
    ----------
    .. [1] Gelman, A., Carlin, J. B., Stern, H. S., Dunson, D. B., Vehtari, A. and Rubin, D. B.
       (2013). Bayesian Data Analysis, 3rd edition. CRC Press.

    Examples
    --------
    >>> [round(bound, 1) for bound in Bayes().interval_from_counts([8, 13, 15])]
    [-6.5, 42.5]
    """

    _least_alpha = 1e-10
    _z_tolerance = 1e-7

    def __init__(
        self,
        prior: tuple[float, float, float] = (0.5, 0.5, 0.5),
        *,
        confidence_level: float = 0.95,
        units: str = "points",
        scale: str | Scale = "0-10",
        clip: bool = True,
    ) -> None:
        super().__init__(confidence_level=confidence_level, units=units, scale=scale, clip=clip)
        self.prior = prior

    def compute_bounds(self, counts: Floats, alpha: Floats) -> tuple[Floats, Floats]:
        posterior = counts + self._checked_prior()
        check_alpha(alpha, self._least_alpha, type(self).__name__)
        if total(posterior).max() > _MOST_ANSWERS * 1.001:
            raise NPSError(
                f"{type(self).__name__} takes up to {_MOST_ANSWERS:,.0f} answers, prior included. "
                f"Use {spell('method', 'iterative_score')}."
            )
        lower, upper = mirrored_bounds(_upper_bound, posterior, alpha)
        # At a level near 0 the two all but meet, and rounding can cross them.
        return np.minimum(lower, upper), np.maximum(lower, upper)

    def _checked_prior(self) -> Floats:
        parts = np.asarray(self.prior, dtype=object)
        if parts.shape != (3,) or not all(is_number(a) and a >= _LEAST_PRIOR for a in parts):
            raise NPSError(
                f"prior takes three numbers of at least {_LEAST_PRIOR}, for detractors, passives "
                f"and promoters, such as (0.5, 0.5, 0.5); not {quote(self.prior)}."
            )
        return parts.astype(np.float64)

    def _label(self) -> str:
        if type(self) is not Bayes:
            return super()._label()
        prior = self._checked_prior()
        return "bayes" if (prior == 0.5).all() else f"Bayes({','.join(f'{a:g}' for a in prior)})"
