"""Themes from a tagged sample, and the classifier."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import NotFittedError
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.multioutput import MultiOutputClassifier
from sklearn.naive_bayes import MultinomialNB
from sklearn.pipeline import make_pipeline
from sklearn.svm import LinearSVC

from nps_pandas import IterativeScore, NPSError, NPSWarning, ThemeTagger, wrap
from nps_pandas.accessor._settings import Settings
from nps_pandas.datasets import make_feedback
from nps_pandas.models._themes_corrected import Predicted, corrected_effects
from nps_pandas.models._themes_score import Parts

THEMES = ["price", "staff"]
CODED = {"comments": "comment", "coded": "coded"}
Z = 1.959963984540054


@pytest.fixture(scope="module")
def frame():
    """Detractors are tagged at three times the others' rate, and blank comments never."""
    frame = make_feedback(1500)[["store", "rating", "comment", *THEMES]].dropna(subset="rating")
    chance = np.where(frame["rating"] < 7, 0.6, 0.2) * frame["comment"].notna()
    return frame.assign(coded=np.random.default_rng(0).random(len(frame)) < chance)


@pytest.fixture(scope="module")
def result(frame):
    return frame.nps.themes(THEMES, **CODED)


def rows_of(ratings, **options):
    frame = pd.DataFrame({"q": ratings})
    return wrap(frame)._surveys("q", Settings.of(options))[0][0].rows()


def test_the_tagged_sample_recovers_the_whole(frame, result):
    whole = frame.nps.themes(THEMES)
    assert whole["share"].between(result["share_lower"], result["share_upper"]).all()
    assert whole["impact"].between(result["lower"], result["upper"]).all()
    assert (result["upper"] - result["lower"] > whole["upper"] - whole["lower"]).all()
    overall, share = frame.nps.score(), result["share"]
    rest = (overall - share * result["nps"]) / (1 - share)
    np.testing.assert_allclose(result["impact"], overall - rest)
    assert result.attrs["coded"] == frame["coded"].sum()
    assert result.attrs["tagger"]["price"]["tagged"] == frame.loc[frame["coded"], "price"].sum()
    assert result.attrs["tagger"]["price"]["f1"] > 0.8
    json.dumps(result.attrs, allow_nan=False)


def test_untagged_rows_tags_and_the_order_of_rows_do_not_matter(frame, result):
    other = frame.astype(dict.fromkeys(THEMES, object))
    other.loc[~other["coded"], THEMES] = "?"
    other["coded"] = other["coded"].map({True: "x"})
    pd.testing.assert_frame_equal(other.nps.themes(THEMES, **CODED), result)
    # Copies of a comment that differ in their tags, segments and weights.
    copies = frame.assign(comment=frame["comment"].str[:4], w=1 + frame.index % 3)
    forwards, backwards = (
        rows.nps.themes(THEMES, by="store", weights="w", **CODED) for rows in (copies, copies[::-1])
    )
    pd.testing.assert_frame_equal(forwards, backwards.loc[forwards.index], rtol=1e-3)


def test_a_segment_of_promoters_alone_may_have_detractors():
    """Neither its impact nor the theme's score is certain."""
    ratings, tagged = np.full(40, 10), np.arange(40) % 2 == 0
    tag, half = tagged * (np.arange(40) < 20) * 1.0, np.full(40, 0.5)
    found = corrected_effects(rows_of(ratings), Predicted(tag, half, tagged, half), 0.05, None)
    # With none seen, the score interval of a count allows z² detractors.
    assert np.ravel(found.impact) == pytest.approx(np.array([0, -2, 2]) * Z**2 / 40)
    assert np.ravel(found.nps) == pytest.approx([1, (20 - Z**2) / (20 + Z**2), 1], abs=0.03)


def test_with_every_comment_tagged_nothing_is_predicted(frame):
    found = frame.nps.themes(THEMES, comments="comment", coded=frame["comment"].notna())
    pd.testing.assert_frame_equal(found, frame.nps.themes(THEMES))


def test_a_useless_tagger_leaves_the_stratified_estimate(frame, result):
    found = frame.nps.themes(THEMES, tagger=DummyClassifier(), **CODED)
    written = frame.dropna(subset="comment")
    category = written.nps.categorize()
    shares = written[written["coded"]].groupby(category, observed=True)[THEMES].mean()
    expected = shares.mul(category.value_counts(), axis=0).sum() / len(frame)
    np.testing.assert_allclose(found["share"], expected, atol=0.001)
    assert (
        (found["share_upper"] - found["share_lower"])
        .gt(result["share_upper"] - result["share_lower"])
        .all()
    )


class Memory(BaseEstimator):
    """Perfect on the comments that it has seen, and wrong on nearly all others."""

    def fit(self, comments, tags):
        self.seen_ = dict(zip(comments, tags, strict=True))
        return self

    def predict(self, comments):
        return [self.seen_.get(comment, 1) for comment in comments]


def test_a_tagger_is_never_judged_on_what_it_learned_from(frame):
    unique = frame.assign(comment=frame["comment"] + frame.index.astype(str))
    found, useless = (
        unique.nps.themes(THEMES, tagger=tagger, **CODED)
        for tagger in (Memory(), DummyClassifier())
    )
    pd.testing.assert_frame_equal(found, useless)


def test_a_much_repeated_comment_is_learned():
    frame = pd.DataFrame({"q": [3, 8, 10] * 200, "comment": ["dear", "fine"] * 300})
    frame = frame.assign(price=frame["comment"] == "dear", coded=frame.index % 7 == 0)
    found = frame.nps.themes(["price"], tagger=Memory(), **CODED)
    assert found["share"].item() == pytest.approx(0.5, abs=0.005)
    assert found.attrs["tagger"]["price"]["recall"] == 1


@pytest.mark.parametrize(
    "last", [MultinomialNB(), LinearSVC(), MultiOutputClassifier(LogisticRegression())]
)
def test_any_text_classifier_serves(frame, last):
    tagger = make_pipeline(CountVectorizer(), last)
    found = frame.nps.themes(["price"], tagger=tagger, **CODED)
    assert found.attrs["tagger"]["price"]["r2"] > 0.6
    assert not hasattr(tagger[0], "vocabulary_")


def test_a_theme_that_no_tagged_comment_has(frame):
    row = frame.assign(none=0).nps.themes(["none"], **CODED).iloc[0]
    assert list(row[["n", "share", "impact"]]) == [0, 0, 0]
    assert 2 / frame["coded"].sum() < row["share_upper"] < 6 / frame["coded"].sum()
    assert row["lower"] < 0 < row["upper"]
    assert row[["nps", "p_value"]].isna().all()


def test_the_bounds_by_hand():
    """400 detractors and 400 promoters, a quarter tagged, each predicted at 0.2."""
    tagged, y = np.arange(800) % 4 == 0, np.repeat([-1, 1], 400)
    tag = tagged * np.r_[np.arange(400) < 160, np.arange(400) < 40] * 1.0
    theme = Predicted(tag, np.full(800, 0.2), tagged, np.full(800, 0.25))
    found = corrected_effects(rows_of(5 + 5 * y), theme, 0.05, None)
    # 40 and 10 of 100 tagged mention it, so 160 detractors and 40 promoters do.
    assert (found.share[0], found.nps[0], found.impact[0]) == pytest.approx((0.25, -0.6, -0.2))

    # The survey; 50 mentions that were predicted too low; and 150 others, predicted too high.
    variance = np.array([800 * 0.25 * 0.75, 50 * 0.75 * 3.2**2, 150 * 0.75 * 0.8**2])
    for bound, sign in zip(found.share[1:], (-1, 1), strict=True):
        steps = sign * np.array([1 - 2 * 0.25, 3.2, -0.8])
        tilt = optimize.brentq(
            lambda t, k=steps: t * t * sum(variance / (1 - t * k)) - Z**2, 0, 0.3
        )
        assert bound == pytest.approx(0.25 + sign * Z**2 / tilt / 800)


@pytest.mark.parametrize(("up", "down"), [(0, 0), (3, 0), (0, 4), (5, 2)])
def test_two_counts_have_the_score_interval_of_a_paired_difference(up, down):
    """Tango's interval, for a vast number of pairs that agree."""
    parts, n = Parts(np.array([[up], [down]]) * 1.0, np.array([[1.0], [-1.0]])), 1e8
    expected = IterativeScore(units="proportion").interval_from_counts([down, n, up])
    for sign, bound in zip((-1, 1), expected, strict=True):
        reach = parts.towards(sign).reach(np.array([Z]))
        assert up - down + sign * reach.item() == pytest.approx(bound * n, abs=1e-4)
        assert parts.towards(sign).z(reach).item() == pytest.approx(Z)


@pytest.mark.parametrize("clustered", [False, True])
def test_a_large_samples_bounds_are_the_linearised_ones(clustered):
    random, n = np.random.default_rng(3), 60_000
    cluster, weight = np.arange(n) // 30, random.uniform(0.5, 2, n)
    level = random.random(n // 30)[cluster]
    y = np.where(random.random(n) < level, -1, random.integers(0, 2, n))
    truth, rate = random.random(n) < 0.4 * level + 0.1 * (y < 0), np.where(y < 0, 0.5, 0.25)
    tagged, chance = random.random(n) < rate, np.where(truth ^ (random.random(n) < 0.2), 0.6, 0.1)
    star = chance + tagged * (truth - chance) / rate
    rows = rows_of(
        np.take([3, 8, 10], y + 1), weights=weight, clusters=cluster if clustered else None
    )
    theme = Predicted(truth * tagged * 1.0, chance, tagged, rate)
    found = corrected_effects(rows, theme, 0.05, np.array([1999.0]) if clustered else None)

    def influence(values, domain):
        mean = np.average(values, weights=weight * domain)
        return mean, weight * domain * (values - mean) / (weight * domain).sum()

    overall, rest = influence(y, 1), influence(y, 1 - star)
    expected = influence(star, 1), influence(y, star), (overall[0] - rest[0], overall[1] - rest[1])
    for (estimate, lower, upper), (mean, parts) in zip(found[2:5], expected, strict=True):
        se = np.linalg.norm(np.bincount(cluster, parts) if clustered else parts)
        assert estimate == pytest.approx(mean)
        assert (upper - lower) / 2 == pytest.approx(Z * se, rel=0.02)


def test_min_n_counts_the_tagged_mentions(frame):
    known = frame.loc[frame["coded"], "price"].sum()
    shown, hidden = (
        frame.nps.themes(["price"], tagger=Memory(), min_n=least, **CODED).iloc[0]
        for least in (known, known + 1)
    )
    assert shown.notna().all()
    assert hidden[["nps", "impact", "lower"]].isna().all()


def test_refusals(frame):
    def themes(coded="coded", **options):
        return frame.nps.themes(THEMES, comments="comment", coded=coded, **options)

    with pytest.raises(NPSError, match="no comment by passives"):
        themes(frame["coded"] & ~frame["rating"].isin([7, 8]))
    with pytest.raises(NPSError, match="marks no row"):
        themes(frame["rating"] > 10)
    with pytest.raises(NPSError, match="needs 0 and 1"):
        themes("store")
    with pytest.raises(NPSError, match="takes a scikit-learn classifier"):
        themes(tagger=ThemeTagger)
    with pytest.raises(NPSError, match="must take raw text"):
        themes(tagger=LogisticRegression())


def test_a_sample_that_is_not_random_earns_a_warning(frame):
    options = {"comments": "comment", "tagger": DummyClassifier()}
    with pytest.warns(NPSWarning, match="where a random sample would have"):
        frame.nps.themes(THEMES, by="store", coded=frame["store"] == "Market", **options)
    with pytest.warns(NPSWarning, match="longer than the rest"):
        frame.nps.themes(THEMES, coded=frame["comment"].str.len() > 40, **options)


def test_the_tagger_is_logistic_regression_on_character_ngrams(frame):
    written = frame.dropna(subset="comment")
    text = written["comment"].str.lower()
    learn, rest = text.iloc[:200], text.iloc[200:300]
    tagger = clone(ThemeTagger(C=3, ngram_range=(2, 3))).fit(learn, written[THEMES].iloc[:200])
    penalty = {"alpha": 1 / 3} if "alpha" in LogisticRegression().get_params() else {"C": 3}
    expected = make_pipeline(
        TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 3), sublinear_tf=True),
        LogisticRegression(**penalty, solver="newton-cg"),
    ).fit(learn, written["staff"].iloc[:200])
    stored = pickle.loads(pickle.dumps(tagger))
    assert stored.themes_ == THEMES
    found = stored.predict_proba(rest.str.upper())[:, 1]
    np.testing.assert_allclose(found, expected.predict_proba(rest)[:, 1], atol=1e-4)
    assert (stored.predict(rest)[:, 1] == expected.predict(rest)).all()
    assert (
        cross_val_score(
            ThemeTagger(), learn, written["price"].iloc[:200], scoring="roc_auc", cv=2
        ).min()
        > 0.8
    )


def test_the_tagger_needs_no_spaces_and_takes_blanks_and_constant_themes():
    comments = ["値段が高い", "店員が親切", "少し値段が気になる", "親切な対応", None]
    tagger = ThemeTagger().fit(comments, [[1, 0], [0, 0], [1, 0], [0, 0], [0, 0]])
    assert tagger.predict(["お値段が", "親切でした", np.nan]).tolist() == [[1, 0], [0, 0], [0, 0]]
    assert tagger.predict_proba([]).shape == (0, 2)


def test_the_taggers_refusals():
    with pytest.raises(NotFittedError):
        ThemeTagger().predict(["a"])
    for comments, tags, message in [
        (["a", "b"], [1], "2 comments but tags for 1"),
        ([" ", None], [0, 1], "blank"),
        ("ab", [0, 1], "one column"),
        (["a", "b"], pd.DataFrame({"x": [1, None]}), "only 0 and 1"),
    ]:
        with pytest.raises(NPSError, match=message):
            ThemeTagger().fit(comments, tags)
