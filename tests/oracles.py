"""The textbook's design variance, row by row, for checking the sparse one against."""

import numpy as np
import pandas as pd

DESIGNS = [
    {"weights": "w"},
    {"weights": "w", "strata": "stratum"},
    {"weights": "w", "strata": "stratum", "clusters": "cluster"},
    {"weights": "w", "strata": "stratum", "clusters": "cluster", "population": "size"},
]


def designed_survey(rows=150):
    """Segments ``k`` cut across the clusters, whose members answer somewhat alike."""
    random = np.random.default_rng(3)
    stratum, cluster = random.integers(3, size=rows), random.integers(5, size=rows)
    frame = pd.DataFrame({"stratum": stratum, "cluster": cluster, "size": 8 + 4 * stratum})
    frame["k"] = random.choice(np.array(["a", "b", "c", "d", None]), rows)
    frame["w"] = random.lognormal(size=rows)
    frame["month"] = random.choice(pd.date_range("2025", periods=4, freq="MS"), rows)
    for name in ("q", "earlier"):
        ratings = (random.normal(5, 2, rows) + cluster + stratum / 2).round().clip(0, 10)
        frame[name] = np.where(random.random(rows) < 0.1, np.nan, ratings)
    return frame


def covariance(frame, design, domains):
    """The covariance matrix of the scores of (column, chosen rows) pairs, from -1 to 1."""
    influence = {}
    for number, (column, chosen) in enumerate(domains):
        y = (frame[column] >= 9) * 1.0 - (frame[column] <= 6)
        w = frame["w"] * (chosen & frame[column].notna())
        influence[number] = w * (y - np.average(y, weights=w)) / w.sum()
    influence = pd.DataFrame(influence)
    result = 0
    for _, rows in frame.groupby(frame["stratum"] if "strata" in design else np.zeros(len(frame))):
        totals = influence.loc[rows.index]
        if "clusters" in design:
            totals = totals.groupby(rows["cluster"]).sum()
        unsampled = 1 - len(totals) / rows["size"].iloc[0] if "population" in design else 1
        result += unsampled * len(totals) * totals.cov().to_numpy()
    return result
