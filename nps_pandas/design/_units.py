"""The sampling frame: each row's stratum and cluster, and the size of each stratum."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._checks import is_number
from nps_pandas._errors import DesignError, counted, listing, quote, spell, warn
from nps_pandas._moments import divide
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._variance import Design

_SILENT_CLUSTERS = 0.1  # the share of clusters without an answer that earns a warning
_UNEQUAL_FRACTIONS = 1.25  # the ratio of sampling fractions that earns one, without weights


class Frame(NamedTuple):
    """Codes are -1 for the unanswered rows that have no place in the design."""

    stratum: Ints
    cluster: Ints | None
    cluster_stratum: Ints
    units: Floats  # sampled in each stratum
    fraction: Floats  # of each stratum's population
    rows: float


def sampling_frame(
    strata: "pd.Series[Any] | None",
    clusters: "pd.Series[Any] | None",
    population: Any,
    segments: Ints | None,
    segment_labels: pd.Index | None,
    answered: Bools,
    people: Floats,
) -> Frame:
    """Check the design and code it. `population` is None, a number, a mapping or a value a row."""
    stratum: Ints = np.zeros(len(answered), dtype=np.intp)
    labels: pd.Index | None = None
    if strata is not None:
        stratum, labels = _code("strata", strata, answered)
    elif segments is not None and _is_by_segment(population, segments):
        stratum, labels = segments, segment_labels
    size = 1 if labels is None else len(labels)
    placed = (stratum >= 0) & (people > 0)
    answers = np.bincount(stratum[placed], (people * answered)[placed], size).astype(np.float64)
    cluster, cluster_stratum = None, np.zeros(0, dtype=np.intp)
    if clusters is None:
        units = np.bincount(stratum[placed], people[placed], size).astype(np.float64)
        observed = answers  # someone who left the rating blank is still to be heard from
    else:
        ids, names = _code("clusters", clusters, answered)
        placed &= ids >= 0
        cluster = np.full(len(ids), -1)
        cluster[placed], nested = pd.factorize(stratum[placed] * len(names) + ids[placed])
        cluster_stratum = nested // max(len(names), 1)
        observed = units = np.bincount(cluster_stratum, minlength=size).astype(np.float64)
    stratum = np.where(placed, stratum, -1)
    fraction = np.zeros(size)
    if population is not None:
        sizes = _population_sizes(population, stratum, labels, answered, answers > 0)
        _check_population(sizes, observed, labels, "answer" if clusters is None else "cluster")
        fraction = np.nan_to_num(divide(observed, sizes))
        if cluster is not None:
            _warn_of_silent_clusters(cluster, answered & placed, len(cluster_stratum))
    if strata is not None or clusters is not None:
        _check_two_units(
            labels, (units == 1) & (fraction < 1) & (answers > 0), clusters is not None
        )
    return Frame(stratum, cluster, cluster_stratum, units, fraction, people[placed].sum())


def design_of(frame: Frame, cell: Ints, size: int, weights: Floats, squares: Floats) -> Design:
    """The design of `size` segments. `cell` is 3·segment + category, or -1 for a row in none."""
    keep = (cell >= 0) & (frame.stratum >= 0) & (weights > 0)
    cell, stratum, weights, squares = cell[keep], frame.stratum[keep], weights[keep], squares[keep]
    units = frame.units
    factor = (1 - frame.fraction) * units / np.maximum(units - 1, 1)
    factors = np.r_[factor[frame.cluster_stratum], -factor / np.maximum(units, 1)]
    shape = (3 * size, len(factors))

    def by_cell(amounts: Floats) -> Floats:
        return np.bincount(cell, amounts, shape[0]).astype(np.float64).reshape(-1, 3)

    totals = sparse.csr_array((weights, (cell, len(frame.cluster_stratum) + stratum)), shape=shape)
    if frame.cluster is None:
        own = by_cell(squares * factor[stratum])
    else:
        own = np.zeros((size, 3))
        totals = totals + sparse.csr_array((weights, (cell, frame.cluster[keep])), shape=shape)
    unsampled = by_cell(squares * (1 - frame.fraction)[stratum])
    return Design(own, unsampled, totals, factors, units, frame.rows / max(frame.rows - 1, 1))


def warn_if_weights_are_due(frame: Frame, codes: Ints | None, answered: Bools) -> None:
    """Warn where a segment pools strata that were sampled at different rates."""
    keep = answered & (frame.stratum >= 0)
    fractions = pd.Series(frame.fraction[frame.stratum[keep]])
    by_segment = fractions.groupby(np.zeros(len(fractions)) if codes is None else codes[keep])
    if (by_segment.max() > _UNEQUAL_FRACTIONS * by_segment.min()).any():
        warn(
            "The strata were sampled at different rates, so a score that pools them leans to the "
            f"most sampled ones. Pass {spell('weights')}: each stratum's size over its sample."
        )


def _code(option: str, values: "pd.Series[Any]", answered: Bools) -> tuple[Ints, pd.Index]:
    codes, labels = pd.factorize(values)
    if labels.dtype.kind not in "iufmMb":
        blank = [isinstance(label, str) and not label.strip() for label in labels]
        codes = np.where(np.array([*blank, True])[codes], -1, codes)
    if (lacking := (codes < 0) & answered).any():
        raise DesignError(
            f"{spell(option, values.name)} is missing on {counted(lacking.sum(), 'answered row')}. "
            "Fill it in, giving those rows a label of their own if need be, or drop them."
        )
    return codes, pd.Index(labels)


def _is_by_segment(population: Any, segments: Ints) -> bool:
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


def _population_sizes(
    population: Any, stratum: Ints, labels: pd.Index | None, answered: Bools, needed: Bools
) -> Floats:
    """Each stratum's population; NaN where it has no answers and none is given."""
    if isinstance(population, Mapping):
        if labels is None:
            raise DesignError(
                f"{spell('population')} gives a size by name, but there are no segments or strata "
                f"to match the names with. Pass {spell('by')} or {spell('strata')}, or one number."
            )
        by_text = {str(label): size for label, size in population.items()}
        given = [population.get(label, by_text.get(str(label))) for label in labels]
        sizes = np.array([size if is_number(size) else np.nan for size in given], dtype=float)
        if (lacking := np.isnan(sizes) & needed).any():
            raise DesignError(
                f"{spell('population')} has no number for {listing(labels[lacking])}. Add them."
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
            f"{name} differs within {_name(labels, varies)}, from {quote(low[varies][0])} to "
            f"{quote(high[varies][0])}. It takes one size for each stratum: name the column that "
            f"it goes with in {spell('strata')}."
        )
    return low


def _check_population(sizes: Floats, sample: Floats, labels: pd.Index | None, unit: str) -> None:
    if (small := sizes < sample).any():
        raise DesignError(
            f"{spell('population')} is smaller than the sample in {_name(labels, small)}: "
            f"{quote(sizes[small][0])} against {counted(sample[small][0], unit)}. Give the number "
            f"of {'people' if unit == 'answer' else 'clusters'} that the sample was drawn from, "
            "not a fraction, and check for repeated rows."
        )


def _check_two_units(labels: pd.Index | None, lonely: Bools, clustered: bool) -> None:
    if lonely.any():
        mend = f"Leave out {spell('clusters')}, or add data from other clusters."
        if labels is not None:
            mend = f"Merge each such stratum with a similar one, or leave out {spell('strata')}."
        raise DesignError(
            f"There is only one {'cluster' if clustered else 'respondent, so one cluster,'} in "
            f"{_name(labels, lonely)}, and a variance needs two. {mend}"
        )


def _warn_of_silent_clusters(cluster: Ints, answered: Bools, clusters: int) -> None:
    silent = clusters - np.count_nonzero(np.bincount(cluster[answered], minlength=1))
    if silent > _SILENT_CLUSTERS * clusters:
        warn(
            f"{silent:,} of {counted(clusters, 'cluster')} have no answer, yet count as sampled "
            f"against {spell('population')}, which narrows the interval. If they did not respond, "
            "drop their rows."
        )


def _name(labels: pd.Index | None, chosen: Bools) -> str:
    return "the whole design" if labels is None else f"stratum {listing(labels[chosen], 5)}"
