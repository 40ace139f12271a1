"""Finds the comment lines of a text table, one of which may hold the column names."""

import re
from typing import NamedTuple

from regreport.data.readers.cells import looks_like_value
from regreport.data.readers.header import TextRow
from regreport.data.readers.separator import split_lines
from regreport.spec.keys import DataOptions

# Above the table any line that starts with a mark is a comment, apart from a spreadsheet's #N/A and the like.
_ABOVE = re.compile(rb"[ \t]*(?:(?:#(?!N/?A\b|NV\b|[A-Z/0]+[!?]|[0-9])|//|%[ %]|/\*)[^\n]*)?\n")
# Among the rows, an id such as #7 must not be taken for one.
_AMONG = re.compile(rb"\n[ \t]*((?:#+|//)(?: [^\n]*)?|#[A-Za-z]+(?: [A-Za-z]+)*|##[^\n]*)(?=\n|\Z)")
_AFTER_NUMBER = re.compile(rb'(?m)((?<!\S)[-+]?[\d.]+(?:[eE][-+]?\d+)?)[ \t]+#+ [^\n"]*$')
_MARK = re.compile(r"^\s*(?:#+|//|%+)\s*")
_NAMES_WITHIN = 3  # a line of units or a rule may stand between the names and the data


class Comments(NamedTuple):
    content: bytes  # with each comment line emptied, so that the other lines keep their numbers
    above: list[tuple[int, str]]  # the number and the text of the comments that may hold the names
    total: int


def find_comments(content: bytes, options: DataOptions) -> Comments:
    above: list[tuple[int, str]] = []
    at, number, total = 0, 1, 0
    while line := _ABOVE.match(content, at):
        if line[0].strip():
            total += 1
            if number <= (options.header_row or number):
                above = [*above[1 - _NAMES_WITHIN :], (number, line[0].decode().strip())]
        at, number = line.end(), number + 1
    if at == len(content):
        return Comments(content, [], 0)  # these are no comments, but a column of such cells
    body, among = _without_comments_among(content[at:], options.footer_rows)
    if not total and not among:
        return Comments(content, [], 0)
    return Comments(b"\n" * (number - 1) + body, above, total + among)


def _without_comments_among(body: bytes, footer_rows: int | None) -> tuple[bytes, int]:
    if footer_rows == 0 or not (b"#" in body or b"// " in body):
        return body, 0
    end = len(body)
    for _ in range(min(footer_rows or 0, 1000)):  # the stated footer counts its comments as rows
        end = max(body.rfind(b"\n", 0, len(body[:end].rstrip())), 0)
    pieces, start, quotes = [], 0, 0
    searched = 0
    for comment in _AMONG.finditer(body, 0, end):
        quotes += body.count(b'"', searched, comment.start())
        searched = comment.start()
        if quotes % 2 == 0:  # otherwise the line is part of a quoted cell
            pieces.append(body[start : comment.start(1)])
            start = searched = comment.end()
    if 2 * len(pieces) > body.count(b"\n"):
        return body, 0
    return b"".join([*pieces, body[start:]]), len(pieces)


def without_remarks(content: bytes) -> tuple[bytes, int]:
    """Cut off, and count, the comments that follow the last number of a line whose cells spaces part."""
    return _AFTER_NUMBER.subn(rb"\1", content) if b"# " in content else (content, 0)


def commented_names(
    comments: list[tuple[int, str]], separator: str, width: int, keeps_mark: bool
) -> TextRow | None:
    """Return the last comment that has a different name for each column, as NumPy and gnuplot write it."""
    for number, text in reversed(comments[-_NAMES_WITHIN:]):
        # In "# of visits" and "% cover" the mark belongs to the name.
        is_name = keeps_mark or text.startswith("# of ") or (text[0] == "%" and separator != " ")
        bare = _MARK.sub("", text)
        for line in (text, bare) if is_name else (bare, text):
            if line.count('"') % 2 or len(line) > 100_000:
                continue
            cells = [cell.strip() for cell in next(split_lines([line], separator), [])]
            are_words = all(cell and not looks_like_value(cell) and cell[0] not in "([" for cell in cells)
            if are_words and len(set(cells)) == len(cells) == width:
                return TextRow(number, cells)
    return None
