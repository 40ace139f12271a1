"""Finds the character that separates the cells of a text table."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from regreport.data.readers.cells import looks_like_value
from regreport.errors import DataError

NAMES = {"\t": "tab", " ": "spaces"}
_SPELLINGS = {"tab": "\t", "\\t": "\t", "spaces": " ", "space": " ", "comma": ",", "semicolon": ";"}
_CANDIDATES = "\t;|, "  # on a tie the earlier wins, since the later also occur inside cells
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?[,;\t]*(?=\n)', re.IGNORECASE)
_TWO_VALUES = re.compile(r"[\d.]+(?: {2,}-?[\d.]+| -?\d\d?)+")  # what a decimal comma leaves among spaces
_SAMPLE_BYTES = 1_000_000
_SAMPLE_LINES = 100


def split_lines(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    """Split lines into cells. A space as the separator stands for any run of spaces and tabs."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def find_separator(content: bytes, stated: str | None) -> tuple[str, bytes]:
    """Return the separator, and the content with any `sep=;` line emptied."""
    hint = _EXCEL_HINT.match(content)
    if hint:
        content = content[hint.end() :]
    if stated or hint:
        separator = _SPELLINGS.get(stated.lower(), stated) if stated else chr(hint[1][0] if hint else 0)
        if len(separator) != 1 or separator in '"\r\n\0':
            raise DataError(
                f"{separator!r} cannot be a separator.", "Set data.separator to one character, tab or spaces."
            )
        return separator, content
    text = content[:_SAMPLE_BYTES].decode(errors="ignore")
    lines = [line for line in text.lstrip("\n").split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]
    scores = {candidate: _score(lines, candidate) for candidate in _CANDIDATES if candidate in text}
    best = max(scores, key=scores.__getitem__, default=",")
    return best if scores.get(best) else ",", content


def _score(lines: list[str], separator: str) -> float:
    """Return a score that is high where the lines split into equally many whole values."""
    try:
        rows = list(split_lines(lines, separator))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    width, count = widths.most_common(1)[0]
    if count < 0.3 * len(rows) or (
        separator == " " and len(rows[0]) == 1 < len(rows) == count + 1 and width < 3
    ):
        return 0  # a single column
    cells = [cell for row in rows if len(row) == width for cell in row[:50] if cell.strip()]
    others = _CANDIDATES.replace(separator, "").strip(" ")
    whole = sum(
        (looks_like_value(cell) or not any(mark in cell for mark in others))
        and not _TWO_VALUES.fullmatch(cell)
        for cell in cells
    )
    # Spaces are in most titles and many cells, so they have to win clearly.
    return count / len(rows) + whole / max(len(cells), 1) - (0.1 if separator == " " else 0)
