"""A folder of Parquet files: which files make up the table, and what their folders' names say."""

from collections import deque
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

from nps_pandas._errors import ReadError, quote

# These keep deleted and replaced rows in their files, and list the live ones in a log.
_TABLE_LOGS = {
    "_delta_log": "a Delta",
    "metadata/*.metadata.json*": "an Iceberg",
    ".hoodie": "a Hudi",
}
_NULLS = ("__HIVE_DEFAULT_PARTITION__", "NULL")


def find_parts(folder: Path) -> list[Path]:
    """Every file once, through links too, but not hidden ones or markers such as _SUCCESS."""
    files, seen = [], set(folder.resolve().parents)
    waiting = deque([folder])
    while waiting:
        path = waiting.popleft()
        if not path.exists():
            raise ReadError(f"{quote(str(path))} is a link that leads nowhere. Fix or delete it.")
        if (real := path.resolve()) in seen:
            continue
        seen.add(real)
        if not path.is_dir():
            files.append(path)
            continue
        if path is folder or path.is_symlink():
            _refuse_logged_table(_enclosing_table(real))
        _refuse_logged_table(path)
        for entry in sorted(path.iterdir()):
            if "=" in entry.name or not entry.name.startswith((".", "_")):
                # Links come last, so that what is there twice goes by its own name.
                (waiting.append if entry.is_symlink() else waiting.appendleft)(entry)
    other = next((file for file in files if not is_parquet(file)), None)
    if other is not None or not files:
        found = "it has no files" if other is None else f"{quote(other.name)} is not one"
        raise ReadError(
            f"Cannot read {quote(str(folder))}. A folder must hold only Parquet files, and "
            f"{found}. Name one survey file instead."
        )
    return sorted(files)


def is_parquet(path: Path) -> bool:
    """Whether `path` is a file that starts as Parquet does."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def partition_values(names: Iterable[str]) -> dict[str, str | None]:
    """The columns and values of folder names such as ``store=007``."""
    pairs = (name.split("=") for name in names if name.count("=") == 1 and name[0] != "=")
    return {unquote(key): None if text in _NULLS else unquote(text) for key, text in pairs}


def own_partition(folder: Path) -> dict[str, str | None]:
    """The values of a folder that is itself one partition, as ``year=2024/store=007`` is."""
    names = takewhile(lambda name: "=" in name, reversed(folder.absolute().parts))
    return partition_values(reversed(list(names)))


def _enclosing_table(folder: Path) -> Path:
    while "=" in folder.name:
        folder = folder.parent
    return folder.parent if folder.name == "data" else folder  # where Iceberg keeps its files


def _refuse_logged_table(folder: Path) -> None:
    for log, kind in _TABLE_LOGS.items():
        if any(folder.glob(log)):
            raise ReadError(
                f"{quote(str(folder))} is {kind} table, whose files may still hold deleted and "
                "replaced rows. Export its current rows as one Parquet file, and name that."
            )
