"""The decorator that turns a verb's declared options into its signature, help and checks."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, TypeVar, cast, get_args

from nps_pandas._option import Declared, declared
from nps_pandas.accessor._options import Options

Verb = TypeVar("Verb", bound=Callable[..., Any])


def options_of(function: Callable[..., Any]) -> dict[str, Declared]:
    """The options that a verb opts in to, with ``**options: Unpack[...]``."""
    (group,) = get_args(inspect.unwrap(function).__annotations__["options"])
    return declared(group)


def verb(function: Verb) -> Verb:
    """Spell a verb's ``**options`` out in its signature and docstring, and refuse any others."""
    options, signature = options_of(function), inspect.signature(function)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    positional = [p.name for p in own if p.kind is p.POSITIONAL_OR_KEYWORD]
    required = [p.name for p in own if p.default is p.empty]
    known = [parameter.name for parameter in own] + list(options)

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        if len(args) > len(positional):
            raise TypeError(
                f"{function.__name__}() takes only {', '.join(positional[1:])} by position. "
                "Give the rest by name, as in column= and by=."
            )
        placed = positional[: len(args)]
        for name in keywords:
            if name not in known:
                raise TypeError(f"{function.__name__}() takes no {name}=. {_fix(name, known[1:])}")
            if name in placed:
                raise TypeError(
                    f"{function.__name__}() got {name} twice, since it takes "
                    f"{', '.join(positional[1:])} by position. Give the other value by its name."
                )
        if absent := [name for name in required if name not in placed and name not in keywords]:
            raise TypeError(
                f"{function.__name__}() needs {' and '.join(absent)}. "
                f"help(df.nps.{function.__name__}) has an example."
            )
        return function(*args, **keywords)

    shared = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=each.option.default, annotation=each.type
        )
        for name, each in options.items()
    ]
    vars(checked)["__signature__"] = signature.replace(parameters=own + shared)
    entries = "\n".join(map(_entry, options.values()))
    checked.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**options", entries)
    return cast(Verb, checked)


def _fix(name: str, known: list[str]) -> str:
    if name == "rake" and "weights" in known:  # the command has it as a flag
        return "Pass weights=df.nps.rake(targets)."
    close = [] if name in declared(Options) else get_close_matches(name, known, n=1)
    return f"Did you mean {close[0]}=?" if close else f"It takes {', '.join(known)}."


def _entry(each: Declared) -> str:
    default = each.option.default
    shown = "optional" if default is None else f"default={default!r}".replace("'", '"')
    text = textwrap.fill(each.option.help, 88, initial_indent="    ", subsequent_indent="    ")
    return f"{each.name} : {each.accepts}, {shown}\n{text}"
