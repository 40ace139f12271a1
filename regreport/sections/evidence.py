"""The facts that sections take from a finding's evidence."""

from regreport.verdict.evidence import CauseEvidence
from regreport.verdict.finding import Finding
from regreport.verdict.rules.collinearity import CollinearityEvidence
from regreport.verdict.rules.far_cases import FarCasesEvidence


def is_too_slight(finding: Finding) -> bool:
    """Tell whether the fault is real, but shows only because there are very many cases."""
    return isinstance(finding.evidence, CauseEvidence) and finding.evidence.is_small


def is_after_other_remedies(finding: Finding) -> bool:
    """Tell whether the finding's figures are those of a fit with the remedies for other findings."""
    return isinstance(finding.evidence, CauseEvidence) and finding.evidence.is_after_others


def comes_from_products(collinearity: Finding) -> bool:
    """Tell whether the collinear terms are only powers and products of the same predictors."""
    return isinstance(collinearity.evidence, CollinearityEvidence) and collinearity.evidence.from_products


def dropped_terms(collinearity: Finding) -> list[str]:
    return list(collinearity.evidence.drop) if isinstance(collinearity.evidence, CollinearityEvidence) else []


def least_robust_distance(far_cases: Finding) -> float:
    return (
        far_cases.evidence.robust_distance
        if isinstance(far_cases.evidence, FarCasesEvidence)
        else float("nan")
    )
