"""SPSS system files."""

import re
import struct
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ReadError, counted, quote, spell, warn
from nps_pandas._extras import require
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._columns import as_text, encode, narrow, to_dates
from nps_pandas.reading._numbers import Notation, to_numbers
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._source import check_cells, damaged
from nps_pandas.reading._table import NO_ANSWERS, assemble
from nps_pandas.reading._value_labels import decode, distinct_labels

DECLARED_WEIGHT = "The file declares"  # the warning's first words, for a caller that gives weights
_LAYOUT_AT, _WEIGHT_AT, _RECORDS_AT = 64, 76, 176  # in bytes from the start of the file
_VARIABLE_RECORD = 2
_DATE_FORMAT = re.compile(r"MOYR|QYR|WKYR|[AEJS]?DATE|YMDHMS")
_EPOCH = np.datetime64("1582-10-14", "us")
_LAST_SECOND = 2.6e11  # some 8,200 years on


def read_spss(data: bytes, options: ReadOptions) -> pd.DataFrame:
    """Read a ``.sav`` file, with its value labels and without its user-missing codes."""
    options.refuse("an SPSS file", "sheet", "sep", "decimal", "header")
    pyreadstat = require("pyreadstat", "io", "Reading an SPSS file")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.sav")  # older versions of pyreadstat take only a path
        path.write_bytes(data)
        try:
            _, meta = pyreadstat.read_sav(
                str(path), metadataonly=True, user_missing=True, encoding=options.encoding
            )
            check_cells(meta.number_rows or 0, meta.number_columns)
            raw, _ = pyreadstat.read_sav(str(path), encoding=options.encoding)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
            if isinstance(error, UnicodeError) or "encoding" in str(error):
                raise ReadError(
                    f"Its text is not in the expected encoding ({error}). Pass the right one, "
                    f"such as {spell('encoding', 'cp1252')} for Western European text."
                ) from error
            raise damaged("an SPSS file", error) from error
        except OverflowError as error:
            raise ReadError(f"It has a date that no calendar has ({error}). Blank it.") from error
    if raw.empty:
        raise ReadError(NO_ANSWERS)
    names = list(raw.columns)
    weight = _declared_weight(data, meta)
    columns, formats = {}, meta.original_variable_types
    for position, name in enumerate(names):
        if raw[name].dtype.kind == "f" and _DATE_FORMAT.match(formats.get(name) or ""):
            columns[position] = _to_dates(raw[name])
        else:
            labels = {} if name == weight else _labels_of(meta, name)
            columns[position] = _convert(raw[name], labels, options.dayfirst)
    questions = [tidy(meta.column_names_to_labels.get(name) or "") for name in names]
    frame = assemble(columns, names, questions)
    if weight is not None:
        frame.attrs["weights"] = weight
        _warn_of_weight(raw[weight])
    return frame


def _declared_weight(data: bytes, meta: Any) -> str | None:
    """The variable that WEIGHT BY names. pyreadstat does not give it.

    The header has the position, from 1, of its variable record. Text takes a record for every
    8 bytes and a number takes one, so the variable is found by its rank among the numeric ones.
    """
    order = "<" if data[_LAYOUT_AT] in (2, 3) else ">"
    (position,) = struct.unpack_from(order + "i", data, _WEIGHT_AT)
    at, rank, width = _RECORDS_AT, 0, None
    for _ in range(position):
        record, width, labelled, missing = struct.unpack_from(order + "4i", data, at)
        if record != _VARIABLE_RECORD:
            return None
        rank += width == 0
        at += 32
        if labelled:
            at += 4 + (struct.unpack_from(order + "i", data, at)[0] + 3) // 4 * 4
        at += 8 * abs(missing)
    numeric = [name for name, kind in meta.readstat_variable_types.items() if kind != "string"]
    return str(numeric[rank - 1]) if width == 0 else None


def _warn_of_weight(weights: "pd.Series[Any]") -> None:
    if (weights == 1).all():
        return
    message = (
        f"{DECLARED_WEIGHT} {quote(weights.name)} as its weight, which SPSS applies to every "
        f"result. Scores here are unweighted unless you pass {spell('weights', weights.name)}."
    )
    if unusable := len(weights) - (weights >= 0).sum():
        message += (
            f" First leave out the {counted(unusable, 'row')} with a blank or negative weight, as "
            "SPSS does."
        )
    warn(message)


def _to_dates(seconds: "pd.Series[Any]") -> "pd.Series[Any]":
    """Dates in the formats that pyreadstat leaves as numbers, such as months and quarters."""
    if (seconds.abs() > _LAST_SECOND).any():
        raise ReadError(f"Column {quote(seconds.name)} has a date that no calendar has. Blank it.")
    return pd.Series(_EPOCH + (seconds.to_numpy() * 1e6).round().astype("m8[us]"))


def _labels_of(meta: Any, name: str) -> dict[Any, str]:
    """The labels of the codes that are answers."""
    missing = meta.missing_ranges.get(name, [])
    return {
        code: tidy(label)
        for code, label in meta.variable_value_labels.get(name, {}).items()
        if label.strip() and not any(span["lo"] <= code <= span["hi"] for span in missing)
    }


def _convert(
    values: "pd.Series[Any]", labels: dict[Any, str], dayfirst: bool | None
) -> "pd.Series[Any]":
    name = str(values.name)
    numeric = values.dtype.kind in "iuf"
    if numeric and not labels:
        return narrow(values.to_numpy(dtype=np.float64))
    content = pd.api.types.infer_dtype(values)
    if content == "date":
        return pd.Series(values.where(values.notna(), None).to_numpy().astype("M8[us]"))
    if not numeric and content != "string":
        return values
    codes, distinct = pd.factorize(values)
    seen = distinct.tolist()
    if numeric:
        meanings = decode(labels, [float(code) for code in seen], name)
        merged, texts = encode(list(meanings.values()))
    else:
        names = distinct_labels({text: labels[text] for text in seen if text in labels})
        merged, texts = encode([names.get(text) or tidy(text) for text in seen])
    codes = np.append(merged, -1)[codes]
    if numeric and not any("," in text for text in texts):
        numbers = to_numbers(texts, Notation(given="."), name)
        if numbers is not None and not np.isnan(numbers).any():
            return narrow(np.append(numbers, np.nan)[codes])
    if not labels and (dates := to_dates(texts, name, dayfirst)) is not None:
        return pd.Series(dates.array.take(codes, allow_fill=True))
    return as_text(codes, texts)
