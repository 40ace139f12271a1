"""Sets the PDF with PlutoPrint, whose wheels need nothing from the system."""

import io

import plutoprint
from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, Fit, IndirectObject, NameObject, TextStringObject

from regreport.render.pdf.paged_media import Heading, PagedDocument, Position, Positions
from regreport.render.report import Report
from regreport.version import VERSION

# Links within the page work only if it has an address. No program serves this one.
_BASE_URL = "regreport://report/"
_MOST_LAYOUTS = 20


class _NoFetching(plutoprint.ResourceFetcher):
    """PlutoPrint decodes `data:` addresses itself. It asks here for every other, and gets nothing."""

    def fetch_url(self, url: str) -> plutoprint.ResourceData:
        return plutoprint.ResourceData(b"")


def pdf_file(report: Report) -> bytes:
    # A plot in an <img> would not see the page's fonts, so it goes inline.
    return set_page(report.page(report.document.with_plots(report.drawings.__getitem__), "print"))


def set_page(page: str) -> bytes:
    """Lay the page out until no heading is stranded, and then once more with its page numbers."""
    document = PagedDocument(page)
    for _ in range(_MOST_LAYOUTS):
        positions = _positions(_laid_out(document.html({})))
        if not document.move_stranded_heading(positions):
            break
    writer = PdfWriter(clone_from=_laid_out(document.html(positions)))
    _add_bookmarks(writer, document.headings, positions)
    _tidy_links(writer)
    kept = {key: value for key, value in (writer.metadata or {}).items() if key != "/CreationDate"}
    writer.metadata = kept | {
        "/Creator": f"regreport {VERSION}",
        "/Producer": f"PlutoPrint {plutoprint.__version__}",
    }
    writer.root_object[NameObject("/Lang")] = TextStringObject("en")
    writer.write(out := io.BytesIO())
    return out.getvalue()


def _laid_out(html: str) -> PdfReader:
    book = plutoprint.Book()
    book.custom_resource_fetcher = _NoFetching()
    book.load_html(html.encode(errors="replace").decode().replace("\0", ""), base_url=_BASE_URL)
    book.write_to_pdf_stream(out := io.BytesIO())
    return PdfReader(out)


def _positions(pdf: PdfReader) -> Positions:
    """Read where each linked element came to stand, from the PDF's named destinations."""
    found = {}
    for name, destination in pdf.named_destinations.items():
        if (page := pdf.get_destination_page_number(destination)) is not None:
            found[name] = Position(page, float(destination.top or 0), pdf.pages[page].mediabox.height)
    return found


def _add_bookmarks(writer: PdfWriter, headings: list[Heading], positions: Positions) -> None:
    parents: list[tuple[int, IndirectObject]] = []
    for heading in headings:
        if at := positions.get(heading.anchor):
            parents = [(level, item) for level, item in parents if level < heading.level]
            parent = parents[-1][1] if parents else None
            item = writer.add_outline_item(
                title=heading.text, page_number=at.page, parent=parent, fit=Fit.xyz(0, at.top)
            )
            parents.append((heading.level, item))


def _tidy_links(writer: PdfWriter) -> None:
    """Drop the links that only marked a position, and make relative links relative again."""
    for page in writer.pages:
        links = [
            link
            for link in page.annotations or ()
            if not PagedDocument.is_marker(str(link.get_object().get("/Dest", "")))
        ]
        page.annotations = ArrayObject(links) if links else None
        for link in links:
            if (action := link.get_object().get("/A")) and "/URI" in action:
                action[NameObject("/URI")] = TextStringObject(action["/URI"].removeprefix(_BASE_URL))
