"""How often the intervals of `drivers` hold the truth, on easy and hard populations.

    python -m tests.benchmarks.drivers_accuracy [SURVEYS] [PART OF A CASE'S NAME]

Items are 1 to 5, cut from correlated normal opinions, and the rating is cut from a noisy sum of
them. The true values are those of half a million people. An impact or a share is covered on average
over the items, and for the worst item. Items that tie are given arbitrary distinct ranks.
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from nps_pandas import NPSError
from nps_pandas.models._drivers_importance import contributions


@dataclass(frozen=True)
class World:
    effects: tuple = (4, 3, 2, 1, 0, 0)
    n: int = 200
    correlation: float = 0.6
    signal: float = 0.5  # the share of the latent rating's variance that the items explain
    shares: tuple = (0.25, 0.3, 0.45)
    rated: tuple | float = 1.0  # the chance that each item is rated
    weight_sd: float = 0.0  # of the logarithm
    clusters: int = 0
    cluster_sd: float = 0.0  # of the logarithm of their sizes

    def draw(self, random, n=None):
        items, size = len(self.effects), n or self.n
        cluster = np.arange(size)
        if self.clusters and n is None:
            chances = random.lognormal(0, self.cluster_sd, self.clusters)
            cluster = random.choice(self.clusters, size, p=chances / chances.sum())

        def normal(columns):
            shared = random.normal(size=(size, columns))[cluster]
            return np.sqrt(0.25) * shared + np.sqrt(0.75) * random.normal(size=(size, columns))

        r, effects = self.correlation, np.array(self.effects)
        opinion = np.sqrt(r) * normal(1) + np.sqrt(1 - r) * normal(items)
        sd = np.sqrt(r * effects.sum() ** 2 + (1 - r) * effects @ effects)
        latent = np.sqrt(self.signal) * opinion @ effects / sd
        latent += np.sqrt(1 - self.signal) * normal(1)[:, 0]
        answers = 1.0 + np.searchsorted([-1.7, -1.0, -0.2, 0.7], opinion)
        answers[random.random(answers.shape) >= self.rated] = np.nan
        category = np.searchsorted(ndtri(np.cumsum(self.shares)[:2]), latent)
        weight = random.lognormal(0, self.weight_sd, size)[cluster]
        columns = {"rating": np.take([3, 8, 10], category), "weight": weight, "cluster": cluster}
        return pd.DataFrame(answers).assign(**columns)

    def truth(self, random):
        frame, items = self.draw(random, 500_000), len(self.effects)
        x = frame[list(range(items))]
        data = (x - x.mean()).fillna(0).assign(y=100 * np.sign(frame["rating"] - 8))
        covariance = np.cov(data, rowvar=False)  # skips are at random, so they explain nothing
        (parts,) = contributions(covariance[None])
        impact = np.linalg.solve(covariance[:-1, :-1], covariance[:-1, -1])
        return impact, parts / parts.sum(), pd.Series(-parts).rank().to_numpy()


TEN = (5, 4, 3, 3, 2, 1, 1, 0, 0, 0)
WORLDS = {
    "100 answers, 10 items correlated at 0.6": World(TEN, 100),
    "The same, with weights": World(TEN, 100, weight_sd=0.6),
    "The same, in 25 weighted clusters": World(TEN, 100, weight_sd=0.6, clusters=25),
    "2,000 answers": World(n=2000),
    "30 answers": World(n=30),
    "All six items tie": World((1,) * 6),
    "One real item and five unrelated ones": World((1, 0, 0, 0, 0, 0), correlation=0),
    "Items that explain almost nothing": World(correlation=0.2, signal=0.03),
    "A score of 85": World(n=100, shares=(0.03, 0.09, 0.88)),
    "Six clusters": World(n=300, clusters=6),
    "Twelve clusters of very unequal size": World(n=300, clusters=12, cluster_sd=1.2),
    "Heavy weights": World(n=300, weight_sd=1.5),
    "Three items rated by 5%": World(rated=(0.05, 1, 0.05, 1, 0.05, 1)),
    "Three items rated by 10%, a score of 85": World(
        rated=(0.1, 1, 0.1, 1, 0.1, 1), shares=(0.03, 0.09, 0.88)
    ),
    "20 items (relative weights)": World(TEN * 2, 200),
}


def coverage(world, surveys):
    """(impact, importance, rank) by item."""
    random = np.random.default_rng(0)
    truth, covered = np.transpose(world.truth(random)), []
    design = {"weights": "weight"} if world.weight_sd else {}
    design |= {"clusters": "cluster"} if world.clusters else {}
    for _ in range(surveys):
        try:
            found = world.draw(random).nps.drivers(range(len(truth)), column="rating", **design)
        except NPSError:  # an item that hardly anyone rated
            continue
        lower, upper = (
            found[[end, f"importance_{end}", f"rank_{end}"]].to_numpy()
            for end in ("lower", "upper")
        )
        holds = (lower - 1e-4 <= truth) & (truth <= upper + 1e-4)
        covered.append(np.where(np.isnan(lower), np.nan, holds))
    return 100 * np.nanmean(covered, axis=0).T


def main(surveys=200, chosen=""):
    warnings.simplefilter("ignore")
    print("| Case | Impact | Importance | Rank |\n|---|---|---|---|")
    for name, world in WORLDS.items():
        if chosen in name:
            cells = [f"{x.mean():.1f} ({x.min():.1f})" for x in coverage(world, int(surveys))]
            print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
