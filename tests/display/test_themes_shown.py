"""The plot of themes, and the report's section."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSError
from nps_pandas.cli import main
from nps_pandas.datasets import make_feedback

THEMES = ["price", "staff", "app", "parking"]


@pytest.fixture
def tagged():
    """100 answers that score +20. Without price they score +50, and without staff −33.3."""
    rows = [(3, "price", 20), (10, "=staff <b>$1$", 40), (8, "", 26), (3, "", 7), (10, "", 5)]
    rows += [(10, "Ask for Jo", 2)]
    frame = pd.DataFrame([r[:2] for r in rows for _ in range(r[2])], columns=["rating", "tags"])
    return frame.assign(comment=frame["tags"] + " is my secret remark")


def test_the_plot_ranks_the_impacts_with_their_intervals(tagged):
    pytest.importorskip("matplotlib")
    ax = tagged.nps.plot_themes("tags")
    ax.figure.canvas.draw()
    table = tagged.nps.themes("tags").sort_values("impact", ascending=False)
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.index)
    lines = sorted((y, a, b) for found in ax.collections for (a, y), (b, _) in found.get_segments())
    np.testing.assert_allclose(np.array(lines)[:, 1:], table[["lower", "upper"]])
    dots = sorted((y, x) for line in ax.lines if line.get_gid() for x, y in line.get_xydata())
    np.testing.assert_allclose(np.array(dots)[:, 1], table["impact"])
    hidden = tagged.groupby(np.zeros(100), as_index=False).nps.plot_themes("tags", min_n=3)
    assert len(hidden.get_yticklabels()) == 2
    assert "1 rare tag is left out" in hidden.get_xlabel()


def test_the_plot_over_time_has_each_themes_shares():
    pytest.importorskip("matplotlib")
    frame = make_feedback()
    dated = frame.nps.plot_themes(THEMES, date="date", freq="quarter")
    grouped = frame.groupby(pd.Grouper(key="date", freq="QS")).nps.plot_themes(THEMES)
    expected = frame.dropna(subset="rating").resample("QS", on="date")["app"].mean()
    for ax in (dated, grouped):
        (panel,) = (x for x in ax.child_axes if x.get_title("left") == "app")
        np.testing.assert_allclose(panel.lines[0].get_ydata(), expected)
        assert panel.get_xticklabels()[0].get_text() == "Q1\n2025"
    assert sum("Growing" in x.texts[0].get_text() for x in dated.child_axes) == 1


def test_the_section_says_what_costs_and_adds_most(tagged, page):
    found = page(tagged.nps, themes="tags")
    assert found.findings()[-2:] == [
        "=staff <b>$1$ goes with an overall score 53.3 points higher: 40% of people mention this "
        "theme, and they score +100.0.",
        "price goes with an overall score 30.0 points lower: 20% of people mention this theme, and "
        "they score −100.0.",
    ]
    assert [row[:3] for row in found.rows("themes")[2:]] == [
        ["=staff <b>$1$", "40", "40.0%"],
        ["price", "20", "20.0%"],
    ]
    assert found.source.count("not proof of cause") == 1
    assert "Ask for Jo" not in found.source
    assert "1 rare tag is left out" in found.text("themes")


def test_the_workbook_has_the_numbers_and_no_comment(tagged, book):
    keywords = {"Cost": "price", "Rare": "jo"}
    found = book(tagged.nps, themes=keywords, comments="comment", min_n=5)
    heading, cost, rare = found["Themes"].values
    assert dict(zip(heading, cost, strict=True))["Impact"] == pytest.approx(-30)
    assert [x for x in rare[5:] if x is not None] == ["Hidden: too few people"]
    cells = [str(cell) for sheet in found for row in sheet.values for cell in row]
    assert not any("secret" in cell for cell in cells)


def test_a_report_with_a_tagged_sample_and_dates(page):
    frame = make_feedback().assign(coded=lambda frame: frame.index % 4 == 0)
    options = {"themes": THEMES, "comments": "comment", "coded": "coded"}
    found = page(frame.groupby("store").nps, date="date", freq="quarter", **options)
    assert [x.split(":")[0] for x in found.findings() if "growing" in x] == ["app is growing"]
    assert "prediction-powered" in found.text("method")
    assert not any(
        comment in found.source for comment in frame["comment"].dropna() if " " in comment
    )


def test_a_report_names_its_own_separator():
    frame = make_feedback(30).assign(tags=["a;b", "a", "b"] * 10)
    with pytest.raises(NPSError, match="pass theme_sep=';'"):
        frame.nps.report(themes="tags")
    frame.nps.report(themes="tags", theme_sep=";")


def test_an_option_without_themes_is_refused(tagged):
    with pytest.raises(NPSError, match="comments= has no use without themes="):
        tagged.nps.report(comments="comment")


@pytest.mark.parametrize(
    "flags",
    [
        ["--themes", "tags", "--theme-sep", ";"],
        ["--themes", "price=price,cost", "staff=staff", "--comments", "comment"],
    ],
)
def test_the_command(tagged, tmp_path, flags):
    pytest.importorskip("jinja2")
    tagged.to_csv(tmp_path / "in.csv", index=False)
    assert main([str(tmp_path / "in.csv"), *flags, "--output", str(tmp_path / "out.html")]) == 0
    assert "score 30.0 points lower" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_the_caution_is_given_once_beside_the_drivers(page):
    found = page(make_feedback(200).nps, themes=THEMES, drivers=["quality", "value"])
    assert "cause" in found.text("drivers")
    assert "cause" not in found.text("themes")
