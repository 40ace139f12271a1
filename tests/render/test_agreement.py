"""The checklist, the summary and the sections tell one story. These tests read only what is written."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from regreport.render.report import Report
from regreport.render.results import results_of
from regreport.resources import EXAMPLES
from regreport.sections.anova import rounded_to_add_up
from tests.support import sound_table, study_of, text_of

TESTS_OF_A_CHECK = {
    "Linearity": ("reset", "lack_of_fit", "link"),
    "Constant variance": ("breusch_pagan", "koenker", "cook_weisberg", "brown_forsythe"),
    "Spread": ("overdispersion",),
    "Independence": ("durbin_watson", "breusch_godfrey", "runs", "ljung_box"),
    "Normality": ("shapiro_wilk", "normal_correlation"),
    "Unusual cases": ("bonferroni_outlier",),
}
ALARMS = (
    r"is more than chance would give|residuals bend|show a bend|the spread changes \("
    r"|(They|residuals) (also |do )?curve|depart a little"
    r"|often than they would at random|are skewed|(heavier|lighter) tails|still related|off the fit to"
    r"|further from the fit|The most influential|Check the record|largely determine |the summary’s finding"
)
FOR_THE_ANALYST = (
    r"<code>|\b(data|model|report)\.[a-z]+\b|\b(ns|poly|I)\(|\w\.(json|csv|yaml)\b|regreport| --\w"
)
FAULTS = (
    "none",
    "curve",
    "spread",
    "outliers",
    "skew",
    "serial",
    "replicates",
    "counts",
    "binary",
    "missing",
    "groups",
    "codes",
    "pile",
    "rating",
)


def random_study(seed):
    fault, rng = FAULTS[seed % len(FAULTS)], np.random.default_rng(seed)
    table = sound_table(int(rng.integers(25, 140)), 2, seed)
    n, model = len(table), {"formula": "y ~ x1 + x2 + g"}
    table["g"] = rng.choice(list("abc"), n)
    noise = rng.normal(size=n)
    table["site"] = rng.permutation(n) % 10
    if fault == "replicates":
        table[["x1", "x2"]] = table[["x1", "x2"]].round()
    table["y"] = {
        "curve": table.y + rng.uniform(0.3, 1.5) * (table.x1 - 5) ** 2,
        "spread": table.y + noise * np.exp(table.x1 - 5),
        "outliers": table.y + 9 * (np.arange(n) < 3),
        "skew": np.exp(table.y / 2),
        "serial": table.y + np.convolve(noise, np.ones(4), "same"),
        "counts": rng.poisson(np.exp(table.x1 / 3 + noise / 3)),
        "binary": 1.0 * (table.y > 20),
        "missing": table.y.where(noise < 1),
        "groups": table.y + 3 * noise[table.site],
        "pile": np.maximum(table.y, table.y.median()),
        "rating": pd.qcut(table.y, 4, labels=False) + 1,
    }.get(fault, table.y) * (1 if fault in ("counts", "binary", "rating") else 10.0 ** rng.integers(-4, 7))
    if fault == "codes":
        table.loc[:4, "x1"] = 999
    model |= {"counts": {"family": "poisson"}, "binary": {"family": "binomial"}}.get(fault, {})
    goal = (
        {"goal": "predict" if seed == 3 else {"effect": "g" if seed % 2 else "x1"}} if seed % 3 == 0 else {}
    )
    return study_of({"model": model, "skip": ["selection", "robust", "remedies"]} | goal, table)


class Written:
    def __init__(self, study):
        report = Report(study)
        report.formats = ["html"]
        self.html = {section.name: str(section.html) for section in report.document.sections}
        self.text = {name: text_of(html) for name, html in self.html.items()}
        self.results = results_of(study)
        assert not report.failures
        self.checklist = dict(
            re.findall(r"(?m)^([A-Z][a-z ]+): (.+)$", self.text["summary"].split("\nFigure ")[-1])
        )
        self.checklist.pop("Not checked", None)

    def prose_on(self, check):
        """The paragraphs of a check's section, without the captions, which say how to read any such plot."""
        html = self.html.get({"Unusual cases": "unusual", "Collinearity": "collinearity"}.get(check), "")
        if not html and (part := self.html.get("assumptions", "").partition(f"<h3>{check}</h3>")[2]):
            html = part.partition("<h3>")[0]
        return text_of("".join(re.findall(r"(?s)<p>.*?</p>", html)))

    def rows_of(self, section, caption):
        for table in re.findall(r"(?s)<table>.*?</table>", self.html.get(section, "")):
            if caption in table:
                rows = (re.findall(r"(?s)<t[hd][^>]*>(.*?)</t[hd]>", row) for row in table.split("<tr>")[2:])
                return [[text_of(cell) for cell in row] for row in rows]
        return []


CASES = [*(path.parent.name for path in sorted(EXAMPLES.glob("*/spec.yaml"))), *range(len(FAULTS) + 6)]


@pytest.fixture(scope="module", params=[case for case in CASES if case not in ("scheduled", "branded")])
def written(request):
    case = request.param
    return Written(random_study(case) if isinstance(case, int) else study_of(EXAMPLES / case / "spec.yaml"))


def test_the_checklist_has_no_concern_only_where_the_section_has_none(written):
    assert len(written.checklist) >= 3
    for check, state in written.checklist.items():
        tests = [written.results["tests"].get(name) for name in TESTS_OF_A_CHECK.get(check, ())]
        alarm = re.search(ALARMS, written.prose_on(check))
        if state == "no concern":
            assert not alarm, (check, alarm)
            assert all(test["p"] is None or test["p"] >= 0.05 for test in tests if test), check
        elif state not in ("not checked", "Note", "Caution", "Problem"):
            assert alarm or re.search(r"more closely|But the normal|changes most", written.prose_on(check)), (
                check
            )


def test_a_finding_has_one_title_and_one_severity_everywhere(written):
    findings = written.results["findings"]
    for finding in findings:
        assert " ".join(finding["title"].split()) in written.text["summary"]
    for quoted in re.findall(r"summary’s finding “(.*?)”\.", "\n".join(written.text.values())):
        assert quoted in written.text["summary"]
    serious = {state.lower() for state in written.checklist.values()} & {"problem", "caution", "note"}
    assert serious <= {finding["severity"] for finding in findings}
    assert (
        re.search('class="verdict"><span class="severity (\\w+)', written.html["summary"])[1]
        == written.results["verdict"]
    )


def number(text):
    return Decimal(text.replace(",", ""))


def test_printed_parts_add_up_to_their_total(written):
    rows = {row[0]: row[1:3] for row in written.rows_of("model", "Analysis of variance")}
    for total, *parts in [("Total", "Model", "Residual"), ("Residual", "Lack of fit", "Pure error")]:
        if parts[0] in rows:
            for column in (0, 1):
                assert number(rows[total][column]) == sum(number(rows[part][column]) for part in parts)
    used = written.results["data"]["rows_used"]
    opening, _, counted = written.text["data_summary"].splitlines()[0].partition("Those rows count ")
    cases = number(counted.split()[0]) if counted else used
    for row in written.rows_of("data_summary", "The response and the predictors in"):
        counts = re.findall(r"\(([\d,]+)\)", row[-1])
        assert not counts or sum(map(number, counts)) == cases
    counts = [number(count) for count in re.findall(r"\d[\d,]*", opening)]
    assert counts[0] == used
    assert counts[1:2] == [] or counts[1] == used + sum(counts[2:])


def test_the_clients_pages_name_no_key_or_command_and_no_page_an_absent_file(written):
    for name in ("summary", "answer", "data_summary"):
        assert not re.search(FOR_THE_ANALYST, written.html.get(name, "")), name
    whole = "\n".join(written.text.values())
    assert not re.search(r"results\.json|cases\.csv", whole)
    assert "suggested.yaml" not in whole or written.results["suggested"]


@pytest.mark.parametrize("seed", range(3))
def test_sums_of_squares_of_any_size_add_up_and_stay_true(seed):
    rng = np.random.default_rng(seed)
    for model, residual, share in zip(*10 ** rng.uniform(-9, 15, (2, 300)), rng.random(300), strict=True):
        sums = rounded_to_add_up(model, residual, share * residual)
        parts = (sums.model, sums.residual, sums.total, sums.lack_of_fit, sums.pure_error)
        printed = [Decimal(f"{part:.{sums.places}f}") for part in parts]
        assert (printed[0] + printed[1], printed[3] + printed[4]) == (printed[2], printed[1])
        assert abs(sums.model - sums.scaled(model)) <= 1.01 * 10.0**-sums.places + 1e-15 * sums.total


def test_the_sums_of_a_textbook_table_keep_its_digits():
    sums = rounded_to_add_up(5141.3, 14741.6, 13593.6)
    assert (sums.total, sums.residual, sums.lack_of_fit, sums.pure_error) == (19883, 14742, 13594, 1148)
