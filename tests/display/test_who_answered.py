"""The report's sections on the response, the weights and the case mix."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSError, NPSWarning, wrap

SENT = {"East": 200, "North": 480, "South": 300, "West": 20}


@pytest.fixture
def plans(stores):
    """Every fourth answer is from a paying customer, but for two on a plan that is almost gone."""
    plan = np.where(np.arange(len(stores)) % 4, "free", "paid").astype(object)
    plan[[1, 2]] = "legacy"
    return stores.assign(plan=plan, w=np.where(plan == "paid", 3.0, 1.0))


def test_only_what_is_known_is_shown(stores, page):
    assert page(stores.groupby("store").nps).section("response") is None


def test_the_response_rate(stores, page, by_hand):
    found = page(stores.groupby("store").nps, invited=SENT, benchmark=10)
    rows = {row[0]: row for row in found.rows("response")}
    assert rows["Overall"][1:4] == ["1,000", "367", "37%"]
    assert rows["North"][1:5] == ["480", "120", "25%", "+70.0"]
    assert rows["North"][6] == "−57.5 to +92.5"
    tipping = (by_hand(93, 74, 200)[1] - 10) / 0.633
    assert found.findings()[-1] == (
        "The response rate is 37%: 367 of the 1,000 invited. The score is above +10.0, unless "
        f"those who did not answer would score at least {tipping:.1f} points lower than "
        "those who answered."
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"invited": 400, "benchmark": 0}, "did not answer think, the score is above 0.0."),
        ({"invited": 4000, "benchmark": 30}, "cannot be told from +30.0."),
        ({"invited": 4000, "benchmark": 60}, "points higher than those who answered."),
    ],
)
def test_one_number_is_the_total(stores, page, options, words):
    found = page(stores.groupby("store").nps, **options)
    assert [row[0] for row in found.rows("response")] == ["Overall"]
    assert found.findings()[-1].endswith(words)


def test_blank_ratings_as_the_silent(stores, page):
    holed = stores.assign(rating=stores["rating"].mask(stores.index < 67))
    assert page(holed.nps, by="store", nonresponse=True).rows("response")[0][1:3] == ["367", "300"]


def test_what_the_weights_did(plans, page, book):
    weights = plans.nps.rake({"plan": {"free": 0.49, "paid": 0.5, "legacy": 0.01}})
    found = page(plans.nps, weights=weights)
    assert [row[1:] for row in found.rows("response")] == [
        ["free", "74%", "49%"],
        ["legacy", "1%", "1%"],
        ["paid", "25%", "50%"],
    ]
    score = 100 * np.average(np.sign(plans["rating"] - 8), weights=weights)
    size = plans.nps.interval(weights=weights)["n_eff"].item()
    assert found.findings() == [
        f"The weights move the score from +29.2 to +{score:.1f}, and the 367 answers have an "
        f"effective size of {size:.0f}."
    ]
    assert found.quality()["Weights"] == "Raked to “plan”"
    sheet = list(book(plans.nps, weights=weights)["Weights"].values)
    assert sheet[-1] == ("plan", "paid", pytest.approx(92 / 367), pytest.approx(0.5))


def test_other_weights_show_the_segments_or_the_profile(plans, page):
    assert [row[1] for row in page(plans.nps, by="store", weights="w").rows("response")] == [*SENT]
    engine = wrap(pytest.importorskip("pyarrow").table(plans))
    rows = page(engine, by="store", weights="w", profile="plan").rows("response")
    assert rows[-1][1:] == ["paid", "25%", "50%"]


def test_segments_with_their_own_headcounts(plans, page):
    found = page(plans.nps, by="store", weights="w", population=SENT, invited=SENT, adjust="plan")
    assert found.rows("response")[0][1:3] == ["1,000", "367"]
    assert "takes no credit" in found.text("response")


def test_min_n_holds(plans, page):
    options = {"weights": "w", "profile": "plan", "invited": SENT, "adjust": "plan", "min_n": 10}
    found = page(plans.groupby("store").nps, **options)
    hidden = [row[0] for row in found.rows("table") if row[1] == "–"]
    assert len(hidden) == 2  # West, and one to protect it
    rows = found.rows("response")
    assert [row[4:] for row in rows if row[0] in hidden] == [["–"] * 3] * 2
    assert {len(row) for row in rows[:5]} == {7}  # the possible range is left out
    assert [row[1:3] for row in rows[5:]] == [["free", "74%"], ["2 smaller groups together", "26%"]]
    assert "legacy" not in found.source
    assert "+29.2" not in found.text("response")
    assert {row[0] for row in found.rows("adjusted")} == {*SENT} - {*hidden}
    assert "West" in found.quality()["Hidden segments"]
    assert "West" not in found.quality()["Segments hidden to protect others"]


def test_the_adjusted_scores(plans, page, book):
    expected = plans.nps.adjust("plan", by="store").sort_values("adjusted", ascending=False)
    found = page(plans.nps, by="store", adjust=["plan"])
    assert [row[0] for row in found.rows("adjusted")[-4:]] == list(expected.index)
    gap = expected.loc["North", "difference"]
    assert (
        f"North scores {gap:.1f} points higher than the rest, allowing for “plan”."
        in found.findings()
    )
    sheet = list(book(plans.nps, by="store", adjust=["plan"])["Adjusted"].values)
    assert [row[2] for row in sheet[-4:]] == pytest.approx(expected["adjusted"].tolist())


def test_extrapolation_is_on_the_page(plans, page):
    plans["age"] = plans.index % 7 + 50 * (plans["store"] == "West")
    with pytest.warns(NPSWarning, match="far outside"):
        assert "extrapolation" in page(plans.nps, by="store", adjust="age").text("adjusted")


@pytest.mark.parametrize("latest", [None, "date"])
def test_the_report_says_how_people_were_counted(stores, page, latest):
    people = stores.assign(
        person=stores.groupby(["store", "date"]).ngroup() * 100 + stores.index % 40
    )
    people.loc[40:79, "person"] = people.loc[:39, "person"].to_numpy()
    found = page(people.nps, by="store", column="rating", respondent="person", latest=latest)
    how = "their latest answer" if latest else "the average of their answers"
    assert f"come from 327 people, and each counts once in a score, by {how}." in found.text(
        "method"
    )
    quality = found.quality()
    assert quality["People who answered"].startswith("327")
    assert quality.get("Earlier answers", "")[:2] == ("40" if latest else "")
    assert "Rows in no segment" not in quality


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": 10}, "gap= is about the people who did not answer"),
        ({"profile": "plan"}, "needs weights="),
        ({"profile": "paln", "weights": "w"}, "profile='paln' is not a column"),
        ({"adjust": "paln", "by": "store"}, "adjust='paln' is not a column"),
        ({"adjust": "plan"}, "Group the data first"),
        ({"invited": 300}, "more answers than invitations"),
    ],
)
def test_options_are_never_ignored(plans, options, message):
    with pytest.raises(NPSError, match=message):
        plans.nps.report(**options)


def test_weights_do_not_make_a_verdict_safe_from_the_silent(tmp_path):
    frame = pd.DataFrame({"q": [10] * 450 + [0] * 350, "w": [9] * 450 + [1] * 350})
    frame.nps.report(tmp_path / "nps.html", column="q", weights="w", invited=1000, benchmark=10)
    assert "did not answer would score" in (tmp_path / "nps.html").read_text("utf-8")
