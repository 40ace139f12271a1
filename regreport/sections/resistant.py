"""The section on resistant fits and robust distances."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from regreport.passes.cases.distances import CaseDistances, Shape, distances
from regreport.passes.cases.outliers import outliers
from regreport.passes.cases.robust import Robust
from regreport.passes.study import Study
from regreport.sections import evidence
from regreport.sections.reconciliation import cause_of_apparent_outliers, serious_findings
from regreport.sections.settings import Excerpt, cut_off, excerpt, excerpt_in_order, is_full, row_limit, size
from regreport.verdict.verdict import verdict

_PLOTTED = ("ols", "l1", "lms", "lts", "mba")
_HIGH_BREAKDOWN = frozenset({"lts", "lms", "mm"})
_OF_THE_FORM = ("nonlinearity", "missing_interaction", "response_scale")
_COLUMNS_OF_A_FAR_CASE = 5
# Above this many cases, the estimators that try many subsets are chosen on a subsample.
_SUBSAMPLED_ABOVE = 10_000

Pattern = Literal["all_agree", "scattered", "all_pulled", "ols_pulled", "around_ols"]
Consequence = Literal[
    "wrong_form", "ols_misleads", "chance", "uneven_fit", "outliers_harmless", "imprecise", "none_hidden"
]


@dataclass(frozen=True)
class Departure:
    """The slope in which a resistant fit differs most strikingly from least squares."""

    estimator: str
    coefficient: str
    estimate: float
    ols_estimate: float
    size: float  # in standard errors of least squares
    reverses_sign: bool  # and lies outside the interval of least squares


@dataclass(frozen=True)
class FitAgreement:
    """How some of the estimators stand to the least-squares fit of the bulk, and what follows."""

    pattern: Pattern
    agreeing: list[str]  # without OLS itself
    wandering: list[str]
    departure: Departure | None  # of a fit that wanders, where it is too large to pass over
    following: list[str]  # those that agree or wander
    pulled: list[str]
    differing: list[str]
    consequence: Consequence


@dataclass(frozen=True)
class ResistantSection:
    outlier_count: int
    of_all: FitAgreement
    plotted: tuple[str, ...]
    of_plotted: FitAgreement
    is_drawn_to_a_cluster: bool  # whether even a high-breakdown fit passes through far-out outliers
    coefficients: Excerpt[str]
    is_subsampled: bool


def resistant_section(study: Study, record: Robust) -> ResistantSection:
    is_apparent, far, model = (
        cause_of_apparent_outliers(study) is not None,
        study.get(distances),
        record.model,
    )
    count = 0 if is_apparent else int(record.search.found.cases.sum())
    by_clarity = sorted(model.names, key=lambda name: model.coefficients[name].p)
    return ResistantSection(
        outlier_count=count,
        of_all=_agreement(study, record, list(record.fits), count, is_apparent),
        plotted=_PLOTTED,
        of_plotted=_agreement(study, record, _PLOTTED, count, is_apparent),
        is_drawn_to_a_cluster=bool(
            count and far and far.shape == "apart" and _HIGH_BREAKDOWN.intersection(record.named("pulled"))
        ),
        coefficients=excerpt_in_order(model.names, by_clarity, row_limit(study, "subset_rows")),
        is_subsampled=model.n > _SUBSAMPLED_ABOVE,
    )


def _agreement(
    study: Study, record: Robust, among: Sequence[str], count: int, is_apparent: bool
) -> FitAgreement:
    def named(*stances: str) -> list[str]:
        return [name for name in among if record.fits[name].stance in stances]

    # Where no case is really an outlier, there is nothing to be pulled towards.
    pulled = [] if is_apparent else named("pulled")
    differing = named("differs") + (named("pulled") if is_apparent else [])
    ols_agrees, model = record.fits["ols"].stance == "agrees", record.model
    departure = _departure(study, record, named("wanders")) if ols_agrees else None
    is_misshapen = is_apparent or any(
        each.severity == "problem" for each in serious_findings(study, *_OF_THE_FORM)
    )
    patterns: dict[Pattern, bool] = {
        "all_agree": len(named("agrees")) == len(among),
        "scattered": is_apparent and not ols_agrees,
        "all_pulled": len(pulled) == len(among),
        "ols_pulled": bool(count) and not ols_agrees,
        "around_ols": True,
    }
    consequences: dict[Consequence, bool] = {
        "wrong_form": (is_apparent and not ols_agrees) or (is_misshapen and bool(differing or departure)),
        "ols_misleads": not ols_agrees,
        "chance": bool(differing) and model.n < study.threshold("cases_per_coefficient") * model.p,
        "uneven_fit": bool(differing),
        "imprecise": departure is not None,
        "outliers_harmless": bool(count),
        "none_hidden": True,
    }
    pattern = next(name for name, holds in patterns.items() if holds)
    return FitAgreement(
        pattern=pattern,
        agreeing=[name for name in named("agrees") if name != "ols"],
        wandering=named("wanders"),
        departure=departure,
        following=named("agrees", "wanders"),
        pulled=pulled,
        differing=[] if pattern == "scattered" else differing,
        consequence=next(name for name, holds in consequences.items() if holds),
    )


def _departure(study: Study, record: Robust, estimators: list[str]) -> Departure | None:
    departures = [
        Departure(
            estimator,
            name,
            value := record.fits[estimator].coefficients[name],
            ols.estimate,
            abs(value - ols.estimate) / ols.se,
            value * ols.estimate < 0 and not ols.lower < value < ols.upper,
        )
        for estimator in estimators
        for name, ols in record.model.coefficients.items()
        if name != "Intercept" and ols.se > 0
    ]
    notable = [each for each in departures if each.reverses_sign or each.size > cut_off("strayed_shift")]
    return max(notable, key=lambda each: (each.reverses_sign, each.size), default=None)


@dataclass(frozen=True)
class FarCase:
    label: str
    robust: float
    classical: float
    values: list[tuple[float, bool]]  # in each column shown, with whether the value is odd by itself


@dataclass(frozen=True)
class DistanceSection:
    is_shown: bool  # With one column the two distances say the same, and a model's own plots show it better.
    # With "single" or "skewed", the DD plot is straight, but that says nothing for an elliptical cloud.
    shape: Shape | Literal["single", "skewed"]
    skewed_columns: list[str]
    is_log: bool  # whether the DD plot needs log scales to show both the bulk and the far cases
    has_variants: bool
    is_subsampled: bool  # whether the tightest half was sought in a subsample
    apart: list[str]
    masked_count: int  # of those apart, how many the classical distance misses
    far: list[str]
    good_leverage: list[str]  # the far cases that lie on the fit
    is_apart_on_the_fit: bool
    farthest: Excerpt[FarCase]
    columns: list[int]  # those in which the farthest cases stray most
    least_distance: float  # of the cases in the finding of a spec without a model


def distance_section(study: Study, record: CaseDistances) -> DistanceSection:
    spec, judged = study.spec, study.get(verdict)
    has_cloud, has_model = record.squared.dimension > 1, spec.model is not None
    found = None if spec.multivariate else study.get(outliers)
    finding = judged.findings[0] if judged and judged.findings and not has_model else None
    ranking = excerpt(record.ranking, size("table_rows" if is_full(study) or not has_model else "far_cases"))
    shown = np.array(ranking.shown, dtype=np.intp)
    shows_values = len(shown) and "values" not in spec.report.withhold
    columns = sorted(record.oddest_columns(shown)[:_COLUMNS_OF_A_FAR_CASE].tolist()) if shows_values else []
    farthest = tuple(
        FarCase(
            str(record.labels[case]),
            float(np.sqrt(record.squared.rfch[case])),
            float(np.sqrt(record.squared.classical[case])),
            [(float(record.values[case, j]), bool(oddness[j] > cut_off("odd_value"))) for j in columns],
        )
        for case, oddness in zip(shown, record.oddness(shown), strict=True)
    )
    is_apart, skewed = record.shape == "apart", _skewed_columns(record)
    return DistanceSection(
        is_shown=has_model and (has_cloud or is_full(study) or bool(spec.multivariate) or is_apart),
        shape=record.shape if is_apart else _shape(record, skewed),
        skewed_columns=skewed,
        is_log=bool(record.squared.rfch.max() > cut_off("far_distance") ** 2 * record.limit),
        has_variants=has_cloud
        and bool(record.flagged.any())
        and (is_full(study) or (is_apart and not has_model)),
        is_subsampled=record.searched < len(record.labels),
        apart=record.case_labels(record.apart),
        masked_count=int((record.squared.classical[record.apart] <= record.limit).sum()),
        far=record.case_labels(record.far),
        good_leverage=study.design.case_labels(found.good_leverage) if found else [],
        is_apart_on_the_fit=bool(found and is_apart and (record.apart & found.good_leverage).any()),
        farthest=Excerpt(farthest, ranking.total),
        columns=columns,
        least_distance=evidence.least_robust_distance(finding) if finding else np.nan,
    )


def _shape(record: CaseDistances, skewed: list[str]) -> Shape | Literal["single", "skewed"]:
    if record.squared.dimension == 1:
        return "single"
    return "skewed" if skewed and record.shape != "uneven" else record.shape


def _skewed_columns(record: CaseDistances) -> list[str]:
    """Return the columns whose skewness is large, and at least twice its standard error."""
    centred = record.values[:: len(record.values) // _SUBSAMPLED_ABOVE + 1]
    centred = centred - centred.mean(axis=0)
    squares = centred * centred
    with np.errstate(all="ignore"):
        skewness = np.abs((squares * centred).mean(axis=0)) / squares.mean(axis=0) ** 1.5
    limit = max(cut_off("skewed_column"), 2 * np.sqrt(6 / len(centred)))
    return [name for name, each in zip(record.columns, skewness, strict=True) if each > limit]
