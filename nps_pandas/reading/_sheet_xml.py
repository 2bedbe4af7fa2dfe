"""What calamine does not tell of an xlsx sheet: its extent beforehand, and its cells in error."""

import html
import io
import re
import zipfile
from xml.etree import ElementTree

from nps_pandas._errors import ReadError, quote
from nps_pandas.reading import _source

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')
_CELL_IN_USE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)><(?!/)')
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>/]*>(?:<f[^>]*/>|<f.*?</f>)?<v>([^<]*)')
_NO_RESULT = re.compile(rb'<c r="([A-Z]+)(\d+)"([^>/]*)><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def inspect_sheet(data: bytes, name: str) -> dict[tuple[int, int], str]:
    """Refuse a sheet that spans too many cells, and give those that would be read as blank.

    They are errors such as ``#REF!``, and formulas that no spreadsheet has yet worked out.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            xml = archive.read(_path_of(archive, name))
    except (*_source.ZIP_ERRORS, KeyError, ElementTree.ParseError) as error:
        raise _source.damaged("a workbook", error) from error
    _check_extent(xml, name)
    unread = {}
    if b't="e"' in xml:
        for letters, digits, text in _ERROR.findall(xml):
            unread[int(digits) - 1, _column_of(letters)] = text.decode(errors="replace")
    if b"</f>" in xml:
        for letters, digits, attributes, formula in _NO_RESULT.findall(xml):
            if b't="str"' not in attributes:  # which marks a result of empty text
                text = "=" + html.unescape(formula.decode(errors="replace"))
                unread[int(digits) - 1, _column_of(letters)] = text
    return unread


def _path_of(archive: zipfile.ZipFile, name: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {
        sheet.get("name"): targets[value]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    path = paths[name].lstrip("/")
    return path if path.startswith("xl/") else f"xl/{path}"


def _check_extent(xml: bytes, name: str) -> None:
    """calamine holds the whole rectangle, so one stray cell far away can exhaust the memory."""
    stated = _DIMENSION.search(xml, 0, 4096)
    if stated and int(stated[2]) * (_column_of(stated[1]) + 1) <= _source.MAX_SHEET_CELLS:
        return
    # The stated extent takes in cells that have only a format.
    rows, columns = 0, set()
    for match in _CELL_IN_USE.finditer(xml):
        rows = max(rows, int(match[2]))
        columns.add(match[1])
    last = max(columns, key=_column_of, default=b"A")
    if rows * (_column_of(last) + 1) > _source.MAX_SHEET_CELLS:
        raise ReadError(
            f"Sheet {quote(name)} reaches row {rows:,} and column {last.decode()}, more than the "
            f"limit of {_source.MAX_SHEET_CELLS:,} cells. Delete any stray cells far from the "
            "table, or save it as CSV."
        )


def _column_of(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1
