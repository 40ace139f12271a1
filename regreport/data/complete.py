"""Finds the rows that have every value that is needed, and accounts for the others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regreport.arrays import Mask
from regreport.data.columns import listing
from regreport.data.derivation import derive
from regreport.data.prepare import Dataset, LeftOut
from regreport.data.values import NO_EARLIER_ROW, Value
from regreport.errors import DataError
from regreport.spec.syntax import Node
from regreport.spec.validation import shorten


class Cases:
    """The rows that a model uses. Each row that is left out is counted under its first cause."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.used = dataset.remains.copy()
        self._gone: dict[tuple[str, str | None], Mask] = {}

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        labels = self.dataset.all_labels
        return tuple(
            LeftOut(cause, column, labels[rows].tolist()) for (cause, column), rows in self._gone.items()
        )

    def leave_out(self, rows: Mask, cause: str, column: str | None = None) -> None:
        if (rows := rows & self.used).any():
            self._gone[cause, column] = self._gone.get((cause, column), False) | rows
            self.used &= ~rows

    def keep_complete(self, needed: Sequence[tuple[Node, Value]]) -> None:
        """Leave out the rows with missing data. Any other value that is not finite is an error."""
        columns = self.dataset.columns
        gaps = [
            (node, value, ~np.isfinite(value.data))
            for node, value in needed
            if not np.isfinite(value.data).all()
        ]
        for node, value, lacking in gaps:
            self.leave_out(lacking & value.faults.get(NO_EARLIER_ROW, False), "lag")
            sources = derive(node, columns.derivations).columns
            for name in sources:
                self.leave_out(lacking & np.isnan(columns.value(name).data), "missing", name)
            # What remains is a missing value that a lag brought here, or an NA that the spec wrote.
            unexplained = np.isnan(value.data) & ~np.any(
                [np.zeros_like(lacking), *value.faults.values()], axis=0
            )
            self.leave_out(unexplained, "missing", sources[0] if len(sources) == 1 else node.name)
        for node, value, lacking in gaps:
            for fault, rows in value.faults.items():
                self.refuse(rows & lacking, fault.cause, fault.fix)
            self.refuse(lacking, f"{shorten(node.name)} is infinite", "Change the expression.")
        if not self.used.any():
            raise DataError(
                f"No row can be used. {self.account()}".strip(), "Check those columns.", self.source
            )

    def refuse(self, rows: Mask, cause: str, fix: str) -> None:
        """Raise an error if any of these rows is in use."""
        if not (rows := rows & self.used).any():
            return
        where = self.dataset.columns.describe_rows(rows)
        if self.dataset.loaded.spec.data.id is not None:
            where += f", labelled {listing(self.dataset.all_labels[rows].tolist(), 5)}"
        raise DataError(f"{cause} in {where}.", fix, self.source)

    @property
    def source(self) -> str:
        return self.dataset.table.source

    def account(self) -> str:
        """Say which rows were left out and why, for an error about too few rows."""
        reasons = {"lag": "with no earlier row to lag", "zero_weight": "with zero weight"}
        parts = [
            f"{len(group.cases):,} "
            + (
                f"lacking {group.column}"
                if group.cause == "missing"
                else reasons.get(group.cause, f"by '{group.cause}'")
            )
            for group in (*self.dataset.left_out, *self.left_out)
        ]
        account = f"Rows left out: {listing(parts, 6)}." if parts else ""
        for group in self.left_out:
            if group.cause == "missing" and _heads_blocks(self.dataset.table.frame.get(group.column)):
                return f"{account} If {group.column} is written only at the top of each block, fill it down."
        return account


def _heads_blocks(column: pd.Series | None) -> bool:
    """Tell whether a column of text gives each label once, from its first row on, as a pivot table does."""
    if column is None or not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    return bool(column.notna().iloc[0] and column.dropna().is_unique)
