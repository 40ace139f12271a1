"""The fit itself: its summary, coefficients and terms."""

from dataclasses import dataclass

from regreport.arrays import Floats
from regreport.models.protocols import Likelihood, Model, Parametric
from regreport.models.registry import kind_for
from regreport.passes.study import Record, Results, Study, define_pass
from regreport.published import as_published


@dataclass(frozen=True)
class FitRecord(Record):
    model: Model
    summary: dict[str, object]
    coefficients: dict[str, dict[str, float]]

    def results(self) -> Results:
        model = self.model
        return {
            "fit": {
                "formula": model.design.formula,
                "n": model.n,
                "p": model.p,
                "df_residual": model.df_residual,
                **self.summary,
                "aliased": list(model.aliased),
                "coefficients": self.coefficients,
                "terms": model.terms,
            }
        }

    def case_columns(self) -> dict[str, Floats]:
        return self.model.case_columns()


def _check(study: Study) -> None:
    design = study.design
    with study.loaded.at("model"):
        kind_for(design, study.model_options)


@define_pass("fit", check=_check)
def fit(study: Study) -> FitRecord:
    model = study.model
    extras = model.coefficient_extras() if isinstance(model, Parametric) else {}
    coefficients = {
        name: as_published(estimate) | {key: float(column[i]) for key, column in extras.items()}
        for i, (name, estimate) in enumerate(model.coefficients.items())
    }
    return FitRecord(model, summary_of(model), coefficients)


def summary_of(model: Model) -> dict[str, object]:
    """Return the model's own summary, with its log-likelihood if it has one."""
    likelihood = {"log_likelihood": model.log_likelihood} if isinstance(model, Likelihood) else {}
    return model.summary() | likelihood
