"""Finds a text file's encoding, and converts it to UTF-8."""

import codecs
import re

from regreport.data.table import Guess
from regreport.errors import DataError

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [*(f"cp{page}" for page in range(1250, 1258)), "cp874", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 200_000
# What another code page looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|[À-ÿ]{3}|[¤¦¨¬¯¸ƒˆ˜†‡‹›\ufffd]|[^\W\d_][£¥§©±³¹¼½¾¿¡¶‚„][^\W\d_]|[a-z][À-ÖØ-ÞŠŽŒŸ]"
)
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")


def as_utf8(content: bytes, stated: str | None) -> tuple[bytes, list[Guess]]:
    """Return the text in UTF-8 with no byte-order mark, and with line feeds for line ends."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if content.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    encoding = encoding or stated or _detect(content)
    if encoding != "utf-8" or not content.isascii():
        content = _recode(content, encoding)
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    guesses = [] if stated or encoding == "utf-8" else [Guess("encoding", encoding)]
    return content.removesuffix(b"\x1a"), guesses  # DOS programs end a file with Ctrl-Z


def _recode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).lstrip("\ufeff").encode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise DataError(
            f"Line {line} has a character that is not in the encoding {encoding}.",
            "Set data.encoding to the file's encoding, or save the file as UTF-8.",
        ) from None
    except (LookupError, ValueError):
        raise DataError(
            f"'{encoding}' is not an encoding that can read this file.",
            "Set data.encoding to a name such as utf-8, utf-16 or cp1252.",
        ) from None


def _detect(content: bytes) -> str:
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise DataError(
            "The file is neither text nor in a format that regreport reads.", "Save it as CSV or xlsx."
        )
    if content.isascii():
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        return _code_page(content, content.count(b"\n", 0, error.start) + 1)
    return "utf-8"


def _code_page(content: bytes, line: int) -> str:
    sample = b"\n".join(text for text in content.splitlines() if not text.isascii())[:_SAMPLE_BYTES]
    as_unicode = sample.decode(errors="replace")
    broken = as_unicode.count("\ufffd")
    if sum(not letter.isascii() for letter in as_unicode) >= 2 * broken:
        raise DataError(
            f"Line {line} has a character in another encoding than the rest of the file, which is UTF-8.",
            "Type that character again and save the file as UTF-8, or set data.encoding.",
        )
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"

    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(re.findall(rb"[^\x00-\x2f;]*[\x80-\xff][^\x00-\x2f;]*", sample[:20_000])))
    matches = list(from_bytes(words, cp_isolation=_CODE_PAGES))
    if matches and matches[0].coherence > 0.2 + max([0.1, *(other.coherence for other in matches[1:])]):
        return matches[0].encoding
    raise DataError(
        f"Line {line} is not UTF-8, and the file does not show which code page it is in.",
        "Save it as UTF-8, or set data.encoding: cp1252 (Western), cp1250 (Central European), "
        "cp1251 (Cyrillic), cp932 (Japanese), gbk (Chinese), cp949 (Korean) or another.",
    )
