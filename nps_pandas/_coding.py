"""A long column with few distinct values to narrow codes, faster than ``pd.factorize``.

A sample shows nearly all the values, so each row only has to be looked up in a fixed table, which
threads can share. The few rows that the table lacks are then factorized in the usual way.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._threads import blocks, in_blocks, in_pieces
from nps_pandas._types import Array, Ints

LONG = 1 << 18  # rows; in a shorter column, the sample would cost more than it saves
_LEAST_SAMPLE, _ROWS_A_DRAW = 1 << 11, 256
_MOST_UNSEEN = 0.15  # of the rows
_TEXT_PIECE = 1 << 17
_ARROW_TEXT = ("string", "large_string")
# Odd numbers without a pattern, for multiply-shift hashing.
_MULTIPLIERS = np.array([0x9E3779B97F4A7C15, 0xD1B54A32D192ED03, 0xC2B2AE3D27D4EB4F], np.uint64)


class Coded(NamedTuple):
    """The column is ``values[codes]``. Blanks are values too, and a value may be listed twice."""

    codes: Ints
    values: Any


def narrowest(most: int) -> "np.dtype[Any]":
    """The smallest type of integer for codes from -1 to `most`."""
    return np.min_scalar_type(-most - 1)


def look_up(table: Array, codes: Ints) -> Array:
    """``table[codes]``, without a wide copy of narrow codes."""
    found = np.empty(len(codes), dtype=table.dtype)
    in_blocks(lambda block: table.take(codes[block], out=found[block], mode="wrap"), len(codes))
    return found


def encode(column: Any) -> Coded | None:
    """Code a NumPy or pandas array. None if it is short, too varied or of an unusual type."""
    if len(column) < LONG or not (_is_arrow_text(column) or _has_bits(column)):
        return None
    draws = max(_LEAST_SAMPLE, len(column) // _ROWS_A_DRAW)
    rows = np.sort(np.random.default_rng(0).integers(len(column), size=draws))
    sample = _factorize(_take(column, rows))
    # The share of draws that are alone of their kind estimates the share unseen (Good, 1953).
    if np.count_nonzero(np.bincount(sample.codes) == 1) > _MOST_UNSEEN * draws:
        return None
    codes, known = (_find_text if _is_arrow_text(column) else _find_bits)(column, sample.values)
    if codes.min() >= 0:
        return Coded(codes, known)
    rows = np.concatenate([b.start + np.flatnonzero(codes[b] < 0) for b in blocks(len(codes))])
    rest = _factorize(_take(column, rows))
    codes = codes.astype(narrowest(len(known) + len(rest.values)), copy=False)
    codes[rows] = len(known) + rest.codes
    return Coded(codes, _join([known, rest.values]))


def listed(column: Any, most: int | None = None) -> list[Any]:
    """The leading cells of an array. pandas' own ``tolist`` is many times slower for Arrow's."""
    if isinstance(column, pd.arrays.ArrowExtensionArray):
        return list(column.__arrow_array__().slice(0, most).to_pylist())
    return list(np.asarray(column[:most]).tolist())


def joined(column: Any) -> str | None:
    """A pandas array's texts as one, each ended by a NUL. None if it holds anything but text."""
    if len(column) > _LEAST_SAMPLE and _is_arrow_text(column):
        import pyarrow as pa
        import pyarrow.compute as pc

        texts = column.__arrow_array__().cast(pa.large_string()).combine_chunks()
        whole = pa.LargeListArray.from_arrays([0, len(texts)], texts)
        found = pc.binary_join(whole, pa.scalar("\0", texts.type))[0].as_py()
        return None if found is None else f"{found}\0"
    try:
        return "\0".join([*listed(column), ""])
    except TypeError:
        return None


def _find_text(column: Any, known: Any) -> Coded:
    """Each row's position in `known`, or -1, by Arrow's hash table."""
    import pyarrow.compute as pc

    text, wanted = column.__arrow_array__(), known.__arrow_array__().combine_chunks()
    codes = np.empty(len(column), dtype=narrowest(len(known)))

    def find(piece: slice) -> None:
        found = pc.index_in(text[piece], value_set=wanted)
        codes[piece] = (found.fill_null(-1) if found.null_count else found).to_numpy()

    in_pieces(find, len(column), max(_TEXT_PIECE, 32 * len(known)))  # each builds the table anew
    return Coded(codes, known)


def _find_bits(column: Any, known: Any) -> Coded:
    """Each row's position in `known`, or -1. Values that share a bucket are left out of `known`."""
    if _is_nullable(column):  # a blank has the bits of the greatest integer, so trust neither
        known = known[_bits(known) != _bits(known.take([-1], allow_fill=True))]
    width = min(max(len(known).bit_length() + 6, 12), 20)

    def hashed(multiplier: np.uint64) -> Callable[[Array], Ints]:
        def bucket(bits: Array) -> Ints:
            product = np.multiply(bits, multiplier, dtype=np.uint64)
            return np.right_shift(product, np.uint64(64 - width), out=product).view(np.int64)

        return bucket

    bits = _bits(known)
    bucket = max(map(hashed, _MULTIPLIERS), key=lambda bucket: len(pd.unique(bucket(bits))))
    buckets, kept = np.unique(bucket(bits), return_index=True)
    position = np.full(1 << width, -1, dtype=narrowest(len(kept)))
    expected = np.zeros(1 << width, dtype=bits.dtype)
    position[buckets], expected[buckets] = np.arange(len(kept)), bits[kept]
    codes = np.empty(len(column), dtype=narrowest(len(kept)))

    def find(block: slice) -> None:
        bits = _bits(column[block])
        where = bucket(bits)
        position.take(where, out=codes[block], mode="wrap")
        codes[block][expected.take(where, mode="wrap") != bits] = -1

    in_blocks(find, len(column))
    return Coded(codes, known.take(kept))


def _factorize(column: Any) -> Coded:
    if _is_arrow_text(column) or _is_nullable(column):
        codes, found = pd.factorize(column, use_na_sentinel=False)
    else:
        codes, found = pd.factorize(_bits(column))
    rows = np.empty(len(found), dtype=np.intp)
    rows[codes] = np.arange(len(codes))
    return Coded(codes, column.take(rows))


def _bits(column: Any) -> Array:
    """Unsigned integers that are equal only for equal values. For objects, their addresses."""
    if _is_nullable(column):
        dtype = column.dtype.numpy_dtype
        column = column.to_numpy(dtype=dtype, na_value=np.iinfo(dtype).max)
    array = np.asarray(column)
    if array.dtype == object:
        return np.frombuffer(array.tobytes(), dtype=np.uintp)
    return array.view(f"u{array.itemsize}")


def _has_bits(column: Any) -> bool:
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return dtype.kind in "biufmMO" and dtype.itemsize <= 8
    return _is_nullable(column) or (isinstance(dtype, pd.StringDtype) and dtype.storage == "python")


def _is_nullable(column: Any) -> bool:
    nullable = pd.arrays.IntegerArray | pd.arrays.ArrowExtensionArray
    return isinstance(column, nullable) and column.dtype.kind in "iu"


def _is_arrow_text(column: Any) -> bool:
    in_arrow = isinstance(column, pd.arrays.ArrowExtensionArray)
    return in_arrow and str(column.__arrow_array__().type) in _ARROW_TEXT


def _take(column: Any, rows: Ints) -> Any:
    """The sorted `rows`. To take from chunks, Arrow first joins them, so give it few at a time."""
    in_arrow = isinstance(column, pd.arrays.ArrowExtensionArray)
    if not in_arrow or column.__arrow_array__().num_chunks == 1:
        return column.take(rows)
    parts = []
    for piece in blocks(len(column), _TEXT_PIECE):
        first, last = rows.searchsorted([piece.start, piece.stop])
        if first < last:
            parts.append(column[piece].take(rows[first:last] - piece.start))
    return _join(parts)


def _join(parts: list[Any]) -> Any:
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    return type(parts[0])._concat_same_type(parts)
