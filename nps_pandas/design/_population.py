"""The size of each stratum's population, from the forms that ``population=`` takes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._checks import is_number
from nps_pandas._errors import DesignError, counted, listing, quote, spell, warn
from nps_pandas._types import Array, Bools, Floats, Ints

_SILENT_CLUSTERS = 0.1  # of the sampled or the unsampled clusters; more earn a warning
_MOST_CLUSTERS = 0.5  # above this fraction, it matters whether clusters were asked in full


def is_by_segment(population: Any, segments: Ints) -> bool:
    """Whether, for want of strata, `population` gives each segment's own headcount."""
    if not isinstance(population, pd.Series):
        return isinstance(population, Mapping)
    if population.nunique() > 1:
        return True
    if segments.max(initial=0) > 0:
        warn(
            f"{spell('population', population.name)} is the same on every row, so it is taken as "
            "the size of all segments together. If it is each segment's own headcount, name the "
            f"segments in {spell('strata')} too; if not, give {spell('population')} as a number."
        )
    return False


def sizes_by_label(
    sizes: Mapping[Any, Any], labels: pd.Index, text: Callable[[Any], object]
) -> Floats:
    """Each label's number, found by the label or else by its `text`; NaN where it has none."""
    by_text = {text(label): size for label, size in sizes.items()}
    given = [sizes.get(label, by_text.get(text(label))) for label in labels]
    return np.array([size if is_number(size) else np.nan for size in given], dtype=float)


def population_sizes(
    population: Any, stratum: Ints, labels: pd.Index | None, answered: Bools, needed: Bools
) -> Floats:
    """Each stratum's population; NaN where it has no answers and none is given."""
    if isinstance(population, Mapping):
        if labels is None:
            raise DesignError(
                f"{spell('population')} gives a size by name, but there are no segments or strata "
                f"to match the names with. Pass {spell('by')} or {spell('strata')}, or one number."
            )
        sizes = sizes_by_label(population, labels, str)
        if (lacking := np.isnan(sizes) & needed).any():
            raise DesignError(
                f"{spell('population')} has no number for {listing(labels[lacking].unique())}. "
                "Add them."
            )
        return sizes
    if not isinstance(population, pd.Series):
        return np.full(len(needed), float(population))
    numbers = pd.to_numeric(population, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    name = spell("population", population.name)
    if (lacking := np.isnan(numbers) & answered & (stratum >= 0)).any():
        raise DesignError(
            f"{name} is missing, or no number, on {counted(lacking.sum(), 'answered row')}. Give "
            "each row the number of sampling units in its stratum's population."
        )
    by_stratum = pd.Series(numbers).groupby(stratum).agg(["min", "max"]).reindex(range(len(needed)))
    low, high = by_stratum["min"].to_numpy(), by_stratum["max"].to_numpy()
    if (varies := low < high).any():
        raise DesignError(
            f"{name} differs within {name_strata(labels, varies)}, from {quote(low[varies][0])} to "
            f"{quote(high[varies][0])}. It takes one size for each stratum: name the column that "
            f"it goes with in {spell('strata')}."
        )
    return low


def check_population(
    sizes: Floats, sample: Floats, labels: pd.Index | None, unit: str, *, by_period: bool
) -> None:
    """Refuse a sample that is larger than its population."""
    if (small := sizes < sample).any():
        raise DesignError(
            f"{spell('population')} is smaller than the sample in {name_strata(labels, small)}"
            f"{', in one period' * by_period}: "
            f"{quote(sizes[small][0])} against {counted(sample[small][0], unit)}. Give the number "
            f"of {'clusters' if unit == 'cluster' else 'people'} that the sample was drawn from, "
            "not a fraction, and check for repeated rows."
        )


def fraction_of_clusters(fraction: Floats, sizes: Floats, stratum: Ints, answers: Array) -> Floats:
    """The strata's sampling fractions, given each sampled cluster's `stratum` and `answers`.

    A cluster without answers counts as sampled, but does not complete a census.
    """
    silent = np.bincount(stratum, answers == 0, len(fraction))
    census = fraction == 1
    fraction = np.where(census, 1 - silent / sizes, fraction)
    counted_in, unsampled = int(silent[~census].sum()), np.nansum((sizes * (1 - fraction))[~census])
    if counted_in > _SILENT_CLUSTERS * min(len(stratum), unsampled):
        warn(
            f"{counted_in:,} of {counted(len(stratum), 'cluster')} have no answer, yet count as "
            f"sampled against {spell('population')}, which narrows the interval. If they did not "
            "respond, drop their rows."
        )
    # Only clusters of several answers can have had a second stage of sampling.
    corrected = fraction[stratum] * (answers > 1)
    if (corrected == 1).any() or corrected @ answers > _MOST_CLUSTERS * answers.sum():
        warn(
            f"{spell('population')} counts clusters, and most of them are in the sample. The "
            "result takes each one's answers as everyone in it. If only some of its people "
            f"answered, the interval is far too narrow: leave out {spell('population')}."
        )
    return fraction


def name_strata(labels: pd.Index | None, chosen: Bools) -> str:
    return (
        "the whole design" if labels is None else f"stratum {listing(labels[chosen].unique(), 5)}"
    )
