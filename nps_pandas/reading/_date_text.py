"""Dates written as text, taken apart into numbers. Nothing here chooses between day and month.

``pd.to_datetime`` settles on a layout from the first value, or on an order for each value apart.
Here texts are grouped by their shape (``00/00/0000 0:00``), each shape is matched once, and the
digits of all its texts are gathered with NumPy.
"""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nps_pandas._blanks import is_blank
from nps_pandas._types import Array, Bools, Ints

UNREADABLE, BLANK, NUMBER, CERTAIN, YEAR_LAST = range(5)

# English, French, German, Spanish, Portuguese, Italian, Dutch and Russian. Three letters or more of
# a name stand for it.
_MONTHS = (
    "january janvier januar jänner enero janeiro gennaio januari январь января",
    "february février fevrier februar febrero fevereiro febbraio februari февраль февраля",
    "march mars märz mrz marzo março maart mrt марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maio maggio mei май мая",
    "june juin juni junio junho giugno июнь июня",
    "july juillet juli julio julho luglio июль июля",
    "august août aout agosto augustus августа",
    "september septembre septiembre setembro settembre сентябрь сентября",
    "october octobre oktober octubre outubro ottobre октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december décembre dezember diciembre dezembro dicembre декабрь декабря",
)
# In these patterns every digit is a 0.
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er|\.)?"
_YEAR = r"(?P<year>0000|00)"
_TIME = (
    r"(?:(?:[t:]|,? +(?:at +|um +|à +)?)(?P<hour>00?)(?::|(?<=t00))(?P<minute>00)"
    r"(?:(?::|(?<=t0000))(?P<second>00)(?:[.,](?P<fraction>0{1,6})0{0,3})?)?"
    r" *(?:(?P<half>[ap])\.? ?m\.?)? *"
    r"(?:(?:utc|gmt)? ?(?P<sign>[+-])(?P<hours>00?)(?::?(?P<minutes>00))?|(?P<utc>z|utc|gmt)"
    r"|[a-z]{2,3}t)?(?: \([a-z ]+\))?)?"
)
_LAYOUTS = tuple(
    re.compile(rf"\s*{_WEEKDAY}{layout}\s*", re.IGNORECASE)
    for layout in (
        rf"(?P<year>0000)(?P<mark>[-/]|\. ?)(?P<month>00?)(?P=mark)(?P<day>00?)\.?{_TIME}",
        rf"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t ]0){_TIME}",
        rf"(?P<lead>00?)(?P<mark>[-/]|\. ?)(?P<day>00?)(?P=mark){_YEAR}{_TIME}",
        rf"(?P<year>0000)[年년] ?(?P<month>00?)[月월](?: ?(?P<day>00?)[日일])?{_TIME}",
        rf"{_DAY}(?: de |[-/ ])?{_NAME}(?: de |, |[-/ ])?{_YEAR}{_TIME}",
        rf"{_NAME}[- ]{_DAY}(?:, ?|[- ]){_YEAR}{_TIME}",
        rf"{_NAME}(?: de |, |[-/ ])?(?P<year>0000)",
        rf"{_NAME}(?: ?['’]|(?P<or_day>[-/ ]?))(?P<year>00)",
        rf"(?P<year>0000)[-/. ]?{_NAME}",
        r"(?P<year>0000)(?:[-/]|[- ]?m)(?P<month>00?)",
        r"(?P<month>00?)[-/](?P<year>0000)",
        r"(?P<year>0000)[- ]?q(?P<quarter>0)",
        rf"q(?P<quarter>0)(?: ?['’]|[-/. ]){_YEAR}",
    )
)
_NUMBER = re.compile(r"\s*[+-]?0+(?:[.,]0*)?\s*")
_VERSION = re.compile(r"(?!00\.00\.00$|0000\.00\.00$)0+\.0+\.00?")
_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_LONGEST = 80
_CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068 and 69 is 1969


@dataclass(frozen=True)
class DateParts:
    """The numbers in each text. Where `kind` is YEAR_LAST, `month` and `day` are as written."""

    kind: Ints
    year: Ints
    month: Ints
    day: Ints
    clock: Ints  # microseconds since midnight
    offset: Ints  # minutes east of UTC
    zoned: Bools
    short_year: Bools
    year_or_day: Bools  # the text is like Dec 20


def split_dates(texts: Sequence[str]) -> DateParts:
    """Take each text apart."""
    joined = "\0".join(texts) + "\0" if len(texts) else ""
    if joined.count("\0") > len(texts):
        joined = "".join(text.replace("\0", "?") + "\0" for text in texts)
    data = unicodedata.normalize("NFKC", joined).encode(errors="replace")
    digits = np.frombuffer(data, dtype=np.uint8)
    starts = np.concatenate([[0], np.flatnonzero(digits == 0) + 1])
    codes, shapes = _group(data.translate(_TO_SHAPE), len(texts))
    size = len(texts)
    parts = DateParts(
        kind=np.zeros(size, dtype=np.int8),
        year=np.zeros(size, dtype=np.int32),
        month=np.zeros(size, dtype=np.int32),
        day=np.zeros(size, dtype=np.int32),
        clock=np.zeros(size, dtype=np.int64),
        offset=np.zeros(size, dtype=np.int32),
        zoned=np.zeros(size, dtype=bool),
        short_year=np.zeros(size, dtype=bool),
        year_or_day=np.zeros(size, dtype=bool),
    )
    order = np.argsort(codes.astype(np.min_scalar_type(len(shapes))), kind="stable")
    ends = np.cumsum(np.bincount(codes, minlength=len(shapes)))
    for shape, rows in zip(shapes, np.split(order, ends[:-1]), strict=False):
        if is_blank(shape):
            parts.kind[rows] = BLANK
        elif _NUMBER.fullmatch(shape):
            parts.kind[rows] = NUMBER
        elif match := _match(shape):
            _fill(parts, slice(None) if len(rows) == size else rows, match, digits, starts[rows])
    return parts


def looks_like_date(text: str) -> bool:
    """Whether a text has the shape of one day. ``2024-03`` and ``1.2.10`` may well be names."""
    if not 6 <= len(text) <= _LONGEST:
        return False
    shape = unicodedata.normalize("NFKC", text).encode(errors="replace").translate(_TO_SHAPE)
    match = _match(shape.decode()) if b"0" in shape else None
    return bool(match and match.groupdict().get("day") and not _VERSION.fullmatch(match.string))


def _group(shapes: bytes, size: int) -> tuple[Ints, list[str]]:
    first = shapes[: shapes.find(b"\0") + 1]
    if len(first) * size == len(shapes) and first * size == shapes:
        return np.zeros(size, dtype=np.intp), [first[:-1].decode()]
    codes, distinct = pd.factorize(np.array(shapes.split(b"\0")[:size], dtype=object))
    return codes, [shape.decode() for shape in distinct]


@functools.lru_cache(maxsize=1024)
def _match(shape: str) -> re.Match[str] | None:
    if len(shape) <= _LONGEST:
        for layout in _LAYOUTS:
            if match := layout.fullmatch(shape):
                name = match.groupdict().get("name")
                return match if name is None or _month_of(name) else None
    return None


def _month_of(name: str) -> int:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(month.startswith(name.lower()) for month in names.split())
    ]
    return found[0] if len(found) == 1 else 0


def _fill(
    parts: DateParts, rows: Ints | slice, match: re.Match[str], digits: Array, starts: Ints
) -> None:
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str, default: int = 0) -> Ints:
        if name not in found:
            return np.full(len(starts), default, dtype=np.int32)
        first = len(match.string[: match.start(name)].encode())
        value = np.zeros(len(starts), dtype=np.int32)
        for place in range(len(found[name])):
            value *= 10
            value += digits[first + place :].take(starts) - ord("0")
        return value

    year = number("year")
    if len(found["year"]) == 2:
        year += np.where(year < _CENTURY_PIVOT, 2000, 1900)
        parts.short_year[rows] = True
    parts.year[rows] = year
    parts.year_or_day[rows] = match.groupdict().get("or_day") is not None
    if "name" in found:
        parts.month[rows] = _month_of(found["name"])
    elif "quarter" in found:
        parts.month[rows] = 3 * number("quarter") - 2
    else:
        parts.month[rows] = number("lead" if "lead" in found else "month")
    parts.day[rows] = number("day", 1)

    hour, minute, second = number("hour"), number("minute"), number("second")
    valid = (hour < (13 if "half" in found else 24)) & (minute < 60) & (second < 60)
    if "half" in found:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    parts.clock[rows] = (hour * 3600 + minute * 60 + second).astype(np.int64) * 1_000_000
    if "fraction" in found:
        parts.clock[rows] += number("fraction") * 10 ** (6 - len(found["fraction"]))
    if "sign" in found:
        offset = number("hours") * 60 + number("minutes")
        valid &= offset < 24 * 60
        parts.offset[rows] = -offset if found["sign"] == "-" else offset
    parts.zoned[rows] = "sign" in found or "utc" in found
    parts.kind[rows] = valid * np.int8(YEAR_LAST if "lead" in found else CERTAIN)
