"""Plots of how well a GLM's family describes the response."""

from regreport.passes.assumptions.distribution import Distribution
from regreport.plots.distribution import normal_panel
from regreport.plots.marks import CaseMarks
from regreport.plots.panel import Axis, Panel, Plot, grid, plot


@plot
def distribution(
    record: Distribution, marks: CaseMarks, scores: str, residual: str, variance: str, squared: str
) -> Plot:
    """The normal plot of the quantile residuals and, where it can show anything, the OD plot."""
    panels = [normal_panel(record.quantile_residuals, record.envelope, marks, scores, residual)]
    if not record.is_binary:
        panel = Panel(Axis(variance, include=(0,)), Axis(squared, include=(0,))).sloped(
            0, 1, "muted", label="1"
        )
        panel.sloped(0, 4, "muted", "dashed", "4").cases(record.variance, record.squared_error, marks)
        panels.append(panel.sloped(0, record.slope))
    return grid(panels, height=115)
