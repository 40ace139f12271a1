"""The report's plots, under their public names, as matplotlib figures."""

import io
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from regreport.errors import RegreportError, did_you_mean
from regreport.passes.study import Study
from regreport.plots.panel import Plot, grid
from regreport.render.report import Report
from regreport.resources import defaults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCREEN_DPI = 144
# Most kinds of model open with a plot whose two panels are the response plot and the residual plot.
_FIRST_PLOT = "response_and_residual"
# A public name, and the report's plots that can stand for it, the best first.
_PUBLIC_NAMES = {
    "response": ("classes.calibration",),
    "residuals": ("classes.against",),
    "normal": ("distribution.residual_shape", "family.distribution"),
    "spread": ("residuals.spread_and_order",),
    "influence": ("influence.overview",),
    "added_variable": ("coefficients.added_variables",),
    "coefficients": ("coefficients.intervals",),
    "effects": ("effects.effects",),
    "survival": ("survival.kaplan_meier",),
    "proportionality": ("survival.schoenfeld", "classes.by_threshold"),
    "remedy": ("cure.before_and_after", "counts.before_and_after"),
    "ff": ("resistant.ff", "comparison.ff"),
    "rr": ("resistant.rr", "comparison.rr"),
    "dd": ("distances.dd",),
    "cp": ("selection.search",),
}


class Figures:
    """The plots that the report has when it shows every section."""

    def __init__(self, study: Study) -> None:
        report = Report(study, has_files=False)
        report.style = replace(report.style, sections=defaults()["report"]["sections"])
        self._colour = report.style.plot_colour
        self.plots = _by_public_name(report.document.plots)

    def figure(self, name: str) -> "Figure":
        from regreport.plots.figure import to_figure

        if name not in self.plots:
            listed = f"Its plots are {', '.join(self.plots) or 'none'}."
            hint = "" if name in _PUBLIC_NAMES else did_you_mean(str(name), self.plots)
            raise RegreportError(f"This analysis has no plot '{name}'.", hint or listed, "plot")
        figure = to_figure(self.plots[name], self._colour, _SCREEN_DPI)
        # Jupyter knows how to show a Figure only after pyplot has been used.
        vars(figure)["_repr_png_"] = partial(_png, figure)
        return figure


def _by_public_name(plots: list[Plot]) -> dict[str, Plot]:
    found: dict[str, Plot] = {}
    if first := next((plot for plot in plots if plot.name.endswith(_FIRST_PLOT)), None):
        found |= {
            name: grid([panel]) for name, panel in zip(("response", "residuals"), first.panels, strict=False)
        }
    for name, sources in _PUBLIC_NAMES.items():
        pieces = next(
            filter(None, ([plot for plot in plots if plot.name == source] for source in sources)), None
        )
        if pieces:  # a tall plot was cut into pieces to fit the page
            is_whole = pieces[0].is_matrix or len(pieces[0].rows) == 1
            rows = pieces[0].rows if is_whole else [row for piece in pieces for row in piece.rows]
            found[name] = replace(pieces[0], rows=rows)
    return found


def _png(figure: "Figure") -> bytes:
    figure.savefig(out := io.BytesIO(), format="png", dpi=_SCREEN_DPI)
    return out.getvalue()
