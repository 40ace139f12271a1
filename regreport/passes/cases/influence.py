"""Each case's delete-one statistics, and the cases that pass their cut-offs."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask
from regreport.models.protocols import HasClasses, HasInfluence, HasTails
from regreport.passes.requirements import convergence, model_with_influence
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import as_published, published
from regreport.stats.cases import CaseStatistics
from regreport.stats.distributions import chi2_quantile, t_limit, t_p


@published("case", "statistic", "p")
@dataclass(frozen=True)
class LargestResidual:
    case: str
    statistic: float
    p: float  # allowing for its being the largest of n


@dataclass(frozen=True)
class Influence(Record):
    model: HasInfluence
    statistics: CaseStatistics
    # The next three have the keys of `flags` in results.json.
    sizes: dict[str, Floats]
    limits: dict[str, float]
    flags: dict[str, Mask]
    largest_residual: LargestResidual | None

    def results(self) -> Results:
        labels = self.model.design.case_labels
        tests = {"bonferroni_outlier": self.largest_residual} if self.largest_residual else {}
        return {"flags": {name: labels(flagged) for name, flagged in self.flags.items()}, "tests": tests}

    def case_columns(self) -> dict[str, Floats]:
        columns = as_published(self.statistics)
        dfbetas = columns.pop("dfbetas")[:]
        return columns | {f"dfbetas:{name}": dfbetas[:, i] for i, name in enumerate(self.model.names)}


@define_pass("influence", applies=(convergence,))
def influence(study: Study) -> Influence:
    model = model_with_influence(study)
    if not model.df_model:
        raise Skip("no_predictors")
    statistics = model.case_statistics()
    sizes = {
        "leverage": statistics.leverage,
        "mahalanobis": statistics.mahalanobis2,
        "cooks_d": statistics.cooks_d,
        "dffits": np.abs(statistics.dffits),
        "dfbetas": statistics.dfbetas.largest(),
        "bonferroni": np.abs(statistics.studentized),
    }
    limits = _limits(study)
    # In a balanced design, a leverage can equal its limit but for rounding.
    flags = {name: size > limits[name] * (1 + 1e-12) for name, size in sizes.items()}
    return Influence(
        model, statistics, sizes, limits, flags, _largest_residual(model, statistics.studentized)
    )


def _limits(study: Study) -> dict[str, float]:
    model, threshold = model_with_influence(study), study.threshold
    n, p = max(model.n, model.effective_n if isinstance(model, HasClasses) else 0), model.df_model
    large, predictors = n > threshold("large_sample"), model.with_constant.p - 1
    # In a survival model the events hold nearly all the influence, however many cases are censored.
    sharing = model.effective_n if model.design.survival else n
    return {
        "leverage": threshold("leverage") * (model.least_squares.p if isinstance(model, HasTails) else p) / n,
        "mahalanobis": chi2_quantile(threshold("mahalanobis_level"), predictors) if predictors else np.inf,
        "cooks_d": min(threshold("cooks_d"), 2 * p / sharing),
        "dffits": threshold("dffits") * (2 * np.sqrt(p / sharing) if large else 1),
        "dfbetas": threshold("dfbetas") * (2 / np.sqrt(sharing) if large else 1),
        "bonferroni": t_limit(model.alpha / n, _outlier_df(model)),
    }


def _outlier_df(model: HasInfluence) -> float:
    return np.inf if model.has_known_variance else model.df_residual - 1


def _largest_residual(model: HasInfluence, studentized: Floats) -> LargestResidual | None:
    if np.isnan(studentized).all():
        return None
    case = int(np.nanargmax(np.abs(studentized)))
    p = min(1.0, model.n * t_p(studentized[case], _outlier_df(model)))
    return LargestResidual(model.design.case_labels(np.array([case]))[0], float(studentized[case]), p)
