"""The forms in which an analyst gives themes, each read into one table of who mentions what."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._blanks import is_blank
from nps_pandas._errors import ColumnError, NPSError, counted, listing, quote, spell, warn
from nps_pandas._types import Bools, Floats
from nps_pandas.models._themes_keywords import check_keywords, fold, match_keywords
from nps_pandas.tally._memberships import holds_lists, read_memberships
from nps_pandas.tally._request import Extra

MOST_THEMES = 1_000
_YES = ("1", "1.0", "true", "yes", "y", "x", "checked", "selected", "oui", "ja", "si", "sim")
_NO = ("0", "0.0", "false", "no", "n", "unchecked", "not selected", "non", "nein", "nao")
_FLAGS = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
_SEPARATORS = ("\n", ";", "|", ",", "、", "/")
_MANY_TAGS, _LONG_TAG = 30, 20  # more tags than this, mostly used once and longer, are comments


class Tags(NamedTuple):
    """Who mentions what."""

    labels: pd.Index
    matrix: Any  # sparse (rows, themes), of 1.0
    form: Literal["columns", "tags", "keywords"]


@dataclass(frozen=True)
class Tagging:
    """The arguments that say where the themes are, checked."""

    columns: list[Any]  # of tags; none for keywords
    keywords: dict[Hashable, list[str]] | None
    sep: str | None
    comments: Any
    coded: Any

    @classmethod
    def of(cls, themes: Any, sep: str | None, comments: Any, coded: Any) -> "Tagging":
        columns, keywords = [themes], None
        if isinstance(themes, Mapping):
            columns, keywords = [], check_keywords(themes)
        elif isinstance(themes, pd.DataFrame):
            columns = [column for _, column in themes.items()]
        elif isinstance(themes, list | pd.Index):
            columns = list(themes)
        if themes is None or not (columns or keywords):
            raise NPSError(
                f"{spell('themes')} takes 0/1 columns, a column of tags, or each theme's keywords."
            )
        if sep is not None and len(columns) != 1:
            raise NPSError(f"{_spell_sep()} splits one column of tags. Name one, or leave it out.")
        if keywords and coded is not None:
            raise NPSError(f"Keywords tag every comment, so leave out {spell('coded')}.")
        if comments is None and (keywords or coded is not None):
            what = "Keywords need" if keywords else f"{spell('coded')} needs"
            raise NPSError(f"{what} the column of what people wrote, in {spell('comments')}.")
        if comments is not None and not keywords and coded is None:
            raise NPSError(
                f"{spell('comments')} is for keywords, as in "
                f"{spell('themes', {'Price': 'price'})}, or for learning from the rows that "
                f"{spell('coded')} marks as tagged. If every comment is tagged, leave it out."
            )
        return cls(columns, keywords, sep, comments, coded)

    @property
    def extras(self) -> list[Extra]:
        """The columns to fetch: the tags, then the comments, then the marks of the coded rows."""
        named = [("themes", column) for column in self.columns]
        named += [("comments", self.comments), ("coded", self.coded)]
        return [Extra(option, given, rows=True) for option, given in named if given is not None]

    def read(
        self, values: "list[pd.Series[Any]]", tagged: Bools, written: Bools | None = None
    ) -> Tags:
        """Read the columns of `extras`, on the `tagged` rows alone. The others mention nothing.

        With ``coded``, `written` marks the rows that have a comment.
        """
        rows = np.flatnonzero(tagged)
        values = [column.iloc[rows] for column in values]
        if self.keywords is not None:
            labels = pd.Index(list(self.keywords), tupleize_cols=False)
            tags = Tags(labels, match_keywords(self.keywords, values[0]), "keywords")
        elif len(self.columns) == 1 and (self.sep is not None or not _holds_flags(values[0])):
            tags = _read_tags(values[0], self.sep)
        else:
            tags = _read_columns(
                values[: len(self.columns)], None if written is None else written[rows]
            )
        places = rows, np.arange(len(rows))
        spread = sparse.csr_array((np.ones(len(rows)), places), shape=(len(tagged), len(rows)))
        return Tags(tags.labels.rename("theme"), sparse.csc_array(spread @ tags.matrix), tags.form)


def read_flags(option: str, values: "pd.Series[Any]") -> Floats:
    """A column of yes and no as 1 and 0, with NaN for a blank."""
    flags = _flags(values)
    if flags is None:
        found = listing(values.dropna().astype(str).str.slice(0, 20).unique(), 4)
        fix = "Recode it as True and False."
        if option == "themes":
            fix += " A column of tags is given by itself."
        raise ColumnError(
            f"{spell(option)} needs 0 and 1, True and False, or yes and no in "
            f"{quote(values.name)}, which has {found}. {fix}"
        )
    return flags


def _flags(values: "pd.Series[Any]") -> Floats | None:
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):
        return None
    words = [fold(str(value)) for value in distinct.tolist()]
    filled = [word for word in words if not is_blank(word)]
    meanings = _FLAGS
    if len(filled) == 1 and filled[0] not in _FLAGS and filled[0] in fold(str(values.name)):
        meanings = {filled[0]: 1.0}  # a tick box that is exported as its own wording
    if not all(word in meanings for word in filled):
        return None
    return np.asarray(np.array([meanings.get(word, np.nan) for word in [*words, ""]])[codes])


def _holds_flags(values: "pd.Series[Any]") -> bool:
    return not holds_lists(values) and values.count() > 0 and _flags(values) is not None


def _read_columns(values: "list[pd.Series[Any]]", written: Bools | None) -> Tags:
    labels = pd.Index([column.name for column in values], tupleize_cols=False)
    if labels.has_duplicates:
        raise ColumnError(f"{spell('themes')} names {quote(labels[labels.duplicated()][0])} twice.")
    flags = np.column_stack([read_flags("themes", column) for column in values])
    # Where "no" is written out, a row of blanks was probably never looked at.
    blank = (np.isnan(flags).all(axis=1) & (True if written is None else written)).sum()
    if blank and (flags == 0).any():
        fix = f"If nobody tagged them, leave them unmarked in {spell('coded')}."
        if written is None:
            fix = (
                f"If they have comments that nobody tagged, the shares are too low: mark the "
                f"tagged rows in {spell('coded')}, and name the text in {spell('comments')}."
            )
        warn(
            f"Every theme is blank on {counted(blank, 'rated row')}, which count as mentioning "
            f"none. {fix} Otherwise, fill the blanks with 0."
        )
    return Tags(labels, sparse.csr_array(flags == 1, dtype=np.float64), "columns")


def _read_tags(values: "pd.Series[Any]", sep: str | None) -> Tags:
    labels, matrix, _ = read_memberships(values, sep)
    texts = [label for label in labels if isinstance(label, str)]
    if sep is None and not holds_lists(values) and (found := _separator(texts)):
        raise ColumnError(
            f"The cells of {quote(values.name)} seem to hold several tags each. To split them, "
            f"pass {_spell_sep(found)}. To keep each cell whole, give a separator that none has."
        )
    if not len(labels):
        raise ColumnError(f"{quote(values.name)} has no tag on any row that has a rating.")
    once = [str(label) for label in labels[matrix.sum(axis=0) == 1]]
    wordy = len(once) > max(_MANY_TAGS, 0.7 * len(labels))
    if len(labels) > MOST_THEMES or (wordy and np.mean([*map(len, once)]) > _LONG_TAG):
        raise ColumnError(
            f"{quote(values.name)} has {len(labels):,} different tags, too many to be themes. If "
            f"it holds comments, name it in {spell('comments')}, and give each theme's keywords, "
            f"as in {spell('themes', {'Price': 'price'})}."
        )
    return Tags(labels, matrix, "tags")


def _spell_sep(*value: str) -> str:
    """On the command line, --sep is the file's own separator."""
    if not spell("sep").startswith("--"):
        return spell("sep", *value)
    return spell("theme_sep", *(text.replace("\n", "\\n") for text in value))


def _separator(texts: list[str]) -> str | None:
    """The mark at which most cells that have it split into tags that other cells have too."""
    for mark in _SEPARATORS:
        cells = [{part.strip() for part in text.split(mark)} - {""} for text in texts]
        uses = Counter(part for cell in cells for part in cell)
        split = [cell for cell in cells if len(cell) > 1]
        if 2 * sum(all(uses[part] > 1 for part in cell) for cell in split) > len(split):
            return mark
        if split and mark in "\n;|" and max(map(len, uses)) <= 2 * _LONG_TAG:
            return mark
    return None
