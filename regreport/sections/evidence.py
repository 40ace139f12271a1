"""The facts that sections take from a finding's evidence."""

from regreport.verdict.finding import Finding


def is_too_slight(finding: Finding) -> bool:
    """Tell whether the fault is real, but shows only because there are very many cases."""
    return bool(finding.evidence.get("is_small"))


def comes_from_products(collinearity: Finding) -> bool:
    """Tell whether the collinear terms are only powers and products of the same predictors."""
    return bool(collinearity.evidence.get("from_products"))


def dropped_terms(collinearity: Finding) -> list[str]:
    return list(collinearity.evidence.get("drop", ()))


def least_robust_distance(far_cases: Finding) -> float:
    return float(far_cases.evidence.get("robust_distance", "nan"))
