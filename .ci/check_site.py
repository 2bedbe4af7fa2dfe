"""Fail if the built site would load anything from the network, or lacks its search or formulas."""

import re
import sys
from pathlib import Path

site = Path(sys.argv[1])
remote = r"""["']?(?:https?:)?//[^\s"')>]+"""
loads = re.compile(rf"(?:\bsrc=|<link\b[^>]*\bhref=|url\(|@import\s+){remote}")
pages = {path: path.read_text(encoding="utf-8") for path in site.rglob("*.html")}
styles = {path: path.read_text(encoding="utf-8") for path in site.rglob("*.css")}

faults = [
    f"{path} loads {found}"
    for path, text in (pages | styles).items()
    for found in loads.findall(text)
]
faults += [f"{path} has a raw formula" for path, text in pages.items() if '"arithmatex"' in text]
if not any("<math" in text for text in pages.values()):
    faults.append("No page has a rendered formula")
if "margin of error" not in (site / "search" / "search_index.json").read_text(encoding="utf-8"):
    faults.append("The search index lacks the guides")
sys.exit("\n".join(faults) or 0)
