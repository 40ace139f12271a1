"""The mistakes that leave a mixed model without a meaning, each with its own message."""

from collections import Counter

import numpy as np

from regreport.data.design import Design, RandomBlock
from regreport.resources import limit
from regreport.spec.keys import ModelOptions
from regreport.spec.validation import Invalid, shorten
from regreport.stats.groups import GroupedColumns, is_nested
from regreport.stats.least_squares import least_squares
from regreport.stats.mixed.structure import RandomDesign


def check_mixed_model(design: Design, options: ModelOptions) -> None:
    _check_options(design, options)
    for block in design.random:
        _check_columns(block)
        _check_size(block, design, options)
        _check_response(block, design, options)
        if design.clusters is not None and not is_nested(block.grouping.codes, design.clusters):
            cause = f"A group of '{shorten(block.grouping.name)}' lies in more than one cluster."
            fix = "Cluster by a column that holds every group whole, or remove 'se' and 'cluster'."
            raise Invalid(cause, fix, "cluster")
    _check_crossing(design)
    effects = Counter((block.grouping.name, name) for block in design.random for name in block.column_names)
    for (grouping, name), count in effects.items():
        if count > 1:
            cause = f"The random terms give '{shorten(grouping)}' {_effect_in_words(name)} twice."
            fix = "Keep one. A term has an intercept unless it starts with 0 +, as in (0 + x | g)."
            raise Invalid(cause, fix, "formula")


def _effect_in_words(name: str) -> str:
    return "an intercept" if name == "Intercept" else f"a slope for '{shorten(name)}'"


def _check_options(design: Design, options: ModelOptions) -> None:
    if options.is_generalized and options.family not in ("binomial", "poisson"):
        key = "link" if options.family == "gaussian" else "family"
        cause = f"Random terms cannot be combined with '{key}: {getattr(options, key)}'."
        fix = (
            "A mixed model is linear, binomial or Poisson. "
            "To keep this family, replace the random terms by 'se: cr3' and 'cluster: COLUMN'."
        )
        raise Invalid(cause, fix, key)
    if any(variable.kind == "smooth" for variable in design.variables.values()):
        raise Invalid("s() cannot be combined with random terms.", "Use ns(x, 4) for the curve.", "formula")


def _check_columns(block: RandomBlock) -> None:
    for column in least_squares(block.matrix, block.matrix[:, 0]).dependences:
        name = shorten(block.column_names[column])
        cause = f"In {shorten(block.source)}, '{name}' is constant or follows from the other columns."
        raise Invalid(cause, "Remove it from that random term.", "formula")


def _check_size(block: RandomBlock, design: Design, options: ModelOptions) -> None:
    """Refuse what lme4 refuses: as many random effects as cases, or in a GLMM more than that."""
    effects = len(block.grouping.levels) * len(block.column_names)
    if effects > design.n or (effects == design.n and not options.is_generalized):
        cause = (
            f"{shorten(block.source)} has {effects:,} random effects, and there are only {design.n:,} cases."
        )
        fix = "Let fewer columns vary by group, or use || to leave out their correlations."
        raise Invalid(cause, fix, "formula")


def _check_crossing(design: Design) -> None:
    most = limit("crossed_effects")
    if sum(len(block.grouping.levels) * len(block.column_names) for block in design.random) <= most:
        return
    terms = [GroupedColumns(block.grouping.codes, block.matrix) for block in design.random]
    if (size := RandomDesign(terms).dense_size) > most:
        cause = f"{size:,} random effects are crossed with the largest grouping; the limit is {most:,}."
        fix = "Remove a random term, group more coarsely, or fit a part of the groups with 'where' or 'by'."
        raise Invalid(cause, fix, "formula")


def _check_response(block: RandomBlock, design: Design, options: ModelOptions) -> None:
    is_binary = options.family == "binomial" and design.trials is None and not (design.y % 1).any()
    if options.is_generalized and not is_binary:
        return
    repeats = len(block.grouping.levels) < design.n
    if repeats and np.ptp(design.y) and is_nested(block.grouping.codes, design.y):
        response, grouping = shorten(design.response.name), shorten(block.grouping.name)
        cause = f"'{response}' never varies within a group of '{grouping}', so each group is a single case."
        raise Invalid(cause, "Keep one row for each group, and remove that random term.", "formula")
