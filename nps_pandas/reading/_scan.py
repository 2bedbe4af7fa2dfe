"""One pass over the bytes of a large text file, for what pandas' parser would pass over."""

import mmap
from dataclasses import dataclass

import numpy as np

from nps_pandas._types import Array, Bools

_BLOCK = 1 << 17  # bytes at a time, so that the temporaries stay in the processor's cache
_QUOTE, _SPACE, _ZERO, _PLUS, _LINE_FEED, _RETURN = b'" 0+\n\r'
_LONGEST_CODE = 20


@dataclass
class Findings:
    """What a scan has found."""

    separators: int = 0  # outside quotes
    irregular: bool = False  # a NUL, or a quote that neither opens nor closes a field
    padded_number: bool = False  # a field such as 007 or +44
    untidy: bool = False  # a space at either end of a field, or text that is not ASCII


def scan(data: bytes | mmap.mmap, start: int, sep: str) -> Findings:
    """Scan the rows from `start` on, which follows a line end or opens the file."""
    found, mark = Findings(), ord(sep)
    whole = np.frombuffer(data, dtype=np.uint8)
    inside = False
    for first in range(start, len(data), _BLOCK):
        # With one byte before the block and a few after it; line ends stand in past the file's.
        size = min(_BLOCK, len(data) - first)
        window = whole[max(first - 1, 0) : first + size + _LONGEST_CODE]
        if len(window) < 1 + size + _LONGEST_CODE:
            window = np.pad(window, (int(first == 0), _LONGEST_CODE), constant_values=_LINE_FEED)
        block, before, after = slice(1, size + 1), slice(0, size), slice(2, size + 2)
        marks = window == mark
        edges = marks | (window <= _RETURN)
        found.irregular |= data.find(b"\0", first, first + size) >= 0
        if inside or data.find(b'"', max(first - 1, 0), first + len(window)) >= 0:
            quotes = window == _QUOTE
            edges |= quotes
            within = _within_quotes(quotes[block], inside)
            inside = bool(within[-1])
            # An opening quote follows an edge, and a closing one comes before an edge.
            placed = (within & edges[before]) | (edges[after] > within)
            found.irregular |= bool((quotes[block] > placed).any())
            marks[block] &= ~within
        found.separators += int(np.count_nonzero(marks[block]))
        if not found.untidy:
            found.untidy = bool(window.max() > 127) or (
                data.find(b" ", first, first + size) >= 0
                and bool(((window[block] == _SPACE) & (edges[before] | edges[after])).any())
            )
        if not found.padded_number:
            if found.untidy:
                edges |= window == _SPACE
            found.padded_number = _has_padded_number(window, edges, size) or (
                data.find(b"+", first, first + size) >= 0
                and bool(((window[block] == _PLUS) & edges[before]).any())
            )
    found.irregular |= inside
    return found


def _within_quotes(quotes: Bools, inside: bool) -> Bools:
    """``np.logical_xor.accumulate``, done on 64 bytes at a time."""
    bits = np.packbits(quotes, bitorder="little")
    words = np.zeros((len(bits) + 7) // 8, dtype="<u8")
    words.view(np.uint8)[: len(bits)] = bits
    for shift in (1, 2, 4, 8, 16, 32):
        words ^= words << np.uint64(shift)
    odd = words.view("<i8") < 0
    flipped = np.logical_xor.accumulate(odd) ^ odd ^ inside
    np.invert(words, out=words, where=flipped)
    return np.unpackbits(words.view(np.uint8), count=len(quotes), bitorder="little").view(bool)


def _has_padded_number(window: Array, edges: Bools, size: int) -> bool:
    running = edges[:size] & (window[1 : size + 1] == _ZERO)
    digits = window - np.uint8(_ZERO) < 10
    for step in range(2, _LONGEST_CODE):
        running &= digits[step : size + step]
        if not running.any():
            return False
        if (running & edges[step + 1 : size + step + 1]).any():
            return True
    return True
