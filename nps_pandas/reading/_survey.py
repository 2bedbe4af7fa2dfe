"""`read_survey`: any survey file to a frame."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from nps_pandas._errors import ReadError
from nps_pandas.reading._delimited import read_delimited, read_in_place
from nps_pandas.reading._options import ReadOptions, header_rows
from nps_pandas.reading._parquet import read_parquet
from nps_pandas.reading._respondents import check_respondents
from nps_pandas.reading._source import Source, load, name_of
from nps_pandas.reading._spss import read_spss
from nps_pandas.reading._workbook import read_workbook

_READERS = {"workbook": read_workbook, "spss": read_spss, "parquet": read_parquet}


def read_survey(
    path: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header: int | Sequence[int] | Literal["infer"] | None = "infer",
    dayfirst: bool | None = None,
    drop: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Read a survey file as it was exported, with one row for each respondent.

    The format, encoding, separator, header rows and sheet are found from the content. Names such
    as ``NA`` and ``007`` stay as written, and dates become dates where their order is certain.

    Parameters
    ----------
    path : str, path-like or open file
        CSV, TSV, JSON, JSON Lines, xlsx, xls, SPSS ``.sav`` or Parquet, or a zip or gzip archive
        of one such file. All but text and JSON in a common encoding need the ``io`` extra.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0; or the key of a JSON file's records.
    encoding : str, optional
        The encoding of a text or SPSS file, such as ``"cp1250"``.
    sep : str, optional
        The character between the fields of a text file.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as ``1.250`` that fit both.
    header : int, list of int or None, default "infer"
        The position of the header row, counting from 0 and counting blank rows. Of several, the
        first has the names and the second the questions. None says that there is no header.
    dayfirst : bool, optional
        Whether ``08/11/2021`` is in November. Without it, dates that fit both orders stay text.
    drop : {"repeats", "tests", "hidden"} or list of them, optional
        Rows to leave out: further rows with the same response or submission id; Qualtrics
        previews, tests and spam; and rows that a workbook hides. Without it they are kept, with
        a warning. Rows that share an id but differ in their ratings are always kept.

    Returns
    -------
    DataFrame
        ``attrs["questions"]`` maps column names to question text, where the file has any.
        ``attrs["encoding"]`` and ``attrs["sheet"]`` record those choices, and
        ``attrs["weights"]`` the variable that an SPSS file declares as its weight.
        ``attrs["quality"]`` is there if any rows may not be respondents. It lists a dict for each
        finding, with its ``kind``, its number of ``rows``, whether they were ``dropped``, and a
        ``message``.

    Raises
    ------
    ReadError
        If the file is absent, empty, ambiguous, cut short, too large or not a table.

    Warns
    -----
    NPSWarning
        If rows such as totals are left out, rows may not be respondents, or a guess is uncertain.

    Examples
    --------
    >>> import io
    >>> export = "Spring survey\\n\\nregion;store;weight;rating\\nNA;007;1,5;9\\nEU;012;0,5;6\\n"
    >>> read_survey(io.StringIO(export))
      region store  weight  rating
    0     NA   007     1.5       9
    1     EU   012     0.5       6
    """
    rows = header_rows(header)
    options = ReadOptions(
        sheet, encoding, sep, decimal, rows, dayfirst, drop=() if drop is None else drop
    )
    try:
        return check_respondents(_read(path, options), options.drop)
    except ReadError as error:
        raise ReadError(f"Cannot read {name_of(path)}. {error}") from error.__cause__


def _read(path: Source, options: ReadOptions) -> pd.DataFrame:
    if (frame := read_in_place(path, options)) is not None:
        return frame
    content = load(path)
    if content.format == "text":
        return read_delimited(content, options)
    return _READERS[content.format](content.data, options)
