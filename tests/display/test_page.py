import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import NPSWarning
from nps_pandas.datasets import make_survey


def place(element, name):
    return float(element.get(name).removesuffix("%"))


def reader(labels, name):
    """From places back to scores, by the axis's own labels."""
    places = [place(label, name) for label in labels]
    return np.poly1d(np.polyfit(places, [float(t.text.replace("−", "-")) for t in labels], 1))


def test_headline_sentences_and_table(stores, page, by_hand):
    found = page(stores.groupby("store").nps, title="Spring wave")
    assert found.root.find(".//h1").text == found.root.find("head/title").text == "Spring wave"
    assert "{:+.1f} 95% interval {:+.1f} to {:+.1f}".format(*by_hand(93, 74, 200)) in found.text(
        "headline"
    )
    assert found.findings()[:2] == [
        "North scores 60.7 points higher than the rest: +70.0 against +9.3, from 120 answers.",
        "East scores 49.5 points lower than the rest: −4.2 against +45.3, from 120 answers.",
    ]
    assert found.findings()[2].startswith("The other 2 segments cannot be told from the rest.")
    rows = found.rows("table")
    assert [row[0] for row in rows] == ["Overall", "North", "West", "South", "East"]
    span = "{1:+.1f} to {2:+.1f}".format(*by_hand(6, 24, 90))
    assert rows[1][1:] == ["+70.0", span, "120", "5%", "20%", "75%", "+60.7", "Higher"]
    assert [row[-1] for row in rows[2:]] == ["", "", "Lower"]
    assert found.section("trend") is None
    assert len(found.section("method").findall("p")) == 2


def test_a_gap_that_only_an_uncorrected_test_would_find_is_not_announced(page):
    counts = pd.DataFrame({"k": list("abcdefgh"), "d": 30, "p": 30, "r": 40})
    counts.loc[0, ["d", "r"]] = [20, 50]  # 20 points up, with a standard error of 8.4
    found = page(counts.nps, by="k", counts=["d", "p", "r"])
    assert found.findings()[0].startswith("No segment differs")
    assert found.quality()["Count columns"] == "“d”, “p” and “r”"


def test_sentences_stop_at_six_a_side(page):
    counts = pd.DataFrame(
        {"k": range(15), "d": [90] * 8 + [5] * 7, "p": 5, "r": [5] * 8 + [90] * 7}
    )
    sentences = page(counts.nps, by="k", counts=["d", "p", "r"]).findings()
    assert len(sentences) == 14
    assert sentences[6].startswith("1 more segment is higher")
    assert sentences[13].startswith("2 more segments are lower")


def test_marks_stand_where_the_axis_says(stores, page, by_hand):
    found = page(stores.groupby("store").nps, "date")
    chart = found.section("intervals")
    score = reader(chart.findall(".//thead//text"), "x")
    east = chart.findall(".//svg[@class='interval']")[3]
    mark, span = east.find("svg[@class='mark down']"), east.find("line[@class='span down']")
    places = [place(mark, "x"), place(span, "x1"), place(span, "x2")]
    assert_allclose(score(places), by_hand(50, 25, 45), atol=0.05)
    overall = place(east.find("line[@class='reference']"), "x1")
    assert_allclose(score(overall), 100 * 107 / 367, atol=0.05)

    bars = [svg.findall("rect") for svg in found.section("distribution").iter("svg")]
    widths = np.array([place(bar, "width") for bar in bars[2]])
    assert_allclose(widths / widths.sum(), [0.3, 0.2, 0.5], atol=1e-3)
    assert np.ptp([place(row[1], "x") + place(row[1], "width") / 2 for row in bars]) < 0.02

    south = found.section("trend").find(".//svg[@aria-label='South over time']")
    score = reader(south.findall("text[@class='score']"), "y")
    marks = [svg for svg in south.findall("svg") if svg.get("class")]
    assert_allclose(score([place(m, "y") for m in marks]), [-25, 62.5, 22.5], atol=0.05)
    assert [m.get("class") for m in marks] == ["mark level", "mark up", "mark level"]
    assert south.find(".//path[@class='line']").get("d").count("M") == 2  # March is a gap
    band = re.findall(r",([\d.]+)", south.find(".//path[@class='band']").get("d"))
    ends = by_hand(20, 10, 10)[1:] + by_hand(5, 5, 30)[1:]
    assert_allclose(sorted(score(np.array(band, dtype=float))), sorted(ends), atol=0.05)


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({}, "In Apr 2025 the overall score was +13.7. There is no score for the month before"),
        ({"compare": "last_answered"}, "+13.7, down 37.1 points on Feb 2025. That is a real fall."),
        ({"compare": 3}, "+13.7, down 9.9 points on 3 months earlier. Chance alone could"),
        ({"freq": "quarter"}, "Q2 2025 is unfinished, with 124 answers up to 15 Apr."),
        ({"window": 2}, "In the 2 months to Apr 2025 the overall score was +13.7, down 23.3"),
        ({"window": "all"}, "Over everything up to Apr 2025 the overall score was +29.2."),
        ({"freq": "year"}, "All the dates fall in one year (2025), so there is no trend"),
        ({"freq": "week"}, "In the week of 14 Apr 2025 the overall score"),
        ({"min_n": 200}, "No month has enough dated answers"),
    ],
)
def test_the_latest_change_in_words(stores, page, options, sentence):
    assert sentence in page(stores.nps, "date", **options).text("findings")


def test_a_change_within_chance_is_called_that(stores, page):
    found = page(stores[stores["store"] == "North"].nps, "date", window=2)
    assert "up 7.5 points on the 2 months before. Chance alone could" in found.text("findings")


def test_a_change_that_rounds_to_nothing_has_no_direction(page):
    df = pd.DataFrame({"day": ["2025-01-20", "2025-02-20"], "d": 0, "p": [5000, 5001], "r": 5000})
    found = page(df.nps, "day", counts=["d", "p", "r"])
    assert "was +50.0, level with the month before." in found.text("findings")


def test_the_trend_table_keeps_empty_periods(stores, page):
    rows = page(stores.nps, "date").rows("periods")
    assert [row[3] for row in rows] == ["123", "120", "0", "124"]
    assert rows[1][4:] == ["+27.3", "Real rise"]
    assert rows[2] == ["Mar 2025", "–", "–", "0", "–", ""]


def test_data_quality_accounts_for_every_row_and_each_warning_comes_once(stores, page):
    df = stores.astype({"rating": object})
    df.loc[[0, 1], "rating"], df.loc[2, "rating"], df.loc[3, "rating"] = "#ERROR!", None, 99
    df.loc[[4, 5, 6], "store"] = None
    df.loc[[6, 7, 8], "date"] = pd.NaT
    df.attrs["questions"] = {"rating": "Would you recommend us?"}
    with pytest.warns(NPSWarning) as caught:
        found = page(df.groupby("store").nps, "date", errors="coerce", missing_codes=[99])
    assert len(caught) == 2
    quality = found.quality()
    assert quality["Rating column"].startswith("“rating”")
    labels = ["Answers scored", "Missing ratings", "Rows in no segment", "Rows without a date"]
    assert [quality[label].split()[0] for label in labels] == ["360", "4", "3", "2"]
    assert re.fullmatch(r"2 Counted as missing.*“#ERROR!” \(2\)", quality["Unreadable values"])
    assert re.fullmatch("1 Fewer than 30 answers.*“West”", quality["Small segments"])
    assert found.rows("table")[0][1] == "+31.7"  # the undated rows count: (200 - 86) / 360
    assert "Would you recommend us?" in found.words(found.root.find(".//header"))


def test_a_likely_wrong_scale_is_flagged_to_the_reader(page):
    ratings = pd.Series([5, 4, 3] * 10)
    with pytest.warns(NPSWarning):
        assert "Check the scale" in page(ratings.nps).source
    found = page(ratings.nps, scale="1-5")
    assert "Check the scale" not in found.source
    assert "promoters (rating 5) less the share of detractors (ratings 1 to 3)" in found.source


def test_min_n_holds_everywhere_and_the_overall_score_does_not_undo_it(stores, page):
    west = ["+57.1", "+33.3"]  # overall, and in January
    source = page(stores.groupby("store").nps, "date").source
    assert all(text in source for text in west)
    found = page(stores.groupby("store").nps, "date", min_n=10)
    assert not any(text in found.source for text in west)
    south, last = found.rows("table")[3:]
    assert (south[:4], south[-1]) == (["South", "–", "–", "120"], "Hidden to protect others")
    assert (last[:4], last[-1]) == (["West", "–", "–", "7"], "Hidden")
    assert len(found.section("intervals").findall(".//svg[@class='interval']")) == 2
    assert len(found.section("distribution").findall(".//svg")) == 2
    assert found.section("trend").find(".//svg[@aria-label='West over time']") is None


def test_no_more_is_hidden_when_enough_answers_are_hidden_together(many, page):
    assert "to protect others" not in page(many.nps, by="store", min_n=7).text("table")  # 5 + 6
    assert "to protect others" in page(many.nps, by="store", min_n=6).text("table")


def test_min_n_keeps_rare_typed_answers_out(page):
    with pytest.warns(NPSWarning):
        found = page(pd.Series([9] * 9 + ["dunno"] * 3 + ["ask Al"]).nps, errors="coerce", min_n=3)
    assert found.quality()["Unreadable values"] == "4 Counted as missing: “dunno” (3) and 1 more"


@pytest.mark.parametrize(
    ("rows", "options", "reason"),
    [(0, {}, "No answers."), (9, {"min_n": 10}, "Hidden: fewer than 10 answers.")],
)
def test_a_report_without_a_score_says_why(stores, page, rows, options, reason):
    found = page(stores.iloc[:rows].groupby("store").nps, "date", column="rating", **options)
    assert found.text("headline").endswith(f"No score{reason}")
    assert found.root.find(".//svg") is None
    assert not re.search(r"\bnan\b", found.source)


def test_names_stay_text_and_nothing_is_fetched(awkward, page):
    key = "<i>$key$</i>"
    found = page(awkward.groupby(key).nps, "date", title="</title><script>x</script>")
    assert {row[0] for row in found.rows("table")[1:]} == set(awkward[key])
    assert found.findings()[0].startswith("<b>Bold</b> & Co scores 200.0 points lower")
    assert key in found.text("intervals")
    elements = list(found.root.iter())
    assert not {"script", "img", "a", "link", "r", "iframe", "use"} & {e.tag for e in elements}
    assert not any({"src", "href"} & set(element.attrib) for element in elements)
    assert not re.search(r"url\(|@import", found.root.find(".//style").text)
    assert "default-src 'none'" in found.source


def test_any_script_and_stray_characters(page):
    names = ["福井駅前", "مرحبا", "Décathlon", "two\nlines", "half \ud800", " ", 1, "1"]
    df = pd.DataFrame({"k": pd.Series(names, dtype=object), "rating": 9})
    with pytest.warns(NPSWarning, match="scored apart"):
        rows = page(df.groupby("k", sort=False).nps).rows("table")
    expected = [*names[:3], "two lines", "half \ufffd", "(empty text)", "1", "1 (2)"]
    assert [row[0] for row in rows[1:]] == expected


def test_past_sixty_segments_charts_are_cut_and_the_table_is_not(many, page):
    found = page(many.groupby("store").nps, "date")
    assert [len(found.rows(name)) for name in ("intervals", "distribution", "table")] == [
        60,
        60,
        71,
    ]
    for name in ("intervals", "distribution", "trend"):
        assert "60 segments with the most answers, of 70" in found.text(name)


def test_long_tables_say_what_they_leave_out(page):
    days = pd.date_range("2025-01-01", periods=50).repeat(21)
    found = page(pd.DataFrame({"k": range(1050), "rating": 9, "d": days}).nps, "d", "day", by="k")
    assert len(found.rows("table")) == 1001
    assert "1,000 segments with the most answers, of 1,050" in found.text("table")
    assert "The latest 36 of 50" in found.text("periods")
    assert found.rows("periods")[-1][0] == "19 Feb 2025"


def test_the_method_follows_the_options(page):
    options = {"weights": "weight", "units": "proportion", "confidence_level": 0.9}
    found = page(make_survey(300).nps, by="region", method="iterative_score", **options)
    for words in ("−1 to +1.", "90% confidence", "iterative score", "weights", "10% level"):
        assert words in found.text("method")
    assert found.quality()["Weights"] == "From the column “weight”"
    assert "points" not in found.text("findings")


@pytest.mark.parametrize(
    ("counts", "score", "detractors"),
    [((0, 15, 1), "+6.3", "0%"), ((1, 4999, 0), "0.0", "<1%"), ((999, 1, 0), "−99.9", ">99%")],
)
def test_rounding(page, counts, score, detractors):
    (row,) = page(pd.DataFrame([counts]).nps, counts=[0, 1, 2]).rows("table")
    assert (row[1], row[4]) == (score, detractors)
