"""Finding installed fonts for the characters that matplotlib's own font lacks."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

from nps_pandas._errors import listing, warn


def families_for(texts: Iterable[str]) -> list[str]:
    """The current font families, then as few others as it takes to draw all of `texts`."""
    families = list(rcParams["font.family"])
    lacking = frozenset(c for text in texts for c in text if unicodedata.category(c) != "Cf")
    for family in families:
        lacking -= _drawn_by(_file_of(family), lacking)
    if not lacking:
        return families
    # A last-resort font has every character, and draws each as a box.
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and "lastresort" not in font.name.lower().replace(" ", "")
    ]
    fonts.sort(key=lambda f: ("Sans" not in f.name, "Mono" in f.name, not has_bold(f.name), f.name))
    while lacking and fonts:
        best = max(fonts, key=lambda font: len(_drawn_by(font.fname, lacking)))
        if not _drawn_by(best.fname, lacking):
            break
        fonts.remove(best)
        # Two versions of a family can be installed, and matplotlib may pick the other.
        if found := _drawn_by(_file_of(best.name), lacking):
            families.append(best.name)
            lacking -= found
    if lacking:
        warn(
            f"No font that matplotlib knows has {listing(sorted(lacking), 5)}, so the plot shows "
            "boxes for them. Install a font for that script, such as one of the Noto family, and "
            "delete the font list in matplotlib.get_cachedir(). An HTML report needs neither."
        )
    return families


def has_bold(family: str) -> bool:
    """False for an installed family without a bold face, which matplotlib would complain of."""
    weights = {font.weight for font in font_manager.fontManager.ttflist if font.name == family}
    return not weights or bool(weights & {700, "bold"})


def _file_of(family: str) -> str:
    return str(font_manager.findfont(font_manager.FontProperties(family=[family])))


@lru_cache(maxsize=4096)
def _drawn_by(path: str, characters: frozenset[str]) -> frozenset[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
        return frozenset()
    return frozenset(c for c in characters if font.get_char_index(ord(c)))
