"""The facts of an xlsx sheet, from its XML.

An XML parser would double the time of reading. So rows are found by pattern, and of a row without
formulas or errors only the last value is looked at. Every pattern stops at the next tag.
"""

import html
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from nps_pandas.reading import _source
from nps_pandas.reading._sheet_facts import Cell, SheetFacts

_PREFIX = re.compile(rb"(</?)[\w.-]+:")
_ROW = re.compile(rb"<row(?=[\s/>])([^<>]*)>")
_CELL = re.compile(rb"<c(?=[\s/>])([^<>]*)>")
_FORMULA = re.compile(rb"<f(?=[\s/>])([^<>]*)>([^<]*)")
_VALUE = re.compile(rb"<v(?:\s[^<>]*)?>([^<]*)")
_STRING = re.compile(rb"<si[\s/>]")
_POSITION = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})(\d{1,10})""")
_RANGE = re.compile(rb"""\sref\s*=\s*["'][A-Z]+\d+:([A-Z]{1,3})(\d{1,7})""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](?:1|true)""")
_SPECIAL = re.compile(rb"""<f[\s/>]|"e"|'e'""")
_PLACEHOLDERS = (b"", b"0", b"0.0")
_SHARED_STRINGS = "xl/sharedStrings.xml"


def inspect_xlsx(data: bytes, name: str) -> SheetFacts:
    """The facts of the sheet `name`. A sheet too large to read is refused."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
            xml = _without_prefixes(archive.read(_path_of(archive, book, name)))
            parts = archive.namelist()
            strings = archive.read(_SHARED_STRINGS) if _SHARED_STRINGS in parts else b""
    except (*_source.ZIP_ERRORS, KeyError, ElementTree.ParseError) as error:
        raise _source.damaged("a workbook", error) from error
    facts = SheetFacts(cells_in_use=xml.count(b"</v>") + xml.count(b"</is>"))
    formulas = _scan(xml, facts)
    facts.check_extent()
    _check_shared_strings(_without_prefixes(strings), xml, facts.cells_in_use)

    # A program that cannot calculate writes 0 or nothing, and asks Excel to calculate on opening.
    calculated = {cell[1] for cell, (_, result) in formulas.items() if result not in _PLACEHOLDERS}
    if _awaits_calculation(book):
        facts.uncalculated |= {
            cell: text for cell, (text, _) in formulas.items() if cell[1] not in calculated
        }
    elif "xl/calcChain.xml" not in parts:  # which Excel saves with whatever it has calculated
        facts.only_placeholders = not calculated and len(formulas) > len(facts.uncalculated) + 1
    return facts


def _scan(xml: bytes, facts: SheetFacts) -> dict[Cell, tuple[str, bytes]]:
    """Fill in `facts`, and give each formula's text and saved result."""
    formulas: dict[Cell, tuple[str, bytes]] = {}
    arrays: dict[int, tuple[int, str]] = {}  # by column, an array formula's last row and its text
    place, xml = -1, xml.partition(b"</sheetData>")[0]
    special = any(mark in xml for mark in (b"<f", b'"e"', b"'e'"))
    if not special and b"hidden" not in xml and _is_compact(xml, facts):
        return formulas
    for attributes, row in _elements(_ROW, xml):
        place = int(stated[2]) - 1 if (stated := _POSITION.search(attributes)) else place + 1
        if _HIDDEN.search(attributes):
            facts.hidden_rows.add(place)
        if not (arrays or (special and _SPECIAL.search(row))):
            last_value = max(row.rfind(b"</v>"), row.rfind(b"</is>"), 0)
            row = row[max(row.rfind(b'<c r="', 0, last_value), 0) :]
        for cell, kind, content in _cells(row, place):
            facts.reach(*cell)
            result = value[1].strip() if (value := _VALUE.search(content)) else b""
            if kind == b"e" and result:
                facts.errors[cell] = result.decode(errors="replace")
            if formula := _FORMULA.search(content):
                text = "=" + (html.unescape(formula[2].decode(errors="replace")).strip() or "...")
                if b"array" in formula[1] and (end := _RANGE.search(formula[1])):
                    columns = range(cell[1], _column_of(end[1]) + 1)
                    arrays |= dict.fromkeys(columns, (int(end[2]) - 1, text))
            elif cell[1] in arrays and cell[0] <= arrays[cell[1]][0]:
                text = arrays[cell[1]][1]
            else:
                continue
            # FALSE is saved as 0, but it is a result, and so is text within the cell.
            formulas[cell] = text, kind if kind == b"b" or b"</is>" in content else result
            if not formulas[cell][1] and not (kind == b"str" and value):  # a result of empty text
                facts.uncalculated[cell] = text
    return formulas


def _is_compact(xml: bytes, facts: SheetFacts) -> bool:
    """Whether all cells are in columns A to Z, and in too few rows to pass the sheet's limit."""
    digits = len(str(facts.most_cells // 26)) - 1
    return digits > 0 and not re.search(rb'<c(?! r="[A-Z]\d{1,%d}")[\s/>]' % digits, xml)


def _elements(start_tag: re.Pattern[bytes], xml: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The attributes of each such tag, and all that comes before the next."""
    pieces = start_tag.split(xml)
    return zip(pieces[1::2], pieces[2::2], strict=True)


def _cells(row: bytes, place: int) -> Iterator[tuple[Cell, bytes, bytes]]:
    """The position, type and content of each cell that has more than a format."""
    column = -1
    for attributes, content in _elements(_CELL, row):
        if stated := _POSITION.search(attributes):
            place, column = int(stated[2]) - 1, _column_of(stated[1])
        else:
            column += 1
        if min(place, column) >= 0 and (b"<v" in content or b"<is" in content or b"<f" in content):
            yield (place, column), kind[1] if (kind := _TYPE.search(attributes)) else b"n", content


def _without_prefixes(xml: bytes) -> bytes:
    prefixed = any(tag in xml for tag in (b":c>", b":v>", b":si>"))
    return _PREFIX.sub(rb"\1", xml) if prefixed else xml


def _awaits_calculation(book: ElementTree.Element) -> bool:
    return any(
        settings.get("fullCalcOnLoad") in ("1", "true")
        or settings.get("calcCompleted") in ("0", "false")
        or settings.get("calcOnSave") in ("0", "false")
        for settings in book.iterfind("{*}calcPr")
    )


def _check_shared_strings(strings: bytes, xml: bytes, cells: int) -> None:
    """A text is stored once, but calamine copies it into every cell that has it."""
    sizes = [len(text) for text in _STRING.split(strings)[1:]]
    if max(sizes, default=0) * cells > _source.MAX_BYTES:
        uses = Counter(re.findall(rb"""t=["']s["'][^<>]*>\s*<v>(\d{1,10})""", xml))
        size = sum(sizes[int(key)] * count for key, count in uses.items() if int(key) < len(sizes))
        _source.check_size(size, "Unpacked, it")


def _path_of(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> str:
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


def _column_of(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number - 1
