"""Fit the numpydoc docstrings to the site."""

import inspect
import re
from contextlib import suppress
from typing import Any

import griffe

from nps_pandas._option import declared
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._verb import _entry

_PROSE = re.compile(r"^(See Also|References)\n-+\n(.*?)(?=^[^\n]+\n-{3,}\n|\Z)", re.M | re.S)


class Numpydoc(griffe.Extension):
    """Show See Also and References as lists, and link to the shared options, not repeat them."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is None or obj.is_module or obj.is_attribute:
            return
        text, shared = obj.docstring.value, []
        with suppress(ImportError):  # the help of verbs and estimators is completed at import
            text = inspect.getdoc(griffe.dynamic_import(obj.path)) or text
        for name, option in declared(Options).items():
            if (entry := _entry(option) + "\n") in text:
                text = text.replace(entry, "")
                shared.append(f"[`{name}`](options.md#{name})")
        if shared:
            note = f"Shared options\n--------------\n{', '.join(shared)}\n\n"
            text = re.sub(r"^(?=Returns\n-+\n)", note, text, count=1, flags=re.M)
        obj.docstring.value = _PROSE.sub(_as_list, text)


def _as_list(section: re.Match[str]) -> str:
    entries = [" ".join(entry.split()) for entry in re.split(r"\n(?=\S)", section[2].strip())]
    if section[1] == "See Also":
        parts = (entry.partition(" : ") for entry in entries)
        entries = [
            re.sub(r"[\w.]+", r"`\g<0>`", names) + ": " * bool(why) + why for names, _, why in parts
        ]
    else:
        entries = [re.sub(r"^\.\. \[\w+\] ", "", entry) for entry in entries]
    listed = "\n".join(f"- {entry}" for entry in entries)
    return f"{section[1]}\n{'-' * len(section[1])}\n{listed}\n\n"
