"""Evaluates everything that a model's keys ask of the data, before any row is left out for it."""

from dataclasses import dataclass, replace

from regreport.data.groups import evaluate_grouping
from regreport.data.interpreter import Memory
from regreport.data.lookup import column_or_expression
from regreport.data.prepare import Dataset
from regreport.data.response import ZERO_INFLATED, evaluate_response
from regreport.data.roles import check_dot_columns, free_columns
from regreport.data.survival import SurvArguments, evaluate_surv
from regreport.data.variables import Evaluated, evaluate
from regreport.spec.formula import Formula, parse_formula, variables_of
from regreport.spec.keys import ModelOptions
from regreport.spec.validation import Invalid, shorten
from regreport.spec.yaml_values import Keys


@dataclass(frozen=True)
class Needs:
    """Everything that a model uses. The dictionaries hold each variable under its source."""

    formula: Formula
    memory: Memory
    response: list[Evaluated]  # for Surv(), the time of exit
    surv: SurvArguments | None
    predictors: dict[str, Evaluated]  # of the fixed terms, the random terms and the zeros
    offsets: dict[str, Evaluated]
    groupings: dict[str, Evaluated]  # of the random terms and the strata
    weights: Evaluated | None
    spread: Evaluated | None
    cluster: Evaluated | None

    @property
    def everything(self) -> list[Evaluated]:
        response = self.surv.parts if self.surv else self.response
        right = [*self.predictors.values(), *self.offsets.values(), *self.groupings.values()]
        return [*response, *right, *filter(None, (self.weights, self.spread, self.cluster))]


def gather(dataset: Dataset, model: ModelOptions, keys: Keys) -> Needs:
    interpreter = dataset.interpreter()
    with dataset.loaded.at(*keys, "formula"):
        formula = parse_formula(model.formula, lambda response: free_columns(dataset, [response]))
        formula = _for_family(formula, model.family)
        _check_method(formula, model)
        surv = None
        if formula.response.is_call("Surv"):
            surv = evaluate_surv(dataset, interpreter, formula.response)
            response = [surv.stop]
        else:
            response = evaluate_response(dataset, interpreter, formula.response, model.family)
        parts = [formula, formula.zeros] if formula.zeros else [formula]
        for part in parts:
            _check_shape(part)
            for node in part.mentioned:
                for name in node.columns() if not node.is_call("poly") else ():
                    if name not in dataset.columns.constants:
                        dataset.columns.require(name)
            check_dot_columns(dataset, part)
        terms = sum([part.terms for part in parts] + [term.terms for term in formula.random], ())
        predictors = {node.source: evaluate(dataset, interpreter, node) for node in variables_of(terms)}
        offsets = {
            node.source: evaluate(dataset, interpreter, node) for part in parts for node in part.offsets
        }
        groupings = {
            node.source: evaluate_grouping(dataset, interpreter, node)
            for node in variables_of((formula.strata, *(term.grouping for term in formula.random)))
        }

    def optional(key: str, text: str | None) -> Evaluated | None:
        if text is None:
            return None
        with dataset.loaded.at(*keys, key):
            node = column_or_expression(dataset, text)
            if key == "weights":
                return Evaluated(node, node, interpreter.numbers(node))
            value = dataset.columns.as_declared(node, interpreter.evaluate(node))
            return Evaluated(node, node, value.as_text() if value.kind == "truth" else value)

    return Needs(
        formula,
        interpreter.memory,
        response,
        surv,
        predictors,
        offsets,
        groupings,
        optional("weights", model.weights),
        optional("variance", None if model.variance == "fitted" else model.variance),
        optional("cluster", model.cluster),
    )


def _for_family(formula: Formula, family: str) -> Formula:
    """Settle what the formula means for this family, and refuse notation that belongs to another model."""
    is_survival = formula.response.is_call("Surv")
    if is_survival and family != "gaussian":
        raise Invalid("Surv() makes a Cox model, which has no family.", "Remove 'family' and 'link'.")
    if (formula.strata and not is_survival) or (formula.zeros and formula.zeros.strata):
        fix = "Write the response as Surv(time, event), or use the column as a predictor."
        raise Invalid("strata() belongs to a survival model.", fix)
    if family in ZERO_INFLATED:
        if formula.zeros and formula.zeros.random:
            raise Invalid("The part after the bar cannot have a random term.", "Remove it.")
        return replace(formula, zeros=formula.zeros or formula)
    if formula.zeros and formula.text.startswith(start := f"{formula.response.source} ~ 1 | "):
        # As in lme4, a random intercept that stands alone needs no brackets.
        formula = parse_formula(f"{formula.response.source} ~ (1 | {formula.text.removeprefix(start)})")
    if formula.zeros:
        fix = "Put a random term in brackets, as in y ~ x + (1 | g). For 'or', write I(a | b)."
        raise Invalid("A bar outside brackets divides the two parts of a zero-inflated model.", fix)
    return replace(formula, has_intercept=True) if is_survival or family == "ordinal" else formula


def _check_shape(formula: Formula) -> None:
    if any(node.is_call("s") for term in formula.random for node in variables_of(term.terms)):
        raise Invalid(
            "s() cannot be part of a random term.", "Use ns(x, 3) for a curve that varies by group."
        )
    if not formula.terms and not formula.has_intercept:
        raise Invalid("The formula has no terms and no constant.", "Add a predictor, or write y ~ 1.")
    for term in formula.terms:
        smooths = [node for node in term if node.is_call("s")]
        if smooths and len(term) > 1:
            cause = f"{shorten(smooths[0].name)} cannot be part of an interaction."
            raise Invalid(cause, "Use ns(x, 3) for a curve that interacts.")


def _check_method(formula: Formula, model: ModelOptions) -> None:
    has_smooths = any(node.is_call("s") for node in formula.variables)
    if model.method == "ar" and (formula.terms or formula.offsets or not formula.has_intercept):
        fix = "Write the formula as RESPONSE ~ 1. With predictors, use lag() terms or 'errors: ar1' instead."
        raise Invalid("'method: ar' explains the response by its own past alone.", fix)
    if model.method == "ppr" and (has_smooths or formula.offsets or not formula.terms):
        fix = "List the predictors plainly, as in y ~ x1 + x2: the method finds its own curves."
        raise Invalid("'method: ppr' needs predictors, and takes no s() or offset().", fix)
    if has_smooths and (model.variance or model.errors):
        key = "variance" if model.variance else "errors"
        raise Invalid(f"s() cannot be combined with '{key}'.", "Use ns(x, 4), a curve of fixed smoothness.")
