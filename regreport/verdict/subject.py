"""Chooses the study whose model is judged: the user's, once what is wrong with its data is put right."""

from dataclasses import dataclass, field, replace

from regreport.errors import RegreportError
from regreport.passes.changes.drift import Drift, drift
from regreport.passes.study import Study
from regreport.verdict.evidence import Consequence
from regreport.verdict.finding import Finding, Severity
from regreport.verdict.remedies.edit import SpecChanges
from regreport.verdict.rules.drift import movements
from regreport.verdict.rules.missing_codes import MissingCodesEvidence, coded_columns
from regreport.verdict.trial import Trial


@dataclass(frozen=True)
class Subject:
    study: Study
    findings: tuple[Finding, ...] = ()  # those about the data, which make it differ from the user's
    changes: SpecChanges = field(default_factory=dict)  # to the user's spec, that give this study
    whole: Study | None = None  # where the study has only some of the table's rows, the same with all of them


def subject_of(study: Study) -> Subject:
    subject = without_codes(study) if study.spec.model else Subject(study)
    whole, part = subject.study, _without_changed_rows(subject.study, study.get(drift))
    # Codes for missing values in the new rows are a drift too, but their own finding says more.
    coded = {name for each in subject.findings for name in each.terms}
    moved = movements(study, Trial(whole, part) if part else None)
    findings = (*subject.findings, *(each for each in moved if not each.terms or set(each.terms) - coded))
    return replace(subject, study=part or whole, findings=findings, whole=whole if part else None)


def _without_changed_rows(study: Study, found: Drift | None) -> Study | None:
    """A mixture of two units or two slopes would pass for a curve, unequal variance and outliers."""
    if not found or found.rows_apart is None or not study.spec.model:
        return None
    part = Study(study.loaded, replace(study.table, frame=study.table.frame.drop(index=found.rows_apart)))
    try:
        return part if part.model.converged and study.model.converged else None
    except RegreportError:
        return None


def without_codes(study: Study) -> Subject:
    """Return the study with any codes for a missing value, such as 999, read as missing."""
    frame = study.table.frame
    if not (columns := coded_columns(study.design, list(frame.columns))):
        return Subject(study)
    codes = {each.column: list(each.codes) for each in columns}
    changes: SpecChanges = {"data.missing": study.spec.data.missing_with(codes)}
    # The reader applies `data.missing`, and the table has been read already.
    blanked = frame.assign(**{name: frame[name].mask(frame[name].isin(each)) for name, each in codes.items()})
    cleaned = Study(study.loaded.revised(changes), replace(study.table, frame=blanked))
    try:
        trial = Trial(study, cleaned) if cleaned.model.converged and study.model.converged else None
    except RegreportError:
        cleaned, trial = study, None
    evidence = MissingCodesEvidence(
        consequence=Consequence.of(trial) if trial else None,
        columns=tuple(columns),
        case_count=study.design.n - cleaned.design.n,
    )
    severity: Severity = "caution" if trial and not trial.changes_a_conclusion else "problem"
    remedy = {} if cleaned is study else changes
    finding = Finding(
        "missing_codes", severity, tuple(codes), (), evidence, remedy=remedy or None, refit=trial
    )
    return Subject(cleaned, (finding,), remedy)
