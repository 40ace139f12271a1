"""The repairs that make a contrast or its interval truer. Each is tried on the result of those before it.

None adds a column to the model or drops one, so the question stays the one that was asked.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from regreport.data.focal import terms_with
from regreport.data.values import from_series
from regreport.models.protocols import HasFamily, HasWorkingFit, NormalLinear
from regreport.passes.assumptions.proportionality import proportionality
from regreport.passes.goal.comparisons import AverageEffect
from regreport.passes.goal.imputation import missing_predictors
from regreport.passes.goal.settings import answer_setting
from regreport.passes.goal.version import AnalysisVersion
from regreport.spec.formula import parse_formula
from regreport.spec.syntax import quote_name
from regreport.stats.distributions import normal_p
from regreport.verdict.effect.dependence import alike_groups, lag_one_p, serial_order
from regreport.verdict.effect.robust_errors import needs_sandwich
from regreport.verdict.effect.shapes import Shape, candidate_shapes
from regreport.verdict.effect.slips import beyond_a_gap, find_slips
from regreport.verdict.grouped import groups_of
from regreport.verdict.remedies.base import changes_for
from regreport.verdict.remedies.kinds import Stratify
from regreport.verdict.settings import SearchThresholds
from regreport.verdict.subject import without_codes

RepairKind = Literal[
    "without_codes",
    "without_slips",
    "family",
    "clustered",
    "random_terms",
    "serial",
    "strata",
    "curve",
    "product",
    "robust_errors",
    "imputed",
]
_MOST_TRIES = 4  # refits for each shape that is added
_LARGE_TABLE, _TABLES_IF_LARGE = 100_000, 5


@dataclass(frozen=True)
class SlippedCase:
    label: str
    column: str
    value: float


@dataclass(frozen=True)
class Repair:
    kind: RepairKind
    changes: dict[str, object]  # dotted keys of the spec
    columns: tuple[str, ...] = ()  # those that it concerns
    cases: tuple[SlippedCase, ...] = ()
    count: int = 0  # of groups, or of the rows that imputation brings back
    contrasts: list[AverageEffect] = field(default_factory=list)  # with it and all before it

    @property
    def family(self) -> str:
        return str(self.changes.get("model.family"))


_Step = tuple[Repair, AnalysisVersion]


def repair(typed: AnalysisVersion) -> tuple[list[Repair], AnalysisVersion]:
    """Return the repairs that were made, and the version that has them all."""
    tables = typed.study.model_options.impute
    # The search looks at the complete cases, as pooling at each step would cost a fit for each table.
    version = (typed.revised({"model.impute": None}) if tables else None) or typed
    repairs = []
    for source in _SOURCES:
        for made, after in source(version):
            pooled = after.revised({"model.impute": tables}) if tables else None
            repairs.append(replace(made, contrasts=(pooled or after).contrasts))
            version = after
    if tables:
        return repairs, (version.revised({"model.impute": tables}) if repairs else None) or typed
    for made, after in _imputed(version):
        return [*repairs, replace(made, contrasts=after.contrasts)], after
    return repairs, version


def _tried(version: AnalysisVersion, made: Repair) -> Iterator[_Step]:
    if after := version.revised(made.changes):
        yield made, after


def _shift(before: AnalysisVersion, after: AnalysisVersion) -> float:
    """Return the largest move of a contrast, in its earlier standard errors."""
    pairs = zip(before.contrasts, after.contrasts, strict=True)
    return max((abs(new.estimate - old.estimate) / old.se for old, new in pairs if old.se > 0), default=0.0)


def _error_ratios(before: AnalysisVersion, after: AnalysisVersion) -> list[float]:
    return [
        new.se / old.se for old, new in zip(before.contrasts, after.contrasts, strict=True) if old.se > 0
    ] or [1.0]


def _helps(before: AnalysisVersion, after: AnalysisVersion) -> bool:
    narrows = min(_error_ratios(before, after)) < 1 - answer_setting("error_change")
    return narrows or _shift(before, after) > answer_setting("shift")


def _without_codes(version: AnalysisVersion) -> Iterator[_Step]:
    subject = without_codes(version.study)
    if subject.changes and (after := version.of_study(subject.study)):
        lost = version.model.n - after.model.n
        yield Repair("without_codes", dict(subject.changes), subject.findings[0].terms, count=lost), after


def _without_slips(version: AnalysisVersion) -> Iterator[_Step]:
    design, study = version.model.design, version.study
    slips = find_slips(version.model)
    cases = [
        SlippedCase(design.case_labels(np.array([slip.case]))[0], slip.column, slip.value) for slip in slips
    ]
    cases += _slips_in_incomplete_rows(version)
    if cases:
        changes: dict[str, object] = {
            "data.exclude": [*study.spec.data.exclude, *(case.label for case in cases)]
        }
        columns = tuple(dict.fromkeys(case.column for case in cases))
        yield from _tried(version, Repair("without_slips", changes, columns, tuple(cases)))


def _slips_in_incomplete_rows(version: AnalysisVersion) -> list[SlippedCase]:
    """Judge the responses of the rows that imputation may bring back, which have no residuals."""
    study, response = version.study, version.model.design.response
    if not any(each.cause == "missing" for each in study.left_out) or not response.own_units:
        return []
    missing, column = missing_predictors(study), response.own_units.column
    y = missing.needs.response[0].value.data[missing.rows]
    far = beyond_a_gap(y - np.median(y)) & missing.incomplete[missing.rows]
    labels, values = study.dataset.all_labels[missing.rows][far], response.own_units.undo(y[far])
    return [
        SlippedCase(str(label), column, float(value)) for label, value in zip(labels, values, strict=True)
    ]


def _family(version: AnalysisVersion) -> Iterator[_Step]:
    """Give a linear model the family that its response calls for, where that fits better and helps."""
    model, design = version.model, version.model.design
    if not isinstance(model, NormalLinear) or model.is_whitened or design.random or design.offset is not None:
        return
    scale, y = design.response.scale, design.y
    robust = {"model.se": "hc3"} if model.options.se == "classical" else {}
    if scale and scale.kind == "log" and not scale.shift:
        # Smearing takes the errors to be alike at every value of the goal's column, and a GLM does not.
        if _spread_differs(version, model):
            formula = parse_formula(design.formula).rewritten(response=quote_name(scale.column))
            changes = {"model.formula": formula, "model.family": "gamma", "model.link": "log", **robust}
            yield from _tried(version, Repair("family", dict(changes)))
        return
    if not (scale and scale.is_identity) or y.min() < 0 or (family := _suiting_family(model)) is None:
        return
    link = {"model.link": "log"} if family == "gamma" else {}
    for made, after in _tried(version, Repair("family", {"model.family": family, **link, **robust})):
        like = version.revised(robust) if robust else version
        if (
            like
            and isinstance(after.model, HasFamily)
            and _fits_better(after.model, model)
            and _helps(like, after)
        ):
            yield made, after


def _suiting_family(model: NormalLinear) -> str | None:
    y, fitted = model.design.y, model.fitted
    if np.isin(y, (0, 1)).all():
        return (
            "binomial" if np.mean(np.abs(fitted - 0.5) > 0.5) > answer_setting("impossible_share") else None
        )
    low, high = np.quantile(fitted, [0.1, 0.9])
    if high < answer_setting("mean_ratio") * low or not fitted.std() > 1e-9 * abs(high):
        return None
    correlation = np.corrcoef(np.abs(model.residual), fitted)[0, 1]
    if not (correlation > 0 and normal_p(correlation * np.sqrt(model.n)) < answer_setting("family_alpha")):
        return None
    if y.min() > 0 and ((y % 1).any() or np.median(y) > answer_setting("small_count")):
        return "gamma"
    return "quasipoisson" if (y % 1).any() else "poisson"


def _fits_better(model: HasFamily, linear: NormalLinear) -> bool:
    """Compare the two means by the family's own deviance, under which a line that goes below zero loses."""
    edge = 1e-3 * linear.design.y.mean()
    line = np.clip(linear.fitted, edge, 1 - edge if model.family.name == "binomial" else np.inf)
    return bool(model.fit.deviance < model.family.deviance(model.fit.observations, line))


def _spread_differs(version: AnalysisVersion, model: NormalLinear) -> bool:
    squares = model.residual**2
    for focal in version.focals:
        x = from_series(model.design.rows[focal.name]).data
        for column in [x == value for value in np.unique(x)[1:]] if focal.levels else [x]:
            correlation = np.corrcoef(squares, column)[0, 1]
            if normal_p(correlation * np.sqrt(model.n)) < answer_setting("family_alpha") / max(
                1, len(focal.levels) - 1
            ):
                return True
    return False


def _dependence(version: AnalysisVersion) -> Iterator[_Step]:
    model, options = version.model, version.model.options
    design = model.design
    if model.is_exact:
        return
    if design.random:
        yield from _random_terms(version)
        return
    column = options.cluster or alike_groups(version)
    if column:
        groups = design.rows[column].nunique() if design.clusters is None else len(np.unique(design.clusters))
        # With few clusters the usual sandwich is too small, and leaving out one at a time is not.
        is_typed_well = options.cluster and (options.se == "cr3" or groups >= answer_setting("many_groups"))
        for se in () if is_typed_well else ("cr3",) if options.cluster else ("cr3", "cluster"):
            changes: dict[str, object] = {"model.se": se, "model.cluster": column}
            for step in _tried(version, Repair("clustered", changes, (column,), count=groups)):
                yield step
                return
    elif not options.errors and (column := serial_order(version)):
        yield from _serial(version, column)


def _random_terms(version: AnalysisVersion) -> Iterator[_Step]:
    """Give a mixed model the slope or the further grouping that the verdict finds lacking."""
    cause = groups_of(version.model, SearchThresholds.of(version.study.spec.thresholds)).cause
    if cause and version.model.options.se == "classical":
        columns = tuple(each.variables[0] for each in cause.remedies)
        changes = changes_for(version.study, frozenset(cause.remedies))
        yield from _tried(version, Repair("random_terms", dict(changes), columns))


def _serial(version: AnalysisVersion, column: str) -> Iterator[_Step]:
    model, design = version.model, version.model.design
    changes: dict[str, object] = {"data.order": column, "model.se": "hac"}
    # With a lagged response, or where one lag does not explain the correlation, only a sandwich is safe.
    if isinstance(model, NormalLinear) and not any(each.is_lagged for each in design.variables.values()):
        ar1 = changes | {"model.errors": "ar1", "model.se": "hc3"}
        if after := version.revised(ar1):
            is_white = lag_one_p(after.model.scaled_residual) > answer_setting("serial_alpha")
            changes = ar1 if is_white else ar1 | {"model.se": "hac"}
    if "model.errors" in changes or model.options.se != "hac":
        yield from _tried(version, Repair("serial", changes, (column,)))


def _shapes(version: AnalysisVersion) -> Iterator[_Step]:
    variables, refused = version.model.design.variables, set[str]()
    for _ in range(int(answer_setting("most_shapes"))):
        model = version.model
        # In a large table every refit is costly, and a shape that matters is clear.
        level = min(answer_setting("moving_shape_alpha"), 50 / model.n)
        shapes = [] if model.is_exact else candidate_shapes(version, variables, level)
        room = model.effective_n / answer_setting("cases_per_coefficient") - model.p
        shapes = [shape for shape in shapes if shape.source not in refused and shape.width <= room]
        for shape in shapes[: _MOST_TRIES if isinstance(model, HasWorkingFit) else 3 * _MOST_TRIES]:
            if step := _with_shape(version, shape, len(variables)):
                yield step
                version = step[1]
                break
            refused.add(shape.source)
        else:
            return


def _with_shape(version: AnalysisVersion, shape: Shape, predictors: int) -> _Step | None:
    """Add a clear shape that helps at all, or a doubtful one that moves a contrast far."""
    design = version.model.design
    columns = (shape.variable, shape.partner) if shape.partner else (shape.variable,)
    made = Repair("product" if shape.partner else "curve", {"model.formula": shape.formula(design)}, columns)
    for _, after in _tried(version, made):
        p = shape.p
        if not isinstance(version.model, HasWorkingFit):
            p = min(
                (test.p for name, test in after.model.terms.items() if name not in version.model.terms),
                default=1,
            )
        is_clear = p < answer_setting("shape_alpha") / np.sqrt(predictors)
        moves_far = p < answer_setting("moving_shape_alpha") and _shift(version, after) > answer_setting(
            "far_shift"
        )
        if moves_far or (is_clear and _helps(version, after)):
            return made, after
    return None


def _strata(version: AnalysisVersion) -> Iterator[_Step]:
    """Where hazards are not proportional, one ratio misstates the survival at any given time."""
    study, design = version.study, version.model.design
    if not design.survival or not (tests := study.get(proportionality)):
        return
    goal = {term.name for focal in version.focals for term in terms_with(study.dataset, design, focal.name)}
    level = study.threshold("proportional_alpha")
    for name, drift in tests.terms.items():
        is_clear = drift.test.p < (
            answer_setting("strata_alpha") if name in goal else level / len(tests.terms)
        )
        if is_clear and drift.size >= study.threshold("proportional_size") and Stratify.suits(design, name):
            changes = changes_for(version.study, frozenset({Stratify(name)}))
            for made, after in _tried(version, Repair("strata", dict(changes), (name,))):
                yield made, after
                version = after


def _robust_errors(version: AnalysisVersion) -> Iterator[_Step]:
    model, design = version.model, version.model.design
    is_binary = bool(design.response.levels) or (model.has_known_variance and np.isin(design.y, (0, 1)).all())
    if (
        model.options.se != "classical"
        or design.random
        or design.survival
        or (is_binary and design.trials is None)
    ):
        return
    for made, after in _tried(version, Repair("robust_errors", {"model.se": "hc3"})):
        if needs_sandwich(version, _error_ratios(version, after)):
            yield made, after


def _imputed(version: AnalysisVersion) -> Iterator[_Step]:
    if not any(each.cause == "missing" for each in version.study.left_out):
        return
    missing = missing_predictors(version.study)
    lost, rows = int(missing.incomplete.sum()), int(missing.rows.sum())
    if lost > answer_setting("lost_share") * rows:
        tables = _TABLES_IF_LARGE if rows > _LARGE_TABLE else int(answer_setting("imputed_tables"))
        yield from _tried(
            version, Repair("imputed", {"model.impute": tables}, tuple(missing.gaps), count=lost)
        )


_SOURCES: tuple[Callable[[AnalysisVersion], Iterator[_Step]], ...] = (
    _without_codes,
    _without_slips,
    _family,
    _dependence,
    _strata,  # before the shapes, as crossing hazards can pass for a product, which would then bar strata
    _shapes,
    _robust_errors,
)
