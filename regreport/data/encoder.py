"""Takes new rows through the transforms, levels and bases that the data fixed."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.capacity import LARGEST
from regreport.data.coding import CodedOperand, CodedTerm, fill_matrix
from regreport.data.columns import Columns, listing
from regreport.data.design import Encoded, Grouping, RandomBlock
from regreport.data.groups import GroupCoding
from regreport.data.interpreter import Interpreter, Memory, shifted
from regreport.data.levels import spelling_in
from regreport.data.operations import as_number
from regreport.data.prepare import DATA_ROW
from regreport.data.values import Value, days, from_series
from regreport.errors import did_you_mean
from regreport.spec.syntax import Node, number_text
from regreport.spec.validation import Invalid, shorten, suggest


class _Absent(Invalid):
    """The new rows lack a column."""


@dataclass(frozen=True)
class RandomCoding:
    """A random term's block of the design, with what it takes to make that block for new rows."""

    block: RandomBlock
    terms: list[CodedTerm]
    has_intercept: bool
    groups: GroupCoding


@dataclass(frozen=True)
class Encoder:
    columns: Columns
    memory: Memory
    terms: list[CodedTerm]
    has_intercept: bool
    offsets: list[CodedOperand]
    weights: CodedOperand | None
    spread: CodedOperand | None
    random: tuple[RandomCoding, ...] = ()
    strata: GroupCoding | None = None
    zeros: "Encoder | None" = None

    def __call__(self, rows: pd.DataFrame, given: Collection[str] = ()) -> Encoded:
        """Encode rows. The design's own keep their lags and may give NaN; others follow the data."""
        with self.columns.loaded.at("predict"):
            interpreter = _NewRowInterpreter(_NewRows(self.columns, rows, given), self.memory)
            are_new = not interpreter.rows.are_data
            matrix = interpreter.matrix(self.terms, self.has_intercept)
            offsets = [interpreter.operand(offset) for offset in self.offsets]
            weights, spread = interpreter.optional(self.weights), interpreter.optional(self.spread)
            if weights is not None and are_new and (weights <= 0).any():
                row = int(np.argmax(weights <= 0))
                raise Invalid(
                    f"Row {row + 1} to predict has a weight of {weights[row]:g}.", "It must be positive.", row
                )
            if are_new and not (in_range := (np.abs(matrix) <= LARGEST).all(axis=1)).all():
                row = int(np.argmin(in_range))
                raise Invalid(f"Row {row + 1} to predict is too large to compute with.", "Check it.", row)
            random = tuple(
                replace(
                    each.block,
                    grouping=interpreter.groups(each.groups),
                    matrix=interpreter.matrix(each.terms, each.has_intercept),
                )
                for each in self.random
            )
            strata = interpreter.strata(self.strata) if self.strata else None
        offset = np.sum(offsets, axis=0) if offsets else None
        zeros = self.zeros(rows, given) if self.zeros else None
        return Encoded(matrix, offset, weights, spread, random, strata, zeros)


class _NewRows:
    def __init__(self, columns: Columns, frame: pd.DataFrame, given: Collection[str]) -> None:
        self.given = given
        self.columns = columns
        self.frame = frame
        self.are_data = frame.index.name == DATA_ROW
        self._values: dict[str, Value | _Absent] = {}

    def value(self, name: str) -> Value:
        if name in self.columns.constants:
            return self.columns.operand(name)
        if name not in self._values:
            self._make_transforms(name)
        if name not in self._values:
            self._values[name] = self._given(name)
        value = self._values[name]
        if isinstance(value, _Absent):
            raise value
        return value

    def _make_transforms(self, name: str) -> None:
        """Compute the transforms that `name` rests on, in the spec's order, so that no chain recurses."""
        transforms, needed = self.columns.transforms, {name}
        for other in reversed(transforms):
            if other in needed:
                needed.update(transforms[other].node.columns())
        for other, transform in transforms.items():
            if other not in needed or other in self._values:
                continue
            derivation = self.columns.derivations[other]
            has_sources = all(source in self.frame for source in derivation.columns)
            cannot_compute = not has_sources or (derivation.is_lagged and not self.are_data)
            if other in self.frame and (cannot_compute or other in self.given):
                self._values[other] = self._given(other)
                continue
            try:
                self._values[other] = _NewRowInterpreter(self, transform.memory).evaluate(transform.node)
            except _Absent as absent:
                self._values[other] = absent

    def _given(self, name: str) -> Value:
        if name not in self.frame:
            alike = did_you_mean(
                name, [str(other) for other in self.frame if other not in self.columns.names]
            )
            fix = alike.replace("Did you mean", "Is it misspelt as") or "Give it a value in each row."
            raise _Absent(f"The rows to predict lack '{shorten(name)}', which the model needs.", fix)
        value, known = from_series(self.frame[name]), self.columns.value(name)
        if np.isnan(value.data).all():
            return replace(known, data=value.data, faults={})
        if known.kind == "text":
            return _as_levels_of(known, value)
        if value.kind == "text" and known.kind != "truth":
            return Value(
                value.look_up(_read(value, level, known, name) for level in value.levels), known.kind
            )
        if known.kind == "date" and value.kind != "date" and not self.are_data:
            raise Invalid(
                f"'{shorten(name)}' must be a date in the rows to predict.", "Write it like 2024-03-31."
            )
        return replace(as_number(value, Node("name", name)), kind=known.kind)


def _as_levels_of(known: Value, value: Value) -> Value:
    """Put new rows on the data's levels. A labelled column may be given by its labels or by its codes."""
    labels = {number_text(code): label for label, code in (known.codes or {}).items() if np.isfinite(code)}
    text, find = value.as_text(), spelling_in(known.levels)
    names = tuple(find(level) or labels.get(level, level) for level in text.levels)
    if labels and value.kind == "number" and not set(names) <= set(known.levels):
        return value  # a point between the codes, which only a numeric term can take
    return replace(known, data=text.data, levels=names).with_levels(dict.fromkeys([*known.levels, *names]))


def _read(value: Value, text: str, known: Value, name: str) -> float:
    try:
        return days(text) if known.kind == "date" else float(text)
    except ValueError:
        row = int(np.argmax(value.data == value.levels.index(text)))
        fix = (
            "It must be a date, written like 2024-03-31." if known.kind == "date" else "It must be a number."
        )
        raise Invalid(
            f"Row {row + 1} to predict has '{shorten(text)}' for '{shorten(name)}'.", fix, row
        ) from None


class _NewRowInterpreter(Interpreter):
    def __init__(self, rows: _NewRows, memory: Memory) -> None:
        super().__init__(len(rows.frame), rows.value, memory)
        self.rows = rows

    def matrix(self, terms: list[CodedTerm], has_intercept: bool) -> Floats:
        operands = {part.operand.name: part.operand for term in terms for part in term}
        values = {name: self.operand(operand) for name, operand in operands.items()}
        return fill_matrix(terms, has_intercept, values, self.n)

    def groups(self, coding: GroupCoding) -> Grouping:
        """Find each row's group. A row that gives none, or one that the data lacks, is in a new group."""
        try:
            values = [self.evaluate(factor.argument).as_text() for factor in coding.factors]
        except _Absent:
            return replace(coding.grouping, codes=np.full(self.n, -1))
        pairs = zip(values, coding.factors, strict=True)
        return coding.of_rows([value.with_levels(factor.levels).data for value, factor in pairs])

    def strata(self, coding: GroupCoding) -> Grouping:
        """Find each row's stratum. A new one has no baseline hazard, so it is an error."""
        strata = coding.of_rows([self.operand(factor) for factor in coding.factors])
        if (strata.codes < 0).any() and not self.rows.are_data:
            row = int(np.argmax(strata.codes < 0))
            cause = f"No case is in the stratum of row {row + 1}, so it cannot be predicted."
            raise Invalid(cause, f"The strata are {listing(strata.levels)}.", row)
        return strata

    def operand(self, operand: CodedOperand) -> Floats:
        value = self.evaluate(operand.argument)
        lacking = ~np.isfinite(value.data)
        if lacking.any() and not self.rows.are_data:
            row = int(np.argmax(lacking))
            reasons = [fault.cause.rstrip(",") for fault, rows in value.faults.items() if rows[row]]
            reason = reasons[0] if reasons else f"it has no value for {shorten(operand.argument.name)}"
            raise Invalid(
                f"Row {row + 1} cannot be predicted: {reason}.", "Correct the row, or remove it.", row
            )
        if not operand.levels:
            return as_number(value, operand.argument).data
        text = value.as_text()
        codes = text.with_levels(operand.levels).data
        if (unknown := np.isnan(codes) & ~lacking).any():
            row = int(np.argmax(unknown))
            level = text.levels[int(text.data[row])]
            cause = f"No case has the level '{shorten(level)}' of {shorten(operand.name)}, "
            cause += f"so row {row + 1} cannot be predicted."
            raise Invalid(cause, suggest(level, operand.levels, "levels"), row)
        return codes

    def optional(self, operand: CodedOperand | None) -> Floats | None:
        try:
            return None if operand is None else self.operand(operand)
        except _Absent:
            return None

    def earlier(self, node: Node, series: Node, steps: int) -> Value:
        past: Value = self.memory[node.source]
        if self.rows.are_data:
            return shifted(past, steps).take(self.rows.columns.frame.index.get_indexer(self.rows.frame.index))
        try:
            new = self.evaluate(series)
        except _Absent:
            new = replace(past, data=np.full(self.n, np.nan))
        if past.kind == "text":
            new = new.with_levels(dict.fromkeys(past.levels + new.levels))
        whole = replace(new, data=np.concatenate([past.data, new.data]), faults={})
        return shifted(whole, steps).take(np.arange(len(past.data), len(whole.data)))

    def check_level(self, column: Value, literal: str) -> None:
        """Accept any level, as the spec was already checked against the data."""
