"""Writing a report, so that the path holds the old file or the new one and never a part."""

import errno
import os
import shutil
import uuid
from pathlib import Path

from nps_pandas._errors import NPSError, quote

_FORMATS = {".html": "html", ".htm": "html", ".xlsx": "xlsx"}


def check_path(path: object) -> tuple[Path, str]:
    """The file to write, and its format."""
    if not isinstance(path, str | os.PathLike):
        raise NPSError(f"A report takes a file's path, such as 'nps.html', not {quote(path)}.")
    target = Path(path).expanduser()
    name = quote(str(target))
    if target.suffix.lower() not in _FORMATS:
        raise NPSError(
            f"The report's format is not clear from {name}. End its name in .html or .xlsx. "
            "For a PDF, print the HTML from a browser."
        )
    if target.is_dir():
        raise NPSError(f"{name} is a folder. Give the report another name.")
    if not target.parent.is_dir():
        raise NPSError(f"There is no folder {quote(str(target.parent))} for the report. Make it.")
    return target, _FORMATS[target.suffix.lower()]


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file, then take its place; its permissions and links to it are kept."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(
            error.errno,
            f"The report was not written to {quote(str(path))}, and nothing there has changed: "
            f"{error.strerror or error}. Close the file if it is open, or choose another place.",
        ) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()
