"""A result as a table for people, or as CSV or JSON for programs."""

import datetime as dt
import json
import math
import re
import unicodedata
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nps_pandas._errors import plain

Value: TypeAlias = str | float | bool | None

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')  # a spreadsheet may split on a semicolon or a tab too
_JOINERS = "\u200c\u200d"  # Persian, Indic scripts and emoji need these
_DECIMALS = {"points": 1, "proportion": 3}
_OWN_DECIMALS: dict[object, int] = {"n_eff": 1, "mean": 2, "p_value": 3, "p_adjusted": 3}
_FROM_0_TO_1 = re.compile(r"share|importance|rate")


def as_table(result: pd.DataFrame, encoding: str = "utf-8") -> str:
    """Aligned columns with rounded scores, in characters that `encoding` has."""
    names, rows, keys = _flatten(result)
    decimals = _DECIMALS[result.attrs["units"]]
    places = [
        None
        if dtype.kind != "f"
        else _OWN_DECIMALS.get(name, 3 if _FROM_0_TO_1.search(str(name)) else decimals)
        for name, dtype in result.dtypes.items()
    ]
    lines = [names] + [
        ["(blank)" if value is None else str(value) for value in row[:keys]]
        + [_rounded(value, place) for value, place in zip(row[keys:], places, strict=True)]
        for row in rows
    ]
    lines = [[printable(text, encoding) for text in line] for line in lines]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return "".join(
        "  ".join(
            _pad(text, width, left=column < keys)
            for column, (text, width) in enumerate(zip(line, widths, strict=True))
        )
        + "\n"
        for line in lines
    )


def as_csv(result: pd.DataFrame) -> str:
    """Unrounded numbers, with a blank for NaN."""
    names, rows, _ = _flatten(result)
    lines = [map(_csv_field, names), *(map(_csv_field, row) for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def as_json(result: pd.DataFrame) -> str:
    """A list with one object a row: unrounded numbers, with null for NaN."""
    names, rows, _ = _flatten(result)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    return json.dumps(records, ensure_ascii=False, allow_nan=False, indent=2) + "\n"


def printable(text: str, encoding: str = "utf-8") -> str:
    """Text that cannot move the cursor, colour the terminal or turn the line around."""
    shown = "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp") and char not in _JOINERS
        else char
        for char in text
    )
    return shown.encode(encoding, errors="backslashreplace").decode(encoding)


def _flatten(result: pd.DataFrame) -> tuple[list[str], list[list[Value]], int]:
    """Distinct column names, plain rows, and how many of the columns come from the index."""
    measures = [str(name) for name in result.columns]
    keys: list[str] = []
    for level in result.index.names:
        name = "question" if level is None else str(level)
        while name in measures or name in keys:
            name += "_"
        keys.append(name)
    columns = [result.index.get_level_values(level).tolist() for level in range(len(keys))]
    columns += [values.tolist() for _, values in result.items()]
    rows = [[_plain(value) for value in row] for row in zip(*columns, strict=True)]
    for row in rows:
        row[: len(keys)] = [_plain(plain(value)) for value in row[: len(keys)]]
    return keys + measures, rows, len(keys)


def _plain(value: Any) -> Value:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return None if math.isnan(value) else value if math.isfinite(value) else str(value)
    if isinstance(value, dt.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return value if isinstance(value, str | int) else str(value)


def _rounded(value: Value, decimals: int | None) -> str:
    if value is None:
        return "-"
    return f"{value:z.{decimals}f}" if decimals and isinstance(value, float) else str(value)


def _width(text: str) -> int:
    """The columns that a terminal gives the text."""
    return sum(
        0
        if unicodedata.category(char) in ("Mn", "Me", "Cf")
        else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def _pad(text: str, width: int, left: bool) -> str:
    padding = " " * (width - _width(text))
    return text + padding if left else padding + text


def _csv_field(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = "'" + value if _FORMULA.match(value) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
