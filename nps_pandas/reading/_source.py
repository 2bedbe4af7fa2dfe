"""A path or an open file to its bytes and its format, within the limits on size."""

import gzip
import io
import mmap
import os
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal, TypeAlias

from nps_pandas._errors import ReadError, listing, quote

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]
Format: TypeAlias = Literal["text", "workbook", "spss", "parquet"]

MAX_BYTES = 1 << 30  # of a file, and of what it unpacks to
MAX_CELLS = 200_000_000  # of an SPSS or Parquet file
MAX_SHEET_CELLS = 50_000_000  # from A1 to the last cell in use

ZIP = b"PK"
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)
_GZIP = b"\x1f\x8b"
_CHUNK = 1 << 24
_SIGNATURES: dict[bytes, Format] = {
    b"\xd0\xcf\x11\xe0": "workbook",
    b"$FL2": "spss",
    b"$FL3": "spss",
    b"PAR1\x15": "parquet",
}
_OTHER_SIGNATURES = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"GIF89a": "an image",
    b"{\\rtf": "a rich-text document",
    b"SQLite format 3": "an SQLite database",
    b"ARROW1": "an Arrow file",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
}
_BINARY_SUFFIXES = (".xlsx", ".xlsm", ".sav", ".zsav", ".parquet", ".zip")
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xls", ".xlsx", ".xlsm", ".sav", ".zsav", ".parquet")
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
SAVE_AS = "Export the responses as CSV, xlsx, SPSS or Parquet."


@dataclass(frozen=True)
class Content:
    """What a file holds."""

    data: bytes
    format: Format
    decoded: bool = False  # it came as text, and `data` is that text in UTF-8


def name_of(source: object) -> str:
    """What to call the file in a message."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return quote(os.fsdecode(name)) if isinstance(name, str | os.PathLike) else "the file"


def load(source: Source) -> Content:
    """Read the whole file, and unpack it if it is an archive of one."""
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        return _identify(_read_path(path, os.fspath(source)), path.suffix)
    if not hasattr(source, "read"):
        raise ReadError(
            f"It must be a path or an open file, not {type(source).__name__}. Wrap bytes in "
            "io.BytesIO."
        )
    try:
        decoded = isinstance(source.read(0), str)
        data = _read_stream(source, "It")
    except UnicodeDecodeError as error:
        raise ReadError(
            f"It was opened as {error.encoding} text, which it is not. Open it with mode 'rb'."
        ) from error
    except ReadError:
        raise
    except (OSError, ValueError) as error:
        raise ReadError(f"It is not open for reading ({error}).") from error
    return Content(data, "text", decoded=True) if decoded and data else _identify(data, "")


def map_large_text(source: Source, least: int) -> tuple[mmap.mmap, Path] | None:
    """A text file of `least` bytes or more, mapped instead of copied. None for any other source."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(os.path.expanduser(source))
    try:
        if not (path.is_file() and least <= path.stat().st_size <= MAX_BYTES):
            return None
        with path.open("rb") as file:
            if file.read(16).startswith((*_SIGNATURES, *_OTHER_SIGNATURES, ZIP, _GZIP)):
                return None
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), path.absolute()
    except (OSError, ValueError):
        return None  # `load` explains it


def check_size(size: int, subject: str = "It") -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_BYTES:
        raise ReadError(
            f"{subject} is larger than the limit of {MAX_BYTES:,} bytes. Export fewer columns, "
            "or split the file."
        )


def check_cells(rows: int, columns: int) -> None:
    """Refuse more cells than the limit."""
    if rows * columns > MAX_CELLS:
        raise ReadError(
            f"It has {rows:,} rows of {columns:,} columns, more than the limit of {MAX_CELLS:,} "
            "cells. Export fewer columns, or split the file."
        )


def damaged(kind: str, error: BaseException) -> ReadError:
    """The error for a file that its own format's library cannot open."""
    return ReadError(
        f"It starts as {kind} but is cut short or damaged ({str(error).rstrip('.')}). "
        "Export or download it again."
    )


def _read_path(path: Path, written: str) -> bytes:
    if "://" in written:
        raise ReadError("It is an address, not a path. Download the file first.")
    try:
        if path.is_dir():
            raise ReadError("It is a folder. Name one file in it.")
        with path.open("rb") as file:
            if not path.is_file():
                return _read_stream(file, "It")
            check_size(path.stat().st_size)
            return file.read()
    except ReadError:
        raise
    except (OSError, ValueError) as error:
        raise ReadError(f"{getattr(error, 'strerror', error)}. Check the path.") from error


def _read_stream(file: IO[Any] | gzip.GzipFile, subject: str) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk.encode(errors="surrogatepass") if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        check_size(size, subject)
    return b"".join(chunks)


def _identify(data: bytes, suffix: str, packed: bool = False) -> Content:
    if not data:
        raise ReadError("It is empty. Export it again; if it is an open file, rewind it.")
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            return Content(data, kind)
    for signature, other in _OTHER_SIGNATURES.items():
        if data.startswith(signature):
            raise ReadError(f"It is {other}, not a table. {SAVE_AS}")
    if data.startswith((ZIP + b"\x03\x04", ZIP + b"\x05\x06")):
        return _open_zip(data, packed)
    if data.startswith(_GZIP) and not packed:
        try:
            data = _read_stream(gzip.GzipFile(fileobj=io.BytesIO(data)), "Unpacked, it")
        except (OSError, EOFError, zlib.error) as error:
            raise damaged("a gzip file", error) from error
        return _identify(data, "", packed=True)
    if suffix.lower() in _BINARY_SUFFIXES and b"\n" not in data and b"\r" not in data:
        raise ReadError(f"It is cut short, or is no {suffix} file. Export or download it again.")
    return Content(data, "text")


def _open_zip(data: bytes, packed: bool) -> Content:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops at the size that an entry declares, so the declared size is safe.
            check_size(sum(entry.file_size for entry in archive.infolist()), "Unpacked, it")
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                return Content(data, "workbook")
            if "[Content_Types].xml" in names or "mimetype" in names:
                raise ReadError(f"It is an office document, but no xlsx workbook. {SAVE_AS}")
            if packed:
                raise ReadError("It is an archive within an archive. Unpack it first.")
            entry = _only_table(archive)
            data = archive.read(entry)
    except ReadError:
        raise
    except ZIP_ERRORS as error:
        raise damaged("a zip archive or a workbook", error) from error
    return _identify(data, PurePosixPath(entry.filename).suffix, packed=True)


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = [
        entry
        for entry in archive.infolist()
        if not entry.is_dir() and not PurePosixPath(entry.filename).name.startswith((".", "~$"))
    ]
    # JSON beside a table describes the export.
    tables = (
        [entry for entry in files if entry.filename.lower().endswith(_TABLE_SUFFIXES)]
        or [entry for entry in files if entry.filename.lower().endswith(_JSON_SUFFIXES)]
        or files
    )
    if not tables:
        raise ReadError("It is an empty archive. Export it again.")
    if len(tables) > 1:
        raise ReadError(
            f"It holds several files: {listing(entry.filename for entry in tables)}. Unpack it "
            "and name one."
        )
    if tables[0].flag_bits & 1:
        raise ReadError("It is protected by a password. Unpack it first.")
    return tables[0]
