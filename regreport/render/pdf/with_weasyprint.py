"""Sets the PDF with WeasyPrint, which needs the system's Pango library."""

import base64

import weasyprint

from regreport.render.pdf.page_gaps import without_gaps
from regreport.render.report import Report


def pdf_file(report: Report) -> bytes:
    def image(index: int) -> str:
        # As an image, a plot is spared WeasyPrint's slow HTML parser and the page's CSS.
        encoded = base64.b64encode(report.drawings[index].encode()).decode()
        return f'<img alt="" src="data:image/svg+xml;base64,{encoded}">'

    page = report.page(report.document.with_plots(image), "print")
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
    document = without_gaps(page, lambda html: weasyprint.HTML(string=html, url_fetcher=fetcher).render())
    content: bytes = document.write_pdf()
    return content
