"""Cross-validation of every candidate, in which each fold redoes all that looks at the data."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.errors import RegreportError
from regreport.goal.prediction.candidates import BUILT_IN, Procedure, procedures
from regreport.goal.prediction.cases import FoldData, ValidationCases, class_names
from regreport.goal.prediction.forecasts import Forecast, forecast, predictions_by
from regreport.goal.prediction.scores import (
    HeldOut,
    MainMeasure,
    Score,
    headline,
    mends_intervals,
    score,
    widening,
    within_one_error,
)
from regreport.models.protocols import HasLags
from regreport.models.registry import kind_for
from regreport.passes.building.rivals import Units, rivals_of
from regreport.passes.estimation.predictions import Predictions, predictions_at
from regreport.passes.goal.settings import answer_setting
from regreport.passes.requirements import convergence
from regreport.passes.study import Record, Skip, Study, define_pass
from regreport.spec.validation import Invalid, shorten
from regreport.verdict.verdict import verdict


@dataclass(frozen=True)
class ValidatedCandidate:
    name: str
    study: Study | None  # fitted to all the cases; None for a rival that is given by its fitted values
    score: Score
    same_as: str | None  # an earlier candidate, where on all the cases it comes to that very model


@dataclass(frozen=True)
class CrossValidation(Record):
    candidates: dict[str, ValidatedCandidate]
    chosen: ValidatedCandidate
    headline: MainMeasure  # of the chosen candidate
    near_best: tuple[str, ...]  # the candidates within one standard error of the best
    is_chosen_for_intervals: bool  # over a simpler candidate, whose intervals are too narrow
    widening: float  # of the chosen candidate's intervals for new cases; 1 where they stay as they are
    held_out: HeldOut
    classes: tuple[str, ...]
    folds: int
    grouping: str | None  # the column whose groups were held out whole
    order: str | None
    is_forward: bool  # whether each case was predicted from earlier ones alone
    is_sampled: bool
    unpredictable: int  # held-out cases with a level that the other cases lack
    is_cleaned: bool  # whether codes for missing values were taken out first
    is_imputed: bool


def _check(study: Study) -> None:
    if study.spec.goal != "predict":
        raise Skip("not_asked")
    if issubclass(kind_for(study.design, study.model_options), HasLags):
        cause = "An autoregression forecasts from its last rows alone, so it cannot be cross-validated."
        raise study.loaded.error(cause, "Remove 'method', and write the lags out: y ~ lag(y).", "goal")
    for name in set(study.spec.compare) & set(BUILT_IN):
        cause = f"With this goal, '{shorten(name)}' is already the name of a candidate."
        raise study.loaded.error(cause, "Rename the rival.", "compare", name)


@define_pass("cross_validation", applies=(_check, convergence), check=_check)
def cross_validation(study: Study) -> CrossValidation:
    judged = study.get(verdict)
    source = (judged.subject.whole or judged.subject.study) if judged else study
    cases = ValidationCases(study, source)
    if cases.design.n < answer_setting("fewest_validated") or len(cases.folds) < 2:
        raise Skip("too_few_cases")
    ways = procedures(cases.whole)
    finals = {name: found for name, way in ways.items() if (found := _fitted(way, cases.whole, cases))}
    # Where the verdict changes nothing, the suggested model is the typed one, and needs no search of its own.
    searched = {name: ways[name] for name in finals if name != "suggested" or finals[name] is not cases.whole}
    folds = [data for data in map(cases.data_for, cases.folds) if len(data.positions)]
    by_fold = [(data, made) for data in folds if (made := _forecasts(searched, data, cases))]
    forecasts = _joined([made for _, made in by_fold])
    if "typed" not in forecasts:
        raise Skip("too_few_cases")
    positions = np.concatenate([data.positions for data, _ in by_fold])
    fold_of = np.concatenate([np.full(len(data.positions), k) for k, (data, _) in enumerate(by_fold)])
    forecasts |= dict.fromkeys(finals.keys() - searched, forecasts["typed"])
    forecasts |= _given_rivals(cases, positions, forecasts["mean"])
    survival = cases.design.survival and cases.design.survival.take(positions)
    held_out = HeldOut(
        cases.task,
        cases.observed[positions],
        cases.weights[positions],
        cases.units[positions],
        fold_of,
        survival,
    )
    candidates = {
        name: ValidatedCandidate(
            name, finals.get(name), score(held_out, forecasts[name], study.spec.alpha), _twin(name, finals)
        )
        for name in dict.fromkeys([*finals, *forecasts])
        if name in forecasts
    }
    distinct = {name: each.score for name, each in candidates.items() if each.study and not each.same_as}
    near_best = within_one_error(held_out, distinct)
    simplest = min(
        (candidates[name] for name in near_best), key=lambda each: (_complexity(each), each.score.loss)
    )
    is_mended = "suggested" in distinct and mends_intervals(
        distinct["suggested"], simplest.score, study.spec.alpha
    )
    chosen = candidates["suggested"] if is_mended else simplest
    # A model's own intervals do not allow for a search that found it, nor fully for dependent errors.
    is_optimistic = chosen.name in ("submodel", "suggested") or cases.grouping or cases.times is not None
    widens = is_optimistic or chosen.score.has_short_intervals
    return CrossValidation(
        candidates,
        chosen,
        headline(held_out, chosen.score, study.spec.alpha),
        tuple(near_best),
        is_mended,
        widening(held_out, chosen.score.forecast, study.spec.alpha) if widens else 1.0,
        held_out,
        classes=class_names(cases.design) if cases.task == "classes" else (),
        folds=len(by_fold),
        grouping=cases.grouping,
        order=cases.order,
        is_forward=cases.times is not None,
        is_sampled=cases.design.n < cases.whole.design.n,
        unpredictable=int(sum(fold.held_out.sum() for fold in cases.folds)) - len(positions),
        is_cleaned=source is not study,
        is_imputed=cases.whole.design.n > source.design.n,
    )


def chosen_predictions(study: Study, rows: pd.DataFrame) -> Predictions:
    """Predict these rows with the candidate that the goal chose or, without that goal, with the model."""
    found = study.get(cross_validation)
    if found is None or found.chosen.study is None:
        return predictions_at(study, rows)
    return predictions_by(found.chosen.study, study.design, rows, found.held_out.task, found.widening)


def _fitted(way: Procedure, study: Study, cases: ValidationCases) -> Study | None:
    """Return None where the data cannot carry the candidate, or it predicts something else."""
    with suppress(RegreportError, Invalid):
        if (found := way(study)) and found.model.converged and _measures_the_same(found, study, cases):
            return found
    return None


def _measures_the_same(one: Study, typed: Study, cases: ValidationCases) -> bool:
    def quantity(study: Study) -> str:
        response = study.design.response
        return response.own_units.column if response.own_units else response.name

    is_rating = cases.task == "measurement" and bool(one.model.outcomes)
    return quantity(one) == quantity(typed) and (not is_rating or bool(one.design.response.level_numbers))


def _forecasts(ways: dict[str, Procedure], data: FoldData, cases: ValidationCases) -> dict[str, Forecast]:
    """Return the forecast of each candidate that can be fitted. Without the mean, the fold is of no use."""
    made: dict[str, Forecast] = {}
    for name, way in ways.items():
        fitted = _fitted(way, data.study, cases)
        if fitted is data.study and "typed" in made:
            made[name] = made["typed"]
        elif fitted:
            with suppress(RegreportError), np.errstate(all="ignore"):
                made[name] = forecast(fitted.model, data.rows, cases.task, cases.design)
    return made if "mean" in made else {}


def _joined(by_fold: list[dict[str, Forecast]]) -> dict[str, Forecast]:
    """A case that a candidate cannot predict gets the mean. A candidate that mostly fails is left out."""
    joined = {}
    for name in dict.fromkeys(name for made in by_fold for name in made):
        if 2 * sum(name in made for made in by_fold) > len(by_fold):
            parts = [_or_else(made.get(name, made["mean"]), made["mean"]) for made in by_fold]
            joined[name] = Forecast(
                *map(np.concatenate, zip(*(vars(each).values() for each in parts), strict=True))
            )
    return joined


def _or_else(made: Forecast, fallback: Forecast) -> Forecast:
    known = np.isfinite(made.expected.sum(axis=1))
    return Forecast(
        np.where(known[:, None], made.expected, fallback.expected),
        np.where(known, made.lower, fallback.lower),
        np.where(known, made.upper, fallback.upper),
    )


def _given_rivals(cases: ValidationCases, positions: Ints, mean: Forecast) -> dict[str, Forecast]:
    """Return the forecasts of the rivals that are given by their fitted values."""
    study, design = cases.whole, cases.design
    if not study.spec.compare or study.model.outcomes:
        return {}
    rows, units = (
        pd.Index(study.dataset.labels).get_indexer(design.labels[positions]),
        design.response.own_units,
    )
    undo: Callable[[Floats], Floats] = np.asarray
    if units and Units.of(design).column == design.response.name:
        undo = units.undo
    given = {}
    for name, rival in rivals_of(study).items():
        if not isinstance(rival, tuple):
            values = undo(rival[rows])[:, None]
            expected = np.hstack([1 - values, values]) if cases.task == "classes" else values
            given[name] = _or_else(Forecast.without_limits(expected), Forecast.without_limits(mean.expected))
    return given


def _twin(name: str, finals: dict[str, Study]) -> str | None:
    if name not in ("submodel", "suggested", "typed"):
        return None
    own, earlier = finals[name], list(finals)[: list(finals).index(name)]
    return next(
        (other for other in earlier if finals[other] is own or _keys(finals[other]) == _keys(own)), None
    )


def _keys(study: Study) -> object:
    return study.spec.data, study.model_options.model_dump() | {"formula": study.design.formula}


def _complexity(candidate: ValidatedCandidate) -> float:
    """Count the coefficients. A ridge fit has its penalty to estimate too."""
    assert candidate.study is not None
    size = candidate.study.model.df_model + (candidate.name == "ridge")
    return 0 if candidate.name == "mean" else round(size, 6)
