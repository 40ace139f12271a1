"""Each candidate's errors on the held-out cases, and the choice among the candidates."""

import math
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.data.design import Survival
from regreport.goal.prediction.cases import Task
from regreport.goal.prediction.forecasts import Forecast
from regreport.inference.prediction_errors import area_under_roc, brier_scores, log_losses, mean_and_error
from regreport.passes.goal.settings import answer_setting
from regreport.stats.distributions import t_limit


@dataclass(frozen=True)
class HeldOut:
    """The cases that were predicted, each by a fit that had not seen it."""

    task: Task
    observed: Floats  # in the response's own units; for classes, their positions
    weights: Floats
    units: Ints  # cases of different units have independent errors
    folds: Ints
    survival: Survival | None

    @property
    def classes(self) -> Ints:
        return self.observed.astype(np.intp)

    def average(self, values: Floats) -> tuple[float, float]:
        return mean_and_error(values, self.weights, self.folds if self.survival else self.units)


@dataclass(frozen=True)
class Score:
    forecast: Forecast
    losses: Floats  # of each case: the squared error, the log loss, or its fold's share of discordant pairs
    loss: float
    loss_se: float
    measures: dict[str, float]  # under their names in results.json
    has_short_intervals: bool = False  # whether they clearly cover too few cases


@dataclass(frozen=True)
class MainMeasure:
    """The one measure that the answer states, with its interval."""

    measure: str
    estimate: float
    lower: float
    upper: float


def headline(cases: HeldOut, found: Score, alpha: float) -> MainMeasure:
    limit = t_limit(alpha, len(np.unique(cases.folds if cases.survival else cases.units)) - 1)
    if cases.task == "measurement":
        # On the log scale the interval stays positive, and leans as that of a mean square does.
        error, spread = found.measures["rmse"], limit * found.loss_se / (2 * found.loss) if found.loss else 0
        return MainMeasure("rmse", error, error * math.exp(-spread), error * math.exp(spread))
    is_right = 1 - found.losses if cases.survival else found.forecast.expected.argmax(axis=1) == cases.classes
    share, se = cases.average(is_right.astype(float))
    measure = "concordance" if cases.survival else "accuracy"
    return MainMeasure(measure, share, max(share - limit * se, 0), min(share + limit * se, 1))


def score(cases: HeldOut, made: Forecast, alpha: float) -> Score:
    def mean(values: Floats) -> float:
        return float(np.average(values, weights=cases.weights))

    if cases.survival:
        losses = 1 - _concordances(cases, cases.survival, made.expected[:, 0])
        return Score(made, losses, *cases.average(losses), {"concordance": 1 - mean(losses)})
    if cases.task == "classes":
        chances, classes = made.expected, cases.classes
        losses = log_losses(chances, classes)
        measures = {
            "log_loss": mean(losses),
            "brier": mean(brier_scores(chances, classes)),
            "auc": area_under_roc(chances, classes, cases.weights, cases.folds),
            "accuracy": mean(1.0 * (chances.argmax(axis=1) == classes)),
        }
        return Score(made, losses, *cases.average(losses), measures)
    errors, coverage, is_short = cases.observed - made.expected[:, 0], np.nan, False
    if (known := ~np.isnan(made.lower + made.upper)).mean() > 0.5:
        # Undoing a transformation may move a limit by a rounding error.
        slack = 1e-9 * np.abs(cases.observed)
        inside = (made.lower <= cases.observed + slack) & (cases.observed - slack <= made.upper)
        coverage, se = mean_and_error(inside[known].astype(float), cases.weights[known], cases.units[known])
        is_short = 1 - alpha - coverage > max(2 * se, answer_setting("coverage_shortfall") * alpha)
    measures = {"rmse": mean(errors**2) ** 0.5, "mae": mean(np.abs(errors)), "coverage": coverage}
    return Score(made, errors**2, *cases.average(errors**2), measures, is_short)


def _concordances(cases: HeldOut, survival: Survival, risk: Floats) -> Floats:
    """Give each case its fold's C, as the risks of different fits cannot be compared."""
    from regreport.stats.survival.concordance import concordance
    from regreport.stats.survival.risk_sets import FollowUp

    follow_up, found = FollowUp.of(cases.observed, survival.event, survival.start), np.full(len(risk), 0.5)
    for own in (cases.folds == fold for fold in np.unique(cases.folds)):
        if survival.event[own].any():
            found[own] = np.nan_to_num(concordance(risk[own].round(12), follow_up.subset(own)), nan=0.5)
    return found


def within_one_error(cases: HeldOut, scores: dict[str, Score]) -> list[str]:
    """Return the candidates that trail the best by under a standard error of that gap, or by very little."""
    best = min(scores.values(), key=lambda each: each.loss)
    # A log loss changes about half as much as a squared error does.
    negligible = answer_setting("negligible_loss") * best.loss * (1 if cases.task == "measurement" else 0.5)
    gaps = {name: cases.average(each.losses - best.losses) for name, each in scores.items()}
    return [name for name, (gap, se) in gaps.items() if gap <= np.fmax(se, negligible)]


def mends_intervals(repaired: Score, simpler: Score, alpha: float) -> bool:
    """Tell whether it predicts about as well as the simpler one, whose intervals cover too few cases."""
    own, other = (each.measures.get("coverage", np.nan) for each in (repaired, simpler))
    is_short = 1 - alpha - other > answer_setting("coverage_shortfall") * alpha
    allowed = answer_setting("loss_for_intervals" if simpler.has_short_intervals else "negligible_loss")
    return is_short and own > other and repaired.loss <= (1 + allowed) * simpler.loss


def widening(cases: HeldOut, made: Forecast, alpha: float) -> float:
    """Return the factor by which the intervals would have to grow to cover enough cases."""
    fit = made.expected[:, 0]
    with np.errstate(all="ignore"):
        ratios = (cases.observed - fit) / (np.where(cases.observed > fit, made.upper, made.lower) - fit)
    ratios = np.sort(ratios[np.isfinite(ratios)])
    rank = int(np.ceil(len(ratios) * (1 - alpha)))
    return max(float(ratios[rank - 1]), 1.0) if rank else 1.0
