"""One pass over the bytes of a large text file, for what pandas' parser would pass over."""

from dataclasses import dataclass

import numpy as np

from nps_pandas._types import Array, Bools

_BLOCK = 1 << 17  # bytes at a time, so that the temporaries stay in the processor's cache
_QUOTE, _SPACE, _ZERO, _LINE_FEED, _RETURN = b'" 0\n\r'
_LONGEST_CODE = 20


@dataclass
class Findings:
    """What a scan has found."""

    separators: int = 0  # outside quotes
    stray_quote: bool = False
    padded_number: bool = False  # a field such as 007
    loose_space: bool = False  # at either end of a field


def scan(data: bytes, start: int, sep: str) -> Findings:
    """Scan the rows from `start` on, which follows a line end or opens the file."""
    found, mark = Findings(), ord(sep)
    whole = np.frombuffer(data, dtype=np.uint8)
    quoted, spaced = data.find(b'"', start) >= 0, data.find(b" ", start) >= 0
    inside = False
    for first in range(start, len(data), _BLOCK):
        # With one byte before the block and a few after it; line ends stand in past the file's.
        size = min(_BLOCK, len(data) - first)
        window = whole[max(first - 1, 0) : first + size + _LONGEST_CODE]
        if len(window) < 1 + size + _LONGEST_CODE:
            window = np.pad(window, (int(first == 0), _LONGEST_CODE), constant_values=_LINE_FEED)
        marks = window == mark
        edges = marks | (window <= _RETURN)
        found.separators += int(np.count_nonzero(marks[1 : size + 1]))
        if quoted:
            quotes = window == _QUOTE
            edges |= quotes
            inside = _check_quotes(found, quotes[1 : size + 1], marks[1 : size + 1], edges, inside)
        if spaced and not found.loose_space:
            spaces = window[1 : size + 1] == _SPACE
            found.loose_space = bool((spaces & (edges[:size] | edges[2 : size + 2])).any())
        if not found.padded_number:
            if found.loose_space:
                edges |= window == _SPACE
            found.padded_number = _has_padded_number(window, edges, size)
    found.stray_quote |= inside
    return found


def _check_quotes(found: Findings, quotes: Bools, marks: Bools, edges: Bools, inside: bool) -> bool:
    """Check that quotes open and close whole fields, and discount the separators within them."""
    places = np.flatnonzero(quotes)
    opening, closing = places[int(inside) :: 2], places[1 - inside :: 2]
    found.stray_quote |= not (edges[opening].all() and edges[closing + 2].all())
    if len(places) or inside:
        before = np.flatnonzero(marks).searchsorted(places)
        total = int(np.count_nonzero(marks))
        stretches = np.diff(before, prepend=0, append=total)
        found.separators -= int(stretches[1 - inside :: 2].sum())
    return inside != bool(len(places) % 2)


def _has_padded_number(window: Array, edges: Bools, size: int) -> bool:
    running = edges[:size] & (window[1 : size + 1] == _ZERO)
    for step in range(2, _LONGEST_CODE):
        running &= window[step : size + step] - _ZERO < 10
        if not running.any():
            return False
        if (running & edges[step + 1 : size + step + 1]).any():
            return True
    return True
