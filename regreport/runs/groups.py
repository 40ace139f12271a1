"""Splits a table by the `by` column. Each group is then analysed as if it were the whole table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from regreport.arrays import Ints
from regreport.data.design import CaseLabel
from regreport.data.labels import case_labels, locate
from regreport.data.prepare import prepare
from regreport.data.table import Table
from regreport.data.values import from_series
from regreport.passes.run_context import Group
from regreport.resources import limit
from regreport.spec.loader import LoadedSpec
from regreport.spec.syntax import quote_name, quote_text
from regreport.spec.validation import shorten


class Groups:
    """The groups that have a row left after `where`. Each one's table is made only when it is needed."""

    def __init__(self, loaded: LoadedSpec, table: Table) -> None:
        self._loaded, self._table = loaded, table
        spec, column = loaded.spec, str(loaded.spec.by)
        if column == spec.data.id:
            raise loaded.error(
                "Each case would be a group of its own.", "Name a column that is not the id.", "by"
            )
        # An id need only be distinct within its group.
        whole = prepare(loaded.revised({"data.id": None, "data.exclude": None}), table)
        for name, keys in ((column, ("by",)), (spec.data.id, ("data", "id"))):
            with loaded.at(*keys):
                whole.columns.require(name or column)
        places = table.frame.index.get_indexer(whole.all_rows.index)
        values = from_series(whole.all_rows[column]).as_text()
        wanted = values.data[whole.remains]
        self.ungrouped = int(np.isnan(wanted).sum())
        present = np.unique(wanted[~np.isnan(wanted)]).astype(np.intp)
        self._check_count(len(present))
        members = pd.Series(places).groupby(values.data).indices
        self._rows: dict[str, Ints] = {
            values.levels[code]: np.sort(places[members[code]]) for code in present
        }
        self._labels = case_labels(whole.all_rows, spec.data.id)[np.argsort(places)]
        self._excluded = self._find(spec.data.exclude, "data", "exclude")
        self._refits = {name: self._find(cases, "refits", name) for name, cases in spec.refits.items()}

    @property
    def values(self) -> list[str]:
        return list(self._rows)

    def __iter__(self) -> Iterator[tuple[Group, LoadedSpec, Table]]:
        loaded, column = self._loaded, str(self._loaded.spec.by)
        for value, rows in self._rows.items():
            # The spec may list cases of any group, and each group gets its own.
            refits = {name: own for name, found in self._refits.items() if (own := self._among(found, rows))}
            changes = {"data.exclude": self._among(self._excluded, rows) or None, "refits": refits or None}
            frame = self._table.frame.take(rows)
            if (id_column := loaded.spec.data.id) in frame and frame[id_column].dtype == "category":
                frame = frame.assign(**{str(id_column): frame[id_column].cat.remove_unused_categories()})
            yield (
                Group(column, value, f"{quote_name(column)} == {quote_text(value)}"),
                replace(loaded.revised(changes), sha256=loaded.sha256),
                replace(self._table, frame=frame),
            )

    def _find(self, cases: Sequence[CaseLabel], *keys: str) -> Ints:
        with self._loaded.at(*keys):
            return locate(self._labels, cases, "the cases") if cases else np.zeros(0, np.intp)

    def _among(self, found: Ints, rows: Ints) -> list[CaseLabel]:
        return list(self._labels[found[np.isin(found, rows)]].tolist())

    def _check_count(self, count: int) -> None:
        name = shorten(self._loaded.spec.by)
        if not count:
            raise self._loaded.error(f"No row has a value of '{name}'.", "Name another column.", "by")
        if count > limit("groups"):
            cause = f"'{name}' has {count:,} values, and a run writes at most {limit('groups'):,} reports."
            raise self._loaded.error(cause, "Name a column of groups, or choose some with 'where'.", "by")
