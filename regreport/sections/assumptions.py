"""The section on assumptions: which tests reject, and what shape the residuals have."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from regreport.data.design import Variable
from regreport.passes.assumptions.curvature import Curvature
from regreport.passes.assumptions.distribution import Distribution
from regreport.passes.assumptions.independence import Independence
from regreport.passes.assumptions.linearity import Linearity
from regreport.passes.assumptions.normality import Normality
from regreport.passes.assumptions.serial import Serial
from regreport.passes.assumptions.variance import Variance
from regreport.passes.study import Study
from regreport.sections.model import clearest_slopes
from regreport.sections.reconciliation import Reconciliation, reconcile
from regreport.sections.settings import Excerpt, cut_off, excerpt_in_order, is_full, most_panels
from regreport.stats.inference import Test
from regreport.stats.linearity import LackOfFit
from regreport.stats.normality import NormalCorrelation
from regreport.verdict.verdict import verdict

_SEEN_IN_A_PANEL = ("nonlinearity", "unequal_variance", "missing_interaction")
_PANELS_IN_A_ROW = 4


@dataclass(frozen=True)
class JudgedTest:
    name: str
    statistic: float
    p: float
    rejects: bool


def _judged(
    study: Study, name: str, test: Test | LackOfFit | NormalCorrelation, among: int = 1
) -> JudgedTest:
    """Hold a test to the spec's alpha, with Bonferroni's correction if it is the clearest `among` several."""
    return JudgedTest(name, test.statistic, test.p, bool(test.p < study.spec.alpha / among))


def _reconciled(
    study: Study, check: str, tests: Iterable[JudgedTest | None], *, has_light_tails: bool = False
) -> Reconciliation:
    made = [test for test in tests if test]
    rejects, least_p = any(test.rejects for test in made), min((test.p for test in made), default=1.0)
    return reconcile(study, check, rejects, least_p, has_light_tails=has_light_tails)


@dataclass(frozen=True)
class LinearityCheck:
    overall: JudgedTest | None  # RESET, or for a GLM the test of the link
    curved: tuple[JudgedTest, ...]  # the predictors whose squares are significant, the clearest first
    replicates: JudgedTest | None
    is_replication_weak: bool  # whether F is large, but has too few degrees of freedom to be significant
    panels: Excerpt[str]  # the variables that the residuals are plotted against
    added_variables: Excerpt[str]  # the coefficients that get an added-variable plot
    components: tuple[str, ...]  # the terms that get a component-plus-residual plot
    has_numeric_predictor: bool
    reconciliation: Reconciliation


def linearity_check(study: Study, record: Linearity | Curvature) -> LinearityCheck:
    if isinstance(record, Linearity):
        check, overall, lack_of_fit = "linearity", record.reset, record.lack_of_fit
    else:
        check, overall, lack_of_fit = "curvature", record.link, None
    squares = (_judged(study, name, test, len(record.curvature)) for name, test in record.curvature.items())
    curved = tuple(test for test in squares if test.rejects)
    whole = _judged(study, "overall", overall) if overall else None
    replicates = _judged(study, "lack_of_fit", lack_of_fit) if lack_of_fit else None
    design, most = study.design, most_panels(study)
    panels = _residual_panels(study, record.curvature, most)
    return LinearityCheck(
        overall=whole,
        curved=curved,
        replicates=replicates,
        is_replication_weak=bool(
            replicates and not replicates.rejects and replicates.statistic > cut_off("alike_f")
        ),
        panels=panels,
        added_variables=clearest_slopes(study, most),
        components=tuple(
            term.name
            for term in design.terms
            if term.variables[1:] == () and term.variables[0] in panels.shown
        ),
        has_numeric_predictor=any(variable.kind != "factor" for variable in design.variables.values()),
        reconciliation=_reconciled(study, check, [whole, replicates, *curved]),
    )


def _residual_panels(study: Study, by_curvature: Iterable[str], most: int) -> Excerpt[str]:
    """Choose the predictors that a finding names, and then those with most curvature.

    A column of two values can show no curve, so it gets a panel only where there are few others.
    """
    variables, judged = study.design.variables, study.get(verdict)
    findings = [each for each in (judged.findings if judged else ()) if each.code in _SEEN_IN_A_PANEL]
    terms = [part for finding in findings for term in finding.terms for part in (term, *term.split(":"))]
    named = [name for term in terms for name, each in variables.items() if term in (name, *each.columns)]
    many_valued = [name for name, each in variables.items() if _has_middle_value(each)]
    has_room = is_full(study) or len(variables) <= _PANELS_IN_A_ROW or not many_valued
    return excerpt_in_order(
        variables, [*named, *by_curvature, *many_valued, *(variables if has_room else ())], most
    )


def _has_middle_value(variable: Variable) -> bool:
    values = variable.values
    return bool(((values > values.min()) & (values < values.max())).any())


@dataclass(frozen=True)
class VarianceCheck:
    wider_at: Literal["high", "low", "neither"] | None  # which half of the fitted values spreads more
    ratio: float  # the wider spread over the narrower
    rejecting: tuple[JudgedTest, ...]
    quiet: tuple[JudgedTest, ...]
    predictor: JudgedTest | None  # the one along which the spread changes most, if it clearly does
    reconciliation: Reconciliation


def variance_check(study: Study, record: Variance) -> VarianceCheck:
    tests = [_judged(study, name, test) for name, test in record.tests.items()]
    clearest, ratio = record.clearest_predictor, record.spread_ratio
    predictor = clearest and _judged(study, *clearest, among=len(record.by_predictor["brown_forsythe"]))
    is_known, is_even = 0 < ratio < math.inf, abs(ratio - 1) < cut_off("even_spread")
    return VarianceCheck(
        wider_at=None if not is_known else "neither" if is_even else "high" if ratio > 1 else "low",
        ratio=max(ratio, 1 / ratio) if is_known else math.nan,
        rejecting=tuple(test for test in tests if test.rejects),
        quiet=tuple(test for test in tests if not test.rejects),
        predictor=predictor if predictor and predictor.rejects else None,
        reconciliation=_reconciled(study, "variance", [*tests, predictor]),
    )


@dataclass(frozen=True)
class IndependenceCheck:
    is_correlated: bool
    do_tests_differ: bool  # whether only one of the two tests of the correlation rejects
    runs: JudgedTest | None  # Its statistic is negative where the signs change too seldom.
    reconciliation: Reconciliation

    @property
    def asks_for_an_order(self) -> bool:
        """Whether a pattern was found that no finding explains, so that the meaning of the order decides."""
        return self.reconciliation.rejects and self.reconciliation.explanation not in (
            "symptom",
            "with_groups",
        )


def independence_check(study: Study, record: Independence) -> IndependenceCheck:
    tests = {name: _judged(study, name, test) for name, test in record.tests.items()}
    is_correlated = tests["durbin_watson"].rejects or tests["breusch_godfrey"].rejects
    return IndependenceCheck(
        is_correlated,
        tests["durbin_watson"].rejects != tests["breusch_godfrey"].rejects,
        tests.get("runs"),
        _reconciled(study, "independence", tests.values()),
    )


def serial_check(study: Study, record: Serial) -> Reconciliation:
    return _reconciled(study, "serial", [_judged(study, "ljung_box", record.test)])


ResidualShape = Literal["normal", "skewed_right", "skewed_left", "heavy_tails", "light_tails", "slight"]


@dataclass(frozen=True)
class NormalityCheck:
    shape: ResidualShape
    tests_agree: bool  # Shapiro and Wilk's, and that of the normal plot's correlation
    places: int  # the decimals that it takes to compare that correlation with its critical value
    reconciliation: Reconciliation


def residual_shape(record: Normality) -> ResidualShape:
    """Name the way in which residuals that are not normal depart from it."""
    if abs(record.skewness) > cut_off("skewness"):
        return "skewed_right" if record.skewness > 0 else "skewed_left"
    if abs(record.kurtosis) > cut_off("excess_kurtosis"):
        return "heavy_tails" if record.kurtosis > 0 else "light_tails"
    return "slight"


def _places_to_tell_apart(correlation: float, critical: float) -> int:
    return next((n for n in range(3, 6) if len({round(correlation, n), round(critical, n), 1.0}) == 3), 6)


def normality_check(study: Study, record: Normality) -> NormalityCheck:
    correlation = _judged(study, "normal_correlation", record.normal_correlation)
    first = _judged(study, "shapiro_wilk", record.shapiro_wilk) if record.shapiro_wilk else correlation
    shape = residual_shape(record)
    return NormalityCheck(
        shape=shape if first.rejects else "normal",
        tests_agree=first.rejects == correlation.rejects,
        places=_places_to_tell_apart(correlation.statistic, record.normal_correlation.critical),
        reconciliation=_reconciled(
            study, "normality", [first, correlation], has_light_tails=shape == "light_tails"
        ),
    )


@dataclass(frozen=True)
class DispersionCheck:
    level: Literal["over", "under", "as_expected"] | None  # None where the family has no such test
    mentions_zeros: bool
    has_excess_zeros: bool
    zero_places: int  # the decimals of the expected number of zeros
    reconciliation: Reconciliation
    serial: Reconciliation | None  # Ljung and Box's test, where the rows have an order


def dispersion_check(study: Study, record: Distribution) -> DispersionCheck:
    test = _judged(study, "overdispersion", record.overdispersion) if record.overdispersion else None
    serial = _judged(study, "ljung_box", record.serial) if record.serial else None
    level: Literal["over", "under", "as_expected"] | None = None
    if test and math.isfinite(test.p):
        level = "over" if test.rejects else "under" if test.p > 1 - study.spec.alpha / 2 else "as_expected"
    zeros = record.zeros
    return DispersionCheck(
        level=level,
        mentions_zeros=bool(zeros and (zeros.observed or zeros.expected >= 1)),
        has_excess_zeros=bool(
            zeros and zeros.observed - zeros.expected > cut_off("excess_zeros") * zeros.sd + 1
        ),
        zero_places=0 if zeros and zeros.expected > 10 else 1,
        reconciliation=_reconciled(study, "distribution", [test]),
        serial=_reconciled(study, "independence", [serial]) if serial else None,
    )
