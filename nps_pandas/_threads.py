"""Passes over long columns: in blocks that fit the processor's cache, and in pieces on threads.

Threads last for one pass, so none is left over when a process forks. Pieces depend on the data
alone, so sums come out the same to the last bit on any number of threads.
"""

import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

Result = TypeVar("Result")

BLOCK = 1 << 15  # rows at a time, so that the temporaries stay in the processor's cache
PIECE = 1 << 19  # the fewest rows of arithmetic that repay a thread
_MOST_THREADS = 8  # more would only wait for memory, or for the interpreter's lock


def blocks(rows: int | slice, size: int = 0) -> Iterator[slice]:
    """Consecutive slices that cover a number of rows, or a piece of them."""
    start, stop = (rows.start, rows.stop) if isinstance(rows, slice) else (0, rows)
    size = size or BLOCK
    return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def in_pieces(work: Callable[[slice], Result], rows: int, least: int = 0) -> list[Result]:
    """What `work` gives for each of a few equal pieces of at least `least` rows, in order."""
    number = rows // (least or PIECE)
    if number < 2:
        return [work(slice(0, rows))]
    number = 1 << (number.bit_length() - 1)  # a power of two shares out evenly
    pieces = list(blocks(rows, -(-rows // number)))
    if (threads := min(number, thread_limit())) > 1:
        with ThreadPoolExecutor(threads, "nps-pandas") as pool:
            try:
                results = pool.map(work, pieces)
            except RuntimeError:  # no thread can start, as in a browser or while Python exits
                pool.shutdown(cancel_futures=True)
            else:
                return list(results)
    return [*map(work, pieces)]


def block_size(rows: int) -> int:
    """Threads wait less for each other over longer blocks, which a long column can afford."""
    return BLOCK if rows < 8 * PIECE else 2 * BLOCK


def in_blocks(work: Callable[[slice], Result], rows: int) -> list[Result]:
    """What `work` gives for each block of rows, in order."""
    if 0 < rows <= BLOCK:
        return [work(slice(0, rows))]
    pieces = in_pieces(lambda piece: [*map(work, blocks(piece, block_size(rows)))], rows)
    return [result for piece in pieces for result in piece]


def thread_limit() -> int:
    """The least of the limits in force now. joblib knows of CPU affinity and containers' quotas."""
    from joblib import cpu_count  # type: ignore[import-untyped]

    limits = [_MOST_THREADS, cpu_count(), *(pool.num_threads for pool in _native_pools())]
    for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT"):
        outermost = os.environ.get(name, "").split(",")[0].strip()
        limits.append(int(outermost) if outermost.isdecimal() else 0)
    if arrow := sys.modules.get("pyarrow"):
        limits.append(arrow.cpu_count())
    return int(min(filter(None, limits)))


@cache
def _native_pools() -> Any:
    """The pools that ``threadpool_limits`` sets: OpenMP's, or without it those of BLAS."""
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    pools = ThreadpoolController()
    return pools.select(user_api="openmp").lib_controllers or pools.lib_controllers
