"""regreport example"""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from regreport.cli.terminal import say, shell_quoted
from regreport.errors import RegreportError, did_you_mean


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example to copy.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to put it. Default: NAME.")
    ] = None,
) -> None:
    """List the bundled examples, or copy one out."""
    from regreport.resources import EXAMPLES

    examples = {readme.parent.name: readme.parent for readme in sorted(EXAMPLES.glob("*/README.md"))}
    if name is None:
        for each, source in examples.items():
            heading = (source / "README.md").read_text(encoding="utf-8").splitlines()[0]
            say(f"{each:<18}{heading.lstrip('# ')}")
        return
    if name not in examples:
        fix = did_you_mean(name, examples) or "`regreport example` lists them."
        raise RegreportError(f"There is no example '{name}'.", fix)
    folder = folder or Path(name)
    _copy(examples[name], folder)
    if (folder / "spec.yaml").exists():
        say(f"Copied to {folder}. Now try: regreport run {shell_quoted(str(folder / 'spec.yaml'))}")
    else:
        say(f"Copied to {folder}. Its README.md says how to run it.")


def _copy(source: Path, folder: Path) -> None:
    try:
        for file in (path for path in source.rglob("*") if path.is_file()):
            target = folder / file.relative_to(source)
            if target.exists() and target.read_bytes() != file.read_bytes():
                raise RegreportError("A different file is already here.", "Name another folder.", str(target))
        shutil.copytree(source, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    except OSError as error:
        raise RegreportError(
            f"Cannot write here: {error.strerror}.", "Name another folder.", str(folder)
        ) from None
