"""The design: the numbers that a model is fitted to, and the map from its terms to its columns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from regreport.arrays import Floats, Ints, Mask
from regreport.data.transformation import Transformation

CaseLabel = int | str

_SHARED_FROM = 500_000  # cells of a matrix


@dataclass(frozen=True)
class Scale:
    """How a variable derives from one column, where that is simple enough to say and to undo.

    The variable is log(unit * (column + shift)) to the base `number`, or (column + shift) ^ `number`.
    A bare column is its own first power. A `Transformation` undoes more, but cannot be put in words.
    """

    column: str
    kind: Literal["log", "power"] = "power"
    number: float = 1.0
    shift: float = 0.0
    unit: float = 1.0

    @property
    def is_identity(self) -> bool:
        return self.kind == "power" and self.number == 1 and self.shift == 0

    def apply(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self.kind == "log":
                return np.asarray(np.log(self.unit * (values + self.shift)) / np.log(self.number))
            return np.asarray((values + self.shift) ** self.number)

    def undo(self, values: Floats) -> Floats:
        """Return to the column's units. A value beyond a power's range goes to its nearest end."""
        with np.errstate(all="ignore"):
            if self.kind == "log":
                return np.asarray(self.number**values / self.unit - self.shift)
            if self.number == 1:
                return values - self.shift
            return np.asarray(np.maximum(values, 0) ** (1 / self.number) - self.shift)


@dataclass(frozen=True)
class Variable:
    """One operand of a formula, such as `x`, `log(x)`, `type` or `poly(x, 2)`."""

    name: str  # as in results
    source: str  # as a formula must spell it, with backticks where needed
    kind: Literal["numeric", "factor", "basis", "smooth"]  # basis: poly(), ns(), bs(); smooth: s()
    # Numbers; a factor's level numbers; for a basis or a smooth, its argument.
    values: Floats
    columns: tuple[str, ...]  # the data's columns that it comes from, through any transforms
    levels: tuple[str, ...] = ()  # the baseline first
    scale: Scale | None = None  # followed through named transforms; for a basis, of its argument
    is_date: bool = False  # then the values are days since 1970
    is_lagged: bool = False  # it involves lag() or diff()
    # For a response of classes that were typed as numbers, such as a rating: each level's number.
    level_numbers: tuple[float, ...] = ()
    # For a numeric response: the steps from its one column, where they can be undone. A bare column has none.
    transformation: Transformation | None = None
    # This is `transformation` or, failing that, the steps from an inner expression, such as a/b in log(a/b).
    own_units: Transformation | None = None


@dataclass(frozen=True)
class Term:
    name: str
    source: str  # as a formula must spell it
    variables: tuple[str, ...]
    columns: tuple[int, ...]
    # The model's terms that must stay while this one does: its margins and lower powers.
    requires: tuple[str, ...] = ()


@dataclass(frozen=True)
class Grouping:
    """A division of the cases into groups, by one factor or by the combinations of several."""

    name: str  # such as "school" or "class:school"
    columns: tuple[str, ...]  # the data's columns that it comes from
    levels: tuple[str, ...]
    # Each row's position in `levels`. For a new row, -1 stands for a group that the data does not have.
    codes: Ints

    def take(self, rows: Ints) -> "Grouping":
        """Keep some rows and all the levels, so that a code keeps its meaning."""
        return replace(self, codes=self.codes[rows])


@dataclass(frozen=True)
class RandomBlock:
    """The columns of one random term. Each group has its own coefficients for them, which may correlate."""

    source: str  # as a formula must spell it, such as "(1 + x | g)"
    grouping: Grouping
    column_names: tuple[str, ...]
    matrix: Floats  # one row a case and one column an effect, however many groups there are

    def take(self, rows: Ints) -> "RandomBlock":
        return replace(self, grouping=self.grouping.take(rows), matrix=self.matrix[rows])


@dataclass(frozen=True)
class Survival:
    """What Surv() holds beside the time of exit, which is the design's response."""

    event: Mask  # False where the time is censored
    start: Floats | None  # with late entry, a case is at risk after its start, up to and including its exit
    time_name: str
    event_name: str | None  # None for Surv(time), in which every case has the event
    event_value: str | None  # the flag's value that was taken for the event, such as "2" or "dead"

    def take(self, rows: Ints) -> "Survival":
        return replace(self, event=self.event[rows], start=None if self.start is None else self.start[rows])


@dataclass(frozen=True)
class Encoded:
    """New rows, as the model sees them."""

    matrix: Floats
    offset: Floats | None = None
    # These two are None also where the new rows lack the columns that they come from.
    weights: Floats | None = None
    spread: Floats | None = None  # as the values of `Design.spread`
    # Rows that lack a grouping's column, or have a new level in it, get the code -1.
    random: tuple[RandomBlock, ...] = ()
    strata: Grouping | None = None
    zeros: "Encoded | None" = None

    @property
    def offset_or_zero(self) -> Floats | float:
        return 0.0 if self.offset is None else self.offset


class RowEncoder(Protocol):
    def __call__(self, rows: pd.DataFrame, given: Collection[str] = ()) -> Encoded:
        """Encode rows. The named transforms in `given` are read from the rows, and not computed."""


@dataclass(frozen=True)
class Design:
    """The numbers that a model is fitted to, with one row a case, in the order of `data.order`.

    A response of classes is a factor, whose values are the positions of its levels. The matrix of an ordinal
    or a Cox model always starts with the constant, as in R; the thresholds or the baseline hazard absorb it.
    """

    formula: str  # with any `.` spelled out
    response: Variable
    matrix: Floats  # column-major; the constant, if any, comes first
    column_names: tuple[str, ...]
    # For each column: the level of each factor in it, by the variable's name.
    column_levels: tuple[dict[str, str], ...]
    has_intercept: bool
    terms: tuple[Term, ...]  # without the constant
    variables: dict[str, Variable]  # of the right-hand side
    labels: NDArray[np.int64] | NDArray[np.object_]
    rows: pd.DataFrame  # these cases' data, named transforms included
    # Takes new rows of the data's columns through the same transforms, levels and bases.
    encode: RowEncoder
    weights: Floats | None = None
    offset: Floats | None = None
    trials: Floats | None = None  # with cbind(successes, failures); the response is the successes
    clusters: Ints | None = None
    spread: Variable | None = None  # `model.variance`, unless that is `fitted`
    order: Variable | None = None  # `data.order`
    # Columns that neither the model, the id nor the order draws on; NaN where missing.
    unused: tuple[Variable, ...] = ()
    random: tuple[RandomBlock, ...] = ()
    survival: Survival | None = None
    strata: Grouping | None = None
    # For a zero-inflated family: the design of the extra zeros, on the same cases.
    zeros: "Design | None" = None

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def y(self) -> Floats:
        return self.response.values

    @property
    def offset_or_zero(self) -> Floats | float:
        return 0.0 if self.offset is None else self.offset

    @property
    def encoded(self) -> Encoded:
        """The cases as rows to predict. In a mixed model they belong to no known group."""
        return Encoded(self.matrix, self.offset, strata=self.strata)

    @property
    def notation(self) -> tuple[str, ...]:
        """Name what the formula holds that only some kinds of model can fit. The others must refuse it."""
        return ("random terms",) * bool(self.random) + ("Surv()",) * bool(self.survival)

    def term(self, name: str) -> Term:
        return next(term for term in self.terms if term.name == name)

    def case_labels(self, cases: Ints | Mask) -> list[str]:
        """Return the labels as results.json has them: as text, even where they are numbers."""
        return [str(label) for label in self.labels[cases].tolist()]

    def with_matrix(self, matrix: Floats) -> "Design":
        """Return the design with further columns after its own, which belong to no term."""
        more = range(len(self.column_names), matrix.shape[1])
        return replace(
            self,
            matrix=np.asfortranarray(matrix),
            column_names=(*self.column_names, *(f"[{column}]" for column in more)),
            column_levels=(*self.column_levels, *({} for _ in more)),
        )

    def on_columns(self, columns: Collection[int]) -> "Design":
        """Return the design with only these columns of its matrix, which then belong to no term."""
        return replace(
            self,
            matrix=self.matrix[:, list(columns)],
            column_names=tuple(self.column_names[j] for j in columns),
            column_levels=tuple(self.column_levels[j] for j in columns),
            terms=(),
        )

    def side_by_side(self, variables: Sequence[Variable]) -> Floats:
        """Return the variables' values as columns, without a copy if they are neighbours in the matrix."""
        names = tuple(variable.name for variable in variables)
        if names and names[0] in self.column_names:
            start = self.column_names.index(names[0])
            view = self.matrix[:, start : start + len(names)]
            if self.column_names[start : start + len(names)] == names and all(
                np.array_equal(column, variable.values)
                for column, variable in zip(view.T, variables, strict=True)
            ):
                return view
        return np.array([variable.values for variable in variables]).reshape(len(names), self.n).T

    def subset(self, cases: Ints | Mask) -> "Design":
        """Keep some of the cases, with the same columns, levels and knots."""
        positions = np.arange(self.n)[cases]
        matrix = self.matrix.T.take(positions, axis=1).T

        def part(variable: Variable) -> Variable:
            return replace(variable, values=variable.values[positions])

        def predictor(variable: Variable) -> Variable:
            """A predictor that is itself a column of the matrix shares that column's memory."""
            if variable.kind == "numeric" and variable.name in self.column_names:
                return replace(variable, values=matrix[:, self.column_names.index(variable.name)])
            return part(variable)

        return replace(
            self,
            response=part(self.response),
            matrix=matrix,
            variables={name: predictor(variable) for name, variable in self.variables.items()},
            labels=self.labels[cases],
            rows=_rows_at(self, positions, matrix),
            weights=None if self.weights is None else self.weights[cases],
            offset=None if self.offset is None else self.offset[cases],
            trials=None if self.trials is None else self.trials[cases],
            clusters=None if self.clusters is None else self.clusters[cases],
            spread=self.spread and part(self.spread),
            order=self.order and part(self.order),
            unused=tuple(part(variable) for variable in self.unused),
            random=tuple(block.take(positions) for block in self.random),
            survival=self.survival and self.survival.take(positions),
            strata=self.strata and self.strata.take(positions),
            zeros=self.zeros and self.zeros.subset(positions),
        )


def _rows_at(design: Design, positions: Ints, matrix: Floats) -> pd.DataFrame:
    """Return some of the rows. In a large table, a column that `matrix` holds already is not copied."""
    if matrix.size < _SHARED_FROM:
        return design.rows.iloc[positions]
    shared = {name: matrix[:, j] for name, j in _plain_columns(design).items()}
    return _with_columns(design.rows.drop(columns=list(shared)).iloc[positions], shared, design.rows.columns)


def sharing_memory(design: Design) -> Design:
    """Return the design, whose rows and variables hold no copy of a column that its matrix holds."""
    if design.matrix.size < _SHARED_FROM:
        return design
    shared = {name: design.matrix[:, j] for name, j in _plain_columns(design).items()}
    rest = design.rows.drop(columns=list(shared)).copy()
    variables = {
        name: replace(each, values=shared[name]) if name in shared and each.kind == "numeric" else each
        for name, each in design.variables.items()
    }
    return replace(design, rows=_with_columns(rest, shared, design.rows.columns), variables=variables)


def _plain_columns(design: Design) -> dict[str, int]:
    """Return the place in the matrix of each column of the data that enters it unchanged."""
    return {
        name: j
        for j, name in enumerate(design.column_names)
        if name in design.rows
        and design.rows[name].dtype == float
        and np.array_equal(design.rows[name].to_numpy(), design.matrix[:, j])
    }


def _with_columns(rest: pd.DataFrame, shared: dict[str, Floats], order: pd.Index) -> pd.DataFrame:
    columns = {name: shared[name] if name in shared else rest[name].array for name in order}
    return pd.DataFrame(columns, index=rest.index, copy=False)
