import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog, minimize

from nps_pandas import DesignError, NPSError, NPSWarning, wrap

TARGETS = {"region": {"N": 0.2, "S": 0.3, "W": 0.5}, "plan": {"free": 0.7, "paid": 0.3}}


@pytest.fixture
def df():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "region": rng.choice(list("NSW"), 300, p=[0.5, 0.3, 0.2]),
            "plan": rng.choice(["free", "paid"], 300),
            "wave": rng.integers(2, size=300),
            "start": rng.uniform(0.5, 2, 300),
            "rating": np.where(rng.random(300) < 0.1, np.nan, rng.integers(11, size=300)),
        }
    )
    return frame.set_axis(rng.integers(50, size=300))


def assert_on_target(frame, weights, targets=TARGETS):
    rated = frame["rating"].notna().to_numpy()
    assert weights[rated].mean() == pytest.approx(1, abs=1e-9)
    assert not weights[~rated].any()
    for name, shares in targets.items():
        found = weights.groupby(frame[name].to_numpy()).sum() / rated.sum()
        assert found.to_dict() == pytest.approx(shares, abs=1e-9)


def test_the_weights_are_those_of_r():
    # R survey's rake on the 2024 Fukui tourism survey (code4fukui, CC BY 4.0).
    cells = pd.DataFrame(
        [
            ("no", 11, 1340, 1.12880279267),
            ("no", 2, 5866, 1.02887210714),
            ("no", 6, 1169, 1.50132354339),
            ("no", 1, 11847, 0.61671252259),
            ("yes", 11, 2574, 1.56324951741),
            ("yes", 2, 2564, 1.42485811995),
            ("yes", 6, 1153, 2.07914377951),
            ("yes", 1, 1169, 0.85406907174),
        ],
        columns=["local", "visits", "people", "expected"],
    )
    targets = {"local": {"no": 0.6, "yes": 0.4}, "visits": {1: 0.3, 2: 0.35, 6: 0.15, 11: 0.2}}
    weights = cells.assign(rating=9).nps.rake(targets, column="rating", frequency="people")
    assert weights.tolist() == pytest.approx(cells["expected"].tolist(), abs=1e-9)


def test_the_result_and_its_notes(df):
    before = df.copy()
    weights = df.nps.rake(TARGETS)
    assert_on_target(df, weights)
    assert weights.index.equals(df.index)
    assert weights.attrs == {
        "n_eff": pytest.approx(weights.sum() ** 2 / (weights**2).sum()),
        "max_weight": weights.max(),
        "raked_to": ["region", "plan"],
    }
    pd.testing.assert_frame_equal(df, before)


CUSTOMERS = pd.DataFrame(
    {"region": list("NNSSSWWWWW") * 50, "plan": ["free"] * 350 + ["paid"] * 150}
)


@pytest.mark.parametrize(
    "targets",
    [
        {"region": {"N": 20, "S": 30, "W": 50}, "plan": {"free": 7000, "paid": 3000}},
        {"Region": pd.Series(TARGETS["region"]), "plan": CUSTOMERS["plan"]},
        {"region": {"N": 0.198, "S": 0.297, "W": 0.495, "E": 0}, "plan": TARGETS["plan"]},
        {"region": CUSTOMERS[["region"]].value_counts(), "plan": CUSTOMERS["plan"].value_counts()},
        CUSTOMERS,
        CUSTOMERS.astype({"region": pd.CategoricalDtype(list("ENSW"))}),
    ],
)
def test_forms_of_targets(df, targets):
    assert_on_target(df, df.nps.rake(targets))


JOINT = CUSTOMERS.value_counts(normalize=True)


@pytest.mark.parametrize(
    "targets",
    [
        JOINT,
        {("region", "plan"): JOINT.to_dict()},
        {("plan", "region"): JOINT},
        {("region", "plan"): CUSTOMERS},
        {("region", "plan"): pd.crosstab(CUSTOMERS["region"], CUSTOMERS["plan"])},
    ],
)
def test_joint_targets_are_post_stratification(df, targets):
    rated = df.dropna()
    cells = pd.MultiIndex.from_frame(rated[["region", "plan"]])
    expected = (JOINT / rated[["region", "plan"]].value_counts(normalize=True))[cells]
    assert rated.nps.rake(targets).tolist() == pytest.approx(expected.tolist())


def test_each_group_is_raked_by_itself(df):
    weights = df.groupby("wave").nps.rake(TARGETS)
    for wave in (0, 1):
        assert_on_target(df[df["wave"] == wave], weights[df["wave"] == wave])
    customers = pd.DataFrame(
        {"wave": [0] * 4 + [1] * 2, "plan": ["free"] * 3 + ["paid"] * 2 + ["free"]}
    )
    weights = df.nps.rake(customers, by="wave")
    for wave, free in ((0, 0.75), (1, 0.5)):
        chosen = df["wave"] == wave
        assert_on_target(df[chosen], weights[chosen], {"plan": {"free": free, "paid": 1 - free}})


def test_a_resampler_keeps_the_callers_order(df):
    dated = df.set_axis(pd.to_datetime(np.where(df["wave"], "2025-01-09", "2025-03-02")))
    weights = dated.resample("MS").nps.rake(TARGETS)
    assert weights.tolist() == pytest.approx(df.nps.rake(TARGETS, by="wave").tolist())


def test_rows_in_no_group_warn(df):
    with pytest.warns(NPSWarning, match="leave out .* rated rows"):
        weights = df.assign(wave=df["wave"].replace(0, np.nan)).groupby("wave").nps.rake(TARGETS)
    assert not weights[df["wave"] == 0].any()


def test_starting_weights_keep_their_ratios_and_odds(df):
    df = df.dropna().assign(start=lambda x: np.where(np.arange(len(x)) < 3, 0, x["start"]))
    weights = df.nps.rake(TARGETS, weights="start")
    assert_on_target(df, weights)
    assert not weights.iloc[:3].any()
    kept = df.iloc[3:]
    dummies = pd.get_dummies(kept[["region", "plan"]]).to_numpy(float)
    factor = np.log(weights.iloc[3:].to_numpy() / kept["start"].to_numpy())
    assert dummies @ np.linalg.lstsq(dummies, factor, rcond=None)[0] == pytest.approx(factor)


def test_counts_and_respondents_are_people():
    targets = {"plan": {"free": 0.5, "paid": 0.5}}
    counts = pd.DataFrame({"plan": ["free", "paid"], "d": [1, 0], "s": [0, 2], "p": [0, 1]})
    assert counts.nps.rake(targets, counts=list("dsp")).tolist() == pytest.approx([2, 2 / 3])
    rows = pd.DataFrame({"plan": ["free"] * 3 + ["paid"] * 3, "who": list("aaabcd"), "rating": 9})
    weights = rows.nps.rake(targets, column="rating", respondent="who")
    assert weights.tolist() == pytest.approx([2] * 3 + [2 / 3] * 3)


def test_bounded_weights_are_the_nearest_that_meet_everything(df):
    df = df.dropna().iloc[:40]
    targets = {"region": {"N": 0.4, "S": 0.3, "W": 0.3}, "plan": {"free": 0.6, "paid": 0.4}}
    weights = df.nps.rake(targets, weights="start", bounds=(0.6, 1.7))
    start = (df["start"] / df["start"].mean()).to_numpy()
    x = pd.get_dummies(df[["region", "plan"]]).to_numpy(float).T[:4]
    best = minimize(
        lambda w: (w * np.log(w / start) - w).sum(),
        np.ones(40),
        jac=lambda w: np.log(w / start),
        bounds=[(0.6, 1.7)] * 40,
        constraints={"type": "eq", "fun": lambda w: x @ w / 40 - [0.4, 0.3, 0.3, 0.6]},
        tol=1e-13,
    )
    assert (weights.min(), weights.max()) == (0.6, 1.7)
    assert weights.tolist() == pytest.approx(best.x.tolist(), abs=1e-4)
    assert_on_target(df, weights, targets)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_just_when_a_linear_program_says_they_can(seed):
    rng = np.random.default_rng(seed)
    base = rng.integers(3, size=120)
    frame = pd.DataFrame(
        {c: np.where(rng.random(120) < 0.5, base, rng.integers(3, size=120)) for c in "abc"}
    )
    frame = frame.assign(rating=9, start=rng.lognormal(0, seed % 2, 120))
    targets = {c: dict(enumerate(rng.dirichlet([30] * 3))) for c in "abc"}
    x = np.array([frame[c] == k for c in "abc" for k in range(3)], dtype=float)
    totals = [120 * share for c in "abc" for share in targets[c].values()]
    # The least upper bound, given a lower one of 0.2.
    least = linprog(
        np.r_[np.zeros(120), 1],
        np.c_[np.eye(120), -np.ones(120)],
        np.zeros(120),
        np.c_[x, np.zeros(9)],
        totals,
        bounds=(0.2, None),
    ).fun
    options = {"column": "rating", "weights": "start"}
    weights = frame.nps.rake(targets, bounds=(0.2, least * 1.0001), **options)
    assert weights.between(0.2, least * 1.0001).all()
    assert_on_target(frame, weights, targets)
    with pytest.raises(DesignError, match="cannot both hold") as caught:
        frame.nps.rake(targets, bounds=(0.2, least * 0.9999), **options)
    wider = str(caught.value).split("Use bounds=(")[1].split(")")[0].split(", ")
    assert_on_target(
        frame, frame.nps.rake(targets, bounds=tuple(map(float, wider)), **options), targets
    )


def table(counts):
    cells = [(a, b, 9) for (a, b), count in counts.items() for _ in range(count)]
    return pd.DataFrame(cells, columns=["a", "b", "rating"])


def test_impossible_bounds_blame_a_category_or_a_cell(df):
    needed = 0.5 / (df.dropna()["region"] == "W").mean()
    with pytest.raises(DesignError, match=f"'region' = 'W' needs a mean weight of {needed:.3g}"):
        df.nps.rake(TARGETS, bounds=(None, 2))
    # Only the two people in (x, v) can make x more common than u.
    frame = table({"xu": 48, "xv": 2, "yu": 2, "yv": 48})
    targets = {"a": {"x": 0.6, "y": 0.4}, "b": {"u": 0.4, "v": 0.6}}
    with pytest.raises(DesignError, match=r"\('x', 'v'\) with 2 respondents"):
        frame.nps.rake(targets, bounds=(0.3, 3), column="rating")


def test_nearly_repeated_columns_converge():
    frame = table({"xu": 4000, "xv": 1, "yu": 1, "yv": 4000})
    targets = {"a": {"x": 0.6, "y": 0.4}, "b": {"u": 0.599, "v": 0.401}}
    assert_on_target(frame, frame.nps.rake(targets, column="rating"), targets)


@pytest.mark.parametrize(
    ("counts", "share", "cause"),
    [
        ({"xu": 5, "yv": 5}, 0.4, "conflict: '.' = '.'"),
        ({"xu": 5, "xv": 5, "yv": 5}, 0.6, "'x', 'v'"),
    ],
)
def test_no_convergence(counts, share, cause):
    targets = {"a": {"x": 0.6, "y": 0.4}, "b": {"u": share, "v": 1 - share}}
    with pytest.raises(DesignError, match=f"does not converge.*{cause}.*merge"):
        table(counts).nps.rake(targets, column="rating")


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ({"region": {"N": 0.5, "S": 0.5}}, r"no target for 'W', with \d+ respondents. Add"),
        ({"plan": {"free": 0.5, "paid": 0.4, "vip": 0.1}}, "target for 'vip', but nobody.*Merge"),
        (
            {"plan": {"Free ": 0.5, "paid": 0.5}},
            "no target for 'free'. The nearest target is 'Free '",
        ),
        ({"plan": {"free": 0.5, "piad": 0.5}}, "nearest target is 'piad'"),
        ({"plan": {"free": 0.5, "paid": 0.4}}, "'plan' add up to 0.9, but shares"),
        ({"plan": {"free": 50, "paid": 60}}, "'plan' add up to 110, but percentages"),
        ({"plan": {"free": -1, "paid": 2}}, "'free' in 'plan' is -1"),
        ({"plan": {"free": 0, "paid": 0}}, "all 0"),
        ({"plan": [0.5, 0.5]}, "must give each category"),
        ({"paln": {"free": 1}}, "Did you mean 'plan'"),
        ({("region", "plan"): {"N": 1}}, "needs a tuple"),
        (pd.DataFrame({"plan": ["free", "paid", None]}), "customer list, 'plan' is blank on 1 row"),
        ({}, "takes the size of each category"),
    ],
)
def test_bad_targets(df, targets, message):
    with pytest.raises(NPSError, match=message):
        df.nps.rake(targets)


def test_doubtful_counts_warn(df):
    with pytest.warns(NPSWarning, match="add up to 64, which is neither"):
        df.nps.rake({"plan": {"free": 4, "paid": 60}})
    with pytest.warns(NPSWarning, match="1,000 for 'plan' and 1,500 for 'wave'"):
        df.nps.rake({"plan": {"free": 400, "paid": 600}, "wave": {"0": 500, "1": 1000}})


def test_blanks_need_a_target_only_among_those_who_rated(df):
    rated = df["rating"].notna()
    assert_on_target(df, df.assign(plan=df["plan"].where(rated)).nps.rake(TARGETS))
    holed = df.dropna().reset_index(drop=True)
    holed.loc[[0, 1], "plan"] = [None, " "]
    with pytest.raises(DesignError, match="'plan' is blank for 2 respondents"):
        holed.nps.rake(TARGETS)
    weights = holed.nps.rake({"plan": {"free": 0.5, "paid": 0.4, None: 0.1}})
    assert weights[:2].sum() / len(holed) == pytest.approx(0.1)


def test_a_target_of_0_leaves_a_category_out(df):
    targets = {"region": {"N": 0, "S": 0.5, "W": 0.5}, "plan": TARGETS["plan"]}
    assert_on_target(df, df.nps.rake(targets), targets)
    with pytest.raises(DesignError, match="'region' = 'N' has a target of 0"):
        df.nps.rake(targets, bounds=(0.1, 9))


def test_a_list_of_numeric_codes(df):
    weights = df.nps.rake({"wave": pd.Series([0] * 9 + [1], name="wave")})
    assert_on_target(df, weights, {"wave": {0: 0.9, 1: 0.1}})


def test_nothing_to_rake_with(df):
    with pytest.raises(DesignError, match="is 0 for everyone who rated in 0"):
        df.nps.rake(TARGETS, by="wave", weights="wave")
    with pytest.raises(NPSError, match=r"Call \.nps on the frame"):
        df["rating"].nps.rake(TARGETS)


def test_an_error_names_the_group(df):
    df = df[(df["wave"] == 0) | (df["region"] != "W")]
    with pytest.raises(DesignError, match="'W', but nobody who rated in 1 is"):
        df.groupby("wave").nps.rake(TARGETS)


@pytest.mark.parametrize("bounds", [3, (2, 3), (3, 0.3), (-1, 2), (0.3, np.nan), "ab"])
def test_bad_bounds(df, bounds):
    with pytest.raises(DesignError, match="either side of their mean"):
        df.nps.rake(TARGETS, bounds=bounds)


def test_other_engines_are_refused(df):
    with pytest.raises(NPSError, match="never leave"):
        wrap(pytest.importorskip("pyarrow").table(df)).rake(TARGETS)


def test_a_table_of_sizes_is_not_a_list_of_customers(df):
    sizes = pd.DataFrame({"region": list("NSW"), "customers": [200, 300, 500]})
    joint = JOINT.reset_index()
    assert_on_target(df, df.nps.rake({"region": sizes, "plan": TARGETS["plan"]}))
    assert_on_target(df, df.nps.rake({("region", "plan"): joint}))
    for targets in (sizes, {"region": sizes["region"]}, {"region": sizes.assign(share=0.3)}):
        with pytest.raises(DesignError, match="just one row for each 'region'"):
            df.nps.rake(targets)


def test_one_groups_shares_that_do_not_add_up_warn(df):
    shares = {(0, "free"): 0.7, (0, "paid"): 0.3, (1, "free"): 0.7, (1, "paid"): 0.03}
    with pytest.warns(NPSWarning, match="add up to 0.73 in 1, but to 1 in another"):
        df.nps.rake({("wave", "plan"): shares}, by="wave")


def test_weights_raked_by_answer_warn_when_used_by_person(df):
    df = df.assign(who=np.arange(300) % 200)
    with pytest.warns(NPSWarning, match="raked with another respondent"):
        df.nps.interval(weights=df.nps.rake(TARGETS), respondent="who")
    df.nps.interval(weights=df.nps.rake(TARGETS, respondent="who"), respondent="who")
