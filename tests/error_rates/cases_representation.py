"""The verbs that allow for who answered."""

import numpy as np
import pandas as pd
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
    """The covariate's slope, what it explains in each segment, and the segments' shares."""
    truth = sample.truth[0, :, 0] / 100
    if (rows := sample.everyone) is None:
        shares = np.divide(sample.population.sizes, sum(sample.population.sizes))
        cuts = norm.ppf(np.cumsum(sample.population.shares)[:2]) - offsets(len(truth))[:, None]
        return RELATED * shares @ norm.pdf(cuts).sum(axis=1), np.zeros(len(truth)), shares
    weight = (rows["weight"] / rows.groupby("person")["person"].transform("size")).to_numpy()
    segments = np.eye(len(truth))[rows["segment"]]
    x = np.column_stack([rows["age"], rows["channel"] == "web", rows["channel"].isna()])
    root, y = np.sqrt(weight), np.sign(rows["rating"].to_numpy() - 8)
    slopes = np.linalg.lstsq(np.c_[x, segments] * root[:, None], y * root, rcond=None)[0][:3]
    totals = weight @ segments
    return (
        slopes[0],
        (weight * (x @ slopes)) @ segments / np.maximum(totals, 1e-9),
        totals / totals.sum(),
    )


def adjust(sample):
    """The segments' scores differ, and their customers' ages explain all of that."""
    scores = np.nan_to_num(sample.truth[0, :, 0] / 100)
    slope, explained, shares = population_model(sample)
    rows = sample.frame
    rows = rows.assign(age=rows["age"] + ((scores - explained) / slope)[rows["segment"]])
    result = rows.nps.adjust(["age", "channel"], column="rating", by="segment", **sample.options)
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
    options = dict(sample.options)
    counting = {name: options[name] for name in ("weights", "respondent") if name in options}
    targets = {"paid": {True: 0.5, False: 0.5}}
    both = rows.groupby("survey")["paid"].transform("nunique") == 2
    options["weights"] = rows[both].nps.rake(targets, column="rating", by="survey", **counting)
    result = rows[both].nps.interval("rating", by=BY, **options)
    return Outcome(covers(result, sample.truth_of(result)))


def with_plans(rows, noise, random):
    paid = pd.Series(0.4 * rows["latent"] + noise() > 0)
    return rows.assign(paid=paid, chance=random.random(rows["person"].max() + 1)[rows["person"]])


CASES = [
    Case(
        "adjust",
        adjust,
        surveys=200,
        quick=12,
        batch=1,
        shift=lambda random, shape: offsets(shape[1])[:, None],
        prepare=with_covariates,
        excuses=(HEAVY_WEIGHTS, "too few to estimate", "only one cluster"),
    ),
    Case("nonresponse", nonresponse, "at the edge of `gap`", guaranteed=True),
    Case(
        "interval",
        raked,
        "with weights from `rake`",
        surveys=500,
        quick=40,
        prepare=with_plans,
        designs=("plain", "weights", "strata", "clusters", "weights+strata", "weights+clusters"),
        guaranteed=True,
    ),
]
