"""One thing that was handed in: who sent it, and its keys or why they cannot be read."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from regreport.errors import RegreportError, SpecError
from regreport.grading.intake.chunks import Script, read_script
from regreport.grading.intake.tidy import tidied
from regreport.grading.keys import Submission, plain_name
from regreport.resources import limit
from regreport.spec.safe_yaml import YamlDocument, parse_yaml
from regreport.spec.validation import Invalid, shorten, validate
from regreport.spec.yaml_values import Keys

_LONGEST_NAME = 100
_PATH = re.compile(r"[/\\\x00-\x1f]|^\.")
_STUDENT_IN_CODE = re.compile(r"""^student *(?:<-|=) *["']([^"'\n]+)["']""", re.MULTILINE)


@dataclass(frozen=True)
class Account:
    """A student as a course system knows them. Unlike a typed name, it cannot be someone else's."""

    system: Literal["canvas", "moodle", "gradescope"]
    id: str
    name: str


@dataclass(frozen=True)
class Entry:
    student: str
    source: str  # the file or the row, for messages
    account: Account | None = None
    is_late: bool = False
    is_renamed: bool = False  # `student` was typed, and is not what the file's name says
    version: str = ""  # changes whenever the content does
    submission: Submission | None = None
    script: Script | None = None  # code, which becomes a submission only beside the assignment's data
    error: str | None = None
    lines: dict[Keys, int] = field(default_factory=dict)

    def refused(self, cause: str, fix: str) -> "Entry":
        return replace(self, error=str(SpecError(cause, fix, self.source)))

    def from_yaml(self, raw: bytes) -> "Entry":
        entry = replace(self, version=_version(raw))
        if len(raw) > limit("submission_bytes"):
            return entry._too_large()
        try:
            document = parse_yaml(raw, self.source, as_typed=True)
        except RegreportError as error:
            # The row should still bear the name that its author typed.
            typed = re.search(rb"(?m)^student: +([\w @.-]+?)\s*$", raw)
            return replace(entry._named(typed and typed[1].decode()), error=str(error))
        return entry.from_document(document)

    def from_script(self, raw: bytes, suffix: str) -> "Entry":
        entry = replace(self, version=_version(raw))
        if len(raw) > most_bytes(suffix):
            return entry._too_large(most_bytes(suffix))
        try:
            script = read_script(raw, suffix)
        except RegreportError as error:
            return entry.refused(error.cause, error.fix)
        code = "\n".join(chunk.code for chunk in script.chunks)
        if len(code) > limit("submission_bytes"):
            return entry._too_large()
        typed = _STUDENT_IN_CODE.search(code)
        return replace(entry._named(typed and typed[1]), script=script)

    def from_cells(self, content: dict[str, Any]) -> "Entry":
        raw = repr(content).encode(errors="replace")
        entry = replace(self, version=_version(raw))
        if len(raw) > limit("submission_bytes"):
            return entry._named(content.get("student"))._too_large()
        return entry.from_document(YamlDocument(content, self.source, {}))

    def from_document(self, document: YamlDocument) -> "Entry":
        if not isinstance(document.content, dict):
            cause = "The file is empty." if document.content is None else "The file has no keys."
            return self.refused(cause, "It needs lines such as 'model: y ~ x', with a space after the colon.")
        name = next((value for key, value in document.content.items() if key.lower() == "student"), None)
        entry = replace(self._named(name), lines=document.lines)
        try:
            if isinstance(name, str) and name.strip() and not _is_name(plain_name(name)):
                fix = (
                    f"Give your name or student number, without slashes and in under {_LONGEST_NAME} letters."
                )
                raise Invalid(f"'{shorten(name)}' cannot be a student's name.", fix, "student")
            return replace(entry, submission=validate(Submission, tidied(document.content), document.place))
        except Invalid as fault:
            return replace(entry, error=str(SpecError(fault.cause, fault.fix, document.place(*fault.keys))))
        except RegreportError as error:
            return replace(entry, error=str(error))

    def _named(self, name: object) -> "Entry":
        if not isinstance(name, str) or not _is_name(name := plain_name(name)):
            return self
        return replace(self, student=name, is_renamed=name.casefold() != self.student.casefold())

    def _too_large(self, most: int | None = None) -> "Entry":
        cause = f"The submission is larger than the limit of {most or limit('submission_bytes'):,} bytes."
        return self.refused(cause, "Hand in only your model and your answers, without data or output.")


def most_bytes(suffix: str) -> int:
    """A notebook holds its plots too. Its code has the same limit as any other submission."""
    return limit("notebook_bytes" if suffix == "ipynb" else "submission_bytes")


def _is_name(name: str) -> bool:
    return 0 < len(name) <= _LONGEST_NAME and not _PATH.search(name)


def _version(raw: bytes) -> str:
    # The letter keeps a spreadsheet from reading it as a number.
    return "v" + hashlib.sha256(raw).hexdigest()[:8]
