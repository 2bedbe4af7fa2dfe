"""How many answers a survey needs."""

import math

from scipy.special import ndtri

from nps_pandas._checks import check_positive, check_probability, is_number, unit_factor
from nps_pandas._errors import NPSError, quote, warn
from nps_pandas._moments import PSEUDO_ANSWERS, normal_quantile

_ADDED = float(PSEUDO_ANSWERS.sum())
# The published formulas plan too few answers for small surveys. They stand while they come this
# close to the plan: a share of the margin, and of the chance to miss the difference.
_MARGIN_SLACK, _MISS_SLACK = 0.01, 0.0125


def sample_size(
    *,
    margin: float | None = None,
    difference: float | None = None,
    power: float = 0.8,
    variance: float | tuple[float, float] = 1,
    population: float | None = None,
    confidence_level: float = 0.95,
    units: str = "points",
) -> int:
    """The answers needed for a margin of error, or in each group to detect a difference.

    Parameters
    ----------
    margin : float, optional
        Half the width of the interval, in `units`.
    difference : float, optional
        The true gap that a two-sided test should find, in `units`. Give this or `margin`.
    power : float, default=0.8
        The chance of finding that gap.
    variance : float or pair of float, default=1
        The ``variance`` of ``summary()`` from an earlier survey, or one for each group. The
        default is the worst case; about 0.6 is usual.
    population : float, optional
        How many people there are to ask, in each group.
    confidence_level : float, default=0.95
    units : {"points", "proportion"}, default="points"

    Examples
    --------
    >>> sample_size(margin=5)
    1534
    >>> sample_size(difference=10, variance=0.6, population=2000)
    639
    """
    if (margin is None) == (difference is None):
        raise NPSError("Give either margin= or difference=, and not both.")
    z = float(normal_quantile(1 - check_probability("confidence_level", confidence_level)))
    if margin is not None:
        needed = _for_margin(z, _variance(variance), _distance("margin", margin, units, 1))
    else:
        if check_probability("power", power) <= 1 - confidence_level:
            raise NPSError("power= must be above the false alarm rate. The usual choice is 0.8.")
        pair = variance if isinstance(variance, tuple | list) else (variance, variance)
        if len(pair) != 2:
            raise NPSError("variance= takes one number, or one for each of the two groups.")
        gap = _distance("difference", difference, units, 2)
        needed = _for_difference(z, power, sum(map(_variance, pair)), gap)
    needed = max(needed, 1)
    if population is not None:
        needed /= 1 + needed / check_positive("population", population)  # solves n/(1 - n/N) = it
    return math.ceil(needed)


def _for_margin(z: float, variance: float, margin: float) -> float:
    published = z**2 * variance / margin**2
    # The answers that AW(3,T) adds raise σ by up to 3(1½ - 2σ)/m, where m = n + 3, since
    # NPS² ≤ 1 - σ. This solves margin² = z²σ/m with that σ.
    ratio = (z / margin / (1 + _MARGIN_SLACK)) ** 2
    half, rise = ratio * variance / 2, max(_ADDED * (1.5 - 2 * variance), 0)
    return max(published, half + math.sqrt(half**2 + ratio * rise)) - _ADDED


def _for_difference(z: float, power: float, variances: float, gap: float) -> float:
    published = (z + ndtri(power)) ** 2 * variances / gap**2 - _ADDED
    # A score test judges the gap by the variances that it would have if the groups were equal.
    z_power = -ndtri(min((1 - power) * (1 + _MISS_SLACK), 0.999))
    reach = z * math.sqrt(variances + gap**2 / 2) + z_power * math.sqrt(variances)
    return float(max(published, (reach / gap) ** 2))


def _variance(value: object) -> float:
    if not (is_number(value) and 0 < value <= 1):
        raise NPSError(
            f"variance= takes a number above 0 and at most 1, whatever the units, not "
            f"{quote(value)}. Take it from summary(), or use 1 for the worst case."
        )
    return value


def _distance(name: str, value: object, units: str, most: float) -> float:
    factor = unit_factor(units)
    distance = check_positive(name, value)
    if distance > most * factor:
        raise NPSError(
            f"{name}= is at most {most * factor:g} with units={units!r}, not {distance:g}."
        )
    if factor > 1 and distance < 0.5:
        warn(f"{name}={distance:g} is in points. For {distance * factor:g} points, pass that.")
    return distance / factor
