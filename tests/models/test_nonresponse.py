import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSError, NPSWarning, wrap

SENT = {"a": 400, "b": 100, "c": 10}


@pytest.fixture
def df():
    ratings = {
        "a": [10] * 60 + [8] * 20 + [3] * 20,
        "b": [3] * 40 + [10] * 10 + [None] * 25,
        "c": [None],
    }
    frame = pd.DataFrame([(s, r) for s in ratings for r in ratings[s]], columns=["store", "rating"])
    return frame.assign(sent=frame["store"].map(SENT), w=1 + (frame["rating"] == 3))


def test_the_formulas(df):
    result = df.groupby("store").nps.nonresponse(invited=SENT, gap=20, benchmark=10)
    plain = df.groupby("store").nps.interval()
    a, b = plain.loc["a"], plain.loc["b"]
    assert list(result) == [
        "nps",
        "n",
        "invited",
        "response_rate",
        "lower",
        "upper",
        "worst",
        "best",
        "tipping_gap",
    ]
    assert result.to_numpy() == pytest.approx(
        np.array(
            [
                [
                    40,
                    100,
                    400,
                    0.25,
                    a["lower"] - 15,
                    a["upper"] + 15,
                    -65,
                    85,
                    (a["lower"] - 10) / 0.75,
                ],
                [
                    -60,
                    50,
                    100,
                    0.5,
                    b["lower"] - 10,
                    b["upper"] + 10,
                    -80,
                    20,
                    (10 - b["upper"]) / 0.5,
                ],
                [np.nan, 0, 10, 0, np.nan, np.nan, -100, 100, np.nan],
            ]
        ),
        nan_ok=True,
    )
    tipping = result.loc["a", "tipping_gap"]
    tipped = df.nps.nonresponse(by="store", invited=SENT, gap=tipping)
    assert tipped.loc["a", "lower"] == pytest.approx(10)


def test_edges(df):
    a = df[df["store"] == "a"]
    assert a.nps.nonresponse(invited=400, benchmark=40)["tipping_gap"].item() == 0
    everyone = a.nps.nonresponse(invited=100, gap=50).iloc[0]
    assert everyone[["worst", "best", "tipping_gap"]].tolist() == [40, 40, np.inf]
    assert a.nps.nonresponse(invited=400, gap=200)[["lower", "upper"]].iloc[0].tolist() == [
        -100,
        100,
    ]
    points = a.nps.nonresponse(invited=400, gap=20, benchmark=10).iloc[0, 4:]
    share = a.nps.nonresponse(invited=400, gap=0.2, benchmark=0.1, units="proportion").iloc[0, 4:]
    assert share.tolist() == pytest.approx((points / 100).tolist())


def test_forms_of_invited(df):
    expected = df.nps.nonresponse(by="store", invited=SENT)
    for invited in ("sent", df["sent"], df["sent"].to_numpy(), pd.Series(SENT)):
        pd.testing.assert_frame_equal(df.nps.nonresponse(by="store", invited=invited), expected)
    engine = wrap(pytest.importorskip("pyarrow").table(df))
    for invited in ("sent", SENT, pd.Series(SENT)):
        found = engine.nonresponse(by="store", invited=invited)
        pd.testing.assert_frame_equal(found, expected, check_index_type=False)
    assert df.nps.nonresponse(by="store")["invited"].tolist() == [100, 75, 1]


def test_a_column_beside_counts_is_added_up():
    df = pd.DataFrame({"d": [1, 1], "s": [2, 2], "p": [3, 3], "sent": [20, 20]})
    for verbs in (df.nps, wrap(pytest.importorskip("pyarrow").table(df))):
        assert verbs.nonresponse(counts=list("dsp"), invited="sent")["invited"].item() == 40


def test_weights_move_the_score_but_not_its_limits(df):
    row = df.nps.nonresponse(by="store", invited=SENT, weights="w").loc["a"]
    assert row[["nps", "worst", "best"]].tolist() == pytest.approx([100 * 20 / 120, -65, 85])


def test_respondents_are_counted_once():
    df = pd.DataFrame({"who": list("aaabbcd"), "rating": [10, 10, 10, 3, None, None, None]})
    row = df.nps.nonresponse("rating", respondent="who").iloc[0]
    assert row[["n", "respondents", "invited", "worst", "best"]].tolist() == [4, 2, 4, -50, 50]


def test_min_n_hides_all_that_comes_from_the_answers(df):
    row = df.nps.nonresponse(by="store", invited=SENT, min_n=60).loc["b"]
    assert row.dropna().to_dict() == {"n": 50, "invited": 100, "response_rate": 0.5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"invited": 149}, "more answers than invitations: 150 answers against 149"),
        ({"invited": SENT | {"b": 49}, "by": "store"}, "invitations for 'b'"),
        ({"invited": {"a": 400}, "by": "store"}, "no number for 'b', 'c'"),
        ({"invited": SENT}, "no segments"),
        ({"invited": "sent"}, "differs between the rows, from 10 to 400"),
        ({"invited": "store"}, "must hold the number of people invited"),
        ({"invited": 0.2}, "whole number"),
        ({"invited": np.nan}, "whole number"),
        ({"gap": -5}, "from 0 to 200"),
        ({"benchmark": 150}, "from -100 to 100"),
    ],
)
def test_bad_input(df, options, message):
    with pytest.raises(NPSError, match=message):
        df.nps.nonresponse("rating", **options)


def test_doubtful_input_warns(df):
    with pytest.warns(NPSWarning, match="taken as 100%"):
        df.dropna().nps.nonresponse()
    with pytest.warns(NPSWarning, match="in each segment"):
        assert df.nps.nonresponse(by="store", invited=500)["invited"].tolist() == [500] * 3
    with pytest.warns(NPSWarning, match="If you mean 30 points"):
        df.nps.nonresponse(gap=0.3)
