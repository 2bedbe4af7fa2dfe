"""The verbs that allow for who answered."""

from dataclasses import replace

import numpy as np
from scipy.stats import norm

from tests.error_rates.grid import HEAVY_WEIGHTS, Case, Outcome, covers

BY = ["survey", "segment"]
RELATED = 0.6  # the covariate's correlation with the latent answer, within a segment
STEP = 0.25  # between one segment's latent answers and the next's


def offsets(segments):
    return STEP * (np.arange(segments) % 3 - 1)


def with_covariates(rows, noise, random):
    own = rows["latent"] - offsets(rows["segment"].max() + 1)[rows["segment"]]
    channel = np.array(["shop", "web", None])[np.digitize(noise(), [-0.3, 1])]
    return rows.assign(age=RELATED * own + np.sqrt(1 - RELATED**2) * noise(), channel=channel)


def population_model(sample):
    """The slope of age, what the covariates explain in each store, and the stores' shares."""
    surveys, segments, _ = sample.truth.shape
    if (rows := sample.everyone) is None:
        shares = np.divide(sample.population.sizes, sum(sample.population.sizes))
        cuts = norm.ppf(np.cumsum(sample.population.shares)[:2]) - offsets(segments)[:, None]
        slope = RELATED * shares @ norm.pdf(cuts).sum(axis=1)
        return slope, 0, np.tile(shares, surveys) / surveys
    weight = (rows["weight"] / rows.groupby("person")["person"].transform("size")).to_numpy()
    store = (rows["survey"] * segments + rows["segment"]).to_numpy()
    table = np.column_stack(
        [np.sign(rows["rating"] - 8), rows["age"], rows["channel"] == "web", rows["channel"].isna()]
    )
    totals = np.bincount(store, weight, surveys * segments)
    sums = np.column_stack([np.bincount(store, weight * x, len(totals)) for x in table.T])
    means = sums / np.maximum(totals, 1e-9)[:, None]
    within = (table - means[store]) * np.sqrt(weight)[:, None]
    slopes = np.linalg.lstsq(within[:, 1:], within[:, 0], rcond=None)[0]
    return slopes[0], means[:, 1:] @ slopes, totals / totals.sum()


def adjust(sample):
    """Each segment of each survey is a store. Their customers' ages explain all the gaps."""
    scores = np.nan_to_num(sample.truth.ravel() / 100)
    slope, explained, shares = population_model(sample)
    store = sample.frame["survey"] * sample.truth.shape[1] + sample.frame["segment"]
    rows = sample.frame.assign(age=sample.frame["age"] + ((scores - explained) / slope)[store])
    result = rows.nps.adjust(
        ["age", "channel"], column="rating", by=store, correction="none", **sample.options
    )
    return Outcome(covers(result, 100 * shares @ scores), result["p_value"].dropna() < 0.05)


def nonresponse(sample):
    """Half answered. The silent score 30 points lower, which is all that the call allows for."""
    rows, people = sample.frame, "person" if "respondent" in sample.design else "rating"
    answered = rows.groupby(BY)[people].transform("nunique" if people == "person" else "size")
    result = rows.assign(sent=2 * answered).nps.nonresponse(
        "rating", invited="sent", gap=30, by=BY, **sample.options
    )
    return Outcome(covers(result, sample.truth_of(result) - 15))


def raked(sample):
    """Promoters are more often on the paid plan, whose customers are twice as likely to answer."""
    rows = sample.frame
    rows = rows[rows["paid"] | (rows["chance"] < 0.5)]
    targets = {"paid": {True: 0.5, False: 0.5}}
    both = rows.groupby("survey")["paid"].transform("nunique") == 2
    weights = rows[both].nps.rake(targets, column="rating", by="survey", **sample.options)
    result = rows[both].nps.interval("rating", by=BY, weights=weights)
    return Outcome(covers(result, sample.truth_of(result)))


def with_plans(rows, noise, random):
    paid = 0.4 * rows["latent"] + noise() > 0
    return rows.assign(paid=paid, chance=random.random(len(rows)))


ADJUST = Case(
    "adjust",
    adjust,
    "many segments",
    surveys=300,
    quick=30,
    batch=50,
    shift=lambda random, shape: offsets(shape[1])[:, None],
    prepare=with_covariates,
    excuses=(HEAVY_WEIGHTS, "too few to estimate"),
)
CASES = [
    ADJUST,
    replace(ADJUST, detail="2 to 4 segments", quick=0, batch=1, designs=("plain", "clusters")),
    replace(
        ADJUST,
        detail="20 answers each",
        surveys=1_000,
        quick=0,
        adapt={"sizes": (20, 20, 20)},
        designs=("plain", "weights"),
    ),
    Case("nonresponse", nonresponse, "at the edge of `gap`", guaranteed=True),
    Case(
        "rake",
        raked,
        "then `interval`",
        surveys=500,
        quick=40,
        prepare=with_plans,
        designs=("plain", "weights"),
        quick_cells=(("easy", "weights"), ("tiny and unequal", "plain")),
        guaranteed=True,
    ),
]
