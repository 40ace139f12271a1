"""Sets the PDF with WeasyPrint, which needs the system's Pango library."""

import base64
import re
from dataclasses import replace

import weasyprint
from markupsafe import Markup
from weasyprint.text.fonts import FontConfiguration

from regreport.render.pdf.page_gaps import without_gaps
from regreport.render.report import Report

# Where only such a space overflows the last line, WeasyPrint breaks that line after its first word.
_SPACE_AT_AN_END = re.compile(r"(?<=\S)\s+(?=</(?:p|li|figcaption|caption)>)")


def pdf_file(report: Report) -> bytes:
    def image(index: int) -> str:
        # As an image, a plot is spared WeasyPrint's slow HTML parser and the page's CSS.
        encoded = base64.b64encode(report.drawings[index].encode()).decode()
        return f'<img alt="" src="data:image/svg+xml;base64,{encoded}">'

    sections = report.document.with_plots(image)
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
    # The layouts share their fonts and their parsed images.
    shared = {"font_config": FontConfiguration(), "cache": {}}

    def lay_out(contents: list[str]) -> weasyprint.Document:
        filled = [replace(each, html=Markup(html)) for each, html in zip(sections, contents, strict=True)]
        page = _SPACE_AT_AN_END.sub("", report.page(filled, "print"))
        return weasyprint.HTML(string=page, url_fetcher=fetcher).render(**shared)

    document = without_gaps([str(each.html) for each in sections], lay_out)
    content: bytes = document.write_pdf()
    return content
