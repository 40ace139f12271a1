"""The curves and products that might make a contrast truer, screened by score tests."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design, Variable
from regreport.data.focal import terms_with, variables_with
from regreport.models.protocols import HasWorkingFit
from regreport.passes.goal.settings import answer_setting
from regreport.passes.goal.version import AnalysisVersion
from regreport.spec.formula import parse_formula
from regreport.stats.distributions import chi2_p
from regreport.stats.inference import added_columns_test
from regreport.verdict.predictors import natural_spline, spline_knots

_ROWS_SCREENED = 30_000
_FEWEST_VALUES = 4
_MOST_PRODUCT_COLUMNS = 12
_SPLINE_DF = (3, 5)


@dataclass(frozen=True)
class Shape:
    variable: str
    partner: str | None  # the goal's variable, for a product; None for a curve
    source: str  # of the new term
    replaces: bool  # whether the term takes the place of the variable's own
    width: int
    p: float = 0.0

    def formula(self, design: Design) -> str:
        sources = [
            self.source if self.replaces and term.name == self.variable else term.source
            for term in design.terms
        ]
        return parse_formula(design.formula).rewritten(
            terms=sources if self.replaces else [*sources, self.source]
        )


def candidate_shapes(version: AnalysisVersion, variables: dict[str, Variable], level: float) -> list[Shape]:
    """List the shapes whose score test passes `level`, the clearest first.

    `variables` are those of the model as typed. A model with no working fit cannot be screened, so all its
    simplest shapes are listed.
    """
    model, dataset = version.model, version.study.dataset
    design = model.design
    focal = [each for one in version.focals for each in variables_with(dataset, design, one.name)[:1]]
    taken = {
        frozenset(term.variables) for one in version.focals for term in terms_with(dataset, design, one.name)
    }
    screen = _Screen(model) if isinstance(model, HasWorkingFit) else None
    found: list[Shape | None] = []
    for variable in variables.values():
        if variable.name in design.variables and _may_curve(design, variable):
            found.append(screen.best_curve(variable, level) if screen else _square(variable))
        for own in focal:
            width = _width(own) * _width(variable)
            is_new = frozenset((own.name, variable.name)) not in taken and set(own.columns).isdisjoint(
                variable.columns
            )
            if is_new and width <= _MOST_PRODUCT_COLUMNS and "smooth" not in (own.kind, variable.kind):
                product = Shape(variable.name, own.name, f"{own.source}:{variable.source}", False, width)
                found.append(screen.product(product, own, variable) if screen else product)
    return sorted((shape for shape in found if shape and shape.p < level), key=lambda shape: shape.p)


def _width(variable: Variable) -> int:
    return (
        len(variable.levels) - 1
        if variable.levels
        else 1
        if variable.kind == "numeric"
        else _MOST_PRODUCT_COLUMNS + 1
    )


def _may_curve(design: Design, variable: Variable) -> bool:
    """Tell whether it is a measurement that enters in one form alone."""
    alike = [each for each in design.variables.values() if each.columns == variable.columns]
    is_term = any(term.variables == (variable.name,) for term in design.terms)
    has_values = len(np.unique(variable.values[:_ROWS_SCREENED])) >= _FEWEST_VALUES
    return variable.kind == "numeric" and is_term and len(alike) == 1 and has_values


def _square(variable: Variable) -> Shape:
    return Shape(variable.name, None, f"I(center({variable.source})^2)", False, 1)


class _Screen:
    """Score tests on the model's working fit. A large model is refitted to a sample first."""

    def __init__(self, model: HasWorkingFit) -> None:
        design = model.design
        self._rows = np.arange(design.n)
        if design.n > 2 * _ROWS_SCREENED:
            is_series = design.order is not None
            self._rows = (
                self._rows[:_ROWS_SCREENED]
                if is_series
                else np.sort(model.rng("shapes").choice(design.n, _ROWS_SCREENED, replace=False))
            )
            model = model.refit(design.subset(self._rows))
        self._variables, self._model = design.variables, model.linearized

    def best_curve(self, variable: Variable, level: float) -> Shape | None:
        """Choose among a square, a log and splines by BIC, so that the plainest one that will do wins."""
        x, name = self._values(variable), variable.name
        z = (x - x.mean()) / x.std()
        forms = [(_square(variable), z[:, None] ** 2)]
        if (
            variable.scale
            and variable.scale.is_identity
            and not variable.is_date
            and self._variables[name].values.min() > 0
        ):
            forms.append((Shape(name, None, f"log({variable.source})", False, 1), np.log(x)[:, None]))
        distinct = len(np.unique(x))
        forms += [
            (
                Shape(name, None, f"ns({variable.source}, {df})", True, df - 1),
                natural_spline(z, df),
            )
            for df in _SPLINE_DF
            if distinct > 2 * df and np.diff(spline_knots(z, df)).min() > 0
        ]
        tested = [(shape, *self._test(columns)) for shape, columns in forms]
        shape, _, p = max(tested, key=lambda each: each[1] - each[0].width * np.log(len(x)))
        return (
            Shape(shape.variable, None, shape.source, shape.replaces, shape.width, p) if p < level else None
        )

    def product(self, shape: Shape, one: Variable, other: Variable) -> Shape:
        columns = self._columns(one)[:, :, None] * self._columns(other)[:, None, :]
        columns = columns.reshape(len(columns), -1)
        p, level = self._test(columns)[1], answer_setting("moving_shape_alpha")
        # A spread that differs with the goal's column can pass for a product, but not in the robust test.
        if p < level and (robust := self._test(columns, is_robust=True)[1]) > level / 2:
            p = max(p, robust)
        return Shape(shape.variable, shape.partner, shape.source, False, shape.width, p)

    def _values(self, variable: Variable) -> Floats:
        """A variable that a spline has replaced lives on as that spline's argument."""
        alike = (each for each in self._variables.values() if each.columns == variable.columns)
        own = self._variables.get(variable.name) or next(alike)
        return own.values[self._rows]

    def _columns(self, variable: Variable) -> Floats:
        x = self._values(variable)
        return (
            np.asarray(x[:, None] == np.arange(1, len(variable.levels)), float)
            if variable.levels
            else (x - x.mean())[:, None]
        )

    def _test(self, columns: Floats, *, is_robust: bool = False) -> tuple[float, float]:
        """Return a χ² statistic and its p-value. It is robust with clusters, or in a GLM with a sandwich."""
        fit, clusters = self._model.least_squares, self._model.design.clusters
        whitened = self._model.whiten(columns)
        test = added_columns_test(fit, whitened)
        if test is None or not np.isfinite(test.statistic):
            return 0.0, 1.0
        options = self._model.options
        if clusters is None and not is_robust and (options.se == "classical" or not options.is_generalized):
            return test.statistic * (test.df or 1), test.p
        clusters = np.arange(fit.n) if clusters is None else clusters
        scores = fit.unexplained(whitened) * fit.residual[:, None]
        totals = np.column_stack([np.bincount(clusters, column) for column in scores.T])
        statistic = float(totals.sum(axis=0) @ np.linalg.pinv(totals.T @ totals, 1e-10) @ totals.sum(axis=0))
        return statistic, chi2_p(statistic, test.df or 1)
