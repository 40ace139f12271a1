"""Refuses SQL that is not one plain query, for the databases that cannot be relied on to do so."""

import re

from regreport.errors import DataError

_FIRST_WORDS = ("select", "with", "values", "table", "from")
# SQL Server needs no semicolon between statements, and most databases can write from within a WITH.
_WRITING = re.compile(
    r"(?i)(?<![a-z_]\.)(?<![a-z_])(?:(?:insert|truncate)\b(?!\s*\()|(?:update|delete|merge|into|drop|alter|create"
    r"|grant|revoke|deny|exec|execute|call|commit|dbcc|kill|shutdown|backup|restore)\b)"
)
_QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`"""
_QUOTED_WITH_ESCAPES = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""
# MySQL runs what stands in /*! … */, and others let comments nest, so neither counts as a comment here.
_BLOCK_COMMENT = r"/\*(?!M?!)(?:(?!/\*).)*?\*/"
_FIX = "Mend data.sql.query: one SELECT, which only reads."


def check_plain_query(query: str, *, is_mysql: bool) -> None:
    """Raise unless the text is one query under every way in which the database might read its quotes."""
    line_comment = r"(?:#|--(?=\s))[^\n]*" if is_mysql else r"--[^\n\r]*"
    other_quotes = [""] if is_mysql else ["", r"|\[[^\]]*\]", r"|\$(\w*)\$.*?\$\1\$"]
    for quoted in (_QUOTED, _QUOTED_WITH_ESCAPES):
        for others in other_quotes:
            code = re.sub(f"(?s){quoted}|{_BLOCK_COMMENT}|{line_comment}{others}", " ", query)
            _check_code(code.strip().rstrip("; \t\r\n"))


def _check_code(code: str) -> None:
    """Check what is left of the query without its comments, its strings and its quoted names."""
    first = re.match(r"[(\s]*(\w*)", code)
    if ";" in code:
        raise DataError("The query was not run: it holds more than one statement.", _FIX)
    if not first or first[1].lower() not in _FIRST_WORDS:
        raise DataError("The query was not run: it does not start with SELECT or WITH.", _FIX)
    if "/*" in code:
        raise DataError("The query was not run: it has a comment that is nested, open or executable.", _FIX)
    if word := _WRITING.search(code):
        fix = f"{_FIX} If that is a column's name, quote it."
        raise DataError(f"The query was not run: it has the word {word[0].upper()}, which can write.", fix)
