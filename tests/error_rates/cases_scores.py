"""The verbs that take each segment by itself."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tests.error_rates.grid import QUICK_CELLS, Case, Outcome, covers
from tests.error_rates.surveys import POPULATIONS, Population

BY = ["survey", "segment"]


def accounts(count, segments=1):
    """Accounts of 20 answers, weighted by their revenue."""
    return Population(
        sizes=(20 * count // segments,) * segments,
        weight_sd=1.5,
        weight_correlation=0,
        cluster_size=20,
        cluster_sd=0,
        cluster_correlation=0.2,
    )


def on_accounts(verb, measure, segments=1, **settings):
    """The case of 10 and 30 such accounts, in which no warning is an excuse."""
    return Case(
        verb,
        measure,
        "accounts weighted by revenue",
        surveys=3_000,
        quick=0,
        populations={f"{count} accounts": accounts(count, segments) for count in (10, 30)},
        designs=("weights+clusters",),
        excuses=(),
        **settings,
    )


def coverage_of(verb, **options):
    def measure(sample):
        result = getattr(sample.frame.nps, verb)("rating", by=BY, **sample.options, **options)
        return Outcome(covers(result, sample.truth_of(result)))

    return measure


def benchmark(sample, alternative="two-sided", **options):
    """Tests of the population's own score. A finite one's quotas can leave it a little off."""
    detractors, _, promoters = sample.population.shares
    result = sample.frame.nps.test(
        100 * (promoters - detractors), alternative, column="rating", **sample.options, **options
    )
    return result[result["p_value"].notna()]


def two_sided(sample):
    result = benchmark(sample, by=BY)
    return Outcome(covers(result, sample.truth_of(result)), result["significant"])


def one_sided(sample):
    results = [benchmark(sample, side, by=BY) for side in ("greater", "less")]
    result = pd.concat(results)
    return Outcome(covers(result, sample.truth_of(result)), result["significant"])


def ever_missed(sample):
    """Whether any look at the answers so far misses."""
    frame = sample.frame
    counts = frame.groupby([*BY, "wave", "rating"]).size().unstack(fill_value=0)
    so_far = counts.reindex(columns=[3, 8, 10], fill_value=0).groupby(BY).cumsum()
    result = so_far.groupby([*BY, "wave"]).nps.interval(counts=[3, 8, 10], method="anytime")
    covered = pd.Series(covers(result, sample.truth_of(result)), result.index)
    return Outcome(covered.groupby(BY).all())


def league(sample, chosen=slice(None)):
    result = sample.frame.nps.shrink("rating", by="segment", **sample.options).iloc[chosen]
    return Outcome(covers(result, sample.truth_of(result)))


def ranks(sample):
    result = sample.frame.nps.shrink("rating", by="segment", **sample.options)
    truth = pd.Series(sample.truth_of(result)).rank(ascending=False)
    return Outcome(covers(result, truth, "rank_lower", "rank_upper"))


def one_failing(random, shape):
    """The first scores -22, and the others about 30."""
    shift = random.normal(0, 0.08, shape)
    shift[:, 0] = -0.73
    return shift


def small_ones_higher(random, shape):
    return random.normal(0, 0.08, shape) + np.linspace(0.3, -0.3, shape[1])[:, None]


def hard_league(detail, measure, shift, surveys, **populations):
    settings = {"quick": 0, "batch": 1, "designs": ("plain",), "populations": populations}
    return Case("shrink", measure, detail, surveys, shift=shift, **settings)


def spread(random, shape):
    """True scores that differ, with a standard deviation of about 10 points."""
    return random.normal(0, 0.16, shape)


def repeated(times):
    """The populations with each segment there several times."""
    return {
        name: replace(population, sizes=population.sizes * times)
        for name, population in POPULATIONS.items()
    }


STORES = {
    "100 of 50": Population(sizes=(50,) * 100),
    "200 of 3": Population(sizes=(3,) * 200),
    "8 of 50": Population(sizes=(50,) * 8),
}
FIFTY = {"50 of 100": Population(sizes=(100,) * 50)}
GRADED = {"10 to 1,000": Population(sizes=tuple(np.geomspace(10, 1_000, 100).astype(int)))}
CASES = [
    Case("interval", coverage_of("interval"), surveys=500),
    on_accounts("interval", coverage_of("interval")),
    Case("interval", coverage_of("interval", method="tango"), "iterative score", 200, quick=0),
    Case(
        "interval",
        ever_missed,
        "anytime, at all of 365 looks",
        surveys=300,
        quick=0,
        waves=365,
        populations={name: POPULATIONS[name] for name in ("easy", "near 85")},
        adapt={"sizes": (4,)},
        designs=("plain",),
        guaranteed=True,
    ),
    Case("summary", coverage_of("summary"), surveys=200, quick=30),
    Case("test", two_sided, surveys=300, quick=50),
    Case("test", one_sided, "one-sided", surveys=150, quick=0),
    Case(
        "shrink",
        league,
        surveys=5,
        quick=2,
        batch=1,
        shift=spread,
        populations=repeated(12),
        adapt={"shared_clusters": False},
        quick_cells=QUICK_CELLS[:3],
    ),
    hard_league("stores of equal size", league, spread, 40, **STORES),
    replace(hard_league("ranks", ranks, spread, 15, **STORES), guaranteed=True),
    hard_league("small stores higher", league, small_ones_higher, 15, **GRADED),
    hard_league(
        "the smallest quarter of those",
        partial(league, chosen=slice(25)),
        small_ones_higher,
        30,
        **GRADED,
    ),
    replace(
        hard_league("a lone store at -22", partial(league, chosen=[0]), one_failing, 200, **FIFTY),
        most_misses=0.15,
    ),
]
