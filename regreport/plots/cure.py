"""The residual plots before and after the suggested remedies."""

from collections.abc import Sequence

import numpy as np

from regreport.models.protocols import Model
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel, sequence_panel, variable_title
from regreport.stats.linearity import standardized_powers
from regreport.verdict.finding import Finding
from regreport.verdict.predictors import DesignVariables


@plot
def before_and_after(
    before: Model,
    after: Model,
    finding: Finding,
    marks: CaseMarks,
    label: Labeller,
    fitted: str,
    order: str,
    residuals: Sequence[str],
    titles: Sequence[str],
) -> Plot:
    """Against whatever shows the finding best: its predictor, the order, or the fitted values."""
    shared = np.flatnonzero(np.isin(before.design.labels, after.design.labels))
    name = _shown_against(before, finding)
    variable = DesignVariables(before.design).variables[name] if name and len(shared) == after.n else None

    def panel(model: Model, cases: slice | np.ndarray, marks: CaseMarks, y: str, title: str) -> Panel:
        residual = model.scaled_residual
        if finding.code == "autocorrelation":
            drawn = sequence_panel(model, residual, marks, order, y).horizontal()
            drawn.title = title
            return drawn
        if variable is None:
            return residual_panel(model.linear_predictor, residual, marks, fitted, y, title)
        axis = Axis.of(variable, variable_title(variable, label))
        return residual_panel(variable.values[cases], residual, marks, axis, y, title)

    later_marks = marks.subset(shared) if len(shared) == after.n else CaseMarks.none()
    return grid(
        [
            panel(before, slice(None), marks, str(residuals[0]), titles[0]),
            panel(after, shared, later_marks, str(residuals[1]), titles[1]),
        ],
        height=115,
    )


def _shown_against(model: Model, finding: Finding) -> str | None:
    """Return the variable that the finding names. Of several, it is the one with the clearest bend."""
    names = [term for term in finding.terms if term != "Intercept"]
    if finding.code not in ("nonlinearity", "unequal_variance", "omitted_variable") or not names:
        return None
    variables = DesignVariables(model.design).variables

    def bend(name: str) -> float:
        square = standardized_powers(variables[name].values, 2)[:, 0]
        return float(abs((square - square.mean()) @ model.scaled_residual) / (square.std() or 1))

    return max(names, key=bend) if finding.code == "nonlinearity" else names[0]
