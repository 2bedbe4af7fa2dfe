"""Key drivers. Each item is a multiple of the recode plus noise, so the truth has a closed form."""

from itertools import permutations
from unittest import mock

import numpy as np

from tests.error_rates.grid import Case, Outcome, covers
from tests.error_rates.surveys import Population

ITEMS = ["strong", "twin", "skipped", "null"]
LOADINGS = np.array([0.7, 0.7, 0.4, 0.0])
SHARED = np.array([0.6, 0.6, 0.6, 0.0])  # each item's loading on a noise that they have in common
RATED = np.array([1.0, 1.0, 0.7, 1.0])


def add_items(rows, noise, random):
    y, common = np.sign(rows["rating"] - 8), noise()
    for name, loading, shared, rated in zip(ITEMS, LOADINGS, SHARED, RATED, strict=True):
        answers = loading * y + shared * common + np.sqrt(1 - shared**2) * noise()
        rows[name] = answers.where(random.random(len(rows)) < rated)
    return rows


def endless_covariance(shares):
    """Of the items, with a skip at the item's mean, and then of the recode."""
    variance = shares[0] + shares[2] - (shares[2] - shares[0]) ** 2
    loadings, shared, rated = np.r_[LOADINGS, 1], np.r_[SHARED, 0], np.r_[RATED, 1]
    full = variance * np.outer(loadings, loadings) + np.outer(shared, shared)
    full += np.diag(np.r_[1 - SHARED**2, 0])
    return full * (np.outer(rated, rated) + np.diag(rated - rated**2))


def finite_covariance(rows):
    """The same in a finite population, where each person counts once."""
    person = rows["person"].to_numpy()
    root = np.sqrt(rows["weight"].to_numpy() / np.bincount(person)[person])[:, None]
    items = rows[ITEMS].to_numpy()
    data = np.c_[np.nan_to_num(items), np.sign(rows["rating"] - 8)] * root
    controls = np.c_[np.ones(len(rows)), np.isnan(items)] * root
    rest = data - controls @ np.linalg.lstsq(controls, data, rcond=None)[0]
    return rest.T @ rest


def true_values(covariance):
    """Impact, importance by every order of entry, and rank, with ties in the order given."""

    def slopes(chosen):
        return np.linalg.lstsq(covariance[chosen][:, chosen], covariance[chosen, -1], rcond=None)[0]

    explained, parts = {frozenset(): 0.0}, np.zeros(len(ITEMS))
    for order in map(list, permutations(range(len(ITEMS)))):
        for count, item in enumerate(order, 1):
            if (subset := frozenset(chosen := order[:count])) not in explained:
                explained[subset] = slopes(chosen) @ covariance[chosen, -1]
            parts[item] += explained[subset] - explained[subset - {item}]
    importance = parts / max(parts.sum(), 1e-300)
    rank = np.argsort(np.argsort(-importance.round(9), kind="stable")) + 1
    return np.c_[100 * slopes(list(range(len(ITEMS)))), importance, rank]


def fit(sample):
    """The result, and the three true values of each of its rows."""
    by = ["survey", "segment"]
    result = sample.frame.nps.drivers(ITEMS, column="rating", by=by, **sample.options)
    if sample.everyone is None:
        truth = true_values(endless_covariance(sample.population.shares))
        return result, np.tile(truth, (len(result) // len(ITEMS), 1))
    groups, keys = sample.everyone.groupby(by), result.index.droplevel("driver").unique()
    return result, np.vstack([true_values(finite_covariance(groups.get_group(k))) for k in keys])


def impact(sample):
    # The bootstrap takes most of the time, and has no say in the impacts.
    with mock.patch("nps_pandas.models._drivers._importances", return_value={}):
        result, truth = fit(sample)
    # In a finite population, no item's impact is exactly 0.
    null = result["p_value"].xs("null", level="driver").dropna() if sample.everyone is None else []
    return Outcome(covers(result, truth[:, 0]), np.less(null, 0.05))


def importance_and_rank(sample):
    result, truth = fit(sample)
    share = covers(result, truth[:, 1], "importance_lower", "importance_upper")
    rank = covers(result, truth[:, 2], "rank_lower", "rank_upper")
    return Outcome(share & rank)


def importance(sample):
    """Without the null item, whose true share of 0 is nearly always covered."""
    result, truth = fit(sample)
    real = result.index.get_level_values("driver") != "null"
    return Outcome(covers(result[real], truth[real, 1], "importance_lower", "importance_upper"))


SETTINGS = {"prepare": add_items, "quick": 4}
CASES = [
    Case("drivers", impact, "impact", surveys=70, **SETTINGS),
    Case(
        "drivers",
        importance,
        "importance in a large segment",
        surveys=60,
        quick=0,
        prepare=add_items,
        populations={"1,000 answers": Population(sizes=(1_000, 1_000))},
    ),
    # Only the ranks are cautious by construction. In these small segments the shares were measured
    # to be so too, as docs/reference/drivers.md says. The case above holds them to the limit.
    Case(
        "drivers",
        importance_and_rank,
        "importance and rank both (cautious)",
        surveys=16,
        guaranteed=True,
        **SETTINGS,
    ),
]
