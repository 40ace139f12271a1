"""Takes the code out of a script, an R Markdown or Quarto file, or a notebook."""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from regreport.data.readers.encoding import as_utf8
from regreport.errors import DataError

Language = Literal["r", "python"]

SCRIPT_SUFFIXES = ("r", "rmd", "qmd", "ipynb", "py")
_OPENING = re.compile(r"([\t >]*)(`{3,})\s*\{(\w+)(.*)\}\s*")
_NOT_EVALUATED = re.compile(r"\beval\s*(=\s*F(ALSE)?|:\s*(false|FALSE|False))\b")
_LINE_MAGIC = re.compile(
    r"^([ \t]*)(?:%time +|(?:[%!?][A-Za-z./].*|[\w.]+\?\??|\w+ *= *[%!].*|pip install .*)$)", re.M
)
# These run their cell as it stands.
_PLAIN_CELL_MAGICS = ("time", "capture")


@dataclass(frozen=True)
class Chunk:
    language: Language
    code: str
    first_line: int = 1
    cell: int | None = None

    @cached_property
    def lines(self) -> list[str]:
        return self.code.split("\n")

    def place(self, line: int) -> str:
        """Name a line of the chunk, counted from 1, as its author would find it."""
        where = f"line {self.first_line + line - 1}"
        return f"cell {self.cell}, {where}" if self.cell else where


@dataclass(frozen=True)
class Script:
    chunks: tuple[Chunk, ...]
    text: str  # the code and the prose, without a notebook's outputs


def read_script(raw: bytes, suffix: str) -> Script:
    """Return the code of a file whose name ends in one of `SCRIPT_SUFFIXES`."""
    try:
        text = re.sub(r"\r\n?", "\n", as_utf8(raw, None)[0].decode())
    except DataError as error:
        raise DataError(error.cause, "Save it as plain text, in UTF-8.") from None
    if suffix == "ipynb":
        script = _notebook(text)
    elif suffix in ("rmd", "qmd"):
        script = Script(tuple(_markdown_chunks(text)), text)
    else:
        script = Script(
            (Chunk("r", text) if suffix == "r" else Chunk("python", _without_magics(text)),), text
        )
    if not any(chunk.code.strip() for chunk in script.chunks):
        raise DataError("The file has no R or Python code.", "Hand in the file in which you fit your model.")
    return script


def _markdown_chunks(text: str) -> Iterator[Chunk]:
    lines = iter(enumerate(text.split("\n"), 1))
    for number, line in lines:
        if not (opening := _OPENING.fullmatch(line[:1000])):
            continue
        indent, fence, engine, options = opening.groups()
        body = []
        for _, inner in lines:
            if re.fullmatch(rf"{fence}`*", inner.strip("\t >")):
                break
            body.append(inner.removeprefix(indent))
        options += " ".join(inner for inner in body if re.match(r"\s*# ?\|", inner))
        if engine.lower() in ("r", "python") and not _NOT_EVALUATED.search(options):
            yield _chunk(engine, "\n".join(body), first_line=number + 1)


def _notebook(text: str) -> Script:
    chunks, sources = [], []
    try:
        content = json.loads(text)
        metadata = content.get("metadata", {})
        kernel = metadata.get("kernelspec", {})
        language = (
            kernel.get("language") or metadata.get("language_info", {}).get("name") or kernel.get("name")
        )
        for number, cell in enumerate(content["cells"], 1):
            sources.append(source := re.sub(r"\r\n?", "\n", "".join(cell["source"])))
            magic = re.match(r"\s*%%(\w+).*", source)
            if cell["cell_type"] == "code" and (not magic or magic[1] in ("R", *_PLAIN_CELL_MAGICS)):
                code = "\n" * magic[0].count("\n") + source[magic.end() :] if magic else source
                chunks.append(_chunk("r" if magic and magic[1] == "R" else str(language), code, cell=number))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise DataError("This is not a Jupyter notebook, or it is damaged.", "Save it again.") from None
    return Script(tuple(chunks), "\n".join(sources))


def _chunk(language: str, code: str, first_line: int = 1, cell: int | None = None) -> Chunk:
    if language.lower() in ("r", "ir"):
        return Chunk("r", code, first_line, cell)
    return Chunk("python", _without_magics(textwrap.dedent(code)), first_line, cell)


def _without_magics(code: str) -> str:
    """Put `pass` in the place of IPython's own lines. `%run` reads other code, just as `exec` does."""

    def replacement(found: re.Match[str]) -> str:
        magic = found[0].split()[0]
        return found[1] + {"%time": "", "%run": "exec(...)"}.get(magic, "pass")

    return _LINE_MAGIC.sub(replacement, code)
