"""Stata, SPSS and SAS files, whose variable and value labels become ours."""

import io
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

from regreport.data.readers.cells import cell_text
from regreport.data.readers.frames import raw_from_frame
from regreport.data.readers.missing import MissingValues
from regreport.data.readers.raw import RawTable, check_unpacked_size, damage_as_error
from regreport.data.table import Guess
from regreport.errors import missing_extra
from regreport.spec.keys import DataOptions


class _Stored(NamedTuple):
    frame: pd.DataFrame
    variable_labels: dict[str, str | None]
    value_labels: dict[str, dict[Any, str]]


def read_labelled(content: bytes, kind: str, path: Path, options: DataOptions) -> RawTable:
    program = {"dta": "Stata", "sav": "SPSS", "por": "SPSS"}.get(kind, "SAS")
    with damage_as_error(f"a data file of {program}"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stored = _stata(content) if kind == "dta" else _readstat(content, kind, program, path, options)
    frame, guesses = stored.frame, []
    categorical = {name.casefold() for name in options.categorical}
    for name, labels in stored.value_labels.items():
        values = frame[name].mask(frame[name].isin(MissingValues.of(name, options).numbers))
        is_labelled = values.isin(list(labels))
        if not is_labelled.any():
            continue
        # A scale with only its ends labelled, or an age with 99 for "refused", is still a number.
        if (is_labelled | values.isna()).all() or name.casefold() in categorical:
            texts = {code: labels.get(code) or cell_text(code) for code in values.dropna().unique().tolist()}
            frame[name] = pd.Categorical(values.map(texts))
            guesses.append(Guess("value_labels", "all", name))
        else:
            used = sorted(values[is_labelled].unique().tolist())[:5]
            shown = ", ".join(f"{cell_text(code)} = {labels[code]}" for code in used)
            guesses.append(Guess("some_value_labels", shown, name))
    named = {name: label for name, label in stored.variable_labels.items() if label and label.strip()}
    return replace(raw_from_frame(frame, options), guesses=guesses, labels=named)


def _stata(content: bytes) -> _Stored:
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
        variable_labels = reader.variable_labels()
        frame = reader.read()
        sets = reader.value_labels()
        # Variables share sets of labels, and pandas tells which in no public way.
        uses = zip(frame.columns, reader._lbllist, strict=True)
        return _Stored(frame, variable_labels, {name: sets[used] for name, used in uses if used in sets})


def _readstat(content: bytes, kind: str, program: str, path: Path, options: DataOptions) -> _Stored:
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra("spss", f"Reading {program} files") from None
    read = getattr(pyreadstat, f"read_{kind}")
    keys = {"encoding": options.encoding} if options.encoding and kind != "por" else {}
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "data"  # the content may have been compressed, or piped in
        copy.write_bytes(content)
        _, facts = read(str(copy), metadataonly=True, **keys)
        check_unpacked_size(8 * (facts.number_rows or 0) * facts.number_columns)
        frame, facts = read(str(copy), dates_as_pandas_datetime=True, **keys)
    sets = facts.value_labels
    if kind == "sas7bdat":  # SAS keeps its value labels in a file apart
        catalogs = [path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")]
        if catalog := next(filter(Path.is_file, catalogs), None):
            sets = pyreadstat.read_sas7bcat(str(catalog), options.encoding)[1].value_labels
    uses = facts.variable_to_label.items()
    return _Stored(
        frame, facts.column_names_to_labels, {name: sets[used] for name, used in uses if used in sets}
    )
