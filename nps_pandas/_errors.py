"""The package's errors and warnings, and the pieces that their messages are made of."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

_PACKAGE = str(Path(__file__).parent)
_LONGEST_QUOTE = 120


class NPSError(ValueError):
    """Data or options that cannot give a trustworthy number."""


class RatingError(NPSError):
    """Values that cannot be read as ratings."""


class ColumnError(NPSError):
    """A column that is absent, or cannot be told from another."""


class DesignError(NPSError):
    """Weights, strata, clusters or a population that do not describe a sample."""


class DateError(NPSError):
    """Dates that are unreadable, ambiguous or implausible."""


class ReadError(NPSError):
    """A file that cannot be read as a survey."""


class NPSWarning(UserWarning):
    """The result stands, but the data may not mean what the call assumes."""


def _spell_argument(name: str, value: object) -> str:
    return f"{name}=" if value is ... else f"{name}={value!r}"


_speller: ContextVar[Callable[[str, object], str]] = ContextVar("speller", default=_spell_argument)


def spell(name: str, value: object = ...) -> str:
    """Write an option as the caller would type it: a Python argument, or a flag."""
    return _speller.get()(name, value)


@contextmanager
def spelling(speller: Callable[[str, object], str]) -> Iterator[None]:
    """Have messages name options through `speller`; a value of ``...`` means none to show."""
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)


def plain(value: object) -> object:
    """Turn a NumPy scalar into Python's own, and 11.0 into 11."""
    if isinstance(value, np.number | np.bool_ | np.str_) and not isinstance(value, np.timedelta64):
        value = value.item()
    if isinstance(value, tuple):
        return tuple(plain(part) for part in value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value


def quote(value: object) -> str:
    """Show one of the user's values in a message."""
    text = repr(plain(value))
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def listing(values: Iterable[object], most: int = 8) -> str:
    """Show the first few of the user's values in a message."""
    values = list(values)
    shown = ", ".join(quote(value) for value in values[:most])
    return shown + (f" and {len(values) - most:,} more" if len(values) > most else "")


def counted(number: float, noun: str, plural: str | None = None) -> str:
    """Write '1 row' or '2 rows'. A noun that takes no 's' gives its `plural`."""
    return f"{int(number):,} {noun if number == 1 else plural or noun + 's'}"


def warn(message: str) -> None:
    """Warn at the first line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, NPSWarning, stacklevel=level)
