import io
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import AdjustedWald, NPSError, NPSWarning
from nps_pandas.datasets import make_survey

matplotlib = pytest.importorskip("matplotlib")
plt = pytest.importorskip("matplotlib.pyplot")

BOTH = pytest.mark.parametrize("verb", ["plot_intervals", "plot_distribution"])


def drawn(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def points(ax):
    """Each name with a mark, and its score and bounds."""
    (dots,), (lines,) = drawn(ax, "scores"), drawn(ax, "intervals")
    found = {}
    for (x, y), ((lower, y1), (upper, y2)) in zip(
        dots.get_xydata(), lines.get_segments(), strict=True
    ):
        assert y == y1 == y2
        found[names(ax)[int(y)]] = [x, lower, upper]
    return found


def beside(ax, row):
    return [text.get_text() for text in ax.texts if getattr(text, "xy", None) == (1, row)]


def test_points_and_intervals_run_from_the_highest_score_down(stores, by_hand):
    ax = stores.groupby("store").nps.plot_intervals(benchmark=-40)
    assert names(ax) == ["North", "West", "South", "East"]
    assert ax.yaxis_inverted()
    expected = [(6, 24, 90), (1, 1, 5), (36, 24, 60), (50, 25, 45)]
    assert_allclose(list(points(ax).values()), [by_hand(*counts) for counts in expected])
    assert_allclose(drawn(ax, "overall")[0].get_xdata(), 100 * 107 / 367)
    assert list(drawn(ax, "benchmark")[0].get_xdata()) == [-40, -40]
    assert ax.get_xlim()[0] < -40
    assert [beside(ax, 3)[column] for column in (0, 2)] == ["−4.2", "120"]


def test_the_three_shares_diverge_from_the_middle_of_the_passives(stores):
    ax = stores.groupby("store").nps.plot_distribution()
    assert [bars.get_label() for bars in ax.containers] == ["Detractors", "Passives", "Promoters"]
    south = [bars[names(ax).index("South")] for bars in ax.containers]
    assert_allclose([(b.get_x(), b.get_width()) for b in south], [(-40, 30), (-10, 20), (10, 50)])


def test_weights_move_the_shares_and_not_n():
    df = pd.DataFrame({"rating": [0, 8, 10], "w": [1, 3, 4]})
    ax = df.nps.plot_distribution(weights="w")
    assert_allclose([bars[0].get_width() for bars in ax.containers], [12.5, 37.5, 50])
    assert beside(ax, 0) == ["+37.5", "3"]
    assert "Weighted" in ax.get_xlabel()


def test_a_design_gives_the_intervals_of_the_table():
    df = make_survey(600).assign(account=lambda d: d.index // 6)
    options = {"weights": "weight", "strata": "region", "clusters": "account", "column": "rating"}
    options |= {"units": "proportion", "confidence_level": 0.9, "method": "iterative_score"}
    ax = df.nps.plot_intervals(by="company", **options)
    table = df.nps.interval(by="company", **options).loc[names(ax), ["nps", "lower", "upper"]]
    assert_allclose(list(points(ax).values()), table)
    nps, lower, upper = df.nps.interval(**options).iloc[0, :3]
    expected = f"Overall {nps:+.3f} ({lower:+.3f} to {upper:+.3f})"
    assert ax.get_legend().get_texts()[0].get_text() == expected
    assert "90% confidence" in ax.get_xlabel()


def test_an_interval_that_leaves_out_its_score_is_drawn_as_it_is():
    ax = pd.Series([10] * 5).nps.plot_intervals(method=AdjustedWald(30), confidence_level=0.5)
    nps, lower, upper = points(ax)["All answers"]
    assert lower < 100 * 5 / 35 < upper < nps == 100
    assert ax.get_xlim()[0] < lower < nps < ax.get_xlim()[1]
    assert not drawn(ax, "overall")


@BOTH
def test_hidden_and_empty_segments_have_a_reason_and_no_marks(stores, verb):
    stores["store"] = pd.Categorical(stores["store"], ["Closed", "East", "North", "South", "West"])
    ax = getattr(stores.groupby("store", observed=False).nps, verb)(min_n=10)
    assert names(ax)[3:] == ["West", "Closed"]
    texts = [text.get_text() for text in ax.texts]
    # Only beside the overall line would the other three give West away.
    assert ("Hidden to protect others" in texts) == (verb == "plot_intervals")
    assert len(points(ax)) == 2 if verb == "plot_intervals" else len(ax.containers[0]) == 3
    assert {"Hidden: fewer than 10 answers", "No answers"} <= set(texts)
    assert not any("57.1" in text or "71%" in text for text in texts)


@BOTH
def test_no_rows_give_an_empty_plot_that_says_so(stores, verb):
    ax = getattr(stores.iloc[:0].groupby("store").nps, verb)("rating")
    ax.figure.canvas.draw()
    assert "No answers" in [text.get_text() for text in ax.texts]


@BOTH
def test_past_sixty_segments_the_largest_are_drawn_without_overlap(many, verb):
    ax = getattr(many.groupby("store").nps, verb)()
    assert sorted(names(ax)) == [f"s{k}" for k in range(10, 70)]
    assert "60 segments with the most answers, of 70" in ax.get_xlabel()
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert all(upper.y0 > lower.y1 for upper, lower in pairwise(boxes))


def test_the_overall_score_includes_the_segments_that_are_not_drawn(many):
    expected = 100 * ((many["rating"] > 8).mean() - (many["rating"] < 7).mean())
    ax = many.nps.plot_intervals(by="store")
    assert_allclose(drawn(ax, "overall")[0].get_xdata(), expected)


def test_blank_keys_are_a_segment_or_are_said_to_be_left_out(stores):
    stores["store"] = stores["store"].where(stores["store"] != "West")
    assert "(blank)" in names(stores.nps.plot_intervals(by="store"))
    ax = stores.groupby("store").nps.plot_intervals()
    assert "Leaves out 7 rows in no segment" in ax.get_xlabel()
    assert_allclose(drawn(ax, "overall")[0].get_xdata(), 100 * 103 / 360)


def test_several_keys_and_several_questions(stores):
    ax = stores.groupby(["store", "date"], as_index=False).nps.plot_intervals()
    assert points(ax)["East · 2025-04-15"][0] == -62.5
    ax = stores.assign(other=10).nps.plot_intervals(["rating", "other"], by="store")
    assert points(ax)["South · rating"][0] == pytest.approx(20)
    assert points(ax)["South · other"][0] == 100
    assert not drawn(ax, "overall")


def test_counts_and_frequencies(by_hand):
    counts = pd.DataFrame({"d": [2], "p": [3], "r": [15]})
    listed = pd.DataFrame({"rating": [0, 7, 9], "people": [2, 3, 15]})
    for ax in (
        counts.nps.plot_intervals(counts=["d", "p", "r"]),
        listed.nps.plot_intervals(frequency="people"),
    ):
        assert_allclose(points(ax)["All answers"], by_hand(2, 3, 15))
        assert "Leaves out" not in ax.get_xlabel()


@BOTH
def test_names_are_drawn_as_typed(awkward, verb):
    ax = getattr(awkward.groupby("<i>$key$</i>").nps, verb)()
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    assert set(names(ax)) == set(awkward["<i>$key$</i>"])
    for text in (">$5 to $10<", r">$\nonsense$<", "$key$"):
        assert text in svg.getvalue()


@pytest.mark.parametrize("own_axes", [False, True])
def test_long_names_stay_apart_and_inside_the_figure(own_axes):
    long = "Northern region wholesale and distribution, {} branch, of a long-named company"
    df = pd.DataFrame({"k": [long.format("Leeds"), long.format("York")], "rating": [10, 0]})
    given = plt.subplots()[1] if own_axes else None
    ax = df.nps.plot_intervals(by="k", ax=given)
    assert ax is (given or ax)
    assert len(plt.get_fignums()) == 1
    assert "Leeds" in names(ax)[0]
    assert "York" in names(ax)[1]
    ax.figure.canvas.draw()
    for text in [*ax.get_yticklabels(), *ax.texts, ax.xaxis.label]:
        assert all(ax.figure.bbox.contains(*xy) for xy in text.get_window_extent().corners())


def test_a_character_outside_the_default_font_finds_another():
    # matplotlib ships STIX, which has this letter, and DejaVu Sans, which has not.
    ax = pd.DataFrame({"k": ["\u1d81"], "rating": [9]}).nps.plot_intervals(by="k")
    ax.figure.canvas.draw()  # a missing glyph would warn
    assert len(ax.get_yticklabels()[0].get_fontfamily()) == 2


def test_a_script_without_a_font_warns_once(monkeypatch):
    manager = matplotlib.font_manager.fontManager
    monkeypatch.setattr(manager, "ttflist", [f for f in manager.ttflist if "DejaVu" in f.name])
    with pytest.warns(NPSWarning, match="Install a font") as caught:
        ax = pd.DataFrame({"k": ["福井", "敦賀"], "rating": [9, 0]}).nps.plot_intervals(by="k")
    assert len(caught) == 1
    assert names(ax) == ["福井", "敦賀"]


def test_no_global_setting_and_no_data_is_changed(stores):
    plt.figure()  # settles the backend, which is a setting too
    settings, data = dict(matplotlib.rcParams), stores.copy()
    verbs = stores.groupby("store").nps
    verbs.plot_intervals(), verbs.plot_distribution(), verbs.plot_trend("date")
    assert dict(matplotlib.rcParams) == settings
    pd.testing.assert_frame_equal(stores, data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"benchmark": 140}, "from -100 to 100"),
        ({"benchmark": np.nan}, "from -100 to 100"),
        ({"ax": np.array([None, None])}, "one matplotlib Axes"),
        ({"column": "ratings"}, "Did you mean 'rating'"),
    ],
)
def test_bad_input_leaves_no_figure_behind(stores, options, message):
    with pytest.raises(NPSError, match=message):
        stores.nps.plot_intervals(**options)
    assert plt.get_fignums() == []
