"""Synthetic data, for trying the package and for examples."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from nps_pandas._checks import check_whole

__all__ = ["make_feedback", "make_survey"]

# Each invented company's share of the rows, its mean goodwill, and how that moves in a year.
_COMPANIES = {
    "Alder": (0.400, 8.5, 0.0),
    "Birch": (0.280, 7.7, 1.2),
    "Cedar": (0.180, 8.9, -0.9),
    "Elm": (0.090, 7.2, 0.0),
    "Hazel": (0.035, 8.2, 0.0),
    "Maple": (0.013, 9.0, 0.0),
    "Rowan": (0.002, 8.6, 0.0),
}
# Each region's share of the sample and of the population, and its effect on goodwill.
_REGIONS = {
    "East": (0.35, 0.25, 0.2),
    "North": (0.30, 0.25, 0.0),
    "South": (0.20, 0.25, -0.1),
    "West": (0.15, 0.25, -0.4),
}


def make_survey(n: int = 5000, random_state: int | None = 0) -> pd.DataFrame:
    """A synthetic survey of seven invented companies over 2025. No real person answered it.

    Parameters
    ----------
    n : int, default=5000
        The number of rows. At the default, companies have from 10 to 2,000 answers.
    random_state : int or None, default=0
        The seed; None for new data each time.

    Returns
    -------
    DataFrame
        ``company``, ``region``, ``date``, ``rating`` (0 to 10) and ``weight``, which restores the
        regions to equal shares.

    Examples
    --------
    >>> make_survey().shape
    (5000, 5)
    """
    n = check_whole("n", n, 0)
    # NumPy keeps this generator's stream the same in every release, so examples keep their output.
    random = np.random.RandomState(random_state)
    share, goodwill, drift = np.array(list(_COMPANIES.values())).T
    sampled, actual, effect = np.array(list(_REGIONS.values())).T
    company = random.permutation(np.searchsorted(share.cumsum(), (np.arange(n) + 0.5) / max(n, 1)))
    region = random.choice(len(_REGIONS), n, p=sampled)
    day = np.sort(random.randint(365, size=n))
    mood = goodwill[company] + effect[region] + drift[company] * (day / 365 - 0.5)
    rating = mood + 0.7 - random.gumbel(0, 1.6, n)
    return pd.DataFrame(
        {
            "company": np.array(list(_COMPANIES))[company],
            "region": np.array(list(_REGIONS))[region],
            "date": np.datetime64("2025-01-01", "ns") + day.astype("timedelta64[D]"),
            "rating": rating.round().clip(0, 10).astype(np.int64),
            "weight": (actual / sampled)[region],
        }
    )


# Each item's worth in points for one step, how well it is thought of, and the share who skip it.
_ITEMS = {
    "quality": (20.0, 0.4, 0.00),
    "value": (14.0, -0.5, 0.03),
    "support": (9.0, -0.1, 0.40),
    "delivery": (5.0, 0.2, 0.10),
    "website": (0.0, -0.3, 0.15),
    "packaging": (0.0, 0.6, 0.05),
}
# Each store's share of the rows, and its effect on the goodwill that all the items reflect.
_STORES = {"Harbour": (0.45, 0.25), "Market": (0.35, -0.05), "Station": (0.20, -0.5)}
_STEPS = np.array([-1.7, -1.0, -0.2, 0.7])  # where an opinion passes from one answer to the next
_LOADING, _NOISE = 0.65, 0.76  # how much of an opinion is goodwill, and how much is its own
# How often detractors, passives and promoters raise each theme, its growth over the year as a
# multiple of those rates, and the ways that they put it.
_THEMES = {
    "price": (
        (0.34, 0.20, 0.06),
        0.0,
        "the price is too high|far too expensive|it costs more than elsewhere|prices keep rising"
        "|not worth the money|I paid more than I expected|overpriced for what it is",
    ),
    "staff": (
        (0.06, 0.16, 0.36),
        0.0,
        "the staff were friendly|very helpful people|the team went out of their way|kind staff"
        "|the assistant knew her stuff|everyone was so welcoming|I was well looked after",
    ),
    "waiting": (
        (0.24, 0.11, 0.04),
        0.0,
        "the wait was too long|I queued for ages|a long queue at the till|slow to be served"
        "|waiting half an hour is too much|it took forever|only one till was open",
    ),
    "app": (
        (0.18, 0.10, 0.04),
        1.6,
        "the app keeps crashing|I could not log in|the app lost my basket|it froze on my phone"
        "|the last update broke everything|my password never works|the app is confusing",
    ),
    "parking": (
        (0.08, 0.08, 0.08),
        0.0,
        "I used the parking at the back|the car park has moved|parking is on the roof"
        "|I came by car|there are spaces across the road|I parked outside",
    ),
}
# Remarks on no theme. Some share words with the themes, as real comments do.
_ASIDES = (
    "nothing to add|it was as I expected|I come most weeks|my first visit|a friend sent me"
    "|I can't wait for summer|I bought a phone case|I have been coming a long time|thanks"
)


def make_feedback(n: int = 2000, random_state: int | None = 0) -> pd.DataFrame:
    """A synthetic survey with rated items and comments, whose true effects are known.

    No real person answered it.

    Parameters
    ----------
    n : int, default=2000
        The number of rows.
    random_state : int or None, default=0
        The seed; None for new data each time.

    Returns
    -------
    DataFrame
        ``store``, ``date`` (in 2025) and ``rating`` (0 to 10). The items ``quality``, ``value``,
        ``support``, ``delivery``, ``website`` and ``packaging`` run from 1 to 5, and are NaN where
        skipped. ``comment`` is missing where none was written, and ``price``, ``staff``,
        ``waiting``, ``app`` and ``parking`` are 1 where it raises that theme, and otherwise 0.

        ``attrs`` holds the true values in the population: ``"nps"``; ``"drivers"``, a dict of each
        item's ``mean`` and ``impact``; and ``"themes"``, a dict of each theme's ``share``, ``nps``
        and ``impact``.

    Notes
    -----
    The expected score is exactly linear in the items. ``website`` and ``packaging`` have no effect,
    though they are correlated with the items that do. ``parking`` is unrelated to the rating, and
    ``app`` is the only theme that grows over the year.

    See Also
    --------
    make_survey : Ratings of seven companies, with weights and changes over time.

    Examples
    --------
    >>> feedback = make_feedback()
    >>> feedback.shape
    (2000, 15)
    >>> feedback.attrs["drivers"]["quality"]["impact"]
    20.0
    """
    n = check_whole("n", n, 0)
    random = np.random.RandomState(random_state)
    impact, regard, skipped = np.array(list(_ITEMS.values())).T
    share, effect = np.array(list(_STORES.values())).T
    store = random.choice(len(_STORES), n, p=share)
    day = np.sort(random.randint(365, size=n))

    goodwill = effect[store] + random.normal(size=n)
    opinion = regard + _LOADING * goodwill[:, None] + random.normal(0, _NOISE, (n, len(_ITEMS)))
    items = 1.0 + np.searchsorted(_STEPS, opinion)
    items[random.random_sample(items.shape) < skipped] = np.nan

    score = np.nan_to_num(items - 3) @ impact / 100
    chances = _category_shares(score, score**2)
    category = (random.random_sample(n) > chances.cumsum(axis=0)[:2]).sum(axis=0)
    ratings = [6 - random.binomial(6, 0.25, n), random.randint(7, 9, n), random.randint(9, 11, n)]

    raised = {
        name: random.random_sample(n) < np.take(rates, category) * (1 + growth * (day / 364 - 0.5))
        for name, (rates, growth, _) in _THEMES.items()
    }
    feedback = pd.DataFrame(
        {
            "store": np.array(list(_STORES))[store],
            "date": np.datetime64("2025-01-01", "ns") + day.astype("timedelta64[D]"),
            "rating": np.choose(category, ratings).astype(np.int64),
            **dict(zip(_ITEMS, items.T, strict=True)),
            "comment": _comments(raised, n, random),
            **{name: tags.astype(np.int64) for name, tags in raised.items()},
        }
    )
    feedback.attrs.update(_true_values())
    return feedback


def _category_shares(score: Any, square: Any) -> Any:
    """The shares of detractors, passives and promoters, from an expected score and its square."""
    passive = 0.45 * (1 - square)
    return np.array([(1 - passive - score) / 2, passive, (1 - passive + score) / 2])


def _comments(raised: dict[str, Any], n: int, random: np.random.RandomState) -> list[str | None]:
    """A sentence for each theme that a row raises, and perhaps an aside, in any order."""
    phrases = [theme[2] for theme in _THEMES.values()] + [_ASIDES]
    said = [*raised.values(), random.random_sample(n) < 0.6]
    sentences = np.column_stack(
        [
            np.where(
                says, random.choice([f"{p[0].upper()}{p[1:]}." for p in ways.split("|")], n), ""
            )
            for ways, says in zip(phrases, said, strict=True)
        ]
    )
    order = random.random_sample(sentences.shape).argsort(axis=1)
    rows = np.take_along_axis(sentences, order, axis=1).tolist()
    return [" ".join(filter(None, row)) or None for row in rows]


def _true_values() -> dict[str, Any]:
    """What ``make_feedback`` estimates, by quadrature: given goodwill, items are independent."""
    impact, regard, skipped = np.array(list(_ITEMS.values())).T
    share, effect = np.array(list(_STORES.values())).T
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    goodwill = np.add.outer(effect, nodes).ravel()
    weight = np.outer(share, weights / weights.sum()).ravel()
    below = ndtr((_STEPS - (regard + _LOADING * goodwill[:, None])[..., None]) / _NOISE)
    answers = np.diff(below, prepend=0, append=1)
    steps = np.arange(-2, 3)
    first, second = (answers @ steps**power * (1 - skipped) for power in (1, 2))
    score = first @ impact / 100
    square = score**2 + (second - first**2) @ (impact / 100) ** 2
    categories = _category_shares(weight @ score, weight @ square)

    def nps(shares: Any) -> float:
        return float(100 * (shares[2] - shares[0]) / shares.sum())

    means = 3 + weight @ (answers @ steps)
    return {
        "nps": nps(categories),
        "drivers": {
            name: {"mean": float(means[i]), "impact": float(impact[i])}
            for i, name in enumerate(_ITEMS)
        },
        "themes": {
            name: {
                "share": float(categories @ rates),
                "nps": nps(categories * rates),
                "impact": round(nps(categories) - nps(categories * np.subtract(1, rates)), 12) + 0,
            }
            for name, (rates, _, _) in _THEMES.items()
        },
    }
