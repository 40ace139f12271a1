"""suggested.yaml: the whole spec with the repairs applied, a comment on each, and the questions."""

import textwrap
from pathlib import Path
from typing import Any

from regreport.passes.study import Study
from regreport.render.filters import plain_text
from regreport.render.writer import Writer
from regreport.spec.safe_yaml import dump_yaml
from regreport.verdict.verdict import verdict

FILE_NAME = "suggested.yaml"


def suggested_file(study: Study, folder: Path) -> dict[str, bytes]:
    """Return the file for `folder`, or none where there is no remedy or it would replace an input."""
    record = study.get(verdict)
    if not record or not record.suggested:
        return {}
    if (folder / FILE_NAME).resolve() in {path.resolve() for path in study.loaded.inputs()}:
        return {}
    comments: Any = Writer(study).module("suggested.html.j2")

    def questions(group: str) -> str:
        return "".join(
            _commented(comments.asked(question.finding)) + _as_comment(dump_yaml({key: value}))
            for question in record.questions
            for dotted, value in question.changes.items()
            if (key := dotted.removeprefix(f"{group}.")) != dotted
        )

    def entry(key: str, value: object, dotted: str) -> str:
        if dotted in ("data", "model") and isinstance(value, dict):
            inner = "".join(entry(name, each, f"{key}.{name}") for name, each in value.items())
            block = f"{key}:\n{textwrap.indent(inner + questions(key), '  ')}"
            return block if value else questions(key) and _as_comment(f"{key}:") + block.partition("\n")[2]
        return _commented(comments.beside(dotted)) + dump_yaml({key: value})

    document = record.suggested.document_for(folder)
    document.setdefault("data", {})
    entries = "".join(entry(key, value, key) for key, value in document.items())
    return {FILE_NAME: f"{_commented(comments.heading())}\n{entries}".encode(errors="replace")}


def _commented(markup: str) -> str:
    text = "".join(each if each.isprintable() else " " for each in plain_text(markup))
    return "".join(f"# {line}\n" for line in textwrap.wrap(text, 96, break_on_hyphens=False))


def _as_comment(lines: str) -> str:
    return "".join(f"# {line}\n" for line in lines.splitlines())
