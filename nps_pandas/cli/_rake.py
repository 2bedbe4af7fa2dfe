"""``--rake``: targets from a small file, and the weights that meet them."""

import json
from collections.abc import Collection, Hashable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from nps_pandas._errors import NPSError, ReadError, listing, quote
from nps_pandas.accessor._pandas import PandasAccessor
from nps_pandas.accessor._verb import options_of
from nps_pandas.accessor._verbs import NPSAccessor
from nps_pandas.models._targets import margins_of
from nps_pandas.reading._survey import read_survey
from nps_pandas.tally._engine import MOST_ROWS, EngineSource
from nps_pandas.tally._source import PandasSource, as_list, real_name


def raked(
    verbs: NPSAccessor, raking: dict[str, Any], arguments: dict[str, Any], named: list[Any]
) -> tuple[NPSAccessor, "pd.Series[float]"]:
    """The weights, and verbs on the rows that they go with. Only `named` columns are loaded."""
    source, within = verbs._source(None), raking.get("rake_within")
    assert isinstance(source, EngineSource | PandasSource)
    columns = list(source.schema if isinstance(source, EngineSource) else source.data.columns)
    targets = read_targets(raking["rake"], columns)
    if isinstance(source, EngineSource):
        named = [*named, *as_list(within), *(x for m in margins_of(targets) for x in m.columns)]
        needed = {real_name(name, columns) for name in named}
        frame = source.frame.rows([name for name in columns if name in needed], MOST_ROWS)
        if len(frame) > MOST_ROWS:
            raise NPSError(
                f"--rake needs every row, and there are over {MOST_ROWS:,}. Count them by rating "
                "and category first, and name the column of counts in --frequency."
            )
        frame.attrs["questions"] = dict(source.questions)
        verbs = PandasAccessor(frame)
    taken = {*options_of(NPSAccessor.rake), "column"} - {"by"}
    options = {name: value for name, value in arguments.items() if name in taken}
    return verbs, verbs.rake(targets, bounds=raking.get("bounds"), by=within, **options)


def read_targets(path: str, columns: Collection[Hashable]) -> Any:
    """The targets in a file, for a survey that has these `columns`."""
    if Path(path).suffix.lower() == ".json" and isinstance(found := _as_json(path), dict):
        return found
    table = read_survey(path)
    table = table.rename(columns=lambda name: real_name(name, columns))
    *keys, last = table.columns
    if len(keys) == 2 and keys[0] not in columns:  # a column's name, a category and its target
        entries = [
            (real_name(name, columns), label, x) for name, label, x in table.to_numpy(object)
        ]
    elif keys and all(name in columns for name in keys) and last not in columns:
        entries = [_cell(keys, row) for row in table.to_numpy(object)]
    elif all(name in columns for name in table.columns):
        return table
    else:
        unknown = [name for name in table.columns if name not in columns]
        raise ReadError(
            f"The survey has no column {listing(unknown)}, which {quote(path)} has. A file of "
            "targets has rows such as region,North,0.4 under the header column,category,target; or "
            "it is a customer list, with only the columns to rake to."
        )
    targets: dict[Hashable, dict[Hashable, Any]] = {}
    for key, label, amount in entries:
        if label in targets.setdefault(key, {}):
            raise ReadError(
                f"{quote(path)} gives {quote(label)} of {quote(key)} more than one target in "
                f"{quote(last)}. Keep one; or if the file lists customers, delete that column."
            )
        targets[key][label] = _amount(amount)
    return targets


def _as_json(path: str) -> object:
    try:
        return json.loads(Path(path).read_bytes())
    except ValueError as error:
        raise ReadError(f"{quote(path)} is not JSON: {error}") from None


def _cell(keys: Sequence[Hashable], row: Any) -> tuple[Any, Any, Any]:
    """A row with a category in one or more of the columns, and then its target."""
    filled = {key: value for key, value in zip(keys, row, strict=False) if not pd.isna(value)}
    filled = filled or dict.fromkeys(keys)
    if len(filled) == 1:
        return *filled.popitem(), row[-1]
    return tuple(filled), tuple(filled.values()), row[-1]


def _amount(value: Any) -> Any:
    """A number, which may be written as a percentage. Anything else is for `rake` to refuse."""
    if not isinstance(value, str):
        return value
    text = value.strip()
    try:
        return float(text[:-1].replace(",", ".") if text.endswith("%") else text)
    except ValueError:
        return value
