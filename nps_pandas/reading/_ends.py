"""The first and the last rows of a large text file, without reading those between them."""

import mmap
import re
from itertools import accumulate, pairwise

from nps_pandas._errors import ReadError
from nps_pandas.reading._cells import Row
from nps_pandas.reading._records import split_rows

_LINE_END = re.compile(rb"\r\n?|\n")
_SIZES = tuple(1 << power for power in range(12, 27))


def first_rows(data: bytes | mmap.mmap, sep: str, least: int) -> tuple[list[Row], list[int]]:
    """The rows until `least` are not blank, and the byte at which each ends; or no rows."""
    for size in _SIZES:
        end = _LINE_END.search(data, size)
        if end and len(data[: end.end()].splitlines()) < least:
            continue
        rows, ends = _split(data[: end.end() if end else len(data)], sep, least)
        if sum(map(any, rows)) == least:
            return rows, ends
        if end is None:
            break
    return [], []


def last_rows(data: bytes | mmap.mmap, floor: int, sep: str, least: int) -> tuple[list[Row], int]:
    """The last rows past byte `floor`, `least` of them not blank, and where they start.

    A line end is taken to be outside quotes if an even number of quotes follows it. The caller's
    scan of the rows above confirms that. No rows are given if there are too few.
    """
    for size in _SIZES:
        window = max(floor, len(data) - size)
        if window > floor and len(data[window:].splitlines()) <= least:
            continue
        for start in _row_starts(data, window):
            rows, ends = _split(data[start:], sep, None)
            places = [place for place, row in enumerate(rows) if any(row)]
            if len(places) > least:
                return rows[places[-least] :], start + ends[places[-least] - 1]
        if window == floor:
            break
    return [], 0


def _row_starts(data: bytes | mmap.mmap, start: int) -> list[int]:
    """The first line end with an even number of quotes after it; then, for a stray quote, odd."""
    quotes = data[start:].count(b'"')
    odd = quotes % 2
    found: dict[int, int] = {}
    for line in data[start:].splitlines(keepends=True):
        start += len(line)
        odd ^= line.count(b'"') % 2
        found.setdefault(odd, start)
        if len(found) == 2 or not quotes:
            break
    return [found[odd] for odd in sorted(found)]


def _split(data: bytes, sep: str, most: int | None) -> tuple[list[Row], list[int]]:
    try:
        text = data.decode()
        rows, ends = split_rows(text, sep, most)
    except (UnicodeDecodeError, ReadError):
        return [], []
    if len(text) == len(data):
        return rows, ends
    sizes = (len(text[start:end].encode()) for start, end in pairwise([0, *ends]))
    return rows, list(accumulate(sizes))
