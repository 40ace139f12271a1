"""Writes a statsmodels fit as a spec and a table, and checks that they give the same numbers.

The formula is kept as typed wherever it gives the same columns here as it did there. A side that does not, as
when it calls the user's own function, is replaced by the columns that statsmodels made of it.
"""

import re
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.data.readers import load_table
from regreport.data.readers.cells import tidy
from regreport.errors import RegreportError
from regreport.notebook.statsmodels_fit import NamedValues, StatsmodelsFit, cannot_carry
from regreport.passes.study import Study
from regreport.spec.loader import LoadedSpec, load_spec
from regreport.spec.syntax import quote_name

_SAME_COEFFICIENTS = 0.01  # in standard errors; statsmodels' optimizers stop well within this
_SAME_STANDARD_ERRORS = 1e-4  # as a share
# patsy takes (x > 0) for a term, where our formulas need I(x > 0).
_BARE_COMPARISON = re.compile(r"(?<![\w.])\([^()]*(?:[<>]|[=!]=)[^()]*\)")


class Translation(NamedTuple):
    loaded: LoadedSpec
    frame: pd.DataFrame  # the caller's table, and the columns that the model needs besides
    notes: list[str]  # what could not be carried over exactly


class _WorkingFrame:
    """The caller's table, to which a fit's arrays are added unless some column already holds them."""

    def __init__(self, fit: StatsmodelsFit) -> None:
        self._positions = fit.positions
        self.frame = fit.frame.copy(deep=False)
        for name in self.frame.columns if fit.formula and self.frame.columns.is_unique else ():
            # To statsmodels any text is a factor, even if it holds digits.
            if str(name) in str(fit.formula) and pd.api.types.infer_dtype(self.frame[name]) == "string":
                self.frame[name] = self.frame[name].astype("category")

    def name_of(self, name: str, values: Any, *, is_any_column: bool = False) -> str:
        """Return the name of the column that holds these values, and add one if need be."""
        name = tidy(name) or "column"
        for place, own in enumerate(self.frame.columns):
            if (is_any_column or own == name) and _is_same(self.frame.iloc[self._positions, place], values):
                return tidy(str(own))
        while name in map(str, self.frame.columns):
            name += "_"
        self.frame[name] = pd.Series(values, self._positions).reindex(range(len(self.frame))).array
        return name

    def term(self, name: str, values: Any, *, is_any_column: bool = False) -> str:
        return quote_name(self.name_of(name, values, is_any_column=is_any_column))

    def terms(self, columns: list[NamedValues], *, is_any_column: bool = False) -> str:
        """Return a sum of terms for these columns, among which a column of ones is the constant."""
        constant = next((i for i, column in enumerate(columns) if (column.values == 1).all()), None)
        terms = [
            self.term(*column, is_any_column=is_any_column)
            for i, column in enumerate(columns)
            if i != constant
        ]
        return " + ".join(["0", *terms] if constant is None else terms or ["1"])


def _is_same(column: pd.Series, values: Any) -> bool:
    if pd.api.types.is_numeric_dtype(column) and pd.api.types.is_numeric_dtype(values):
        return bool(np.allclose(column.to_numpy(float, na_value=np.nan), values, rtol=1e-14, atol=0))
    return bool(column.notna().all() and (column.astype(object).to_numpy() == values).all())


def translate(fit: StatsmodelsFit) -> Translation:
    left, _, right = (side.strip() for side in (fit.formula or "").partition("~"))
    right = _BARE_COMPARISON.sub(r"I\g<0>", right)
    has_formula = bool(left and right and len(fit.frame.columns))
    reason = "its variables are not all columns of the table"
    for own_right, own_left in product((right, None), (left, None)) if has_formula else [(None, None)]:
        loaded, frame = _spec(fit, own_left, own_right)
        try:
            design = Study(loaded, load_table(loaded, frame)).design if own_left or own_right else None
        except RegreportError as error:
            reason = f"{error.cause[0].lower()}{error.cause[1:].rstrip('.')}" if own_right else reason
            continue
        if design is None or _has_same_columns(fit, design):
            break
        reason = "it gives other columns here than in statsmodels" if own_right else reason
    notes = []
    if fit.formula and not own_right:
        notes.append(
            f"The formula could not be carried over as typed: {reason}. The model is the same, but each "
            "of its columns is a term by itself, and predict() needs those columns."
        )
    return Translation(loaded, frame, notes)


def _spec(fit: StatsmodelsFit, left: str | None, right: str | None) -> tuple[LoadedSpec, pd.DataFrame]:
    """Return the spec with these sides of the formula. A side that is None is made of the fit's arrays."""
    working, model = _WorkingFrame(fit), dict(fit.options)
    if left is None:
        parts = [working.term(*part) for part in fit.response]
        left = parts[0] if len(parts) == 1 else f"cbind({', '.join(parts)})"
    terms = [" ".join(right.splitlines()) if right else working.terms(fit.columns)]
    if fit.offset is not None:
        terms.append(f"offset({working.term('offset_values', fit.offset, is_any_column=True)})")
    if fit.exposure is not None:
        terms.append(f"offset(log({working.term('exposure', fit.exposure, is_any_column=True)}))")
    if fit.groups is not None:
        group = working.term("group", fit.groups, is_any_column=True)
        terms.append(f"({working.terms(fit.random_columns, is_any_column=True)} | {group})")
    if fit.weights is not None:
        model["weights"] = working.term("weights", fit.weights, is_any_column=True)
    if fit.clusters is not None:
        model["cluster"] = working.name_of("cluster", fit.clusters, is_any_column=True)
    model["formula"] = f"{left} ~ {' + '.join(terms)}"
    has_labels = working.frame.index.is_unique and "index" not in working.frame.columns
    spec = {"data": {"id": "index"} if has_labels else {}, "model": model}
    return load_spec(spec), working.frame


def _cases_in(fit: StatsmodelsFit, design: Design) -> Any:
    """Return the place among statsmodels' cases of each of ours, or -1."""
    return pd.Index(fit.positions).get_indexer(design.rows.index)


def _has_same_columns(fit: StatsmodelsFit, design: Design) -> bool:
    cases = _cases_in(fit, design)
    is_used = np.ones(len(fit.positions), bool) if fit.weights is None else fit.weights > 0
    if len(fit.response) == 2:
        is_used &= fit.response[0].values + fit.response[1].values > 0
    if not np.array_equal(np.sort(cases), np.flatnonzero(is_used)):
        return False
    if not _is_close(design.response.values, fit.response[0].values[cases]):
        return False
    return design.matrix.shape[1] == len(fit.columns) and None not in _matches(fit, design)


def _matches(fit: StatsmodelsFit, design: Design) -> list[int | None]:
    """Return for each column of our design the place of the equal one in statsmodels, or None."""
    cases, free = _cases_in(fit, design), dict(enumerate(fit.columns))
    matches = []
    for column in design.matrix.T:
        tests = (slice(50), slice(None))  # the first rows rule out most columns quickly
        same = (
            i
            for i, theirs in free.items()
            if all(_is_close(column[t], theirs.values[cases[t]]) for t in tests)
        )
        matches.append(match := next(same, None))
        free.pop(-1 if match is None else match, None)
    return matches


def _is_close(ours: Floats, theirs: Floats) -> bool:
    return bool(np.abs(ours - theirs).max() <= 1e-9 * np.abs(theirs).max())


def differences(fit: StatsmodelsFit, study: Study) -> list[str]:
    """Return a note on any number that differs from statsmodels' own. Raise if it is another model."""
    design, estimates = study.design, study.model.coefficients
    matches = _matches(fit, design)
    if None in matches:
        raise cannot_carry("The model's columns could not be carried over.")
    if aliased := list(study.model.aliased):
        return [
            f"The column {aliased[0]} is a combination of the others. statsmodels shares the effect among "
            "them, and regreport drops it, so the coefficients differ although the fitted values do not."
        ]
    ours = np.array([[estimates[name].estimate, estimates[name].se] for name in design.column_names]).T
    places = np.array(matches)
    theirs = np.array([fit.coefficients[places], fit.standard_errors[places]])
    with np.errstate(all="ignore"):
        is_apart = np.abs(ours[0] - theirs[0]) > _SAME_COEFFICIENTS * ours[1] + 1e-7 * np.abs(theirs[0]).max()
        change = np.nan_to_num(np.abs(ours[1] / theirs[1] - 1), posinf=0)
    if is_apart.any():
        at = int(is_apart.argmax())
        found = f"The coefficient of {design.column_names[at]} is {theirs[0, at]:.6g} in statsmodels"
        found += f", and {ours[0, at]:.6g} here"
        if fit.groups is None and fit.has_converged and study.model.converged:
            raise cannot_carry(f"{found}.", "A fit with a penalty or a constraint cannot be carried over.")
        return [f"{found}, because one of the two fits stopped short of the maximum, or was constrained."]
    if change.max() <= _SAME_STANDARD_ERRORS:
        return []
    return [
        f"The standard errors differ from statsmodels' by up to {change.max():.2%}{_why_errors_differ(fit)}."
    ]


def _why_errors_differ(fit: StatsmodelsFit) -> str:
    family, link = fit.options.get("family"), fit.options.get("link")
    if fit.groups is not None:
        return ": regreport takes the variance components as known, as lme4 does"
    if family and fit.options.get("se") == "hc3":
        return (
            ": for this model statsmodels computes HC0 when it is asked for HC3, and regreport computes HC3"
        )
    if fit.has_frequencies and (family in ("gaussian", "gamma") or "se" in fit.options):
        return ": regreport does not count a row with a frequency weight as several cases here"
    if fit.weights is not None and not fit.weights.all():
        return ": regreport does not count the rows of weight zero as cases"
    if link in ("probit", "cloglog", "sqrt") or (family, link) in (("gamma", "log"), ("binomial", "log")):
        return ": statsmodels uses the observed information, and regreport the expected one, as R's glm does"
    return ""
