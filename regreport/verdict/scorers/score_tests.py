"""Screens changes of terms by their score statistics, for any fit that can give those."""

from typing import Protocol

from regreport.arrays import Floats
from regreport.verdict.remedies.base import Fault, Remedies, Remedy
from regreport.verdict.remedies.terms import NewColumns, PowerCurve, Product, Spline
from regreport.verdict.search.candidates import Candidates

_TRIED_A_FAULT = 3
# The share of its penalty that a remedy's score statistic must reach to be worth a fit.
PROMISING = 0.5


class HasScoreTest(Protocol):
    def score_statistic(self, columns: Floats) -> float: ...


def promising_terms(
    candidates: Candidates, fault: Fault, remedies: Remedies, fit: HasScoreTest
) -> tuple[list[Remedy], int]:
    """Return the changes of terms that are worth a fit, and the number of cells that were screened."""
    curved = {each.slot for each in remedies if each.fault == "nonlinearity"}
    surplus, other_forms, cells = dict[Remedy, float](), list[Remedy](), 0
    for remedy in candidates.of(fault):
        if remedy.slot in curved and not isinstance(remedy, Spline):
            # The forms of a curve that is already in the set can only be compared by fitting them.
            other_forms.append(remedy)
        elif isinstance(remedy, NewColumns) and remedy not in remedies:
            columns = remedy.columns(candidates.data, remedies)
            statistic, cells = fit.score_statistic(columns), cells + columns.size
            is_product = isinstance(remedy, Product)
            penalty = (
                candidates.product_penalty(columns.shape[1]) if is_product else candidates.penalty(remedy)
            )
            if statistic > PROMISING * penalty:
                surplus[remedy] = statistic - penalty
    ranked = sorted(surplus, key=lambda each: -surplus[each])
    # A power is scored beside the term that it would replace, which flatters it, so powers are ranked apart.
    powers = [each for each in ranked if isinstance(each, PowerCurve)]
    rest = [each for each in ranked if not isinstance(each, PowerCurve)]
    return powers[:_TRIED_A_FAULT] + rest[:_TRIED_A_FAULT] + other_forms, cells
