"""report.html: one file that makes no request. Also the summary alone, for a notebook."""

from dataclasses import replace

from regreport.passes.study import Study
from regreport.render.case_data import case_data
from regreport.render.report import Report


def html_file(report: Report) -> bytes:
    return _page(report, "screen").encode(errors="replace")


def notebook_html(study: Study) -> str:
    """Return the summary in a frame, which keeps the notebook's styles and ours apart."""
    report = Report(study, has_files=False)
    report.style = replace(report.style, sections=["summary"])
    page = str(_page(report, "notebook")).replace("&", "&amp;").replace('"', "&quot;")
    return str(report.document.writer.render("notebook.html.j2", page=page))


def _page(report: Report, medium: str) -> str:
    sections = report.document.with_plots(report.drawings.__getitem__)
    return report.page(
        sections, medium, case_data=case_data(report.study, report.marks, report.document.plots)
    )
