"""One pass over the bytes of a large text file, for what pandas' parser would pass over."""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nps_pandas._types import Array, Bools, Ints

_BLOCK = 1 << 17  # bytes at a time, so that the temporaries stay in the processor's cache
_QUOTE, _SPACE, _ZERO, _PLUS, _MINUS, _LINE_FEED, _RETURN = b'" 0+-\n\r'
_LONGEST_CODE = 20


@dataclass
class Findings:
    """What a scan has found."""

    separators: int = 0  # outside quotes
    lines: int = 0  # line ends outside quotes
    irregular: bool = False  # a NUL, or a quote that neither opens nor closes a field
    bare_returns: bool = False  # a line that ends in a carriage return alone
    padded_number: bool = False  # a field such as 007, +44 or -0
    untidy: bool = False  # a blank character at either end of a field, or text that is not ASCII


class _Block(NamedTuple):
    """Some bytes of the file, with one before them and a few after."""

    first: int
    size: int
    window: Array
    edges: Bools  # of the window: quotes, and separators and line ends outside them
    separators: Bools  # of the bytes themselves, outside quotes
    line_ends: Bools  # likewise; only the last byte of each
    irregular: bool


def scan(data: bytes | mmap.mmap, start: int, stop: int, sep: str) -> Findings:
    """Scan the rows from `start`, which follows a line end or opens the file, up to `stop`."""
    found = Findings()
    for first, size, window, edges, separators, line_ends, irregular in _blocks(
        data, start, stop, sep
    ):
        block, before, after = slice(1, size + 1), slice(0, size), slice(2, size + 2)
        found.irregular |= irregular
        found.separators += int(np.count_nonzero(separators))
        found.lines += int(np.count_nonzero(line_ends))
        returns = data.find(b"\r", first, first + size) >= 0
        found.bare_returns |= returns and bool((line_ends & (window[block] == _RETURN)).any())
        if not found.untidy:
            inner = (window[block] <= _SPACE) > edges[block]
            found.untidy = bool(
                window.max() > 127
                or (inner.any() and (inner & (edges[before] | edges[after])).any())
            )
        if not found.padded_number:
            opens = edges[before] | (window[before] <= _SPACE) if found.untidy else edges[before]
            found.padded_number = _has_padded_number(window, opens, edges)
    return found


def measure_lines(data: bytes | mmap.mmap, start: int, stop: int, sep: str) -> tuple[Ints, Ints]:
    """Where each line starts, then where the last one stops; and how many fields each has."""
    bounds, counts, total = [np.array([start])], [np.array([0])], 0
    for block in _blocks(data, start, stop, sep):
        marks = np.flatnonzero(block.separators | block.line_ends)
        ends = np.flatnonzero(block.line_ends[marks])
        bounds.append(marks[ends] + (block.first + 1))
        counts.append(ends + (total + 1))
        total += len(marks)
    starts, fields = np.concatenate(bounds), np.diff(np.concatenate(counts))
    single = np.flatnonzero(fields == 1)
    opening = np.frombuffer(data, dtype=np.uint8)[starts[single]]
    fields[single[(opening == _LINE_FEED) | (opening == _RETURN)]] = 0
    return starts, fields


def with_line_feeds(data: bytes | mmap.mmap, start: int, stop: int, sep: str) -> bytes:
    """The lines, each ending in a line feed. After a bare return, pandas can lose a separator."""
    return b"".join(
        np.where(block.line_ends, np.uint8(_LINE_FEED), block.window[1 : block.size + 1]).tobytes()
        for block in _blocks(data, start, stop, sep)
    )


def _blocks(data: bytes | mmap.mmap, start: int, stop: int, sep: str) -> Iterator[_Block]:
    whole = np.frombuffer(data, dtype=np.uint8)[:stop]
    inside = False
    for first in range(start, stop, _BLOCK):
        size = min(_BLOCK, stop - first)
        window = whole[max(first - 1, 0) : first + size + _LONGEST_CODE]
        if first == 0 or len(window) < 1 + size + _LONGEST_CODE:
            padding = (int(first == 0), _LONGEST_CODE)
            window = np.pad(window, padding, constant_values=ord(sep))
        block, before, after = slice(1, size + 1), slice(0, size), slice(2, size + 2)
        separators, line_ends = window == ord(sep), window == _LINE_FEED
        edges = separators | line_ends
        if data.find(b"\r", max(first - 1, 0), first + len(window)) >= 0:
            returns = window == _RETURN
            edges |= returns
            line_ends[block] |= returns[block] > line_ends[after]
        irregular = data.find(b"\0", first, first + size) >= 0
        if inside or data.find(b'"', max(first - 1, 0), first + len(window)) >= 0:
            quotes = window == _QUOTE
            within = _within_quotes(quotes[block], inside)
            inside, outside = bool(within[-1]), ~within
            for marks in (separators, line_ends, edges):
                marks[block] &= outside
            edges |= quotes
            # An opening quote follows an edge, and a closing one comes before an edge.
            placed = (within & edges[before]) | (edges[after] > within)
            irregular |= bool((quotes[block] > placed).any()) or (inside and first + size == stop)
        yield _Block(first, size, window, edges, separators[block], line_ends[block], irregular)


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


def _has_padded_number(window: Array, opens: Bools, edges: Bools) -> bool:
    """Whether a field such as 007, +44 or -0 starts at one of the bytes that `opens` marks."""
    digits = window - np.uint8(_ZERO) < 10
    suspect = window[1 : len(opens) + 1] - np.uint8(_PLUS) <= _ZERO - _PLUS  # one of +,-./0
    suspect &= opens
    suspect &= digits[2 : len(opens) + 2]
    if not suspect.any():
        return False
    places = np.flatnonzero(suspect) + 1
    if (window[places] == _PLUS).any():
        return True
    places += window[places] == _MINUS
    places = places[window[places] == _ZERO]
    for _ in range(_LONGEST_CODE - 2):
        places += 1
        if (edges[places] | (window[places] <= _SPACE)).any():
            return True
        if not (places := places[digits[places]]).size:
            return False
    return True
