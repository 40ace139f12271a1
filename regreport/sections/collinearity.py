"""The section on collinearity."""

from dataclasses import dataclass

from regreport.passes.building.collinearity import Collinearity, Inflation
from regreport.passes.study import Study
from regreport.sections.reconciliation import Reconciliation, reconcile
from regreport.sections.settings import Excerpt, excerpt, row_limit


@dataclass(frozen=True)
class CollinearitySection:
    inflated: list[str]  # the terms whose VIF exceeds the cut-off, the worst first
    rows: Excerpt[Inflation]
    has_wide_term: bool  # whether a row is for a term of several columns
    is_led_by_largest_index: bool  # whether the first dependence is that of the largest condition index
    reconciliation: Reconciliation


def collinearity_section(study: Study, record: Collinearity) -> CollinearitySection:
    inflated = [each.term for each in record.inflations if each.per_column > study.threshold("vif")]
    rows = excerpt(record.inflations, row_limit(study))
    return CollinearitySection(
        inflated=inflated,
        rows=rows,
        has_wide_term=any(each.df > 1 for each in rows.shown),
        is_led_by_largest_index=any(
            each.index == record.condition_indices[-1] for each in record.dependences
        ),
        reconciliation=reconcile(study, "collinearity", bool(inflated)),
    )
