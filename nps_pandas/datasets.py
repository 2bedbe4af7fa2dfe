"""Synthetic data, for trying the package and for examples."""

import numpy as np
import pandas as pd

from nps_pandas._checks import check_whole

__all__ = ["make_survey"]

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
