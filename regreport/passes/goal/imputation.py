"""The model's coefficients, pooled over tables in which the missing predictors are imputed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.build import build_design
from regreport.data.imputation import MissingPredictors
from regreport.inference.pooling import pool, pooled_covariance
from regreport.models.protocols import Parametric
from regreport.models.registry import fit_model, kind_for
from regreport.passes.estimation.fit import FitRecord, fit, summary_of
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import as_published, published
from regreport.stats.distributions import chi2_p, f_p
from regreport.stats.inference import Estimate, Test, estimate


@published("estimate", "se", "statistic", "p", "lower", "upper", "df", "missing_share")
@dataclass(frozen=True)
class PooledEstimate(Estimate):
    df: float
    missing_share: float  # of its variance


@dataclass(frozen=True)
class Imputation(Record):
    tables: int
    n: int
    counts: dict[str, int]  # the number of values that were imputed, by column
    coefficients: dict[str, PooledEstimate]
    terms: dict[str, Test]
    summary: dict[str, object]  # each statistic's mean over the tables
    complete_cases: FitRecord

    @property
    def coefficient_rows(self) -> dict[str, dict[str, float]]:
        """The pooled coefficients, with every column that the complete cases' have."""
        extras = dict.fromkeys(
            (key for row in self.complete_cases.coefficients.values() for key in row), np.nan
        )
        return {
            name: extras | as_published(each) | self._ratios(name) for name, each in self.coefficients.items()
        }

    def results(self) -> Results:
        """The pooled fit takes the place of the complete cases' fit, which moves under `imputation`."""
        complete, coefficients = self.complete_cases, self.coefficient_rows
        return {
            "fit": {"n": self.n, **self.summary, "coefficients": coefficients, "terms": self.terms},
            "imputation": {
                "tables": self.tables,
                "imputed": self.counts,
                "complete_cases": {"n": complete.model.n, "coefficients": complete.coefficients},
            },
        }

    def _ratios(self, name: str) -> dict[str, float]:
        if not np.isfinite(self.complete_cases.coefficients.get(name, {}).get("ratio", np.nan)):
            return {}
        pooled = self.coefficients[name]
        with np.errstate(over="ignore"):
            ratios = np.exp([pooled.estimate, pooled.lower, pooled.upper]).tolist()
        return dict(zip(("ratio", "ratio_lower", "ratio_upper"), ratios, strict=True))


def missing_predictors(study: Study) -> MissingPredictors:
    """The columns of the goal are never imputed."""
    return MissingPredictors.of(study.dataset, study.model_options, study.spec.effect_columns)


def imputed_models(study: Study, count: int | None = None) -> Iterator[Parametric]:
    """Fit the model to each completed table in turn, or to the first `count` of them."""
    options, spec = study.model_options, study.spec
    tables = min(count or np.inf, options.impute or 0)
    for dataset in missing_predictors(study).completed(int(tables), study.model.rng("imputation")):
        model = fit_model(build_design(dataset, options)[0], options, spec.alpha, spec.seed)
        if isinstance(model, Parametric):
            yield model


def is_imputed(study: Study) -> bool:
    return bool(study.model_options.impute and missing_predictors(study).gaps)


def _check(study: Study) -> None:
    if study.model_options.impute and not issubclass(kind_for(study.design, study.model_options), Parametric):
        cause = "This kind of model has no estimates with a covariance, so imputed tables cannot be pooled."
        raise study.loaded.error(cause, "Remove 'impute'.", "model", "impute")


@define_pass("imputation", check=_check)
def imputation(study: Study) -> Imputation:
    if not study.model_options.impute:
        raise Skip("not_asked")
    missing = missing_predictors(study)
    if not missing.gaps:
        raise Skip("nothing_to_impute")
    tables = [_TableFit.of(model) for model in imputed_models(study)]
    if not all(table.converged for table in tables):
        raise Skip("not_converged")
    first, alpha = tables[0], study.spec.alpha
    names = [name for name in first.coefficients if all(name in table.coefficients for table in tables)]
    rows = np.array(
        [[(t.coefficients[name].estimate, t.coefficients[name].se) for name in names] for t in tables]
    )
    pooled = pool(rows[:, :, 0], rows[:, :, 1], first.df)
    coefficients = {
        name: PooledEstimate(**vars(estimate(value, se, df, alpha)), df=float(df), missing_share=float(share))
        for name, value, se, df, share in zip(
            names, pooled.estimate, pooled.se, pooled.df, pooled.missing_share, strict=True
        )
    }
    summary = {
        key: float(np.mean([table.summary[key] for table in tables])) if isinstance(value, float) else value  # type: ignore[arg-type]
        for key, value in first.summary.items()
    }
    terms = {name: _term_test(name, tables, coefficients) for name in first.term_names}
    counts = {name: int(gap.sum()) for name, gap in missing.gaps.items()}
    return Imputation(len(tables), first.n, counts, coefficients, terms, summary, study.need(fit))


@dataclass(frozen=True)
class _TableFit:
    """What pooling needs of one fit. The model is not kept, as it holds a copy of the design."""

    converged: bool
    n: int
    df: float
    summary: dict[str, object]
    coefficients: dict[str, Estimate]
    term_names: dict[str, list[str]]
    covariances: dict[str, Floats]  # of each term's coefficients

    @classmethod
    def of(cls, model: Parametric) -> "_TableFit":
        estimates, covariances, names = model.estimates, {}, {}
        for term, positions in model.term_positions.items():
            names[term], rows = [model.names[k] for k in positions], estimates.basis[positions]
            covariances[term] = rows @ estimates.covariance @ rows.T
        summary = {"df_residual": model.df_residual, **summary_of(model)}
        return cls(
            model.converged, model.n, model.df_inference, summary, model.coefficients, names, covariances
        )


def _term_test(term: str, tables: list[_TableFit], pooled: dict[str, PooledEstimate]) -> Test:
    """Test by Wald's χ². Its p-value comes from F, with the least of the coefficients' degrees of freedom."""
    names = tables[0].term_names[term]
    if (
        not names
        or any(name not in pooled for name in names)
        or any(t.term_names[term] != names for t in tables)
    ):
        return Test(np.nan, np.nan, len(names))
    values = np.array([[table.coefficients[name].estimate for name in names] for table in tables])
    if not np.isfinite(values).all():
        return Test(np.nan, np.nan, len(names))
    covariance = pooled_covariance(values, np.array([table.covariances[term] for table in tables]))
    mean, df = values.mean(axis=0), min(pooled[name].df for name in names)
    statistic = float(mean @ np.linalg.pinv(covariance) @ mean)
    p = chi2_p(statistic, len(names)) if np.isinf(df) else f_p(statistic / len(names), len(names), df)
    return Test(statistic, p, len(names))
