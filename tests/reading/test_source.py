"""Paths, open files, archives, limits and options."""

import gzip
import io
import zipfile

import pytest

from nps_pandas import ReadError, read_survey
from nps_pandas.reading import _source

TEXT = "town,rating\nGenève,9\nLyon,3\n"
EXPECTED = {"town": ["Genève", "Lyon"], "rating": [9, 3]}


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize("name", ["survey.csv", "SURVEY.TXT", "調査 [1]", "survey.xls"])
def test_paths_and_open_files(tmp_path, cells, name):
    path = tmp_path / name
    path.write_text(TEXT, encoding="utf-8-sig")
    with path.open("rb") as binary, path.open(encoding="utf-8") as text:
        for source in (path, str(path), binary, text):
            assert cells(read_survey(source)) == EXPECTED
        assert not binary.closed


@pytest.mark.parametrize(
    "data",
    [
        zipped({"Export/survey.csv": TEXT.encode("utf-16")}),
        zipped({"survey.csv": TEXT, "__MACOSX/._survey.csv": "x", "README.txt": "Hello"}),
        gzip.compress(TEXT.encode()),
    ],
    ids=["zip", "zip with other files", "gzip"],
)
def test_archives(read, cells, data):
    assert cells(read(data)) == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a.csv": TEXT, "b.xlsx": TEXT}), "several files: 'a.csv', 'b.xlsx'"),
        (zipped({}), "empty archive"),
        (zipped({"a.csv": ""}), "empty"),
        (zipped({"a.zip": zipped({"a.csv": TEXT})}), "archive within an archive"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "no xlsx workbook"),
        (zipped({"a.csv": TEXT})[:-30], "cut short"),
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_archives(read, data, message):
    with pytest.raises(ReadError, match=message):
        read(data)


def test_bad_sources(tmp_path):
    (tmp_path / "old.csv").write_bytes(TEXT.encode("cp1252"))
    with (tmp_path / "old.csv").open(encoding="utf-8") as text:
        for source, message in [
            (tmp_path / "absent.csv", r"absent.csv.*No such file"),
            (tmp_path, "folder"),
            ("file:///survey.csv", "address"),
            (TEXT.encode(), "path or an open file, not bytes"),
            (text, "mode 'rb'"),
        ]:
            with pytest.raises(ReadError, match=message):
                read_survey(source)
    with pytest.raises(ReadError, match="not open"):
        read_survey(text)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(ReadError, match="limit of 1,073,741,824 bytes"):
        read_survey(path)


def test_the_limit_holds_for_streams_and_for_what_archives_unpack_to(read, monkeypatch):
    monkeypatch.setattr(_source, "MAX_BYTES", 1000)
    long = (TEXT + "Lyon,3\n" * 200).encode()
    with pytest.raises(ReadError, match="It is larger than the limit"):
        read(long)
    for data in (zipped({"a.csv": long}), gzip.compress(long)):
        with pytest.raises(ReadError, match="Unpacked, it is larger than the limit"):
            read(data)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sheet", -1),
        ("sheet", "Data"),
        ("encoding", "klingon"),
        ("encoding", "hex"),
        ("sep", ";;"),
        ("decimal", ";"),
        ("header", True),
        ("header", [1, 0]),
        ("header", "first"),
        ("dayfirst", "no"),
    ],
)
def test_bad_options_are_named(read, name, value):
    with pytest.raises(ReadError, match=f"{name}= (takes|does not apply)"):
        read(TEXT, **{name: value})
