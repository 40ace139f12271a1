"""Finds what a spec names in the data or the design: cases, terms, columns, rows to predict."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.complete import Cases
from regreport.data.design import CaseLabel, Design, Term
from regreport.data.labels import Labels, locate
from regreport.data.prepare import Dataset, LeftOut, positions_of
from regreport.data.readers import read_table
from regreport.data.readers.problems import check_column
from regreport.spec.keys import DataOptions
from regreport.spec.loader import LoadedSpec
from regreport.spec.parser import parse
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten, suggest


def find_cases(design: Design, loaded: LoadedSpec, labels: Sequence[CaseLabel], *keys: str | int) -> Ints:
    with loaded.at(*keys):
        return locate(design.labels, labels, "the cases in the fit")


def find_term(design: Design, loaded: LoadedSpec, text: str, *keys: str | int) -> Term:
    """Find a term by its name in the results or by its source, with its variables in any order."""
    by_name = {term.name: term for term in design.terms}
    if text in by_name:
        return by_name[text]
    with loaded.at(*keys):
        wanted = _variables(parse(text))
        for term in design.terms:
            if wanted == {design.variables[name].source for name in term.variables}:
                return term
        raise Invalid(f"The model has no term '{shorten(text)}'.", suggest(text, by_name, "terms"))


def _variables(node: Node) -> set[str]:
    return {part.source for part in node.parts} if ":" in node.operators else {node.source}


def numeric_columns(dataset: Dataset, names: Sequence[str]) -> tuple[Floats, Labels, tuple[LeftOut, ...]]:
    """Return the complete rows of the columns or expressions under `multivariate`."""
    interpreter, needed = dataset.interpreter(), []
    for position, name in enumerate(names):
        with dataset.loaded.at("multivariate", position):
            if name in names[:position]:
                raise Invalid(f"'{shorten(name)}' is listed twice.", "Remove one.")
            node = column_or_expression(dataset, name)
            needed.append((node, interpreter.numbers(node)))
    cases = Cases(dataset)
    cases.keep_complete(needed)
    positions = positions_of(cases.used)
    matrix = np.empty((int(cases.used.sum()), len(needed)), order="F")
    for column, (_, value) in zip(matrix.T, needed, strict=True):
        column[:] = value.take(positions).data
    return matrix, dataset.all_labels[cases.used], cases.left_out


def evaluate_column(dataset: Dataset, text: str, *keys: str | int) -> Floats:
    """Evaluate an expression for every row of `dataset.frame`, with NaN where its data is missing."""
    with dataset.loaded.at(*keys):
        node = column_or_expression(dataset, text)
        value = dataset.interpreter().numbers(node)
    Cases(dataset).keep_complete([(node, value)])
    return value.take(dataset.positions).data


def column_or_expression(dataset: Dataset, text: str) -> Node:
    """Parse the text, unless it is a column's name, which needs no backticks outside a formula."""
    return Node("name", text) if text in dataset.all_rows.columns else parse(text)


def rows_to_predict(dataset: Dataset) -> pd.DataFrame | None:
    loaded = dataset.loaded
    given = loaded.spec.predict
    if not given:
        return None
    if isinstance(given, str):
        options = loaded.spec.data
        table = read_table(
            DataOptions(missing=options.missing, date_format=options.date_format),
            loaded.path(given),
            groups=dataset.table.frame.select_dtypes("category").columns,  # so that 007 stays 007
        )
        if table.frame.empty:
            raise loaded.error(
                f"{table.source} has no rows to predict.", "Add some, or remove the key.", "predict"
            )
        for name in table.frame.columns.intersection(
            dataset.table.frame.select_dtypes(exclude="category").columns
        ):
            check_column(table, name)
        return table.frame
    for position, row in enumerate(given):
        for name in row:
            with loaded.at("predict", position, name):
                dataset.columns.require(name)
    return pd.DataFrame(given)
