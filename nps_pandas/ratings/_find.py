"""Finding the rating column when the caller names none."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from nps_pandas._errors import ColumnError, listing, spell, warn
from nps_pandas.ratings._column import looks_like_short_scale
from nps_pandas.ratings._messages import QUALTRICS_HINT
from nps_pandas.ratings._scale import DETRACTOR, PASSIVE, PROMOTER
from nps_pandas.ratings._text import normalise, parse_text
from nps_pandas.reading._header import is_import_id

_STRONG = re.compile(
    r"recomm[ae]nd|recomend|recomiend|empfehl|empfohlen|likelihood|net ?pro(?!fit|ceed|duc)"
    r"|\b[etrc]?nps(?:score)?\b|\bltr\b|probabili(?:dad|te)|wahrscheinlich|推奨|[勧薦]め"
)
_WEAK = re.compile(
    r"\b(?:ratings?|scores?|not[ae]s?|notation|puntuacion|puntaje|calificacion|valoracion"
    r"|avaliacao|pontuacao|classificacao|evaluation|punktzahl|punkte)\b|bewertung"
)
_GROUP_CODE = re.compile(r"\b(?:group|categor\w+|class|type|segment|bucket)\b")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[_\d]")
_MOSTLY, _PARTLY = 0.5, 0.1


class _Evidence(NamedTuple):
    """What a column's values say for it."""

    filled: int
    readable: float  # the share of its filled cells that are ratings or categories
    numbers: bool  # whether those are mostly numbers, not category words
    short: bool  # whether it stays at the bottom of the scale
    reaches: bool  # whether anyone is a passive or a promoter
    top: float


def find_column(
    names: Sequence[Hashable],
    describe: Callable[[Hashable], pd.DataFrame],
    questions: Mapping[Hashable, object],
    is_numeric: Callable[[Hashable], bool],
) -> Hashable:
    """The one column among `names` that holds the ratings; `describe` gives a column's values."""
    if len(names) == 1:
        return names[0]
    words = {name: _words(f"{name} {questions.get(name, '')}") for name in names}
    strong = [name for name in names if _STRONG.search(words[name])]
    weak = [name for name in names if name not in strong and _WEAK.search(words[name])]
    doubtful: list[Hashable] = []  # better named, but blank or only partly readable
    blank: list[Hashable] = []
    for tier in (strong, weak, None):
        members = tier
        if members is None:
            _refuse_counts(names)
            members = [name for name in names if name not in strong + weak and is_numeric(name)]
        evidence = {name: _weigh(describe(name)) for name in members}
        likely = {
            name: (not found.short, found.numbers)
            for name, found in evidence.items()
            if found.readable > _MOSTLY
            and (tier is not None or found.reaches)
            and not (found.top <= 3 and _GROUP_CODE.search(_words(str(name))))
        }
        if tier is not None:
            partly = [n for n, found in evidence.items() if _PARTLY < found.readable <= _MOSTLY]
            doubtful += partly
        if likely:
            best = [name for name, rank in likely.items() if rank == max(likely.values())]
            if len(rivals := [*doubtful, *blank, *best]) == 1:
                if tier is None and strong:
                    warn(
                        f"{listing(strong, 3)} holds no ratings, so {listing(best)} is scored, "
                        "only because it looks like 0-10. If that is right, pass "
                        f"{spell('column', best[0])}."
                    )
                return best[0]
            raise ColumnError(
                f"More than one column could hold the ratings: {listing(rivals)}. Name the one "
                f"you mean, as in {spell('column', rivals[0])}."
            )
        if tier is not None:
            blank += [name for name, found in evidence.items() if not found.filled]
    if len(last := doubtful or blank) == 1:
        return last[0]
    qualtrics = names and any(map(is_import_id, describe(names[0])["value"]))
    raise ColumnError(
        f"No column looks like the ratings among {listing(names, 20) or 'no columns'}. "
        + (QUALTRICS_HINT if qualtrics else f"Name it with {spell('column')}.")
    )


def category_named(name: Hashable) -> int | None:
    """The one category that a column's name speaks of, as 'n_promoters' does."""
    said = {parse_text(word).category for word in re.findall(r"\w+", _words(str(name)))} - {None}
    return said.pop() if len(said) == 1 else None


def _refuse_counts(names: Sequence[Hashable]) -> None:
    """Small counts look just like ratings."""
    named = {category_named(name): name for name in names}
    if DETRACTOR in named and PROMOTER in named:
        counts = [named[DETRACTOR], named.get(PASSIVE, "passives"), named[PROMOTER]]
        raise ColumnError(
            f"No column is named like the ratings, and these look like counts. Pass "
            f"{spell('counts', counts)}, or name the ratings with {spell('column')}."
        )


def _words(text: str) -> str:
    return normalise(_WORD_BREAK.sub(" ", text))


def _weigh(described: pd.DataFrame) -> _Evidence:
    count, rating = described["count"].to_numpy(), described["rating"].to_numpy()
    read_as = described["read_as"].to_numpy()
    filled = count[read_as != "missing"].sum()
    readable = filled - count[read_as == "unreadable"].sum()
    rated = ~pd.isna(rating)
    return _Evidence(
        filled=filled,
        readable=readable / max(filled, 1),
        numbers=2 * count[rated].sum() > readable,
        short=looks_like_short_scale(described),
        reaches=bool(((read_as == "passive") | (read_as == "promoter")).any()),
        top=rating[rated].max() if rated.any() else float("nan"),
    )
