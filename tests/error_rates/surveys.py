"""Seeded surveys whose true scores are known.

An answer is a standard normal `latent` value, cut into three categories. It is the sum of parts
that belong to the stratum, the weight, the cluster, the person and the occasion.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

RATINGS = np.array([3, 8, 10])
OPTIONS = ("weights", "strata", "clusters", "population", "respondent")
DESIGNS = {
    "+".join(options) or "plain": options
    for count in range(3)
    for options in combinations(OPTIONS, count)
}
BETWEEN_STRATA = 0.15  # the share of the latent variance that goes with the two strata


@dataclass(frozen=True)
class Population:
    """Who there is to ask. A setting has no effect under a design without its option."""

    shares: tuple = (0.2, 0.3, 0.5)
    sizes: tuple = (100, 100, 100)  # each segment's expected number of people, in each wave
    weight_sd: float = 0.5  # of the logarithm. With clusters, a cluster has one weight
    weight_correlation: float = -0.2  # of that logarithm with the latent answer
    cluster_size: float = 5
    cluster_sd: float = 0.3  # of the logarithm of the clusters' sizes
    cluster_correlation: float = 0.15
    shared_clusters: bool = True  # whether a cluster's people are in several segments
    answers: float = 1.5  # a person's mean number in a wave, with ``respondent``
    stability: float = 0.5  # the share of the remaining variance that stays with a person


POPULATIONS = {
    "easy": Population(),
    "near 85": Population((0.03, 0.09, 0.88), (50, 50, 100), stability=0.9),
    "tiny and unequal": Population((0.15, 0.25, 0.6), (6, 10, 25, 250), cluster_sd=1.0),
    "heavy weights": Population(
        sizes=(200, 200, 200),
        weight_sd=1.5,
        weight_correlation=0,
        cluster_size=20,
        cluster_correlation=0.3,
    ),
    "heavy related weights": Population(
        sizes=(50, 50), weight_sd=2, weight_correlation=-0.6, shared_clusters=False
    ),
    "repeat respondents": Population(
        (0.3, 0.3, 0.4),
        (40, 40, 40),
        cluster_size=4,
        cluster_sd=1.0,
        cluster_correlation=0.6,
        shared_clusters=False,
        answers=4,
        stability=0.9,
    ),
}


@dataclass(frozen=True)
class Sample:
    """Independent surveys of one population, drawn by one design.

    `frame` has ``survey, segment, wave``, all numbered from 0; ``date``, a month for each wave;
    ``rating`` and its ``latent`` value; and the columns that `options` names. The ids of strata,
    clusters and people differ between surveys.
    """

    frame: pd.DataFrame
    options: dict  # the design, to pass to the verb
    truth: np.ndarray  # (surveys, segments, waves): the true scores, in points
    everyone: pd.DataFrame | None  # with ``population``, the rows that `frame` is half of
    population: Population
    design: tuple

    def truth_of(self, result):
        """The true score of each row of a result by segment, and perhaps by survey and wave."""
        index = result.index.to_frame()
        if "date" in index:
            index["wave"] = (index["date"].dt.year - 2020) * 12 + index["date"].dt.month - 1
        zero = np.zeros(len(index), dtype=int)
        return self.truth[tuple(index.get(x, zero) for x in ("survey", "segment", "wave"))]


def draw(random, population, design, surveys, waves=1, shift=None, prepare=None):
    """A `Sample`. See `Case` for the last three arguments."""
    finite, shape = "population" in design, (surveys, len(population.sizes), waves)
    panel = finite or "clusters" in design or "respondent" in design
    rows, units = _people(random, population, design, surveys if panel else surveys * waves)
    if panel:
        wave = np.repeat(np.arange(waves), len(rows))
        rows = rows.take(np.tile(np.arange(len(rows)), waves)).assign(wave=wave)
    else:
        rows["survey"], rows["wave"] = np.divmod(rows["survey"], waves)
    if "respondent" in design:
        rows = rows.take(
            np.repeat(np.arange(len(rows)), random.geometric(1 / population.answers, len(rows)))
        )
    rows = rows.reset_index(drop=True)
    rows["date"] = pd.date_range("2020", periods=waves, freq="MS")[rows["wave"]]
    rows["stratum"] = 2 * rows["survey"] + rows["half"] * ("strata" in design)

    def noise():
        return _noise(random, population, design, rows)

    related = population.weight_correlation * ("weights" in design)
    between = BETWEEN_STRATA * ("strata" in design)
    fixed = np.sqrt(between) * rows.pop("stratum_effect") + related * rows.pop("log_weight")
    # Weighting by exp(sd·g) moves the mean of g to sd, which the last term takes back.
    latent = fixed + np.sqrt(1 - between - related**2) * noise() - related * population.weight_sd
    shifts = np.broadcast_to(0.0 if shift is None else shift(random, shape), shape)
    cell = np.ravel_multi_index([rows[x] for x in ("survey", "segment", "wave")], shape)
    cuts = ndtri(np.cumsum(population.shares)[:2]) - shifts.reshape(-1, 1)
    truth = 1 - ndtr(cuts).sum(axis=1)
    if finite:
        category, truth = fill_quotas(rows, cell, latent.to_numpy(), ndtr(cuts))
    else:
        category = (latent.to_numpy()[:, None] > cuts[cell]).sum(axis=1)
    rows["latent"], rows["rating"] = latent + shifts.ravel()[cell], RATINGS[category]
    if prepare is not None:
        rows = prepare(rows, noise, random)

    options = {"weights": "weight", "strata": "stratum", "clusters": "cluster"}
    options |= {"respondent": "person", "population": units // (1 + ("strata" in design))}
    options = {name: options[name] for name in design}
    sample = Sample(rows, options, 100 * truth.reshape(shape), None, population, design)
    if not finite:
        return sample
    if surveys > 1:
        options["strata"] = "stratum"  # each survey has a population of its own
    # Each wave asks a new random half of each stratum's units.
    order = random.random((waves, 2 * surveys, units // 2))
    if "strata" not in design:
        order = order.reshape(waves, surveys, units)
    asked = (order.argsort(axis=2) < order.shape[2] // 2).reshape(waves, -1)
    frame = rows[asked[rows["wave"], rows["cluster"]]].reset_index(drop=True)
    return replace(sample, frame=frame, everyone=rows)


def _people(random, population, design, surveys):
    """A row a person, and the number of sampling units in a survey's population or sample."""
    size = population.cluster_size if "clusters" in design else 1
    units = 2 * round(sum(population.sizes) / size / 2) * (1 + ("population" in design))
    members = np.ones(surveys * units, dtype=int)
    if "clusters" in design:
        sd = population.cluster_sd
        members = np.maximum(size * random.lognormal(-(sd**2) / 2, sd, len(members)), 1).round()
    unit = np.repeat(np.arange(surveys * units), members.astype(int))
    half = np.arange(surveys * units) // (units // 2) % 2
    chances = np.divide(population.sizes, sum(population.sizes))
    segment = random.choice(len(chances), len(unit), p=chances)
    log_weight = random.normal(size=len(half))[unit] * ("weights" in design)
    columns = {
        "survey": unit // units,
        "segment": segment if population.shared_clusters else segment[unit],
        "cluster": unit,
        "person": np.arange(len(unit)),
        "half": half[unit],
        "weight": np.exp(population.weight_sd * log_weight),
        "log_weight": log_weight,
        "stratum_effect": (np.abs(random.normal(size=len(half))) * (2 * half - 1))[unit],
    }
    return pd.DataFrame(columns), units


def _noise(random, population, design, rows):
    """Standard normal values that are alike within a cluster and within a person."""
    cluster, person = (
        random.normal(size=rows[name].max() + 1)[rows[name]] for name in ("cluster", "person")
    )
    stays, shared = population.stability, population.cluster_correlation * ("clusters" in design)
    own = np.sqrt(stays) * person + np.sqrt(1 - stays) * random.normal(size=len(rows))
    return np.sqrt(shared) * cluster + np.sqrt(1 - shared) * own


def fill_quotas(rows, cell, latent, quotas):
    """Categories that give each finite population its shares, as nearly as whole answers can."""
    answer = rows["wave"].to_numpy() * (rows["person"].max() + 1) + rows["person"].to_numpy()
    weight = rows["weight"].to_numpy() / np.bincount(answer)[answer]
    totals, order = np.bincount(cell, weight, len(quotas)), np.lexsort((latent, cell))
    share, position = weight / totals[cell], np.empty(len(cell))
    position[order] = pd.Series(share[order]).groupby(cell[order]).cumsum() - share[order] / 2
    category = (position[:, None] > quotas[cell]).sum(axis=1)
    truth = np.bincount(cell, share * (category - 1), len(quotas))
    return category, np.where(totals > 0, truth, np.nan)
