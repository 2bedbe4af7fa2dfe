"""Each row of a crosstab or a roll-up is what the simpler verbs give for the same people."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import false_discovery_control

from nps_pandas import ColumnError, NPSError, NPSWarning, wrap
from tests.tables.audit import node_masks, segment_masks

LEVELS = ["division", "department", "team"]
DESIGNS = [
    {},
    {"weights": "w", "strata": "stratum", "clusters": "cluster"},
    {"respondent": "person", "latest": "time", "units": "proportion"},
    {"frequency": "times", "population": 5000, "confidence_level": 0.9},
]


@pytest.fixture(scope="module")
def staff():
    random = np.random.default_rng(3)
    paths = ["Axp", "Axq", "Axr", "Ayp", "Ay.", "Bxp", "Bz.", "C..", "D.p", "D.q", "..."]
    picked = [[None if x == "." else x for x in path] for path in random.choice(paths, 400)]
    frame = pd.DataFrame(picked, columns=LEVELS)
    person = random.integers(250, size=400)
    return frame.assign(
        nps=np.where(frame["team"] == "q", 10, random.choice([3, 8, 10, np.nan], 400)),
        plan=random.choice(["free", "paid", "team"], 400),
        uses=[[x for x in ("app", "web") if random.random() < 0.5] for _ in range(400)],
        person=person,
        time=random.permutation(400),
        w=random.uniform(0.5, 2, 400),
        stratum=person % 2,
        cluster=person % 60,
        times=random.integers(1, 4, 400),
    )


def check_rows(frame, result, masks, options):
    for (_, row), (own, whole) in zip(result.iterrows(), masks, strict=True):
        side = np.select([own, whole], ["own", "rest"], "other")
        expected = frame.nps.interval(by=side, **options).loc["own"]
        assert row[expected.index].tolist() == pytest.approx(expected.tolist())
        if "rest" not in side:
            assert row[["difference", "p_adjusted"]].isna().all()
            continue
        gap = frame.nps.difference("own", "rest", by=side, **options).iloc[0]
        assert row["difference"] == pytest.approx(gap["difference"])
        assert row["p_adjusted"] == pytest.approx(gap["p_value"], rel=1e-3, abs=2e-3)


@pytest.mark.parametrize("options", DESIGNS)
def test_each_node_is_set_against_the_rest_of_its_parent(staff, options):
    result = staff.nps.rollup(LEVELS, correction="none", **options).iloc[[0, 1, 2, 4, 8, 14, 15]]
    check_rows(staff, result, node_masks(staff, result), options)


@pytest.mark.parametrize("options", DESIGNS)
def test_each_segment_and_choice_is_set_against_everyone_else(staff, options):
    result = staff.nps.crosstab(["team", "uses"], correction="none", **options).iloc[[0, 2, 4, 6]]
    check_rows(staff, result, segment_masks(staff, result), options)


def spelt(index):
    return ["/".join("." if pd.isna(part) else str(part) for part in key) for key in index]


def test_branches_end_where_their_names_do(staff):
    result = staff.nps.rollup(LEVELS)
    assert [key.replace("/All", "") for key in spelt(result.index)] == [
        *["All", "A", "A/x", "A/x/p", "A/x/q", "A/x/r", "A/y", "A/y/p", "A/y/."],
        *["B", "B/x", "B/x/p", "B/z", "C", "D", "D/.", "D/./p", "D/./q", "."],
    ]
    assert list(result["level"]) == [0, 1, 2, 3, 3, 3, 2, 3, 3, 1, 2, 3, 2, 1, 1, 2, 3, 3, 1]
    interval = list(staff.nps.interval().columns)
    assert list(result) == ["level", *interval, "difference", "p_adjusted", "significant", "hidden"]
    emptied = staff.assign(**{name: staff[name].fillna(" ") for name in LEVELS})
    assert_frame_equal(emptied.nps.rollup(LEVELS), result)


def test_a_real_all_or_total_keeps_a_row_of_its_own():
    frame = pd.DataFrame({"Total": ["All"] * 3 + ["All (Total)"] * 2, "nps": 9})
    assert frame.nps.rollup("Total")["n"].to_dict() == {
        ("All",): 5,
        ("All (Total) (Total)",): 3,
        ("All (Total)",): 2,
    }
    assert frame.nps.crosstab("Total")["n"].to_dict()["Total (variable)", "All"] == 3


def test_numbers_do_not_print_as_truth_values():
    frame = pd.DataFrame({"new": [True, False, True], "years": [0, 1, 2], "nps": 9})
    result = frame.nps.crosstab(["new", "years"])
    assert spelt(result.index)[3:] == ["years/0", "years/1", "years/2"]
    assert result.loc[("new", True), "n"] == 2


def test_one_variable_is_vs_rest_and_letters(staff):
    result = staff.nps.crosstab("team")
    assert spelt(result.index) == ["Total/All", "team/p", "team/q", "team/r", "team/."]
    assert list(result)[-5:] == ["difference", "p_adjusted", "significant", "letters", "hidden"]
    for verb, name in (("vs_rest", "p_adjusted"), ("letters", "letters")):
        assert list(result[name].iloc[1:]) == list(getattr(staff.nps, verb)(by="team")[name])
    assert list(result["letters"].iloc[1:]) == ["b", "a", "b", "b"]


def test_the_correction_is_over_the_whole_table_and_counts_twins_once(staff):
    names = ["plan", "stratum", "uses"]
    raw = staff.nps.crosstab(names, correction="none")["p_adjusted"].to_numpy()
    result = staff.nps.crosstab(names, correction="bh")
    expected = false_discovery_control(raw[[1, 2, 3, 4, 6, 7]])[[0, 1, 2, 3, 3, 4, 5]]
    assert list(result["p_adjusted"].iloc[1:]) == pytest.approx(expected, rel=0.02)
    assert result.loc["uses", "letters"].isna().all()


@pytest.mark.parametrize(("verb", "names"), [("rollup", LEVELS), ("crosstab", ["team", "uses"])])
def test_each_group_gets_the_table_that_it_would_alone(staff, verb, names):
    options = {"min_n": 12, "correction": "none"}
    result = getattr(staff.groupby("plan").nps, verb)(names, **options)
    assert (result["hidden"] == "complement").any()
    for plan, part in staff.groupby("plan"):
        alone, own = getattr(part.nps, verb)(names, **options), result.loc[plan]
        assert spelt(own.index) == spelt(alone.index)
        assert_frame_equal(own.reset_index(drop=True), alone.reset_index(drop=True))


@pytest.mark.filterwarnings("ignore:min_n= hides the gap")
@pytest.mark.parametrize("engine", ["polars", "pyarrow", "duckdb"])
def test_engines_read_lists_of_choices(staff, engine):
    table = pytest.importorskip("pyarrow").Table.from_pandas(staff)
    module = pytest.importorskip(engine)
    frame = wrap(table if engine == "pyarrow" else module.from_arrow(table))
    options = {"column": "nps", "weights": "w", "respondent": "person", "min_n": 25}
    options |= {"variables": ["plan", "uses"], "method": "wald", "correction": "none"}
    assert_frame_equal(frame.crosstab(**options), staff.nps.crosstab(**options))


def test_delimited_text_is_multiple_choice_where_the_separator_occurs(staff):
    expected = staff.nps.crosstab(["uses", "team"])
    text = staff.assign(uses=staff["uses"].str.join(";"))
    with pytest.warns(NPSWarning, match="'uses' seem to hold several choices.*sep=';'"):
        text.nps.crosstab(["uses", "team"])
    for sep in (";", {"USES": ";"}):
        assert_frame_equal(text.nps.crosstab(["uses", "team"], sep=sep), expected)


def test_counts_several_questions_and_no_rows():
    frame = pd.DataFrame({"site": ["a", "b"], "d": [1, 4], "s": [2, 0], "p": [7, 1]})
    assert list(frame.nps.rollup("site", counts=["d", "s", "p"])["nps"]) == pytest.approx(
        [20, 60, -60]
    )
    result = frame.nps.crosstab("site", column=["s", "p"])
    assert result.index.names == ["variable", "segment", "question"]
    assert result.loc[("site", "a", "p"), "nps"] == 0
    for verb in ("crosstab", "rollup"):
        empty = getattr(frame.iloc[:0].nps, verb)("site", column="p", min_n=5)
        assert empty[["n", "hidden"]].to_numpy().tolist() == [[0, ""]]


def test_too_many_segments_for_letters_still_have_gaps():
    frame = pd.DataFrame({"store": np.arange(2002) // 2, "nps": [0, 10] * 1001})
    with pytest.warns(NPSWarning, match="'store' has over 1,000 segments"):
        result = frame.nps.crosstab("store")
    assert (result["letters"].count(), result["difference"].count()) == (0, 1001)


@pytest.mark.parametrize(
    ("verb", "names", "options", "error", "message"),
    [
        ("crosstab", [], {}, ColumnError, "one or more columns"),
        ("crosstab", ["plan", "PLAN"], {}, ColumnError, "Give each once"),
        ("rollup", ["teem"], {}, ColumnError, "levels='teem' is not a column. Did you mean 'team'"),
        ("rollup", ["uses"], {}, ColumnError, "Use crosstab"),
        ("crosstab", "plan", {"sep": ""}, NPSError, "text between choices"),
        ("crosstab", "plan", {"sep": {"uses": ";"}}, ColumnError, "names 'uses', but variables="),
    ],
)
def test_bad_input(staff, verb, names, options, error, message):
    with pytest.raises(error, match=message):
        getattr(staff.nps, verb)(names, **options)
