"""The flagged cases, worst first, and the fit without those that matter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design
from regreport.models.protocols import Model
from regreport.passes.cases.influence import Influence, influence
from regreport.passes.cases.outlier_account import OutlierAccount, account_for
from regreport.passes.cases.outliers import outliers
from regreport.passes.cases.refits import Refit, refit_without
from regreport.passes.requirements import residual_variation
from regreport.passes.study import Record, Study, define_pass
from regreport.resources import defaults
from regreport.stats.distributions import f_p


@dataclass(frozen=True)
class FlaggedCase:
    index: int
    label: str
    flags: frozenset[str]  # those of results.json, and `outlier`, `good_leverage`, `hidden` and `swamped`
    observed: float
    fitted: float
    semistudentized: float
    studentized: float
    bulk_t: float  # the same against the fit without the outliers
    leverage: float
    cooks_d: float
    cooks_percentile: float
    dffits: float
    dfbetas: float  # the largest in size
    moves: str  # the coefficient that it belongs to
    values: dict[str, object]  # the case's data, the most unusual first


@dataclass(frozen=True)
class Unusual(Record):
    ranking: Ints  # every flagged case, the worst first
    worst: tuple[FlaggedCase, ...]
    flags: dict[str, Mask]
    bulk_t: Floats
    over_a_limit: int  # how many pass a cut-off of the delete-one statistics
    expected: float  # how many a sound model would, with these predictors
    influential: Mask  # by Cook's distance
    outliers: Mask
    account: OutlierAccount | None  # of the outliers of a linear model
    without_outliers: Refit | None
    without_influential: Refit | None  # those that the outliers do not account for


@define_pass("unusual", needs=(influence,), applies=(residual_variation,))
def unusual(study: Study) -> Unusual:
    found, model, outlying = study.need(influence), study.model, study.get(outliers)
    over_a_limit = np.any(list(found.flags.values()), axis=0)
    cases = outlying.cases if outlying else found.flags["bonferroni"]
    flags, t, account = found.flags | {"outlier": cases}, found.statistics.studentized, None
    if outlying:
        flags["good_leverage"] = outlying.good_leverage
    if outlying and outlying.search and cases.any():
        t = outlying.search.found.t
        account = account_for(outlying.search, found, study.threshold("large_residual"))
        flags |= {"hidden": account.hidden, "swamped": account.swamped}

    cooks_d = np.nan_to_num(found.statistics.cooks_d)
    decisive = (cooks_d > study.threshold("cooks_d")) & ~cases & ~flags.get("swamped", cases)
    flagged = np.flatnonzero(np.any(list(flags.values()), axis=0))
    stands_out = flags["cooks_d"] | flags["bonferroni"]
    order = cooks_d, np.where(cases, np.abs(t), 0), stands_out & ~cases, cases, decisive
    ranking = flagged[np.lexsort([-key[flagged].astype(float) for key in order])]
    shown = ranking[: defaults()["report"]["table_rows"]]
    return Unusual(
        ranking=ranking,
        worst=described_cases(found, flags, t, shown),
        flags=flags,
        bulk_t=t,
        over_a_limit=int(over_a_limit.sum()),
        expected=_expected(found),
        influential=flags["cooks_d"],
        outliers=cases,
        account=account,
        without_outliers=_without(model, cases),
        without_influential=_without(model, decisive if cases.any() else stands_out),
    )


def described_cases(
    found: Influence, flags: dict[str, Mask], bulk_t: Floats, cases: Ints
) -> tuple[FlaggedCase, ...]:
    return tuple(
        _describe(found, flags, int(case), bulk_t[case], values)
        for case, values in zip(cases, _values(found.model.design, cases), strict=True)
    )


def _without(model: Model, cases: Mask) -> Refit | None:
    return refit_without(model, cases) if cases.any() and model.n - cases.sum() > model.p else None


def _residual_size(found: Influence) -> Floats:
    """Return the residual of which DFFITS is a multiple. For a GLM, that is Pearson's."""
    leverage = np.maximum(found.statistics.leverage, 1e-300)
    return np.asarray(found.sizes["dffits"] * np.sqrt((1 - leverage) / leverage))


def _expected(found: Influence) -> float:
    over = {name: found.sizes[name] / found.limits[name] for name in ("dffits", "dfbetas", "bonferroni")}
    over["cooks_d"] = np.sqrt(found.sizes["cooks_d"] / found.limits["cooks_d"])
    always = found.flags["leverage"] | found.flags["mahalanobis"]
    worst, usable = np.fmax.reduce(list(over.values())), ~always & (found.statistics.cooks_d > 0)
    # Each statistic grows in step with the residual, so the worst tells how large a one a flag would take.
    residual = _residual_size(found)
    needed = np.divide(residual, worst, out=np.zeros(len(worst)), where=usable)
    return float(always.sum() + found.model.tail_probabilities(needed)[usable].sum())


def _describe(
    found: Influence, flags: dict[str, Mask], case: int, bulk_t: float, values: dict[str, object]
) -> FlaggedCase:
    model, statistics = found.model, found.statistics
    moves = int(np.argmax(np.nan_to_num(np.abs(statistics.dfbetas[case]), nan=-1))) if model.p else None
    return FlaggedCase(
        index=case,
        label=model.design.case_labels(np.array([case]))[0],
        flags=frozenset(name for name, mask in flags.items() if mask[case]),
        observed=model.observed[case],
        fitted=model.fitted[case],
        semistudentized=statistics.semistudentized[case],
        studentized=statistics.studentized[case],
        bulk_t=bulk_t,
        leverage=statistics.leverage[case],
        cooks_d=statistics.cooks_d[case],
        cooks_percentile=1 - f_p(statistics.cooks_d[case], model.p, model.df_residual),
        dffits=statistics.dffits[case],
        dfbetas=np.nan if moves is None else statistics.dfbetas[case, moves],
        moves="" if moves is None else model.names[moves],
        values=values,
    )


def _values(design: Design, cases: Ints) -> list[dict[str, object]]:
    columns = list(
        dict.fromkeys(column for variable in design.variables.values() for column in variable.columns)
    )
    oddness = np.array([_oddness(design.rows[column], cases) for column in columns]).reshape(
        len(columns), len(cases)
    )
    rows = design.rows.iloc[cases]
    return [
        {columns[j]: rows[columns[j]].iloc[i] for j in np.argsort(-oddness[:, i], kind="stable")}
        for i in range(len(cases))
    ]


def _oddness(column: pd.Series, cases: Ints) -> Floats:
    """Return each case's distance from the mean in standard deviations, using a level's indicator."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy() + 1
        return np.asarray(np.sqrt(len(codes) / np.bincount(codes)[codes[cases]] - 1))
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float)
    finite = values if np.isfinite(values).all() else values[np.isfinite(values)]
    if not len(finite) or not (spread := finite.std()):
        return np.zeros(len(cases))
    return np.asarray(np.nan_to_num(np.abs(values[cases] - finite.mean()) / spread))
