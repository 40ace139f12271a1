"""The little that is kept of a report once its files are made: for the terminal and the batch's index."""

from dataclasses import dataclass

from regreport.history.record import StoredCoefficient
from regreport.passes.changes.snapshot import stored_coefficients
from regreport.passes.estimation.fit import fit
from regreport.render.filters import plain_text
from regreport.render.report import Report
from regreport.render.writer import Writer
from regreport.verdict.changes import changes
from regreport.verdict.verdict import verdict


@dataclass(frozen=True)
class Headline:
    code: str
    severity: str
    title: str
    is_new: bool
    is_reviewed: bool


@dataclass(frozen=True)
class Outline:
    verdict: str | None
    open_verdict: str | None  # without the findings that the spec acknowledges
    findings: tuple[Headline, ...]
    resolved: tuple[str, ...]  # codes
    n: int
    r2: float | None
    coefficients: dict[str, StoredCoefficient]  # only of a group
    labels: dict[str, str]  # of those
    answer: str  # in words; empty without a goal
    answer_figures: tuple[tuple[str, StoredCoefficient], ...]  # its numbers, each with its name
    text: str  # for the terminal
    brief: str  # the same, as one report of many
    failures: dict[str, str]
    notices: tuple[str, ...]


def outline_of(report: Report) -> Outline:
    study, writer = report.study, Writer(report.study)
    judged, changed, fitted = study.get(verdict), study.get(changes), study.get(fit)
    r2 = fitted.summary.get("r2") if fitted else None
    coefficients = stored_coefficients(study) if fitted and study.context.group else {}
    passed_over = study.context.past.passed_over if study.context.past else ()
    words = writer.module("changes/words.html.j2")
    answer = writer.render("answer/sentence.html.j2").striptags()
    figures = writer.variables["decided"].answer_figures or ()
    names = writer.module("answer/figures.html.j2")
    return Outline(
        verdict=judged.word if judged else None,
        open_verdict=judged.open_word if judged else None,
        findings=tuple(
            Headline(
                each.code,
                each.severity,
                writer.title_of(each),
                is_new=bool(changed and changed.is_news(each)),
                is_reviewed=bool(each.acknowledged),
            )
            for each in (judged.findings if judged else ())
        ),
        resolved=tuple(each.code for each in changed.cured) if changed else (),
        n=writer.data.rows_used,
        r2=float(r2) if isinstance(r2, float) else None,
        coefficients=coefficients,
        labels={name: writer.variables["label"](name) for name in coefficients},
        answer=answer,
        answer_figures=tuple((plain_text(vars(names)["figure_name"](each)), each.now) for each in figures),
        text=str(writer.render("terminal.txt.j2", words=words, answer=answer, brief=False)),
        brief=str(writer.render("terminal.txt.j2", words=words, answer=answer, brief=True)),
        failures=report.failures,
        notices=(
            *report.notices,
            *(writer.render("changes/passed_over.html.j2", file=each).striptags() for each in passed_over),
        ),
    )
