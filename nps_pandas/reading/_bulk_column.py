"""One column of a large text file: how pandas is to parse it, and whether to believe the result."""

import re
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from nps_pandas._blanks import BLANK_WORDS
from nps_pandas._coding import look_up
from nps_pandas._types import Bools, Ints
from nps_pandas.reading._cells import is_value, tidy
from nps_pandas.reading._columns import are_dates, as_text, convert, encode, narrow, to_dates
from nps_pandas.reading._dates import parse_dates
from nps_pandas.reading._numbers import Notation, could_be_numbers
from nps_pandas.reading._scan import Findings

_WHOLE = r"(?:0|-?[1-9][0-9]{0,14})"
_NOT_ONLY_TEXT = re.compile(r"true|false|[+-]?(?:inf(?:inity)?|nan|[\d.,]+(?:e[+-]?\d+)?)", re.I)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
_FEW_CODES = 30
_NOT_WORDS = BLANK_WORDS | {"true", "false"}


class BulkColumn:
    """A column whose `values` are numbers that pandas has read faithfully, or else text."""

    values: "pd.Series[Any]"

    def __init__(self, sample: list[str], mark: str, found: Findings) -> None:
        self.sample, self._mark, self._untidy = sample, mark, found.untidy
        self._codes: tuple[Ints, list[str]] | None = None
        texts = encode(sample)[1]
        decimal = rf"(?:{_WHOLE}|-0(?=[{mark}]))(?:[{mark}][0-9]+)?(?:[eE][+-][0-9]{{1,2}})?"
        # Such a number can be neither a name, like 1.10, nor thousands, like 1.250.
        certain = re.compile(rf"-?(?:0[{mark}][0-9]{{3}}|[0-9]+[{mark}][0-9]{{4,}})")
        measured = any(map(certain.fullmatch, texts))
        self._number = re.compile(rf"(?:{decimal})?" if measured else _WHOLE)
        # pandas reads text fastest when it is given no dtype, which is safe for words.
        # Categories cost no more than numbers, and keep a blank or a word among ratings cheap.
        self.plan: Literal["codes", "numbers", "words", "text"] = "text"
        self._whole = not measured
        few = 0 < len(texts) <= _FEW_CODES and self._whole and not found.padded_number
        if few and all(map(self._number.fullmatch, texts)):
            self.plan = "codes"
        elif all(map(self._number.fullmatch, sample)) and (measured or not found.padded_number):
            self.plan = "numbers"
        elif not all(map(_NOT_ONLY_TEXT.fullmatch, texts)):
            self.plan = "words"

    @property
    def numeric(self) -> bool:
        """Whether the values are numbers."""
        return self.values.dtype.kind in "if"

    def takes(self, cells: list[str]) -> bool:
        """Whether these cells would leave the parser's reading of the others as it is."""
        if self.plan == "codes":
            # A new category, such as a sum, makes newer pandas parse the file twice.
            return set(cells) <= {"", *self.sample}
        return self.plan != "numbers" or all(map(self._number.fullmatch, cells))

    def accept(self, values: "pd.Series[Any]") -> bool:
        """Take the parser's values. False asks for them again, as text."""
        self.values = values
        if self.plan == "codes":
            decoded = _from_categories(cast(pd.Categorical, values.array))
            self.values = values if decoded is None else decoded
            return decoded is not None
        if self.plan != "numbers":
            return self.plan == "text" or pd.api.types.infer_dtype(values) == "string"
        # Among whole numbers, floats could hide 12E3 or 9. as well as a blank.
        if values.dtype != (np.int64 if self._whole else np.float64):
            return False
        numbers = values.to_numpy()
        return bool(-1e15 < np.fmin.reduce(numbers) <= np.fmax.reduce(numbers) < 1e15)

    def keep(self, rows: Bools) -> None:
        """Leave out all but these rows."""
        self.values = self.values[rows]

    def tidied(self) -> "pd.Series[Any]":
        """The values, without spaces around any text."""
        if self._untidy and not self.numeric:
            self._untidy = False
            distinct = pd.Series(self.values.unique()).dropna().tolist()
            if list(map(tidy, distinct)) != distinct:
                codes, found = pd.factorize(self.values)
                merged, texts = encode([tidy(text) for text in found.tolist()])
                self.values = as_text(np.append(merged, -1)[codes], texts)
        return self.values

    def may_have(self, text: str) -> bool:
        """Whether some cell may be this text."""
        return is_value(text) if self.numeric else bool(self.tidied().eq(text).any())

    def can_append(self, cells: list[str]) -> bool:
        """Whether `finish` can add these cells. Decimals cannot be turned back into their text."""
        return self._whole or not self.numeric or self.takes(cells)

    def finish(self, skip: int, cells: list[str]) -> None:
        """Leave out the first `skip` rows, and add the last `cells`."""
        self.sample, self.values = self.sample[skip:], self.values.iloc[skip:]
        if self.numeric and all(map(self._number.fullmatch, filter(None, cells))):
            numbers = [float(text.replace(self._mark, ".") or "nan") for text in cells]
            last = np.array(numbers, dtype=np.int64 if self._whole and all(cells) else np.float64)
            joined = np.concatenate([self.values.to_numpy(), last])
            gaps = self._whole and joined.dtype.kind == "f"
            self.values = narrow(joined) if gaps else pd.Series(joined, copy=False)
            return
        if self.numeric:
            self.values = self._written()
        last_texts = pd.Series([text or np.nan for text in cells], dtype=self.values.dtype)
        self.values = pd.concat([self.values, last_texts], ignore_index=True)

    def texts(self) -> list[str]:
        """The first distinct texts, which may show the file's decimal mark."""
        texts = encode(self.sample)[1]
        if self._is_numbers() or not could_be_numbers(texts) or self._is_distinct():
            return texts
        return self._encoded()[1]

    def convert(self, name: str, notation: Notation, dayfirst: bool | None) -> "pd.Series[Any]":
        """The column as the row-wise reader would give it."""
        if self._is_numbers():
            return self.values
        texts = encode(self.sample)[1]
        if are_dates(texts):
            if (dates := _read_iso(self.values, texts)) is not None:
                return dates
            if self._is_distinct():
                cells = self.values.to_numpy(dtype=object, na_value="").tolist()
                stamps = to_dates(cells, name, dayfirst)
                return self.tidied() if stamps is None else pd.Series(stamps)
        elif not could_be_numbers(texts) and any(t.casefold() not in _NOT_WORDS for t in texts):
            return self.tidied()
        elif self._is_distinct() and self.values.str.fullmatch(_WHOLE, na=True).all():
            return narrow(self.values.astype(np.float64).to_numpy())
        return convert(*self._encoded(), name, notation, dayfirst)

    def _is_numbers(self) -> bool:
        return pd.api.types.is_numeric_dtype(self.values.dtype)

    def _is_distinct(self) -> bool:
        """Whether nearly all cells differ, so that finding the distinct ones would save nothing."""
        return 2 * len(set(self.sample)) > len(self.sample)

    def _encoded(self) -> tuple[Ints, list[str]]:
        if self._codes is None:
            codes, distinct = pd.factorize(self.tidied())
            self._codes = codes, distinct.tolist()
        return self._codes

    def _written(self) -> "pd.Series[Any]":
        """Whole numbers as the text that they were read from."""
        codes, distinct = pd.factorize(self.values)
        return as_text(codes, [str(int(number)) for number in distinct.tolist()])


def _from_categories(values: pd.Categorical) -> "pd.Series[Any] | None":
    """Whole numbers, as floats if some are blank; or text; or None if pandas has lost the text.

    Older pandas leaves categories as text, and newer pandas makes numbers of them if it can.
    """
    if pd.api.types.infer_dtype(values.categories) not in ("integer", "string"):
        return None
    texts, codes = list(map(str, values.categories)), values.codes
    if not all(map(re.compile(_WHOLE).fullmatch, texts)):
        return as_text(codes, texts)
    numbers = [*map(int, texts), *[np.nan] * bool(codes.min() < 0)]
    return pd.Series(look_up(np.array(numbers), codes), copy=False)


def _read_iso(values: "pd.Series[Any]", sample: list[str]) -> "pd.Series[Any] | None":
    """ISO dates straight from Arrow's buffer, where pandas keeps its text in one."""
    if getattr(values.dtype, "storage", None) != "pyarrow" or not all(map(_ISO.fullmatch, sample)):
        return None
    try:
        stamps = values.array.__arrow_array__().cast("timestamp[us]")
        return parse_dates(pd.Series(stamps.to_numpy(), copy=False))
    except ValueError:
        return None
