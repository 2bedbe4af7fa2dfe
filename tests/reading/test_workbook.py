import datetime as dt
import io
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from nps_pandas import NPSWarning, ReadError
from nps_pandas.reading import _source

DATA = [["store", "weight", "rating"], ["007", 1.125, 10], ["NA", 2.375, None], [12, 1, 3]]
EXPECTED = {"store": ["007", "NA", "12"], "weight": [1.125, 2.375, 1], "rating": [10, None, 3]}
NOTES = [["Exported by", "Panel team"], ["Version", 2], ["Scope", "All stores"]]


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def xlsx(**sheets):
    return saved(book_of(**sheets))


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for place, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(place, column, value)
    return saved(book)


both = pytest.mark.parametrize("write", [xlsx, xls])


@both
def test_the_sheet_with_the_answers_is_found(read, cells, write):
    shifted = [["Spring survey"], [], *([None, *row] for row in DATA)]
    frame = read(write(Empty=[], Notes=NOTES, Answers=shifted))
    assert (cells(frame), frame.attrs["sheet"]) == (EXPECTED, "Answers")


@both
def test_several_plausible_sheets_are_listed(read, cells, write):
    words = [["who", "group"], ["a", "Promoter"], ["b", "Detractor"]]
    data = write(Notes=NOTES, Spring=words, Autumn=DATA)
    with pytest.raises(ReadError, match=r"answers: 'Spring', 'Autumn'\. .*sheet='Spring'"):
        read(data)
    for sheet in ("Autumn", 2, "2"):
        assert cells(read(data, sheet=sheet)) == EXPECTED
    for sheet in ("Winter", 3):
        with pytest.raises(ReadError, match="not among its sheets: 'Notes', 'Spring', 'Autumn'"):
            read(data, sheet=sheet)


@both
def test_bad_workbooks(read, write):
    data = write(Answers=DATA)
    with pytest.raises(ReadError, match="cut short"):
        read(data[: len(data) // 2])
    with pytest.raises(ReadError, match="empty"):
        read(write(Answers=[]))
    with pytest.raises(ReadError, match=r"Sheet 'Answers'.*no rows of answers"):
        read(write(Answers=DATA[:1]))
    with pytest.raises(ReadError, match="sep= does not apply"):
        read(data, sep=";")


def test_a_zipped_workbook(read, cells):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("export.xlsx", xlsx(Answers=DATA))
    assert cells(read(stream.getvalue())) == EXPECTED


def test_typed_and_written_values_in_one_column(read, cells):
    day = dt.datetime(2024, 3, 31, 9, 30)
    rows = [["day", "weight", "rating"], [day, 1.125, 9], ["1 Apr 2024", "0,5", "7"]]
    assert cells(read(xlsx(Answers=rows))) == {
        "day": [day, dt.datetime(2024, 4, 1)],
        "weight": [1.125, 0.5],
        "rating": [9, 7],
    }


def test_errors_and_formulas_without_a_result_do_not_pass_for_blanks(read):
    rows = [["who", "rating"], ["a", 9], ["b", "#REF!"], ["c", "=B2-1"], ["d", 7]]
    assert read(xlsx(Answers=rows))["rating"].tolist() == ["9", "#REF!", "=B2-1", "7"]


def test_formulas_are_read_by_their_results(read, cells):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["who", "a", "b", "c"])
        sheet.write_column("B1", ["rating", 9])
        sheet.write_formula("B3", "=B2-1", value=8)
        sheet.write_formula("B4", "=1/0", value="#DIV/0!")
    assert cells(read(stream.getvalue()))["rating"] == ["9", "8", "#DIV/0!"]


def test_a_totals_row_of_formulas(read, cells):
    with pytest.warns(NPSWarning, match="Left out as totals.*row 5"):
        frame = read(xlsx(Answers=[*DATA, ["Total", "=SUM(B2:B4)", "=SUM(C2:C4)"]]))
    assert cells(frame) == EXPECTED


def test_a_merged_name_belongs_to_each_of_its_rows(read):
    book = book_of(Answers=[["store", "rating"], ["North", 9], [None, 3], ["South", 7]])
    book["Answers"].merge_cells("A2:A3")
    assert read(saved(book))["store"].tolist() == ["North", "North", "South"]


def test_a_far_cell_is_refused_unless_it_has_only_a_format(read, cells):
    book = book_of(Answers=DATA)
    book["Answers"]["XFD1048576"].number_format = "0.0"
    assert cells(read(saved(book))) == EXPECTED
    book["Answers"]["XFD1048576"] = "x"
    with pytest.raises(ReadError, match="row 1,048,576 and column XFD"):
        read(saved(book))


def rewritten(data, change, part="xl/worksheets/sheet1.xml"):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if name == part else old.read(name))
    return stream.getvalue()


# The same sheet, as other programs write it.
DIALECTS = {
    "plain": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "position last": lambda xml: re.sub(r'<(c|row) (r="\w+")([^>/]*)', r"<\1\3 \2", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "indented": lambda xml: re.sub(r"<(?=[cfv][ >]|row|/c>)", "\n  <", xml),
    "false dimension": lambda xml: re.sub(r'dimension ref="[^"]*"', 'dimension ref="A1:B2"', xml),
}
NO_POSITIONS = {"no positions": lambda xml: re.sub(r' r="\w+"', "", xml)}


@pytest.mark.parametrize("dialect", DIALECTS | NO_POSITIONS)
def test_errors_formulas_and_hidden_rows_in_every_dialect(read, dialect):
    rows = [["who", "rating"], ["a", 9], ["b", "#REF!"], ["c", "=B2-1"], ["d", 0], ["e", 7]]
    book = book_of(Answers=rows)
    book["Answers"].row_dimensions[5].hidden = True
    data = rewritten(saved(book), (DIALECTS | NO_POSITIONS)[dialect])
    assert read(data, drop="hidden")["rating"].tolist() == ["9", "#REF!", "=B2-1", "7"]


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("stray", ["XFD1048576", "AU1048576", "XFD3000"])
def test_a_stray_cell_is_refused_in_every_dialect(read, dialect, stray):
    book = book_of(Answers=DATA)
    book["Answers"][stray] = 1
    with pytest.raises(ReadError, match=f"column {stray.rstrip('0123456789')},.*stray cells"):
        read(rewritten(saved(book), DIALECTS[dialect]))


@pytest.mark.parametrize("sheets", [1, 10])
def test_stray_cells_in_xls(read, sheets):
    book = xlwt.Workbook()
    for number in range(sheets):
        book.add_sheet(str(number)).write(65535, 255, 1)
    with pytest.raises(ReadError, match="row 65,536 and column IV"):
        read(saved(book))


def test_a_shared_text_counts_for_every_cell_that_has_it(read, monkeypatch):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.add_worksheet("Once").write_column("A1", ["says", "x" * 30_000, *["ok"] * 50])
        book.add_worksheet("Often").write_column("A1", ["says", *["x" * 30_000] * 50])
    monkeypatch.setattr(_source, "MAX_BYTES", 1_000_000)
    assert len(read(stream.getvalue(), sheet="Once")) == 51
    with pytest.raises(ReadError, match="Unpacked, it is larger"):
        read(stream.getvalue(), sheet="Often")


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(read, state):
    words = [["store", "answer"], ["a", "Likely"], ["b", "Unlikely"]]
    book = book_of(Lists=[["rating"], *([n] for n in range(11))], Answers=words)
    book["Lists"].sheet_state, book.active = state, 1
    assert read(saved(book)).attrs["sheet"] == "Answers"
    for sheet in ("Lists", 0):
        assert len(read(saved(book), sheet=sheet)) == 11
    with pytest.raises(ReadError, match=r"its sheets: 'Answers'\."):
        read(saved(book), sheet="Winter")
    book["Answers"].delete_rows(1, 3)
    with pytest.raises(ReadError, match="No visible sheet"):
        read(saved(book))


def test_an_xls_hides_sheets_and_rows_and_has_errors_and_merged_numbers(read, cells):
    book = xlwt.Workbook()
    lists, sheet = book.add_sheet("Lists"), book.add_sheet("Answers")
    lists.visibility = 1
    for place, rating in enumerate(["rating", 9, 0, None, 7]):
        lists.write(place, 0, place)
        if rating is not None:
            sheet.write(place, 1, rating)
    sheet.write(0, 0, "year")
    sheet.write_merge(1, 4, 0, 0, 2024)
    sheet.row(3).set_cell_error(1, "#REF!")
    sheet.row(2).hidden = True
    expected = {"year": [2024] * 3, "rating": ["9", "#REF!", "7"]}
    assert cells(read(saved(book), drop="hidden")) == expected


def test_the_advice_on_hidden_rows_gives_the_visible_score(read):
    book = book_of(
        Answers=[["Spring survey"], [], ["who", "rating"], *zip("abc", [9, 0, 8], strict=True)]
    )
    book["Answers"].row_dimensions[2].hidden = book["Answers"].row_dimensions[5].hidden = True
    with pytest.warns(NPSWarning, match="hides 1 row") as caught:
        assert read(saved(book)).nps.score() == 0
    kind = re.search(r"drop='(\w+)'", str(caught[0].message))[1]
    assert read(saved(book), drop=kind).nps.score() == 50


@pytest.mark.parametrize("value", [2023, 1.5, 3, True, dt.datetime(2024, 3, 1)])
def test_a_merged_value_of_any_type(read, value):
    other = False if value is True else value + (dt.timedelta(1) if hasattr(value, "day") else 1)
    book = book_of(Answers=[["wave", "rating"], [value, 9], [None, 3], [other, 7], [None, 8]])
    book["Answers"].merge_cells("A2:A3")
    book["Answers"].merge_cells("A4:A5")
    assert read(saved(book))["wave"].tolist() == [value, value, other, other]


@pytest.mark.parametrize("name", ["recommend", "Q1"])
def test_a_merged_rating_is_one_answer(read, cells, name):
    book = book_of(Answers=[[name, "theme"], [9, "Price"], [None, "Staff"], [3, "Price"]])
    book["Answers"].merge_cells("A2:A3")
    with pytest.warns(NPSWarning, match="one answer: 'A2'"):
        assert cells(read(saved(book)))[name] == [9, None, 3]


def with_formulas(name, results=(0, 0, 0), array=False):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["raw", 11, 10, 1])
        sheet.write("B1", name)
        if array:
            sheet.write_array_formula("B2:B4", "{=A2:A4-1}")
        for row, result in enumerate(() if array else results, 2):
            sheet.write_formula(f"B{row}", f"=A{row}-1", value=result)
    return stream.getvalue()


@pytest.mark.parametrize("array", [False, True])
def test_placeholder_zeros_are_not_ratings(read, array):
    with pytest.raises(ReadError, match="'recommend' were never calculated"):
        read(with_formulas("recommend", array=array))
    with pytest.warns(NPSWarning, match="'Q1' were never calculated"):
        assert read(with_formulas("Q1", array=array))["Q1"].str.startswith("=A").all()


def test_a_calculated_zero_is_a_rating(read):
    assert read(with_formulas("recommend", (10, 9, 0)))["recommend"].tolist() == [10, 9, 0]


def test_only_zeros_in_a_workbook_that_claims_to_be_calculated(read):
    data = rewritten(
        with_formulas("recommend"),
        lambda xml: xml.replace(' fullCalcOnLoad="1"', ""),
        "xl/workbook.xml",
    )
    with pytest.warns(NPSWarning, match="Every formula"):
        assert read(data)["recommend"].tolist() == [0, 0, 0]


def test_uncalculated_ratings_do_not_make_way_for_another_sheet(read):
    answers = [["who", "recommend"], ["a", "=Codes!A2"], ["b", "=Codes!A3"]]
    with pytest.raises(ReadError, match="Several sheets"):
        read(xlsx(Answers=answers, Codes=[["code"], [1], [2]]))


def test_formulas_beside_typed_ratings_stop_nothing(read):
    rows = [["recommend", "nps_group"], [9, '=IF(A2>8,"Promoter")'], [10, '=IF(A3>8,"Promoter")']]
    with pytest.warns(NPSWarning, match="'nps_group' were never calculated"):
        assert read(xlsx(Answers=rows))["recommend"].tolist() == [9, 10]
