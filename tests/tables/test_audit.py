"""Random tables give away no small group, and hide little that they need not."""

from itertools import combinations, compress

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nps_pandas
from nps_pandas.inference._suppression_search import Search
from tests.tables.audit import Audit, check_counts, node_masks, segment_masks, told_by
from tests.tables.surveys import LEVELS, customers, design, organisation

pytestmark = pytest.mark.filterwarnings("ignore::nps_pandas.NPSWarning")
QUICK = {"method": "wald", "correction": "none"}


def audit_rollup(seed):
    random = np.random.default_rng(seed)
    frame = organisation(random)
    # Each person is in one team. Those who are in several have a test of their own.
    frame["person"] = frame.groupby([*LEVELS, "person"], dropna=False).ngroup()
    options, who = design(random, frame)
    result = frame.nps.rollup(LEVELS, **options, **QUICK)
    masks = list(node_masks(frame, result))
    shown, hidden = told_by(result, masks)
    check_counts(result, masks, who[2])
    audit = Audit(shown, *who)
    audit.check(hidden, every_group=True)
    assert list(result["hidden"] == "small") == [audit.too_few(own) for own, _ in masks]
    assert (result["hidden"] != "").sum() == len(hidden)
    return result, [own for own, _ in masks], who


def audit_crosstab(seed):
    random = np.random.default_rng(seed)
    frame = customers(random)
    options, who = design(random, frame)
    names = random.choice(["town", "district", "plan", "nearly", "uses"], seed % 5 + 1, False)
    result = frame.nps.crosstab(list(names), **options, **QUICK)
    masks = list(segment_masks(frame, result))
    shown, hidden = told_by(result, masks)
    check_counts(result, masks, who[2])
    audit = Audit(shown, *who)
    audit.check(hidden, every_group=len(names) == 1 and names[0] != "uses")
    assert list(result["hidden"] == "small") == [audit.too_few(own) for own, _ in masks]
    return result, [own for own, _ in masks], who


def fewest_complements(result, masks, who):
    """By trying every set of nodes but the root, from the smallest sets up."""
    large = np.flatnonzero(result["hidden"] != "small").tolist()
    for count in range(len(large) + 1):
        for chosen in combinations(large[1:], count):
            if not Audit([masks[at] for at in large if at not in chosen], *who).small_groups():
                return count
    raise AssertionError("The root alone is always safe.")


def test_rollups_give_nothing_away_and_hide_no_more_than_brute_force():
    needed = 0
    for seed in [*range(16), 104]:
        result, masks, who = audit_rollup(seed)
        complements = (result["hidden"] == "complement").sum()
        assert complements == fewest_complements(result, masks, who), seed
        needed += complements
    assert needed > 8


def test_crosstabs_give_nothing_away():
    results = [audit_crosstab(seed)[0] for seed in range(15)]
    assert sum((result["hidden"] == "complement").any() for result in results) > 4


def exposed_people(seed, verb):
    """The pairs of people whose answers alone make up some combination of the shown rows."""
    random = np.random.default_rng(seed)
    frame = organisation(random, sizes=(1, 2, 3, 4, 5))
    frame["time"], latest = random.permutation(len(frame)), "time" if seed % 2 else None
    options = {"column": "rating", "respondent": "person", "latest": latest, "min_n": 3, **QUICK}
    result = getattr(frame.nps, verb)(LEVELS if verb == "rollup" else "team", **options)
    masks = (node_masks if verb == "rollup" else segment_masks)(frame, result)
    told = told_by(result, masks)[0]
    shown = np.zeros((1 + len(told), len(frame)))
    for row, own in zip(shown, told, strict=False):
        theirs = frame[own].groupby("person")["time"]
        last = theirs.transform("max") == frame["time"][own]
        row[own] = last if latest else 1 / theirs.transform("size")
    pairs = list(combinations(frame["person"].unique(), 2))
    without = [shown * ~np.isin(frame["person"].to_numpy(), pair) for pair in pairs or [[]]]
    return list(compress(pairs, np.linalg.matrix_rank(without) < np.linalg.matrix_rank(shown)))


@pytest.mark.parametrize(
    ("verb", "seeds"), [("rollup", (18, 39, 137, 165, 179)), ("crosstab", (18, 39, 67, 137))]
)
def test_people_in_several_teams_are_not_exposed_by_being_counted_twice(verb, seeds):
    assert not any(exposed_people(seed, verb) for seed in seeds)


def test_the_search_for_chains_agrees_with_trying_every_set_of_people():
    random, verdicts = np.random.default_rng(0), []
    person = np.repeat(np.arange(10), [1, 2] * 5)
    for _ in range(60):
        rows = random.choice([0, 0.5, 1], (random.integers(7, 13), len(person)), p=[0.6, 0.1, 0.3])
        min_n = int(random.integers(2, 5))
        outside = np.array([~np.isin(person, few) for few in combinations(range(10), min_n - 1)])

        def safe(rows, outside=outside):
            ranks = np.linalg.matrix_rank(rows * outside[:, None])
            return (ranks == np.linalg.matrix_rank(rows)).all()

        search = Search(sparse.csr_array(rows), person, np.ones(10), min_n)
        unsafe = search.unsafe(np.arange(len(rows)))
        verdicts.append(safe(rows))
        assert verdicts[-1] == (not len(unsafe))
        assert safe(np.delete(rows, unsafe, axis=0))
    assert 15 < sum(verdicts) < 45


def test_two_closed_teams_do_not_expose_one_more_who_moved():
    # The total less c, d and e would be the earlier answer of the one who moved from c to d.
    before, after = "aaabbb" + "c" * 7, "cdecde" + "d"
    frame = pd.DataFrame(
        {
            "team": [*before, *after, *"dddddeeeee"],
            "who": [*range(13), *range(7), *range(20, 30)],
            "time": range(30),
            "nps": 9,
        }
    )
    result = frame.nps.rollup("team", column="nps", respondent="who", latest="time", min_n=3)
    assert result.loc[["c", "d", "e"], "hidden"].tolist().count("complement") == 1


def test_a_table_too_large_for_the_search_says_so():
    frame = pd.DataFrame({"team": np.arange(1400) // 2, "who": np.arange(1400) % 1390, "nps": 9})
    with pytest.warns(nps_pandas.NPSWarning, match="too large to check every way"):
        frame.nps.rollup("team", column="nps", respondent="who", min_n=2, **QUICK)


def test_one_who_moved_between_two_large_teams_costs_a_team():
    frame = pd.DataFrame({"team": list("a" * 9 + "b" * 8 + "c" * 7), "who": range(24), "nps": 9})
    frame.loc[0, "who"] = 9
    result = frame.nps.rollup("team", column="nps", respondent="who", min_n=5)
    assert list(result["hidden"]) == ["", "", "", "complement"]
    frame.loc[:4, "who"] = range(9, 14)
    assert set(frame.nps.rollup("team", column="nps", respondent="who", min_n=5)["hidden"]) == {""}


def test_the_audit_finds_each_kind_of_leak():
    def masks(*texts):
        return [np.array([mark == "x" for mark in text]) for text in texts]

    person = np.arange(10)
    assert Audit(masks("xxxxxxxxxx", "xxxxxxxxx."), 3, person).close_pairs()
    audit = Audit(masks("xxxxxxxxxx", "xxxx......", "....xxxx.."), 3, person)
    assert not audit.close_pairs()
    assert [list(np.flatnonzero(group)) for group in audit.small_groups()] == [[8, 9]]
    assert not audit.follows(masks("........x.")[0])
    assert Audit(masks("xxxxx....."), 3, person // 3).too_few(masks("xxxxx.....")[0])


def hidden_of(sizes, names, verb="crosstab", **options):
    """The hidden rows of a table whose combinations of labels have these numbers of people."""
    frame = pd.DataFrame([tuple(key) for key, n in sizes.items() for _ in range(n)], columns=names)
    result = getattr(frame.assign(nps=9).nps, verb)(names, min_n=5, **options)
    return {"".join(key): why for key, why in result["hidden"].items() if why}


def test_the_smallest_row_that_will_do_is_the_complement():
    assert hidden_of({"a": 40, "b": 7, "c": 9, "d": 1}, ["v"]) == {
        "vb": "complement",
        "vd": "small",
    }
    assert hidden_of({"a": 40, "b": 3, "c": 2}, ["v"]) == {"vb": "small", "vc": "small"}
    assert hidden_of({"a": 40, "b": 2, "c": 2}, ["v"])["va"] == "complement"
    sizes = {"Aa": 40, "Ab": 7, "Ac": 9, "Ad": 1, "Ba": 6}
    assert hidden_of(sizes, ["u", "v"], "rollup") == {"Ab": "complement", "Ad": "small"}


def test_a_chain_of_only_children_is_hidden_whole_or_not_at_all():
    sizes = {"Aaa": 6, "Baa": 2, "Caa": 30, "Cab": 30}
    assert hidden_of(sizes, ["u", "v", "w"], "rollup")["BAllAll"] == "small"
    hidden = hidden_of({"Aaa": 6, "Baa": 2}, ["u", "v", "w"], "rollup")
    assert [key for key, why in hidden.items() if why == "complement"] == [
        "AAllAll",
        "AaAll",
        "Aaa",
    ]


def test_a_variable_nested_in_another_does_not_undo_it():
    # Over the whole table, eight people are hidden. Within each district, only four are.
    sizes = {"Aa": 20, "Ab": 9, "Ac": 2, "Ad": 2, "Be": 20, "Bf": 8, "Bg": 2, "Bh": 2}
    hidden = hidden_of(sizes, ["u", "v"])
    assert [key for key, why in hidden.items() if why == "complement"] == ["vb", "vf"]


def test_one_stray_person_is_not_exposed_by_four_rows():
    # A + B - a - b is the one person in both B and c, though no two rows are close.
    sizes = {"Aa": 9, "Ab": 9, "Ba": 9, "Bb": 9, "Bc": 1, "Cc": 9, "Cd": 9, "Dc": 9, "Dd": 9}
    assert set(hidden_of(sizes, ["u", "v"]).values()) == {"complement"}


def test_a_wide_crosstab_is_as_safe_and_as_sparing():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({f"v{k}": random.integers(4, size=1500) for k in range(7)}).assign(nps=9)
    frame["copy"] = frame["v0"].mask(frame.index < 2, 3 - frame["v0"])
    frame.loc[10:11, "v1"] = 9
    result = frame.nps.crosstab([*frame.columns.drop("nps")], min_n=5, **QUICK)
    shown, hidden = told_by(result, segment_masks(frame, result))
    Audit(shown, 5, frame.index).check(hidden, every_group=False)
    assert set(result[result["hidden"] != ""].index.get_level_values(0)) == {"v1", "copy"}
    assert (result.loc["v1", "hidden"] != "").sum() == 2
