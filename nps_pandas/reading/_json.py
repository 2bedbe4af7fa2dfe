"""JSON and JSON Lines: a row for each record, and a column for each path of keys."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from nps_pandas._errors import ReadError, listing, quote, spell
from nps_pandas.ratings._text import is_import_id
from nps_pandas.reading._cells import RATING_NAME, tidy
from nps_pandas.reading._columns import convert, encode
from nps_pandas.reading._header import unique_names
from nps_pandas.reading._numbers import Notation
from nps_pandas.reading._options import ReadOptions
from nps_pandas.reading._source import SAVE_AS, check_cells
from nps_pandas.reading._table import assemble, to_frame

Record = dict[str, Any]

_START = re.compile(
    r'\s*(?:(?:\[\s*)?\{\s*(?:\}|"[^"]*"\s*:)|\[\s*\[\s*["\d]|\[\s*(?:\d[^A-Za-z]*)?\]\s*\Z)'
)
_PREAMBLE = re.compile(r"(?:(?://|#|```).*\n)*")  # comments, or the fence of a block of code
_SPACE = re.compile(r"\s*")
# Of several lists, one under such a key is the answers, and the others describe them.
_USUAL_KEYS = frozenset(
    {"answers", "data", "feedback", "items", "records", "responses", "results", "submissions"}
)
_PAGING = re.compile(r"pag(?:e|in)|next|cursor|offset|more|meta|links", re.IGNORECASE)
# An item in a record's list of answers names its question in one of these ways.
_QUESTION_KEYS = (
    *("field.ref", "field.id", "question", "question.text", "question.id", "question_id"),
    *("questionId", "name", "key"),
)


def is_json(head: str) -> bool:
    """Whether a text starts as JSON does."""
    return bool(_START.match(_PREAMBLE.sub("", head, count=1)))


def read_json(text: str, options: ReadOptions) -> pd.DataFrame:
    """Read a list of records, wherever it is in the file, or one record on each line."""
    options.refuse("a JSON file", "sep", "header")
    text = _PREAMBLE.sub("", text, count=1).rstrip().removesuffix("```")
    try:
        key, records = _choose(_tables_in(list(_documents(text))), options.sheet)
        cells = _Cells(records)
    except RecursionError:
        raise ReadError(f"It is JSON that is nested too deeply to be a table. {SAVE_AS}") from None
    if not cells.columns:
        raise ReadError("It is JSON without any records. Check the filters of the export.")
    names = unique_names([_clean(name) for name in cells.columns])
    columns = list(cells.columns.values())
    if any(is_import_id(text) for texts in columns for text in texts[:2]):
        # A Qualtrics export, saved again with its header rows among the answers.
        frame = to_frame([names, *map(list, zip(*columns, strict=True))], options)
    else:
        encoded = [encode(texts) for texts in columns]
        notation = Notation(options.decimal, exact=cells.exact)
        notation = notation.shown_by(texts for _, texts in encoded)
        converted = {
            position: convert(codes, texts, names[position], notation, options.dayfirst)
            for position, (codes, texts) in enumerate(encoded)
        }
        frame = assemble(converted, names, [])
    if key:
        frame.attrs["sheet"] = key
    return frame


def _documents(text: str) -> Iterator[Any]:
    """Each value in the text: one for JSON, and many for JSON Lines."""
    decoder, position = json.JSONDecoder(strict=False), 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, space.end())
        except ValueError as error:
            raise ReadError(
                f"It starts as JSON but is cut short or damaged ({error}). Export or download it "
                "again."
            ) from error
        yield document


def _tables_in(documents: list[Any]) -> dict[str, list[Record]]:
    """The lists of records by their keys. The file's own has the key ''."""
    if all(isinstance(document, list) for document in documents):
        documents = [[item for document in documents for item in document]]
    document = documents[0] if len(documents) == 1 else documents
    if isinstance(document, list) and (pages := _pages(document)):
        return pages
    tables = dict(_search(document, ""))
    if isinstance(document, dict) and (not tables or _is_one_answer(document, tables)):
        return {"": [document]}
    return tables


def _pages(pages: list[Any]) -> dict[str, list[Record]]:
    """The records of a reply that came in pages, each with a list of them under the same key."""
    if not pages or not all(isinstance(page, dict) for page in pages) or _has_rating(pages[0]):
        return {}
    return {
        key: [record for page in pages for record in page[key] if record is not None]
        for key in pages[0]
        if key in _USUAL_KEYS
        and _are_records(pages[0][key])
        and not _by_question(pages[0][key])  # those are one person's answers
        and (len(pages[0]) == 1 or any(map(_PAGING.search, pages[0])))
        and all(page.get(key) == [] or _are_records(page.get(key)) for page in pages)
    }


def _has_rating(record: Record) -> bool:
    return any(RATING_NAME.search(key) or key.lower() in ("rating", "score") for key in record)


def _is_one_answer(document: Record, tables: dict[str, list[Record]]) -> bool:
    """Whether the rating is beside the lists, as in a file of one record that has tags."""
    scalars = {key: value for key, value in document.items() if isinstance(value, int | str)}
    return _has_rating(scalars) and not any(
        _is_usual(path) or any(map(_has_rating, records)) for path, records in tables.items()
    )


def _is_usual(path: str) -> bool:
    return path.rpartition(".")[2] in _USUAL_KEYS


def _search(value: Any, path: str) -> Iterator[tuple[str, list[Record]]]:
    if (records := _as_records(value)) is not None:
        yield path, records
    elif isinstance(value, dict):
        for key, inner in value.items():
            if inner == [] and key in _USUAL_KEYS:
                yield _join(path, key), []
            elif inner:
                yield from _search(inner, _join(path, key))


def _as_records(value: Any) -> list[Record] | None:
    """A list of records, or one of the other layouts in which pandas and R write a table."""
    if value == [] or _are_records(value):
        return [record for record in value if record is not None]
    if isinstance(value, list):
        return _from_rows(value[0], value[1:])
    if not isinstance(value, dict) or not value:
        return None
    if (records := _from_rows(value.get("columns"), value.get("data"))) is not None:
        return records
    parts = list(value.values())
    if all(isinstance(part, list) and part and not _are_records(part) for part in parts):
        if len(set(map(len, parts))) == 1 and not any(isinstance(p[0], list) for p in parts):
            return _from_rows(list(value), list(map(list, zip(*parts, strict=True))))
    elif all(isinstance(part, dict) and part and part.keys() == parts[0].keys() for part in parts):
        if all(label.isdecimal() for label in parts[0]):  # columns, each keyed by row number
            return [{name: part[label] for name, part in value.items()} for label in parts[0]]
        if len(parts) > 1 and not any(map(_are_records, parts[0].values())):
            return parts  # records, each under its id
    return None


def _from_rows(names: Any, rows: Any) -> list[Record] | None:
    if not (isinstance(names, list) and all(isinstance(name, str) for name in names)):
        return None
    if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        return None
    if any(len(row) > len(names) for row in rows):
        return None
    names = unique_names(names)
    return [dict(zip(names, row, strict=False)) for row in rows]  # a row may omit its last blanks


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and {type(item) for item in value} - {type(None)} == {dict}


def _choose(tables: dict[str, list[Record]], key: str | int | None) -> tuple[str, list[Record]]:
    if not tables:
        raise ReadError(f"It is JSON, but holds no list of records. {SAVE_AS}")
    if key is not None and key not in tables:
        known = f"Use one of {listing(tables)}." if any(tables) else "Leave it out."
        raise ReadError(f"{spell('sheet', key)} is not the key of a list of records. {known}")
    paths = [str(key)] if key is not None else list(tables)
    if any(map(_is_usual, paths)):
        paths = [path for path in paths if _is_usual(path) or any(map(_has_rating, tables[path]))]
    if len(paths) > 1:
        longest = max(paths, key=lambda path: len(tables[path]))
        raise ReadError(
            f"Several lists could hold the answers: {listing(paths)}. Name one, as in "
            f"{spell('sheet', longest)}."
        )
    return paths[0], tables[paths[0]]


class _Cells:
    """The records' values as columns of text, which are then read as a text file's are."""

    def __init__(self, records: list[Record]) -> None:
        self.columns: dict[str, list[str]] = {}
        self.exact: set[str] = set()
        for row, record in enumerate(records):
            for name, value in _flatten(record, ""):
                if name not in self.columns:
                    check_cells(len(records), len(self.columns) + 1)
                    self.columns[name] = [""] * len(records)
                if self.columns[name][row]:
                    raise ReadError(
                        f"Record {row + 1:,} has two values for {quote(name)}. Rename one key."
                    )
                self.columns[name][row] = self._text(value)

    def _text(self, value: Any) -> str:
        if isinstance(value, str):
            return _clean(value)
        if isinstance(value, float):
            text = "" if math.isnan(value) else repr(value)
            self.exact.add(text)
            return text
        if isinstance(value, list):
            return ", ".join(map(self._text, value))
        if isinstance(value, dict):
            return _clean(json.dumps(value, ensure_ascii=False))
        return "" if value is None else str(value)


def _flatten(record: Record, path: str) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        inner = _by_question(value) if isinstance(value, list) else value
        if isinstance(inner, dict):
            yield from _flatten(inner, _join(path, key))
        else:
            yield _join(path, key), value


def _by_question(items: list[Any]) -> Record | None:
    """A list of answers keyed by question. Positions would shift wherever one was skipped."""
    if not _are_records(items):
        return None
    answers = [dict(_flatten(item, "")) for item in items if item]
    for key in _QUESTION_KEYS:
        labels = [str(answer[key]) for answer in answers if answer.get(key) is not None]
        if len(set(labels)) == len(answers):
            return {
                label: {name: value for name, value in answer.items() if name != key}
                for label, answer in zip(labels, answers, strict=True)
            }
    return None


def _join(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _clean(text: str) -> str:
    """JSON can hold half of a surrogate pair, which is no character."""
    return tidy(text if text.isascii() else text.encode(errors="replace").decode())
