"""Warnings about rows and segments that may not be what the call takes them for."""

import unicodedata
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from nps_pandas._coding import joined
from nps_pandas._errors import listing, quote, spell, warn
from nps_pandas._types import Bools, Ints
from nps_pandas.reading._respondents import find_suspect_rows

_LEADING_ROWS = 20_000  # of a long frame; all are searched once these hold a suspect row
_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
_SETS_SHOWN = 3
_MANY_NAMES, _BYTES_HASHED = 2_000, 64
_LOW_BYTES = np.array([256**count - 1 for count in range(9)], dtype=np.uint64)
_ODD = np.uint64(0x9E3779B97F4A7C15)


def warn_of_suspect_rows(
    frame: pd.DataFrame, segments: Callable[[], Ints | None], settled: Collection[str]
) -> None:
    """Warn of previews, tests and repeated responses, unless their kind is `settled`."""
    quality = frame.attrs.get("quality")
    told = [entry.get("kind") for entry in quality] if isinstance(quality, list) else []
    kinds = {"tests", "repeats"} - {*told, *settled}
    if not kinds:
        return
    if len(frame) > _LEADING_ROWS and kinds.isdisjoint(
        found.kind for found in find_suspect_rows(frame.iloc[:_LEADING_ROWS])
    ):
        return
    for found in find_suspect_rows(frame):
        if found.kind not in kinds:
            continue
        if found.kind == "repeats" and not _repeats_in_a_segment(frame, found.rows, segments()):
            continue
        fix = (
            f"To leave them out, open the file with read_survey(path, {spell('drop', found.kind)})."
        )
        if found.count == len(frame):
            fix = "The frame has no other rows."
        warn(f"{found.description} Every row is counted. {found.advice or fix}")


def _repeats_in_a_segment(frame: pd.DataFrame, rows: Bools, codes: Ints | None) -> bool:
    """A frame that was melted or exploded on purpose has each id once in each segment."""
    if codes is None:
        return True
    worst = np.bincount(codes[rows] + 1).argmax() - 1
    return any(found.kind == "repeats" for found in find_suspect_rows(frame[codes == worst]))


def warn_of_spellings(index: pd.Index) -> None:
    """Warn of segment names that differ only in case, width, spacing or a final stop."""
    levels = index.remove_unused_levels().levels if isinstance(index, pd.MultiIndex) else [index]
    for level in levels:
        if level.dtype.kind not in "OU" or len(level) < 2:
            continue
        names = level
        if isinstance(level, pd.CategoricalIndex):
            names, codes = level.categories, level.codes[level.codes >= 0]
            names = names if len(codes) == len(names) else names.take(codes)
        if not (alike := [listing(found, 4) for found in _sets_alike(names)]):
            continue
        more = f"; and {len(alike) - _SETS_SHOWN:,} more such sets" * (len(alike) > _SETS_SHOWN)
        where = "" if level.name is None else f" of {quote(level.name)}"
        warn(
            f"Some segments{where} differ only in case, width, spacing or a final stop: "
            f"{'; '.join(alike[:_SETS_SHOWN])}{more}. They are scored apart. If they are the "
            "same, give them one spelling in the data."
        )


def _sets_alike(level: pd.Index) -> list[list[object]]:
    """All the names are folded as one text, which is many times faster than one at a time."""
    text = joined(level.array)
    if text is None:  # blanks, or numbers among the text
        level = pd.Index([name for name in level if isinstance(name, str | int)], dtype=object)
        text = "".join(f"{name}\0" for name in level)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).casefold().replace("。", ".")
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
    folded = text.encode(errors="surrogatepass").lower().translate(None, b" \t\r\n\f\v")
    folded = folded.replace(b".\0", b"\0") if b"." in folded else folded
    if len(level) > _MANY_NAMES and _all_differ(folded):
        return []
    keys = folded.split(b"\0")[:-1]
    if len(keys) != len(level) or len(set(keys)) == len(keys):
        return []
    sets: dict[bytes, list[object]] = {}
    for key, name in zip(keys, level.tolist(), strict=True):
        sets.setdefault(key, []).append(name)
    return [found for found in sets.values() if len(found) > 1]


def _all_differ(text: bytes) -> bool:
    """Whether a hash of their leading bytes tells apart all the names, each ended by a NUL."""
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == 0)
    starts = np.r_[0, ends[:-1] + 1]
    words = np.ndarray(len(text), "<u8", text + bytes(8), strides=1)  # eight bytes from each byte
    hashes = np.zeros(len(ends), dtype=np.uint64)
    for offset in range(0, min((ends - starts).max(), _BYTES_HASHED), 8):
        at = np.minimum(starts + offset, ends)
        hashes += words[at] & _LOW_BYTES.take(ends - at, mode="clip")
        hashes *= _ODD
        hashes ^= hashes >> np.uint64(32)
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())
