"""The plot of the drivers, and their section of a report."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSError, NPSWarning, wrap
from nps_pandas.cli import main
from nps_pandas.datasets import make_feedback

ITEMS = ["website", "quality", "value", "support"]
FEEDBACK = make_feedback(1000)
NAMES = {
    "long": "HOW WOULD WE MEASURE UP ON MATTER {} WHEN WE WELCOMED YOU",
    "japanese": "スタッフの対応{}について",
    "awkward": r"$\nonsense{}$ <b>",
}


@pytest.fixture
def pyplot():
    return pytest.importorskip("matplotlib.pyplot")


def drawn(ax, gid):
    return np.array(next(c for c in ax.collections if c.get_gid() == gid).get_segments())


def test_the_plot_shows_the_tables_numbers(pyplot):
    ax, table = FEEDBACK.nps.plot_drivers(ITEMS), FEEDBACK.nps.drivers(ITEMS)
    bars = drawn(ax, "importance intervals")
    np.testing.assert_allclose(bars[:, 0, 0], table["mean"])
    np.testing.assert_allclose(bars[:, :, 1], table[["importance_lower", "importance_upper"]])
    margins = np.ptp(drawn(ax, "mean intervals")[:, :, 0], axis=1) / 2
    np.testing.assert_allclose(margins, 1.963 * FEEDBACK[ITEMS].sem(), rtol=0.003)
    assert [text.get_text() for text in ax.texts] == ITEMS


@pytest.mark.filterwarnings("ignore:No font|Glyph")
@pytest.mark.parametrize(("kind", "count"), [("long", 40), ("japanese", 16), ("awkward", 5)])
def test_labels_stay_apart_and_every_item_is_named(pyplot, kind, count):
    random = np.random.default_rng(0)
    x = random.normal(size=(400, count)) + random.normal(size=(400, 1))
    frame = pd.DataFrame(x, columns=[NAMES[kind].format(k) for k in range(count)])
    rating = pd.Series(7 + x.mean(axis=1) * 2 + random.normal(size=400)).round().clip(0, 10)
    ax = rating.nps.plot_drivers(frame)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len({text.get_text() for text in ax.texts}) == count
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.get_points())
    assert ax.figure.bbox.contains(*ax.xaxis.label.get_window_extent().p1)


def test_segments_and_unlike_scales_share_a_plot(pyplot):
    ax = FEEDBACK.groupby("store", as_index=False).nps.plot_drivers(["quality", "staff"])
    assert [text.get_text() for text in ax.texts] == ["quality", "staff"] * 3
    assert ax.get_legend().get_texts()[0].get_text() == "Harbour"
    means = FEEDBACK.groupby("store")[["quality", "staff"]].mean()
    expected = ((means - [1, 0]) / [4, 1]).to_numpy().ravel()
    np.testing.assert_allclose(drawn(ax, "importance intervals")[:, 0, 0], expected)


def test_like_averages_do_not_fill_the_axis(pyplot):
    frame = FEEDBACK[["rating", "quality"]].assign(copy=FEEDBACK["quality"].to_numpy()[::-1])
    assert np.ptp(frame.nps.plot_drivers(["quality", "copy"]).get_xlim()) >= 0.8


def test_the_plot_honours_min_n(pyplot):
    ax = FEEDBACK.nps.plot_drivers(ITEMS, min_n=700, ax=pyplot.subplots()[1])
    assert [text.get_text() for text in ax.texts] == ITEMS[:3]
    assert "Hidden for anonymity: 1 result" in ax.get_xlabel().replace("\n", " ")
    assert not drawn(FEEDBACK.nps.plot_drivers(ITEMS, min_n=5000), "mean intervals").size


def test_the_section_says_what_matters_and_that_it_is_no_proof(page):
    table = FEEDBACK.nps.drivers(ITEMS).sort_values("rank")
    found = page(FEEDBACK.groupby("store").nps, drivers=ITEMS, themes=["price"])
    assert found.source.count("not proof of cause") == 1
    assert [row[0] for row in found.rows("drivers")[-4:]] == list(table.index)
    (sentence,) = [text for text in found.findings() if "one step up" in text]
    assert sentence.startswith(f"Of the rated items, “{table.index[0]}”")
    assert f"{table['importance'].iloc[0]:.0%} of all" in sentence
    assert f"{table['impact'].iloc[0]:.1f} points higher" in sentence
    assert ("matters most" in sentence) == (table["rank_upper"].iloc[0] == 1)


def test_noise_is_not_called_a_driver(page):
    noise = FEEDBACK.assign(rating=FEEDBACK["rating"].to_numpy()[::-1])
    assert page(noise.nps, drivers=ITEMS).findings()[0].startswith("No rated item has a clear")


def test_a_negative_driver_with_an_awkward_name(page):
    name = "<b>=Wait</b>"
    frame = FEEDBACK.assign(**{name: 6 - FEEDBACK["quality"]})
    sentence = page(frame.nps, drivers=[name, "website"]).findings()[0]
    assert f"“{name}” matters most" in sentence
    assert "points lower" in sentence


def test_the_workbook_has_the_numbers_and_hides_rare_items(book, page):
    frame = FEEDBACK.assign(rare=FEEDBACK["delivery"].iloc[:8])
    options = {"drivers": [*ITEMS, "rare"], "min_n": 10}
    sheets = book(wrap(pytest.importorskip("pyarrow").table(frame)), **options)
    header, *rows = sheets["Drivers"].values
    found = pd.DataFrame(rows, columns=header).set_index("Item")
    table = frame.nps.drivers(options["drivers"], min_n=10)
    np.testing.assert_allclose(found["Impact"][ITEMS].astype(float), table["impact"][ITEMS])
    cells = [row for sheet in sheets for row in sheet.values if "rare" in row]
    assert [[x for x in row if isinstance(x, int | float)] for row in cells] == [
        [table["n"]["rare"]]
    ]
    assert sum("not proof of cause" in str(row) for sheet in sheets for row in sheet.values) == 1
    assert "fewer than 10 people" in page(frame.nps, **options).text("drivers")
    assert "are hidden" in page(frame.iloc[:5].nps, **options).text("drivers")


def test_suspect_codes_reach_the_reader(page):
    with pytest.warns(NPSWarning, match="item_missing_codes"):
        found = page(FEEDBACK.fillna({"support": 99}).nps, drivers=ITEMS)
    assert "“99” may mean no answer" in found.text("drivers")
    with pytest.raises(NPSError, match="Name them in drivers="):
        FEEDBACK.nps.report(item_missing_codes=[99])


def test_items_from_0_to_10_are_not_taken_for_the_rating(book):
    frame = (2 * FEEDBACK[ITEMS]).assign(q1=FEEDBACK["rating"])
    _, *rows = book(frame.nps, drivers=ITEMS)["Drivers"].values
    expected = FEEDBACK.nps.drivers(ITEMS)["impact"] / 2
    assert {row[0]: row[3] for row in rows} == pytest.approx(expected.to_dict())


def test_the_flags(tmp_path):
    pytest.importorskip("jinja2")
    frame = FEEDBACK[["rating", *ITEMS]].fillna(9).replace({"value": {5: "Top"}})
    frame.to_csv(tmp_path / "survey.csv", index=False)
    flags = ["--drivers", *ITEMS, "--item-missing-codes", "9", "--item-labels", "Top=5"]
    assert main([str(tmp_path / "survey.csv"), *flags, "--output", str(tmp_path / "a.html")]) == 0
    impact = FEEDBACK.nps.drivers(ITEMS)["impact"]["value"]
    assert f"+{impact:.1f}" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_segments_are_pooled_with_their_own_populations(book):
    sizes = (2 * FEEDBACK["store"].value_counts()).to_dict()
    grouped = FEEDBACK.groupby("store", as_index=False)
    header, *rows = book(grouped.nps, drivers=ITEMS, population=sizes)["Drivers"].values
    found = pd.DataFrame(rows, columns=header).set_index("Item").loc[ITEMS]
    table = FEEDBACK.nps.drivers(ITEMS, strata="store", population=sizes)
    np.testing.assert_allclose(found.iloc[:, 2:5], table[["impact", "lower", "upper"]])
