"""The left side of a formula: a number, a factor of two or more classes, or cbind(successes, failures)."""

from dataclasses import replace

import numpy as np

from regreport.arrays import Floats
from regreport.data.columns import listing
from regreport.data.complete import Cases
from regreport.data.design import Scale, Variable
from regreport.data.factors import FACTORS
from regreport.data.interpreter import Interpreter, Memory
from regreport.data.inversion import outer_transformation, transformation_of
from regreport.data.operations import as_number
from regreport.data.prepare import Dataset
from regreport.data.values import level_numbers
from regreport.data.variables import Evaluated, Sample
from regreport.errors import DataError
from regreport.spec.arguments import arguments
from regreport.spec.keys import ModelOptions
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

ZERO_INFLATED = ("zero_inflated_poisson", "zero_inflated_negative_binomial")
_COUNTS = ("poisson", "negative_binomial", *ZERO_INFLATED)
_SHARES = ("binomial", "quasibinomial")
_CLASSES = ("ordinal", "multinomial")
_MOST_CLASSES = 50


def evaluate_response(dataset: Dataset, interpreter: Interpreter, node: Node, family: str) -> list[Evaluated]:
    """Return the response alone or, with cbind(), the successes and then the failures."""
    if node.is_call("cbind"):
        if family not in _SHARES:
            cause = "cbind(successes, failures) is the response of a binomial model."
            raise Invalid(cause, "Add 'family: binomial' under 'model', or give one response.")
        parts = arguments(node, "successes", "failures").values()
        return [Evaluated(node, part, interpreter.numbers(part)) for part in parts]
    value = interpreter.evaluate(node)
    if value.kind == "date":
        fix = "Use a length of time, such as the difference of two dates."
        raise Invalid(f"The response, {shorten(node.name)}, is a date.", fix)
    is_declared = node.kind == "name" and node.text in dataset.loaded.spec.data.categorical
    value = dataset.columns.as_declared(node, value)
    if (codes := value.codes) and family == "ordinal":
        # A label such as "Don't know" has no place in the order.
        value = value.with_levels(level for level in value.levels if np.isfinite(codes.get(level, 0)))
    elif codes and family not in (*_SHARES, *_CLASSES) and not is_declared and not node.is_call(*FACTORS):
        value = as_number(value, node)
    return [Evaluated(node, node, value)]


def check_counts(cases: Cases, response: list[Evaluated]) -> None:
    if len(response) == 2:
        for part in response:
            cases.refuse(
                part.value.data < 0,
                f"The count {shorten(part.argument.name)} is negative",
                "Correct the data.",
            )
        cases.leave_out((response[0].value.data == 0) & (response[1].value.data == 0), "zero_weight")


def check_family(cases: Cases, response: list[Evaluated], model: ModelOptions) -> None:
    """Refuse values that the family cannot produce. Call it once the incomplete rows are left out."""
    family: str = model.family
    for part in response:
        if part.value.kind != "number":
            return
        y, name = np.nan_to_num(part.value.data), shorten(part.argument.name)
        fractional = np.abs(y - np.round(y)) > 1e-6
        if family == "gamma":
            cases.refuse(
                y <= 0, f"A gamma response must be positive, and {name} is not", "Choose another family."
            )
        elif family in (*_COUNTS, "quasipoisson") or len(response) == 2:
            cases.refuse(
                y < 0, f"The count {name} is negative", "Correct the data, or choose another family."
            )
            fix = "Model a rate as its count with offset(log(EXPOSURE)), and an amount with 'family: gamma'."
            fix = "Give the numbers of successes and failures." if len(response) == 2 else fix
            if not family.startswith("quasi"):
                cases.refuse(fractional, f"The count {name} is not a whole number", fix)
            if family in ZERO_INFLATED and y[cases.used].all():
                cause = f"The count {name} is never zero, so a zero-inflated model has no zeros to explain."
                raise DataError(cause, "Use 'family: poisson' or 'family: negative_binomial'.", cases.source)
        elif family in _SHARES and not _is_coded_binary(y[cases.used]):
            fix = "For successes out of trials, write cbind(successes, failures) ~ …"
            cases.refuse((y < 0) | (y > 1), f"The binomial response {name} is not between 0 and 1", fix)
            if not model.weights and family == "binomial":
                fix = "Give the number of trials as 'weights', or write cbind(successes, failures) ~ …"
                cases.refuse(fractional, f"The binomial response {name} is a share of unknown trials", fix)


def response_variable(
    sample: Sample, response: list[Evaluated], family: str, memory: Memory
) -> tuple[Variable, Floats | None]:
    """Return the response, and the number of trials where cbind() gives one."""
    variable, trials = sample.variable(response[0]), None
    scale = variable.scale
    if scale and scale.kind == "power" and scale.number != 1 and _has_negatives(sample, scale):
        variable = replace(variable, scale=None)  # a `Scale` undoes a power to positive values only
    if len(response) == 2:
        failures = sample.variable(response[1])
        trials = variable.values + failures.values
        variable = replace(
            variable, columns=tuple(dict.fromkeys(variable.columns + failures.columns)), scale=None
        )
    elif family in _CLASSES or (family in _SHARES and _is_coded_binary(variable.values)):
        variable = sample.variable(replace(response[0], value=response[0].value.as_text()))
    name, source = shorten(variable.name), sample.dataset.table.source
    y = variable.values
    if (y.min() == y.max()) if trials is None else (not y.any() or (y == trials).all()):
        value = variable.levels[0] if variable.levels else f"{y[0] if trials is None else y[0] / trials[0]:g}"
        cause = (
            f"The response, {name}, is constant: {shorten(value)} in every case. There is nothing to explain."
        )
        raise DataError(cause, "Check the column, and any 'where' under 'data'.", source)
    if family in _CLASSES:
        _check_classes(sample, response[0], variable, family)
        codes = response[0].value.codes or {}
        numbers = level_numbers(str(codes.get(level, level)) for level in variable.levels)
        return replace(variable, level_numbers=numbers), None
    if variable.levels and (family not in _SHARES or len(variable.levels) > 2):
        fix = "Under 'model', set 'family: ordinal' if they have an order, and 'family: multinomial' if not."
        if len(variable.levels) == 2:
            fix = "For a binary response, add 'family: binomial' under 'model'."
        raise Invalid(
            f"The response, {name}, has levels and not numbers: {listing(variable.levels, 5)}.", fix
        )
    if not variable.levels and trials is None:
        of_response = sample.dataset.columns, response[0].node, memory, sample.positions
        found = transformation_of(*of_response)
        variable = replace(
            variable, transformation=found, own_units=found or outer_transformation(*of_response)
        )
    return variable, trials


def _has_negatives(sample: Sample, scale: Scale) -> bool:
    column = as_number(sample.dataset.columns.value(scale.column), Node("name", scale.column))
    return bool((column.take(sample.positions).data + scale.shift < 0).any())


def _check_classes(sample: Sample, response: Evaluated, variable: Variable, family: str) -> None:
    name, levels, node = shorten(variable.name), variable.levels, response.node
    if len(levels) > _MOST_CLASSES:
        cause = f"The response, {name}, has {len(levels):,} classes, and the limit is {_MOST_CLASSES}."
        raise Invalid(cause, "Merge some classes, or remove 'family' if it is a measurement.")
    is_column = node.kind == "name"
    declared = sample.dataset.loaded.spec.data.categorical.get(node.text, []) if is_column else []
    if empty := [level for level in response.value.levels[: len(set(declared))] if level not in levels]:
        cause = f"No case is in the class '{shorten(empty[0])}' of {name}, so its chance cannot be estimated."
        fix = "Remove it from the list under 'categorical' in 'data'."
        raise DataError(cause, fix, sample.dataset.table.source)
    has_order = response.value.as_text().is_ordered or level_numbers(levels) or levels == ("FALSE", "TRUE")
    if family == "ordinal" and not has_order:
        example = (
            f"'categorical: {{{name if is_column else 'NAME'}: [{', '.join(map(shorten, levels[:8]))}]}}'"
        )
        fix = f"Under 'data', list them all from the lowest to the highest, by reordering {example}."
        fix = fix if is_column else f"Give the response a name under 'transforms'. {fix}"
        raise Invalid(f"An ordinal model needs the order of the classes of {name}, which is not stated.", fix)


def _is_coded_binary(y: Floats) -> bool:
    """Tell whether there are just two values, such as 1 and 2, which cannot be proportions."""
    return not 0 <= y.min() <= y.max() <= 1 and len(np.unique(y)) == 2
