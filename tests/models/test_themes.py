"""Themes when every comment is tagged: the numbers, the forms of tags, min_n and growth."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nps_pandas import ColumnError, NPSError, NPSWarning, wrap
from nps_pandas.datasets import make_feedback

COLUMNS = """n share share_lower share_upper nps nps_lower nps_upper impact lower upper p_value
p_adjusted significant""".split()  # noqa: SIM905
THEMES = ["app", "price", "staff"]


@pytest.fixture(scope="module")
def frame():
    frame, random = make_feedback(600), np.random.default_rng(1)
    frame.attrs = {}
    cluster = np.arange(600) // 6
    return frame.assign(
        w=random.uniform(0.5, 2, 600),
        cluster=cluster,
        stratum=cluster % 2,
        person=cluster * 3 + frame.index % 3,
        tags=[[theme for theme in THEMES if row[theme]] for _, row in frame.iterrows()],
    )


def table(*rows):
    """From (rating, tags, how many)."""
    return pd.DataFrame([row[:2] for row in rows for _ in range(row[2])], columns=["q", "tags"])


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"weights": "w"},
        {"weights": "w", "strata": "stratum", "clusters": "cluster", "population": 120},
    ],
)
def test_a_theme_is_a_segment_set_against_the_rest(frame, design):
    found = frame.nps.themes(THEMES, correction="none", **design)
    assert list(found) == COLUMNS
    assert found.index.name == "theme"
    for theme, row in found.iterrows():
        sides = frame.groupby(theme).nps
        scores = sides.interval(**design)
        weights = frame["w"] if design else None
        assert row["share"] == pytest.approx(np.average(frame[theme], weights=weights))
        assert list(row[["n", "nps", "nps_lower", "nps_upper"]]) == pytest.approx(
            list(scores.loc[1, ["n", "nps", "lower", "upper"]])
        )
        assert row["impact"] == pytest.approx(frame.nps.score(**design) - scores.loc[0, "nps"])
        assert row["p_value"] == pytest.approx(sides.difference(1, 0, **design)["p_value"].item())


def test_the_share_has_wilsons_interval_and_the_impact_joins_it_to_the_gaps(frame):
    frame = frame.iloc[:150]
    found = frame.nps.themes([*THEMES, "parking"], confidence_level=0.9, units="proportion")
    for theme, row in found.iterrows():
        wilson = stats.binomtest(int(row["n"]), 150).proportion_ci(0.9, "wilson")
        assert (row["share_lower"], row["share_upper"]) == pytest.approx(tuple(wilson))
        gap = frame.groupby(theme).nps.difference(1, 0, confidence_level=0.9, units="proportion")
        # Each pair of a gap and a share that are together within one margin of their estimates.
        steps = np.linspace(-1, 1, 801)
        gaps = np.interp(steps, [-1, 0, 1], gap[["lower", "difference", "upper"]].iloc[0])
        shares = np.interp(steps, [-1, 0, 1], [wilson.low, row["share"], wilson.high])
        products = np.outer(gaps, shares)[np.hypot(steps[:, None], steps) <= 1]
        assert (row["lower"], row["upper"]) == pytest.approx(
            (products.min(), products.max()), abs=1e-4
        )
    assert ((found["lower"] * found["upper"] > 0) == (found["p_value"] < 0.1)).all()
    assert found["p_adjusted"].min() == pytest.approx(4 * found["p_value"].min())


def test_a_large_clustered_samples_impact_has_the_jackknifes_margin():
    # Clusters that mention the theme more also mind it more, so its share and gap are correlated.
    random = np.random.default_rng(0)
    level = np.repeat(random.random(600), 30)
    theme = random.random(len(level)) < level * 0.6
    y = np.where(random.random(len(level)) < np.where(theme, level, 0.1), -1, 1)
    frame = pd.DataFrame({"q": 5 + 5 * y, "theme": theme, "c": np.arange(len(y)) // 30})
    left = [(y[keep], theme[keep]) for keep in (frame["c"].to_numpy() != c for c in range(600))]
    se = 100 * np.sqrt(599 * np.var([y.mean() - y[~t].mean() for y, t in left]))
    row = frame.nps.themes(["theme"], column="q", clusters="c").iloc[0]
    assert (row["upper"] - row["lower"]) / 2 == pytest.approx(1.96 * se, rel=0.02)


def test_themes_that_nobody_or_everybody_mentions():
    frame = pd.DataFrame({"q": [10] * 30 + [3] * 10 + [None], "none": 0, "all": 1})
    nobody, everybody = (row for _, row in frame.nps.themes(["none", "all"], column="q").iterrows())
    most = stats.binomtest(0, 40).proportion_ci(method="wilson").high
    assert list(nobody[["share", "impact", "lower", "upper"]]) == pytest.approx(
        [0, 0, -150 * most, 50 * most]
    )
    assert nobody[["nps", "p_value"]].isna().all()
    assert list(everybody[["n", "share", "share_upper", "nps"]]) == [40, 1, 1, 50]
    assert everybody[["impact", "lower", "p_value"]].isna().all()


def test_every_form_of_tags_gives_the_same_result(frame):
    expected = frame.nps.themes(THEMES)
    text = frame["tags"].str.join("; ")
    ticks = frame[THEMES].astype(bool)
    wording = pd.DataFrame({theme: ticks[theme].map({True: theme.title()}) for theme in THEMES})
    for themes, options in [
        ("tags", {}),
        (text, {"sep": ";"}),
        (frame["tags"].astype(str), {}),
        (ticks, {}),
        (frame[THEMES].replace({0: np.nan}), {}),
        (frame[THEMES].replace({0: "No", 1: "YES"}), {}),
        (wording, {}),
        ({theme: theme for theme in THEMES}, {"comments": text}),
    ]:
        pd.testing.assert_frame_equal(frame.nps.themes(themes, **options), expected)
    assert frame.nps.themes("price")["n"].to_dict() == {"price": frame["price"].sum()}


@pytest.mark.parametrize(
    ("keyword", "found", "missed"),
    [
        (
            "price",
            ["PRICE!", "the price's high", "a_price", "ｐｒｉｃｅ"],
            ["priceless", "caprice"],
        ),
        ("préço", ["Preco alto", "PREÇO"], ["preços"]),
        ("wait time", ["wait\n  time"], ["wait times", "wait, time"]),
        ("c++", ["in C++."], ["abc++", "ccc"]),
        ("a.b", ["a.b"], ["axb"]),
        ("(", ["sad :("], ["sad"]),
        ("strasse", ["Straße"], ["Hauptstraße"]),
        ("lodz", ["Łódź"], ["łodzi"]),
        ("цена", ["ЦЕНА!"], ["сцена"]),
        ("値段", ["お値段が高い"], ["値が段々"]),
        ("カス", ["ｶｽです"], ["ガスです", "カズです"]),
        ("wifi", ["WiFiが遅い"], ["wifis"]),
        ("ราคา", ["ราคาแพงมาก"], ["แพง"]),
        ("कम", ["बहुत कम है"], ["कमी", "कमरा"]),
        ("سعر", ["سِعْر مرتفع"], ["مسعر"]),
        ("가격", ["가격이 비싸요", "가격"], ["가격표", "저가격"]),
    ],
)
def test_keywords(keyword, found, missed):
    frame = pd.DataFrame({"q": 9, "why": [*found, *missed, None, " "]})
    result = frame.nps.themes(
        {"x": [keyword]}, comments="why", column="q", by=frame.index.to_numpy()
    )
    assert result["n"].tolist() == [1] * len(found) + [0] * (len(missed) + 2)


def test_keywords_do_not_run_from_one_comment_into_the_next():
    frame = pd.DataFrame({"q": 9, "why": ["long wait", "time flies"]})
    assert frame.nps.themes({"x": "wait time"}, comments="why", column="q")["n"].item() == 0


def test_frequencies_are_repeated_rows(frame):
    counts = frame.groupby(["rating", *THEMES]).size().reset_index(name="people")
    pd.testing.assert_frame_equal(
        counts.nps.themes(THEMES, frequency="people"), frame.nps.themes(THEMES)
    )


def test_a_respondents_answers_share_one_weight(frame):
    found = frame.nps.themes(THEMES, respondent="person")
    assert found["share"].tolist() == pytest.approx(frame.groupby("person")[THEMES].mean().mean())
    assert found["respondents"].tolist() == frame.groupby("person")[THEMES].max().sum().tolist()
    latest = frame.nps.themes(THEMES, respondent="person", latest=frame.index.to_numpy())
    expected = frame.drop_duplicates("person", keep="last").nps.themes(THEMES)
    np.testing.assert_allclose(latest[COLUMNS[:-1]], expected[COLUMNS[:-1]], rtol=1e-6)


def test_groups_and_date_groupers_are_each_taken_alone(frame):
    for key in ("store", pd.Grouper(key="date", freq="QS")):
        found = frame.groupby(key).nps.themes(THEMES)
        assert list(found) == COLUMNS
        for label, part in frame.groupby(key):
            expected = part.nps.themes(THEMES)[COLUMNS[:-2]]
            pd.testing.assert_frame_equal(found.loc[label, COLUMNS[:-2]], expected)


def test_an_empty_segment_and_an_empty_frame(frame):
    part = frame.astype({"store": pd.CategoricalDtype([*frame["store"].unique(), "New"])})
    found = part.groupby("store", observed=False).nps.themes(THEMES, weights="w").loc["New"]
    assert (found["n"] == 0).all()
    assert found[COLUMNS[1:-1]].isna().all(axis=None)
    assert frame.iloc[:0].nps.themes(THEMES, column="rating")["share"].isna().all()


@pytest.mark.parametrize("engine", ["polars", "pyarrow"])
def test_engines(frame, engine):
    native = pytest.importorskip("pyarrow").table(frame)
    native = pytest.importorskip("polars").from_arrow(native) if engine == "polars" else native
    options = {"weights": "w", "date": "date", "freq": "quarter"}
    found = wrap(native).themes("tags", **options)
    np.testing.assert_allclose(found * 1.0, frame.nps.themes(THEMES, **options) * 1.0)
    json.dumps(found.attrs)


def test_growth_is_the_least_squares_line_with_a_robust_error(frame):
    sm = pytest.importorskip("statsmodels.api")
    found = frame.nps.themes(THEMES, date="date", freq="quarter", weights="w", correction="none")
    by_quarter = frame.groupby(pd.Grouper(key="date", freq="QS")).nps.themes(THEMES, weights="w")
    np.testing.assert_allclose(found["share_upper"], by_quarter["share_upper"])
    x, w = (frame["date"].dt.quarter - 1) / 3, frame["w"]
    for theme, row in found.loc["2025-10-01"].iterrows():
        slope = sm.WLS(frame[theme], sm.add_constant(x), w).fit().params.iloc[1]
        lever = w * (x - np.average(x, weights=w)) / (w.sum() * np.cov(x, aweights=w, ddof=0))
        residual = frame[theme] - np.average(frame[theme], weights=w)
        pooled = (lever**2).sum() * np.average(residual**2, weights=w)
        independent = ((lever * residual) ** 2).sum()
        se = np.sqrt((lever * residual).var() * 600 * max(pooled / independent, 1))
        assert row["growth"] == pytest.approx(slope)
        assert row["growth_upper"] - slope == pytest.approx(stats.t.isf(0.025, 520) * se, 1e-4)
        assert row["growth_p_adjusted"] == pytest.approx(
            2 * stats.t.sf(abs(slope) / se, 520), rel=0.02
        )


def test_one_store_alone_in_the_last_period_is_no_growth():
    """The line passes through that store, so residuals from the line would show no noise."""
    store = np.repeat(np.arange(31), 50)
    mentions = np.tile(np.arange(50), 31) < np.r_[np.tile([5, 10, 15], 10), 15][store]
    date = np.where(store == 30, "2025-02-01", "2025-01-01")
    frame = pd.DataFrame({"nps": 9, "price": mentions, "store": store, "date": date})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NPSWarning)
        found = frame.nps.themes(["price"], column="nps", date="date", clusters="store")
    assert found["growth"].iloc[0] == pytest.approx(0.1)
    assert not found["growth_significant"].any()


def test_only_the_growing_theme_is_found_growing():
    found = make_feedback().nps.themes([*THEMES, "parking"], date="date")
    assert set(found.index[found["growth_significant"]].get_level_values("theme")) == {"app"}


@pytest.mark.parametrize(
    ("rows", "hidden"),
    [
        ([(3, "a", 4), (9, "b", 5), (7, "", 9)], ["a"]),
        ([(3, "a;b", 9), (9, "a", 9), (7, "", 4)], ["a"]),  # too few do not mention it
        ([(3, "a;b", 9), (9, "a", 1), (7, "", 9)], ["b"]),  # one mentions only the wider theme
        ([(3, "a", 9), (9, "b", 8), (7, "c", 7), (7, "d", 2)], ["c", "d"]),  # the rest give d's
        ([(3, "a", 5), (9, "b", 5), (7, "", 5)], []),
    ],
)
def test_min_n_hides_every_score_that_would_give_away_a_few(rows, hidden):
    found = table(*rows).nps.themes("tags", sep=";", min_n=5)
    assert list(found.index[found["nps"].isna()]) == hidden
    assert found.loc[hidden, COLUMNS[4:-1]].isna().all(axis=None)
    assert found.drop(hidden).notna().all(axis=None)


def test_min_n_counts_people_and_hides_a_small_segment_whole():
    frame = table((3, "a", 6), (9, "", 10)).assign(who=[1, 1, 1, 2, 2, 2, *range(3, 13)])
    assert np.isnan(frame.nps.themes("tags", min_n=3, respondent="who")["impact"].item())
    small = frame.nps.themes("tags", column="q", min_n=5, by=frame.index < 4).loc[True]
    assert small[COLUMNS[:-1]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("themes", "options", "message"),
    [
        ([], {}, "takes 0/1 columns"),
        (["price", "prise"], {}, "Did you mean 'price'"),
        (["price", "price"], {}, "twice"),
        (["price", "quality"], {}, "needs 0 and 1"),
        (THEMES, {"sep": ";"}, "splits one column"),
        (THEMES, {"comments": "comment"}, "leave it out"),
        (THEMES, {"coded": "price"}, "needs the column of what people wrote"),
        (THEMES, {"tagger": object()}, "no use without coded"),
        (THEMES, {"freq": "week"}, "no use without date"),
        ({"a": []}, {"comments": "comment"}, "one or more keywords"),
        ({"a": [" "]}, {"comments": "comment"}, "one or more keywords"),
        ({"a": "b"}, {}, "Keywords need"),
        ({"a": "b"}, {"comments": "w"}, "holds no text"),
        ({"a": "b"}, {"comments": "comment", "coded": "price"}, "leave out coded"),
    ],
)
def test_refusals(frame, themes, options, message):
    with pytest.raises(NPSError, match=message):
        frame.nps.themes(themes, **options)


@pytest.mark.parametrize("sep", [";", ", ", "\n"])
def test_unsplit_tags_are_refused_with_their_separator(frame, sep):
    with pytest.raises(ColumnError) as error:
        frame.nps.themes(frame["tags"].str.join(sep))
    assert f"sep={sep.strip(' ')!r}" in str(error.value)


def test_one_tag_a_row_may_have_a_comma_but_comments_are_not_tags():
    frame = table((3, "Price, value", 2), (9, "Staff", 2))
    assert frame.nps.themes("tags")["n"].tolist() == [2, 2]
    frame = pd.DataFrame({"q": 9, "why": [f"I waited for {k} minutes in all" for k in range(50)]})
    with pytest.raises(ColumnError, match="too many to be themes"):
        frame.nps.themes("why", column="q")


def test_warnings(frame):
    with pytest.warns(NPSWarning, match="blank on 500 rated rows.*coded="):
        frame.nps.themes(frame[THEMES].iloc[:100].reindex(frame.index))
    with pytest.warns(NPSWarning, match="not patterns"):
        frame.nps.themes({"a": "wait*"}, comments="comment")
