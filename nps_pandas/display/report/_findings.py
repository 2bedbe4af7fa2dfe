"""The findings that lead a report."""

from collections.abc import Sequence
from dataclasses import replace

from nps_pandas.display.report._blocks import Block, Finding, Findings, Heading, Section

_MOST_SECTIONS = 2  # whose findings are all given at the top
# In a digest these come first, in this order, and each may give both a high and a low.
_MAIN = ("trend", "differences", "drivers", "themes")


def lead_with_findings(sections: Sequence[Section]) -> list[Section]:
    """The findings, then the sections. A long report leads with a digest of them instead."""
    speaking = [section for section in sections if section.findings]
    if len(speaking) <= _MOST_SECTIONS:
        blocks: list[Block] = []
        for section in speaking:
            blocks += [Heading(section.heading), Findings(section.findings)]
        return [Section("findings", "Findings", blocks), *sections]
    speaking.sort(key=lambda each: _MAIN.index(each.key) if each.key in _MAIN else len(_MAIN))
    items: list[Finding] = []
    links: list[tuple[str, str] | None] = []
    for section in speaking:
        chosen = _chief(section)
        items += chosen
        links += [*[None] * (len(chosen) - 1), (section.key, section.heading)]
    return [Section("findings", "Findings", [Findings(items, links)]), *map(_opened, sections)]


def _chief(section: Section) -> list[Finding]:
    """Its first finding; and in a main section, the first real one that points another way."""
    first, *rest = section.findings
    contrary = [finding for finding in rest if finding.direction not in (0, first.direction)]
    return [first, *contrary[: section.key in _MAIN]]


def _opened(section: Section) -> Section:
    """The section, with any findings that it does not list itself, after those that it does."""
    blocks = list(section.blocks)
    lists = [block for block in blocks if isinstance(block, Findings)]
    end = max((at + 1 for at, block in enumerate(blocks) if isinstance(block, Findings)), default=0)
    for medium in ("html", "xlsx"):
        listed = [item for block in lists if block.only in (None, medium) for item in block.items]
        if rest := [x for x in section.findings if x not in listed and not x.pointer]:
            blocks.insert(end, Findings(rest, only=medium))
    return replace(section, blocks=blocks)
