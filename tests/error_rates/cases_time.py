"""The verbs that follow scores over time.

`decompose` would need a call for every survey, since its shares are those of the whole frame.
"""

from functools import partial

import numpy as np

from nps_pandas.accessor._calendar_options import Timing
from nps_pandas.accessor._follow import follow
from nps_pandas.accessor._settings import Settings
from tests.error_rates.cases_comparisons import any_alarm
from tests.error_rates.cases_scores import BY
from tests.error_rates.grid import Case, Outcome, covers
from tests.error_rates.surveys import Population

# Where a correction looks far into the tail.
MANY = {
    "100 of 3 a month, near 85": Population((0.03, 0.12, 0.85), (3,) * 100, cluster_size=2),
}
YEAR = {
    "seven unequal segments": Population(sizes=(170, 120, 75, 40, 15, 5, 1)),
    "two large segments": Population(sizes=(300, 300)),
    "no segments": Population(sizes=(300,)),
}
FAR_TAIL = {"quick": 0, "designs": ("plain", "weights", "respondent")}
QUICK = (("near 85", "plain"), ("easy", "weights+clusters"), ("repeat respondents", "respondent"))


def wandering(random, shape):
    return random.normal(0, 0.2, shape)


def stepping(random, shape):
    return 0.6 * (np.arange(shape[2]) >= shape[2] // 2) - 0.5


def apart(random, shape):
    return np.linspace(-0.8, 0.4, shape[1])[:, None] + wandering(random, shape)


def trend_of(sample, **options):
    return sample.frame.nps.trend("date", column="rating", by=BY, **sample.options, **options)


def compared(sample):
    result = trend_of(sample, compare=2)
    truth = sample.truth_of(result)
    change = covers(result, truth - np.roll(truth, 2), "change_lower", "change_upper")
    return Outcome(np.r_[covers(result, truth), change])


def rolling(sample):
    """The score is steady, so each window's is that of its last period, up to rounding."""
    result = trend_of(sample, window="62D")
    return Outcome(alarms=result["significant"][result["p_value"].notna()])


def corrected(sample):
    """Bonferroni's over the whole batch leaves each p-value as any correction would use it."""
    return Outcome(alarms=any_alarm(trend_of(sample, correction="bonferroni").reset_index()))


def changes_of(sample):
    found = sample.frame.nps.changes("date", column="rating", by=BY, **sample.options)
    return found.dropna(subset="p_value").reset_index()


def steady(sample):
    return Outcome(alarms=changes_of(sample)["p_value"] < 0.05)


def any_moved(sample):
    return Outcome(alarms=any_alarm(changes_of(sample)))


def moved(sample):
    """The truth is the chosen step or drift of the true scores, weighted as the answers are."""
    found, rows = changes_of(sample), sample.frame
    if "respondent" in sample.design:
        rows = rows.drop_duplicates(["person", "wave"])
    weights = np.zeros_like(sample.truth)
    np.add.at(weights, (rows["survey"], rows["segment"], rows["wave"]), rows["weight"])
    w, scores = (x[found["survey"], found["segment"]] for x in (weights, sample.truth))
    waves = np.arange(w.shape[1])
    cut = found["when"].dt.month.to_numpy(dtype=float, na_value=np.nan)[:, None] - 1
    x = np.where(np.isnan(cut), waves, waves >= cut)
    x = x - np.average(x, axis=1, weights=w)[:, None]
    span = np.where(w > 0, x, -9).max(axis=1) - np.where(w > 0, x, 9).min(axis=1)
    slope = (w * x * np.nan_to_num(scores)).sum(axis=1) / (w * x * x).sum(axis=1)
    return Outcome(covers(found, slope * span))


def any_claim(sample):
    """Every step, drift and mark that a report would call real, from the numbers behind it."""
    options = sample.options | {"by": "segment"}
    timing = Timing.of("date", "month", None, None, options)
    (survey,), _ = sample.frame.nps._surveys("rating", Settings.of(options), timing.extra)
    trend = follow(survey, timing, options)[1]
    tables = trend.changes, trend.overall_change, trend.table, trend.overall
    return Outcome(alarms=[any(np.any(table["significant"]) for table in tables)])


def parts(sample):
    """The segments' shares are the same in both waves, so the true mix is 0."""
    options = sample.options | {"column": "rating", "by": "segment", "confidence_level": 0.95}
    result = sample.frame.nps.decompose("wave", 0, 1, **options)
    sizes = np.array(sample.population.sizes, dtype=float)
    if sample.everyone is not None:
        people = sample.everyone.drop_duplicates("person")
        sizes = np.bincount(people["segment"], people["weight"], len(sizes))
    rate = (sizes / sizes.sum() * np.diff(sample.truth[0])[:, 0])[result.index]
    truth = {"rate": rate, "total": rate}
    if "clusters" not in sample.design and "respondent" not in sample.design:
        truth["mix"] = 0  # a panel's mix cannot change, so it would always be covered
    return Outcome(
        np.concatenate([covers(result, truth[x], f"{x}_lower", f"{x}_upper") for x in truth])
    )


case = partial(Case, quick_cells=QUICK)
CASES = [
    case("trend", compared, "scores and changes", surveys=100, quick=15, waves=4, shift=wandering),
    case("trend", rolling, "windows of days", surveys=100, quick=15, waves=5),
    case("trend", corrected, "any in the table, corrected", surveys=600, waves=4, **FAR_TAIL),
    case("changes", steady, "each steady segment", surveys=200, quick=25, waves=6),
    # Conservative by construction: the interval holds for every step and the drift at once.
    case("changes", moved, "a real step", 50, quick=10, waves=6, shift=stepping, guaranteed=True),
    case(
        "changes", any_moved, "any among 100", surveys=100, waves=12, populations=MANY, **FAR_TAIL
    ),
    case(
        "report",
        any_claim,
        "any claim of movement",
        surveys=600,
        quick=0,
        batch=1,
        waves=12,
        populations=YEAR,
        designs=("plain",),
    ),
    case("decompose", parts, "each part", surveys=60, quick=8, batch=1, waves=2, shift=apart),
]
