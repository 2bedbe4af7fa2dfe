"""What one piece of text says, before any scale is applied."""

import re
import unicodedata
from typing import NamedTuple

from nps_pandas._blanks import BLANK_WORDS
from nps_pandas.ratings._scale import DETRACTOR, PASSIVE, PROMOTER

# All the words here are in the form that `normalise` gives: lower case, without accents.
_CATEGORY_WORDS = {
    DETRACTOR: r"detractor(?:a|s|es|as)?|detrator(?:a|es|as)?|detract(?:eur|rice)s?"
    r"|detraktor(?:en|in|innen)?|kritiker(?:in|innen)?",
    PASSIVE: r"passive?s?|pass?iv[oa]s?|passifs?|passive[rn]|indifferente[rn]?",
    PROMOTER: r"promoters?|promotor(?:a|s|es|as|en|in|innen)?|promot(?:eur|rice)s?"
    r"|fo(?:e)?rderer|fursprecher",
}
_CATEGORIES = {category: re.compile(words) for category, words in _CATEGORY_WORDS.items()}
_IMPORT_ID = re.compile(r"""\{["']ImportId["']""")
_NEUTRAL = re.compile(r"neutral(?:s|es|e|en|er)?|neutr[oae]s?")
_ENDS = {
    "not at all likely": DETRACTOR,
    "not likely at all": DETRACTOR,
    "extremely likely": PROMOTER,
}

_NUMBER = r"[+-]?\d+(?:[.,]\d+)?"
# '1,000' and '10.000' may be thousands, so exactly three decimals are not read.
_PLAIN = re.compile(r"[+-]?\d{1,15}(?:[.,](?!\d{3}$)\d+|\.)?")
_FRACTION = re.compile(rf"({_NUMBER}) ?(?:/|out of|of|sur|de|sobre|von) ?(\d{{1,9}})")
# No character may fit both alternatives, or a failed match takes exponential time.
_WORDS = r"[^\W\d_](?:[a-z ,.'!/()\-]|[^\x00-\x7f\d])*"
_GAP = r"[ \-:=.,()\[\]]+"
_NUMBER_FIRST = re.compile(rf"[(\[]?(?P<number>{_NUMBER}){_GAP}(?P<words>{_WORDS})\]?")
_NUMBER_LAST = re.compile(
    rf"(?P<words>{_WORDS}?)[ :=(\[]*(?:(?<=[^\W\d])-|[ :=(\[])(?P<number>{_NUMBER})[)\]]?"
)
_RANGE = re.compile(r"[(\[]?\d+ ?(?:-|to|or|a|bis|/|,|&) ?\d+[)\]]?")
# Words that make the number beside them something other than a rating.
_NOT_A_RATING = re.compile(
    r"\b(?:or (?:more|less|higher|lower|above|below|so)|than|at (?:least|most)|under|over"
    r"|out of|don'?t know|do not know|no (?:answer|opinion|response)|not applicable|n/a"
    r"|refused?|missing|skipped|error|err|prefer not)\b"
    r"|^(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sept?(?:ember)?|o[ck]t(?:ober)?|out|nov(?:ember)?|de[cz](?:ember)?|[ap]\.?m|not|na"
    r"|minus|above|below|(?:year|month|week|day|hour|minute)s?)$"
)
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—―−"), "-") | {ord("’"): "'"}
_LONGEST_LABEL = 200


class Meaning(NamedTuple):
    """What a value says. With every field at its default, it says nothing that we can read."""

    number: float | None = None
    out_of: int | None = None
    category: int | None = None
    end: int | None = None  # the category at the end of the scale that the words name
    neutral: bool = False
    blank: bool = False


def normalise(text: str) -> str:
    """Lower case, plain digits and dashes, single spaces, and no accents on Latin letters."""
    if text.isascii():
        return " ".join(text.lower().split())
    # Superscripts and fractions would decompose into digits that were never typed.
    text = "".join("?" if unicodedata.category(char) == "No" else char for char in text)
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_DASHES)
    kept = (c for c in letters if not "\u0300" <= c <= "\u036f" and unicodedata.category(c) != "Cf")
    return " ".join("".join(kept).split())


def parse_text(text: str) -> Meaning:
    """Read a number, a labelled number, a fraction, a category or a blank."""
    text = normalise(text)
    if text in BLANK_WORDS:
        return Meaning(blank=True)
    if len(text) > _LONGEST_LABEL:
        return Meaning()
    if _PLAIN.fullmatch(text):
        return Meaning(number=_to_number(text))
    if match := _FRACTION.fullmatch(text):
        return Meaning(number=_to_number(match[1]), out_of=int(match[2]))
    if match := _NUMBER_FIRST.fullmatch(text) or _NUMBER_LAST.fullmatch(text):
        words = _trim(match["words"])
        if _NOT_A_RATING.search(words) and 0 <= _to_number(match["number"]) <= 10:
            return Meaning()
        # '5 (Neutral)' labels a midpoint, so beside a number that word names no category.
        return _parse_words(words)._replace(number=_to_number(match["number"]), neutral=False)
    words = _trim(_RANGE.sub("", text, count=1))
    meaning = _parse_words(words)
    if words != _trim(text):
        return Meaning(category=PASSIVE if meaning.neutral else meaning.category)
    return meaning


def _parse_words(words: str) -> Meaning:
    for category, pattern in _CATEGORIES.items():
        if pattern.fullmatch(words):
            return Meaning(category=category)
    return Meaning(end=_ENDS.get(words), neutral=bool(_NEUTRAL.fullmatch(words)))


def _trim(words: str) -> str:
    return words.strip(" -:=.,!()[]")


def _to_number(digits: str) -> float:
    return float(digits.replace(",", "."))


def is_import_id(text: object) -> bool:
    """Whether a cell comes from the third header row of a Qualtrics export."""
    return isinstance(text, str) and bool(_IMPORT_ID.match(text))
