"""Findings about the amount and the reach of the data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Mask
from regreport.models.protocols import HasClasses
from regreport.passes.estimation.fit import fit
from regreport.passes.estimation.predictions import predictions
from regreport.passes.study import Study
from regreport.published import published
from regreport.stats.distributions import t_limit
from regreport.verdict.finding import Evidence, Finding, Severity

_MOST_LEVELS = 12
_LEAST_ROWS = 5


@published("rows", "of")
@dataclass(frozen=True)
class ExtrapolationEvidence(Evidence):
    rows: tuple[int, ...]  # the numbers of the predictions that lie outside the data
    of: int

    @property
    def is_the_only_one(self) -> bool:
        return self.of == 1


@published("rows", "share", "by_column", "differ_in")
@dataclass(frozen=True)
class MissingDataEvidence(Evidence):
    rows: int
    share: float
    by_column: dict[str | None, int]
    differ_in: str | None  # a column in which the rows left out differ clearly from the rest
    imputed: int = 0  # the rows that only the checks leave out, as the estimates keep them by imputation


@published("n", "p")
@dataclass(frozen=True)
class SampleSizeEvidence(Evidence):
    n: int
    p: int
    counts_events: bool = False  # `n` is the number of events, or of the rarer outcome
    is_effective: bool = False  # `p` is the effective number of coefficients of a flexible fit


def extrapolation(study: Study) -> Iterator[Finding]:
    if found := study.get(predictions):
        rows = [number for number, row in enumerate(found.rows, 1) if row.prediction.extrapolation]
        if rows:
            yield Finding(
                "extrapolation", "caution", evidence=ExtrapolationEvidence(tuple(rows), len(found.rows))
            )


def missing_data(study: Study) -> Iterator[Finding]:
    if not study.get(fit):
        return
    by_column: dict[str | None, int] = {}
    for group in study.left_out:
        if group.cause == "missing":
            by_column[group.column] = by_column.get(group.column, 0) + len(group.cases)
    if rows := sum(by_column.values()):
        share = rows / (rows + study.design.n)
        differ_in = (
            _differing_column(study) if share > study.threshold("missing_share_if_different") else None
        )
        severity: Severity = "caution" if differ_in or share > study.threshold("missing_share") else "note"
        evidence = MissingDataEvidence(rows, share, by_column, differ_in)
        yield Finding("missing_data", severity, evidence=evidence)


def small_sample(study: Study) -> Iterator[Finding]:
    if (
        study.get(fit)
        and (model := study.model).effective_n < study.threshold("cases_per_coefficient") * model.df_model
    ):
        is_bare = max(model.n, model.effective_n) - model.df_model < study.threshold("residual_df")
        if study.design.survival:
            is_bare |= model.effective_n < study.threshold("events_per_coefficient") * model.df_model
        severity: Severity = "caution" if is_bare else "note"
        is_effective = not np.isclose(model.df_model, model.p)
        evidence = SampleSizeEvidence(
            model.effective_n,
            round(model.df_model),
            model.effective_n != model.n and not isinstance(model, HasClasses),
            is_effective,
        )
        yield Finding("small_sample", severity, evidence=evidence)


def _differing_column(study: Study) -> str | None:
    """Return the model's column in which the rows left out differ most from the rest, if that is clear."""
    design, dataset = study.design, study.dataset
    labels = pd.Index(dataset.all_labels)
    gone = labels.isin([case for group in study.left_out if group.cause == "missing" for case in group.cases])
    used = labels.isin(design.labels) & dataset.remains
    names = {name for variable in (design.response, *design.variables.values()) for name in variable.columns}
    gaps = [
        (*_gap(values, gone, used), name) for name in names for values in _as_numbers(dataset.all_rows[name])
    ]
    limit = t_limit(study.threshold("remedy_alpha") / max(len(gaps), 1), int(used.sum()))
    clear = [
        (size, name) for size, t, name in gaps if t > limit and size > study.threshold("missing_difference")
    ]
    return max(clear)[1] if clear else None


def _as_numbers(column: pd.Series) -> Iterator[Floats]:
    """Yield the column, or an indicator for each of its commonest levels."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        for level in column.value_counts().index[:_MOST_LEVELS]:
            yield np.where(column.isna(), np.nan, column == level)
    else:
        yield np.where(column.isna(), np.nan, pd.to_numeric(column, errors="coerce").to_numpy(dtype=float))


def _gap(values: Floats, gone: Mask, used: Mask) -> tuple[float, float]:
    """Return the gap between the two groups' means in standard deviations, and in standard errors."""
    known = np.isfinite(values)
    first, second = values[gone & known], values[used & known]
    if min(len(first), len(second)) < _LEAST_ROWS or not (sd := values[(gone | used) & known].std()):
        return 0.0, 0.0
    size = float(abs(first.mean() - second.mean()) / sd)
    return size, size / float(np.sqrt(1 / len(first) + 1 / len(second)))
