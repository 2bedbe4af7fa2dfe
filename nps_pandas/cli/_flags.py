"""The command's flags: from what is typed to the library's options, and back for messages."""

import argparse
import math
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from typing import Any, NamedTuple, NoReturn

from nps_pandas import __version__
from nps_pandas._errors import NPSError, quote
from nps_pandas._moments import CATEGORIES
from nps_pandas._option import Declared, FlagKind, declared
from nps_pandas.accessor._display import ReportOptions
from nps_pandas.accessor._options import (
    Anonymity,
    Counts,
    Frequency,
    Level,
    Method,
    Options,
    Reading,
    Respondent,
    SampleDesign,
    Segments,
    Units,
)
from nps_pandas.cli._call import Call, UsageError, flag
from nps_pandas.display.report.sections._response import ResponseOptions
from nps_pandas.ratings._scale import Scale
from nps_pandas.reading._cells import tidy
from nps_pandas.reading._options import DROP_KINDS
from nps_pandas.tally._source import as_list

PROGRAM = "nps-pandas"
FORMATS = ("table", "csv", "json")
_READING = ("sheet", "encoding", "sep", "decimal", "header", "dayfirst", "drop")
_RAKING = ("rake", "rake_within", "bounds")
_OWN = ("output", "title", "date", "freq", "window", "compare", "tz", "changes", "correction")
FLAGGED = declared(ReportOptions)
_NEGATED = {("dayfirst", False), ("header", None)}
_NAMING = ("column", "columns", "three columns", "sizes", "themes")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.endswith("required: FILE"):
            message = "Name the survey file, before any flag that takes several values"
        raise UsageError(f"{message}. See {PROGRAM} --help.")


def parse_flags(argv: Sequence[str] | None) -> argparse.Namespace:
    """The file, the format, the options for `reading` and `raking`, and the verb's `call`.

    `named` lists the columns that the options may name.
    """
    flags = build_parser().parse_args(argv)
    given = {name: value for name, value in vars(flags).items() if value is not None}
    flags.reading = {name: given[name] for name in _READING if name in given}
    if flags.no_header:
        flags.reading["header"] = None
    flags.raking = {name: given[name] for name in _RAKING if name in given}
    if flags.raking and flags.rake is None:
        raise UsageError(f"{flag(next(iter(flags.raking)))} is about raking, which needs --rake.")
    options = {name: given[name] for name in _OWN if name in given}
    flags.named = [flags.date] * ("date" in given)
    for name, each in FLAGGED.items():
        if name in given and (kind := each.option.flag):
            options[name] = _KINDS[kind].finish(given[name], each)
            flags.named += as_list(given[name]) * (kind in _NAMING)
    if "column" in given:
        options["column"] = _one_or_several(given["column"])
    if "date" in given and "dayfirst" in given:
        options["dayfirst"] = flags.dayfirst
    if flags.output is not None and flags.format is not None:
        raise UsageError("--output writes a report, and --format shapes a table. Give one.")
    if str(flags.output).lower().endswith((".csv", ".json")):
        raise UsageError("--output writes .html or .xlsx. Use --format and redirect the output.")
    flags.call = Call.of(options)
    return flags


def build_parser() -> argparse.ArgumentParser:
    """The parser, whose help lists every flag."""
    parser = _Parser(
        prog=PROGRAM,
        usage="%(prog)s FILE [--by COLUMN ...] [--format table|csv|json] [other flags]",
        description="The Net Promoter Score of a survey file, with its confidence interval.",
        epilog="Exit status: 0 for a result, 1 for bad data or options, 2 for bad usage.",
        allow_abbrev=False,
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    column: dict[str, Any] = {"metavar": "COLUMN", "type": tidy}

    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help="CSV, TSV, JSON, xlsx, xls, sav, zip, Parquet file or folder; - reads stdin",
    )
    add("--version", action="version", version=f"{PROGRAM} {__version__}")
    add("--column", **several, **column, help="the ratings (default: found by name and content)")
    _add_options(parser, Segments)
    add("--format", choices=FORMATS, help="(default: table)")
    add("--output", metavar="PATH", help="write a report, as .html or .xlsx, in place of the table")
    add("--title", help="the report's title")

    add = parser.add_argument_group("time").add_argument
    add("--date", **column, help="give a row for each period, or add the trend to a report")
    add("--freq", help="day, week, month (default), quarter, half, year or a pandas frequency")
    pooling = "pool the answers of so many periods or days, or all to date"
    add("--window", type=_number_or_text, metavar="N|90D|all", help=pooling)
    comparing = "measure each change from previous, last_answered, year or so many periods back"
    add("--compare", type=_number_or_text, metavar="WHAT", help=comparing)
    add("--tz", metavar="ZONE", help="the clock that cuts the periods, such as Europe/Paris")
    changes = "print each segment's strongest step or drift, in place of the periods"
    add("--changes", **_KINDS["switch"].arguments, help=changes)

    sections = [each for name, each in FLAGGED.items() if name not in declared(Options)]
    answering = declared(ResponseOptions)
    about = "{} each add a section to a report. Without --output, one of them prints its own table."
    group = parser.add_argument_group(
        "reasons and breakdowns", about.format("--crosstab, --levels, --drivers and --themes")
    )
    _add_flags(group, [each for each in sections if each.name not in answering])
    correcting = "for a printed table of many tests: holm, bh, bonferroni or none"
    group.add_argument("--correction", metavar="METHOD", help=correcting)

    group = parser.add_argument_group(
        "who answered", about.format("--adjust, --invited and --nonresponse")
    )
    add = group.add_argument
    add("--rake", metavar="FILE", help="weight the answers to the targets in this file")
    add("--rake-within", **several, **column, help="rake each wave or other group by itself")
    limits = "the least and greatest raked weight, where the mean is 1"
    add("--bounds", nargs=2, type=_number, metavar=("LOW", "HIGH"), help=limits)
    _add_options(group, ResponseOptions)

    _add_options(parser.add_argument_group("the interval"), Method, Level, Units, Anonymity)
    _add_options(parser.add_argument_group("the ratings"), Reading, Counts, Frequency)
    _add_options(parser.add_argument_group("the sample design"), SampleDesign, Respondent)

    group = parser.add_argument_group("the file")
    add = group.add_argument
    add("--sheet", help="a workbook's sheet, by name or by position from 0; or a JSON file's key")
    add("--encoding", help="such as cp1250 or shift_jis")
    add("--sep", type=_separator, metavar="CHARACTER", help="the separator; tab for a tab")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="08/11 is the 8th of November")
    add("--drop", **several, choices=DROP_KINDS, help="leave out rows that are not people")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header", **several, type=int, metavar="ROW", help="the header's rows, counting from 0")
    add("--no-header", action="store_true", help="call the columns column_1, column_2 and so on")
    return parser


def _add_options(group: Any, *declarations: type) -> None:
    _add_flags(group, [each for options in declarations for each in declared(options).values()])


def _add_flags(group: Any, options: Sequence[Declared]) -> None:
    for each in options:
        option = each.option
        if option.flag is None:
            continue
        arguments = dict(_KINDS[option.flag].arguments)
        if option.metavar:
            arguments["metavar"] = option.metavar
        if each.choices:
            arguments["choices"] = each.choices
        text = option.help.split(". ")[0].removesuffix(".").replace("%", "%%")
        default = "" if option.default is None else f" (default: {option.default})"
        group.add_argument(flag(each.name), **arguments, help=text[0].lower() + text[1:] + default)


def spell_flag(name: str, value: object) -> str:
    """An option as it is typed at a shell."""
    typed = flag(name)
    if (value is None or value is False) and (name, value) in _NEGATED:
        return f"--no-{typed[2:]}"
    if value is ... or value is True:
        return typed
    if isinstance(value, Mapping):
        value = [f"{key}={meaning}" for key, meaning in value.items()]
    if isinstance(value, Scale):
        value = ",".join(map(str, astuple(value)))
    words = [str(word) for word in (value if isinstance(value, list | tuple) else [value])]
    if len(words) == 1 and re.fullmatch(r"-(?![\d.]+$).+", words[0]):
        return f"{typed}={shlex.quote(words[0])}"  # or it would be taken for another flag
    return " ".join([typed, *map(shlex.quote, words)])


def _as_number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    if not math.isfinite(number):
        return None
    return int(number) if number.is_integer() else number


def _number(text: str) -> float:
    if (number := _as_number(text)) is None:
        raise argparse.ArgumentTypeError(f"{quote(text)} is not a number")
    return number


def _number_or_text(text: str) -> float | str:
    return text if (number := _as_number(text)) is None else number


def _code(text: str) -> str:
    # The library would read 0,99 as one number with a decimal comma.
    if re.fullmatch(r"-?\d+(?:, ?-?\d+)+|-?\d+,", text):
        raise argparse.ArgumentTypeError(f"put spaces between the codes of {text}, not commas")
    return text


def _separator(text: str) -> str:
    return "\t" if text.lower() in ("tab", r"\t") else text


def _scale(text: str) -> str | Scale:
    if "," not in text:
        return text
    try:
        return Scale(*map(int, text.split(",")))
    except (NPSError, ValueError, TypeError):
        raise argparse.ArgumentTypeError(
            f"{quote(text)} is not a scale. Give four whole numbers, "
            "LOW,HIGH,DETRACTOR_MAX,PROMOTER_MIN, as in 1,7,4,6"
        ) from None


def _pairs(words: Sequence[str], flag: str, form: str) -> dict[str, object]:
    pairs: dict[str, object] = {}
    for word in words:
        key, equals, text = (tidy(part) for part in word.rpartition("="))
        if not (key and equals and text):
            raise UsageError(f"{flag} takes pairs in the form {form}, not {quote(word)}.")
        value = text if (number := _as_number(text)) is None else number
        if pairs.setdefault(key, value) != value:
            raise UsageError(f"{flag} gives {quote(key)} two values. Keep one.")
    return pairs


def _sizes(words: Sequence[str], flag: str) -> object:
    if len(words) == 1 and "=" not in words[0]:
        return tidy(words[0]) if (number := _as_number(words[0])) is None else number
    sizes = _pairs(words, flag, "NAME=NUMBER")
    for name, size in sizes.items():
        if isinstance(size, str):
            raise UsageError(f"{flag} takes a number for {quote(name)}, not {quote(size)}.")
    return sizes


def _themes(words: list[str], each: Declared) -> object:
    """Columns; or keywords, as THEME=WORD,WORD."""
    if not all("=" in word for word in words):
        return _one_or_several(words)
    keywords: dict[str, list[str]] = {}
    for theme, _, listed in (word.partition("=") for word in words):
        keywords.setdefault(theme.strip(), []).extend(filter(str.strip, re.split("[,、]", listed)))
    return keywords


def _one_or_several(names: list[str]) -> object:
    return names[0] if len(names) == 1 else names


class _Kind(NamedTuple):
    """How argparse reads a kind of flag, and how its words then become the option's value."""

    arguments: dict[str, Any]
    finish: Callable[[Any, Declared], object] = lambda value, _: value


_SEVERAL = {"nargs": "+", "action": "extend"}
_COLUMN = {"metavar": "COLUMN", "type": tidy}
_KINDS: dict[FlagKind, _Kind] = {
    "text": _Kind({}),
    "number": _Kind({"type": _number}),
    "column": _Kind(_COLUMN),
    "columns": _Kind(_SEVERAL | _COLUMN, lambda names, _: _one_or_several(names)),
    "three columns": _Kind(_COLUMN | {"nargs": 3, "metavar": tuple(map(str.upper, CATEGORIES))}),
    "codes": _Kind(_SEVERAL | {"type": _code, "metavar": "CODE"}),
    "pairs": _Kind(
        _SEVERAL, lambda words, each: _pairs(words, flag(each.name), str(each.option.metavar))
    ),
    "switch": _Kind({"action": "store_const", "const": True}),
    "scale": _Kind({"type": _scale}),
    "themes": _Kind(_SEVERAL | {"type": tidy}, _themes),
    "sizes": _Kind(_SEVERAL, lambda words, each: _sizes(words, flag(each.name))),
}
