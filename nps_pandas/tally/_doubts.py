"""Warnings about rows and segments that may not be what the call takes them for."""

import unicodedata
from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from nps_pandas._errors import listing, quote, spell, warn
from nps_pandas._types import Bools, Ints
from nps_pandas.reading._respondents import find_suspect_rows

_LEADING_ROWS = 20_000  # of a long frame; all are searched once these hold a suspect row
_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
_SETS_SHOWN = 3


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
        if isinstance(level, pd.CategoricalIndex):
            level = level.categories.take(level.codes[level.codes >= 0]).rename(level.name)
        names = np.asarray(level).tolist()
        try:
            keys = _spelling_keys(names)
        except TypeError:  # blanks, or numbers among the text
            names = [name for name in names if isinstance(name, str | int)]
            keys = _spelling_keys([*map(str, names)])
        if len(set(keys)) == len(keys):
            continue
        sets: dict[bytes, list[object]] = {}
        for key, name in zip(keys, names, strict=False):
            sets.setdefault(key, []).append(name)
        alike = [listing(found, 4) for found in sets.values() if len(found) > 1]
        more = f"; and {len(alike) - _SETS_SHOWN:,} more such sets" * (len(alike) > _SETS_SHOWN)
        where = "" if level.name is None else f" of {quote(level.name)}"
        warn(
            f"Some segments{where} differ only in case, width, spacing or a final stop: "
            f"{'; '.join(alike[:_SETS_SHOWN])}{more}. They are scored apart. If they are the "
            "same, give them one spelling in the data."
        )


def _spelling_keys(names: list[str]) -> list[bytes]:
    """All the names are folded as one text, which is many times faster than one at a time."""
    text = "\0".join(names) + "\0"
    if text.count("\0") != len(names):
        return []
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).casefold().replace("。", ".")
        for mark in _INVISIBLE:
            text = text.replace(mark, "")
    folded = text.encode(errors="surrogatepass").lower().translate(None, b" \t\r\n\f\v")
    return folded.replace(b".\0", b"\0").split(b"\0")[:-1]
