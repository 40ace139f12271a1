import inspect
import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

import pytest
from jinja2 import Undefined
from PIL import Image
from pypdf import PdfReader

from regreport import SpecError
from regreport.pipeline import PASSES
from regreport.render.files import report_files
from regreport.render.report import Report
from tests.support import sound_table, study_of, text_of

DOCS = Path(__file__).parents[2] / "docs/templates.md"
EXTENDS = '{% extends "regreport/report.html.j2" %}'


@pytest.fixture
def report_with(tmp_path):
    def make(templates, sections=("collinearity",), table=None):
        (tmp_path / "own").mkdir()
        for name, text in templates.items():
            (tmp_path / "own" / name).parent.mkdir(exist_ok=True)
            (tmp_path / "own" / name).write_text(text)
        look = {"templates": str(tmp_path / "own"), "sections": sections}
        return Report(study_of({"model": "y ~ .", "report": look}, sound_table() if table is None else table))

    return make


def page_of(report):
    return report_files(report, "html")["report.html"].decode()


def test_one_block_one_macro_and_one_rule_change_and_the_rest_is_inherited(report_with):
    report = report_with(
        {
            "report.html.j2": EXTENDS
            + "{% block after_sections %}<p>Signed, {{ model.n }}.</p>{% endblock %}",
            "macros/words.html.j2": "{% macro named(name) %}[{{ name }}]{% endmacro %}",
            "styles/custom.css": "h2 { color: rebeccapurple }",
            "sections/own.html.j2": '{{ heading("Ours") }}<p>{{ counted(model.p, "coefficient") }}</p>',
        },
        ["own", "collinearity"],
    )
    files = report_files(report, "html,docx")
    page = files["report.html"].decode()
    assert "rebeccapurple" in page
    assert re.search(r"(?s)1 Ours\n4 coefficients\n2 Collinearity.*for \[x\d\].*Signed, 60\.", text_of(page))
    assert b"Signed, 60." in zipfile.ZipFile(io.BytesIO(files["report.docx"])).read("word/document.xml")
    assert not report.notices


def test_a_finding_keeps_the_macros_that_are_not_replaced(report_with):
    own = {"findings/small_sample.html.j2": "{% macro title(finding) %}Too few{% endmacro %}"}
    summary = report_with(own, ["summary"], sound_table(20)).document.sections[0].html
    assert re.search(r"Too few\. .*cases a coefficient", text_of(summary))


def test_what_the_manual_lists_is_there(report_with):
    def listed(heading):
        part = DOCS.read_text().partition(f"## {heading}\n")[2].partition("\n## ")[0]
        return re.findall(r"`(\w+)", " ".join(re.findall(r"(?m)^\| (`.*?) \|", part)))

    report = report_with({})
    writer = report.document.writer
    assert set(listed("Blocks")) == set(writer.template("report.html.j2").blocks)
    assert (
        {"spec", "table"}
        <= set(listed("Variables") + listed("Macros")) - {"heading"}
        <= set(writer.variables)
    )
    assert {"label"} <= set(listed("Filters")) <= set(writer.jinja.filters)


def test_a_misplaced_template_is_pointed_out(report_with):
    (notice,) = report_with({"summary.html.j2": "Mine"}).notices
    assert "'sections/summary.html.j2'" in notice


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("findings/outliers.html.j2", "\n{% if %}", "cannot be read"),
        ("sections/collinearity.html.j2", "\n{{ nonsense }}", "'nonsense' is undefined"),
        ("sections/collinearity.html.j2", "\n{{ 1 / 0 }}", "division by zero"),
        ("sections/collinearity.html.j2", "\n{{ cases(8) }}", "failed"),
        ("sections/collinearity.html.j2", '\n{% include "gone.j2" %}', "There is no template 'gone.j2'"),
        ("report.html.j2", '\n{% extends "report.html.j2" %}', "name 'regreport/report.html.j2'"),
        ("styles/custom.css", "\na { color: {{ pink }} }", "'pink' is undefined"),
    ],
)
def test_a_broken_template_gives_its_line(report_with, name, text, message):
    with pytest.raises(SpecError) as raised:
        page_of(report_with({name: text}))
    assert raised.value.place == f"own/{name}, line 2"
    assert message in str(raised.value)


@pytest.mark.parametrize(
    "attempt",
    [
        "{{ design.rows.to_csv('OUT') }}",
        "{{ design.rows['y'].to_csv('OUT') }}",
        "{{ (design.rows|attr('to_csv'))('OUT') }}",
        "{{ ['OUT']|each([design.rows]|map(attribute='to_csv')|first) }}",
        "{{ model.fitted.tofile('OUT') }}",
        "{{ model.fitted[0].tofile('OUT') }}",
        "{{ spec.parse_file('SECRET') }}",
        "{{ wording.__self__.study.loaded.path('SECRET').read_text() }}",
        "{{ label.__call__.__globals__.keys() }}",
        "{% include 'SECRET' %}",
        "{% include '../secret.css' %}",
        "{% include 'link.css' %}",
        "{% include 'table.csv' %}",
    ],
)
def test_a_template_can_neither_read_nor_write_a_file(report_with, tmp_path, attempt):
    (secret := tmp_path / "secret.css").write_text("hidden")
    attempt = attempt.replace("OUT", str(tmp_path / "out")).replace("SECRET", str(secret))
    report = report_with({"sections/collinearity.html.j2": attempt, "table.csv": "hidden"})
    (tmp_path / "own/link.css").symlink_to(secret)
    with pytest.raises(SpecError, match=r"may not do this|There is no template"):
        page_of(report)
    assert not (tmp_path / "out").exists()


def test_all_that_a_template_can_call_is_known_to_touch_no_file(report_with):
    """Follows every attribute that the sandbox allows, so that a new record cannot open a way out."""
    writer = report_with({}).document.writer
    queue = [*writer.variables.values(), *(writer.variables["passes"][name] for name in PASSES)]
    seen, homes = {}, set()
    while queue:
        value = queue.pop()
        if id(value) in seen or isinstance(value, str | int | float | Undefined | type):
            continue
        seen[id(value)] = value
        if inspect.isroutine(value):
            owner = getattr(value, "__self__", None)
            homes.add(getattr(value, "__module__", None) or type(owner).__module__)
        elif isinstance(value, Mapping | list | tuple):
            queue += list(value.values() if isinstance(value, Mapping) else value)[:100]
        else:
            names = [name for name in dir(value) if writer.jinja.is_safe_attribute(value, name, None)]
            queue += [writer.jinja.getattr(value, name) for name in names]
    assert len(seen) > 500
    pure = ("stats", "models", "passes", "verdict", "sections", "plots", "inference")
    pure += ("data.design", "data.transformation")
    pure += ("spec.keys", "spec.data_keys", "spec.report_keys", "render.writer", "render.document")
    known = ("builtins", "numpy", "jinja2.utils", "jinja2.sandbox", *(f"regreport.{name}" for name in pure))
    assert not " ".join(home for home in homes if not home.startswith(known))


def test_the_pdf_and_word_load_nothing_that_is_not_embedded(report_with, tmp_path):
    Image.new("RGB", (9, 9), "red").save(picture := tmp_path / "red.png")
    (sheet := tmp_path / "sheet.css").write_text("h1::after { content: 'fetched' }")
    markup = "".join(f'<link rel="{kind}" href="{sheet.as_uri()}">' for kind in ("stylesheet", "attachment"))
    markup += f'<img src="{picture.as_uri()}"><img src="{picture}">'
    markup += f'<p><span data-field="INCLUDETEXT {sheet}">x</span></p>'
    own = {"report.html.j2": f"{EXTENDS}{{% block after_sections %}}{markup}{{% endblock %}}"}
    files = report_files(report_with(own), "pdf,docx")
    pdf = PdfReader(io.BytesIO(files["report.pdf"]))
    assert not pdf.attachments
    assert not any(page.images or "fetched" in page.extract_text() for page in pdf.pages)
    word = zipfile.ZipFile(io.BytesIO(files["report.docx"]))
    assert not any("media" in name for name in word.namelist())
    assert b"INCLUDETEXT" not in word.read("word/document.xml")
