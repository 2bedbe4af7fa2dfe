"""Comments as plain text, and the keywords that they contain."""

import functools
import re
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import ColumnError, NPSError, quote, spell, warn
from nps_pandas._types import Ints
from nps_pandas.ratings._text import normalise

# Thai, Lao, Tibetan, Burmese, Khmer, Japanese and Chinese put no space between words.
_UNSPACED = (
    "\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff\u2e80-\u312f\u31a0-\u9fff\uf900-\ufaff"
    "\U00020000-\U0003ffff"
)
_HANGUL = "\uac00-\ud7a3"
# Korean has spaces, but writes a noun and its particles as one word.
_PARTICLES = "(?:에서|에게|으로|보다|까지|부터|이랑|[이가은는을를에의도만과와로들랑]){0,2}"
# What `normalise` leaves: Hebrew and Arabic vowel points, and accents that are part of a letter.
_POINTS = [*range(0x591, 0x5BE), 0x5BF, 0x5C1, 0x5C2, *range(0x64B, 0x660), 0x640, 0x670]
_ACCENTS: dict[int, str | None] = dict.fromkeys(_POINTS)
_ACCENTS |= {ord(a): b for a, b in zip("øłđıæœ", ["o", "l", "d", "i", "ae", "oe"], strict=True)}


def fold(text: str) -> str:
    """Lower case, without accents, and with single spaces."""
    text = normalise(text)
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_ACCENTS))


def read_comments(values: "pd.Series[Any]") -> tuple[Ints, list[str]]:
    """Each row's place among the distinct comments, or -1 for a blank; and those comments."""
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):
        codes, distinct = np.zeros(0, dtype=np.intp), pd.Index([0])
    if len(distinct) and not any(isinstance(text, str) for text in distinct):
        raise ColumnError(
            f"{spell('comments', values.name)} holds no text. Name the column of what people wrote."
        )
    texts = [str(text) for text in distinct.tolist()]
    blank = np.array([not text.strip() for text in texts] + [True])
    return np.where(blank[codes], -1, codes), texts


def check_keywords(themes: Mapping[Any, Any]) -> dict[Hashable, list[str]]:
    """Each theme's keywords, folded. One keyword needs no list."""
    checked = {}
    for theme, given in themes.items():
        words = (
            list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        if not words or not all(isinstance(word, str) and fold(word) for word in words):
            raise NPSError(
                f"The theme {quote(theme)} needs one or more keywords, each some text, such as "
                f"['price', 'expensive'], not {quote(given)}."
            )
        checked[theme] = [fold(word) for word in words]
    return checked


def match_keywords(keywords: Mapping[Hashable, Sequence[str]], values: "pd.Series[Any]") -> Any:
    """Sparse (rows, themes): 1.0 where the comment has one of the theme's keywords."""
    codes, texts = read_comments(values)
    folded = [fold(text) for text in texts]
    # One search of all the comments together is many times faster than one of each.
    ends, whole = np.cumsum([len(text) + 1 for text in folded]), "\n".join(folded)
    found = np.zeros((len(texts) + 1, len(keywords)), dtype=bool)
    for position, words in enumerate(keywords.values()):
        for word in words:
            starts = [match.start() for match in re.finditer(_pattern(word), whole)]
            found[np.searchsorted(ends, starts, side="right"), position] = True
            if not starts and re.search(r"[*|]|\\[bw]", word):
                warn(
                    f"No comment has the keyword {quote(word)}. Keywords are plain text, not "
                    "patterns, so list each form of the word."
                )
    return sparse.csr_array(found, dtype=np.float64)[codes % len(found)]


def _pattern(word: str) -> str:
    """The keyword itself, where neither end runs on into a longer word."""
    pattern = re.escape(word)
    if letter := _same_word(word[0]):
        pattern += f"(?<!{letter}{pattern})"
    if letter := _same_word(word[-1]):
        pattern += f"{_PARTICLES * (_HANGUL in letter[:4])}(?!{letter})"
    return pattern


def _same_word(character: str) -> str | None:
    """The pattern of a character that would make one word with this one, if any would."""
    if re.match(f"[{_HANGUL}]", character):
        return f"[{_HANGUL}]"
    return _spaced_letter() if re.match(_spaced_letter(), character) else None


@functools.cache
def _spaced_letter() -> str:
    """A letter, digit or vowel sign of a script that has spaces, apart from Korean."""
    signs = "".join(c for c in map(chr, range(0xE00)) if unicodedata.category(c)[0] == "M")
    return rf"(?:[^\W_{_UNSPACED}{_HANGUL}]|[{signs}])"
