"""Delimited text to rows of cells, and which separator parts them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from nps_pandas._errors import ReadError, quote
from nps_pandas.reading._cells import Row, is_value, tidy
from nps_pandas.reading._header import SAMPLE_ROWS
from nps_pandas.reading._source import MAX_BYTES

_SEPARATORS = "\t;|,"  # of two that fit as well, the first is the less likely to be in the text
_DECIMAL_COMMA = re.compile(r"\d+,\d+")
_ROWS_WEIGHED, _CELLS_WEIGHED = 20, 40
_REMEMBERED = 1 << 16


class _Tidied(dict[str, str]):
    """Tidies each of the first distinct cells once, and keeps one copy of it."""

    def __missing__(self, text: str) -> str:
        tidied = tidy(text)
        if len(self) < _REMEMBERED:
            self[text] = tidied
        return tidied


def split_rows(text: str, sep: str, most: int | None = None) -> tuple[list[Row], list[int]]:
    """The rows, until `most` are not blank, and the position in `text` at which each ends."""
    stream = io.StringIO(text, newline="")
    stream.seek(int(text.startswith("\ufeff")))
    reader = csv.reader(stream, delimiter=sep, skipinitialspace=sep != "\t", strict=True)
    tidied = _Tidied().__getitem__
    rows: list[Row] = []
    ends = [stream.tell()]
    with _long_fields():
        while most != 0:
            try:
                row = next(reader)
            except StopIteration:
                break
            except csv.Error as error:
                row = _forgive(text[ends[-1] : stream.tell()], sep, len(rows), str(error))
            rows.append(list(map(tidied, row)))
            ends.append(stream.tell())
            if most is not None:
                most -= any(rows[-1])
    return rows, ends[1:]


def find_separator(text: str) -> str:
    """The separator that gives the most regular table."""
    text = text.lstrip("\ufeff")
    fits = {sep: _fit(text, sep) for sep in _SEPARATORS if sep in text}
    best = max(fits, key=fits.__getitem__, default=",")
    if fits.get(best, 1) > 0:
        return best
    return next((sep for sep in ",;\t|" if sep not in fits), "\x1f")  # there is one column


@contextmanager
def _long_fields() -> Iterator[None]:
    limit = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _forgive(record: str, sep: str, place: int, reason: str) -> Row:
    """Read ``"Good" service``, but not a stray quote that has swallowed the rows below it."""
    lines = list(io.StringIO(record, newline=""))
    if len(lines) == 1:
        row, *rest = csv.reader([lines[0], "next"], delimiter=sep, skipinitialspace=sep != "\t")
        if rest:
            return row
    cause = "is never closed, so the file may be cut short" if "end" in reason else "is misplaced"
    raise ReadError(
        f"A quote in row {place + 1:,} {cause}: {quote(lines[0].strip())}. Export the file again, "
        "or put that text in quotes and double each quote within it."
    )


def _fit(text: str, sep: str) -> float:
    """The share of rows of one length, plus half the share in which a number or date stands out."""
    with _long_fields():
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=sep, skipinitialspace=True)
        rows = list(islice(filter(None, reader), SAMPLE_ROWS))
    parted = [row for row in rows if len(row) > 1]
    if not parted or (len(parted) == 1 and len(rows) > 2):
        return 0
    if len(rows[0]) == 1 and all(_DECIMAL_COMMA.fullmatch(sep.join(row)) for row in parted):
        return 0
    if len(rows[0]) == 1 and 2 * len(parted) < len(rows) and len(rows[-1]) == 1:
        return 0
    regular = Counter(map(len, parted)).most_common(1)[0][1]
    last = rows[-_ROWS_WEIGHED:]
    valued = sum(
        len(row) > 1 and any(is_value(t.strip()) for t in row[:_CELLS_WEIGHED]) for row in last
    )
    return regular / len(rows) + valued / len(last) / 2
