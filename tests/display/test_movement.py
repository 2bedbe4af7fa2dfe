"""What reports and plots say of movement over time."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import NPSError
from nps_pandas.datasets import make_survey

COUNTS = {"counts": ["d", "s", "p"]}
MONTHS = pd.date_range("2025-01-01", periods=12, freq="MS")


def monthly(**segments):
    """Each segment's (answers, score) in turn, with a fifth of them passives."""
    rows = [
        (name, month, n * (80 - score) // 200, n // 5, n * (80 + score) // 200)
        for name, series in segments.items()
        for month, (n, score) in zip(MONTHS, series, strict=False)
    ]
    return pd.DataFrame(rows, columns=["k", "date", "d", "s", "p"])


def sentences(workbook):
    return [row[0] for row in workbook["Summary"].iter_rows(values_only=True) if row[0]]


def test_the_trend_leads_with_what_changes_found_and_draws_it(page, book):
    verbs = make_survey().groupby("company").nps
    ends = verbs.changes("date").loc["Birch", ["before", "after"]].astype(float)
    sentence = "Birch rose steadily, from about −11 to +20."
    found = page(verbs, "date")
    assert found.text("trend").startswith(f"Trend by month {sentence}")
    assert sentence in found.findings()
    assert not re.search("[Rr]eal (rise|fall)", found.source)
    panels = found.section("trend").iterfind(".//svg[@class='trend']")
    fitted = [x.get("aria-label") for x in panels if x.find(".//path[@class='fit']") is not None]
    assert fitted == ["Birch over time"]

    workbook = book(verbs, "date")
    assert sentence in sentences(workbook)
    heading, *cells = (row[4] for row in workbook["Change chart data"].iter_rows(values_only=True))
    assert heading == "Birch: Fitted line"
    assert_allclose(cells, np.linspace(*ends, 12))
    assert len(workbook["Charts"]._charts[-1].series) == 3

    pytest.importorskip("matplotlib")
    lines = {
        panel.get_title("left"): line.get_ydata()
        for panel in verbs.plot_trend("date").child_axes
        for line in panel.lines
        if line.get_gid() in ("fit", "rises", "falls")
    }
    assert list(lines) == ["Birch"]
    assert_allclose(lines["Birch"], ends)


def test_a_step_has_its_date(page):
    found = page(monthly(a=[(200, 40)] * 4 + [(200, 10)] * 4).nps, "date", **COUNTS)
    assert found.findings()[0] == "The overall score fell around May 2025, from about +40 to +10."
    corners = re.findall(r"([\d.]+),([\d.]+)", found.root.find(".//path[@class='fit']").get("d"))
    (_, a), (x, b), (same_x, c), (_, d) = corners
    assert (a, x, c, float(x)) == (b, same_x, d, 50)


def test_a_change_that_passes_only_uncorrected_is_not_real(page):
    frame = monthly(a=[(200, 30)] * 10 + [(200, 35), (200, 15)])
    assert frame.nps.trend("date", **COUNTS)["significant"].iloc[-1]
    steady, latest = page(frame.nps, "date", **COUNTS).findings()
    assert steady == "No lasting rise or fall stands out from chance."
    assert latest.endswith("Among so many comparisons, chance could explain that.")


def test_a_spike_is_marked_though_nothing_lasts(page):
    found = page(monthly(a=[(200, 30)] * 5 + [(200, -10)] + [(200, 30)] * 6).nps, "date", **COUNTS)
    assert "2 changes on the month before are real" in found.findings()[1]
    assert [row[-1] for row in found.rows("periods")][4:8] == ["", "Real fall", "Real rise", ""]


def test_three_answers_on_the_first_of_march(page, book):
    days = pd.date_range("2025-01-01", "2025-02-28").repeat(10)
    frame = pd.DataFrame({"date": days, "rating": np.resize([0] + [8] * 5 + [10] * 4, len(days))})
    frame = pd.concat([frame, pd.DataFrame({"date": [MONTHS[2]] * 3, "rating": 0})])
    found, workbook = page(frame.nps, "date"), book(frame.nps, "date")
    assert found.findings() == [
        "No lasting rise or fall stands out from chance.",
        "In Feb 2025 the overall score was +30.0, level with the month before.",
        "Mar 2025 is unfinished, with 3 answers up to 1 Mar. Its score may still change.",
    ]
    assert set(found.findings()) < set(sentences(workbook))
    assert found.rows("periods")[2][3:] == ["3", "–", "Unfinished"]
    assert len(found.section("trend").findall(".//g[@class='hollow']")) == 1
    assert workbook["Trend chart data"]["A4"].value == "Mar 2025 (part)"
    pytest.importorskip("matplotlib")
    ax = frame.nps.plot_trend("date")
    assert [list(x.get_ydata()) for x in ax.lines if x.get_gid() == "incomplete"] == [[-100]]
    assert "unfinished, with 3 answers" in ax.get_xlabel().replace("\n", " ")


def test_only_full_windows_are_compared(page):
    rows = page(monthly(a=[(200, 30)] * 7).nps, "date", window=3, **COUNTS).rows("periods")
    assert [row[4] for row in rows] == ["–"] * 5 + ["0.0"] * 2
    assert [row[5] for row in rows[:3]] == ["Incomplete", "Incomplete", ""]


def test_a_fall_that_comes_from_the_mix(page):
    frame = monthly(high=[(800, 50), (200, 55)], low=[(200, -20), (800, -15)])
    found = page(frame.groupby("k").nps, "date", **COUNTS)
    why = (
        "but that comes from the mix of segments. The share of “low” in the answers went from 20% "
        "to 80%, and within segments the score rose 5.0 points."
    )
    assert f"The overall score fell in Feb 2025, from about +36 to −1, {why}" in found.findings()
    assert "down 37.0 points on the month before" in found.text("findings")
    assert "real fall" not in found.source.lower()
    assert found.rows("periods")[1][-1] == "Change of mix"


@pytest.mark.parametrize(
    ("low", "words"),
    [([(200, -20), (200, -50)], None), ([(200, -20), (450, -50)], "Part of it comes from the mix")],
)
def test_a_fall_within_the_segments_stays_real(page, low, words):
    frame = monthly(high=[(800, 50), (1_000 - low[1][0], 20)], low=low)
    text = page(frame.groupby("k").nps, "date", **COUNTS).text("findings")
    assert "That is a real fall" in text
    assert words in text if words else "mix" not in text


@pytest.mark.parametrize("window", [None, "all"])
def test_what_min_n_hides_has_no_part_in_any_claim(page, window):
    frame = monthly(a=[(200, 50)] * 5 + [(200, 0)] * 4)
    pages = []
    for counts in ([4, 0, 0], [0, 0, 4]):
        frame.loc[0, ["d", "s", "p"]] = counts
        found = page(frame.nps, "date", window=window, min_n=5, **COUNTS)
        hidden = [row[1] == "–" for row in found.rows("periods")]
        pages.append(found.findings()[0])
    assert hidden[0]
    assert pages[0].startswith("The overall score fell")
    assert pages[0] == pages[1]


def test_under_min_n_a_rolling_trend_is_fitted_to_its_visible_windows(page):
    frame = monthly(a=[(5, 40)] * 12)
    frame.loc[6:, ["d", "s", "p"]], frame.loc[:5, ["d", "s", "p"]] = (4, 0, 0), (0, 0, 4)
    found = page(frame.nps, "date", window=3, min_n=5, **COUNTS)
    assert "fell around Jul 2025, from about +100 to −100" in found.findings()[0]


def test_a_small_segment_that_moved_is_drawn_among_many(page):
    steady = {f"s{k}": [(100, 20)] * 2 for k in range(61)}
    frame = monthly(**steady, small=[(50, 80), (50, -80)])
    found = page(frame.groupby("k").nps, "date", **COUNTS)
    assert "Also showing 1 smaller segment that moved." in found.text("trend")
    assert found.root.find(".//svg[@aria-label='small over time']") is not None


def test_anytime_tests_no_movement_and_options_need_a_date(page):
    frame = monthly(a=[(200, 40)] * 2 + [(200, -40)] * 2)
    found = page(frame.nps, "date", window="all", method="anytime", **COUNTS)
    assert found.findings()[0].endswith("so no movement is tested.")
    with pytest.raises(NPSError, match="needs a column in date="):
        page(frame.nps, compare="year", **COUNTS)


@pytest.mark.parametrize("names", ["a", "ab"])
def test_the_first_claim_needs_four_fifths_of_alpha(page, names):
    def told(n):
        series = {"a": [(n, 40)] * 3 + [(n, 30)] * 3, "b": [(20, 30)] * 6}
        verbs = monthly(**{name: series[name] for name in names}).groupby("k").nps
        surest = verbs.changes("date", **COUNTS)["p_adjusted"].min()
        return surest, page(verbs, "date", **COUNTS).text("findings")

    surest, text = told({"a": 300, "ab": 380}[names])
    assert 0.04 < surest < 0.05
    assert "fell" not in text
    assert f"A possible fall{' for “a”' * (names == 'ab')} comes close" in text
    surest, text = told({"a": 320, "ab": 400}[names])
    assert 0.03 < surest < 0.04
    assert "fell" in text


def test_beside_a_sure_movement_all_that_changes_finds_is_told(page):
    verbs = monthly(a=[(300, 40)] * 3 + [(300, 30)] * 3, b=[(100, 0)] * 3 + [(100, 40)] * 3).nps
    assert 0.04 < verbs.changes("date", by="k", **COUNTS)["p_adjusted"]["a"] < 0.05
    assert "a fell" in page(verbs, "date", by="k", **COUNTS).text("findings")


@pytest.mark.parametrize(
    ("scores", "words"),
    [
        (
            [10] * 3 + [50] * 7 + [10] * 2,
            "rose around Apr 2025, from about +10 to +41 on average, but later fell around Nov "
            "2025, from about +50 to +10.",
        ),
        (
            [30] * 2 + [0] * 4 + [30] * 6,
            "rose around Jul 2025, from about +10 to +30 on average, but earlier fell around Mar "
            "2025, from about +30 to 0.",
        ),
        ([0] * 2 + [15] * 4 + [60] * 6, "rose around Jul 2025, from about +10 to +60."),
    ],
)
def test_a_movement_that_turns_is_not_told_as_one_way(page, scores, words):
    series = [(1_000, score) for score in scores]
    found = page(monthly(a=series, b=series).groupby("k").nps, "date", **COUNTS).findings()
    assert {f"The overall score {words}", f"a {words}"} < set(found)


def test_a_turn_that_comes_from_the_mix_is_not_told(page):
    high = [(900, 10)] * 4 + [(900, 60)] * 6 + [(400, 60)] * 2
    low = [(100, -50)] * 4 + [(100, 0)] * 6 + [(600, 0)] * 2
    text = page(monthly(high=high, low=low).groupby("k").nps, "date", **COUNTS).text("findings")
    assert "The overall score rose around May" in text
    assert "but later" not in text
