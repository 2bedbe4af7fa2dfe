"""SPSS system files."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ReadError, spell
from nps_pandas._extras import require
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._columns import as_text, encode, narrow, to_dates
from nps_pandas.reading._numbers import Notation, to_numbers
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._source import check_cells, damaged
from nps_pandas.reading._table import NO_ANSWERS, assemble
from nps_pandas.reading._value_labels import decode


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
                    f"Its text is not in the expected encoding ({error}). Pass the right "
                    f"{spell('encoding')}."
                ) from error
            raise damaged("an SPSS file", error) from error
        except OverflowError as error:
            raise ReadError(f"It has a date that no calendar has ({error}). Blank it.") from error
    if raw.empty:
        raise ReadError(NO_ANSWERS)
    names = list(raw.columns)
    columns = {
        position: _convert(raw[name], _labels_of(meta, name), options.dayfirst)
        for position, name in enumerate(names)
    }
    questions = [tidy(meta.column_names_to_labels.get(name) or "") for name in names]
    return assemble(columns, names, questions)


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
        merged, texts = encode([labels.get(text) or tidy(text) for text in seen])
    codes = np.append(merged, -1)[codes]
    if numeric and not any("," in text for text in texts):
        numbers = to_numbers(texts, Notation(given="."), name)
        if numbers is not None and not np.isnan(numbers).any():
            return narrow(np.append(numbers, np.nan)[codes])
    if not labels and (dates := to_dates(texts, name, dayfirst)) is not None:
        return pd.Series(dates.array.take(codes, allow_fill=True))
    return as_text(codes, texts)
