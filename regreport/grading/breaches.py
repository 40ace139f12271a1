"""Models that would pass the checks without earning it. They get no marks until the teacher looks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Mask
from regreport.data.design import Design
from regreport.data.lookup import column_or_expression
from regreport.grading.spans import on_common_cases
from regreport.grading.task import Task
from regreport.passes.study import Study
from regreport.resources import defaults
from regreport.spec.formula import parse_formula
from regreport.spec.parser import COMPARISONS
from regreport.spec.syntax import Node
from regreport.stats.least_squares import least_squares


@dataclass(frozen=True)
class Breach:
    kind: str  # a macro in templates/grading/breaches.html.j2
    response: str = ""
    term: str = ""
    method: str = ""
    n: int = 0
    p: int = 0
    cases: list[str] = field(default_factory=list)


def find_breach(task: Task, study: Study, usual_size: int) -> Breach | None:
    """No model of up to `usual_size` coefficients is too large: the teacher's own has as many."""
    return next(_breaches(task, study, usual_size), None)


def _breaches(task: Task, study: Study, usual_size: int) -> Iterator[Breach]:
    """Yield the model's breaches, starting with those that can be found without a fit."""
    design, options, given = study.design, study.model_options, task.assignment.model
    if not _is_same_response(task, study):
        yield Breach("other_response", response=task.assignment.response)
    wanted = task.null.design
    outcome = (
        (*wanted.response.columns, *design.response.columns)
        if wanted.survival
        else wanted.response.columns[:1]
    )
    for target in dict.fromkeys(outcome):
        for node in _inputs(study):
            if _has(study, node, partial(_is_name, target), through_lags=False):
                yield Breach("response_on_the_right", term=node.name, response=target)
    if options.method != (given.method if given else "ols"):
        yield Breach("other_method", method=options.method)
    if not design.terms and options.method != "ar":
        yield Breach("no_predictors")
    n, p = design.n, design.matrix.shape[1]
    is_saturated = p > defaults()["grading"]["largest_share"] * n or n - p < study.threshold("residual_df")
    if is_saturated and (p > usual_size or n < task.null.design.n / 2):
        yield Breach("too_large", n=n, p=p)
    if hidden := _dropped(task, study) or design.case_labels(_discounted(study) | _fitted_alone(study)):
        yield Breach("hidden_exclusion", cases=hidden)
    if study.model.is_exact:
        yield Breach("exact_fit")


def _inputs(study: Study) -> list[Node]:
    """Return every expression that the fit is given besides the response."""
    options, formula = study.model_options, parse_formula(study.design.formula)
    texts = (options.weights, options.cluster, None if options.variance == "fitted" else options.variance)
    others = [column_or_expression(study.dataset, text) for text in texts if text]
    zeros = [*formula.zeros.variables, *formula.zeros.offsets] if formula.zeros else []
    random = [node for term in formula.random for node in chain(term.grouping, *term.terms)]
    return [*formula.variables, *formula.offsets, *formula.strata, *zeros, *random, *others]


def _is_name(name: str, node: Node) -> bool:
    return node.kind == "name" and node.text == name


def _has(study: Study, node: Node, test: Callable[[Node], bool], through_lags: bool = True) -> bool:
    """Whether any part of the expression, or of the transforms that it names, passes the test."""
    transforms, waiting = dict(study.dataset.columns.transforms), [node]
    while waiting:
        part = waiting.pop()
        if test(part):
            return True
        if part.kind == "name" and part.text in transforms:
            waiting.append(transforms.pop(part.text).node)
        elif through_lags or not _looks_back(part):
            waiting.extend(part.parts)
    return False


def _looks_back(node: Node) -> bool:
    """lag(y, 0) is y itself."""
    arguments = (part.parts[0] if part.kind == "keyword" else part for part in node.parts)
    return node.is_call("lag") and not any(part.kind == "number" and part.text == "0" for part in arguments)


def _picks_cases(node: Node) -> bool:
    is_choice = node.is_call("ifelse", "min", "max") and len(node.parts) > 1
    is_step = node.is_call(
        "pmin", "pmax", "cut", "is.na", "round", "floor", "ceiling", "trunc", "as.integer", "sign"
    )
    return is_choice or is_step or bool(set(node.operators) & {*COMPARISONS, "%in%", "%%", "%/%"})


def _is_same_response(task: Task, study: Study) -> bool:
    """A transform keeps the order of the values, and treats every case alike. It may then be differenced."""
    design, wanted = study.design, task.null.design
    own, needed = set(design.response.columns), set(wanted.response.columns)
    # The event may be worked out from another column, as in Surv(time, status == 1). Its values decide.
    is_by_value = all(each.survival and each.survival.start is None for each in (design, wanted))
    if own != needed and not is_by_value and not (design.trials is not None and own > needed):
        return False
    node, transforms = parse_formula(design.formula).response.bare(), study.dataset.columns.transforms
    while node.kind == "name" and node.text in transforms:
        node = transforms[node.text].node.bare()
    if node.is_call("diff") and not wanted.response.is_lagged:
        inner = node.parts[0].parts[0] if node.parts[0].kind == "keyword" else node.parts[0]
        design = study.revised({"model.formula": f"{inner.source} ~ 1"}).design
    design, wanted = on_common_cases(design, wanted)
    if design.survival or wanted.survival:
        ours, theirs = design.survival, wanted.survival
        if not (ours and theirs and np.array_equal(ours.event, theirs.event)):
            return False
        if node.is_call("Surv") and ours.start is None and node.parts[0].kind != "keyword":
            node = node.parts[0]  # only the time must treat every case alike
    elif study.model_options.family in ("ordinal", "multinomial"):
        # The classes must be the same, but their order and their baseline are the student's to choose.
        return len(set(zip(design.y, wanted.y, strict=True))) == len(set(design.y)) == len(set(wanted.y))
    order = np.argsort(wanted.y)
    rises, steps = np.sign(np.diff(wanted.y[order])), np.sign(np.diff(design.y[order]))
    if not (np.array_equal(steps, rises) or np.array_equal(steps, -rises)):
        return False
    is_same = np.allclose(design.y, wanted.y, rtol=1e-12, atol=0) or rises.sum() == 1
    return is_same or not _has(study, node, _picks_cases)


def _data_columns(study: Study) -> list[str]:
    transforms = study.dataset.columns.derivations
    names = [*study.design.response.columns, *(name for node in _inputs(study) for name in node.columns())]
    found = [
        column for name in names for column in (transforms[name].columns if name in transforms else [name])
    ]
    return [name for name in dict.fromkeys(found) if name in study.table.frame.columns]


def _dropped(task: Task, study: Study) -> list[str]:
    """Return the complete cases that an expression left out, by a missing value, a zero weight or a lag."""
    dataset = study.dataset
    is_complete = dataset.frame[_data_columns(study)].notna().all(axis=1).to_numpy()
    complete = set(dataset.labels[is_complete].tolist()) & set(task.null.design.labels.tolist())
    lost: dict[str, list[str]] = {"missing": [], "zero_weight": [], "lag": []}
    for each in study.left_out:
        lost.get(each.cause, []).extend(str(case) for case in each.cases if case in complete)
    if lost["lag"] and not is_complete.all():
        lost["missing"] = []  # a lag carries each gap to a later row
    if len(lost["lag"]) <= defaults()["grading"]["lag_share"] * len(dataset.labels):
        lost["lag"] = []
    if study.model_options.weights in (None, *study.table.frame.columns):
        lost["zero_weight"] = []
    return [case for cases in lost.values() for case in cases]


def _discounted(study: Study) -> Mask:
    """Find the cases that an expression gives next to no weight, or singles out by a weight or a spread."""
    design, options, settings = study.design, study.model_options, defaults()["grading"]
    found = np.zeros(design.n, dtype=bool)
    for text, values in (
        (options.weights, design.weights),
        (options.variance, design.spread.values if design.spread else None),
    ):
        if text is None or values is None or text in study.table.frame.columns:
            continue
        ordered = np.sort(values)
        if values is design.weights:
            gaps = np.flatnonzero(ordered[1:] > settings["weight_gap"] * ordered[:-1])
            found |= values <= (ordered[gaps[-1]] if len(gaps) else 0)
        if _has(study, column_or_expression(study.dataset, text), _picks_cases):
            below = values <= ordered[np.diff(ordered).argmax()]
            few = min(below, ~below, key=np.count_nonzero)
            found |= few & (few.sum() < settings["smallest_group"])
    return found


def _fitted_alone(study: Study) -> Mask:
    """Find the cases that an expression, and not a rare level in the data, gives their own coefficient."""
    design = study.design
    alone = _leverage(design.matrix) > defaults()["grading"]["own_leverage"]
    if alone.any():
        alone &= _leverage(_untransformed(study, design)) < defaults()["grading"]["leverage_in_data"]
    return np.asarray(alone)


def _untransformed(study: Study, design: Design) -> Floats:
    """Return the columns of the terms that use no function, and the data's columns behind the others."""
    frame, matrix = design.rows, [np.ones((design.n, 1))]
    for term in design.terms:
        if all(name in study.table.frame.columns for name in term.variables):
            matrix.append(design.matrix[:, term.columns])
    for name in {column for variable in design.variables.values() for column in variable.columns}:
        column = frame[name]
        is_coded = column.dtype == "category" or (
            column.nunique() <= 10 and f"factor({name})" in design.variables
        )
        values = pd.get_dummies(column) if is_coded else pd.to_numeric(column).to_frame()
        matrix.append(np.nan_to_num(values.to_numpy(dtype=float)))
    return np.hstack(matrix)


def _leverage(matrix: Floats) -> Floats:
    return least_squares(matrix, np.zeros(len(matrix))).leverage
