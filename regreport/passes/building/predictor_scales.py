"""What the fit would gain from another scale for each numeric predictor."""

from collections import Counter
from dataclasses import dataclass

from regreport.data.design import Variable
from regreport.models.protocols import NormalLinear
from regreport.passes.requirements import linear_or_mixed_model, residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.distributions import t_limit
from regreport.stats.predictor_scales import PredictorTransformation, predictor_transformations
from regreport.stats.threads import map_in_threads


@dataclass(frozen=True)
class ScaleGains:
    predictor: str
    gains: dict[str, PredictorTransformation]  # by the change

    @property
    def best(self) -> PredictorTransformation:
        return max(self.gains.values(), key=lambda gain: gain.reduction)


@dataclass(frozen=True)
class PredictorScales(Record):
    rows: tuple[ScaleGains, ...]  # the largest gain first
    # The share of the SSE beyond which a gain is more than chance would give, over so many predictors.
    limit: float

    @property
    def clear(self) -> list[ScaleGains]:
        return [row for row in self.rows if row.best.reduction > self.limit]

    def results(self) -> Results:
        return {
            "predictor_scales": {
                row.predictor: {
                    change: {"sse": gain.sse, "reduction": gain.reduction}
                    for change, gain in row.gains.items()
                }
                for row in self.rows
            }
        }


def _gains(model: NormalLinear, variable: Variable) -> list[PredictorTransformation]:
    design = model.design
    holding = [term for term in design.terms if variable.name in term.variables]
    if not holding or len(holding[0].variables) > 1:
        return []
    columns = [column for term in holding for column in term.columns]
    products = [design.matrix[:, column] for column in columns[1:]]
    # The log of a log, or of a date, is no scale that anyone would report.
    rescale = not variable.is_date and (variable.scale is None or variable.scale.is_identity)
    return predictor_transformations(
        model.least_squares, variable.values, columns, products, model.whiten, rescale
    )


@define_pass("predictor_scales", applies=(linear_or_mixed_model, residual_variation))
def predictor_scales(study: Study) -> PredictorScales:
    model = linear_or_mixed_model(study)
    variables = model.design.variables.values()
    # A column that enters twice, as in x + I(x^2), already has its curve.
    uses = Counter(variable.scale.column for variable in variables if variable.scale)
    tried = [
        variable
        for variable in variables
        if variable.kind == "numeric" and not (variable.scale and uses[variable.scale.column] > 1)
    ]
    found = zip(tried, map_in_threads(lambda variable: _gains(model, variable), tried, model.n), strict=True)
    rows = [
        ScaleGains(variable.name, {gain.change: gain for gain in gains}) for variable, gains in found if gains
    ]
    if not rows:
        raise Skip("nothing_to_rescale")
    df = model.df_residual - 1
    f = t_limit(model.alpha / len(rows), df) ** 2
    return PredictorScales(tuple(sorted(rows, key=lambda row: -row.best.reduction)), f / (f + df))
