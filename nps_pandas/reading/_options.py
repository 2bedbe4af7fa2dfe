"""The options of `read_survey`, checked once."""

import codecs
from collections.abc import Collection
from dataclasses import dataclass, field
from numbers import Integral
from typing import cast

from nps_pandas._errors import ReadError, listing, quote, spell

DROP_KINDS = ("repeats", "tests", "hidden")


@dataclass(frozen=True)
class ReadOptions:
    """What the caller has settled. None leaves it to be found."""

    sheet: str | int | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    header: tuple[int, ...] | None = None  # empty for a file that has no header
    dayfirst: bool | None = None
    drop: Collection[str] = field(default=(), kw_only=True)  # one name, or None, is taken too

    def __post_init__(self) -> None:
        object.__setattr__(self, "drop", _drop_kinds(self.drop))
        if not (self.sheet is None or isinstance(self.sheet, str) or _is_position(self.sheet)):
            raise _refusal("sheet", "a sheet's name, or its position from 0", self.sheet)
        if self.encoding is not None and not _is_encoding(self.encoding):
            raise _refusal("encoding", "the name of an encoding, such as cp1252", self.encoding)
        sep = self.sep
        if not (sep is None or (isinstance(sep, str) and len(sep) == 1 and sep not in '"\r\n')):
            raise _refusal("sep", "one character other than a quote or a line end", sep)
        if self.decimal not in (None, ".", ","):
            raise _refusal("decimal", "'.' or ','", self.decimal)
        if not (self.dayfirst is None or isinstance(self.dayfirst, bool)):
            raise _refusal("dayfirst", "True or False", self.dayfirst)

    def refuse(self, kind: str, *names: str) -> None:
        """Raise if an option was given that means nothing for this `kind` of file."""
        for name in names:
            if getattr(self, name) is not None:
                raise ReadError(f"{spell(name)} does not apply to {kind}. Leave it out.")


def header_rows(header: object) -> tuple[int, ...] | None:
    """The positions that the ``header`` option names."""
    if header is None:
        return ()
    if isinstance(header, str) and header == "infer":
        return None
    rows = list(header) if isinstance(header, list | tuple | range) else [header]
    if rows and all(map(_is_position, rows)):
        positions = [int(str(row)) for row in rows]
        if positions == sorted(set(positions)):
            return tuple(positions)
    raise _refusal("header", "a row's position from 0, or several in rising order", header)


def _drop_kinds(drop: object) -> tuple[str, ...]:
    several = isinstance(drop, list | tuple | set | frozenset)
    kinds = list(cast("Collection[object]", drop)) if several else [] if drop is None else [drop]
    if not all(isinstance(kind, str) and kind in DROP_KINDS for kind in kinds):
        raise _refusal("drop", f"one or more of {listing(DROP_KINDS)}", drop)
    return tuple(kind for kind in DROP_KINDS if kind in kinds)


def _is_position(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def _is_encoding(name: str) -> bool:
    try:
        return isinstance("a".encode(codecs.lookup(name).name), bytes)
    except (LookupError, TypeError, ValueError):
        return False


def _refusal(name: str, wanted: str, value: object) -> ReadError:
    return ReadError(f"{spell(name)} takes {wanted}, not {quote(value)}.")
