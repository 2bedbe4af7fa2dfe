"""The ``nps-pandas`` command: a thin shell over `read_survey` and the verbs."""

import argparse
import functools
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import pandas as pd

from nps_pandas._errors import NPSError, NPSWarning, listing, quote, spelling
from nps_pandas.accessor._pandas import PandasAccessor
from nps_pandas.accessor._settings import Settings
from nps_pandas.accessor._verbs import NPSAccessor
from nps_pandas.cli._call import UsageError
from nps_pandas.cli._flags import PROGRAM, parse_flags, spell_flag
from nps_pandas.cli._formats import as_csv, as_json, as_table, printable
from nps_pandas.cli._parquet import scan_parquet
from nps_pandas.cli._rake import raked
from nps_pandas.reading._spss import DECLARED_WEIGHT
from nps_pandas.reading._survey import read_survey
from nps_pandas.tally._source import as_list

_FAILED, _MISUSED, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command.

    Parameters
    ----------
    argv : list of str, optional
        The arguments, without the program's name. By default, those of the process.

    Returns
    -------
    int
        The exit status: 0 for a result, 1 for bad data or options, 2 for bad usage.

    Examples
    --------
    >>> main(["--version"])
    nps-pandas ...
    0
    """
    try:
        flags = parse_flags(argv)
        with spelling(spell_flag), _warnings_as_lines():
            _check_output(flags)
            _run(_load(flags), flags)
    except SystemExit as done:  # after --help or --version
        return int(done.code or 0)
    except UsageError as error:
        return _fail(str(error), _MISUSED)
    except BrokenPipeError:
        # The reader has left, as head does. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (NPSError, ImportError, OSError) as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("There is not enough memory for this file. Export fewer columns.")
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        return _fail(f"Unexpected {type(error).__name__}: {error}")
    return 0


def _run(verbs: NPSAccessor, flags: argparse.Namespace) -> None:
    name, arguments, _ = flags.call
    if name == "report" or flags.raking:
        # A report returns nothing to learn the column from, and raking must agree with the verb.
        settings = Settings.of(arguments)
        if "counts" not in arguments and "column" not in arguments:
            source = verbs._source(settings.by)
            (arguments["column"],), _ = source.rating_columns(None, settings.request, flags.named)
    if flags.raking:
        named = [*flags.named, *as_list(arguments.get("column"))]
        with _spelling({"targets": "rake", "by": "rake_within"}):
            verbs, arguments["weights"] = raked(verbs, flags.raking, arguments, named)
        notes = arguments["weights"].attrs
        _say(
            f"raked to {listing(notes['raked_to'])}: largest weight {notes['max_weight']:.2f}, "
            f"effective size {notes['n_eff']:,.0f} by the spread of the weights alone"
        )
    with _spelling(flags.call.flags):
        result = getattr(verbs, name)(**arguments)
    if name == "report":
        _name_columns(arguments.get("counts") or arguments["column"])
        _say(f"wrote {flags.output}")
    else:
        _name_columns(result.attrs["column"])
        _write(result, flags.format or "table")


def _spelling(flags: Mapping[str, str]) -> AbstractContextManager[None]:
    return spelling(lambda name, value: spell_flag(flags.get(name, name), value))


def _check_output(flags: argparse.Namespace) -> None:
    if flags.output is not None and Path(flags.output).exists():
        for path, kind in ((flags.file, "survey file"), (flags.rake, "file of targets")):
            if path is not None and Path(path).exists() and Path(flags.output).samefile(path):
                raise NPSError(f"--output would replace the {kind} itself. Give another path.")


def _load(flags: argparse.Namespace) -> NPSAccessor:
    """The file, as an object with the verbs."""
    if flags.file != "-" and (scanned := scan_parquet(Path(flags.file), flags.reading)):
        return scanned
    if flags.raking or flags.call.arguments.keys() & {"weights", "frequency"}:
        warnings.filterwarnings("ignore", DECLARED_WEIGHT, NPSWarning)
    frame = read_survey(sys.stdin.buffer if flags.file == "-" else flags.file, **flags.reading)
    if "sheet" in frame.attrs and flags.sheet is None:
        _say(f"using sheet {quote(frame.attrs['sheet'])}")
    if not frame.attrs.get("encoding", "utf").startswith("utf") and flags.encoding is None:
        _say(f"using encoding {frame.attrs['encoding']}")
    return PandasAccessor(frame)


def _name_columns(used: object) -> None:
    names = used if isinstance(used, list) else [used]
    _say(f"using column{'s' * (len(names) > 1)} {listing(names, len(names))}")


def _write(result: pd.DataFrame, style: str) -> None:
    if style == "table":
        sys.stdout.write(as_table(result, sys.stdout.encoding or "utf-8"))
    else:
        text = as_csv(result) if style == "csv" else as_json(result)
        # Programs get UTF-8 whatever the locale.
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            sys.stdout.buffer.write(text.encode(errors="replace"))
        else:
            sys.stdout.write(text)
    sys.stdout.flush()


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    say_once = functools.cache(_say)  # a report's sections can each give the same warning
    with warnings.catch_warnings():
        warnings.simplefilter("always", NPSWarning)
        warnings.showwarning = lambda message, *_, **__: say_once(f"warning: {message}")
        yield


def _say(message: str) -> None:
    print(printable(f"{PROGRAM}: {message}", sys.stderr.encoding or "utf-8"), file=sys.stderr)


def _fail(message: str, status: int = _FAILED) -> int:
    _say(f"error: {message}")
    return status
