"""From a command's arguments to a spec."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from regreport.errors import SpecError

if TYPE_CHECKING:
    from regreport.spec.loader import LoadedSpec

Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the spec, such as report.detail=full."),
]

_SPEC_SUFFIXES = (".yaml", ".yml")
# JSON is left out, because a spec may be written in it.
_DATA_SUFFIXES = (
    *(".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet", ".feather", ".jsonl"),
    *(".dta", ".sav", ".por", ".sas7bdat", ".xpt", ".rds", ".rda", ".rdata"),
    *(".gz", ".bz2", ".xz", ".zip", ".zst"),
)


def load_source(source: str, model: str | None, overrides: list[str] | None) -> "LoadedSpec":
    from regreport.spec.loader import load_spec

    suffix, overrides = Path(source).suffix.lower(), overrides or []
    if model is None and (suffix in _DATA_SUFFIXES or source == "-"):
        fix = 'Run it with --model "y ~ x1 + x2", or write a spec for it with `regreport init`.'
        raise SpecError("This is a data file, not a spec.", fix, source)
    if model is None:
        return load_spec(source, overrides)
    if suffix in _SPEC_SUFFIXES:
        return load_spec(source, [f"model.formula={model}", *overrides])
    return load_spec({"data": source, "model": model}, overrides)
