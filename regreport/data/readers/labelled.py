"""Reads Stata, SPSS and SAS files, with their variable labels and value labels."""

import io
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from regreport.data.readers.frames import raw_from_frame
from regreport.data.readers.raw import RawTable, check_unpacked_size, damage_as_error
from regreport.data.readers.value_labels import ValueLabels, with_value_labels
from regreport.errors import missing_extra
from regreport.spec.keys import DataOptions


class _LabelledFile(NamedTuple):
    frame: pd.DataFrame
    variable_labels: dict[str, str | None]
    value_labels: dict[str, ValueLabels]


def read_labelled(content: bytes, kind: str, path: Path, options: DataOptions) -> RawTable:
    program = {"dta": "Stata", "sav": "SPSS", "por": "SPSS"}.get(kind, "SAS")
    with damage_as_error(f"a data file of {program}"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stored = _stata(content) if kind == "dta" else _readstat(content, kind, program, path, options)
    named = {name: label for name, label in stored.variable_labels.items() if label and label.strip()}
    raw = replace(raw_from_frame(stored.frame, options), labels=named)
    return with_value_labels(raw, stored.value_labels, options)


def _stata(content: bytes) -> _LabelledFile:
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
        variable_labels = reader.variable_labels()
        frame = reader.read()
        sets = reader.value_labels()
        # Variables share sets of labels, and pandas tells which in no public way.
        uses = zip(frame.columns, reader._lbllist, strict=True)
        return _LabelledFile(
            frame, variable_labels, {name: sets[used] for name, used in uses if used in sets}
        )


def _readstat(content: bytes, kind: str, program: str, path: Path, options: DataOptions) -> _LabelledFile:
    try:
        import pyreadstat
    except ImportError:
        raise missing_extra("spss", f"DecimalReading {program} files") from None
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
    return _LabelledFile(
        frame, facts.column_names_to_labels, {name: sets[used] for name, used in uses if used in sets}
    )
