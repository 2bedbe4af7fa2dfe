"""The space of possible distributions: Rocks (2016), sections 1.3 and 3.1.1."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nps_pandas._checks import check_whole
from nps_pandas._errors import NPSError, listing, quote, spell
from nps_pandas._moments import CATEGORIES, total
from nps_pandas._types import Floats, Ints

PAPER_STEPS = 400
_MOST_STEPS = 2_000
_MOST_SCORES = 1_000_000


def outcomes(n: int) -> Ints:
    """All (n + 1)(n + 2)/2 ways to count n answers, by passives and then by promoters."""
    passives, not_detractors = np.triu_indices(n + 1)
    return np.column_stack([n - not_detractors, passives, not_detractors - passives])


def as_triples(name: str, values: ArrayLike) -> Floats:
    """An array of shape (..., 3). A frame's columns go by their names."""
    wanted = f"{spell(name)} takes (detractors, passives, promoters), with shape (..., 3)"
    if isinstance(values, pd.DataFrame | pd.Series):
        labels = values.axes[-1]
        if set(CATEGORIES) <= set(labels):
            values = values[list(CATEGORIES)].astype(np.float64)
        elif list(labels) != [0, 1, 2]:
            # Taking them in order would misread a table of other figures, or in another order.
            raise NPSError(
                f"{wanted}: columns named so, not {listing(labels)}. Rename them, or pass the "
                "three in that order with .to_numpy()."
            )
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise NPSError(f"{wanted}, as numbers: {error}") from error
    if array.shape[-1:] != (3,) or array.size == 0:
        raise NPSError(f"{wanted} and at least one row; got shape {array.shape}.")
    return array


def check_shares(name: str, values: ArrayLike) -> Floats:
    """Return distributions of shape (..., 3), each adding up to 1."""
    shares = as_triples(name, values)
    # 1 - 0.9 - 0.1 is just under 0.
    valid = (shares >= -1e-12).all(axis=-1)
    valid &= np.abs(total(np.abs(shares)) - 1) <= 1e-6
    if not valid.all():
        raise NPSError(
            f"{spell(name)} takes shares of 0 or more that add up to 1, not "
            f"{quote(tuple(shares[~valid][0]))}. Divide counts or percentages by their total."
        )
    shares = np.maximum(shares, 0)
    return np.asarray(shares / total(shares)[..., None])


def simplex_lattice(
    steps: int = PAPER_STEPS,
    *,
    size: int | None = None,
    random_state: int | np.random.Generator | None = None,
) -> Floats:
    """Every distribution whose shares are multiples of 1/steps, or a sample of them.

    Parameters
    ----------
    steps : int, default=400
        Up to 2,000. There are (steps + 1)(steps + 2)/2 distributions.
    size : int, optional
        How many to draw, without replacement. The paper draws 10,000.
    random_state : int or numpy.random.Generator, optional
        Makes the draw repeatable.

    Returns
    -------
    ndarray of shape (n_distributions, 3)
        Shares of detractors, passives and promoters.

    Examples
    --------
    >>> simplex_lattice(1)
    array([[1., 0., 0.],
           [0., 0., 1.],
           [0., 1., 0.]])
    >>> simplex_lattice(400).shape, simplex_lattice(400, size=10_000, random_state=0).shape
    ((80601, 3), (10000, 3))
    """
    steps = check_whole("steps", steps, 1)
    if steps > _MOST_STEPS:
        raise NPSError(f"{spell('steps')} goes up to {_MOST_STEPS:,}, not {steps:,}.")
    points = outcomes(steps)
    if size is not None:
        size = check_whole("size", size, 1)
        if size > len(points):
            raise NPSError(
                f"A lattice of {steps:,} steps has {len(points):,} points, fewer than "
                f"{spell('size', size)}. Raise {spell('steps')}, or leave out {spell('size')}."
            )
        if not isinstance(random_state, np.random.Generator | None):
            random_state = check_whole("random_state", random_state, 0)
        points = points[np.random.default_rng(random_state).choice(len(points), size, False)]
    return points / steps


def possible_scores(n: int) -> pd.DataFrame:
    """The 2n + 1 scores that n answers can give, and how many count vectors give each.

    Parameters
    ----------
    n : int
        Up to 1,000,000.

    Returns
    -------
    DataFrame
        Indexed by `nps`, from -1 to 1. `outcomes` is the number of count vectors with that score,
        and `share` their part of all count vectors. It nears a triangle as n grows.

    Examples
    --------
    >>> possible_scores(2)["outcomes"].to_dict()
    {-1.0: 1, -0.5: 1, 0.0: 2, 0.5: 1, 1.0: 1}
    """
    n = check_whole("n", n, 1)
    if n > _MOST_SCORES:
        raise NPSError(f"{spell('n')} goes up to {_MOST_SCORES:,} here, not {n:,}.")
    net = np.arange(-n, n + 1)
    # What the net count leaves is passives and promoter-detractor pairs.
    ways = (n - np.abs(net)) // 2 + 1
    return pd.DataFrame(
        {"outcomes": ways, "share": ways / ways.sum()}, index=pd.Index(net / n, name="nps")
    )


def variance_range(nps: ArrayLike) -> tuple[Any, Any]:
    """The least and greatest variance that a score allows: |NPS| - NPS² and 1 - NPS².

    Parameters
    ----------
    nps : float or array-like
        From -1 to 1.

    Returns
    -------
    least, greatest : float or ndarray
        With one of promoters and detractors absent, and with no passives.

    Examples
    --------
    >>> variance_range(0.5)
    (0.25, 0.75)
    """
    wanted = f"{spell('nps')} takes scores from -1 to 1"
    try:
        size = np.abs(np.asarray(nps, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise NPSError(f"{wanted}: {error}") from error
    if not (size <= 1).all():
        raise NPSError(f"{wanted}, with none missing. Divide points by 100.")
    least, greatest = size - size**2, 1 - size**2
    return (float(least), float(greatest)) if size.ndim == 0 else (least, greatest)
