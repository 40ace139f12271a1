"""The sizes of text in plots, and the fitting of long text into little room. All lengths are in points."""

from functools import cache
from itertools import combinations, pairwise
from unicodedata import east_asian_width

TICK_SIZE = 7.5
TITLE_SIZE = 8.5
LINE_HEIGHT = 10.0


def text_width(text: str, size: float) -> float:
    """A slight overestimate, which leaves room for whatever font stands in for a missing glyph."""
    return size * sum(map(_ems, text))


@cache
def _ems(character: str) -> float:
    if character in " .,:;'|()[]ijlftrI":
        return 0.3
    if character in "mwMW%…" or east_asian_width(character) in "WF":
        return 0.8 if character.isascii() else 1.0
    return 0.62 if character.isupper() else 0.53


def shortened(text: str, width: float, size: float) -> str:
    """Cut in the middle: long names tend to differ at their ends."""
    text = " ".join(text.split())
    whole, keep = text, min(len(text), 200)
    while text_width(text, size) > width and keep > 2:
        keep -= 1
        text = f"{whole[: keep - keep // 3]}…{whole[len(whole) - keep // 3 :]}"
    return text


def wrapped(text: str, width: float, size: float, most: int = 2) -> list[str]:
    """In as few lines as will hold it, up to `most`, and those of about one length."""
    words = shortened(text, most * width, size).split()
    lines: list[str] = []
    for count in range(min(most, len(words))):
        ways = (
            [" ".join(words[start:end]) for start, end in pairwise((0, *breaks, len(words)))]
            for breaks in combinations(range(1, len(words)), count)
        )
        lines = min(ways, key=lambda way: max(map(len, way)))
        if all(text_width(line, size) <= width for line in lines):
            break
    return [shortened(line, width, size) for line in lines]
