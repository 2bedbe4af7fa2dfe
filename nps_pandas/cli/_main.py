"""The ``nps-pandas`` command: a thin shell over `read_survey` and the verbs."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from nps_pandas._errors import NPSError, NPSWarning, listing, quote, spelling
from nps_pandas.accessor._pandas import PandasAccessor
from nps_pandas.accessor._settings import Settings
from nps_pandas.accessor._verbs import NPSAccessor
from nps_pandas.cli._flags import PROGRAM, UsageError, parse_flags, spell_flag
from nps_pandas.cli._formats import as_csv, as_json, as_table, printable
from nps_pandas.cli._parquet import scan_parquet
from nps_pandas.reading._spss import DECLARED_WEIGHT
from nps_pandas.reading._survey import read_survey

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
    if flags.output is None:
        verb = verbs.interval if flags.date is None else verbs.trend
        result = verb(**flags.timing, **flags.scoring)
        _name_columns(result.attrs["column"])
        _write(result, flags.format or "table")
        return
    if (
        flags.file != "-"
        and Path(flags.output).exists()
        and Path(flags.output).samefile(flags.file)
    ):
        raise NPSError("--output would replace the survey file itself. Give another path.")
    scoring, settings = dict(flags.scoring), Settings.of(flags.scoring)
    if "counts" not in scoring and "column" not in scoring:
        # A report returns nothing to learn the column from, so find it here, once.
        source = verbs._source(settings.by)
        (scoring["column"],), _ = source.rating_columns(None, settings.request, [flags.date])
    verbs.report(flags.output, title=flags.title, **flags.timing, **scoring)
    _name_columns(scoring.get("counts") or scoring["column"])
    _say(f"wrote {flags.output}")


def _load(flags: argparse.Namespace) -> NPSAccessor:
    """The file, as an object with the verbs."""
    if flags.file != "-" and (scanned := scan_parquet(Path(flags.file), flags.reading)):
        return scanned
    if flags.scoring.keys() & {"weights", "frequency"}:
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
    with warnings.catch_warnings():
        warnings.simplefilter("always", NPSWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        yield


def _say(message: str) -> None:
    print(printable(f"{PROGRAM}: {message}", sys.stderr.encoding or "utf-8"), file=sys.stderr)


def _fail(message: str, status: int = _FAILED) -> int:
    _say(f"error: {message}")
    return status
