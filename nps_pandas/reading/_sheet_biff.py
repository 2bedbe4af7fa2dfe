"""The facts of an xls workbook's sheets, from its records.

The layouts are those of Microsoft's specifications [MS-CFB] and [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence

from nps_pandas.reading._sheet_facts import SheetFacts

_FORMULA, _EOF, _FILE_PASS, _BOUND_SHEET = 0x0006, 0x000A, 0x002F, 0x0085
_MUL_RK, _BOOL_ERR, _ROW, _BOF = 0x00BD, 0x0205, 0x0208, 0x0809
# With these come LabelSst, RString, Number, Label and RK.
_CELLS = frozenset({_FORMULA, _MUL_RK, _BOOL_ERR, 0x00FD, 0x00D6, 0x0203, 0x0204, 0x027E})
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_HIDDEN = 0x20
_NOT_A_NUMBER = b"\xff\xff"  # ends a formula's result, whose first byte then gives its type
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


def inspect_xls(data: bytes) -> list[SheetFacts]:
    """The facts of each sheet in order, or none if the file is damaged or encrypted."""
    try:
        stream = _workbook_stream(data)
        starts = []
        for kind, record in _records(stream, 0):
            if kind == _FILE_PASS:
                return []
            if kind == _BOUND_SHEET:
                starts.append(struct.unpack_from("<I", record)[0])
        sheets = {start: _inspect_sheet(stream, start) for start in set(starts)}
    except (struct.error, IndexError):
        return []  # calamine says what is wrong with it
    return [sheets[start] for start in starts]


def _inspect_sheet(stream: bytes, start: int) -> SheetFacts:
    facts, placeholders = SheetFacts(), []
    for kind, record in _records(stream, start):
        if kind == _ROW and record[12] & _HIDDEN:
            facts.hidden_rows.add(struct.unpack_from("<H", record)[0])
        if kind not in _CELLS:
            continue
        row, column = struct.unpack_from("<HH", record)
        count = (len(record) - 6) // 6 if kind == _MUL_RK else 1
        facts.reach(row, column + count - 1)
        facts.cells_in_use += count
        if kind == _BOOL_ERR and record[7]:
            facts.errors[row, column] = _ERRORS.get(record[6], "#N/A")
        elif kind == _FORMULA:
            result = record[6] if record[12:14] == _NOT_A_NUMBER else None
            if result == _ERROR_RESULT:
                facts.errors[row, column] = _ERRORS.get(record[8], "#N/A")
            placeholders.append(result == _EMPTY_RESULT or not any(record[6:14]))
    facts.only_placeholders = len(placeholders) > 1 and all(placeholders)
    return facts


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the sheet that starts `at`, without those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a small file system, in which a table links each sector to the next."""
    size = 4096 if data[30] == 12 else 512
    sectors = _split(data, size)[1:]
    count, directory, _, _, small_table, _, more = struct.unpack_from("<7I", data, 44)
    places = list(_numbers(data[76:512]))
    while more < len(sectors) and len(places) < len(sectors):
        *found, more = _numbers(sectors[more])
        places += found
    table = _numbers(b"".join(sectors[place] for place in places[:count] if place < len(sectors)))
    entries = _split(_follow(sectors, table, directory), 128)
    for name, entry in ((name, entry) for name in ("workbook", "book") for entry in entries):
        if entry[:64].decode("utf-16-le", "replace").casefold().startswith(name + "\0"):
            start, length = struct.unpack_from("<II", entry, 116)
            if length < _SMALL_STREAM:
                small = _follow(sectors, table, struct.unpack_from("<I", entries[0], 116)[0])
                table = _numbers(_follow(sectors, table, small_table))
                sectors = _split(small, _SMALL_SECTOR)
            return _follow(sectors, table, start)[:length]
    return b""


def _follow(sectors: Sequence[bytes], table: Sequence[int], place: int) -> bytes:
    chain: dict[int, bytes] = {}
    while place < len(sectors) and place not in chain:
        chain[place] = sectors[place]
        place = table[place]
    return b"".join(chain.values())


def _split(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
