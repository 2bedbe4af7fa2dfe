import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSError, NPSWarning, wrap
from nps_pandas.models import _case_mix

COVARIATES = ["age", "channel"]


@pytest.fixture
def df():
    rng = np.random.default_rng(2)
    store = rng.integers(4, size=160)
    age = rng.normal(40 + 4 * store, 10)
    channel = rng.choice(np.array(["web", "shop", "app", None]), 160)
    latent = (age - 46) / 10 + (channel == "web") + 0.3 * (store == 1) + rng.normal(size=160)
    return pd.DataFrame(
        {
            "store": np.array(list("abcd"))[store],
            "age": np.where(rng.random(160) < 0.1, np.nan, age),
            "channel": channel,
            "w": rng.uniform(0.5, 2, 160),
            "account": np.arange(160) // 4,
            "half": np.arange(160) // 80,
            "rating": np.array([3, 8, 10])[np.digitize(latent, [-0.5, 0.5])],
        }
    )


def by_regression(df):
    """From weights to the adjusted scores and their gaps, with a column for each store."""
    stores = pd.get_dummies(df["store"]).to_numpy(float)
    channels = pd.get_dummies(df["channel"]).to_numpy(float)
    x = np.c_[df["age"].fillna(0), df["age"].isna(), channels]
    y, design = 100 * np.sign(df["rating"].to_numpy() - 8), np.c_[stores, x]

    def fit(w):
        slopes = np.linalg.solve(design.T @ (w[:, None] * design), design.T @ (w * y))
        adjusted, sizes = slopes[:4] + w @ x @ slopes[4:] / w.sum(), w @ stores
        return np.r_[adjusted, adjusted - (sizes @ adjusted - sizes * adjusted) / (w.sum() - sizes)]

    return fit


@pytest.mark.parametrize(
    "design", [{}, {"weights": "w"}, {"weights": "w", "clusters": "account", "strata": "half"}]
)
def test_scores_and_variances_are_those_of_the_full_regression(df, design, monkeypatch):
    monkeypatch.setattr(_case_mix, "_BATCH", 70)
    monkeypatch.setattr(_case_mix, "_MOST_DENSE", 100)
    found, variances = [], _case_mix.CaseMix.variances
    monkeypatch.setattr(
        _case_mix.CaseMix, "variances", lambda m: found.append(variances(m)) or found[-1]
    )
    result = df.groupby("store").nps.adjust(COVARIATES, **design)
    fit, w = by_regression(df), df["w"].to_numpy() if design else np.ones(160)
    # A row's influence is the derivative by its weight.
    influence = pd.DataFrame(
        [(fit(w * (1 + x)) - fit(w * (1 - x))) / 2e-4 for x in 1e-4 * np.eye(160)]
    )
    units = influence.groupby(df["account"] if "clusters" in design else df.index).sum()
    strata = units.groupby(units.index // 20 if "strata" in design else units.index * 0)
    variance = strata.var().mul(strata.size(), axis=0).sum().to_numpy()
    assert np.r_[result["adjusted"], result["difference"]] == pytest.approx(fit(w), abs=1e-8)
    assert result["se"].to_numpy() ** 2 == pytest.approx(variance[:4], rel=1e-5)
    assert found[0].difference * 1e4 == pytest.approx(variance[4:], rel=1e-5)
    assert result["n"].sum() == 160


@pytest.mark.filterwarnings("ignore:The effect of")  # repeating rows makes their noise a curve
def test_large_samples_get_the_normal_interval_and_test(df):
    result = df.assign(people=50).nps.adjust(COVARIATES, by="store", frequency="people")
    columns = "nps adjusted lower upper se n difference p_value p_adjusted significant"
    assert list(result) == columns.split()
    margin = (result["upper"] - result["lower"]) / 2
    assert (margin / result["se"]).tolist() == pytest.approx([1.96] * 4, abs=0.01)
    repeated = pd.concat([df] * 50).nps.adjust(COVARIATES, by="store")
    pd.testing.assert_frame_equal(result, repeated)


def test_few_clusters_earn_only_part_of_a_fall_in_variance():
    # A store's five equal accounts give 4 degrees of freedom. The channel explains every answer.
    web = np.tile([900, 100, 500, 700, 300], 40)
    accounts = pd.DataFrame({"store": np.arange(200) // 5, "account": np.arange(200)})
    df = pd.concat(
        [
            accounts.assign(web=True, rating=10, n=web),
            accounts.assign(web=False, rating=3, n=1000 - web),
        ]
    )
    options = {"by": "store", "column": "rating", "clusters": "account", "frequency": "n"}
    result, plain = df.nps.adjust("web", **options).iloc[0], df.nps.summary(**options).iloc[0]
    fall = 1 - (result["se"] / plain["se"]) ** 2
    margin = (result["upper"] - result["lower"]) / 2
    assert fall > 0.9
    assert margin / plain["margin"] == pytest.approx(np.sqrt(1 - fall / 2), rel=0.005)


@pytest.mark.filterwarnings("ignore:The effect of")  # repeating rows makes their noise a curve
def test_two_segments_agree_with_statsmodels(df):
    ols = pytest.importorskip("statsmodels.formula.api").ols
    pair = pd.concat([df[df["store"].isin(["a", "c"])].dropna()] * 12)
    fit = ols("np.sign(rating - 8) ~ store + age + channel", pair).fit(cov_type="HC1")
    result = pair.nps.adjust(COVARIATES, by="store")
    assert result.loc["c", "difference"] == pytest.approx(100 * fit.params["store[T.c]"])
    z = pytest.importorskip("scipy.stats").norm.isf(result["p_value"] / 2)
    # Ours is a score test, and theirs is Wald's.
    assert z.tolist() == pytest.approx([abs(fit.tvalues["store[T.c]"])] * 2, rel=0.05)
    assert result["p_adjusted"].tolist() == result["p_value"].tolist()


@pytest.mark.filterwarnings("ignore:The effect of")  # repeating rows makes their noise a curve
def test_the_correction(df):
    multipletests = pytest.importorskip("statsmodels.stats.multitest").multipletests
    result = df.assign(people=9).nps.adjust(COVARIATES, by="store", frequency="people")
    assert result["p_adjusted"].tolist() == pytest.approx(
        multipletests(result["p_value"], method="holm")[1]
    )
    assert result["significant"].tolist() == (result["p_adjusted"] < 0.05).tolist()


def test_a_covariate_without_effect_leaves_the_usual_results():
    cells = {"a": (1, 2, 400), "b": (900, 900, 9000), "c": (6, 1, 5), "d": (900, 1000, 9000)}
    rows = [
        (s, x, r, n) for s in cells for x in "uv" for r, n in zip((3, 8, 10), cells[s], strict=True)
    ]
    df = pd.DataFrame(rows, columns=["store", "x", "rating", "people"])
    options = {"by": "store", "frequency": "people", "column": "rating"}
    result, plain = df.nps.adjust("x", **options), df.nps.interval(**options)
    assert result[["adjusted", "lower", "upper"]].to_numpy() == pytest.approx(
        plain[["nps", "lower", "upper"]].to_numpy(), abs=0.01
    )
    expected = df.nps.vs_rest(**options)["p_value"]
    assert np.log(result["p_value"]).tolist() == pytest.approx(np.log(expected).tolist(), rel=0.01)


@pytest.mark.parametrize("rating", [10, 3])
def test_intervals_stay_in_range_and_have_width_when_all_agree(df, rating):
    for store in "ad":
        agreed = df.assign(rating=df["rating"].mask(df["store"] == store, rating))
        row = agreed.nps.adjust(COVARIATES, by="store").loc[store]
        assert -100 <= row["lower"] <= row["adjusted"] <= row["upper"] <= 100
        assert row["upper"] - row["lower"] > 5
    result = df.assign(rating=10).nps.adjust(COVARIATES, by="store", column="rating")
    assert (result["upper"] - result["lower"] > 5).all()
    assert not result["significant"].any()


def test_the_types_of_a_covariate(df):
    expected = df.nps.adjust(COVARIATES, by="store")
    for changes in (
        {"age": df["age"].astype("Float64"), "channel": df["channel"].astype("category")},
        {"age": df["age"].astype(object), "channel": df["channel"].astype("string")},
        {"age": pd.Timestamp("2020") + pd.to_timedelta(df["age"], "D")},
        {"age": df["age"] * 1e-3 + 1e3},
    ):
        pd.testing.assert_frame_equal(
            df.assign(**changes).nps.adjust(COVARIATES, by="store"), expected
        )
    selected = df.groupby("store")["rating"].nps.adjust([df[name] for name in COVARIATES])
    pd.testing.assert_frame_equal(selected, expected)
    twice = df.assign(months=12 * df["age"]).nps.adjust([*COVARIATES, "months"], by="store")
    pd.testing.assert_frame_equal(twice, expected)
    table = pytest.importorskip("pyarrow").table(df)
    pd.testing.assert_frame_equal(
        wrap(table).adjust(COVARIATES, by="store"), expected, check_index_type=False
    )


def test_by_period_with_an_empty_one_and_min_n(df):
    months = df["store"].map({"a": "2025-01", "b": "2025-02", "c": "2025-04", "d": "2025-05"})
    result = df.set_axis(pd.to_datetime(months)).resample("MS").nps.adjust(COVARIATES)
    expected = df.nps.adjust(COVARIATES, by="store")
    assert result["adjusted"].dropna().tolist() == pytest.approx(expected["adjusted"].tolist())
    assert result["n"].iloc[2] == 0
    least = expected["n"].min() + 1
    hidden = df.nps.adjust(COVARIATES, by="store", min_n=least, units="proportion")
    small = expected["n"] < least
    assert hidden[small].drop(columns=["n", "significant"]).isna().all(axis=None)
    assert hidden["lower"][~small].tolist() == pytest.approx(
        (expected["lower"][~small] / 100).tolist()
    )


def test_a_respondent_counts_once(df):
    df = df.assign(person=df.index)
    repeated = pd.concat([df, df.iloc[:30], df.iloc[:10]])
    result = repeated.nps.adjust(COVARIATES, by="store", respondent="person")
    expected = df.nps.adjust(COVARIATES, by="store")
    assert result[["adjusted", "se"]].to_numpy() == pytest.approx(
        expected[["adjusted", "se"]].to_numpy()
    )
    assert result["respondents"].tolist() == expected["n"].tolist()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("age", lambda df: df["age"] + 40 * (df["store"] == "d")),
        ("age", lambda df: df["age"].fillna(40).mask(df["store"] == "d")),
        ("channel", lambda df: df["channel"].mask(df["store"] == "d", "kiosk")),
        ("channel", lambda df: df["channel"].mask((df["store"] == "d") & (df.index > 20), "kiosk")),
    ],
)
def test_a_segment_far_from_the_others_warns(df, name, change):
    with pytest.warns(NPSWarning, match=f"customers of 'd' lie far outside .* in '{name}'"):
        result = df.assign(**{name: change(df)}).nps.adjust(COVARIATES, by="store")
    assert result.notna().all(axis=None)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        (["age", "city"], "'city' is the same for everyone within each segment"),
        (["size"], "'size' is the same for everyone"),
        (["store"], "'store' is the same for everyone"),
        (["empty"], "'empty' is the same for everyone"),
        (["rating"], "holds the ratings"),
        (["tags"], "holds lists"),
        (["id"], "too few to estimate"),
        (["endless"], "infinite"),
        (["agee"], "Did you mean 'age'"),
        ([], "one or more columns"),
    ],
)
def test_bad_covariates(df, covariates, message):
    df = df.assign(
        city=df["store"].isin(["a", "b"]),
        size=df["store"].map(ord).mask(df.index < 9),
        empty=np.nan,
        tags=[["x"]] * 160,
        id=df.index.astype(str),
        endless=df["age"].fillna(np.inf),
    )
    with pytest.raises(NPSError, match=message):
        df.nps.adjust(covariates, by="store", column="rating")


def test_too_many_categories_or_no_segments(df):
    many = pd.concat([df] * 7, ignore_index=True)
    with pytest.raises(ColumnError, match="'id' has 1,120 categories"):
        many.assign(id=many.index.astype(str)).nps.adjust("id", by="store")
    with pytest.raises(NPSError, match="Group the data first"):
        df.nps.adjust(COVARIATES)


def test_one_segment_or_no_answers(df):
    one = df[df["store"] == "a"].nps.adjust(COVARIATES, by="store").iloc[0]
    assert one["adjusted"] == pytest.approx(one["nps"])
    assert one["lower"] < one["nps"] < one["upper"]
    assert np.isnan(one["p_value"])
    none = df.assign(rating=np.nan).nps.adjust(COVARIATES, by="store", column="rating")
    assert none["adjusted"].isna().all()


def test_a_curved_effect_warns_and_the_fix_works():
    random, store = np.random.default_rng(0), np.arange(3000) % 3
    log = random.normal(store / 2, 1.3)
    frame = pd.DataFrame({"store": store, "spend": np.exp(log), "log": log})
    frame["q"] = np.where(random.random(3000) < 0.45 + 0.12 * log, 10, 0)
    with pytest.warns(NPSWarning, match="effect of 'spend' is not a straight line"):
        frame.nps.adjust("spend", by="store", column="q")
    for fixed in ("log", pd.qcut(frame["spend"], 8)):
        assert not frame.nps.adjust(fixed, by="store", column="q")["significant"].any()


def test_date_objects_are_numbers_too():
    days = pd.Series(pd.date_range("2025-01-01", periods=60))
    frame = pd.DataFrame({"store": np.arange(60) % 2, "q": np.arange(60) * 7 % 11})
    found = [frame.nps.adjust(x, by="store", column="q") for x in (days, days.dt.date)]
    np.testing.assert_allclose(found[0]["adjusted"], found[1]["adjusted"])
