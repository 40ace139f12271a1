"""Turns single cells into text, and tells quickly what they hold."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, time
from decimal import Decimal

import pyarrow as pa

from regreport.spec.keys import DataOptions

# A terminal's colour codes, control characters other than white space, and marks of no width.
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\u200e\u200f\u2060\ufeff]")
RULE = re.compile(r"[-=+:| ]*(?:---|===)[-=+:| ]*")  # as in Markdown and in psql's output
UNIT = re.compile(
    r"[(\[].*[)\]]|[%$€£#]|°.?|\w{1,4}/\w{1,4}|[kcmµμn]?(?:g|m|l|s|w|wh|pa|v|j|mol|hz)[23²³]?"
    r"|units?|years?|days?|hours?|min|h|ft|in|lbs?|mph|pp[mb]|usd|eur|gbp|count|deg ?[cf]?",
    re.IGNORECASE,
)
MONTH_NAME = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_VALUE = re.compile(
    r"[-+−(]?(?:[A-Z]{0,2}[$€£¥₹] ?)?[-+−]?[.,]?\d[-\d.,:/'’\sT]*(?:e[-+]?\d+)?[ %$€£)Z]*"
    rf"|(?:\d\d?[- ]?{MONTH_NAME}[- ]?|{MONTH_NAME} \d\d?,? )\d{{2,4}}",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    """Return the text without invisible characters or extra spaces, and with its accents composed."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def looks_like_value(text: str) -> bool:
    """Tell whether a cell looks like a number or a date. This serves to find a table, not to read it."""
    return len(text) < 60 and _VALUE.fullmatch(text.strip()) is not None


def quoted(text: str, most: int = 40) -> str:
    """Return a cell as a message shows it: short, and with no control characters."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:most])
    return f"'{shown}…'" if len(text) > most else f"'{shown}'"


def stated_decimal(options: DataOptions) -> str | None:
    """Return the decimal mark that the spec gives or implies."""
    return options.decimal or {".": ",", ",": "."}.get(options.thousands or "")


def cell_text(value: object, decimal: str | None = None) -> str:
    """Return a typed value as a CSV file would hold it, so that one set of rules reads every format."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON allows half a surrogate pair
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | Decimal):
        text = str(value).removesuffix(".0")
        padding = "0" if text[-4:-3] == "." and "e" not in text else ""  # 1.2340 cannot be taken for 1,234
        return text.replace(".", decimal or ".") + padding
    if isinstance(value, datetime) and value.tzinfo is None and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, bytes | memoryview):
        return bytes(value).decode(errors="backslashreplace")
    return str(value)


def column_of(values: Sequence[object], options: DataOptions) -> pa.ChunkedArray:
    """Make a column from Python values of any types."""
    if set(map(type, values)) <= {float, type(None)}:
        return pa.chunked_array([pa.array(values, pa.float64())])
    decimal = stated_decimal(options)
    return pa.chunked_array([pa.array([cell_text(value, decimal) for value in values], pa.string())])
