"""Write the pages that come from the code: the API, options, flags and bibliography.

Run `python docs/scripts/generate.py` after changing any of those. A test checks that you have.
"""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import Any

from sklearn.base import BaseEstimator

import nps_pandas
from nps_pandas._option import declared
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._verb import options_of
from nps_pandas.accessor._verbs import VERB_NAMES
from nps_pandas.cli._flags import build_parser

DOCS = Path(__file__).parent.parent
NOTICE = "<!-- Written by docs/scripts/generate.py. Edit the code, and run that again. -->"
REFERENCES = re.compile(r"^References\n-+\n(.*?)(?=^\w[\w ]*\n-{3,}|\Z)", re.MULTILINE | re.DOTALL)
TITLES = {
    "scores": "Scores",
    "comparisons": "Comparisons and ranks",
    "time": "Time",
    "reasons": "Reasons",
    "who-answered": "Who answered",
    "tables": "Tables",
    "plots-and-reports": "Plots and reports",
    "estimators": "Estimators",
    "functions": "Functions and other classes",
    "coverage": "The coverage study",
    "errors": "Errors and warnings",
}
PAGE_OF_MODULE = {
    "_describe": "scores",
    "_compare": "comparisons",
    "_time": "time",
    "_drivers": "reasons",
    "_themes": "reasons",
    "_representation": "who-answered",
    "_tables": "tables",
}
INTRODUCTION = """\
These pages list everything that is public. All other modules are private, and may change. In a
notebook, `help()` gives the same text as the site.

The verbs are on `.nps` of a DataFrame, a Series, a groupby or a resampler, and on `wrap(frame)`.
A verb's own required arguments come first, or else `column`. Give everything else by name, as you
do the [shared options](api/options.md)."""


def public_names() -> Iterator[tuple[str, str]]:
    """Each public object's page, and its path within the package."""
    for verb in VERB_NAMES:
        module = getattr(nps_pandas.NPSAccessor, verb).__module__.rpartition(".")[2]
        drawn = verb.startswith(("plot_", "report"))
        yield "plots-and-reports" if drawn else PAGE_OF_MODULE[module], f"NPSAccessor.{verb}"
    for name in nps_pandas.__all__:
        thing = getattr(nps_pandas, name)
        if inspect.ismodule(thing):
            page = "coverage" if name == "coverage" else "functions"
            yield from ((page, f"{name}.{member}") for member in thing.__all__)
        elif isinstance(thing, type) and issubclass(thing, BaseEstimator | Exception):
            yield "errors" if issubclass(thing, Exception) else "estimators", name
        else:
            yield "plots-and-reports" if name == "Report" else "functions", name


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return (
            "| "
            + " | ".join(cell.replace("``", "`").replace("|", "&#124;") for cell in cells)
            + " |"
        )

    names = list(header)
    return "\n".join([line(names), "|---" * len(names) + "|", *map(line, rows)])


def summary(path: str) -> str:
    thing = attrgetter(path)(nps_pandas)
    if not callable(thing):
        return f"A constant, with {len(thing)} items."
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())


def directive(path: str) -> str:
    """What mkdocstrings fills in. Of a class, it shows the methods that the package defines."""
    thing = attrgetter(path)(nps_pandas)
    if not isinstance(thing, type):
        return f"::: nps_pandas.{path}"
    shares_members = issubclass(thing, nps_pandas.IntervalEstimator) and path != "IntervalEstimator"
    own = [
        name
        for name, member in vars(thing).items()
        if inspect.isfunction(member) and name[0] != "_" and member.__doc__ and not shares_members
    ]
    return f"::: nps_pandas.{path}\n    options:\n      members: {own or 'false'}"


def api_pages() -> dict[str, list[str]]:
    index, pages = ["# API reference", INTRODUCTION], {}
    for page, title in TITLES.items():
        paths = [path for place, path in public_names() if place == page]
        names = [path.removeprefix("NPSAccessor.") for path in paths]
        rows = [
            (f"[`{name}`](api/{page}.md#nps_pandas.{path})", summary(path))
            for name, path in zip(names, paths, strict=True)
        ]
        index += [f"## {title}", table(["Name", "What it is for"], rows)]
        pages[f"api/{page}.md"] = [f"# {title}", *map(directive, paths)]
    return {"api.md": index, **pages}


def options_page() -> list[str]:
    verbs = {name: options_of(getattr(nps_pandas.NPSAccessor, name)) for name in VERB_NAMES}
    parts = [
        "# Shared options",
        "Give these by name. `None` always means the default. A verb that cannot honour an option\n"
        "refuses it with a `TypeError`, and never ignores it.",
    ]
    rows = []
    for name, each in declared(Options).items():
        refusing = [f"`{verb}`" for verb, taken in verbs.items() if name not in taken]
        default = "" if each.option.default is None else f"`{each.option.default!r}`"
        meaning = f"{each.option.help} It takes: {each.accepts}."
        rows.append((f'<a id="{name}"></a>`{name}`', meaning, default, ", ".join(refusing)))
    return [*parts, table(["Option", "Meaning", "Default", "Not taken by"], rows)]


def flags_page() -> list[str]:
    parser = build_parser()
    formatter = argparse.HelpFormatter(parser.prog, width=1000)
    parts = [
        "# Command-line flags",
        "These are the flags that `nps-pandas --help` lists. The page on the\n"
        "[command line](command-line.md) has examples.",
    ]

    def usage(action: Any) -> str:
        value = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
        value = re.sub(r" \[.* \.\.\.]$", " ...", value)
        words = f"{', '.join(action.option_strings)} {value}".strip()
        return f"<code>{words.replace('[', '&#91;')}</code>"

    for group in parser._action_groups:
        shown = [action for action in group._group_actions if action.help != argparse.SUPPRESS]
        if shown:
            rows = [(usage(action), formatter._expand_help(action)) for action in shown]
            parts.append(f"## {str(group.title).capitalize()}")
            parts += [textwrap.fill(group.description, 100)] if group.description else []
            parts.append(table(["Flag", "Meaning"], rows))
    return parts


def bibliography_page() -> list[str]:
    cited: dict[str, list[str]] = {}
    for _, path in public_names():
        found = REFERENCES.search(inspect.getdoc(attrgetter(path)(nps_pandas)) or "")
        for entry in re.split(r"\n+(?=\S)", found[1].strip()) if found else []:
            work = " ".join(re.sub(r"^\.\. \[\w+\] ", "", entry).split())
            cited.setdefault(work, []).append(f"`{path.removeprefix('NPSAccessor.')}`")
    return [
        "# Bibliography",
        "These are the published sources of the methods, and the names that rest on each.",
        table(["Source", "Used by"], [(work, ", ".join(cited[work])) for work in sorted(cited)]),
    ]


def generated_pages() -> dict[Path, str]:
    pages = api_pages() | {
        "api/options.md": options_page(),
        "reference/flags.md": flags_page(),
        "reference/bibliography.md": bibliography_page(),
    }
    return {
        DOCS / name: "\n\n".join([parts[0], NOTICE, *parts[1:]]) + "\n"
        for name, parts in pages.items()
    }


if __name__ == "__main__":
    for target, text in generated_pages().items():
        target.parent.mkdir(exist_ok=True)
        target.write_text(text, encoding="utf-8")
