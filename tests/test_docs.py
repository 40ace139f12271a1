"""The manual is true: its commands and specs run, its links lead somewhere, and no key is missing."""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
import yaml

from regreport.resources import defaults
from regreport.spec.loader import load_spec
from regreport.spec.schema import spec_schema
from tests.support import command

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page, *languages):
    found = re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"))
    return [(language, text) for language, text in found if language in languages]


def run_shell(text, monkeypatch):
    for line in text.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [None]
        if program == "cd":
            monkeypatch.chdir(arguments[0])
        elif program:
            assert program == "regreport", f"Only regreport and cd belong in a block marked sh: {line}"
            if arguments[0] == "assign":  # one student tries the command, and each costs over a second
                roster = Path(arguments[2])
                roster.write_text("\n".join(roster.read_text().splitlines()[:2]))
            done = command(*arguments)
            assert done.code in ((0, 1) if "--fail-on" in arguments else (0,)), f"{line}\n{done.err}"


def run_spec(text):
    """A whole spec is run, and grading files are checked. Any other must be made of keys that exist."""
    content = yaml.safe_load(text)
    if "jobs" in content:
        return
    is_for_grading = {"rubric", "student"} & set(content)
    if is_for_grading or ({"data", "model"} <= set(content) and "sql" not in text):
        Path(name := "from-the-manual.yaml").write_text(text, encoding="utf-8")
        done = command("check", name) if is_for_grading else command("run", name, "--format", "json")
        assert done.code == 0, f"{text}\n{done.err}"
    else:
        content.pop("extends", None)
        load_spec({"model": "y ~ x"} | content)


@each_page
@pytest.mark.usefixtures("in_process")
def test_the_commands_specs_and_code_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("example", "airquality", ".")
    for language, text in blocks(page, "sh", "yaml", "python"):
        if language == "sh":
            run_shell(text, monkeypatch)
        elif language == "yaml":
            run_spec(text)
        else:
            exec(text, {})


def test_the_tutorial_quotes_what_is_printed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("example", "airquality")
    page, model = ROOT / "docs/tutorial.md", "Ozone ~ Solar.R + Wind + Temp"
    (_, verdict), (_, suggestion) = blocks(page, "text")
    assert verdict in command("run", "airquality/airquality.csv", "--model", model, "--out", "first").out
    assert suggestion in Path("first/suggested.yaml").read_text(encoding="utf-8")
    Path("ozone.yaml").write_text(blocks(page, "yaml")[0][1], encoding="utf-8")
    answer = " ".join(re.findall(r"(?m)^> (.*)", page.read_text(encoding="utf-8")))
    assert answer and answer in command("run", "ozone.yaml", "--format", "json").out


@each_page
def test_links_lead_somewhere(page):
    text = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for link in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', text):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                link
            )


def keys_in(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {})
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else []:
        yield from keys_in(part)


def test_every_key_of_a_spec_is_documented():
    keys, page = set(keys_in(spec_schema())), (ROOT / "docs/spec.md").read_text(encoding="utf-8")
    assert {"url_env", "ridge_terms", "max_terms", "footer"} < keys
    # The thresholds are explained where their defaults are set.
    assert not {
        key for key in keys - set(defaults()["thresholds"]) if not re.search(rf"[`{{ ]{key}[`:]", page)
    }


def test_a_diagnostic_can_be_added_as_the_architecture_says(tmp_path):
    for folder in ("regreport", "templates", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    for path, text in re.findall(r"(?s)in `([\w/.]+)`:\n\n +```\w+\n(.*?) +```", page):
        (tmp_path / path).write_text(textwrap.dedent(text), encoding="utf-8")
    pipeline = tmp_path / "regreport/pipeline.py"
    listed = pipeline.read_text().replace("        verdict,\n", "        running_total,\n        verdict,\n")
    pipeline.write_text(f"from regreport.passes.running_total import running_total\n{listed}")
    spec = ROOT / "examples/arterial/spec.yaml"
    subprocess.run([sys.executable, "-m", "regreport", "run", spec, "--out", "out"], cwd=tmp_path, check=True)
    assert "keep coming back to zero" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert (
        '"largest"' in (tmp_path / "out/results.json").read_text(encoding="utf-8").split("running_total")[-1]
    )
