"""The finished HTML and PDF."""

import io
import json
import re

import pytest
from pypdf import PdfReader

from regreport import analyze
from regreport.render.files import report_files
from regreport.render.report import Report
from regreport.resources import EXAMPLES
from tests.support import command, prose_faults, sections_of, sound_table, study_of

ARTERIAL = EXAMPLES / "arterial/spec.yaml"


@pytest.fixture(scope="module")
def six_predictors():
    table = sound_table(200, 6)
    table.loc[0, "y"] += 10
    return report_files(Report(study_of({"model": "y ~ .", "title": "Six predictors"}, table)), "html,pdf")


@pytest.mark.parametrize("width", [390, 1280])
def test_the_page_makes_no_request_and_no_error_and_fits_the_screen(browser, six_predictors, tmp_path, width):
    (tmp_path / "report.html").write_bytes(six_predictors["report.html"])
    url, requests, errors = (tmp_path / "report.html").as_uri(), [], []
    with browser.new_page(viewport={"width": width, "height": 800}) as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.goto(url)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.locator("#appendix").scroll_into_view_if_needed()
        assert 0 <= page.locator("nav").bounding_box()["y"] < 100
    assert [request for request in requests if not request.startswith("data:")] == [url]
    assert not errors


def test_ids_are_unique_links_lead_somewhere_and_figures_are_numbered(six_predictors):
    page = six_predictors["report.html"].decode()
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([\w-]+)', page)) <= set(ids)
    numbers = [int(number) for number in re.findall(r"<b>Figure (\d+)\.", page)]
    assert numbers == list(range(1, page.count("<svg") + 1))


def test_the_pdf_has_bookmarks_contents_and_page_numbers(six_predictors):
    reader = PdfReader(io.BytesIO(six_predictors["report.pdf"]))
    pages = [" ".join(page.extract_text().split()) for page in reader.pages]
    assert len(pages) <= 14
    assert all(f"page {number} of {len(pages)}" in text for number, text in enumerate(pages, 1))
    assert reader.outline[0].title == "Six predictors"
    sections = [mark for mark in reader.outline[1] if not isinstance(mark, list)]
    assert [mark.title for mark in sections[:3]] == ["1 Summary", "2 The data", "3 The model"]
    for mark in sections:
        assert mark.title.split(" ", 1)[1] in pages[reader.get_destination_page_number(mark)]
    assert "Not checked" in pages[0]
    assert not prose_faults(pages[0])


def test_a_summary_takes_at_most_three_pages():
    report = Report(study_of({"model": "y ~ .", "report": {"detail": "summary"}}, sound_table(400, 30)))
    assert len(PdfReader(io.BytesIO(report_files(report, "pdf")["report.pdf"])).pages) <= 3
    assert [section.name for section in report.document.sections] == ["summary", "model"]


@pytest.mark.parametrize("spec", sorted(EXAMPLES.glob("*/spec.yaml")), ids=lambda path: path.parent.name)
def test_every_example_reads_cleanly(spec, tmp_path):
    assert command("example", spec.parent.name, tmp_path).code == 0
    assert not prose_faults("\n".join(sections_of(tmp_path / "spec.yaml").values()))


def test_the_flagged_case_has_its_own_data_and_its_cure_in_numbers():
    text = sections_of(ARTERIAL)["unusual"]
    assert "emptying rate 63" in text
    # R gives 0.03335 with case 8, and 0.06192 without it.
    assert "from 0.0333 to 0.0619" in text


def test_a_refit_does_not_claim_to_keep_a_sign_that_it_reverses():
    # The slope is −0.413. Weighting makes it positive, and still not significant.
    text = sections_of(EXAMPLES / "stars/spec.yaml")["remedies"]
    assert re.search(r"moves from −0\.413 to 0\.\d+ \(.*\), and it is significant in neither fit", text)


def test_two_runs_give_the_same_bytes(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    first, second = (
        [path.read_bytes() for path in analyze(ARTERIAL).write(tmp_path / name)] for name in "ab"
    )
    assert first == second
    assert json.loads((tmp_path / "a/results.json").read_text())["run"]["time"] == "1970-01-02T00:00:00+00:00"


@pytest.mark.parametrize(("n", "predictors"), [(2000, 30), (6000, 7)])
def test_the_page_stays_light_at_any_size(n, predictors):
    report = Report(study_of({"model": "y ~ .", "report": {"detail": "full"}}, sound_table(n, predictors)))
    assert len(report_files(report, "html")["report.html"]) < 3_000_000
