"""The one decision on what is hidden, and that every number shown follows it."""

import numpy as np
import pytest

from nps_pandas.inference import _overview
from nps_pandas.inference._suppression import Decision, suppress


@pytest.fixture
def also_hide(monkeypatch):
    """Make the decision hide one more row of a table, as a stricter rule might."""

    def patch(table, row):
        def stricter(cells, shown):
            decided = suppress(cells, shown)
            more = np.arange(len(decided[table].hidden)) == row
            return decided | {table: Decision(*(mask | more for mask in decided[table]))}

        monkeypatch.setattr(_overview, "suppress", stricter)

    return patch


def test_a_hidden_segment_has_no_score_gap_or_sentence(stores, page, also_hide):
    north = ["+70.0", "60.7", "75%"]
    assert all(text in page(stores.groupby("store").nps).source for text in north)
    also_hide("segments", 1)
    found = page(stores.groupby("store").nps, min_n=2)
    assert not any(text in found.words(found.root.find("body")) for text in north)


def test_a_hidden_segment_is_not_plotted(stores, also_hide):
    pytest.importorskip("matplotlib")
    also_hide("segments", 1)
    ax = stores.groupby("store").nps.plot_intervals(min_n=2)
    (scores,) = (line for line in ax.lines if line.get_gid() == "scores")
    assert list(scores.get_xdata()) == pytest.approx([400 / 7, 20, -500 / 120])


def test_a_hidden_period_takes_the_change_from_it_too(stores, page, also_hide):
    also_hide("overall windows", 0)
    january, february, *_ = page(stores.groupby("store").nps, "date", min_n=2).rows("periods")
    assert january[1:4] == ["–", "–", "123"]
    assert (february[1], *february[4:]) == ("+50.8", "–", "")


def test_min_n_counts_people_and_not_their_answers(stores, page):
    # East's 120 answers come from 3 people, who answer in every month.
    stores["person"] = np.where(stores["store"] == "East", -1 - stores.index % 3, stores.index)
    found = page(stores.groupby("store").nps, "date", column="rating", respondent="person", min_n=5)
    assert found.rows("table")[-1][:4] == ["East", "–", "–", "120"]
    assert found.rows("table")[0][5:8] == ["–"] * 3  # the overall split would give theirs away
    assert found.quality()["Hidden segments"] == "1 Fewer than 5 respondents: “East”"
    assert found.section("trend").find(".//svg[@aria-label='East over time']") is None
