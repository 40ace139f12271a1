"""regreport init"""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from regreport.cli.terminal import progress, say, shell_quoted
from regreport.errors import RegreportError


def init(
    data: Annotated[str, typer.Argument(metavar="DATA", help="The data file.")],
    response: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column to explain. Default: a guess.")
    ] = None,
) -> None:
    """Write a commented spec for a data file, as NAME.yaml in the current folder."""
    with progress():
        from regreport.data.readers import load_table
        from regreport.data.starter import starter_spec
        from regreport.render.environment import environment
        from regreport.spec.loader import load_spec
        from regreport.spec.safe_yaml import dump_inline
        from regreport.spec.validation import shorten

        # Reading the table takes a whole spec, whatever its model.
        loaded = load_spec({"data": data, "model": "y ~ 1"})
        starter = starter_spec(load_table(loaded), data, response)
        template = environment(is_text=True).get_template("init.yaml.j2")
        text = template.render(starter=starter, yaml=dump_inline, line=shorten)
    target = Path(f"{loaded.name}.yaml")
    _create(target, text + "\n")
    say(f"Wrote {target}, with the model {shorten(starter.formula, 200)}")
    say(f"Edit it, then run: regreport run {shell_quoted(str(target))}")


def _create(target: Path, text: str) -> None:
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise RegreportError(
            "This file exists, and was left as it is.", "Rename or remove it.", str(target)
        ) from None
    except OSError as error:
        with suppress(OSError):
            target.unlink()
        raise RegreportError(
            f"{error.strerror}.", "Run this in a folder that you can write to.", str(target)
        ) from None
