"""How much each distribution counts in an average: Rocks (2016), section 3.1.2.

The lattice is even in (NPS, variance), so a density over those two serves directly as a weight.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from scipy.stats import gaussian_kde

from nps_pandas._errors import NPSError, counted, spell
from nps_pandas._moments import net_score, total, variance
from nps_pandas._types import Floats
from nps_pandas.coverage._simplex import PAPER_STEPS, as_triples, check_shares, simplex_lattice

# The score and the variance of the paper's 1,098 company-years.
_OBSERVED_MEANS = np.array([0.26, 0.59])
_OBSERVED_DEVIATIONS = np.array([0.24, 0.12])
_NEWTON_STEPS = 10


def _score_and_variance(counts: Floats) -> Floats:
    return np.column_stack([net_score(counts), variance(counts)])


def _moment_gaps(shares: Floats) -> Floats:
    """Four columns whose weighted means are 0 when the weights give the paper's moments."""
    standard = (_score_and_variance(shares) - _OBSERVED_MEANS) / _OBSERVED_DEVIATIONS
    return np.hstack([standard, standard**2 - 1])


@cache
def _stand_in_coefficients() -> Floats:
    """Maximum entropy makes the weights exp(gaps · coefficients). Newton's method finds them."""
    gaps = _moment_gaps(simplex_lattice(PAPER_STEPS))
    coefficients = np.array([0, 0, -0.5, -0.5])  # two normal curves, were the lattice unbounded
    for _ in range(_NEWTON_STEPS):
        weights = softmax(gaps @ coefficients)
        curvature = np.cov(gaps.T, aweights=weights, ddof=0)
        coefficients -= np.linalg.solve(curvature, weights @ gaps)
    return coefficients


def stand_in_weights(distributions: ArrayLike) -> Floats:
    """A stand-in for the paper's weights, whose data is private.

    It is the weighting of the whole (3, 400) lattice that has the most entropy among those with
    the four moments that the paper gives: NPS 0.26 with SD 0.24, variance 0.59 with SD 0.12.

    Parameters
    ----------
    distributions : array-like of shape (n_distributions, 3)
        Shares of detractors, passives and promoters.

    Returns
    -------
    ndarray of shape (n_distributions,)
        Adds up to 1.

    Examples
    --------
    >>> lattice = simplex_lattice(400)
    >>> round(float(stand_in_weights(lattice) @ (lattice[:, 2] - lattice[:, 0])), 6)
    0.26
    """
    shares = check_shares("distributions", distributions).reshape(-1, 3)
    return np.asarray(softmax(_moment_gaps(shares) @ _stand_in_coefficients()))


def kernel_weights(distributions: ArrayLike, segments: ArrayLike) -> Floats:
    """Weights from a Gaussian kernel density over the score and variance of your own segments.

    Every segment counts once, whatever its size, and the bandwidth is Scott's. Small segments
    scatter by chance and so widen the density: the paper keeps those with 250 answers or more.

    Parameters
    ----------
    distributions : array-like of shape (n_distributions, 3)
        Shares of detractors, passives and promoters.
    segments : DataFrame or array-like of shape (n_segments, 3)
        The result of ``df.groupby(...).nps.interval()``, or counts. Segments with no answers,
        or hidden by `min_n`, are left out.

    Returns
    -------
    ndarray of shape (n_distributions,)
        Adds up to 1.

    Examples
    --------
    >>> segments = [[20, 30, 50], [10, 35, 55], [30, 25, 45], [15, 45, 40]]
    >>> kernel_weights([[0.2, 0.3, 0.5], [0.7, 0.2, 0.1]], segments).round(3)
    array([1., 0.])
    """
    shares = check_shares("distributions", distributions).reshape(-1, 3)
    counts = as_triples("segments", segments).reshape(-1, 3)
    counts = counts[~np.isnan(counts).all(axis=1)]
    if not (np.isfinite(counts) & (counts >= 0)).all():
        raise NPSError("Some segments' counts are negative, missing or infinite. Use 0 for none.")
    points = _score_and_variance(counts[total(counts) > 0])
    if len(points) < 3 or np.linalg.matrix_rank(points - points.mean(axis=0), tol=1e-7) < 2:
        raise NPSError(
            "A density needs at least 3 segments whose scores and variances do not lie on one "
            f"line; got {counted(len(points), 'segment')} with answers. Group more finely, or "
            f"study the segments' own shares through {spell('distributions')}."
        )
    return np.asarray(softmax(gaussian_kde(points.T).logpdf(_score_and_variance(shares).T)))


def resolve_weights(weights: str | ArrayLike, shares: Floats) -> Floats:
    """From ``weights=`` to one weight for each distribution, adding up to 1."""
    wanted = (
        f"{spell('weights')} takes 'stand_in', 'uniform', a table of your segments, or a number of "
        f"0 or more for each of the {counted(len(shares), 'distribution')}, not all 0."
    )
    if isinstance(weights, str):
        if weights not in ("stand_in", "uniform"):
            raise NPSError(wanted)
        if weights == "stand_in":
            return stand_in_weights(shares)
        return np.full(len(shares), 1 / len(shares))
    try:
        own = None if np.ndim(weights) == 2 else np.asarray(weights, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise NPSError(wanted) from error
    if own is None:
        return kernel_weights(shares, weights)
    if own.shape != (len(shares),) or not (np.isfinite(own) & (own >= 0)).all() or not own.any():
        raise NPSError(wanted)
    own = own / own.max()
    return np.asarray(own / own.sum())
