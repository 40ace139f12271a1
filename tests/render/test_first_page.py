"""What the summary holds, and that it and the whole report keep to their pages."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from regreport.render.files import report_files
from regreport.render.report import Report
from tests.support import command, sections_of, sound_table, study_of

QUICK = {"skip": ["selection", "robust", "remedies"]}


def troubled_table():
    """Six predictors, with a skewed response, a curve, groups, an unused cause and missing values."""
    rng = np.random.default_rng(3)
    table = sound_table(160, 6, 3).assign(site=np.arange(160) % 16, x6=rng.integers(0, 2, 160))
    table["hidden"] = rng.normal(size=160)
    signal = table.x1 / 3 + (table.x2 - 5) ** 2 / 8 + table.x6 / 2 + table.hidden / 3
    table["y"] = np.exp(signal + rng.normal(size=16)[table.site] / 2 + rng.normal(size=160) / 4)
    return table.assign(x3=table.x3.mask(np.arange(160) % 20 == 0))


@pytest.mark.system
@pytest.mark.parametrize(("detail", "paper", "most"), [("standard", "A4", 14), ("summary", "Letter", 4)])
def test_a_crowded_report_with_a_goal_keeps_to_its_pages(detail, paper, most):
    spec = {"model": "y ~ x1 + x2 + x3 + x4 + x5 + x6", "goal": {"effect": "x6"}}
    report = Report(study_of(spec | {"report": {"detail": detail, "page": paper}}, troubled_table()))
    pages = PdfReader(io.BytesIO(report_files(report, "pdf")["report.pdf"])).pages
    assert "Not checked" in pages[0].extract_text()
    assert len(pages) <= most


def reversing_table():
    table = sound_table(90, 1).assign(kind=["a", "b", "c"] * 30)
    shift = table.kind.map({"a": 0, "b": 4, "c": 8})
    return pd.DataFrame({"x1": table.x1 + shift, "y": table.y - 4 * shift, "kind": table.kind})


def test_a_question_is_asked_with_its_plot_on_the_first_page_and_in_the_terminal(tmp_path):
    question = "Should kind be in the model?"
    sections = sections_of({"model": "y ~ x1"} | QUICK, reversing_table())
    assert question in sections["summary"]
    assert "one for each kind" in sections["summary"]
    assert question in sections["better_model"]
    reversing_table().to_csv(tmp_path / "table.csv", index=False)
    ran = command(
        "run", tmp_path / "table.csv", "--model", "y ~ x1", "--out", tmp_path / "out", "--format", "json"
    )
    assert f"question: {question}" in ran.out


@pytest.mark.parametrize(
    ("line", "spoil"),
    [
        ("Missing codes and copied rows", lambda table: table.assign(x1=table.x1.mask(table.index < 5, 999))),
        ("Missing codes and copied rows", lambda table: pd.concat([table, table[:30]], ignore_index=True)),
        ("Limits of the response", lambda table: table.assign(y=table.y.clip(table.y.median()))),
        (
            "Independence",
            lambda table: table.assign(site=table.index % 10, y=table.y + table.index % 10 % 3 * 4),
        ),
    ],
)
def test_a_fault_of_the_data_has_its_line_in_the_checklist(line, spoil):
    def state(table):
        summary = sections_of({"model": "y ~ x1 + x2 + x3"} | QUICK, table)["summary"]
        return re.search(f"(?m)^{line}: (.*)$", summary)[1]

    assert state(sound_table(100)) == "no concern"
    assert state(spoil(sound_table(100))) in ("Caution", "Problem")


def test_outliers_that_change_no_conclusion_do_not_condemn_the_model():
    table = sound_table(200, 1)
    middle = (table.x1 - table.x1.mean()).abs().nsmallest(4).index
    table.loc[middle, "y"] += [14, -14, 14, -14]
    summary = sections_of({"model": "y ~ x1"} | QUICK, table)["summary"]
    assert "do not follow the pattern" in summary
    assert "Do not rely" not in summary
    assert "Where x1 is higher by 1" in summary


def test_the_data_is_summarized_for_each_group_of_the_goal():
    table = sound_table().assign(arm=["drug", "placebo", "drug"] * 20, old=[0, 1] * 30)
    text = sections_of({"model": "y ~ x1 + old + arm", "goal": {"effect": "arm"}} | QUICK, table)[
        "data_summary"
    ]
    assert "drug (40 cases)" in text
    for _, group in table.groupby("arm"):
        assert f"{group.x1.mean():#.3g} ({group.x1.std():#.3g})" in text
        assert f"{group.old.sum()} ({group.old.mean():.0%})" in text
