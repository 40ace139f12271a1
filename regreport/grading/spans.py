"""Compares terms by the columns that they make, so that no spelling matters."""

from typing import TypeGuard

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Mask
from regreport.data.design import Design, RandomBlock, Term
from regreport.models.protocols import HasGlm, HasLags, HasWorkingFit, Model, NormalLinear
from regreport.stats.least_squares import least_squares

# Of a column's spread. Far above rounding error, and far below any two different terms.
_SAME = 1e-7


def has_submodels(model: Model) -> TypeGuard[HasWorkingFit]:
    """Whether the model is least squares or a GLM in the design's own columns, so that any may be dropped."""
    is_linear = isinstance(model, NormalLinear | HasGlm) and model.linearized is model
    return is_linear and not isinstance(model, HasLags) and not model.design.random


def within(columns: Floats, others: Floats, constant: bool = True) -> Mask:
    """Whether each column is a combination of the others and, if asked, a constant."""
    sizes = np.linalg.norm(columns, axis=0)
    if constant:
        columns, others = columns - columns.mean(axis=0), others - others.mean(axis=0)
    rest = least_squares(others, columns[:, 0]).unexplained(columns) if others.any() else columns
    return np.asarray(np.linalg.norm(rest, axis=0) <= _SAME * np.linalg.norm(columns, axis=0) + 1e-13 * sizes)


def on_common_cases(one: Design, other: Design) -> tuple[Design, Design]:
    return (
        one.subset(pd.Index(one.labels).isin(other.labels)),
        other.subset(pd.Index(other.labels).isin(one.labels)),
    )


def columns_of(design: Design, terms: list[Term]) -> Floats:
    return design.matrix[:, [column for term in terms for column in term.columns]]


def sources_of(design: Design, term: Term) -> set[str]:
    """Return the data's columns that the term comes from."""
    return {column for name in term.variables for column in design.variables[name].columns}


def holds(design: Design, wanted: Design) -> bool:
    """Whether the model has all of the terms of `wanted`, and its offset, random terms and strata."""
    design, wanted = on_common_cases(design, wanted)
    if not design.n:
        return False
    if wanted.offset is not None and (design.offset is None or not np.allclose(design.offset, wanted.offset)):
        return False
    if wanted.strata and not (design.strata and set(wanted.strata.columns) <= set(design.strata.columns)):
        return False
    has_random = all(_holds_random(design, block) for block in wanted.random)
    return has_random and all(_holds_term(design, wanted, term) for term in wanted.terms)


def _holds_random(design: Design, wanted: RandomBlock) -> bool:
    groups = set(wanted.grouping.columns)
    own = [block.matrix for block in design.random if set(block.grouping.columns) == groups]
    return bool(own and within(wanted.matrix, np.hstack(own), constant=False).all())


def _holds_term(design: Design, wanted: Design, term: Term) -> bool:
    sources, variables = sources_of(wanted, term), [wanted.variables[name] for name in term.variables]
    if sources == set(design.response.columns) and not any(each.is_lagged for each in variables):
        return bool(within(columns_of(wanted, [term]), design.y[:, None]).all())
    # Other columns may add up to this one, but that does not put it in the model.
    related = [each for each in design.terms if sources_of(design, each) <= sources]
    if variables[0].kind == "smooth":
        related = [each for each in related if design.variables[each.variables[0]].kind == "smooth"]
    return bool(within(columns_of(wanted, [term]), columns_of(design, related)).all())


def counterpart(design: Design, wanted: Design) -> Term | None:
    """Return the model's own spelling of the one term of `wanted`."""
    design, wanted = on_common_cases(design, wanted)
    if len(wanted.terms) != 1 or not design.n:
        return None
    term, theirs = wanted.terms[0], columns_of(wanted, [wanted.terms[0]])
    for own in design.terms:
        ours = columns_of(design, [own])
        is_related = sources_of(design, own) == sources_of(wanted, term)
        if is_related and within(ours, theirs).all() and within(theirs, ours).all():
            return own
    return None
