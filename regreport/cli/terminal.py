"""What the commands print. Results go to stdout; progress and errors go to stderr."""

import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from regreport.progress import watched_by

# Text from the data must not be able to steer the terminal, or to reorder a line.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# A pipe on Windows has an 8-bit code page, where a lost minus sign would change a number.
_IN_ASCII = dict(zip("−–—‘’“”×·…≤≥≈±→", "- - - ' ' \" \" x . ... <= >= ~ +/- ->".split(), strict=True))  # noqa: SIM905


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    text = re.sub(r"[^\0-\x7f]", lambda found: _encodable(found[0], encoding), _CONTROLS.sub("\ufffd", text))
    print(text, file=stream)


def _encodable(character: str, encoding: str) -> str:
    """Return the character, or the nearest that this encoding has, such as the letter without its accent."""
    for candidate in (character, _IN_ASCII.get(character) or unicodedata.normalize("NFKD", character)):
        if encoded := candidate.encode(encoding, "ignore"):
            return encoded.decode(encoding)
    return "?"


def shell_quoted(argument: str, platform: str = sys.platform) -> str:
    """Quote an argument so that the user can paste it into the shell that started this run."""
    if platform != "win32":
        return shlex.quote(argument)
    if re.fullmatch(r"[\w.:/\\-]+", argument):
        return argument
    # Both shells take double quotes, but PowerShell expands $ and ` within them. Only cmd sets PROMPT.
    if re.search("[$`]", argument) and "PROMPT" not in os.environ:
        return "'" + argument.replace("'", "''") + "'"
    return f'"{argument}"'


def complain(text: str) -> None:
    say(text, sys.stderr)


@contextmanager
def progress(*, quiet: bool = False) -> Iterator[None]:
    """Show a spinner with the time so far and the running stage, on a terminal only."""
    if quiet or not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as line:
        task, running = line.add_task("starting"), ["working"]

        @contextmanager
        def show(stage: str) -> Iterator[None]:
            running.append(stage.replace("_", " "))
            line.update(task, description=running[-1])
            try:
                yield
            finally:
                running.pop()
                line.update(task, description=running[-1])

        with watched_by(show):
            yield
