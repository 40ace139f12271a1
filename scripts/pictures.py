"""Makes the pictures in docs/pictures from the examples. Run it with `make picture`."""

import io
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from PIL import Image, ImageOps

from regreport.plots.figure import to_png
from regreport.render.files import report_files
from regreport.render.report import Report
from regreport.resources import EXAMPLES
from regreport.runs.opened import open_studies
from regreport.spec.loader import load_spec

FOLDER = Path(__file__).parent.parent / "docs/pictures"
OZONE = ("airquality", "model=Ozone ~ Solar.R + Wind + Temp", "predict=null", "goal=null")
OZONE_BANDS = (
    "airquality",
    "model=cut(Ozone, c(0, 20, 50, 200)) ~ Solar.R + Wind + Temp",
    "model.family=ordinal",
    "predict=null",
    "goal=null",
)
HEAVY_CHICKS = (
    "chicks",
    "model=I(weight > 41 + 7 * Time) ~ Time + Diet + (1 | Chick)",
    "model.family=binomial",
    "predict=null",
)

# Each picture's plot, and the example that it comes from with any changes to its spec.
GALLERY = {
    "response": ("residuals.response_and_residual", *OZONE),
    "effects": ("effects.effects", *OZONE),
    "sensitivity": ("answer.forest", "airquality"),
    "predictors": ("residuals.against", *OZONE),
    "added-variable": ("coefficients.added_variables", "arterial"),
    "spread": ("residuals.spread_and_order", "airquality"),
    "normal": ("distribution.residual_shape", *OZONE),
    "influence": ("influence.overview", "arterial"),
    "ff": ("resistant.ff", "hbk"),
    "rr": ("resistant.rr", "hbk"),
    "dd": ("distances.dd", "hbk"),
    "cp": ("selection.search", "airquality"),
    "submodel-fitted": ("selection.fitted_values", "airquality"),
    "submodel-residuals": ("selection.residuals", "airquality"),
    "power": ("remedies.power_profile", *OZONE),
    "ridge": ("remedies.ridge_trace", "longley"),
    "cure": ("cure.before_and_after", *OZONE),
    "logistic": ("other_models.response_and_residual", "birthwt"),
    "dispersion": ("family.distribution", "warpbreaks"),
    "group-effects": ("groups.effects", "chicks"),
    "group-residuals": ("groups.residuals_by_level", "chicks"),
    "group-influence": ("groups.influence", "chicks"),
    "mixed-logistic": ("groups.response_and_residual", *HEAVY_CHICKS),
    "calibration": ("classes.calibration", "housing"),
    "class-residuals": ("classes.against", *OZONE_BANDS),
    "thresholds": ("classes.by_threshold", "housing"),
    "class-effects": ("effects.effects", *OZONE_BANDS, "model.family=multinomial"),
    "rootogram": ("counts.before_and_after", "articles"),
    "survival-fit": ("survival.response_and_residual", "veteran"),
    "kaplan-meier": ("survival.kaplan_meier", "veteran"),
    "martingale": ("survival.martingale", "veteran"),
    "schoenfeld": ("survival.schoenfeld", "veteran"),
    "strata": ("survival.before_and_after", "veteran"),
    "calibration-roc": ("answer.calibration_and_roc", "birthwt", "goal=predict"),
    "rivals": ("comparison.ff", "lynx"),
}


@cache
def report_of(example: str, *overrides: str) -> Report:
    [(_, study)] = open_studies(load_spec(EXAMPLES / example / "spec.yaml", overrides))
    return Report(study)


def save(picture: Image.Image, name: str) -> None:
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        FOLDER / f"{name}.png", optimize=True
    )


def two_pages(report: Report, second_section: str) -> Image.Image:
    """The first page, beside the one on which a later section's plots stand."""
    with tempfile.TemporaryDirectory() as scratch:
        pdf = Path(scratch, "report.pdf")
        pdf.write_bytes(report_files(report, "pdf")["report.pdf"])
        text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout
        second = next(i for i, page in enumerate(text.split("\f")) if second_section in page)
        subprocess.run(["pdftoppm", "-r", "105", "-png", pdf, Path(scratch, "page")], check=True)
        files = sorted(Path(scratch).glob("page-*.png"))
        pages = [ImageOps.expand(Image.open(files[i]), 1, "#b9c0c7") for i in (0, second)]
    sheet = Image.new("RGB", (2 * pages[0].width + 16, pages[0].height), "white")
    for i, page in enumerate(pages):
        sheet.paste(page, (i * (page.width + 16), 0))
    return sheet


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    save(two_pages(report_of("airquality"), "The same difference in each analysis"), "report")
    for name, (plot_name, *source) in GALLERY.items():
        report = report_of(*source)
        plot = next(plot for plot in report.document.plots if plot.name == plot_name)
        save(Image.open(io.BytesIO(to_png(plot, report.style.plot_colour, dpi=120))), name)


if __name__ == "__main__":
    main()
