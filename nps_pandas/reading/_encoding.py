"""The bytes of a text file to UTF-8.

A byte-order mark and valid UTF-8 are certain. A code page is a guess, and a statistical detector
guesses badly from the few accented words of a survey, so Western and Japanese text are recognised
by their spelling first. Any other guess comes with a warning.
"""

import codecs
import re

from nps_pandas._errors import ReadError, quote, spell, warn
from nps_pandas._extras import require
from nps_pandas.reading._source import SAVE_AS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)]
_OTHER_ENCODINGS = ["gb18030", "euc_jp", "koi8_r", "mac_roman"]
_SAMPLE = 1 << 16
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1e]")
_HIGH = re.compile(rb"[\x80-\xff]")
_FIELD = re.compile(rb'[^,;\t\r\n"]+')
# What other code pages look like when they are read as cp1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|(?<![A-Za-z])[À-ÿ]{3}(?![A-Za-z])|[ðþýÐÞÝ¤¦¨¬¯¸ˆ˜ƒ‡‰]"
    r"|[A-Za-zÀ-ÿ][£¥©®±³¹¼½¾¿§¶×÷‚„†‹›][A-Za-zÀ-ÿ]|[£¥¼¾][A-Za-zÀ-ÿ]|[a-z][³¹]|[a-zà-ÿ][ŒŸ]"
    r"|ø[áíì]|ì[a-z]|[a-z]êk|(?<![A-Za-z])Ø[áí]"
)
_JAPANESE = re.compile(r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]")
_KANJI_IN_A_WORD = re.compile(r"[A-Za-z][\u4e00-\u9fff](?![^\x00-\x7f])|[\u4e00-\u9fff][a-z]")


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    """The text as UTF-8 without a byte-order mark, and the encoding that it was in."""
    if encoding is None:
        encoding = _marked(data)
    if encoding is None:
        _refuse_binary(data)
        try:
            data.isascii() or data.decode()
        except UnicodeDecodeError as error:
            encoding = _code_page(data, error)
        else:
            return data, "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise _undecodable(encoding, error) from error
    except UnicodeError as error:
        raise ReadError(f"It is not {encoding} text. Pass another {spell('encoding')}.") from error
    return text.lstrip("\ufeff").encode(errors="replace"), encoding


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    head = data[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 and min(even, odd) * 4 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(data: bytes) -> None:
    head = data[:4096]
    if len(_CONTROL.findall(head)) > 2 + len(head) / 50 or not head.strip(b"\0"):
        raise ReadError(f"It holds binary data, not a table. {SAVE_AS}")


def _undecodable(encoding: str, error: UnicodeDecodeError) -> ReadError:
    if error.end >= len(error.object) and re.search("end of|truncated|incomplete", error.reason):
        return ReadError(
            f"It ends in the middle of a character of {encoding}, so it is cut short. Export or "
            f"download it again, or pass another {spell('encoding')}."
        )
    before = error.object[: error.start].decode(encoding, errors="replace")
    line = len(re.findall(r"\r\n?|\n", before)) + 1
    return ReadError(
        f"Line {line:,} has a byte (0x{error.object[error.start]:02X}) that is not {encoding}, "
        f"after {quote(before[-20:])}. Correct that line, or pass the file's {spell('encoding')}."
    )


def _code_page(data: bytes, error: UnicodeDecodeError) -> str:
    sample = _foreign_fields(data)
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    whole = sum(not char.isascii() for char in as_utf8) - broken
    if _is_japanese(sample) and _decodes(data, "cp932") and whole <= broken:
        return "cp932"
    if whole >= max(broken, 1) and (whole > 3 * broken or _has_utf8_field(sample)):
        raise _undecodable("utf-8", error) from error
    western = "cp1252" if _decodes(data, "cp1252") else "latin-1"
    if not _NOT_WESTERN.search(sample.decode(western)):
        return western
    detector = require("charset_normalizer", "io", "Finding a file's encoding")
    matches = detector.from_bytes(sample, cp_isolation=_CODE_PAGES + _OTHER_ENCODINGS)
    found = next((match.encoding for match in matches if _decodes(data, match.encoding)), western)
    example = sample.decode(found, errors="replace").split("\n")[0]
    warn(
        f"The file is not UTF-8, and was read as {found}, which gives text such as "
        f"{quote(example)}. If that is wrong, pass its {spell('encoding')}."
    )
    return str(found)


def _foreign_fields(data: bytes) -> bytes:
    """The first distinct fields that are not ASCII, one a line."""
    fields: dict[bytes, None] = {}
    position = 0
    for _ in range(64):
        if not (high := _HIGH.search(data, position)):
            break
        start = max(position, *(data.rfind(end, position, high.start()) + 1 for end in b"\r\n"))
        end_of_line = re.compile(rb"[\r\n]|\Z").search(data, high.start() + _SAMPLE // 16)
        position = end_of_line.end() if end_of_line else len(data)
        found = _FIELD.findall(data, start, position)
        fields.update(dict.fromkeys(field for field in found if not field.isascii()))
    return b"\n".join(fields)


def _has_utf8_field(sample: bytes) -> bool:
    return any(_decodes(field, "utf-8") for field in sample.split(b"\n"))


def _is_japanese(sample: bytes) -> bool:
    if not _decodes(sample, "cp932"):
        return False
    text = sample.decode("cp932")
    foreign = [char for char in text if not char.isascii()]
    # Other scripts come out as half-width kana and as the rare kanji, whose first byte is higher.
    common = sum(bool(_JAPANESE.match(c)) and c.encode("cp932")[0] <= 0x98 for c in foreign)
    return common >= 0.7 * len(foreign) and 4 * len(_KANJI_IN_A_WORD.findall(text)) < len(foreign)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
