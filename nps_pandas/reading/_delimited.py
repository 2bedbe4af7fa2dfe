"""CSV, TSV and other delimited text."""

import re

import pandas as pd

from nps_pandas._errors import ReadError
from nps_pandas.reading._bulk import read_in_bulk
from nps_pandas.reading._encoding import to_utf8
from nps_pandas.reading._options import Options
from nps_pandas.reading._records import find_separator, split_rows
from nps_pandas.reading._source import SAVE_AS, Content
from nps_pandas.reading._table import to_frame

BULK_BYTES = 1 << 18  # from this size on, pandas' parser is tried first
_HEAD_LINES = re.compile(rb"(?:[^\r\n]*+[\r\n]++){1,1000}+")
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_NOT_TABLES = {
    "a web page or XML": re.compile(r"\s*<(?:\?xml|!doctype|html|head|body|table|meta)\b", re.I),
    "JSON": re.compile(r'\s*(?:(?:\[\s*)?\{\s*"[^"]*"\s*:|\[\s*[\[\d][^A-Za-z]*\]\s*\Z)'),
}


def read_delimited(content: Content, options: Options) -> pd.DataFrame:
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
    if not head.strip():
        raise ReadError("It is empty: no cell has a value. Export it again.")
    for kind, pattern in _NOT_TABLES.items():
        if pattern.match(head):
            raise ReadError(f"It is {kind}, not a table. {SAVE_AS}")
    sep = sep or find_separator(head)
    frame = read_in_bulk(data, head, sep, options) if lines else None
    if frame is None:
        rows, _ = split_rows(data.decode(), sep)
        frame = to_frame(rows, options, sep=sep, open_ended=not data.endswith((b"\n", b"\r")))
    frame.attrs["encoding"] = encoding
    return frame
