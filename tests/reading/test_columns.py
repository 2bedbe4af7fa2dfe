"""Which columns become numbers or dates, and which stay as written."""

import datetime as dt

import pytest

from nps_pandas import DateError, NPSWarning


@pytest.fixture
def column(read, cells):
    def column(texts, sep="\t", beside="9", **options):
        lines = [f"x{sep}other", *(f'"{text}"{sep}"{beside}"' for text in texts)]
        return cells(read("\n".join(lines), header=0, sep=sep, **options))["x"]

    return column


@pytest.mark.parametrize(
    "texts",
    [
        ["NA", "EU"],
        ["NA", "NA"],
        ["None", "null", "N/A", "nan"],
        ["007", "7", "12"],
        ["1", "2", "NA"],
        ["+4412", "+3312"],
        ["12E3", "7"],
        ["inf", "7"],
        ["1.1", "1.10"],
        ["1.2.10", "1.3.11"],
        ["2024.1.1", "2024.2.1"],
        ["2024-03", "2024-04"],
        ["March 2024", "Q1 2024"],
        ["1-2", "3-5"],
        ["True", "True"],
        ["12345678901234567", "12345678901234568"],
        ["08/11/2021", "09/11/2021"],
        ["25/11/2021", "11/26/2021"],
        ["2024-03-31", "9999-12-31"],
        ["2024-03-31", "soon"],
    ],
    ids=" ".join,
)
def test_text_stays_as_written(column, texts):
    assert column(texts) == texts


@pytest.mark.parametrize(
    ("texts", "options", "expected"),
    [
        (["1.5", "-2", "", "1e-05", "2.5E+01", ".5"], {}, [1.5, -2, None, 1e-5, 25, 0.5]),
        (["0.5", "NA", "#N/A"], {}, [0.5, None, None]),
        (["1,5", "1,250"], {}, [1.5, 1.25]),
        (["1.234,5", "1 234,5", "2.000"], {}, [1234.5, 1234.5, 2000]),
        (["1,234,567", "1,200", "12"], {}, [1234567, 1200, 12]),
        (["1.250"], {"sep": ","}, [1.25]),
        (["1,250"], {"sep": ";"}, [1.25]),
        (["1.250"], {"sep": ";", "beside": "0,5"}, [1250]),
        (["1,250"], {"sep": ",", "beside": "0.5"}, [1250]),
        (["1.250"], {"sep": ";", "decimal": "."}, [1.25]),
        (["1.250"], {"sep": ",", "decimal": ","}, [1250]),
        (["0.5", "1,5"], {}, [0.5, 1.5]),
        (["TRUE", "FALSE", ""], {}, [True, False, None]),
    ],
)
def test_numbers(column, texts, options, expected):
    assert column(texts, **options) == expected


def test_a_mark_that_fits_both_meanings_is_not_settled_silently(column):
    with pytest.warns(NPSWarning, match="'1.250'.*read as decimals.*decimal=','"):
        assert column(["1.250", "800"], sep=";") == [1.25, 800]
    with pytest.warns(NPSWarning, match="stay text"):
        assert column(["1,250", "800"]) == ["1,250", "800"]


def test_a_blank_does_not_turn_store_7_into_a_float(column):
    assert list(map(repr, column(["7", ""]))) == ["7", "None"]


def test_dates(column):
    november = [dt.datetime(2021, 11, 8), dt.datetime(2021, 11, 25), None]
    assert column(["08/11/2021", "25/11/2021", "N/A"]) == november
    assert column(["11/8/21", "11/25/21", ""]) == november
    assert column(["08/11/2021"], dayfirst=True) == november[:1]
    with pytest.warns(NPSWarning, match="do not fit dayfirst=True"):
        assert column(["11/25/2021"], dayfirst=True) == ["11/25/2021"]


def test_a_verb_asks_for_the_order_that_reading_left_open(read):
    frame = read("day,rating\n08/11/2021,9\n09/11/2021,3\n")
    with pytest.raises(DateError, match="dayfirst=True"):
        frame.nps.trend("day")
    assert frame.nps.trend("day", dayfirst=True)["n"].tolist() == [2]


@pytest.mark.parametrize(
    ("texts", "sep"),
    [
        (["1,2", "1,10", "2"], ","),
        (["1,2", "1,10", "2"], ";"),
        (["2", "1,3", "1,10", "99"], ","),
        (["0", "0,1", "0,10"], "|"),
        (["10,11", "2,10", "7"], "\t"),
    ],
)
def test_the_codes_of_several_choices_stay_text(read, texts, sep):
    content = f"uses{sep}nps\n" + "".join(f'"{text}"{sep}9\n' for text in texts)
    assert read(content)["uses"].tolist() == texts
    numbers = [float(text.replace(",", ".")) for text in texts]
    assert read(content, decimal=",")["uses"].tolist() == numbers


@pytest.mark.parametrize(
    ("texts", "sep", "as_text"),
    [
        (["2", "1,3"], ",", False),
        (["3,20", "1,10"], ",", False),
        (["0", "0,2", "1,77"], "\t", False),
        (["2", "1,1", "1,10"], ",", True),
        (["1,6", "1,60"], "|", True),
        (["1,5", "1,50"], ";", False),
    ],
)
def test_what_fits_both_choices_and_decimals_is_never_changed_in_silence(read, texts, sep, as_text):
    content = f"uses{sep}nps\n" + "".join(f'"{text}"{sep}9\n' for text in texts)
    numbers = [float(text.replace(",", ".")) for text in texts]
    with pytest.warns(NPSWarning, match="'uses' has values that may be decimals or lists"):
        assert read(content)["uses"].tolist() == (texts if as_text else numbers)
    assert read(content, decimal=".")["uses"].tolist() == texts
    assert read(content, decimal=",")["uses"].tolist() == numbers


@pytest.mark.parametrize("texts", [["0,8", "1,2", "2"], ["1,05", "1,10"], ["120,5", "3"]])
def test_decimal_commas_that_cannot_be_choices_are_quiet_between_commas(read, texts):
    frame = read("weight,nps\n" + "".join(f'"{text}",9\n' for text in texts))
    assert frame["weight"].tolist() == [float(text.replace(",", ".")) for text in texts]


def test_a_comma_in_qualtrics_parts_choices(read):
    ids = '"{""ImportId"":""a""}","{""ImportId"":""b""}"'
    assert read(f'Q1,Q2\nUses,Rating\n{ids}\n"1,2",9\n3,4\n')["Q1"].tolist() == ["1,2", "3"]


@pytest.mark.parametrize("texts", [["1,10", "2,25"], ["1,2", "1,5", "2"], ["0,5", "1,10"]])
def test_decimal_commas_that_resemble_choices(read, texts):
    frame = read("weight;nps\n" + "".join(f"{text};9\n" for text in texts))
    assert frame["weight"].tolist() == [float(text.replace(",", ".")) for text in texts]
