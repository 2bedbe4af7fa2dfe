from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import DateError, NPSWarning
from nps_pandas.datasets import make_survey

plt = pytest.importorskip("matplotlib.pyplot")

MONTHS = list(pd.date_range("2025-01-01", periods=4, freq="MS"))


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def panels(ax):
    return {panel.get_title("left"): panel for panel in ax.child_axes}


def marks(ax, gid):
    return [
        (pd.Timestamp(x), y)
        for line in drawn(ax, gid)
        for x, y in zip(*line.get_data(), strict=True)
    ]


def test_line_and_band_break_at_an_empty_period(stores, by_hand):
    ax = stores[stores["store"] == "South"].nps.plot_trend("date")
    (line,), (band,), (bars,) = (drawn(ax, gid) for gid in ("scores", "band", "bars"))
    assert list(pd.to_datetime(line.get_xdata())) == MONTHS
    assert_allclose(line.get_ydata(), [-25, 62.5, np.nan, 22.5])
    ends = by_hand(20, 10, 10)[1:] + by_hand(5, 5, 30)[1:]
    assert_allclose(np.unique(band.get_paths()[0].vertices[:, 1]), sorted(ends))
    # April has no neighbour, so its band would have no width.
    assert_allclose(bars.get_segments()[0][:, 1], by_hand(11, 9, 20)[1:])
    assert [t.get_text().strip() for t in ax.get_xticklabels()] == [
        "Jan\n2025",
        "Feb",
        "Mar",
        "Apr",
    ]


def test_only_real_changes_are_marked(stores):
    found = panels(stores.groupby("store").nps.plot_trend("date"))
    assert marks(found["South"], "rises") == [(MONTHS[1], 62.5)]
    # North slips by 5 points; East plunges, but after a month with no answers.
    assert not any(marks(panel, "falls") for panel in found.values())
    found = panels(stores.groupby("store").nps.plot_trend("date", compare="last_answered"))
    assert marks(found["East"], "falls") == [(MONTHS[3], -62.5)]


def test_three_segments_share_a_panel_and_differ_in_more_than_colour(stores):
    df = stores[stores["store"] != "West"].replace({"North": "_north", "East": "$1 or $2"})
    ax = df.groupby("store").nps.plot_trend("date")
    assert not ax.child_axes
    lines = drawn(ax, "scores")
    assert [line.get_ydata()[0] for line in lines] == [70, -25, 25]
    key = ax.get_legend().get_texts()
    names = ["_north", "South", "$1 or $2", "Real step or drift", "Real rise"]
    assert [text.get_text() for text in key] == names
    assert not any(text.get_parse_math() for text in key)
    assert len({line.get_color() for line in lines}) == 3
    assert [line.is_dashed() for line in lines] == [False, True, True]


@pytest.mark.parametrize("own_axes", [False, True])
def test_more_get_panels_on_the_same_scales(stores, own_axes):
    given = plt.subplots(figsize=(8, 6))[1] if own_axes else None
    ax = stores.groupby("store").nps.plot_trend("date", ax=given)
    found = panels(ax)
    assert ax is (given or ax)
    assert list(found) == ["North", "West", "South", "East"]
    assert len({(panel.get_xlim(), panel.get_ylim()) for panel in found.values()}) == 1
    assert found["West"].get_title("right") == "n = 7"
    overall = drawn(found["East"], "overall")[0].get_ydata()
    assert_allclose(overall, [2900 / 123, 6100 / 120, np.nan, 1700 / 124])
    ax.figure.canvas.draw()
    boxes = [panel.get_tightbbox() for panel in found.values()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_past_sixty_segments_the_largest_get_panels(many):
    ax = many.groupby("store").nps.plot_trend("date")
    assert sorted(panels(ax)) == [f"s{k}" for k in range(10, 70)]
    assert "60 segments with the most answers, of 70" in ax.get_xlabel()


def test_min_n_holds_in_each_period(stores):
    ax = stores.groupby("store").nps.plot_trend("date", min_n=4)
    assert_allclose(drawn(panels(ax)["West"], "scores")[0].get_ydata(), [np.nan] * 3 + [75])
    assert "fewer than 4 answers are hidden" in ax.get_xlabel()
    west = panels(stores.groupby("store").nps.plot_trend("date", min_n=5))["West"]
    assert [text.get_text() for text in west.texts] == ["Too few answers"]
    assert not drawn(west, "bars")


def test_a_weighted_rolling_trend_is_that_of_the_table():
    df = make_survey(800).assign(date=lambda d: d["date"].dt.tz_localize("Asia/Tokyo"))
    options = {"by": "region", "weights": "weight", "strata": "region", "window": 3}
    table = df.nps.trend("date", **options)
    found = panels(df.nps.plot_trend("date", **options))
    assert len(found) == 4
    for region, panel in found.items():
        (line,), (band,) = drawn(panel, "scores"), drawn(panel, "band")
        assert pd.Timestamp(line.get_xdata()[0]) == MONTHS[0]
        assert_allclose(line.get_ydata(), table.loc[region, "nps"])
        ends = np.unique(table.loc[region, ["lower", "upper"]])
        assert_allclose(np.unique(band.get_paths()[0].vertices[:, 1]), ends)


def test_each_question_has_a_line_and_undated_rows_warn_once():
    df = pd.DataFrame({"a": [10, 0, 0], "b": [8, 9, 9], "day": ["2025-01-05", "2025-02-05", None]})
    with pytest.warns(NPSWarning, match="1 row without a date") as caught:
        ax = df.nps.plot_trend("day", column=["a", "b"])
    assert len(caught) == 1
    lines = {line.get_label(): list(line.get_ydata()) for line in drawn(ax, "scores")}
    assert lines == {"a": [100, -100], "b": [0, 100]}
    assert "1 row without a date" in ax.get_xlabel()


def test_no_dates_at_all(stores):
    with pytest.warns(NPSWarning, match="367 rows without a date"):
        ax = stores.assign(date=pd.NaT).nps.plot_trend("date")
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.texts] == ["No dated answers"]


def test_dates_that_fit_both_orders_need_dayfirst():
    df = pd.DataFrame({"day": ["03/04/2025", "05/04/2025"], "rating": [9, 9]})
    with pytest.raises(DateError, match="dayfirst"):
        df.nps.plot_trend("day")
    assert marks(df.nps.plot_trend("day", dayfirst=True), "scores") == [(MONTHS[3], 100)]
