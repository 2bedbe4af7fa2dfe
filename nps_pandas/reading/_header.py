"""Which rows of a table are its header, and what they call each column.

A row is passed over only on positive evidence. A header row left among the answers raises an error
when they are read, but a respondent taken for a header would vanish without a trace.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, islice

from nps_pandas._errors import ReadError, counted, listing, spell
from nps_pandas.ratings._text import is_import_id
from nps_pandas.reading._cells import Body, Row, cell, filled, is_value, kind_of

SAMPLE_ROWS = 200
_DEEPEST_HEADER = 30
_QUALTRICS_DATES = frozenset({"StartDate", "EndDate", "RecordedDate"})
_QUALTRICS_LABELS = {
    "Status": "Response Type",
    "IPAddress": "IP Address",
    "ResponseId": "Response ID",
    "ResponseID": "ResponseID",
    "Progress": "Progress",
    "Duration (in seconds)": "Duration (in seconds)",
    "UserLanguage": "User Language",
    "V1": "ResponseID",
}
_QUESTION_CODE = re.compile(r"Q(?:ID)?\d[\w.#]*")
_SURVEYMONKEY_FIELDS = frozenset(
    {"respondentid", "collectorid", "startdate", "enddate", "datecreated", "datemodified"}
)
_OPEN_ENDED = "Open-Ended Response"
_PLACEHOLDERS = frozenset({"Response", _OPEN_ENDED})
_UNIT = re.compile(r"[-–—=]+|\(.*\)|\[.*\]")
_COUNTS = re.compile(
    r"(?:answer )?(?:choices?|options?)|(?:total |number of )?responses|response (?:count|percent)"
    r"|count|total|frequency|percent(?:age)?|%|answer|votes|antwort|anzahl|häufigkeit|prozent"
    r"|réponses|nombre|effectif|pourcentage|respuestas|frecuencia|porcentaje|回答数|件数|割合",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(?:19|20)\d\d")


@dataclass(frozen=True)
class Header:
    """The header of a table."""

    names: Row  # blank where a column has none
    questions: Row
    rows: tuple[int, ...]  # the positions of its rows
    warning: str = ""  # a warning for the user
    import_ids: bool = False  # it ends in the row that only Qualtrics writes

    @property
    def end(self) -> int:
        """The position of the first row below it."""
        return self.rows[-1] + 1 if self.rows else 0


def find_header(rows: Sequence[Row], given: tuple[int, ...] | None = None) -> Header:
    """Find the header among the first rows, or take the rows that the caller has `given`."""
    if given is not None:
        return _given_header(rows, given)
    places = list(islice((place for place, row in enumerate(rows) if any(row)), SAMPLE_ROWS))
    if not places:
        raise ReadError("It is empty: no cell has a value. Export it again.")
    head = [rows[place] for place in places]
    _refuse_summary(head, places)
    top, warning = _pass_titles(head, places)
    names, below = head[top], head[top + 1 :]
    places = places[top:]
    if len(below) > 1 and _is_import_ids(below[1]):
        return Header(names, below[0], tuple(places[:3]), import_ids=True)
    if below and _is_import_ids(below[0]):
        return Header(names, [], tuple(places[:2]), import_ids=True)
    if below and _is_question_row(names, below[0], Body(below[1:])):
        return Header(names, below[0], tuple(places[:2]))
    if below and _is_subheader(names, below[0], Body(below[1:])):
        joined = _join(names, below[0])
        return Header(joined, joined, tuple(places[:2]))
    _refuse_answers_as_names(names, below, places)
    if below and _is_units(below[0], Body(below[1:])):
        warning = (
            f"Row {places[1] + 1} ({listing(filter(None, below[0]), 4)}) is left out as part of "
            f"the header. If it is a respondent, pass {spell('header', places[0])}."
        )
        return Header(names, [], tuple(places[:2]), warning)
    return Header(names, [], (places[0],), warning)


def unique_names(names: Sequence[str]) -> list[str]:
    """Names on one line each, with blanks and repeats told apart as pandas does."""
    lines = [re.sub(r"(?<!\s)[^\S\r\n]*[\r\n]\s*", " ", name) for name in names]
    taken, unique = set(lines), []
    repeats: dict[str, int] = {}
    for column, name in enumerate(lines):
        stem = label = name or f"Unnamed: {column}"
        if not name or stem in repeats:
            while label in taken:
                repeats[stem] = repeats.get(stem, 0) + 1
                label = f"{stem}.{repeats[stem]}"
        repeats.setdefault(stem, 0)
        taken.add(label)
        unique.append(label)
    return unique


def _given_header(rows: Sequence[Row], given: tuple[int, ...]) -> Header:
    if not given:
        return Header([], [], ())
    if given[-1] >= len(rows) or not any(rows[given[0]]):
        raise ReadError(
            f"{spell('header')} names a row that is blank or past the end; there are "
            f"{counted(len(rows), 'row')}. Count from 0, and count blank rows too."
        )
    names, second = rows[given[0]], rows[given[1]] if len(given) > 1 else []
    if _PLACEHOLDERS.intersection(second) or any(not cell(names, c) for c in filled(second)):
        names = second = _join(names, second)
    return Header(names, second, given, import_ids=_is_import_ids(rows[given[-1]]))


def _refuse_summary(head: list[Row], places: list[int]) -> None:
    """A report has a small table of counts for each question, below a title or a blank row."""
    rows = [(place, row) for place, row in zip(places, head, strict=True) if len(filled(row)) > 1]
    blocks = groupby(enumerate(rows), key=lambda entry: entry[1][0] - entry[0])
    tables = [[row for _, (_, row) in block] for _, block in blocks]
    headings = [table[0] for table in tables if len(table) > 1]
    of_counts = list(map(_heads_counts, headings))
    # A column called Total proves little, so the tables must be several, and small.
    if sum(of_counts) < 2 or not of_counts[0] or max(map(len, tables)) > _DEEPEST_HEADER:
        return
    if len(set(map(tuple, headings))) > 1 or _COUNTS.fullmatch(headings[0][0]):
        raise ReadError(
            "It is a summary, not answers: it has several tables of counts, such as the one "
            f"headed {listing(filter(None, headings[0]), 4)}. Export the individual responses, "
            "with one row for each respondent."
        )


def _heads_counts(row: Row) -> bool:
    """Whether a row names counts. Beside numbers, such a word must come first to be a name."""
    return any(map(_COUNTS.fullmatch, row[:1] if any(map(is_value, row)) else row))


def _pass_titles(head: list[Row], places: list[int]) -> tuple[int, str]:
    """The first row that is no title, note or row of group names, and any doubt about it."""
    top, widest, warning = 0, len(filled(head[0])), ""
    for index in range(1, min(len(head), _DEEPEST_HEADER)):
        above, row = head[top], head[index]
        width = len(filled(row))
        wider = width > widest
        # A table no wider than its title is known by the blank row above it.
        apart = (
            width == widest
            and index + 1 < len(head)
            and places[index - 1] + 1 < places[index] == places[index + 1] - 1
        )
        widest = max(widest, width)
        if not (wider or apart):
            continue
        body = Body([other for other in head[index + 1 :] if other != row])
        if not _is_names(row, body) or _heads_a_table(above, head[top + 1 :]):
            continue
        if wider and _only_index_unnamed(above, row):
            continue
        over_values = [c for c in filled(row) if body.holds_values(c) and kind_of(row[c]) == "text"]
        if wider:
            certain = (
                2 * len(filled(above)) <= width
                or _is_note(above)
                or any(not cell(above, column) for column in over_values)
            )
            likely = len(over_values) > 1
        elif over_values and not _holds_answers(head[top + 1 : index], body):
            certain = _is_note(above)
            likely = width == 1 or len(over_values) > 1 or any(map(is_value, above))
        else:
            continue
        if certain:
            top, warning = index, ""
        elif likely:
            warning = (
                f"Row {places[index] + 1} ({listing(filter(None, row), 4)}) is taken as the "
                f"header, and what is above it as a title. If row {places[top] + 1} is the header, "
                f"pass {spell('header', places[top])}."
            )
            top = index
    return top, warning


def _is_note(row: Row) -> bool:
    """Whether a row reads as ``# Export`` or ``Exported:, 2024-03-31`` does."""
    texts = [text for text in row if text]
    dated = len(texts) == 2 and [kind_of(text) for text in texts] == ["text", "date"]
    return dated or texts[0].startswith(("# ", "```")) or (len(texts) < 3 and texts[0][-1] == ":")


def _holds_answers(rows: list[Row], body: Body) -> bool:
    return any(kind_of(row[c]) == body.kind(c) != "text" for row in rows for c in filled(row))


def _only_index_unnamed(above: Row, row: Row) -> bool:
    """pandas and R write no name above the row labels."""
    return filled(above) == filled(row)[1:]


def _heads_a_table(names: Row, below: list[Row]) -> bool:
    body = Body(below[1:])
    return (
        any(_is_import_ids(row) for row in below[:2] if len(filled(row)) == len(filled(names)))
        or _is_subheader(names, below[0], body)
    ) and len(filled(names)) > 1


def _is_names(row: Row, body: Body) -> bool:
    """Whether a row has only words, which its columns do not repeat."""
    if any(map(is_value, row)):
        return False
    if any(map(_is_import_ids, body.rows[:2])):
        return True
    # Qualtrics' second row repeats some names, and a tick-box column repeats its own.
    return not any(
        body.has(column, row[column])
        and row[column] not in _QUALTRICS_LABELS
        and set(body.column(column)) != {"", row[column]}
        for column in filled(row)
    )


def _is_import_ids(row: Row) -> bool:
    return 2 * sum(map(is_import_id, row)) > len(filled(row))


def _is_question_row(names: Row, row: Row, body: Body) -> bool:
    """Qualtrics' second row, where the third is absent, as in its workbooks."""
    if any(map(is_value, row)):
        return False
    return any(
        (text == _QUALTRICS_LABELS.get(name) and not body.has(column, text))
        or (name in _QUALTRICS_DATES and text.replace(" ", "") == name)
        or (
            bool(_QUESTION_CODE.fullmatch(name) and _is_question(text))
            and body.holds_values(column)
            and not any(body.has(other, row[other]) for other in filled(row))
            and filled(row) == filled(names)
        )
        for column, (name, text) in enumerate(zip(names, row, strict=False))
    )


def _is_question(text: str) -> bool:
    words = text.split(maxsplit=4)
    return (len(words) == 5 and "?" in words[4]) or "？" in text[10:]


def _is_subheader(names: Row, row: Row, body: Body) -> bool:
    """SurveyMonkey's second row: a placeholder or a choice under each question."""
    # Numbers can name the choices of a question that spans several columns, and nothing else.
    for column in filled(row):
        spanned = not cell(names, column) or (cell(row, column + 1) and not cell(names, column + 1))
        if is_value(row[column]) and (not spanned or kind_of(row[column]) == "date"):
            return False
    placeholders = [c for c in filled(row) if row[c] in _PLACEHOLDERS and not body.has(c, row[c])]
    if any(row[c] == _OPEN_ENDED or body.holds_values(c) for c in placeholders):
        return True
    fields = [
        column
        for column, name in enumerate(names)
        if re.sub("[ _]", "", name).lower() in _SURVEYMONKEY_FIELDS
    ]
    if not fields or any(cell(row, column) or body.has(column, "") for column in fields):
        return False
    return bool(placeholders) or (len(fields) > 1 and any(not cell(names, c) for c in filled(row)))


def _join(names: Row, choices: Row) -> Row:
    joined, question = [], ""
    for column in range(max(len(names), len(choices))):
        name, choice = cell(names, column), cell(choices, column)
        question = name or question
        if not choice or (name and choice in _PLACEHOLDERS):
            joined.append(name)
        else:
            joined.append(f"{question} - {choice}" if question else choice)
    return joined


def _is_units(row: Row, body: Body) -> bool:
    return all(_UNIT.fullmatch(text) for text in row if text) and any(
        body.holds_values(column) for column in body.gaps(row)
    )


def _refuse_answers_as_names(names: Row, below: list[Row], places: list[int]) -> None:
    body, place = Body(below), places[0]
    columns = [column for column in filled(names) if kind_of(names[column]) != "blank"]
    alike = [
        column
        for column in columns
        if kind_of(names[column]) == body.kind(column) != "text"
        and not (_YEAR.fullmatch(names[column]) and not any(map(_YEAR.match, body.column(column))))
    ]
    named = [column for column in columns if body.holds_values(column) and column not in alike]
    repeated = [column for column in columns if body.has(column, names[column])]
    repeated_words = set(repeated) - set(alike) - set(named)
    if (
        any(body.kind(column) == "date" for column in alike)
        or (not named and (alike or (columns and repeated == columns)))
        or (alike and repeated_words and len(named) == 1)
    ):
        raise ReadError(
            f"Row {place + 1} ({listing(filter(None, names), 4)}) looks like answers, not column "
            f"names. If there is no header, pass {spell('header', None)}; if this is it, pass "
            f"{spell('header', place)}."
        )
    used = {column for row in below for column in filled(row)}
    if len(used) > 2 and 2 * len(used.intersection(filled(names))) < len(used):
        widest = max(range(len(below)), key=lambda index: len(filled(below[index])))
        row = below[widest]
        worded = 2 * sum(map(is_value, row)) < len(filled(row)) or not any(map(is_value, row[:1]))
        other = (
            f"; if it is row {places[widest + 1] + 1} ({listing(filter(None, row), 4)}), pass "
            f"{spell('header', places[widest + 1])}"
        )
        raise ReadError(
            f"Row {place + 1} ({listing(filter(None, names), 4)}) names few of the {len(used)} "
            "columns, and no row below it is clearly the header. If it is the header, pass "
            f"{spell('header', place)}{other if worded and widest + 1 < len(below) else ''}."
        )
