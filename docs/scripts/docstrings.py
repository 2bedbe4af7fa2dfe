"""Write the numpydoc docstrings as Markdown for the site, with types just as they are typed."""

import inspect
import re
from contextlib import suppress
from typing import Any

import griffe

from nps_pandas._option import declared
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._verb import _entry

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_EXAMPLE = re.compile(r"^>>>.*(?:\n.+)*", re.MULTILINE)


class Numpydoc(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring is None or obj.is_module or obj.is_attribute:
            return
        text = obj.docstring.value
        with suppress(ImportError):  # the help of verbs and estimators is completed at import
            text = inspect.getdoc(griffe.dynamic_import(obj.path)) or text
        summary, *parts = _HEADING.split(text)
        sections = (
            f"**{title}**\n\n{_section(title, body)}"
            for title, body in zip(parts[::2], parts[1::2], strict=True)
        )
        obj.docstring.value = "\n\n".join([_prose(summary), *sections])


def _section(title: str, body: str) -> str:
    if title in ("Notes", "Examples"):
        return _prose(body)
    links = []
    for name, option in declared(Options).items():
        if (entry := _entry(option)) in body:  # link to a shared option, and do not repeat it
            body = body.replace(entry, "")
            links.append(f"[`{name}`](options.md#{name})")
    items = [_item(title, entry) for entry in re.split(r"\n+(?=\S)", body.strip()) if entry]
    items += [f"The shared options {', '.join(links)}."] if links else []
    return "\n".join(f"- {item}" for item in items)


def _item(title: str, entry: str) -> str:
    if title == "References":
        return " ".join(re.sub(r"^\.\. \[\w+\] ", "", entry).split())
    head, _, text = entry.partition("\n")
    names, _, kind = head.partition(" : ")
    if title == "See Also":
        kind, text = "", f"{kind} {text}"
    label = ", ".join(f"`{name}`" for name in names.split(", ")) + f" (*{kind}*)" * bool(kind)
    return f"{label}: {' '.join(text.split())}".removesuffix(": ")


def _prose(text: str) -> str:
    return _EXAMPLE.sub(r"```pycon\n\g<0>\n```", text)
