"""How an option is declared, once, for signatures, help, the command line and the engines.

A group of options is a TypedDict whose types are ``Annotated`` with an `Option`. A verb opts in by
taking ``**options: Unpack[Group]``.
"""

import functools
from dataclasses import dataclass
from types import NoneType
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

# What is typed after a flag. `nps_pandas.cli._flags` has the parser for each.
FlagKind = Literal[
    "text",
    "number",
    "column",
    "columns",
    "three columns",
    "codes",
    "pairs",
    "scale",
    "sizes",
    "switch",
    "themes",
]


@dataclass(frozen=True)
class Option:
    """All that is said of an option, other than its name and type."""

    help: str  # its first sentence is also the flag's help
    default: object = None
    flag: FlagKind | None = None  # None keeps it off the command line
    metavar: str | None = None
    column: bool = False  # whether it can name a column, which then cannot be the ratings
    accepts: str = ""  # the type in words, where the annotation would not help a reader


class Declared(NamedTuple):
    """An option with its name and type."""

    name: str
    type: Any
    option: Option

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values of an option that takes nothing but a `Literal`."""
        parts = [part for part in get_args(self.type) if part is not NoneType]
        return get_args(parts[0]) if [get_origin(part) for part in parts] == [Literal] else ()

    @property
    def accepts(self) -> str:
        listed = ", ".join(f'"{choice}"' for choice in self.choices)
        return self.option.accepts or f"{{{listed}}}"


@functools.cache
def declared(group: type) -> dict[str, Declared]:
    """The options of a group, in order."""
    hints = get_type_hints(group, include_extras=True)
    return {name: Declared(name, *get_args(hint)) for name, hint in hints.items()}
