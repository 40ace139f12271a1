"""Makes a report's files, in memory."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from regreport.errors import RegreportError, did_you_mean, missing_extra
from regreport.progress import stage
from regreport.render.cases import csv_file
from regreport.render.fonts import font_faces
from regreport.render.html import html_file
from regreport.render.pdf import NoPdfEngine, available_engine, pdf_file
from regreport.render.report import Report
from regreport.render.results import json_file
from regreport.render.suggested import suggested_file

_log = logging.getLogger(__name__)


def _word_file(report: Report) -> bytes:
    from regreport.render.word import word_file

    return word_file(report)


def _workbook_file(report: Report) -> bytes:
    from regreport.render.workbook import workbook_file

    return workbook_file(report)


def _svg_files(report: Report) -> dict[int, bytes]:
    # Outside the page, a drawing must bring its own font.
    fonts = report.document.writer.render("styles/fonts.css", fonts=font_faces()[:1])
    drawings = [svg.replace(">", f"><style>{fonts}</style>", 1) for svg in report.drawings]
    return {number: drawings[index].encode() for index, number in report.document.figure_numbers().items()}


def _png_files(report: Report) -> dict[int, bytes]:
    return {number: report.pictures[index] for index, number in report.document.figure_numbers().items()}


# HTML comes last, so that it can say which of the others failed. A figure's number fills the braces.
FORMATS: dict[str, tuple[str, Callable[[Report], bytes | dict[int, bytes]]]] = {
    "png": ("figures/figure-{:02}.png", _png_files),
    "svg": ("figures/figure-{:02}.svg", _svg_files),
    "json": ("results.json", json_file),
    "csv": ("cases.csv", csv_file),
    "xlsx": ("report.xlsx", _workbook_file),
    "docx": ("report.docx", _word_file),
    "pdf": ("report.pdf", pdf_file),
    "html": ("report.html", html_file),
}
_OFFICE = {"docx": ("docx", "A Word file"), "xlsx": ("xlsxwriter", "An Excel file")}


def known_formats(formats: str | Iterable[str]) -> list[str]:
    names = [name.strip().lower() for name in (formats.split(",") if isinstance(formats, str) else formats)]
    for name in names or [""]:
        if name not in FORMATS:
            fix = did_you_mean(name, FORMATS) or f"The formats are {', '.join(sorted(FORMATS))}."
            raise RegreportError(f"There is no format '{name}'.", fix)
        if name in _OFFICE and not find_spec(_OFFICE[name][0]):
            raise missing_extra("office", _OFFICE[name][1])
    return names


def report_files(
    report: Report, formats: str | Iterable[str] | None = None, folder: Path = Path()
) -> dict[str, bytes]:
    """Return the files for `folder`, by name. A format that fails is left out and noted in `failures`."""
    wanted = known_formats(report.study.spec.report.formats if formats is None else formats)
    report.formats = wanted
    # The engine is chosen first, since results.json and the appendix name it.
    engine = available_engine() if "pdf" in wanted else None
    report.study.context = replace(report.study.context, pdf_engine=engine)
    files: dict[str, bytes] = {}
    for name, (file_name, make) in FORMATS.items():
        if name not in wanted:
            continue
        try:
            with stage(name):
                made = make(report)
            parts = made if isinstance(made, dict) else {0: made}
            files |= {file_name.format(number): parts[number] for number in reversed(parts)}
        except RegreportError:
            raise
        except NoPdfEngine as error:
            report.failed_formats[file_name] = str(error)
        except Exception as error:
            _log.debug("The format %s failed", name, exc_info=True)
            report.failed_formats[file_name.replace("{:02}", "NN")] = f"{type(error).__name__}: {error}"
    return dict(reversed(files.items())) | suggested_file(report.study, folder)
