"""CSV, TSV and other delimited text."""

import re

import pandas as pd

from nps_pandas._errors import ReadError
from nps_pandas.reading._bulk import read_in_bulk
from nps_pandas.reading._encoding import to_utf8
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._records import find_separator, split_rows
from nps_pandas.reading._source import SAVE_AS, Content, Source, map_large_text
from nps_pandas.reading._table import to_frame

BULK_BYTES = 1 << 18  # from this size on, pandas' parser is tried first
_HEAD_LINES = re.compile(rb"(?:[^\r\n]*[\r\n]+){1,600}")
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_NOT_TABLES = {
    "a web page or XML": re.compile(r"\s*<(?:\?xml|!doctype|html|head|body|table|meta)\b", re.I),
    "JSON": re.compile(r'\s*(?:(?:\[\s*)?\{\s*"[^"]*"\s*:|\[\s*[\[\d][^A-Za-z]*\]\s*\Z)'),
}


def read_in_place(source: Source, options: ReadOptions) -> pd.DataFrame | None:
    """Read a large, regular UTF-8 file without first copying it. None for any other."""
    mapped = map_large_text(source, BULK_BYTES)
    if mapped is None or options.sheet is not None or options.encoding is not None:
        return None
    data, path = mapped
    lines = _HEAD_LINES.match(data)
    try:
        head = lines[0].decode() if lines else ""
    except UnicodeDecodeError:
        return None
    if not head or "\0" in head or _SEP_LINE.match(head.lstrip("\ufeff").encode()):
        return None
    _refuse_other_text(head)
    frame = read_in_bulk(data, head, options.sep or find_separator(head), options, path)
    if frame is not None:
        frame.attrs["encoding"] = "utf-8"
    return frame


def read_delimited(content: Content, options: ReadOptions) -> pd.DataFrame:
    """Read a text file."""
    options.refuse("a text file", "sheet")
    if content.decoded:
        options.refuse("a file that is already open as text", "encoding")
    data, encoding = to_utf8(content.data, "utf-8" if content.decoded else options.encoding)
    data = data.rstrip(b"\x1a")  # the end-of-file mark of old Windows programs
    sep = options.sep
    if declared := _SEP_LINE.match(data):
        data, sep = data[declared.end() :], sep or declared[1].decode()
    lines = _HEAD_LINES.match(data) if len(data) >= BULK_BYTES else None
    head = (lines[0] if lines else data).decode()
    _refuse_other_text(head)
    sep = sep or find_separator(head)
    frame = read_in_bulk(data, head, sep, options) if lines else None
    if frame is None:
        rows, _ = split_rows(data.decode(), sep)
        frame = to_frame(rows, options, sep=sep, open_ended=not data.endswith((b"\n", b"\r")))
    frame.attrs["encoding"] = encoding
    return frame


def _refuse_other_text(head: str) -> None:
    for kind, pattern in _NOT_TABLES.items():
        if pattern.match(head.lstrip("\ufeff")):
            raise ReadError(f"It is {kind}, not a table. {SAVE_AS}")
