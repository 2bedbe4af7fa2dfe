"""Encodings, separators, line ends and quotes."""

import subprocess
import sys

import pytest

from nps_pandas import NPSWarning, ReadError

CLEAN = "company,weight,rating\nCafé Zoë,1.5,10\nMüller,0.25,6\nNA,1,9\n"
EXPECTED = {"company": ["Café Zoë", "Müller", "NA"], "weight": [1.5, 0.25, 1], "rating": [10, 6, 9]}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "mark before a quote": '\ufeff"company"' + CLEAN.removeprefix("company"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": SEMICOLONS,
    "bars": CLEAN.replace(",", "|"),
    "sep line": "\ufeffsep=;\r\n" + SEMICOLONS,
    "unusual sep line": "sep=^\n" + CLEAN.replace(",", "^"),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("0.25", '"0,25"'),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "spaces": CLEAN.replace(",", " , "),
    "empty rows": "\n,,\n" + CLEAN.replace("\nM", "\n,,\n   \n\nM") + ",,\n\n",
    "empty columns": "".join(f",{line},,\n".replace(",", ",,", 2) for line in CLEAN.splitlines()),
    "separator after the header": CLEAN.replace("rating", "rating,"),
    "separator after each row": CLEAN.replace("\n", ",\n").replace("rating,", "rating"),
    "line breaks around names": CLEAN.replace("rating", '"\n rating\r\n"'),
    "loose accents": CLEAN.replace("é", "e\u0301"),
    "padding": CLEAN.replace("Müller", "Müller\0\0").replace("NA", "NA\xa0"),
    "title with a comma": "Survey, spring\n" + SEMICOLONS,
}


@pytest.mark.parametrize("content", FORMS.values(), ids=list(FORMS))
def test_each_form_gives_the_clean_table(read, cells, content):
    assert cells(read(content)) == EXPECTED


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["福井市", "越前町", "あわら市"], "cp932"),
        (["男", "女"], "cp932"),
        (["l’école", "“Œuvre” – 5 €", "São João"], "cp1252"),
        (["l’agence", "d’accord"], "cp1252"),
        (["Straße", "Größe", "Ærø", "Málaga", "Città"], "cp1252"),
        (["Crème\x81", "Genève"], "latin-1"),
    ],
)
def test_western_and_japanese_text_is_recognised(read, names, encoding):
    frame = read(("town,rating\n" + "".join(f"{name},9\n" for name in names)).encode(encoding))
    assert (frame["town"].tolist(), frame.attrs["encoding"]) == (names, encoding)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Москва", "Очень хорошее обслуживание", "Нижний Новгород"], "cp1251"),
        (["Łódź", "Wrocław", "Bardzo dobra obsługa, dziękuję"], "cp1250"),
        (["Dvořák", "Plzeň", "Příliš drahé"], "cp1250"),
        (["Diyarbakır", "Eskişehir"], "cp1254"),
        (["北京市", "服务很好", "上海市"], "gbk"),
        (["서울특별시", "부산광역시"], "cp949"),
    ],
)
def test_other_code_pages_are_never_guessed_silently(read, names, encoding):
    data = ("town;rating\n" + "".join(f"{name};9\n" for name in names)).encode(encoding)
    with pytest.warns(NPSWarning, match="not UTF-8.*encoding="):
        assert read(data)["rating"].tolist() == [9] * len(names)
    assert read(data, encoding=encoding)["town"].tolist() == names


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("rating\n9\n\n7\n", {"rating": [9, 7]}),
        ('rating\n9\n""\n7\n', {"rating": [9, None, 7]}),
        ("rating\n9,0\n7,5\n", {"rating": [9, 7.5]}),
        ("Alors, la note ?\n9\n7\n", {"Alors, la note ?": [9, 7]}),
        ("uses,rating\na;b,9\nb;c,7\n", {"uses": ["a;b", "b;c"], "rating": [9, 7]}),
        ("w;Alors, la note\n1,5;9\n0,5;7\n", {"w": [1.5, 0.5], "Alors, la note": [9, 7]}),
        ('says,q\n"a\nb, ""c""",9\n5" disk,7\n', {"says": ['a\nb, "c"', '5" disk'], "q": [9, 7]}),
        ('says\tq\n"Good" staff\t9\n\t7\n', {"says": ["Good staff", None], "q": [9, 7]}),
        ('q, says\n9, "a, b"\n', {"q": [9], "says": ["a, b"]}),
        (f"says,q\n{'a' * 200_000},9\n", {"says": ["a" * 200_000], "q": [9]}),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_separators_and_quotes(read, cells, content, expected):
    assert cells(read(content)) == expected


def test_sep_overrides_the_guess(read, cells):
    assert cells(read("a,b q\nx,y 9\n", sep=" ")) == {"a,b": ["x,y"], "q": [9]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\ufeff \n,,\n", "empty"),
        ("company,rating\n\n", "no rows of answers"),
        (CLEAN + "Acme,1", "cut short: the last row has 2 of 3 fields"),
        (CLEAN + '"Acme, I', "quote in row 5 is never closed"),
        (CLEAN.encode() + "Zoë".encode()[:-1], "middle of a character"),
        (CLEAN.encode("utf-16")[:-1], "middle of a character"),
        (CLEAN.encode() + b"Jos\xe9,1,9\n", "Line 5 has a byte .0xE9."),
        ('c,q\n"bad,9\nfine,7\n"ok" then,8\n', "quote in row 2 is misplaced"),
        (CLEAN + "Acme, Inc,1,9\n", "Row 5 has 4 fields, but the header has 3"),
        ("c,q,says\na,9,\nb,8,\nc,1,2,\n", "Row 4 has 4 fields"),
        ("weight,rating\n1,5,9\n0,5,7\n", "Row 2 has 3 fields"),
        ("<!DOCTYPE html>\n<p>Sign in, please</p>", "web page"),
        (b"%PDF-1.7\n", "PDF"),
        (bytes(range(256)) * 4, "binary data"),
        ("Dear all\nthe survey is now closed\nand results will follow soon\n", "prose"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_bad_files_name_the_cause(read, content, message):
    with pytest.raises(ReadError, match=message):
        read(content)


def test_a_wrong_encoding_names_the_line(read):
    with pytest.raises(ReadError, match=r"Line 2 .* not utf-8.*encoding="):
        read(CLEAN.encode("cp1252"), encoding="utf-8")


def test_short_rows_are_kept_with_a_warning(read, cells):
    with pytest.warns(NPSWarning, match="fewer fields.*row 2, 4"):
        frame = read("rating,says\n9\n8,fine\n7\n")
    assert cells(frame) == {"rating": [9, 8, 7], "says": [None, "fine", None]}


def test_utf8_needs_no_extra_and_other_formats_name_it():
    script = """
import io, sys
for name in ["charset_normalizer", "python_calamine", "pyreadstat", "pyarrow"]:
    sys.modules[name] = None
from nps_pandas import read_survey
print(read_survey(io.StringIO("day,rating\\n" + "2024-03-31,9\\n" * 30000))["rating"].sum())
try:
    read_survey(io.BytesIO(b"$FL2"))
except ImportError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.startswith("270000\n")
    assert "nps-pandas[io]" in run.stdout
