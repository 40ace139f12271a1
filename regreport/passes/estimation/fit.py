"""The fit itself: its summary, coefficients and terms."""

from dataclasses import dataclass
from typing import Any

from regreport.arrays import Floats
from regreport.models.base import FittedModel
from regreport.passes.study import Record, Study, define_pass
from regreport.published import as_published


@dataclass(frozen=True)
class Fit(Record):
    model: FittedModel
    summary: dict[str, object]
    coefficients: dict[str, dict[str, float]]

    def results(self) -> dict[str, Any]:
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


@define_pass("fit")
def fit(study: Study) -> Fit:
    model = study.model
    extras = model.coefficient_extras()
    coefficients = {
        name: as_published(estimate) | {key: float(column[i]) for key, column in extras.items()}
        for i, (name, estimate) in enumerate(model.coefficients.items())
    }
    return Fit(model, model.summary(), coefficients)
