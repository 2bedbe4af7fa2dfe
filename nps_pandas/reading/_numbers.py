"""Numbers written as text, with a decimal point or a decimal comma."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse

import numpy as np

from nps_pandas._blanks import BLANK_WORDS
from nps_pandas._errors import listing, quote, spell, warn
from nps_pandas._types import Floats

_ABSENT = BLANK_WORDS - {"none"}  # among amounts, None may be an answer that means zero
_OTHER = {".": ",", ",": "."}
# A leading zero or plus marks a code, and so does the exponent of '12E3'. Floats hold 15 digits.
_WHOLE = re.compile(r"(?:0|-?[1-9][0-9]{0,14})|-?[1-9][0-9]*[eE][+-][0-9]{1,2}")
_DECIMAL = {
    mark: re.compile(
        rf"-?(?:0|[1-9][0-9]{{0,14}})?[{mark}][0-9]+(?:[eE][+-]?[0-9]{{1,2}})?"
        rf"|-?[1-9][0-9]{{0,2}}(?:[{other}'’ \xa0\u202f][0-9]{{3}}){{1,4}}[{mark}][0-9]+"
    )
    for mark, other in _OTHER.items()
}
_GROUPED = {
    mark: re.compile(rf"-?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}}){{1,4}}")
    for mark, other in _OTHER.items()
}
_EITHER = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CODES = re.compile(r"[1-9]?[0-9](?:,[1-9][0-9]?)?")
_USUAL_CODES = re.compile(r"([1-4]?[0-9])(?:,(?!\1$)[1-4]?[0-9])?")
_SAMPLE = 1000
_GROUP_MARKS = "'’ \xa0\u202f"


@dataclass(frozen=True)
class Notation:
    """What is known of a file's decimal mark, for numbers such as 1.250 that fit both."""

    given: str | None = None  # by the caller
    shown: str | None = None  # by other numbers in the file
    sep: str | None = None
    exact: Collection[str] = ()  # texts of a workbook's true numbers, which have a decimal point
    lists: bool = False  # the file's maker is known to join the codes of choices with commas

    def shown_by(self, columns: Iterable[Sequence[str]]) -> "Notation":
        """The same with the decimal mark, if the columns of numbers show one and only one."""
        marks = {
            mark
            for texts in (column[:_SAMPLE] for column in columns)
            if could_be_numbers(texts) and not _are_choices(texts, self)
            for mark in _marks(text for text in texts if text not in self.exact)
        }
        return replace(self, shown=marks.pop() if len(marks) == 1 else None)


def loose_number(text: str) -> float | None:
    """A cell's number, taking either mark as the decimal one."""
    if _WHOLE.fullmatch(text):
        return float(text)
    return next((_to_float(text, m) for m in _OTHER if _DECIMAL[m].fullmatch(text)), None)


def to_numbers(texts: Sequence[str], notation: Notation, name: str) -> Floats | None:
    """A column's distinct texts as numbers, or None if that would change or lose any of them."""
    others = list(filterfalse(_WHOLE.fullmatch, texts))
    marked = [text for text in others if text.casefold() not in _ABSENT]
    if not could_be_numbers(marked) or _are_choices(texts, notation):
        return None
    typed = [text for text in marked if text not in notation.exact]
    own = _marks(typed)
    doubtful = [text for text in typed if _EITHER.fullmatch(text)]
    mark = notation.given or (own.copy().pop() if len(own) == 1 else None)
    if notation.given and own - {notation.given}:
        return None
    if _doubt_choices(texts, notation, name):
        return None
    if doubtful and not mark and not (mark := _settle(doubtful, notation, name)):
        return None
    numbers = dict.fromkeys(others, np.nan)
    for text in marked:
        used = "." if text in notation.exact else mark or _marks([text]).pop()
        numbers[text] = _to_float(text, used)
    values = np.array([numbers[text] if text in numbers else float(text) for text in texts])
    absent = np.isnan(values)
    # Among whole numbers NA may be a name, and so may 1.1 and 1.10.
    if (absent.any() and not (values[~absent] % 1).any()) or _names_collide(marked):
        return None
    return values


def could_be_numbers(texts: Iterable[str]) -> bool:
    """Whether each text is a number in some notation, or a word for none."""
    return all(
        _WHOLE.fullmatch(text) or text.casefold() in _ABSENT or _fits(text, ".") or _fits(text, ",")
        for text in texts
    )


def _fits(text: str, mark: str) -> bool:
    return bool(_DECIMAL[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text))


def _marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some text can only be read with."""
    telling = list(filterfalse(_EITHER.fullmatch, texts))
    return {
        mark
        for mark in _OTHER
        for pattern in (_DECIMAL[mark], _GROUPED[mark])
        if any(map(pattern.fullmatch, telling))
    }


def _settle(doubtful: list[str], notation: Notation, name: str) -> str | None:
    """Choose the mark for a column in which each could as well part the thousands."""
    written = {text[-4] for text in doubtful}
    usual = "," if notation.sep == ";" else "."
    if written == {notation.shown or usual}:
        return written.pop()
    if written == {","} and notation.shown == ".":
        return "."
    if written == {"."} and notation.shown == "," and notation.sep == ";":
        return ","
    outcome = "are read as decimals" if written == {"."} else "stay text"
    warn(
        f"Column {quote(name)} has numbers whose mark may part decimals or thousands: "
        f"{listing(doubtful, 3)}. They {outcome}. Pass {spell('decimal', '.')} or "
        f"{spell('decimal', ',')} to say which is the decimal mark."
    )
    return "." if written == {"."} else None


def _to_float(text: str, mark: str) -> float:
    for other in _OTHER[mark] + _GROUP_MARKS:
        text = text.replace(other, "")
    return float(text.replace(mark, "."))


def _pairs(texts: Sequence[str], notation: Notation) -> list[str]:
    """The cells such as 1,3, if the whole column could be the codes of one or two choices."""
    if notation.given or not all(_CODES.fullmatch(t) or t.casefold() in _ABSENT for t in texts):
        return []
    pairs = [text for text in texts if "," in text]
    # 0,5 is a half, unless 0 is a code in its own right.
    return pairs if "0" in texts or not any(text[0] == "0" for text in pairs) else []


def _are_choices(texts: Sequence[str], notation: Notation) -> bool:
    """Whether 1,10 is surely choices 1 and 10 of a multiple-choice question, rather than 1.1."""
    pairs = _pairs(texts, notation)
    if not pairs or (notation.lists and notation.sep != ";"):
        return bool(pairs)
    # A program that writes decimals either drops the last zeros or gives all numbers as many.
    ragged = len({len(text.partition(",")[2]) for text in texts if text[0].isdigit()}) > 1
    return ragged and any(t[-1] == "0" for t in pairs) and all(map(_USUAL_CODES.fullmatch, pairs))


def _doubt_choices(texts: Sequence[str], notation: Notation, name: str) -> bool:
    """Warn of a column that fits both choices and decimals. True if it is to stay text."""
    pairs = _pairs(texts, notation)
    merged = sorted({text + "0" for text in pairs}.intersection(pairs))
    usual = notation.sep == ";"  # which is chosen because commas are in numbers
    if not (merged or (pairs and not usual)):
        return False
    kept = bool(merged) and not usual
    warn(
        f"Column {quote(name)} has values that may be decimals or lists of choices: "
        f"{listing([merged[0][:-1], merged[0]] if merged else pairs, 3)}. They "
        f"{'stay text' if kept else 'are read as decimals'}. Pass {spell('decimal', '.')} if they "
        f"are choices, or {spell('decimal', ',')} if they are decimals."
    )
    return kept


def _names_collide(marked: list[str]) -> bool:
    """Whether the column tells 1.1 from 1.10, as versions and section numbers do."""
    short = {text for text in marked if re.fullmatch(r"[0-9]+\.[1-9]0?", text)}
    return any(text + "0" in short for text in short)
