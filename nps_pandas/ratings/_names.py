"""What a column's name says about its contents."""

import re
from collections.abc import Hashable
from enum import IntEnum
from functools import lru_cache

from nps_pandas.ratings._text import normalise, parse_text

# These patterns are matched against what `words_of` gives.
_RECOMMEND = re.compile(
    r"recomm[ae]nd|recomend|recomiend|empfehl|empfohlen|raccomand|consiglier|aanbevel|aanraden"
    r"|rekommend|anbefal|net ?pro(?!fit|ceed|duc)|\b[etrc]?nps(?:score)?\b|\bltr\b"
    rf"|рекоменд|推[奨荐薦]|[勧薦]め|おすすめ|{normalise('추천')}"
)
_LIKELIHOOD = re.compile(r"likelihood|probabili(?:dad|te)|wahrscheinlich")
_SCORE = re.compile(
    r"\b(?:ratings?|scores?|not[ae]s?|notation|puntuacion|puntaje|calificacion|valoracion"
    r"|avaliacao|pontuacao|classificacao|evaluation|punktzahl|punkte)\b|bewertung"
)
_GROUP = re.compile(r"\b(?:group|gruppe|grupo|groupe|[ck]ategor\w+|class\w*|type|segment|bucket)\b")
# Words that make 'nps_reason' or 'nps_wave' something about the rating, not the rating.
_ABOUT = re.compile(
    r"\b(?:reasons?|comments?|why|verbatims?|wave|date|month|year|version|counts?|number of"
    r"|(?:n|num|total) recommendations|click(?:s|ed)?|sent|shown|view(?:s|ed)"
    r"|times|since|anzahl|recommended (?:products|items))\b"
)
_REMARK = re.compile(r"\b(?:feedback|text|open|explain|explanation|follow ?up|grund|motivo)\b")
_EARLIER = re.compile(r"\b(?:prev\w*|prior|last|old|before|baseline|pred\w*|expected|target)\b")
# Of Qualtrics, LimeSurvey, SoSci Survey, KoboToolbox, REDCap, Sawtooth and Microsoft Forms.
_BOOKKEEPING = re.compile(
    r"(?:last|max) ?page|(?:response |survey )?(?:progress|status)|finished|seed|submitdate"
    r"|start ?language|user language|distribution channel|location l(?:at|ong)itude"
    r"|duration(?: in seconds)?|(?:interview|group) ?time|time (?:taken|spent)|total points"
    r"|q (?:recaptcha|relevant id|total duration|duplicate|ballot box|straightlining).*"
    r"|.* (?:first click|last click|page submit|click count)|q do(?: q)?|fl do(?: .*)?"
    r"|(?:redcap|sys) .*|(?:\w+ ){0,2}(?:id|uuid)|(?:respon(?:se|dent)|user|customer|collector)id"
)
_SHARE = re.compile(r"%|\b(?:pct|perc\w*|shares?|rate|ratio|prop\w*|frac\w*|anteil|prozent)\b")
_PEOPLE = re.compile(
    r"(?:(?:n|no|num|number|total) (?:of )?)?(?:responses|respondents|answers|votes)"
    r"|(?:response |respondent )?counts?|n|freq|frequency|sample size"
    r"|anzahl(?: antworten)?|ha(?:e)?ufigkeit|nombre|effectifs?|frequence|cantidad|frecuencia"
    r"|respuestas|quantidade|frequencia|respostas|frequenza|aantal|antal|件数|人数|回答数|度数"
)
_NET_SCORE = re.compile(r"net ?promoter|\b[etrc]?nps(?:score)?\b")
# This one is matched against the name itself.
_INDEX = re.compile(
    r"|#|unnamed: 0(?:\.\d+)?|level_0|__index_level_\d+__|\.\.\.1|_?(?:index|idx)|n[or]\.?"
    r"|row[ _]?(?:no|nr|num|number)?",
    re.IGNORECASE,
)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[_\d]")
_WORD = re.compile(r"[^\W\d_]+")
_LONGEST_LABEL = 5  # words; a longer name is a question, in which any word may turn up


class Claim(IntEnum):
    """How strongly a name says that its column holds the ratings."""

    NONE = 0
    MENTIONS_SCORE = 1  # 'health_score'
    IS_SCORE = 2  # 'rating'
    LIKELIHOOD = 3  # 'churn_likelihood'
    RECOMMEND = 4  # 'nps', 'would_recommend'

    @property
    def is_sure(self) -> bool:
        return self in (Claim.IS_SCORE, Claim.RECOMMEND)


def words_of(name: object) -> str:
    """A name in lower case, with camelCase and snake_case parted into words."""
    return normalise(_WORD_BREAK.sub(" ", str(name)))


def claim_of(name: Hashable, question: object = "") -> Claim:
    """What a column's name and question say for it."""
    label, words = _label(name), words_of(f"{name} {question}")
    if _RECOMMEND.search(words):
        return Claim.MENTIONS_SCORE if _ABOUT.search(label) else Claim.RECOMMEND
    if _LIKELIHOOD.search(words):
        return Claim.LIKELIHOOD
    if _SCORE.fullmatch(label):
        return Claim.IS_SCORE
    return Claim.MENTIONS_SCORE if _SCORE.search(words) else Claim.NONE


def is_remark(name: Hashable, question: object = "") -> bool:
    """Whether a column asks for the reason behind a rating, or the like."""
    words = words_of(f"{name} {question}")
    return bool(_ABOUT.search(words) or _REMARK.search(words))


def is_bookkeeping(name: Hashable) -> bool:
    """Whether a name is an id, or one that survey tools give to their own records."""
    return bool(_BOOKKEEPING.fullmatch(_label(name)))


def is_index(name: Hashable) -> bool:
    """Whether a name is one that a saved row index gets."""
    return isinstance(name, str) and bool(_INDEX.fullmatch(name.strip()))


def is_group(name: Hashable) -> bool:
    """Whether a name speaks of a class or a group, as 'Q15_NPS_GROUP' does."""
    return bool(_GROUP.search(words_of(name)))


def is_earlier(name: Hashable) -> bool:
    """Whether a name speaks of another occasion, as 'previous_nps_group' does."""
    return bool(_EARLIER.search(_label(name)))


def is_share(name: Hashable) -> bool:
    return bool(_SHARE.search(words_of(name)))


@lru_cache(maxsize=4096)
def counts_people(name: str) -> bool:
    """Whether a name is that of a number of respondents, as 'n' and 'Anzahl' are."""
    return not any(map(str.isdigit, name)) and bool(_PEOPLE.fullmatch(words_of(name).rstrip(".")))


def may_be_net_score(name: Hashable) -> bool:
    """Whether a name would suit the finished score as well as the ratings, as 'nps' would."""
    return bool(_NET_SCORE.search(_label(name))) or bool(_SCORE.fullmatch(_label(name)))


@lru_cache(maxsize=4096, typed=True)
def category_named(name: Hashable) -> int | None:
    """The one category that a column's name speaks of, as 'n_promoters' does."""
    said = {parse_text(word).category for word in _WORD.findall(words_of(name))} - {None}
    return said.pop() if len(said) == 1 else None


def _label(name: Hashable) -> str:
    """The words of a short name, without its digits and punctuation. A question has none."""
    words = _WORD.findall(words_of(name))
    return " ".join(words) if len(words) <= _LONGEST_LABEL else ""
