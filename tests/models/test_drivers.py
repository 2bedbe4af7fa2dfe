"""Key drivers, against least squares, the textbook's variance and every order of entry."""

import pickle
from functools import cache
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats
from sklearn.base import clone

from nps_pandas import KeyDrivers, NPSError, NPSWarning, wrap
from nps_pandas.accessor._settings import Settings
from nps_pandas.datasets import make_feedback
from nps_pandas.models._drivers_bootstrap import replicate_covariances
from nps_pandas.models._drivers_importance import contributions, ranks, share_bounds

ITEMS = ["quality", "value", "support", "website"]
DESIGNS = [
    {},
    {"weights": "w"},
    {"weights": "w", "strata": "stratum"},
    {"weights": "w", "strata": "stratum", "clusters": "cluster"},
    {"weights": "w", "strata": "stratum", "clusters": "cluster", "population": 16},
]
FEEDBACK = make_feedback(240).assign(
    w=np.random.default_rng(0).uniform(0.5, 2, 240),
    stratum=np.arange(240) % 3,
    cluster=np.random.default_rng(1).integers(8, size=240),
)


def least_squares(frame, weight, items=ITEMS):
    """The regressors with the items first, their coefficients, and the residuals."""
    skips = frame[ITEMS].isna()
    z = np.c_[frame[items].fillna(0), np.ones(len(frame)), skips.loc[:, skips.any()]]
    y = 100.0 * (frame["rating"] >= 9).to_numpy() - 100.0 * (frame["rating"] <= 6).to_numpy()
    coefficients = np.linalg.solve(z.T @ (weight[:, None] * z), z.T @ (weight * y))
    return z, coefficients, y - z @ coefficients


def weights_of(design):
    return FEEDBACK["w"].to_numpy() if "weights" in design else np.ones(len(FEEDBACK))


def design_variance(terms, design):
    variance, terms = 0, pd.DataFrame(terms)
    for _, part in terms.groupby(FEEDBACK["stratum"] * ("strata" in design)):
        totals = part.groupby(FEEDBACK["cluster"]).sum() if "clusters" in design else part
        fpc = 1 - len(totals) / design.get("population", np.inf)
        variance += fpc * len(totals) * totals.var().to_numpy()
    return variance


@pytest.mark.parametrize("design", DESIGNS)
def test_impacts_and_standard_errors(design):
    found, w = FEEDBACK.nps.drivers(ITEMS, **design), weights_of(design)
    z, coefficients, residual = least_squares(FEEDBACK, w)
    terms = (z * (w * residual)[:, None]) @ np.linalg.inv(z.T @ (w[:, None] * z))
    np.testing.assert_allclose(found["impact"], coefficients[:4])
    np.testing.assert_allclose(found["se"] ** 2, design_variance(terms, design)[:4])
    items = FEEDBACK[ITEMS]
    np.testing.assert_allclose(found["mean"], w @ items.fillna(0) / (w @ items.notna()))
    assert list(found["n"]) == list(items.count())


@pytest.mark.parametrize("design", DESIGNS)
def test_intervals_follow_their_definition(design):
    """The formulas of the reference page, with the whole hat matrix."""
    found, w = FEEDBACK.nps.drivers(ITEMS, confidence_level=0.9, **design), weights_of(design)
    z, _, residual = least_squares(FEEDBACK, w)
    maker = np.linalg.solve(z.T @ (w[:, None] * z), z.T * w)
    ids = FEEDBACK["cluster"] * 3 + FEEDBACK["stratum"] if "clusters" in design else range(240)
    members = pd.get_dummies(ids).to_numpy(dtype=float).T
    m, strata = len(members), 3 if "strata" in design else 1
    for u, (_, row) in zip(maker, found.iterrows(), strict=False):
        due = members @ u**2
        retained = (((members * u) @ (np.eye(240) - z @ maker)) ** 2).sum(axis=1) / due
        reduced = design_variance(u * residual / np.sqrt(retained @ members), design) * (m - 1) / m
        dof = due.sum() * (due @ retained.clip(max=1)) / (due @ due) * (m - strata) / (m - 1)
        pseudo = 4000 * due.sum() * (0.5 if "population" in design else 1)
        error = np.sqrt(np.maximum(reduced, (dof * reduced + 2 * pseudo) / (dof + 2)))[0]
        t = stats.t(dof + 2, row["impact"], error)
        assert [row["lower"], row["upper"]] == pytest.approx(t.interval(0.9))
        assert row["p_value"] == pytest.approx(2 * min(t.cdf(0), t.sf(0)))


def test_importance_averages_every_order_of_entry():
    w, parts = FEEDBACK["w"].to_numpy(), dict.fromkeys(ITEMS, 0.0)
    unexplained = cache(lambda items: w @ least_squares(FEEDBACK, w, list(items))[2] ** 2)
    for order in permutations(ITEMS):
        left = [unexplained(frozenset(order[:k])) for k in range(5)]
        for item, payoff in zip(order, -np.diff(left), strict=True):
            parts[item] += payoff
    found, parts = FEEDBACK.nps.drivers(ITEMS, weights="w"), pd.Series(parts)
    np.testing.assert_allclose(found["importance"], parts / parts.sum())
    assert list(found["rank"]) == list(parts.rank(ascending=False))
    assert found.attrs["r_squared"] == pytest.approx(1 - left[-1] / left[0])


def test_many_items_get_johnsons_relative_weights():
    random = np.random.default_rng(0)
    x = (random.normal(size=(300, 16)) + random.normal(size=(300, 1))) * np.arange(1, 17)
    y = np.sign((x[:, 0] + random.normal(size=300)).round())
    standard = stats.zscore(x)
    nearest = linalg.polar(standard)[0]
    weights = (standard.T @ nearest) ** 2 @ (nearest.T @ y) ** 2
    found = pd.DataFrame(x).assign(rating=7 + 3 * y).nps.drivers(range(16))
    np.testing.assert_allclose(found["importance"], weights / weights.sum())


def test_uncorrelated_items_explain_their_own_parts():
    covariance = np.eye(16)
    covariance[-1, :-1] = covariance[:-1, -1] = np.arange(15) / 40
    np.testing.assert_allclose(
        contributions(covariance[None])[0], covariance[-1, :-1] ** 2, atol=1e-9
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_the_bootstrap_has_the_designs_variance(design):
    """Of a mean square that differs much between the strata and between the clusters."""
    data = np.sqrt(FEEDBACK[["stratum"]].to_numpy() + FEEDBACK[["cluster"]].to_numpy() / 5)
    rows = wrap(FEEDBACK)._surveys("rating", Settings.of(design))[0][0].rows()
    draws = np.concatenate([replicate_covariances(data, data, rows, seed) for seed in range(10)])
    share = weights_of(design) / weights_of(design).sum()
    expected = design_variance(share[:, None] * (data**2 - share @ data**2), design)
    assert draws.var() == pytest.approx(expected[0], rel=0.1)


def test_a_null_items_share_reaches_0_by_fiellers_equation():
    random, parts = np.random.default_rng(0), np.array([50.0, 2.0])
    replicates = (np.sqrt(parts) + random.normal(size=(4000, 2)) * [0.4, 1.0]) ** 2
    lower, upper = share_bounds(parts, replicates, np.full(2, 30.0), 0.05)
    assert (lower[1], upper[0]) == (0, 1)
    angles = np.arcsin(np.sqrt(replicates[:, 1] / replicates.sum(axis=1)))
    angle, t = np.arcsin(np.sqrt(2 / 52)), stats.t.ppf(0.975, 30)
    spread = np.sqrt(2 * np.mean(np.maximum(angles - angle, 0) ** 2))
    assert upper[1] == pytest.approx(np.sin(angle + t * spread) ** 2)

    parts = np.array([30.0, 20.0])
    replicates = parts + random.normal([0, 6], 2, size=(4000, 2))
    corrected = 2 * parts - replicates.mean(axis=0)

    def slack(share):
        spread = np.std(replicates[:, 1] - share * replicates.sum(axis=1))
        return corrected[1] - share * corrected.sum() - t * spread

    lower = share_bounds(parts, replicates, np.full(2, 30.0), 0.05)[0]
    assert lower[1] == pytest.approx(optimize.brentq(slack, 0, 0.4))


@pytest.mark.parametrize(("noise", "real"), [(0.9, True), (1.5, False)])
def test_a_weak_fit_bounds_a_share_on_one_side(noise, real):
    """The F ratios are 10/(2·noise²), or 6.2 and 2.2, and the test needs 3.3."""
    random, parts = np.random.default_rng(0), np.array([9.0, 1.0])
    replicates = (np.sqrt(parts) + noise * random.normal(size=(4000, 2))) ** 2
    lower, upper = share_bounds(parts, replicates, np.full(2, 30.0), 0.05)
    spread = np.arcsin(np.sqrt(replicates[:, 0] / replicates.sum(axis=1))).std()
    least = np.sin(np.arcsin(np.sqrt(0.9)) - stats.t.isf(0.0125, 30) * spread) ** 2
    assert list(lower) == pytest.approx([least * real, 0])
    assert (upper[0], upper[1] < 1) == (1, real)


def test_only_clear_gaps_narrow_a_rank():
    """Each difference has a standard error of 1. Holm's steps need 2.39, 2.24 and then 1.96."""
    noise = np.linalg.qr(np.c_[np.ones(400), np.random.default_rng(0).normal(size=(400, 4))])[0]
    roots = np.array([30, 27.9, 25.8, 10])
    found = ranks(roots**2, (roots + noise[:, 1:] * np.sqrt(399 / 2)) ** 2, np.full(4, 1e9), 0.05)
    assert found.T.tolist() == [[1, 1, 1], [2, 1, 3], [3, 3, 3], [4, 4, 4]]


def test_the_known_effects_are_found():
    feedback = make_feedback()
    truth = pd.DataFrame(feedback.attrs["drivers"]).T
    found = feedback.nps.drivers(truth.index)
    assert (found.index.name, list(found.index)) == ("driver", list(truth.index))
    assert " ".join(found) == (
        "n mean impact lower upper se p_value p_adjusted significant importance importance_lower "
        "importance_upper rank rank_lower rank_upper"
    )
    assert truth["impact"].between(found["lower"], found["upper"]).all()
    assert found["significant"].iloc[:3].all()
    assert not found["significant"].iloc[4:].any()


def test_options_of_the_result():
    usual = FEEDBACK.nps.drivers(ITEMS)
    other = FEEDBACK.nps.drivers(ITEMS, units="proportion", correction="bonferroni", random_state=1)
    for name in ("impact", "lower", "upper", "se"):
        np.testing.assert_allclose(other[name] * 100, usual[name])
    np.testing.assert_allclose(other["p_adjusted"], (4 * usual["p_value"]).clip(upper=1))
    assert 0 < abs(other["importance_upper"] - usual["importance_upper"]).max() < 0.06
    with pytest.raises(TypeError, match="takes no counts"):
        FEEDBACK.nps.drivers(ITEMS, counts=["a", "b", "c"])


@pytest.mark.parametrize("design", [{}, {"clusters": "cluster"}])
def test_frequencies_and_the_order_of_rows_change_nothing(design):
    frame = FEEDBACK.assign(times=np.arange(240) % 4)
    spelled_out = frame.loc[frame.index.repeat(frame["times"])].sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(
        frame.nps.drivers(ITEMS, frequency="times", **design),
        spelled_out.nps.drivers(ITEMS, **design),
    )


def test_a_respondent_counts_once():
    frame = FEEDBACK.assign(person=range(240), time=1)
    again = pd.concat([frame, *[frame.iloc[:40]] * 5], ignore_index=True)
    found, once = again.nps.drivers(ITEMS, respondent="person"), frame.nps.drivers(ITEMS)
    pd.testing.assert_frame_equal(
        *(x[["mean", "impact", "se", "importance"]] for x in (found, once))
    )
    assert list(found["respondents"]) == list(once["n"])
    older = pd.concat([frame, frame.assign(time=0, rating=0)], ignore_index=True)
    latest = older.nps.drivers(ITEMS, respondent="person", latest="time")
    np.testing.assert_allclose(latest["impact"], once["impact"])


def test_a_census_has_no_width():
    found = FEEDBACK.nps.drivers(ITEMS, population=240)
    for estimate, prefix in (("impact", ""), ("importance", "importance_"), ("rank", "rank_")):
        for end in ("lower", "upper"):
            np.testing.assert_allclose(found[prefix + end], found[estimate], atol=1e-6)


def test_segments_are_fitted_apart_on_any_engine():
    found = FEEDBACK.groupby("store").nps.drivers(ITEMS, correction="bonferroni")
    alone = FEEDBACK.query("store == 'Market'").nps.drivers(ITEMS)
    for name in ("impact", "lower", "importance"):
        np.testing.assert_allclose(found.loc["Market", name], alone[name], rtol=1e-4)
    np.testing.assert_allclose(found["p_adjusted"], (12 * found["p_value"]).clip(upper=1))
    table = pytest.importorskip("pyarrow").table(FEEDBACK)
    pd.testing.assert_frame_equal(
        wrap(table).drivers(ITEMS, by="store", correction="bonferroni"), found
    )


def test_a_small_segment_is_nan_with_a_warning():
    frame = FEEDBACK.assign(size=["small"] * 7 + ["large"] * 233)
    with pytest.warns(NPSWarning, match="too few answers.*'small'"):
        found = frame.nps.drivers(ITEMS, by="size")
    assert found.loc["small"].drop(columns=["n", "significant"]).isna().all(axis=None)
    assert found.loc["large"].notna().all(axis=None)
    with pytest.warns(NPSWarning, match="8 segments had too few answers or clusters"):
        assert frame.nps.drivers(ITEMS, by="cluster", clusters="cluster")["se"].isna().all()


def test_an_item_that_is_constant_in_a_segment_spares_the_others():
    frame = FEEDBACK.assign(website=FEEDBACK["website"].mask(FEEDBACK["store"] == "Market", 3))
    with pytest.warns(NPSWarning, match=r"NaN for \('Market', 'website'\)"):
        found = frame.nps.drivers(ITEMS, by="store").loc["Market"]
    without = frame.query("store == 'Market'").nps.drivers(ITEMS[:3])
    np.testing.assert_allclose(found["impact"], [*without["impact"], np.nan])


def test_all_promoters_give_no_certainty_and_no_ranking():
    with pytest.warns(NPSWarning, match="explain none"):
        found = FEEDBACK.assign(rating=10).nps.drivers(ITEMS)
    assert found["impact"].eq(0).all()
    assert found["upper"].gt(0.5).all()
    assert found["rank"].isna().all()


def test_min_n_hides_rare_items_and_rare_answers():
    frame = FEEDBACK.assign(rare=FEEDBACK["delivery"].iloc[:9], vip=FEEDBACK.index < 3)
    items = [*ITEMS, "rare", "vip"]
    found = frame.nps.drivers(items, min_n=10)
    assert found.iloc[4:].drop(columns=["n", "significant"]).isna().all(axis=None)
    np.testing.assert_allclose(found["impact"][:4], frame.nps.drivers(items)["impact"][:4])
    assert found["importance"].sum() == pytest.approx(1)
    assert frame.iloc[:8].nps.drivers(ITEMS, min_n=10)["mean"].isna().all()
    few = frame.assign(person=frame.index % 9).nps.drivers(ITEMS, respondent="person", min_n=10)
    assert few["mean"].isna().all()


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (3.3, "'extra': constant"),
        (np.nan, "'extra': constant or blank"),
        (6 - FEEDBACK["value"], "'value', 'extra' cannot be told apart: one is a duplicate"),
        (FEEDBACK["support"].notna(), "only tells who skipped"),
        (FEEDBACK["rating"] + 1, "among its own drivers"),
        (FEEDBACK["rating"] >= 9, "among its own drivers"),
        (FEEDBACK["date"], "not numbers"),
        (FEEDBACK["value"].replace(5, np.inf), "not numbers: inf"),
    ],
)
def test_items_that_cannot_be_fitted_are_refused(extra, message):
    with pytest.raises(NPSError, match=message):
        FEEDBACK.assign(extra=extra).nps.drivers([*ITEMS, "extra"], by="store")


@pytest.mark.parametrize(
    ("rows", "items", "options", "message"),
    [
        (240, ["quality", "rating"], {}, "among its own drivers"),
        (240, ["quality", "Rating"], {"column": "rating"}, "among its own drivers"),
        (240, ["quality", "Quality "], {}, "twice"),
        (240, [], {}, "one or more"),
        (240, ["qualty"], {}, "Did you mean 'quality'"),
        (9, ITEMS, {}, "Too few rows"),
        (0, ITEMS, {"column": "rating"}, "Too few rows"),
        (240, ITEMS, {"item_missing_codes": {"food": [6]}}, "given for 'food'"),
        (240, ITEMS, {"item_labels": {"Agree": "high"}}, "Give a number"),
    ],
)
def test_bad_calls_are_refused(rows, items, options, message):
    with pytest.raises(NPSError, match=message):
        FEEDBACK[["rating", *ITEMS]].iloc[:rows].nps.drivers(items, **options)


WORDS = ["Poor", "Fair", "Good", "Très bon", "最高"]
WORDED = FEEDBACK["value"].map(dict(enumerate(WORDS, 1)))


@pytest.mark.parametrize(
    ("value", "options"),
    [
        (FEEDBACK["value"].astype("Int8"), {}),
        (FEEDBACK["value"].astype("category"), {}),
        (FEEDBACK["value"].map("{:.0f} - stars".format, na_action="ignore").fillna("N/A"), {}),
        (FEEDBACK["value"].fillna(99), {"item_missing_codes": ["99"]}),
        (FEEDBACK["value"].fillna(4.5), {"item_missing_codes": {"value": 4.5}}),
        (pd.Categorical(WORDED, WORDS, ordered=True), {}),
        (pd.Categorical(WORDED.fillna("?"), ["?", *WORDS], True), {"item_missing_codes": "?"}),
        (WORDED.str.upper(), {"item_labels": {word: k for k, word in enumerate(WORDS, 1)}}),
        (6 - FEEDBACK["value"], {"item_labels": {"value": {k: 6 - k for k in range(1, 6)}}}),
    ],
)
def test_every_spelling_of_an_item(value, options):
    frame = FEEDBACK.assign(value=value)
    before = frame.copy()
    pd.testing.assert_frame_equal(frame.nps.drivers(ITEMS, **options), FEEDBACK.nps.drivers(ITEMS))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "answers", [(False, True), ("No", "yes "), ("FALSE", "TRUE"), ("non", "oui")]
)
def test_yes_is_worth_the_gap_between_yes_and_no(answers):
    frame = FEEDBACK.assign(said=np.take(answers, FEEDBACK["staff"]))
    scores = frame.groupby("staff").nps.score()
    found = frame.nps.drivers("said", item_missing_codes=[0]).iloc[0]
    assert found["impact"] == pytest.approx(scores[1] - scores[0])
    assert list(found[["importance_lower", "importance_upper", "rank_upper"]]) == [1, 1, 1]


def test_words_without_an_order_need_labels():
    frame = FEEDBACK.assign(value=pd.Categorical(WORDED), quality=[*FEEDBACK["quality"][:-1], "?"])
    with pytest.raises(NPSError, match=r"'Fair'.*item_labels=.*: <step>"):
        frame.nps.drivers(["value"])
    with pytest.warns(NPSWarning, match="count as skipped"):
        assert frame.nps.drivers(["quality"], errors="coerce")["n"].item() == 239


@pytest.mark.parametrize(("code", "sign"), [(6, 1), (0, 1), (6, -1), (9, 1), (99, 1), (-1, 1)])
def test_an_end_value_that_is_a_code_earns_a_warning(code, sign):
    frame = make_feedback(1500)
    frame["support"] = (3 + sign * (frame["support"] - 3)).fillna(code)
    with pytest.warns(NPSWarning, match=rf"In 'support'.*item_missing_codes=\[{code}\]"):
        assert frame.nps.drivers(ITEMS).attrs["suspect_codes"] == [code]
    assert frame.nps.drivers(ITEMS, item_missing_codes=[]).attrs["suspect_codes"] == []


def test_a_code_inside_a_scale_and_a_follow_up_earn_warnings():
    with pytest.warns(NPSWarning, match="middle of the scale of 'quality'"):
        FEEDBACK.nps.drivers(["quality"], item_missing_codes=3)
    frame = FEEDBACK.assign(why=FEEDBACK["delivery"].where(FEEDBACK["rating"] < 9))
    with pytest.warns(NPSWarning, match="answered 'why', so it seems to be a follow-up"):
        frame.nps.drivers([*ITEMS, "why"])


def test_the_estimator_is_the_verb_and_predicts_by_least_squares():
    X, w = FEEDBACK[ITEMS], FEEDBACK["w"].to_numpy()
    model = clone(KeyDrivers(confidence_level=0.9))
    model.fit(X, FEEDBACK["rating"], survey_weight=w, clusters=FEEDBACK["cluster"])
    model = pickle.loads(pickle.dumps(model))
    table = FEEDBACK.nps.drivers(ITEMS, weights="w", clusters="cluster", confidence_level=0.9)
    pd.testing.assert_frame_equal(model.results_, table)
    np.testing.assert_array_equal(model.rank_upper_, table["rank_upper"])
    z, coefficients, residual = least_squares(FEEDBACK, w)
    np.testing.assert_allclose(model.predict(X), z @ coefficients)
    r_squared = 1 - np.mean(residual**2) / np.var(z @ coefficients + residual)
    assert model.score(X, FEEDBACK["rating"]) == pytest.approx(r_squared)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(X[ITEMS[::-1]])


def test_the_estimator_keeps_the_numbers_of_categories():
    X = pd.DataFrame({"value": pd.Categorical(WORDED, WORDS, ordered=True)})
    model = KeyDrivers().fit(X, FEEDBACK["rating"])
    new = pd.DataFrame({"value": pd.Categorical(["Good", "Poor"], ordered=True)})
    good, poor = model.predict(new)
    assert good - poor == pytest.approx(2 * model.impact_[0])
