"""Works out expressions, rows and models on the assignment's own data, with regreport's own evaluator."""

from collections.abc import Callable, Hashable
from functools import cache, cached_property

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.data.factors import FACTORS
from regreport.data.interpreter import Interpreter
from regreport.data.values import Value
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Expression,
    Fit,
    NotFollowed,
    Rows,
    TableValue,
    require,
)
from regreport.grading.spans import has_submodels
from regreport.grading.task import Task
from regreport.grading.values import value_at
from regreport.models.protocols import NormalLinear
from regreport.passes.study import Study
from regreport.spec.keys import ModelOptions
from regreport.spec.parser import parse
from regreport.spec.syntax import quote_name, quote_text
from regreport.spec.validation import shorten, validate

# Without the data, rows that are dropped by number can still be found in a table of this length.
_ASSUMED_ROWS = 10_000


class ScriptData:
    """The rows are in the file's order, as the student has them. Without a task, only their numbers exist."""

    def __init__(self, task: Task | None) -> None:
        self._task = task
        self.is_at_hand = task is not None
        self.columns: list[str] = list(task.table.frame.columns) if task else []
        self._n = len(task.table.frame) if task else _ASSUMED_ROWS
        # Row numbers and residuals may choose rows, but no spec can put them in a model.
        self._helpers: dict[str, Callable[[], Floats]] = {}
        self._helper_names: dict[Hashable, str] = {}
        self._masks: dict[str, Mask] = {}
        self._studies: dict[Fit, Study] = {}
        self.is_from_file = False  # the code reads a file, and does not take its table from a package
        self.names_missing_values = False  # as with na.strings or na_values

    @property
    def task(self) -> Task:
        if self._task is None:
            raise NotFollowed(needs_data=True)
        return self._task

    @cached_property
    def _file_order(self) -> Ints:
        return np.argsort(self.task.null.dataset.all_rows.index.to_numpy())

    @property
    def is_in_order(self) -> bool:
        """Whether the assignment's order of the rows, which a lag follows, is that of the file."""
        return not self.is_at_hand or bool((np.diff(self._file_order) > 0).all())

    def evaluate(self, text: str) -> Value:
        """Return the expression's value in every row of the file."""
        return Interpreter(self._n, self._column, {}).evaluate(parse(text))

    def _column(self, name: str) -> Value:
        if name in self._helpers:
            return Value(self._helpers[name]())
        if problem := self.task.table.problems.get(name):
            raise NotFollowed(
                f"'{shorten(name)}' cannot be used until the assignment says how. {problem.cause}"
            )
        return self.task.null.dataset.columns.value(name).take(self._file_order)

    def numbers(self, column: Column) -> Floats:
        require(self.task)
        value = self.evaluate(column.expression.text)
        require(value.kind in ("number", "truth"))
        return value.data[self.mask(column.rows)]

    def _with_strays(self, column: Column) -> str | None:
        """Return the column's name if it mixes numbers and words, which R and pandas read as text."""
        strays = self._task.table.strays if self._task and not self.names_missing_values else {}
        return next((name for name in strays if quote_name(name) == column.expression.text), None)

    def kind(self, column: Column) -> str:
        if self._with_strays(column):
            return "text"
        return self.evaluate(column.expression.text).kind if self.is_at_hand else "number"

    def mask(self, rows: Rows) -> Mask:
        kept = np.ones(self._n, dtype=bool)
        for condition in rows.conditions:
            if condition not in self._masks:
                self._masks[condition] = self.evaluate(condition).data == 1
            kept &= self._masks[condition]
        return kept

    def count(self, rows: Rows) -> int:
        require(self.task)
        return int(self.mask(rows).sum())

    def cases(self, chosen: Mask) -> list[str]:
        labels = self.task.null.dataset.all_labels[self._file_order] if self._task else np.arange(self._n) + 1
        return [str(label) for label in labels[chosen].tolist()]

    def _helper(self, title: str, key: Hashable, compute: Callable[[], Floats]) -> Expression:
        if (title, key) not in self._helper_names:
            self._helper_names[title, key] = name = f"<{title} {len(self._helpers) + 1}>"
            self._helpers[name] = cache(compute)
        return Expression(quote_name(self._helper_names[title, key]))

    def has_helper(self, text: str) -> bool:
        return any(quote_name(name) in text for name in self._helpers)

    def row_numbers(self, rows: Rows) -> Column:
        """Return each row's position among these rows, from 1."""
        if rows.sorted_at:
            raise NotFollowed(f"A row's position is not known, as the rows were sorted at {rows.sorted_at}.")
        return Column(
            self._helper("row", rows.conditions, lambda: np.cumsum(self.mask(rows), dtype=float)), rows
        )

    def repeats(self, frame: TableValue) -> Column:
        """Return whether each row is the same as an earlier one."""
        require(not frame.rows.sorted_at)
        mask = self.mask(frame.rows)
        texts = tuple(frame.column(name).expression.text for name in frame.names())
        values = np.zeros(self._n)
        values[mask] = pd.DataFrame(
            np.column_stack([self.evaluate(t).data[mask] for t in texts])
        ).duplicated()
        helper = self._helper("repeat", (texts, frame.rows.conditions), lambda: values)
        return Column(Expression(f"({helper.text} == 1)"), frame.rows)

    def values(self, column: Column) -> list[Constant]:
        """Return a column's numbers or words, none of which may be missing."""
        require(self.task and not self.has_missing(column))
        value = self.evaluate(column.expression.text)
        require(value.kind != "truth")
        present = value.data[self.mask(column.rows)].tolist()
        return [Constant(value.levels[int(each)] if value.kind == "text" else each) for each in present]

    def levels(self, column: Column) -> list[Constant]:
        """Return the distinct values of a column, in order."""
        value = self.evaluate(column.expression.text)
        present = value.data[self.mask(column.rows)]
        distinct = np.unique(present[~np.isnan(present)]).tolist()
        return [Constant(value.levels[int(each)] if value.kind == "text" else each) for each in distinct]

    def _gaps(self, column: Column) -> Mask:
        if name := self._with_strays(column):
            return np.asarray(self.task.table.frame[name].isna())
        return np.isnan(self.evaluate(column.expression.text).data)

    def has_missing(self, column: Column) -> bool:
        return self.is_at_hand and bool(self._gaps(column)[self.mask(column.rows)].any())

    def is_missing(self, column: Column) -> Column:
        """Return whether each row lacks a value, even in a column that no model could use."""
        gaps = self._helper("gap", column.expression.text, lambda: self._gaps(column).astype(float))
        return Column(Expression(f"({gaps.text} == 1)"), column.rows)

    def with_own_levels(self, response: str) -> str:
        """Return the response with its classes in the code's order, where the assignment has another.

        Words that are read from a file are in alphabetical order until the code says otherwise.
        """
        if not (self._task and self.is_from_file):
            return response
        node, frame = parse(response), self._task.table.frame
        if node.is_call(*FACTORS) and all(part.text == "ordered" for part in node.parts[1:]):
            node = node.parts[0]
        if node.kind != "name" or not self._task.assignment.data.categorical.get(node.text):
            return response
        if node.text not in frame or frame[node.text].dtype != "category" or frame[node.text].cat.ordered:
            return response
        levels = tuple(frame[node.text].cat.categories)
        if levels == self._column(node.text).levels:
            return response
        return f"factor({node.source}, levels = c({', '.join(map(quote_text, levels))}))"

    def options(self, fit: Fit) -> ModelOptions:
        return validate(ModelOptions, dict(fit.keys), lambda *keys: fit.place)

    def excluded(self, fit: Fit) -> list[str]:
        """Return the cases that the code drops, but for those that lack a value which the model needs."""
        dropped = ~self.mask(fit.rows)
        if self._task and dropped.any():
            used = [name for name in parse(str(fit.keys["formula"])).columns() if name in self.columns]
            dropped &= self._task.table.frame[used].notna().all(axis=1).to_numpy()
        return self.cases(dropped)

    def _study(self, fit: Fit) -> Study:
        if fit not in self._studies:
            excluded, remaining = self.excluded(fit), set(map(str, self.task.null.dataset.labels.tolist()))
            excluded = [case for case in excluded if case in remaining]
            self._studies[fit] = self.task.study(self.options(fit), exclude=excluded)
        return self._studies[fit]

    def result(self, fit: Fit, path: str) -> Constant:
        """Return the number at this path in the results of the model."""
        value = value_at(self._study(fit), path)
        require(isinstance(value, int | float))
        return Constant(float(value))

    def coefficient(self, fit: Fit, key: str | int, statistic: str = "estimate") -> Constant:
        """Return a figure of the constant or of a term with one column, by name or by position from 0."""
        design = self._study(fit).design
        # Other kinds have more coefficients than columns, and each program has its own order for them.
        require(isinstance(key, str) or self.coefficient_count(fit))
        if key in ("(Intercept)", "Intercept", "const"):
            require(design.has_intercept)
            key = 0
        elif isinstance(key, str):
            source = parse(fit.translate(key)).source
            (key,) = (column for term in design.terms if term.source == source for column in term.columns)
        return self.result(fit, f"fit.coefficients.{design.column_names[key]}.{statistic}")

    def coefficient_count(self, fit: Fit) -> int:
        model = self._study(fit).model
        require(has_submodels(model))
        return len(model.design.column_names)

    def residual_df(self, fit: Fit) -> Constant:
        return Constant(float(self._study(fit).design.n - self.coefficient_count(fit)))

    def case_statistic(self, fit: Fit, name: str) -> Column:
        """Return `fitted`, `residual` or a field of CaseStatistics, for a model fitted by least squares."""
        model = self._study(fit).model
        if not isinstance(model, NormalLinear) or model.is_whitened:
            raise NotFollowed
        values = np.full(self._n, np.nan)
        positions = pd.Index(self.task.table.frame.index).get_indexer(model.design.rows.index)
        values[positions] = getattr(
            model if name in ("fitted", "residual") else model.case_statistics(), name
        )
        column = Column(self._helper(name, fit, lambda: values), fit.rows)
        # R and statsmodels give nothing for incomplete rows, so the positions would no longer match.
        require(len(positions) == self.count(fit.rows))
        return column
