"""Previews, tests, spam and repeated responses, known by the columns that survey tools write."""

import functools
import re
from collections.abc import Callable, Collection, Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._blanks import is_blank
from nps_pandas._errors import counted, listing, quote
from nps_pandas._types import Bools
from nps_pandas.reading._cells import RATING_NAME
from nps_pandas.reading._quality import SuspectRows, report_rows

# Names are compared in lower case, without spaces, underscores or other punctuation.
_RESPONSE_IDS = (
    *("responseid", "responseuuid", "responsetoken", "surveyresponseid", "submissionid"),
    *("submissionuuid", "entryid", "metainstanceid", "antwortid", "iddelaréponse", "idderéponse"),
    *("idderespuesta", "iddelarespuesta", "iddaresposta", "idderesposta", "回答id"),
)
# Elsewhere these may stand for a person, who can answer again. Beside a tool's own column they
# stand for one response: SurveyMonkey, Typeform, KoboToolbox, ODK, LimeSurvey, Microsoft Forms.
_IDS_BESIDE = {
    "respondentid": ("collectorid",),
    "#": ("networkid",),
    "token": ("networkid",),
    "uuid": ("submissiontime",),
    "instanceid": ("submissiondate",),
    "key": ("submissiondate",),
    "id": ("lastpage", "completiontime", "submissiontime"),
}
_TEST_COLUMNS = ("status", "responsetype", "distributionchannel")
_QUALTRICS_COLUMNS = ("distributionchannel", "recordeddate", "durationinseconds", "userlanguage")
# Qualtrics adds up flags: 1 preview, 2 test, 4 imported, 8 spam, 16 offline, 32 employee survey.
_STATUS_CODES = frozenset({0, 1, 2, 4, 8, 9, 12, 16, 17, 32, 40, 48, 256})
_TEST_CODES = frozenset(str(code) for code in _STATUS_CODES if code & (1 | 2 | 8))
# The labels of those flags are in the language of the account.
_TEST_WORD = re.compile(
    r"\b(?:preview|teste?|spam|aperçu|prueba|anteprima|vista previa|pré-visualização)\b"
    r"|umfrage(?:vorschau|test)|プレビュー|テスト|スパム|预览|测试"
)
_RATING_NUMBER = re.compile(r"(?<![\d.,])(?:\d|10)(?:[.,]0+)?(?![\d.,]*\d)")
_RATING_WORD = re.compile(r"d[eé]tra[ck]?t|promot[eo]|pass?i[vf]|likely", re.IGNORECASE)
_SAMPLE = 200


def find_suspect_rows(frame: pd.DataFrame) -> list[SuspectRows]:
    """The tests and repeats in any frame. Only names are read unless a tool's column is there."""
    return [*_find_tests(frame), *_find_repeats(frame)]


def has_tool_columns(names: Iterable[Hashable]) -> bool:
    """Whether columns of these names could show tests or repeats."""
    keys = {_key(name): 0 for name in names}
    return _id_position(keys) is not None or not keys.keys().isdisjoint(_TEST_COLUMNS)


def check_respondents(frame: pd.DataFrame, drop: Collection[str]) -> pd.DataFrame:
    """Warn of tests and repeats, or leave out those that `drop` names."""
    for suspects in _find_tests(frame):
        frame = report_rows(frame, suspects, drop)
    # Conflicts come first and are never left out, so the rows of the repeats stay in place.
    for suspects in _find_repeats(frame):
        frame = report_rows(frame, suspects, drop)
    return frame


def _key(name: object) -> str:
    return re.sub(r"[^\w#]|_", "", str(name)).casefold()


def _question(frame: pd.DataFrame, name: Hashable) -> str:
    questions = frame.attrs.get("questions")
    return str(questions.get(name, "")) if isinstance(questions, dict) else ""


def _positions(frame: pd.DataFrame) -> dict[str, int]:
    """The first column that has each name, or failing that each question."""
    names = frame.columns.tolist()
    return _by_key(tuple(map(str, names)), tuple(_question(frame, name) for name in names))


@functools.lru_cache(maxsize=16)  # every verb asks, and mostly of the same frame
def _by_key(names: tuple[str, ...], questions: tuple[str, ...]) -> dict[str, int]:
    labels = [*enumerate(names), *enumerate(questions)]
    return {_key(label): position for position, label in reversed(labels)}


def _where(values: "pd.Series[Any]", test: Callable[[str], object]) -> Bools:
    """The rows whose text passes `test`, with 1.0 written as 1."""
    codes, distinct = _factorize(values)
    texts = (str(value).strip().casefold().removesuffix(".0") for value in distinct)
    rows: Bools = np.array([*(bool(test(text)) for text in texts), False])[codes]
    return rows


def _factorize(values: "pd.Series[Any]") -> tuple[Any, Any]:
    try:
        return pd.factorize(values)
    except (TypeError, NotImplementedError):  # lists and the like
        return pd.factorize(values.astype(object).map(str, na_action="ignore"))


def _find_tests(frame: pd.DataFrame) -> list[SuspectRows]:
    positions = _positions(frame)
    marked: dict[Hashable, Bools] = {}
    if (position := positions.get("responsetype", positions.get("status"))) is not None:
        status = frame.iloc[:, position]
        if _is_qualtrics(frame, positions, status):
            known = {str(code) for code in _STATUS_CODES}
            coded = not _where(status, lambda text: text.isdigit() and text not in known).any()
            marked[status.name] = _where(
                status, lambda text: (coded and text in _TEST_CODES) or _TEST_WORD.search(text)
            )
    if (position := positions.get("distributionchannel")) is not None:
        channel = frame.iloc[:, position]
        marked[channel.name] = _where(channel, _TEST_WORD.fullmatch)
    names = [name for name, rows in marked.items() if rows.any()]
    if not names:
        return []
    rows = np.logical_or.reduce([marked[name] for name in names])
    description = (
        f"Qualtrics marks {counted(rows.sum(), 'row')} of {len(frame):,} as a preview, a test or "
        f"spam, in {' and '.join(map(quote, names))}."
    )
    return [SuspectRows("tests", rows, description)]


def _is_qualtrics(frame: pd.DataFrame, positions: dict[str, int], status: "pd.Series[Any]") -> bool:
    """Whether a status is Qualtrics' own. In another tool's, 1 may well mean complete."""
    position = positions.get("responseid")
    ids: list[object] = [] if position is None else frame.iloc[:_SAMPLE, position].tolist()
    return (
        (_key(status.name), _key(_question(frame, status.name))) == ("status", "responsetype")
        or sum(name in positions for name in _QUALTRICS_COLUMNS) > 1
        or any(str(value).startswith("R_") for value in ids)
        or bool(_where(status, {"survey preview", "survey test", "ip address"}.__contains__).any())
    )


def _id_position(positions: dict[str, int]) -> int | None:
    beside = [name for name, others in _IDS_BESIDE.items() if positions.keys() & others]
    return next((positions[name] for name in (*_RESPONSE_IDS, *beside) if name in positions), None)


def _find_repeats(frame: pd.DataFrame) -> list[SuspectRows]:
    """The rows of responses whose ratings conflict, then the spare rows of all other responses."""
    if (position := _id_position(_positions(frame))) is None:
        return []
    ids = frame.iloc[:, position]
    codes, distinct = _factorize(ids)
    shared = np.bincount(codes + 1, minlength=1)[1:] > 1
    shared[shared] = [not is_blank(str(value)) for value in distinct[shared].tolist()]
    places = np.flatnonzero(np.append(shared, False)[codes])
    if not places.size:
        return []

    columns = _rating_columns(frame, position)
    ratings = pd.DataFrame({c: _factorize(frame.iloc[places, c])[0] for c in columns}, index=places)
    ratings = ratings.where(ratings >= 0)
    response = pd.Series(codes[places], index=places)
    differ = ratings.groupby(response).nunique() > 1
    conflicting = response.isin(differ.index[differ.any(axis=1)]).to_numpy()
    fullest = ratings.count(axis=1).groupby(response).transform("idxmax").to_numpy()
    conflicts, spare = np.zeros((2, len(frame)), dtype=bool)
    conflicts[places[conflicting]] = True
    spare[places[~conflicting & (places != fullest)]] = True

    def examples(rows: Bools) -> str:
        return f"{quote(ids.name)} ({listing(distinct[pd.unique(codes[rows])].tolist(), 3)})"

    disputed = listing((frame.columns[c] for c in columns if differ[c].any()), 3)
    found = [
        SuspectRows(
            "repeats",
            conflicts,
            f"{counted(conflicts.sum(), 'row')} share a response id in {examples(conflicts)} but "
            f"differ in {disputed}.",
            "If they are the same response, keep the right row of each and delete the others.",
        ),
        SuspectRows(
            "repeats",
            spare,
            f"A response id in {examples(spare)} comes again in {counted(spare.sum(), 'row')}, so "
            f"the {len(frame):,} rows hold {counted(len(frame) - spare.sum(), 'response')}.",
        ),
    ]
    return [suspects for suspects in found if suspects.count]


def _rating_columns(frame: pd.DataFrame, ids: int) -> list[int]:
    """The columns that may hold the ratings: those named so, or else all that look like it."""
    possible = [c for c in range(frame.shape[1]) if c != ids and _may_be_ratings(frame.iloc[:, c])]
    labels = {c: f"{frame.columns[c]} {_question(frame, frame.columns[c])}" for c in possible}
    named = [c for c in possible if RATING_NAME.search(labels[c])]
    return named or possible or [c for c in range(frame.shape[1]) if c != ids]


def _may_be_ratings(values: "pd.Series[Any]") -> bool:
    texts = [str(value) for value in values.dropna().iloc[:_SAMPLE].tolist()]
    ratings = sum(
        len(text) < 40 and bool(_RATING_NUMBER.search(text) or _RATING_WORD.search(text))
        for text in texts
    )
    return values.dtype.kind != "M" and ratings > len(texts) / 4
