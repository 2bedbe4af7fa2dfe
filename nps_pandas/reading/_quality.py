"""Rows that may not be respondents: warned of, or left out when the caller asks."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from nps_pandas._errors import ReadError, spell, warn
from nps_pandas._types import Bools


@dataclass(frozen=True)
class SuspectRows:
    """Rows of a frame that may not be respondents."""

    kind: str  # the name that the ``drop`` option has for them
    rows: Bools
    description: str  # a sentence with their count, which names no option
    advice: str = ""  # what to do instead, where ``drop`` cannot settle it

    @property
    def count(self) -> int:
        """The number of these rows."""
        return int(self.rows.sum())


def report_rows(frame: pd.DataFrame, suspects: SuspectRows, drop: Collection[str]) -> pd.DataFrame:
    """The frame, with `suspects` in ``attrs["quality"]``, and without them if `drop` names them."""
    if not suspects.count:
        return frame
    dropped = suspects.kind in drop and not suspects.advice
    everyone = suspects.count == len(frame)
    if dropped and everyone:
        raise ReadError(
            f"{suspects.description} No other row is left, so leave out "
            f"{spell('drop', suspects.kind)} to read them."
        )
    they = "It is" if suspects.count == 1 else "They are"
    message = f"{suspects.description} {they} {'left out' if dropped else 'counted'}."
    if dropped:
        frame = frame[~suspects.rows].reset_index(drop=True)
    elif suspects.advice or everyone:
        warn(f"{message} {suspects.advice or 'The file has no other rows.'}")
    else:
        kinds = [*drop, suspects.kind] if drop else suspects.kind
        them = "it" if suspects.count == 1 else "them"
        warn(f"{message} To leave {them} out, read the file with {spell('drop', kinds)}.")
    entry = {"kind": suspects.kind, "rows": suspects.count, "dropped": dropped, "message": message}
    frame.attrs["quality"] = [*frame.attrs.get("quality", []), entry]
    return frame
