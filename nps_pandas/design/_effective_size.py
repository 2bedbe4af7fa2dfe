"""How strata, clusters and a finite population change a segment's effective sample size."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from nps_pandas._moments import divide, total
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.design._sampling import bessel
from nps_pandas.design._variance import Footprint


def effective_degrees_of_freedom(units: Array, strata: Floats, kish_units: Floats) -> Floats:
    """The sampling units less the strata, times the share of the units that Kish's count leaves.

    Units of unequal weight tell as much about a variance as (Σw)²/Σw² equal ones.
    """
    return np.nan_to_num((units - strata) * np.minimum(divide(kish_units, units), 1))


class Structure(NamedTuple):
    """For each segment, what the design does beyond its weights."""

    design_effect: Floats  # the design's variance over that with the weights alone
    greatest_design_effect: Floats  # had everyone in a cluster answered alike
    degrees_of_freedom: Floats
    fpc: Floats  # the finite population correction, 1 - f
    units: Floats  # the clusters, or else the answers
    kish_units: Floats  # Kish's count of them, by their weights

    @classmethod
    def of(
        cls,
        n: Ints,
        weights: Floats,
        squares: Floats,
        fpc: Floats,
        footprint: Footprint,
        variance: Floats,
        weights_only_variance: Floats,
        pseudo_variance: Floats,
    ) -> "Structure":
        clustered = footprint.clusters > 0
        units = np.where(clustered, footprint.clusters, n)
        greatest = np.where(clustered, divide(footprint.squared_cluster_weights, total(squares)), 1)
        kish_answers = divide(total(weights) ** 2, total(squares))
        kish = divide(kish_answers, greatest)
        # The size from the weights alone already allows for unequal weights on single answers.
        even = np.where(units < n, kish, n)
        degrees = effective_degrees_of_freedom(units, footprint.strata, even)
        # Both variances lose a degree of freedom to the segment's own mean; restore each one's.
        # Heavily weighted clusters pull that mean towards themselves, as if there were fewer.
        fewer = np.maximum(even, units * divide(kish_answers, n))
        # So do large ones, which matters more as a finite population narrows the interval.
        fewer -= np.minimum(2 * (1 - fpc), 1) * (fewer - even)
        restored = divide(fewer, np.where(units > 1, np.maximum(fewer - 1, 1e-9), fewer))
        designed = variance * restored / bessel(footprint.sampled)
        weighted = weights_only_variance * bessel(n)
        effect = divide(designed + pseudo_variance, weighted + pseudo_variance)
        return cls(np.where(fpc > 0, effect, 1.0), greatest, degrees, fpc, units, kish)

    def take(self, rows: Array) -> "Structure":
        return Structure(*(part[rows] for part in self))

    def effective_size(self, weights_only_size: Floats, n: Ints, alpha: Array | float) -> Floats:
        """n_eff. It is infinite for a census, and depends on α where there are few clusters."""
        # Korn and Graubard (1998): a variance from few clusters is itself uncertain.
        tail = np.clip(alpha, 1e-12, 0.99) / 2
        korn_graubard = (
            stdtrit(np.maximum(self.degrees_of_freedom, 1), tail)
            / stdtrit(np.maximum(n - 1, 1), tail)
        ) ** 2
        effect = np.where(self.degrees_of_freedom > 0, self.design_effect * korn_graubard, np.inf)
        effect = np.minimum(effect, self.greatest_design_effect)
        return np.where(weights_only_size > 0, divide(weights_only_size, effect * self.fpc), 0.0)
