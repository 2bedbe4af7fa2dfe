"""Turn the pages' formulas into MathML, which browsers draw without a script or a download."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(page_html: str, **_: Any) -> str:
    def render(match: re.Match[str]) -> str:
        display = "inline" if match[1] == "span" else "block"
        mathml = str(convert(html.unescape(match[2]), display=display))
        if unknown := re.findall(r">(\\[A-Za-z]+)<", mathml):
            raise ValueError(f"The formula {match[2]!r} has commands with no MathML: {unknown}")
        return mathml

    return _FORMULA.sub(render, page_html)
