"""CSV, TSV and other delimited text."""

import re

import pandas as pd

from nps_pandas._errors import ReadError
from nps_pandas.reading._bulk import read_in_bulk
from nps_pandas.reading._encoding import to_utf8
from nps_pandas.reading._json import is_json, read_json
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._records import find_separator, split_rows
from nps_pandas.reading._source import SAVE_AS, Content, Source, map_large_text
from nps_pandas.reading._table import to_frame

BULK_BYTES = 1 << 18  # from this size on, pandas' parser is tried first
_HEAD_LINES = re.compile(rb"(?:[^\r\n]*[\r\n]+){1,600}")
_SEP_LINE = re.compile(rb'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|head|body|table|meta)\b", re.IGNORECASE)
_END_MARK = b"\x1a"  # old Windows programs end a file with it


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
    head = head.lstrip("\ufeff")
    if not head or "\0" in head or data[-1:] == _END_MARK:
        return None
    if _SEP_LINE.match(head.encode()) or is_json(head) or _MARKUP.match(head):
        return None
    frame = read_in_bulk(data, options.sep or find_separator(head), options, path)
    if frame is not None:
        frame.attrs["encoding"] = "utf-8"
    return frame


def read_delimited(content: Content, options: ReadOptions) -> pd.DataFrame:
    """Read a text file, which may turn out to be JSON."""
    if content.decoded:
        options.refuse("a file that is already open as text", "encoding")
    data, encoding = to_utf8(content.data, "utf-8" if content.decoded else options.encoding)
    data = data.rstrip(_END_MARK)
    sep = options.sep
    if declared := _SEP_LINE.match(data):
        data, sep = data[declared.end() :], sep or declared[1].decode()
    lines = _HEAD_LINES.match(data) if len(data) >= BULK_BYTES else None
    head = (lines[0] if lines else data).decode()
    if _MARKUP.match(head):
        raise ReadError(f"It is a web page or XML, not a table. {SAVE_AS}")
    if is_json(head):
        frame = read_json(data.decode(), options)
    else:
        options.refuse("a text file", "sheet")
        frame = _read_table(data, sep or find_separator(head), options)
    frame.attrs["encoding"] = encoding
    return frame


def _read_table(data: bytes, sep: str, options: ReadOptions) -> pd.DataFrame:
    if len(data) >= BULK_BYTES and (frame := read_in_bulk(data, sep, options)) is not None:
        return frame
    rows, _ = split_rows(data.decode(), sep)
    return to_frame(rows, options, sep=sep, open_ended=not data.endswith((b"\n", b"\r")))
