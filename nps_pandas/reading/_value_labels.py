"""What each code of a labelled SPSS variable stands for: its label, or a point on a scale."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from nps_pandas._errors import quote, spell, warn
from nps_pandas.ratings._text import parse_text

_BARE = re.compile(r"\d{1,2}")
_NUMBERED = re.compile(r"[(\[]?(\d{1,2})\b\D*|\D*\b(\d{1,2})[)\]]?")
_FILLER = re.compile(r"[\s.…·•_*|~'\"\-–—]+")
# The words at the ends of a scale, in English, French, German, Spanish, Portuguese, Italian, Dutch,
# Russian, Japanese and Chinese.
_LIKELIHOOD = re.compile(
    r"likely|probab|prov[aá]vel|wahrschein|waarschijn|вероят|可能性|susceptible", re.IGNORECASE
)
_OPINION = re.compile(
    rf"{_LIKELIHOOD.pattern}"
    r"|recomm?[ae]nd|empfehl|raccomand|consigl|aanbevel|рекоменд|勧め|薦め|すすめ|推荐|推薦"
    r"|satisf|zufrieden|soddisf|tevreden|満足|definitely|certain|sicher|zeker"
    r"|at all|du tout|keinen fall|en absoluto|überhaupt",
    re.IGNORECASE,
)
_NEGATION = re.compile(
    r"\b(?:not|never|least|pas|peu|jamais|nicht|nie|keinen|no|nada|poco|nunca|não|pouco|non|niente"
    r"|niet|не)\b|n['’]t\b|\b(?:un|im|in|on|dis)(?:likely|pro[bv]|wa[ah]r|satis|zufr|sodd|tevr)"
    r"|маловероят|ない|ません|低い|不",
    re.IGNORECASE,
)
_TOP = 10  # no scale of ours goes higher, once its codes are read by their labels


def code_text(code: float) -> str:
    """A code as it would be typed."""
    return str(int(code)) if code.is_integer() else repr(code)


def decode(labels: Mapping[float, str], seen: Collection[float], name: str) -> dict[float, str]:
    """The text of each code `seen`; a scale's points come as bare numbers."""
    labels = _without_filler(labels)
    points = _scale_points(labels, seen, name)
    unlabelled = sum(code not in labels for code in seen)
    # Among numbers, a code such as 99 stays a code, which missing_codes can then name.
    numeric = bool(points) or unlabelled > len(labels)
    highest = _TOP + any(code != point for code, point in points.items())
    names = distinct_labels({code: labels[code] for code in seen if code in labels})
    texts = {}
    for code in seen:
        if code in points:
            texts[code] = str(points[code])
        elif code not in labels or (numeric and not 0 <= code <= highest):
            texts[code] = labels[code] if _BARE.fullmatch(labels.get(code, "")) else code_text(code)
        else:
            texts[code] = names[code]
    # An unlabelled code must not pass for the point or the name that another code stands for.
    taken = {str(point) for point in points.values()} | set(labels.values())
    for code in seen:
        if code not in points and code not in labels and texts[code] in taken:
            texts[code] = f"unlabelled_{texts[code]}"
    return texts


def distinct_labels(labels: Mapping[Any, str]) -> dict[Any, str]:
    """Add its code to a name that several codes share, so that two segments stay two."""
    uses = Counter(labels.values())
    return {
        code: f"{label} #{code if isinstance(code, str) else code_text(code)}"
        if uses[label] > 1 and not _is_rating(label)
        else label
        for code, label in labels.items()
    }


def _is_rating(label: str) -> bool:
    """Whether a label says all there is to know, as 'Promoter' does on the codes 9 and 10."""
    meaning = parse_text(label)
    return bool(_BARE.fullmatch(label)) or meaning.category is not None or meaning.blank


def _without_filler(labels: Mapping[float, str]) -> dict[float, str]:
    """Drop the labels that only fill the space between the ends of a scale."""
    uses = Counter(labels.values())
    first, last = (0 if 0 in labels else 1), (_TOP if 0 in labels or 11 not in labels else 11)
    ends = [labels.get(first, ""), labels.get(last, "")]
    scale = all(ends) and any(map(_OPINION.search, ends))
    return {
        code: label
        for code, label in labels.items()
        if not (_FILLER.fullmatch(label) and (uses[label] > 1 or scale))
        and not (scale and first < code < last and uses[label] > 1)
    }


def _scale_points(
    labels: Mapping[float, str], seen: Collection[float], name: str
) -> dict[float, int]:
    """The point that each code stands for, if the variable is a scale."""
    if (zero := _code_for_zero(labels)) is not None:
        moved = {10.0: "10", **labels, 0.0: labels[zero]}
        del moved[zero]
        points = _numbered_scale(moved) or _anchored_scale(moved, seen, name)
        return points and {code: point for code, point in points.items() if code} | {zero: 0}
    points = _numbered_scale(labels) or _anchored_scale(labels, seen, name)
    if not points:
        return {}
    low, high = min(points, key=points.__getitem__), max(points, key=points.__getitem__)
    bottom, top = labels.get(low, ""), labels.get(high, "")
    backwards = _NEGATION.search(top) and not _NEGATION.search(bottom)
    # On a shorter scale, a last label such as 'No answer' is no end.
    if backwards and _OPINION.search(bottom + top if points[high] - points[low] == _TOP else top):
        total = points[low] + points[high]
        warn(
            f"Column {quote(name)} runs from {quote(bottom)} at code {low:g} to {quote(top)} at "
            f"code {high:g}, so it is read in reverse: code {low:g} is {points[high]}. If the "
            "labels are the wrong way round, correct them in SPSS."
        )
        points = {code: total - point for code, point in points.items()}
        low, high = high, low
    worded = _number_in(bottom) is None and _number_in(top) is None
    if worded and points[high] == _TOP + 1 and high not in seen:
        warn(
            f"Column {quote(name)} has its ends labelled at codes {min(low, high):g} and 11. If "
            f"it is the rating and 1-11 stand for 0-10, pass {spell('scale', '1-11')}."
        )
    return points


def _code_for_zero(labels: Mapping[float, str]) -> float | None:
    """A code above 10 that stands for 0, where the codes 1 to 10 stand for themselves."""
    numbers = {code: _number_in(label) for code, label in labels.items()}
    if any(numbers.get(code) not in (None, code) for code in range(1, _TOP + 1)):
        return None
    if (1 in labels and numbers[1] is None) or numbers.get(0) == 0 or _is_lowest(labels.get(0, "")):
        return None  # the scale has an end there already
    topped = _TOP in labels and not _NEGATION.search(labels[_TOP])
    for code, label in labels.items():
        if code > _TOP and (numbers[code] == 0 or (topped and _is_lowest(label))):
            return code
    return None


def _is_lowest(label: str) -> bool:
    """Whether a label reads like 'Not at all likely', and unlike 'Not answered'."""
    return bool(_NEGATION.search(label) and _LIKELIHOOD.search(label))


def _number_in(label: str) -> int | None:
    match = _NUMBERED.fullmatch(label)
    return int(match[1] or match[2]) if match else None


def _line_through(numbers: Mapping[float, int]) -> tuple[int, float] | None:
    """The step (1, or -1 if reversed) and the offset that take every code to its number."""
    for step in (1, -1):
        offsets = {number - step * code for code, number in numbers.items()}
        if len(offsets) == 1:
            return step, offsets.pop()
    return None


def _numbered_scale(labels: Mapping[float, str]) -> dict[float, int]:
    """A scale whose inner points are labelled with bare numbers."""
    points = {
        code: int(label)
        for code, label in labels.items()
        if _BARE.fullmatch(label) and str(int(label)) == label and int(label) <= _TOP
    }
    if len(points) < 3 or 2 * len(points) < len(labels) or not (line := _line_through(points)):
        return {}
    step, offset = line
    ends = {code: int(step * code + offset) for code in (min(points) - 1, max(points) + 1)}
    # One worded code beside the numbers may be 'No answer'; a pair are the scale's two ends.
    paired = all(code in labels and 0 <= point <= _TOP for code, point in ends.items())
    for code, label in labels.items():
        number = _number_in(label)
        if number == step * code + offset or (code in ends and paired and number is None):
            points[code] = int(step * code + offset)
    return points


def _anchored_scale(
    labels: Mapping[float, str], seen: Collection[float], name: str
) -> dict[float, int]:
    """A scale in which only the ends, and perhaps the middle, are labelled."""
    anchors = sorted(code for code in labels if 0 <= code <= _TOP + 1 and code.is_integer())
    if anchors[-2:] == [_TOP, _TOP + 1]:  # 11 is then a code for no answer
        anchors.pop()
    if anchors[:2] == [0, 1]:
        anchors.pop(0)
    if len(anchors) < 2 or anchors[0] > 1 or anchors[-1] - anchors[0] < 4:
        return {}
    low, high = anchors[0], anchors[-1]
    between = any(low < code < high and code not in labels for code in seen)
    numbers = {code: n for code in anchors if (n := _number_in(labels[code])) is not None}
    line = _line_through(numbers) if numbers else None
    step, offset = line or (1, 0)
    numbered = bool(line) and {step * low + offset, step * high + offset} == {0, _TOP}
    # Where every code has a label of its own, such as 'Store 0' to 'Store 10', the labels stand.
    if len(anchors) > high - low:
        return {}
    if not (numbered or (len(anchors) <= 3 and (between or (low, high) == (0, _TOP)))):
        return {}
    trusted = numbered or (line and low in numbers and high in numbers)
    if not trusted and any(number != code for code, number in numbers.items()):
        warn(
            f"Column {quote(name)} has labels whose numbers are not its codes, and codes without "
            "a label. If it is the rating, label every code in SPSS."
        )
        return {}
    return {float(code): int(step * code + offset) for code in range(int(low), int(high) + 1)}
