"""The residual plots before and after the suggested remedies."""

from collections.abc import Sequence

import numpy as np

from regreport.models.base import FittedModel
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Labeller, Panel, Plot, grid, plot
from regreport.plots.residuals import residual_panel, sequence_panel, variable_title
from regreport.verdict.finding import Finding
from regreport.verdict.predictors import DesignVariables


@plot
def before_and_after(
    before: FittedModel,
    after: FittedModel,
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
    name = shown_against(finding)
    values = (
        DesignVariables(before.design).variables[name].values if name and len(shared) == after.n else None
    )

    def panel(model: FittedModel, cases: slice | np.ndarray, marks: CaseMarks, y: str, title: str) -> Panel:
        residual = model.scaled_residual
        if finding.code == "autocorrelation":
            drawn = sequence_panel(model, residual, marks, order, y).horizontal()
            drawn.title = title
            return drawn
        if name is None or values is None:
            return residual_panel(model.linear_predictor, residual, marks, fitted, y, title)
        variable = DesignVariables(before.design).variables[name]
        axis = Axis.of(variable, variable_title(variable, label))
        return residual_panel(values[cases], residual, marks, axis, y, title)

    later_marks = marks.subset(shared) if len(shared) == after.n else CaseMarks.none()
    return grid(
        [
            panel(before, slice(None), marks, str(residuals[0]), titles[0]),
            panel(after, shared, later_marks, str(residuals[1]), titles[1]),
        ],
        height=115,
    )


def shown_against(finding: Finding) -> str | None:
    on_one_variable = finding.code in ("nonlinearity", "unequal_variance", "omitted_variable")
    return finding.terms[0] if on_one_variable and finding.terms and finding.terms[0] != "Intercept" else None
