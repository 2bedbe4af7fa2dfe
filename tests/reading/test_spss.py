import datetime as dt
import re
import struct

import pandas as pd
import pyreadstat
import pytest

from nps_pandas import NPSWarning, ReadError
from nps_pandas.reading import _source

LOW, HIGH = "Pas du tout", "Tout à fait"
SHIFTED = {code: str(code - 1) for code in range(1, 12)}


@pytest.fixture
def sav(tmp_path):
    def sav(columns, **metadata):
        pyreadstat.write_sav(pd.DataFrame(columns), str(tmp_path / "survey.sav"), **metadata)
        return (tmp_path / "survey.sav").read_bytes()

    return sav


PLAIN = {code: str(code) for code in range(1, 11)}
LEAST, MOST = "Not at all likely", "Extremely likely"
BANDS = dict(enumerate(["Detractor"] * 7 + ["Passive"] * 2 + ["Promoter"] * 2))


def between(filler, low=0, high=10):
    return dict.fromkeys(range(low, high), filler) | {low: LEAST, high: MOST}


CASES = {
    "dots between": (between(".."), [0, 5, 9, 10], [0, 5, 9, 10]),
    "dashes between 1 and 10": (between("-", 1), [1, 5, 10], [1, 5, 10]),
    "dots of all lengths": (between("") | {n: "." * n for n in range(1, 10)}, [1, 9], [1, 9]),
    "a word between": (between("no label") | {5: "Neutral"}, [0, 5, 9], [0, 5, 9]),
    "signs that are names": ({1: "-", 2: "+", 3: "++"}, [1, 3], ["-", "++"]),
    "bands": (BANDS, [0, 6, 9, 10], ["Detractor", "Detractor", "Promoter", "Promoter"]),
    "one name twice": (
        {1: "Mill", 2: "Mill ", 3: "Quay"},
        [1, 2, 3],
        ["Mill #1", "Mill #2", "Quay"],
    ),
    "and one of them unused": ({1: "Mill", 2: "Mill"}, [1], ["Mill"]),
    "and on text codes": ({"a": "Mill", "b": "Mill"}, ["b", "a"], ["Mill #b", "Mill #a"]),
    "0 coded 11": (PLAIN | {11: "0"}, [11, 1, 10], [0, 1, 10]),
    "0 coded 11, with words": (PLAIN | {10: f"10 {HIGH}", 11: f"0 {LOW}"}, [11, 10], [0, 10]),
    "0 coded 11, in words": (PLAIN | {10: MOST, 11: LEAST}, [11, 1, 10], [0, 1, 10]),
    "0 coded 11, only the ends": ({10: MOST, 11: LEAST}, [11, 7, 10], [0, 7, 10]),
    "0 coded 11, only that": ({11: f"0 - {LEAST}"}, [11, 7, 10], [0, 7, 10]),
    "0 coded 11, and 0 for none": (PLAIN | {0: "Skipped", 11: "0 No"}, [0, 11], ["Skipped", "0"]),
    "11 for not sure": (PLAIN | {11: "Nicht sicher"}, [11, 10], [11, 10]),
    "9 for no answer": ({1: "Very satisfied", 9: "No answer"}, [1, 3, 9], [1, 3, 9]),
    "11 for no answer": (PLAIN | {11: "Not answered"}, [11, 10], [11, 10]),
    "1-11 labelled 0-10": (SHIFTED, [1, 7, 8, 11], [0, 6, 7, 10]),
    "with worded ends": (SHIFTED | {1: LOW, 11: HIGH}, [1, 7, 11], [0, 6, 10]),
    "with numbered ends": (SHIFTED | {1: f"0 - {LOW}", 11: f"{HIGH} (10)"}, [1, 7, 11], [0, 6, 10]),
    "with one worded end": (SHIFTED | {11: HIGH}, [1, 7, 11], ["0", "6", HIGH]),
    "reversed": ({code: str(11 - code) for code in range(1, 12)}, [1, 2, 11], [10, 9, 0]),
    "in no order": ({4: "0", 9: "7", 1: "10", 2: "9"}, [4, 9, 1], [0, 7, 10]),
    "only the ends": ({0: LOW, 10: HIGH}, [0, 7, 10], [0, 7, 10]),
    "only the ends answered": ({0: LOW, 10: HIGH}, [0, 10], [0, 10]),
    "ends and middle": ({0: LOW, 5: "Neutral", 10: HIGH}, [5, 7, 10], [5, 7, 10]),
    "ends numbered apart": ({1: f"0 {LOW}", 11: f"10 {HIGH}"}, [1, 8, 11], [0, 7, 10]),
    "one end numbered apart": ({1: f"0 {LOW}", 11: HIGH}, [1, 8], [0, 7]),
    "four anchors": ({1: "0 No", 4: "3 Hardly", 8: "7 Maybe", 11: "10 Yes"}, [4, 7], [3, 6]),
    "stores 0 to 10": ({code: f"Store {code}" for code in range(11)}, [0], ["Store 0"]),
    "ends of five": ({1: LOW, 5: HIGH}, [1, 3, 5], [1, 3, 5]),
    "a code for no answer": ({0: LOW, 10: HIGH, 11: "Blank", 99: "?"}, [7, 11, 99], [7, 11, 99]),
    "and in a shifted scale": (SHIFTED | {12: "Blank"}, [11, 12], [10, 12]),
    "0 for no answer": (
        {0: "Keine Angabe"} | {code: str(code) for code in range(1, 11)},
        [0, 9],
        ["Keine Angabe", "9"],
    ),
    "0 for no answer, with ends": ({0: "None", 1: LOW, 10: HIGH}, [0, 1, 7], ["None", "1", "7"]),
    "a stray 0 in a shifted scale": (SHIFTED, [0, 1], ["unlabelled_0", "0"]),
    "segments": ({1: "NA", 2: "None", 3: "007"}, [3, 1, 2, 4], ["007", "NA", "None", "4"]),
    "numbered segments": (
        {1: "Store 1", 2: "Store 2", 3: "Store 3"},
        [1, 3],
        ["Store 1", "Store 3"],
    ),
    "segments far apart": ({1: "North", 10: "South"}, [1, 10], ["North", "South"]),
    "segments with high codes": ({101: "North"}, [101, 102], ["North", "102"]),
    "groups": ({1: "Detractor", 2: "Passive", 3: "Promoter"}, [3, 1], ["Promoter", "Detractor"]),
    "text codes": ({"n": "North"}, ["n", "007", ""], ["North", "007", None]),
}


@pytest.mark.parametrize(("labels", "codes", "expected"), CASES.values(), ids=list(CASES))
def test_value_labels(read, cells, sav, labels, codes, expected):
    assert cells(read(sav({"x": codes}, variable_value_labels={"x": labels})))["x"] == expected


def test_ends_at_1_and_11_are_read_by_code_and_never_silently(read, sav):
    labels = {"x": {1: LOW, 11: HIGH}}
    assert read(sav({"x": [7, 11]}, variable_value_labels=labels))["x"].tolist() == [7, 11]
    with pytest.warns(NPSWarning, match="scale='1-11'"):
        assert read(sav({"x": [7, 10]}, variable_value_labels=labels))["x"].tolist() == [7, 10]


def test_labels_at_odds_with_the_codes(read, sav):
    data = sav({"x": [1, 7]}, variable_value_labels={"x": {1: "0 No", 10: "10 Yes"}})
    with pytest.warns(NPSWarning, match="numbers are not its codes"):
        assert read(data)["x"].tolist() == ["0 No", "7"]


def test_user_missing_codes_are_missing(read, cells, sav):
    data = sav(
        {"x": [1, 11, 0, 98, None], "town": ["a", "zz", "b", "a", "a"]},
        variable_value_labels={"x": SHIFTED | {0: "Skipped", 98: "Refused"}},
        missing_ranges={"x": [0, {"lo": 90, "hi": 99}], "town": ["zz"]},
    )
    assert cells(read(data)) == {"x": [0, 10, None, None, None], "town": ["a", None, "b", "a", "a"]}


def test_variable_labels_find_the_rating_column(read, sav):
    question = "How likely are you to recommend us?"
    data = sav(
        {"Q14": [9, 9, 9], "Q15_NPS_GROUP": [3, 3, 1], "Q15": [10, 9, 2]},
        column_labels=["How clean was it?", f"{question} - Group", question],
        variable_value_labels={"Q15_NPS_GROUP": {1: "Detractor", 2: "Passive", 3: "Promoter"}},
    )
    frame = read(data)
    assert frame.attrs["questions"]["Q15"] == question
    assert frame.nps.interval().attrs["column"] == "Q15"


def test_dates(read, cells, sav):
    data = sav({"day": [dt.date(2024, 3, 31), None], "typed": ["31/03/2024", ""], "x": [9, 9]})
    frame = read(data)
    assert cells(frame)["day"] == cells(frame)["typed"] == [dt.datetime(2024, 3, 31), None]
    assert frame["day"].dtype.kind == "M"


@pytest.mark.parametrize("kept", [0.02, 0.5, 0.9])
@pytest.mark.parametrize("packing", [{}, {"row_compress": True}, {"compress": True}])
def test_a_file_cut_short(read, sav, kept, packing):
    data = sav({"x": [row % 11 for row in range(2000)]}, **packing)
    with pytest.raises(ReadError, match="cut short"):
        read(data[: int(len(data) * kept)])


def test_too_many_cells(read, sav, monkeypatch):
    monkeypatch.setattr(_source, "MAX_CELLS", 3)
    with pytest.raises(ReadError, match="2 rows of 2 columns"):
        read(sav({"x": [1, 2], "y": [1, 2]}))


@pytest.mark.parametrize(
    ("least", "most"),
    [
        (LEAST, MOST),
        ("Very unlikely", "Very likely"),
        ("Definitely wouldn't", "Definitely would"),
        ("Pas du tout probable", "Très probable"),
        ("Äußerst unwahrscheinlich", "Äußerst wahrscheinlich"),
        ("Nada probable", "Muy probable"),
        ("全く勧めない", "強く勧める"),
    ],
)
@pytest.mark.parametrize("inner", [{}, {n: str(n) for n in range(1, 10)}, between("..")])
def test_the_words_at_the_ends_give_the_direction(read, sav, least, most, inner):
    def file(first, last):
        return sav({"x": [0, 1, 3, 10]}, variable_value_labels={"x": inner | {0: first, 10: last}})

    assert read(file(least, most))["x"].tolist() == [0, 1, 3, 10]
    with pytest.warns(NPSWarning, match="read in reverse"):
        assert read(file(most, least))["x"].tolist() == [10, 9, 7, 0]


def test_the_advice_on_reversed_ends_at_1_and_11(read, sav):
    data = sav({"rating": [2, 2, 3, 11]}, variable_value_labels={"rating": {1: MOST, 11: LEAST}})
    with pytest.warns(NPSWarning) as caught:
        frame = read(data)
    scale = re.search(r"scale='(.*)'", str(caught[-1].message))[1]
    assert frame.nps.score(scale=scale) == 25  # of 9, 9, 8 and 0


@pytest.mark.parametrize("packing", [{}, {"compress": True}])
def test_the_advice_on_a_declared_weight_gives_the_weighted_score(read, sav, packing):
    columns = {"says": ["x" * 300, "", ""], "rating": [10, 8, 0], "final_weight": [6, 3, 1]}
    data = bytearray(
        sav(
            columns | {"age": [20, 30, 40]},
            column_labels=["Why?", "Would you recommend us?", None, None],
            missing_ranges={"rating": [99, {"lo": 20, "hi": 30}]},
            **packing,
        )
    )
    assert "weights" not in read(bytes(data)).attrs
    (records,) = struct.unpack_from("<i", data, 68)
    struct.pack_into("<i", data, 76, records - 1)  # the last variable but one
    with pytest.warns(NPSWarning, match="declares 'final_weight'") as caught:
        frame = read(bytes(data))
    name = re.search(r"weights='(\w+)'", str(caught[0].message))[1]
    assert frame.attrs["weights"] == name
    assert frame.nps.score(weights=name) == pytest.approx(50)


@pytest.mark.parametrize("style", ["MOYR8", "MOYR6", "QYR8", "WKYR10", "JDATE5", "DATETIME23.2"])
def test_months_quarters_and_weeks_are_dates(read, cells, sav, style):
    day = dt.datetime(2024, 4, 1)
    seconds = (day - dt.datetime(1582, 10, 14)).total_seconds()
    data = sav({"wave": [seconds, None], "x": [9, 9]}, variable_format={"wave": style})
    assert cells(read(data))["wave"] == [day, None]


def test_the_advice_on_an_encoding_reads_the_text(read, sav):
    data = sav({"town": ["Genxve"], "x": [9]}).replace(b"Genxve", "Genève".encode("cp1252"))
    with pytest.raises(ReadError, match="encoding") as caught:
        read(data)
    encoding = re.search(r"encoding='(\w+)'", str(caught.value))[1]
    assert read(data, encoding=encoding)["town"].tolist() == ["Genève"]
