import io
import json
import re
import sys
import zipfile
from collections import Counter
from xml.etree import ElementTree

import docx
import openpyxl
import pytest
import statsmodels.formula.api as smf
from PIL import Image
from pypdf import PdfReader

from regreport.render.files import report_files
from regreport.render.report import Report
from regreport.resources import EXAMPLES, defaults
from tests.support import command, sound_table, study_of, text_of

LABELS = ["=1+1", "@SUM(A1)", "<r><t>x</t></r>", "http://example.com", "a & <b>", "{=A1}", "-5x"]
NAME = '=Cost ($) <i>"net"</i> дом'
NOTE = "# Scope\n\nOur *own* <b>words</b>.\n\n1. first\n2. second\n\n| a | b |\n|---|--:|\n| one | 2 |\n"


@pytest.fixture(scope="module")
def table():
    table = sound_table(40, 3).assign(who=LABELS + [f"site {i}" for i in range(33)])
    table.loc[0, "y"] += 12
    return table


@pytest.fixture(scope="module")
def files(table, tmp_path_factory):
    note = tmp_path_factory.mktemp("notes") / "note.md"
    note.write_text(NOTE)
    look = {"page": "Letter", "cover": True, "footer": 'R&D "only"', "author": "A & B", "color": "#0b6e6e"}
    look |= {"logo": str(EXAMPLES / "branded/logo.svg"), "notes": {"model": str(note)}, "date": "2026-03-01"}
    look |= {"sections": ["summary", "model", "unusual", "selection"]}
    spec = {"title": "<Costs>", "data": {"id": "who"}, "model": "y ~ .", "labels": {"x1": NAME}}
    spec["labels"]["y"] = "a bell\x07"
    report = Report(study_of(spec | {"report": look}, table))
    files = report_files(report, "html,pdf,docx,xlsx,json,svg,png")
    assert not report.failures
    return files


@pytest.fixture(scope="module")
def word(files):
    return docx.Document(io.BytesIO(files["report.docx"]))


@pytest.fixture(scope="module")
def book(files):
    return openpyxl.load_workbook(io.BytesIO(files["report.xlsx"]))


def squeezed(text):
    return re.sub(r"[\s\x07\ufffd]", "", text).casefold()


def html_lines(files):
    return text_of(re.search(r"(?s)<main>.*</main>", files["report.html"].decode())[0]).splitlines()


def test_word_has_the_pages_every_word_and_number_in_order(files, word):
    text = "".join(word.element.body.xpath(".//w:t/text()"))
    assert squeezed(text).endswith(squeezed("".join(html_lines(files))))


def test_the_pdf_has_the_same_findings_and_numbers(files):
    pages = PdfReader(io.BytesIO(files["report.pdf"])).pages
    text = "\n".join(page.extract_text() for page in pages)
    findings = json.loads(files["results.json"])["findings"]
    assert "outliers" in [finding["code"] for finding in findings]
    for finding in findings:
        assert squeezed(finding["title"]) in squeezed(text)
        assert squeezed(finding["title"]) in squeezed("".join(html_lines(files)))
    in_html, in_pdf = (Counter(re.findall(r"−?\d+\.\d+", t)) for t in ("\n".join(html_lines(files)), text))
    assert len(in_html) > 50
    assert not in_html - in_pdf


def test_the_pdf_is_branded(files):
    pages = PdfReader(io.BytesIO(files["report.pdf"])).pages
    assert (pages[0].mediabox.width, pages[0].mediabox.height) == (612, 792)
    assert all('R&D "only"' in page.extract_text() for page in pages)
    cover = pages[0].extract_text()
    assert all(part in cover for part in ("<Costs>", "By A & B", "1 March 2026"))
    assert "Summary" not in cover


def test_word_has_real_headings_tables_captions_figures_and_page_numbers(files, word):
    page = files["report.html"].decode()
    by_style = {}
    for paragraph in word.paragraphs:
        by_style.setdefault(paragraph.style.name, []).append(paragraph.text)
    assert by_style["Heading 1"] == ["1 Summary", "2 The model", "3 Unusual cases", "4 Variable selection"]
    assert by_style["Author List Number"] == ["first", "second"]
    assert word.styles["Author List Number"].base_style.name == "List Number"
    assert word.styles["Author List Number"].element.xpath("w:pPr/w:pBdr/w:left")
    assert by_style["Author Note"] == ["Our own <b>words</b>."]
    assert len(by_style["Caption"]) == page.count("<figure") == len(word.inline_shapes) - 1
    fields = Counter(code.strip() for code in word.element.xpath("//w:instrText/text()"))
    assert (fields["SEQ Figure"], fields["SEQ Table"]) == (page.count("<figure"), page.count("<caption"))
    coefficients = next(table for table in word.tables if table.cell(0, 0).text == "Coefficient")
    assert coefficients.cell(2, 0).text == NAME
    assert coefficients.rows[0]._tr.xpath(".//w:tblHeader")
    section = word.sections[0]
    assert section.page_width.inches == 8.5
    assert section.footer._element.xpath("//w:instrText/text()") == [" PAGE ", " NUMPAGES "]
    assert section.footer.paragraphs[0].text.startswith('R&D "only"\t')
    assert str(word.styles["Heading 1"].font.color.rgb) == "0B6E6E"


def test_an_svg_logo_is_drawn_for_word(word):
    logo = word.part.related_parts[word.element.xpath("//a:blip/@r:embed")[0]]
    assert Image.open(io.BytesIO(logo.blob)).convert("RGB").getpixel((600, 60)) == (0x0B, 0x6E, 0x6E)


def test_the_workbook_has_its_sheets_with_numbers_as_numbers(book, table):
    assert book.sheetnames == ["Summary", "Coefficients", "Cases", "Tests", "Selection"]
    assert all(book[name].freeze_panes == "B2" for name in book.sheetnames[1:])
    fit = smf.ols("y ~ x1 + x2 + x3", table).fit()
    assert [row[1] for row in book["Coefficients"].values][1:] == pytest.approx(list(fit.params))
    cases = {column[0].value: column[1:] for column in book["Cases"].columns}
    distances = fit.get_influence().cooks_distance[0]
    assert [cell.value for cell in cases["Cook’s distance"]] == pytest.approx(distances)
    assert [cell.font.b for cell in cases["Cook’s distance"]] == list(distances > 2 * 4 / 40)
    assert "Cook’s distance" in cases["Flagged by"][0].value
    assert [cell.value for cell in cases[NAME]] == pytest.approx(list(table.x1))
    assert {row[0]: row[1] for row in book["Summary"].values}["R²"] == pytest.approx(fit.rsquared)
    assert "Shapiro–Wilk" in [row[0] for row in book["Tests"].values]
    assert f"{NAME} + x2 + x3" in [row[1] for row in book["Selection"].values]


def test_no_text_becomes_a_formula_or_a_link_in_the_workbook(files, book):
    written = [row[0] for row in book["Cases"].values][1:8]
    assert written == LABELS
    with zipfile.ZipFile(io.BytesIO(files["report.xlsx"])) as archive:
        sheets = [archive.read(name) for name in archive.namelist() if "worksheets/sheet" in name]
    assert len(sheets) == 5
    assert not any(re.search(b"<f[ >]|<hyperlink", sheet) for sheet in sheets)


def test_a_workbook_of_many_cases_keeps_the_flagged_and_says_so(monkeypatch):
    monkeypatch.setitem(defaults()["report"], "workbook_cases", 30)
    table = sound_table(90)
    table.loc[88, "y"] += 12
    content = report_files(Report(study_of("y ~ .", table)), "xlsx")["report.xlsx"]
    book = openpyxl.load_workbook(io.BytesIO(content))
    labels = [row[0] for row in book["Cases"].values][1:]
    assert len(labels) == 30
    assert 89 in labels
    assert any("30 of the 90" in str(row[1]) for row in book["Summary"].values)


def test_each_figure_is_a_file_under_its_number_in_the_brands_colour(files):
    count = files["report.html"].count(b"<figure")
    for kind in ("svg", "png"):
        names = [name for name in files if name.endswith(kind)]
        assert names == [f"figures/figure-{number:02}.{kind}" for number in range(1, count + 1)]
    assert NAME in ElementTree.fromstring(files["figures/figure-02.svg"]).itertext()
    assert b"#0b6e6e" in files["figures/figure-02.svg"]
    picture = Image.open(io.BytesIO(files["figures/figure-02.png"])).convert("RGB")
    assert (0x0B, 0x6E, 0x6E) in [colour for _, colour in picture.getcolors(100_000)]


@pytest.mark.parametrize(("kind", "module"), [("docx", "docx"), ("xlsx", "xlsxwriter")])
def test_a_missing_extra_gives_the_install_command(kind, module, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, module, None)
    done = command(
        "run", EXAMPLES / "arterial/spec.yaml", "--format", f"html,{kind}", "--out", tmp_path / "o"
    )
    assert done.code == 2
    assert 'pip install ".[office]"' in done.err
    assert not (tmp_path / "o").exists()


@pytest.mark.parametrize(
    ("model", "heading", "path"),
    [
        ("log(days) ~ x1", "Prediction, in the response’s own units", ("original", "fit")),
        ("Surv(days, died) ~ x1", "Probability of no event", ("fit",)),
        ({"formula": "rating ~ x1", "family": "ordinal"}, "2: upper limit", ("outcomes", "2", "upper")),
    ],
)
def test_the_workbook_holds_the_predictions_of_results_json(model, heading, path):
    table = sound_table(60)
    table = table.assign(days=table.y.rank(), died=table.index % 4 > 0, rating=table.index % 3 + 1)
    study = study_of({"model": model, "predict": [{"x1": 0.5}, {"x1": 900}]}, table)
    files = report_files(Report(study), "xlsx") | report_files(Report(study), "json")
    sheet = openpyxl.load_workbook(io.BytesIO(files["report.xlsx"]))["Predictions"]
    columns = {column[0].value: [cell.value for cell in column[1:]] for column in sheet.columns}
    assert columns["x1"] == [0.5, 900] and columns["Outside the data"][1] is True
    expected = json.loads(files["results.json"])["predictions"][0]
    for key in path:
        expected = expected[key]
    assert columns[heading][0] == pytest.approx(expected)
