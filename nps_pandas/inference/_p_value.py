"""P-values by inverting intervals, so that the two cannot disagree."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from nps_pandas._checks import check_choice
from nps_pandas._errors import NPSError, quote, spell
from nps_pandas._moments import divide, normal_quantile
from nps_pandas._types import Floats, Ints
from nps_pandas.intervals._base import IntervalEstimator

_LEAST_Z, _AT_ROOT = 1e-7, 1e-5
_TRUSTED_STEPS, _MOST_STEPS = 8, 120
_CORRECTIONS = ("holm", "benjamini_hochberg", "bh", "fdr_bh", "bonferroni", "none")


def invert(
    slack: Callable[[Ints, Floats], Floats], now: Floats, alpha: float, estimator: IntervalEstimator
) -> Floats:
    """The α at which each row's interval touches the null; NaN where `now` is.

    ``slack(rows, alphas)`` is how far inside the intervals the null lies, and `now` is its value
    at `alpha`. The slack is nearly linear in z, so the secant method needs few steps. The search
    stays on the side of `alpha` that `now` shows, even where intervals are not quite nested.
    """
    p_value = np.where(np.isnan(now), np.nan, 1.0)
    rows = np.flatnonzero(~np.isnan(now))
    start, top = normal_quantile(np.array([alpha, min(estimator._least_alpha, alpha / 2)]))
    last_z = np.full(len(rows), _LEAST_Z)
    last = slack(rows, 2 * ndtr(-last_z))
    open_ = (last < 0) | (now[rows] < 0)
    rows, last_z, last = rows[open_], last_z[open_], last[open_]
    z, value = np.full(len(rows), start), now[rows]
    low, high = np.where(value < 0, z, last_z), np.where(value < 0, np.inf, z)
    for step in range(_MOST_STEPS):
        guess = z - divide(value * (z - last_z), value - last)
        # Bounds that move in jumps would stall the secant short of the root, so bisect those.
        stalled = (np.abs(guess - z) <= estimator._z_tolerance) & (np.abs(value) > _AT_ROOT)
        trusted = (guess >= low) & (guess <= high) & ~stalled
        trusted &= not estimator._whole_counts and (step < _TRUSTED_STEPS or step % 2 == 0)
        guess = np.minimum(np.where(trusted, guess, np.minimum((low + high) / 2, 2 * low + 2)), top)
        p_value[rows] = 2 * ndtr(-guess)
        open_ = np.abs(guess - z) > estimator._z_tolerance
        if not open_.any():
            break
        rows, last_z, last, z, low, high = (x[open_] for x in (rows, z, value, guess, low, high))
        value = slack(rows, p_value[rows])
        low, high = np.where(value < 0, z, low), np.where(value < 0, high, z)
    return np.where(
        now < 0, np.minimum(p_value, np.nextafter(alpha, 0)), np.maximum(p_value, alpha)
    )


def check_correction(correction: object) -> str:
    """The correction's name, in the form that `adjust` takes."""
    name = correction.lower().replace("-", "_") if isinstance(correction, str) else correction
    try:
        name = check_choice("correction", "none" if name is None else name, _CORRECTIONS)
    except NPSError as error:
        hint = f"The ratings are named with {spell('column')}, and the segments with {spell('by')}."
        raise NPSError(f"{str(error).replace(quote(name), quote(correction))} {hint}") from None
    return "benjamini_hochberg" if name.endswith("bh") else name


def adjust(p_value: Floats, correction: str) -> Floats:
    """Adjust for the number of tests. NaN is no test, and stays out of the family."""
    family = np.flatnonzero(~np.isnan(p_value))
    family = family[np.argsort(p_value[family], kind="stable")]
    ordered, size = p_value[family], len(family)
    if correction == "holm":
        ordered = np.maximum.accumulate(ordered * np.arange(size, 0, -1))
    elif correction == "bonferroni":
        ordered = ordered * size
    elif correction == "benjamini_hochberg" and size > 1:
        ordered = false_discovery_control(ordered)
    adjusted = p_value.copy()
    adjusted[family] = np.minimum(ordered, 1)
    return adjusted
