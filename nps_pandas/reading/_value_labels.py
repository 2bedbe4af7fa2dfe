"""What each code of a labelled SPSS variable stands for: its label, or a point on a scale."""

import re
from collections.abc import Collection, Mapping

from nps_pandas._errors import quote, spell, warn

_BARE = re.compile(r"\d{1,2}")
_NUMBERED = re.compile(r"[(\[]?(\d{1,2})\b\D*|\D*\b(\d{1,2})[)\]]?")
_TOP = 10  # no scale of ours goes higher, once its codes are read by their labels


def code_text(code: float) -> str:
    """A code as it would be typed."""
    return str(int(code)) if code.is_integer() else repr(code)


def decode(labels: Mapping[float, str], seen: Collection[float], name: str) -> dict[float, str]:
    """The text of each code `seen`; a scale's points come as bare numbers."""
    points = _numbered_scale(labels) or _anchored_scale(labels, seen, name)
    unlabelled = sum(code not in labels for code in seen)
    # Among numbers, a code such as 99 stays a code, which missing_codes can then name.
    numeric = bool(points) or unlabelled > len(labels)
    highest = _TOP + any(code != point for code, point in points.items())
    texts = {}
    for code in seen:
        if code in points:
            texts[code] = str(points[code])
        elif code not in labels or (numeric and not 0 <= code <= highest):
            texts[code] = labels[code] if _BARE.fullmatch(labels.get(code, "")) else code_text(code)
        else:
            texts[code] = labels[code]
    # An unlabelled code must not pass for the point or the name that another code stands for.
    taken = {str(point) for point in points.values()} | set(labels.values())
    for code in seen:
        if code not in points and code not in labels and texts[code] in taken:
            texts[code] = f"unlabelled_{texts[code]}"
    return texts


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
    if not numbers and high == _TOP + 1 and high not in seen:
        warn(
            f"Column {quote(name)} has its ends labelled at codes {low:g} and 11. If it is the "
            f"rating and 1-11 stand for 0-10, pass {spell('scale', '1-11')}."
        )
    return {float(code): int(step * code + offset) for code in range(int(low), int(high) + 1)}
