"""The score test and interval for a sum of independent counts, some of which may be few.

A tagger's mistakes are rare events, so a normal interval fails when the sample holds few. Each
part of the sum is taken as a Poisson count of steps of size k, with the estimated variance V. The
likeliest way for the sum to be δ higher tilts every part by one τ, so that

    variance(τ) = Σ V/(1 - τk),     δ = τ·variance(τ),     z² = δ²/variance(τ) = τ·δ.

One part alone gives the usual score interval of a Poisson count, and k = 0 gives a normal one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats

_BISECTIONS = 40


class Parts(NamedTuple):
    """Arrays of shape (parts, statistics). A part that lowers the sum has a negative step."""

    variance: Floats
    step: Floats

    def towards(self, sign: Floats | float) -> "Parts":
        """The same, where `sign` is -1, for the negative of the sum."""
        return Parts(self.variance, self.step * sign)

    def reach(self, z: Floats) -> Floats:
        """How far above its estimate the sum may be."""
        return divide(z * z, self._tilt(z * z, 2))

    def z(self, distance: Floats) -> Floats:
        """The test statistic of the sum being `distance` above its estimate."""
        with np.errstate(invalid="ignore"):
            return np.where(distance == 0, 0, np.sqrt(distance * self._tilt(distance, 1)))

    def _tilt(self, target: Floats, power: int) -> Floats:
        """The τ at which τ^power·variance(τ) reaches `target`.

        τ stops at 1/k, where a part with no events in the sample can take any value.
        """
        longest = np.maximum(self.step.max(axis=0), 0)
        # Searching 1/τ from that end to where even the greatest variance falls short.
        far = 2 * np.maximum(longest, divide(2 * self.variance.sum(axis=0), target) ** (1 / power))

        def short(inverse: Floats) -> Bools:
            variance = (self.variance * inverse / (inverse - self.step)).sum(axis=0)
            return np.asarray(variance < target * inverse**power)

        with np.errstate(invalid="ignore", divide="ignore"):
            return divide(1, furthest(short, far, longest))


def furthest(
    holds: Callable[[Floats], Bools], inside: Floats, outside: Floats, steps: int = _BISECTIONS
) -> Floats:
    """The value nearest `outside` that `holds`, by bisection from `inside`."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        held = holds(middle)
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return inside
