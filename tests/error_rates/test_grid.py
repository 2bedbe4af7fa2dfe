"""A quick slice of the grid, and checks of the grid itself."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from nps_pandas import NPSWarning
from nps_pandas.accessor._verbs import VERB_NAMES
from tests.error_rates.__main__ import HEADER, rewrite
from tests.error_rates.cases_comparisons import pairs_of, rests_of
from tests.error_rates.grid import MEAN_TOLERANCE, Case, Outcome, Rate, all_cases, run_cell
from tests.error_rates.surveys import DESIGNS, POPULATIONS, draw

CASES = all_cases()
# These give no interval or p-value. The plots and the report show those of other verbs.
WITHOUT_RATES = {"score", "categorize", "diagnose", "rake", "report"}
Z = 2.5  # Monte Carlo standard errors


def check_slice(case):
    chosen = [cell for cell in case.quick_cells if cell in case.cells()]
    assert chosen
    cells = [run_cell(case, *cell, case.quick, Z) for cell in chosen]
    assert not [cell for cell in cells if cell.fails(Z)]
    for name in ("misses", "alarms"):
        pooled = Rate(*np.sum([getattr(cell, name) for cell in cells], axis=0))
        assert not pooled.exceeds(0.05 + MEAN_TOLERANCE, Z), (name, pooled)


@pytest.mark.parametrize("case", [x for x in CASES if x.quick], ids=lambda case: case.name)
def test_quick_slice(case):
    check_slice(case)


def test_every_verb_with_an_error_rate_is_in_the_grid():
    needed = {name for name in VERB_NAMES if not name.startswith("plot_")} - WITHOUT_RATES
    assert needed - {case.verb for case in CASES if case.quick} == set()
    assert len({case.name for case in CASES}) == len(CASES)


def test_the_slice_notices_90_percent_intervals():
    case = next(case for case in CASES if case.name == "`interval`")

    def narrow(sample):
        return case.measure(replace(sample, options=sample.options | {"confidence_level": 0.9}))

    with pytest.raises(AssertionError):
        check_slice(replace(case, measure=narrow))


@pytest.mark.parametrize(
    ("message", "chance", "passes"),
    [("cause", 1, True), ("other", 1, False), ("cause", 0.3, False)],
)
def test_a_warning_excuses_only_its_own_survey_and_cause(message, chance, passes):
    def always_wrong(sample):
        means = sample.frame.groupby("survey")["latent"].first()
        if ((1000 * means % 1) < chance).any():
            warnings.warn(message, NPSWarning, stacklevel=1)
        return Outcome(np.zeros(len(means), dtype=bool))

    cell = run_cell(Case("interval", always_wrong, excuses=("cause",)), "easy", "plain", 24)
    assert cell.fails() != passes


@pytest.mark.parametrize("design", ["weights+strata", "weights+clusters", "weights+population"])
def test_the_truth_is_what_a_vast_survey_finds(design):
    population = replace(POPULATIONS["easy"], sizes=(30_000, 20_000), cluster_size=2)
    random, shifts = np.random.default_rng(0), np.array([[0], [0.5]])
    sample = draw(random, population, DESIGNS[design], 1, shift=lambda *_: shifts)
    rows = sample.frame.assign(y=lambda x: x["weight"] * np.sign(x["rating"] - 8))
    totals = rows.groupby("segment")[["y", "weight"]].sum()
    assert sample.truth[0, 0, 0] == pytest.approx(30, abs=0.01)
    assert list(100 * totals["y"] / totals["weight"]) == pytest.approx(
        sample.truth.ravel(), abs=1.5
    )


def test_a_run_rewrites_only_its_own_rows():
    page = f"Above\n{HEADER}\n|---|\n| `a` | 1 |\n| `b`, x | 2 |\n| `c` | 3 |\n\nBelow\n"
    assert rewrite(page, "b", ["| `b` | 9 |"]) == page.replace(", x | 2", " | 9")


@pytest.mark.filterwarnings("ignore:.*different rates")
@pytest.mark.parametrize("design", ["weights+clusters", "strata+population", "respondent"])
def test_a_batch_of_surveys_gives_what_the_verbs_give_for_each(design):
    sample = draw(np.random.default_rng(0), POPULATIONS["easy"], DESIGNS[design], 2)
    verbs = sample.frame[sample.frame["survey"] == 1].groupby("segment").nps
    for batch, verb in ((pairs_of, verbs.pairwise), (rests_of, verbs.vs_rest)):
        found, expected = batch(sample, far_tail=True)[3:], verb(column="rating", **sample.options)
        columns = ["lower", "upper", "p_value"]
        np.testing.assert_allclose(found[columns], expected[columns], rtol=0.01, atol=0.05)
