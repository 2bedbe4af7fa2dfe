"""Titles, header rows and footers."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nps_pandas import NPSWarning, ReadError

QUESTION = "How likely are you to recommend us?"
QUALTRICS = [
    ["StartDate", "Status", "Q15_NPS_GROUP", "Q15"],
    ["Start Date", "Response Type", f"{QUESTION} - Group", QUESTION],
    [f'{{"ImportId":"{name}"}}' for name in ("startDate", "status", "QID1_NPS_GROUP", "QID1")],
    ["2024-03-01 10:00:00", "IP Address", "Promoter", "10"],
    ["2024-03-02 10:00:00", "IP Address", "Passive", "7"],
]
SURVEYMONKEY = [
    ["Respondent ID", "Start Date", "Which do you use?", "", QUESTION, "Why?"],
    ["", "", "Web", "App", "Response", "Open-Ended Response"],
    ["11", "2024-03-01", "Web", "", "Absolutely", "Quick"],
    ["12", "2024-03-02", "Web", "App", "7", ""],
    ["13", "2024-03-02", "", "App", "3", ""],
]
TABLE = "id,company,rating\n1,Acme,10\n2,Total,3\n3,Acme,7\n4,Hooli,9\n"


def text_of(rows, sep=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=sep).writerows(rows)
    return stream.getvalue()


@pytest.mark.parametrize("title", [[], [["Spring survey"], []]])
@pytest.mark.parametrize("kept", [[0, 1, 2, 3, 4], [0, 1, 3, 4]], ids=["three", "two"])
@pytest.mark.parametrize("first", [0, 2, 3])
def test_qualtrics(read, title, kept, first):
    frame = read(text_of(title + [QUALTRICS[row][first:] for row in kept]))
    assert frame["Q15"].tolist() == [10, 7]
    assert frame.attrs["questions"]["Q15"] == QUESTION


def test_question_text_finds_the_rating_column(read):
    result = read(text_of(QUALTRICS)).nps.interval()
    assert (result.attrs["column"], result["nps"].item()) == ("Q15", 50)


def test_qualtrics_without_respondents(read):
    with pytest.raises(ReadError, match="no rows of answers"):
        read(text_of(QUALTRICS[:3]))


def test_joined_exports_lose_only_their_headers(read):
    with pytest.warns(NPSWarning, match="header comes again.*row 6"):
        assert read(text_of(QUALTRICS * 2))["Q15"].tolist() == [10, 7, 10, 7]
    with pytest.warns(NPSWarning, match="header comes again"):
        assert read(TABLE * 2)["rating"].sum() == 58


@pytest.mark.parametrize("title", [[], [["Spring survey"], []]])
@pytest.mark.parametrize("header", ["infer", "named"])
def test_surveymonkey(read, cells, title, header):
    header = header if header == "infer" else [len(title), len(title) + 1]
    frame = read(text_of(title + SURVEYMONKEY), header=header).drop(columns="Start Date")
    assert cells(frame) == {
        "Respondent ID": [11, 12, 13],
        "Which do you use? - Web": ["Web", "Web", None],
        "Which do you use? - App": [None, "App", "App"],
        QUESTION: ["Absolutely", "7", "3"],
        "Why?": ["Quick", None, None],
    }
    assert frame.attrs["questions"][QUESTION] == QUESTION


@pytest.mark.parametrize("columns", [[4], [2, 3, 4], [0, 1, 2, 3]])
def test_surveymonkey_cut_down(read, columns):
    assert len(read(text_of([[row[column] for column in columns] for row in SURVEYMONKEY]))) == 3


@pytest.mark.parametrize(
    "above",
    [
        "Spring survey\n",
        "Spring survey,,\n,,\n",
        ",Spring survey,\n",
        "# Exported: 2024-03-31\n# Source: panel\n",
        "Spring survey\nExported,2024-03-31\nResponses,4\n\n",
        "Responses,4\nFilter,none\n",
        "Who,,\n",
    ],
)
def test_what_is_above_the_header_is_passed_over(read, cells, above):
    assert cells(read(above + TABLE)) == cells(read(TABLE))
    assert list(read(above + TABLE)) == ["id", "company", "rating"]


@pytest.mark.parametrize("above", ["Who,,What\n", "Report,Spring survey,2024-03-31\n\n"])
def test_a_title_that_could_be_a_header_goes_with_a_warning(read, cells, above):
    with pytest.warns(NPSWarning, match="'id', 'company', 'rating'.*taken as the header"):
        assert cells(read(above + TABLE)) == cells(read(TABLE))


def test_a_title_as_wide_as_the_table(read, cells):
    expected = {"company": ["a", "b"], "rating": [9, 7]}
    assert cells(read("Exported:,2024-03-31\n\ncompany,rating\na,9\nb,7\n")) == expected
    with pytest.warns(NPSWarning, match="Row 3.*taken as the header"):
        assert cells(read("Spring survey\n\nrating\n9\n7\n")) == {"rating": [9, 7]}


@pytest.mark.parametrize(
    "content",
    [
        "company,rating\nAcme,Absolutely\nHooli,7\nGlobex,8\n",
        ",rating\nAcme,Absolutely\nHooli,7\nGlobex,8\n",
        ",company,rating\nr1,Acme,Promoter\nr2,Hooli,Passive\nr3,Globex,Passive\n",
        "company,rating\n\nAcme,Absolutely\nHooli,7\nGlobex,8\n",
        "type,rating\nResponse,\nComment,7\nQuery,8\n",
        "Q1,Q2\nWhy do you want to know this?,9\nFine,7\nGood,8\n",
        "Start Date,End Date,rating\n,,9\n2024-01-01,2024-01-02,7\n2024-01-01,2024-01-02,8\n",
        "Status,rating\nResponse Type,9\nDone,7\nDone,8\n",
        "company,rating\n-,-\nHooli,7\nGlobex,8\n",
        "company,2023,2024\nAcme,9,9\nHooli,7,7\nGlobex,8,8\n",
        "id,1,2\n1,9,9\n2,7,7\n3,8,8\n",
    ],
)
def test_an_odd_first_respondent_is_kept(read, content):
    assert len(read(content)) == 3


RATINGS = st.one_of(
    st.integers(0, 10).map(str), st.sampled_from(["", "N/A", "Absolutely", "Promoter", "-"])
)
COLUMNS = {
    "rating": RATINGS,
    "How likely are you to recommend us?": RATINGS,
    "Start Date": st.sampled_from(["", "2024-03-01", "2024-03-15 10:00"]),
    "Respondent ID": st.sampled_from(["", "17", "18", "unknown"]),
    "company": st.sampled_from(["", "Acme", "NA", "007", "Start Date", "A; B", "Acme, Inc"]),
    "Q2": st.sampled_from(["", "Why?", "No", 'A "b"', "One\ntwo", "Please, no | more", "Response"]),
}


@st.composite
def tables(draw):
    """A header and its respondents. Each has a key, so that a lost one shows."""
    names = draw(st.lists(st.sampled_from(sorted(COLUMNS)), min_size=1, max_size=4, unique=True))
    rows = draw(st.lists(st.tuples(*(COLUMNS[name] for name in names)), min_size=1, max_size=6))
    place = draw(st.integers(0, len(names)))
    prefix = draw(st.sampled_from(["R_", "1"]))
    keys = ["key", *(f"{prefix}{number}" for number in range(len(rows)))]
    table = zip(keys, [names, *rows], strict=True)
    return [[*row[:place], key, *row[place:]] for key, row in table], keys[1:]


@settings(max_examples=200)
@given(tables(), st.sampled_from(",;\t"))
def test_an_ordinary_file_keeps_every_respondent(read, table, sep):
    rows, keys = table
    frame = read(text_of(rows, sep))
    assert (list(frame), frame["key"].astype(str).tolist()) == (rows[0], keys)


@settings(max_examples=200)
@given(
    tables(),
    st.sampled_from(",;\t"),
    st.lists(st.sampled_from(["", "Spring survey", "Exported: 2024-03-31"]), max_size=3),
    st.booleans(),
    st.booleans(),
)
def test_titles_and_qualtrics_rows_never_become_respondents(read, table, sep, titles, pad, export):
    (names, *rows), keys = table
    above = [[title] + [""] * (len(names) - 1) * pad for title in titles]
    extra = [[f"About {name}" for name in names], ['{"ImportId":"x"}'] * len(names)] * export
    frame = read(text_of([*above, names, *extra, *rows], sep))
    assert (list(frame), frame["key"].astype(str).tolist()) == (names, keys)


@pytest.mark.parametrize(
    "content",
    [
        "9\n7\n10\n",
        "Acme,9\nHooli,7\n",
        "Acme,\nHooli,7\nAcme,8\n",
        "2024-03-01,Absolutely\n2024-03-02,7\n",
        "Promoter\nPassive\nPromoter\n",
    ],
)
def test_a_file_without_a_header_is_not_given_one(read, content):
    with pytest.raises(ReadError, match=r"looks like answers.*header=None.*header=0"):
        read(content)
    frame = read(content, header=None)
    assert (len(frame), frame.columns[0]) == (content.count("\n"), "column_1")


def test_an_unclear_header_is_asked_for(read):
    content = "Spring survey,,\n\ncompany,2023,2024\nAcme,9,8\n"
    with pytest.raises(ReadError, match=r"names few of the 3 columns.*header="):
        read(content)
    assert list(read(content, header=2)) == ["company", "2023", "2024"]
    with pytest.raises(ReadError, match="blank or past the end"):
        read(content, header=1)


def test_header_overrides_the_guess(read):
    assert len(read(text_of(QUALTRICS), header=0)) == 4


def test_names_are_distinct_and_on_one_line(read):
    frame = read('q,q,q.1,,"two\r\nlines",empty\n1,2,3,4,5,\n')
    assert list(frame) == ["q", "q.2", "q.1", "Unnamed: 3", "two lines", "empty"]
    assert frame.iloc[0, :5].tolist() == [1, 2, 3, 4, 5]


def test_a_row_of_units_goes_with_a_warning(read):
    with pytest.warns(NPSWarning, match="Row 2.*header=0"):
        assert len(read(TABLE.replace("\n", "\n,,(0-10)\n", 1))) == 4


@pytest.mark.parametrize(
    "footer",
    [
        "Total,,29\n",
        ",Average,7\n",
        ",,29\n",
        "Total,,29\nMean,,7.25\n",
        "\nNPS,,25\n",
        "合計,,4\n",
        "\nExported on 2024-03-31,,\n",
        "Source: our panel",
        "Promoters,,2\nPassives,,1\nDetractors,,1\nNPS,,25\n",
        "\nHappy,,2\nUnhappy,,1\nTotal,,3\n",
    ],
)
def test_a_footer_goes_with_a_warning(read, cells, footer):
    with pytest.warns(NPSWarning, match="Left out as totals or notes.*row [67]"):
        assert cells(read(TABLE + footer)) == cells(read(TABLE))


@pytest.mark.parametrize("last", ["Total,9", "Average,3", "Count,3", "Mean,3.1", "Mean,"])
def test_totals_that_could_pass_for_an_answer(read, last):
    with pytest.warns(NPSWarning):
        frame = read(f"company,rating\na,2\nb,3\nc,4\n{last}\n")
    assert len(frame) == 3 + (last == "Mean,")


def test_subtotals(read):
    content = "store,rating\na,3\na,5\na Average,4\nb,9\nb Average,9\nGrand Total,17\n"
    with pytest.warns(NPSWarning, match="Left out.*row 4.*row 6.*row 7"):
        assert read(content)["rating"].tolist() == [3, 5, 9]


@pytest.mark.parametrize("label", ["All", "Yhteensä"])
@pytest.mark.parametrize("place", [1, 3])
def test_totals_of_counts(read, place, label):
    lines = ["store,detractors,passives,promoters", "a,1,2,3", "b,4,5,6"]
    lines.insert(place, f"{label},5,7,9")
    with pytest.warns(NPSWarning, match="Left out as totals"):
        assert read("\n".join(lines))["store"].tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "content",
    [
        "company,rating\nTotal,3\nDior,3\nDior,3\nTotal,9\n",
        "company,rating\na,3\nb,3\nc,4\n,9\n",
        "company,rating\nColgate,3\nColgate,3\nColgate Total,3\nCrest,9\n",
        "group,people\nUnsure,3\nDetractors,3\nPassives,4\nPromoters,10\n",
        "rating,company\n3,a\n3,b\n4,c\nNot at all likely,\n",
        "company,rating\na,3\nb,3\nc,4\nBank of the West,\n",
        "service,rating\nGood,3\nAverage,3\nPoor,3\nAverage,3\n",
    ],
)
def test_an_odd_last_respondent_is_kept(read, content):
    assert len(read(content)) == 4


@pytest.mark.parametrize(
    "content",
    ["company,rating\nDior,3\nDior,4\nTotal,9\n", "rating,service\n3,Good\n5,Poor\n4,Average\n"],
)
def test_a_word_for_totals_alone_drops_nobody(read, content):
    with pytest.warns(NPSWarning, match="last row is kept"):
        assert len(read(content)) == 3


def test_an_average_without_a_label_is_not_kept_silently(read):
    with pytest.warns(NPSWarning, match="last row is kept"):
        assert len(read("id,rating\n1,6\n2,7\n3,8\n,7\n")) == 4
