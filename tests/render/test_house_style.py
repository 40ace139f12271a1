import io
import json
import re

import numpy as np
import pytest
from PIL import Image

from regreport import SpecError, analyze
from regreport.render.colours import legible
from regreport.render.house_style import house_style
from regreport.render.report import Report
from regreport.resources import CONFIGS, EXAMPLES
from regreport.spec.loader import load_spec
from tests.support import command, sections_of, sound_table, study_of

SVG = '<svg xmlns="http://www.w3.org/2000/svg" {}>{}</svg>'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def spec_with(**report):
    return {"model": "y ~ x1 + x2 + x3", "report": report}


def html_of(section, **report):
    sections = Report(study_of(spec_with(**report), sound_table())).document.sections
    return next(str(each.html) for each in sections if each.name == section)


def test_sections_are_left_out_reordered_and_renumbered():
    document = Report(study_of(spec_with(sections="model, summary"), sound_table())).document
    assert [(each.number, each.name) for each in document.sections] == [(1, "model"), (2, "summary")]
    assert re.findall(r"Figure (\d)", "".join(each.html for each in document.sections)) == ["1", "2"]


def test_a_note_follows_the_verdict_opens_a_section_or_is_one(folder):
    (folder / "a.md").write_text("Café *advice*.", encoding="utf-16")
    (folder / "b.md").write_text("# Scope & aims\n\nWhat we did.", encoding="utf-8-sig")
    notes = {"summary": "a.md", "model": "a.md", "predictions": "a.md", "scope": "b.md"}
    spec = spec_with(sections=["summary", "scope", "model", "predictions"], notes=notes)
    sections = sections_of(spec, sound_table())
    assert sections["summary"].splitlines()[1] == sections["model"].splitlines()[0] == "Café advice."
    assert (sections["scope"], sections["predictions"]) == ("What we did.", "Café advice.")
    assert Report(study_of(spec, sound_table())).document.sections[1].title == "Scope & aims"


def test_a_note_is_markdown_and_nothing_more(folder):
    Image.new("RGB", (4, 4)).save(folder / "a b.png")
    text = "<script>1</script> <!--plot:0--> {{ 6 * 7 }} [a](javascript:x) [b](file:///etc) ![c](<a b.png>)"
    (folder / "a.md").write_text(text)
    html = html_of("collinearity", notes={"collinearity": "a.md"}).partition("</div>")[0]
    assert "&lt;script&gt;1&lt;/script&gt; &lt;!--plot:0--&gt; {{ 6 * 7 }}" in html
    assert "href" not in html
    assert '<img src="data:image/png;base64,' in html


@pytest.mark.parametrize(
    ("report", "content", "message"),
    [
        ({"logo": "gone.png"}, "", "There is no file 'gone.png'"),
        ({"logo": "f"}, "GIF89a, it says", "not an image that can be read"),
        ({"logo": "f"}, "<html></html>", "not an SVG image with a size"),
        ({"logo": "f"}, SVG.format('viewBox="0 0 1 0"', ""), "not an SVG image with a size"),
        ({"logo": "f"}, SVG.format('width="2mm" height="1mm"', '<image href="x.png"/>'), "links to another"),
        ({"notes": {"summary": "gone.md"}}, "", "There is no file 'gone.md'"),
        ({"notes": {"summary": "f"}}, "![](https://example.com/a.png)", "cannot fetch"),
        ({"notes": {"summary": "f"}}, "![](spec.yaml)", "not an image"),
        ({"notes": {"summary": "f"}}, "PK\0\0", "is not text"),
        ({"notes": {"sumary": "f"}}, "", "Did you mean 'summary'?"),
        ({"sections": ["summary", "modle"]}, "", "Did you mean 'model'?"),
        ({"templates": "gone"}, "", "There is no folder 'gone'"),
    ],
)
@pytest.mark.parametrize("verb", ["run", "check"])
def test_a_bad_key_gets_one_message_with_its_line(folder, report, content, message, verb):
    (folder / "f").write_text(content)
    data = json.dumps(str(EXAMPLES / "arterial/arterial.csv"))
    (folder / "spec.yaml").write_text(f"data: {data}\nmodel: y ~ x1\nreport: {json.dumps(report)}\n")
    done = command(verb, "spec.yaml")
    assert done.code == 2
    assert "spec.yaml, line 3" in done.err
    assert message in done.err
    assert not (folder / "spec-report").exists()


def test_a_large_logo_is_scaled_down(folder):
    noise = np.random.default_rng(0).integers(0, 256, (400, 800, 3), dtype=np.uint8)
    Image.fromarray(noise).save(folder / "logo.png")
    logo = house_style(load_spec(spec_with(logo="logo.png"))).logo
    assert len(logo.content) <= 200_000
    width, height = Image.open(io.BytesIO(logo.content)).size
    assert width / height == pytest.approx(2, abs=0.02)


def test_a_house_style_in_another_folder_brings_its_own_logo(folder):
    (folder / "spec.yaml").write_text(f"extends: {EXAMPLES / 'branded/house-style.yaml'}\nmodel: y ~ x")
    style = house_style(load_spec(folder / "spec.yaml"))
    assert (style.logo.content, style.text_colour) == (
        (EXAMPLES / "branded/logo.svg").read_bytes(),
        "#0b6e6e",
    )


def test_only_a_colour_too_pale_to_read_is_darkened():
    # WCAG's lightest grey for text on white is #767676.
    assert legible("#767676", 4.5) == "#767676"
    assert legible("#777", 4.5) == "#767676"
    assert legible("#fff", 4.5) == "#757575"


@pytest.mark.parametrize("preset", [path.stem for path in CONFIGS.glob("*.yaml")])
def test_every_preset_can_be_extended(preset):
    assert "summary" in house_style(load_spec({"extends": preset, "model": "y ~ x"})).sections


def test_an_acknowledged_finding_stays_and_passes_only_for_the_cases_reviewed(folder):
    table = sound_table()
    table.loc[7, "y"] += 12
    reviewed = {"outliers": {"reason": "Checked <twice>.", "cases": [8]}}
    spec = {"data": "d.csv", "model": "y ~ .", "acknowledge": reviewed, "report": {"formats": "json"}}
    (folder / "spec.yaml").write_text(json.dumps(spec))
    table.to_csv("d.csv", index=False)
    assert command("run", "spec.yaml", "--fail-on", "caution").code == 0
    assert "Reviewed: Checked <twice>." in sections_of(folder / "spec.yaml")["summary"]
    table.loc[20, "y"] += 12
    table.to_csv("d.csv", index=False)
    assert command("run", "spec.yaml", "--fail-on", "caution").code == 1


def test_an_unknown_finding_cannot_be_acknowledged():
    with pytest.raises(SpecError, match="Did you mean 'outliers'"):
        load_spec({"model": "y ~ x", "acknowledge": {"outlier": "Seen."}})


def test_a_glyph_that_no_font_has_gets_one_warning(folder):
    # A Tangut ideograph, in the title and in a plot.
    spec = spec_with(sections=["summary"]) | {"title": "\U00017000", "labels": {"y": "\U00017000 é λ"}}
    with pytest.warns(UserWarning, match=r"No installed font has \U00017000 \(U\+17000\), so") as caught:
        analyze(spec, sound_table()).write(folder / "out", "html,png")
    assert len(caught) == 1


def test_a_note_in_the_summary_follows_the_verdict_and_does_not_split_the_answer(folder):
    (folder / "a.md").write_text("Our advice")
    spec = spec_with(sections=["summary"], notes={"summary": "a.md"}) | {"goal": {"effect": "x1"}}
    html = Report(study_of(spec, sound_table())).document.sections[0].html
    parts = ('<p class="answer"', "<figure", '<p class="verdict"', "Our advice", "The model describes")
    places = [html.index(part) for part in parts]
    assert places == sorted(places)
