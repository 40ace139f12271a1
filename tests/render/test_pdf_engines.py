"""The PDF on a machine without Pango."""

import base64
import io
import json
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from PIL import Image
from pypdf import PdfReader

from regreport.render.files import report_files
from regreport.render.pdf.with_plutoprint import set_page
from regreport.render.report import Report
from tests.support import command, sound_table, study_of

TITLE = 'Costs "</style>" \\ string(title)'


def texts(pdf):
    return [" ".join(page.extract_text().split()) for page in pdf.pages]


@pytest.fixture(scope="module")
def files():
    spec = {"model": "y ~ x1 * x2", "title": TITLE, "report": {"cover": True, "footer": "R&D only"}}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "weasyprint", None)
        return report_files(Report(study_of(spec, sound_table())), "pdf,json")


@pytest.fixture(scope="module")
def pdf(files):
    return PdfReader(io.BytesIO(files["report.pdf"]))


def test_no_plot_is_turned_into_pixels(pdf):
    """On Windows, PlutoPrint does that to a plot in which a shape has `opacity`."""
    assert not [page.page_number for page in pdf.pages if page.images]


def test_the_engine_is_named(files, pdf):
    version = json.loads(files["results.json"])["run"]["versions"]["plutoprint"]
    assert f"plutoprint {version}" in " ".join(texts(pdf))
    assert pdf.metadata.producer == f"PlutoPrint {version}"


def test_pages_after_the_cover_have_numbers_and_running_heads(pdf):
    cover, *pages = texts(pdf)
    assert "page 1" not in cover
    for number, text in enumerate(pages, 2):
        assert all(part in text for part in (f"page {number} of {len(pdf.pages)}", TITLE, "R&D only"))


def test_the_contents_the_links_and_the_bookmarks_lead_to_the_headings(pdf):
    pages, sections = texts(pdf), [mark for mark in pdf.outline[1] if not isinstance(mark, list)]
    starts = [pdf.get_destination_page_number(mark) for mark in sections]
    assert len(set(starts)) > 2
    for mark, start in zip(sections, starts, strict=True):
        title = mark.title.split(" ", 1)[1]
        assert title in pages[start]
        assert title not in pages[start - 1] or start <= 2
    targets = [link.get_object()["/Dest"] for link in pdf.pages[1].annotations]
    assert {pdf.get_destination_page_number(pdf.named_destinations[name]) for name in targets} == set(starts)
    numbers = [str(start + 1) for start in starts]
    assert re.search(r"\b.*\b".join(numbers), pages[1].split("Contents")[1])


def test_the_plots_and_the_text_are_in_the_reports_own_font(pdf):
    fonts = set()
    for page in pdf.pages:
        page.extract_text(
            visitor_text=lambda text, _, __, font, ___: "Fitted" in text and fonts.add(font["/BaseFont"])
        )
    assert fonts
    assert all("SourceSans" in font for font in fonts)


@pytest.mark.parametrize(
    "block",
    [
        '<h2>First</h2><h3>Second</h3><p style="height: 200px">Next</p>',
        '<table><caption>First</caption><thead><tr><th>Second</th></tr></thead><tr style="height: 200px; '
        'break-inside: avoid"><td>Next</td></tr></table>',
    ],
)
def test_a_heading_or_a_caption_stays_with_what_follows(block):
    page = (
        f'<style>@page {{ size: 600px 800px; margin: 0 }}</style><p style="height: 620px">Before</p>{block}'
    )
    assert texts(PdfReader(io.BytesIO(set_page(page)))) == ["Before", "First Second Next"]


def test_only_a_very_long_word_is_broken():
    page = "<style>p { width: 9em; overflow-wrap: break-word }</style>"
    page += f"<p>far and wide, <var>sunlight</var> {'x' * 60}"
    lines = PdfReader(io.BytesIO(set_page(page))).pages[0].extract_text().split()
    assert "sunlight" in lines
    assert max(map(len, lines)) < 30


def test_it_reads_no_file_and_makes_no_request(tmp_path):
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    Image.new("RGB", (9, 9), "red").save(picture := tmp_path / "red.png")
    (sheet := tmp_path / "sheet.css").write_text("h1::after { content: 'fetched' }")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        url = f"http://127.0.0.1:{server.server_port}/a"
        page = ""
        for address in (url, picture.as_uri(), picture, sheet.as_uri()):
            size = 'width="9" height="9"'
            svg = f'<svg xmlns="http://www.w3.org/2000/svg" {size}><image {size} href="{address}"/></svg>'
            page += f"""<link rel="stylesheet" href="{address}"><img src="{address}">{svg}
                <img src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">
                <style>@import "{address}"; @font-face {{ font-family: far; src: url("{address}") }}
                h1 {{ font-family: far; background: url("{address}") }}</style>"""
        try:
            content = set_page(f"{page}<h1>Title</h1>")
        finally:
            server.shutdown()
    assert not requests
    assert texts(PdfReader(io.BytesIO(content))) == ["Title"]
    assert not PdfReader(io.BytesIO(content)).pages[0].images
    embedded = base64.b64encode(picture.read_bytes()).decode()
    assert PdfReader(io.BytesIO(set_page(f'<img src="data:image/png;base64,{embedded}">'))).pages[0].images


def test_without_an_engine_the_rest_is_written_and_the_message_gives_the_command(tmp_path, monkeypatch):
    for name in ("weasyprint", "plutoprint"):
        monkeypatch.setitem(sys.modules, name, None)
    sound_table().to_csv(table := tmp_path / "table.csv", index=False)
    options = ("--out", tmp_path / "out", "--format", "html,pdf", "--set", "report.detail=summary")
    done = command("run", table, "--model", "y ~ x1", *options)
    assert done.code == 3
    assert re.search(r"Run: .*pango", done.err)
    assert "report.pdf failed" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
