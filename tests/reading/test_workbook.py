import datetime as dt
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from nps_pandas import NPSWarning, ReadError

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
