"""The column whose effect is asked for, and the copies of the cases in which it is set to other values."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data.design import Design, Encoded, Term, Variable
from regreport.data.prepare import Dataset
from regreport.data.values import Value, from_series, to_column
from regreport.spec.formula import parse_formula, variables_of
from regreport.spec.parser import parse
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten, suggest

_MOST_LEVELS = 50
# The steps of a central and of a forward difference, in standard deviations of the column.
_CENTRAL_STEP, _FORWARD_STEP = 1e-4, 1e-6
_ROWS_CHECKED = 2000


@dataclass(frozen=True)
class Setting:
    """One column's value in every case: a given cell, or the case's own value moved by `shift`."""

    column: str
    cell: pd.Series | None = None  # of one row, so that it keeps the column's type
    shift: float = 0.0

    def applied(self, rows: pd.DataFrame) -> object:
        if self.cell is not None:
            return self.cell.array.take(np.zeros(len(rows), dtype=np.intp))
        value = from_series(rows[self.column])
        return to_column(replace(value, data=value.data + self.shift))


Scenario = tuple[Setting, ...]


def encoded_under(design: Design, rows: pd.DataFrame, scenario: Scenario) -> Encoded:
    """Encode some of the design's own rows as they would be in the scenario."""
    changed = rows.copy(deep=False)
    for setting in scenario:
        changed[setting.column] = setting.applied(rows)  # type: ignore[call-overload,unused-ignore]
    return design.encode(changed, given=[setting.column for setting in scenario])


@dataclass(frozen=True)
class Focal:
    """A column with the settings that are compared: one for each level, or the two ends of a tiny step."""

    name: str
    settings: tuple[Setting, ...]
    levels: tuple[str, ...] = ()  # the baseline first; none for a slope
    is_date: bool = False
    is_in_zeros: bool = False  # whether the chance of an extra zero depends on it
    time: float | None = None  # for survival: the time at which every version of the model is compared

    @property
    def weights(self) -> Floats:
        """Return a row for each contrast, with the weight of each setting in it."""
        if self.levels:
            return np.asarray(np.eye(len(self.levels))[1:] - np.eye(len(self.levels))[0])
        return np.asarray(np.array([[-1.0, 1.0]]) / (self.settings[1].shift - self.settings[0].shift))


def names_in(dataset: Dataset, node: Node) -> set[str]:
    """Return the columns and the named transforms that an expression draws on, at any depth."""
    names = set(node.columns())
    for name, transform in reversed(dataset.columns.transforms.items()):
        if name in names:
            names.update(transform.node.columns())
    return names


def variables_with(dataset: Dataset, design: Design, name: str) -> list[Variable]:
    return [each for each in design.variables.values() if name in names_in(dataset, parse(each.source))]


def terms_with(dataset: Dataset, design: Design, name: str) -> list[Term]:
    own = {variable.name for variable in variables_with(dataset, design, name)}
    return [term for term in design.terms if own.intersection(term.variables)]


def goal_terms(dataset: Dataset, design: Design) -> list[str]:
    """Return the terms that neither the verdict nor selection may drop, as the goal asks for their effect."""
    kept = []
    for name in dataset.loaded.spec.effect_columns:
        own = terms_with(dataset, design, name)
        names = {term.name for term in own}
        kept += [term.name for term in own if names.isdisjoint(term.requires)]
    return kept


def focal_column(dataset: Dataset, design: Design, name: str) -> Focal:
    """Describe a column of the model. Raise `Invalid` if the model cannot tell its effect."""
    dataset.columns.require(name)
    parts = [design, design.zeros] if design.zeros else [design]
    variables = [each for part in parts for each in variables_with(dataset, part, name)]
    if is_in_strata(design, name):
        text = from_series(design.rows[name]).as_text().used_levels()
        if len(text.levels) > 1:
            return _by_level(design, name, text.data, text.levels)
    if not variables:
        raise _not_in_model(dataset, design, name)
    value = from_series(design.rows[name])
    if np.isnan(value.data).any():
        cause = f"'{shorten(name)}' is missing in some of the cases used, so they have no effect to average."
        raise Invalid(cause, "Leave those rows out with 'where' under 'data'.")
    if value.data.min() == value.data.max():
        cause = f"'{shorten(name)}' is the same in every case, so it has no effect to estimate."
        raise Invalid(cause, "Check the column, and any 'where' under 'data'.")
    factor = next((each for each in variables if each.levels and _stands_for(each, value)), None)
    if factor and (value.kind == "text" or parse(factor.source).bare().kind != "chain"):
        focal = _by_level(design, name, factor.values, factor.levels)
    elif value.kind == "text" or np.isin(value.data, (value.data.min(), value.data.max())).all():
        text = value.as_text().used_levels()
        focal = _by_level(design, name, text.data, text.levels)
    else:
        focal = _by_slope(design, name, value)
    _check_moves(design, focal)
    return replace(focal, is_in_zeros=bool(design.zeros and variables_with(dataset, design.zeros, name)))


def is_in_strata(design: Design, name: str) -> bool:
    """Tell whether each of the column's values has baseline hazards of its own."""
    if not (design.strata and name in design.strata.columns):
        return False
    pairs = np.unique(from_series(design.rows[name]).data + 1j * design.strata.codes)
    return len(pairs) == len(np.unique(design.strata.codes))


def moderator_settings(dataset: Dataset, design: Design, name: str) -> dict[str, Setting]:
    """Return a setting for each level of a column or, for a measurement, for each of its quartiles."""
    value = from_series(design.rows[name])
    if value.kind == "text" or any(each.levels for each in variables_with(dataset, design, name)):
        rows = np.unique(value.data, return_index=True)[1]
    else:
        # A quartile that is one of the column's own values is valid in any expression.
        order = np.argsort(value.data, kind="stable")
        rows = order[np.round(np.array([0.25, 0.5, 0.75]) * (design.n - 1)).astype(int)]
        if np.isin(value.data, (value.data.min(), value.data.max())).all():
            rows = order[[0, -1]]
    rows = rows[np.isfinite(value.data[rows])][:_MOST_LEVELS]
    text = value.take(rows).as_text()
    cells = (design.rows[name].iloc[[row]] for row in rows)
    return {text.levels[int(code)]: Setting(name, cell) for code, cell in zip(text.data, cells, strict=True)}


def _not_in_model(dataset: Dataset, design: Design, name: str) -> Invalid:
    formula = parse_formula(design.formula)
    cause = f"'{shorten(name)}' is not a predictor in the model, so the model cannot tell its effect."
    if name in names_in(dataset, formula.response):
        return Invalid(f"'{shorten(name)}' is the response.", "Name the predictor whose effect you want.")
    if any(
        name in node.columns()
        for node in variables_of((formula.strata, *(t.grouping for t in formula.random)))
    ):
        return Invalid(cause, "It only groups the cases: write it as an ordinary term.")
    known = [column for variable in design.variables.values() for column in variable.columns]
    return Invalid(cause, f"Add it to the formula. {suggest(name, dict.fromkeys(known), 'predictors')}")


def _stands_for(factor: Variable, column: Value) -> bool:
    """Tell whether the factor has one level for each of the column's values."""
    pairs = np.unique(column.data + 1j * factor.values)
    return len(pairs) == len(factor.levels) == len(np.unique(column.data))


def _by_level(design: Design, name: str, codes: Floats, levels: tuple[str, ...]) -> Focal:
    if len(levels) > _MOST_LEVELS:
        cause = f"'{shorten(name)}' has {len(levels):,} levels, and a goal compares at most {_MOST_LEVELS}."
        raise Invalid(cause, "Merge some levels.")
    firsts: Ints = np.unique(codes, return_index=True)[1]
    return Focal(name, tuple(Setting(name, design.rows[name].iloc[[row]]) for row in firsts), levels)


def _by_slope(design: Design, name: str, value: Value) -> Focal:
    spread = value.data.std()
    if value.data.min() > 0:
        spread = min(spread, max(10 * value.data.min(), spread / 100))  # a log is steep near zero
    # A power of two is added without rounding. A date is held to the millisecond.
    smallest = 2.0**-10 if value.kind == "date" else 0.0
    central, forward = (
        max(2 ** np.round(np.log2(step * spread)), smallest) for step in (_CENTRAL_STEP, _FORWARD_STEP)
    )
    lowest = design.rows.iloc[[int(value.data.argmin())]]
    is_open = np.isfinite(encoded_under(design, lowest, (Setting(name, shift=-central),)).matrix).all()
    shifts = (-central, central) if is_open else (0.0, forward)
    return Focal(name, tuple(Setting(name, shift=shift) for shift in shifts), is_date=value.kind == "date")


def _check_moves(design: Design, focal: Focal) -> None:
    rows = design.rows.iloc[:: max(1, design.n // _ROWS_CHECKED)]

    def change(first: Setting, second: Setting) -> Floats:
        one, other = (encoded_under(design, rows, (each,)) for each in (first, second))
        moved = [
            other.matrix - one.matrix,
            *([other.zeros.matrix - one.zeros.matrix] if one.zeros and other.zeros else []),
        ]
        return np.asarray(np.nan_to_num(np.hstack(moved)))

    name, first = shorten(focal.name), focal.settings[0]
    fix = (
        "Give that expression a name under 'transforms', use the name in the formula, and ask for its effect."
    )
    changes = [
        change(first, other) for other in focal.settings[1 : None if design.n < 10 * _ROWS_CHECKED else 9]
    ]
    has_steps = False
    if not focal.levels:
        # Over half the step, a slope gives half the change, and a jump the whole of it.
        half = change(*(replace(setting, shift=setting.shift / 2) for setting in focal.settings))
        has_steps = bool(
            (np.abs(2 * half - changes[0]).max(axis=0) > 0.25 * np.abs(changes[0]).max(axis=0)).any()
        )
    if has_steps or not any(each.any() for each in changes):
        cause = f"'{name}' enters the model through a step, a lag or the root of a zero, so it has no slope."
        raise Invalid(cause, fix)
