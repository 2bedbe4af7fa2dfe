"""Which verb the flags ask for, and with which arguments. No flag is ever passed over."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

from nps_pandas.accessor._verbs import NPSAccessor

# The flags that choose a verb, the most telling first. With --output, the rest add sections.
_VERBS = {
    "output": "report",
    "drivers": "drivers",
    "themes": "themes",
    "crosstab": "crosstab",
    "levels": "rollup",
    "adjust": "adjust",
    "invited": "nonresponse",
    "nonresponse": "nonresponse",
    "changes": "changes",
    "date": "trend",
}
_SEPARATORS = {"themes": "theme_sep", "crosstab": "crosstab_sep"}  # --sep is the file's
_SHAPING = ("changes", "freq", "window", "compare", "tz")


class UsageError(Exception):
    """Flags that cannot be understood."""


class Call(NamedTuple):
    verb: str
    arguments: dict[str, Any]
    flags: dict[str, str]  # for an argument whose flag has another name, that name

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Call":
        """The call for the options that the flags give, by the flags' names."""
        if "date" not in given and (name := next((x for x in _SHAPING if x in given), None)):
            raise UsageError(f"{flag(name)} is about the trend, which needs --date.")
        chooser = next((name for name in _VERBS if name in given), None)
        verb, taken = _VERBS.get(str(chooser), "interval"), _taken(chooser)
        switches = [name for name in given if given[name] is True and _VERBS.get(name) == verb]
        arguments = {name: value for name, value in given.items() if name not in switches}
        for name in arguments:
            if name not in taken:
                raise UsageError(_refusal(name, chooser))
        renamed = {taken[name]: name for name in taken if taken[name] != name}
        return cls(verb, {taken[name]: value for name, value in arguments.items()}, renamed)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _taken(chooser: str | None) -> dict[str, str]:
    """The flags that go with `chooser`, and the argument of its verb that each one gives."""
    verb = _VERBS.get(str(chooser), "interval")
    first, *others = list(inspect.signature(getattr(NPSAccessor, verb)).parameters)[1:]
    taken = {name: name for name in (first, *others)}
    if chooser and chooser not in taken and first not in ("column", "date"):
        taken[chooser] = taken.pop(first)
    if verb in _SEPARATORS:
        taken[_SEPARATORS[verb]] = taken.pop("sep")
    return taken


def _refusal(name: str, chooser: str | None) -> str:
    if name in _VERBS and name != "date" and chooser != "output":
        fix = "Give one" + ", or put both in a report with --output" * (name in _taken("output"))
        return f"{flag(str(chooser))} and {flag(name)} each print a table of their own. {fix}."
    *most, last = [flag(x) for x in _VERBS if name in _taken(x)] or [""]
    others = f"{', '.join(most)} or {last}" if most else last
    if chooser is None:
        return f"{flag(name)} has no effect by itself: it needs {others}."
    return f"{flag(name)} does not go with {flag(chooser)}. Leave one of them out."
