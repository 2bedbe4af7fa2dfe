"""The words that programs and people write in a cell that has no value."""

BLANK_WORDS = frozenset({"", "-", ".", "na", "n/a", "#n/a", "<na>", "nan", "nat", "none", "null"})


def is_blank(text: str) -> bool:
    """Whether a text is empty or a word for no value, in any case."""
    return text.strip().casefold() in BLANK_WORDS
