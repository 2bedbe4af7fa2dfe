"""The verbs that compare segments, or two ratings.

`difference` and `vs_rest` would each need a call for every survey. Their cases give many surveys
at once to the function behind the verb; test_grid.py checks that this gives the verb's numbers.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.inference._compare import against_rest, compare_segments
from tests.error_rates.cases_scores import BY, benchmark, on_accounts, spread
from tests.error_rates.grid import Case, Outcome, covers
from tests.error_rates.surveys import OPTIONS, RATINGS, Population, fill_quotas

# Where a correction looks far into the tail.
MANY = {
    "200 of 10, near 85": Population((0.03, 0.12, 0.85), (10,) * 200, cluster_size=2),
    "100 of 4 and one of 2,000, no passives": Population(
        (0.1, 1e-9, 0.9 - 1e-9), (2_000,) + (4,) * 100, cluster_size=2
    ),
}
SOME = {
    "15 of 8 and 15 of 200, near 85": Population((0.03, 0.12, 0.85), (8, 200) * 15, cluster_size=2)
}
SINGLY = ("plain", *OPTIONS)


def tallied(sample):
    """The default estimator, and a tally with a row for every survey and segment."""
    surveys, segments, _ = sample.truth.shape
    cell = sample.frame["survey"] * segments + sample.frame["segment"]
    grouped = sample.frame.groupby(pd.Categorical(cell, range(surveys * segments)), observed=False)
    settings = Settings.of(sample.options, FOR_DIFFERENCES)
    (survey,), _ = grouped.nps._surveys("rating", settings)
    return settings.estimator, survey.tally()


def pairs_of(sample, **options):
    """Every pair of segments of each survey."""
    surveys, segments, _ = sample.truth.shape
    first = segments * np.arange(surveys)[:, None]
    a, b = ((first + side).ravel() for side in np.triu_indices(segments, 1))
    result = pd.DataFrame(compare_segments(*tallied(sample), a, b, **options))
    return result.assign(survey=a // segments, truth=sample.truth.flat[a] - sample.truth.flat[b])


def rests_of(sample, **options):
    surveys, segments, _ = sample.truth.shape
    survey = np.repeat(np.arange(surveys), segments)
    result = pd.DataFrame(against_rest(*tallied(sample), "none", survey, **options))
    return result.assign(survey=survey)


def alarms(result):
    return result["significant"][result["p_value"].notna()]


def any_alarm(result):
    """For each survey, whether Holm's correction lets any test through."""
    by_survey = result.dropna(subset="p_value").groupby("survey")["p_value"]
    return by_survey.min() * by_survey.size() < 0.05


def equal_pairs(sample):
    return Outcome(alarms=alarms(pairs_of(sample)))


def unequal_pairs(sample):
    result = pairs_of(sample)
    return Outcome(covers(result, result["truth"]))


def pairwise(sample):
    return Outcome(alarms=any_alarm(pairs_of(sample, far_tail=True)))


def any_letters_differ(sample):
    """Only a survey with a small p-value can have unlike letters, so only those get a call."""
    by_survey = pairs_of(sample).groupby("survey")["p_value"]
    found = by_survey.min() * by_survey.count() < 0.06
    for survey in found.index[found]:
        verbs = sample.frame[sample.frame["survey"] == survey].groupby("segment").nps
        found[survey] = verbs.letters("rating", **sample.options)["letters"].nunique() > 1
    return Outcome(alarms=found)


def vs_rest(sample):
    result, truth = rests_of(sample, far_tail=True), sample.truth[..., 0]
    rest = truth
    if sample.everyone is not None:
        rows = sample.everyone.drop_duplicates("person")
        sizes = np.zeros_like(truth)
        np.add.at(sizes, (rows["survey"], rows["segment"]), rows["weight"])
        totals = np.nan_to_num(truth) * sizes
        rest = (totals.sum(1)[:, None] - totals) / np.maximum(sizes.sum(1)[:, None] - sizes, 1e-9)
    tests = result if truth.shape[1] > 2 else result[::2]  # two segments make one test
    return Outcome(covers(result, (truth - rest).ravel()), any_alarm(tests))


def corrected_test(sample):
    """Bonferroni's over the whole batch leaves each p-value as any correction would use it."""
    result = benchmark(sample, by=BY, correction="bonferroni").reset_index()
    return Outcome(alarms=any_alarm(result))


def with_noise(rows, noise, random):
    return rows.assign(noise=noise(), row=np.arange(len(rows)))


def paired_result(sample, drop=0.0):
    """``paired`` from an earlier rating whose latent value was `drop` higher; and the truth."""
    population, finite = sample.population, sample.everyone is not None
    rows = sample.everyone if finite else sample.frame
    stays = population.stability
    latent = (stays * rows["latent"] + np.sqrt(1 - stays**2) * rows["noise"]).to_numpy()
    cuts = ndtri(np.cumsum(population.shares)[:2]) - drop
    category, earlier = np.digitize(latent, cuts), np.full(sample.truth.size, 1 - ndtr(cuts).sum())
    if finite:
        cell = (rows["survey"] * len(population.sizes) + rows["segment"]).to_numpy()
        category, earlier = fill_quotas(rows, cell, latent, np.tile(ndtr(cuts), (len(earlier), 1)))
    frame = sample.frame.assign(before=RATINGS[category[sample.frame["row"]]])
    result = frame.nps.paired("before", "rating", by=BY, **sample.options)
    change = replace(sample, truth=sample.truth - 100 * earlier.reshape(sample.truth.shape))
    return result, change.truth_of(result)


def unchanged(sample):
    return Outcome(alarms=alarms(paired_result(sample)[0]))


def changed(sample):
    return Outcome(covers(*paired_result(sample, 0.3)))


CASES = [
    Case("difference", unequal_pairs, "real gaps", 200, quick=40, shift=spread),
    Case("difference", equal_pairs, "no gaps", 300, quick=60),
    on_accounts("difference", equal_pairs, 2),
    Case("pairwise", pairwise, "any in the table", 400),
    Case("pairwise", pairwise, "any among 30", 200, quick=0, populations=SOME, designs=SINGLY),
    Case("letters", any_letters_differ, "any unlike", 200, quick=40),
    Case("vs_rest", vs_rest, "any in the table", 400, quick=60),
    Case(
        "vs_rest",
        vs_rest,
        "any among 100 or more",
        surveys=200,
        quick=60,
        populations=MANY,
        designs=SINGLY,
        quick_cells=[(name, "plain") for name in MANY],
        guaranteed=True,
    ),
    Case(
        "test",
        corrected_test,
        "any among 100 or more, corrected",
        surveys=200,
        quick=0,
        populations=MANY,
        designs=SINGLY,
    ),
    Case("paired", changed, "a real change", 250, quick=40, prepare=with_noise),
    Case("paired", unchanged, "no change", 300, quick=60, prepare=with_noise),
    on_accounts("paired", unchanged, prepare=with_noise),
]
