"""Testing scores against a benchmark."""

import numpy as np

from nps_pandas._checks import check_choice, is_number, unit_factor
from nps_pandas._errors import NPSError, quote, spell, warn
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.inference._describe import Columns, bounds, count_columns, score_columns
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.inference._far_tail import checked, one_sample
from nps_pandas.inference._p_value import adjust, invert
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally


def check_benchmark(benchmark: object, units: str) -> float:
    """The benchmark from -1 to 1."""
    factor = unit_factor(units)
    if not is_number(benchmark) or abs(benchmark) > factor:
        raise NPSError(
            f"{spell('benchmark')} takes a score from {-factor:g} to {factor:g}, as "
            f"{spell('units', units)} has it, not {quote(benchmark)}."
        )
    if factor > 1 and 0 < abs(benchmark) < 1:
        warn(
            f"{spell('benchmark', benchmark)} is in points, from -100 to 100. If you mean "
            f"{benchmark * factor:g} points, pass that, or {spell('units', 'proportion')}."
        )
    return benchmark / factor


def benchmark_columns(
    estimator: IntervalEstimator,
    tally: Tally,
    benchmark: float,
    alternative: str,
    correction: str | None = None,
) -> Columns:
    """The result of ``test``, for a benchmark from -1 to 1. One side gives a one-sided interval."""
    check_choice("alternative", alternative, ("two-sided", "greater", "less"))
    estimates, alpha = estimates_of(tally), estimator._alpha()
    # A one-sided bound at α is an end of the two-sided interval at 2α, unless the method
    # guarantees only the two tails together.
    sides = 2 if alternative != "two-sided" and estimator._halves_alpha else 1
    if sides * alpha >= 1:
        raise NPSError(f"A one-sided test needs {spell('confidence_level')} above 0.5.")

    def slack(rows: Ints, alphas: Array | float) -> Floats:
        lower, upper = bounds(estimator, estimates.take(rows), alphas, clip=False)
        return np.asarray(np.minimum(benchmark - lower, upper - benchmark))

    lower, upper = bounds(estimator, estimates, sides * alpha, clip=False)
    now = np.minimum(benchmark - lower, upper - benchmark)
    p_value = invert(slack, now, sides * alpha, estimator)
    many = correction not in (None, "none") and estimates.shown.sum() > 1
    if many and not (estimator._time_uniform or estimator._whole_counts):
        rows = np.flatnonzero(now < 0)
        tail = one_sample(estimates.take(rows).finite_counts(p_value[rows]), benchmark)
        p_value[rows] = checked(p_value[rows], tail, sides * alpha)
    if alternative != "two-sided":
        # Which end meets the benchmark: the one that has passed it, or the one nearing it.
        inner_lower, inner_upper = lower, upper
        if (now >= 0).any():
            inner_lower, inner_upper = bounds(estimator, estimates, 1 - 1e-7, clip=False)
        above = np.where(now < 0, lower > benchmark, inner_lower + inner_upper > 2 * benchmark)
        agrees = above == (alternative == "greater")
        p_value = np.where(agrees, p_value / sides, 1 - p_value * (sides - 1) / 2)
        if alternative == "greater":
            upper = np.where(estimates.shown, 1.0, np.nan)
        else:
            lower = np.where(estimates.shown, -1.0, np.nan)
    adjusted = p_value if correction is None else adjust(p_value, correction)
    return (
        score_columns(estimator, estimates, lower, upper)
        | count_columns(tally, estimates.size(sides * alpha))
        | {"p_value": p_value}
        | ({} if correction is None else {"p_adjusted": adjusted})
        | {"significant": adjusted < alpha}
    )
