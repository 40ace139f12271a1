"""Summarizes a study as the record with which a later run compares itself."""

import hashlib
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from regreport.arrays import Floats
from regreport.data.derivation import SAMPLE_BASED
from regreport.data.design import Variable
from regreport.data.values import from_series
from regreport.history.record import FORMAT, RunRecord, StoredCoefficient, StoredColumn
from regreport.passes.cases.distances import multivariate_rows
from regreport.passes.changes.columns import column_summary, is_present
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.spec.parser import parse
from regreport.spec.syntax import Node
from regreport.stats.two_samples import cluster_design_effect, serial_correlation, serial_design_effect
from regreport.version import VERSION


def snapshot(study: Study, time: str) -> RunRecord:
    """Return the run's record, as yet without its rows, its verdict and its flagged cases."""
    has_model = study.spec.model is not None
    return RunRecord(
        format=FORMAT,
        time=time,
        regreport=VERSION,
        data_sha256=study.table.sha256,
        spec=dict(_spec_digests(study)),
        n=study.design.n if has_model else len(multivariate_rows(study)[1]),
        df=_finite(max(study.model.df_inference, 0)) if has_model else None,
        coefficients=stored_coefficients(study) if has_model else {},
        columns={name: _column(study, name) for name in watched_columns(study)},
    )


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _spec_digests(study: Study) -> Iterator[tuple[str, str]]:
    """Yield a digest of each key that bears on the results. A new export's name is no change of spec."""
    given: dict[str, Any] = study.spec.model_dump(
        mode="json",
        exclude_defaults=True,
        exclude={
            **dict.fromkeys(("title", "labels", "report", "history", "expect_new_rows"), True),
            "data": {"path"},
        },
    )
    for key, value in given.items():
        if key in ("data", "model", "transforms"):
            yield from ((f"{key}.{inner}", _digest(each)) for inner, each in value.items())
        else:
            yield key, _digest(value)


def stored_coefficients(study: Study) -> dict[str, StoredCoefficient]:
    meanings = _meanings(study)
    return {
        name: StoredCoefficient(
            estimate=row["estimate"],
            se=_finite(row["se"]),
            lower=_finite(row["lower"]),
            upper=_finite(row["upper"]),
            noise=_finite(_noise(study, name, row)),
            meaning=meanings.get(name, meanings["Intercept"]),
        )
        for name, row in study.need(fit).coefficients.items()
        if math.isfinite(row["estimate"])
    }


def _noise(study: Study, name: str, row: dict[str, float]) -> float:
    """Widen a standard error, so that a fault which the spec leaves uncured does not pass for a change."""
    model, options = study.model, study.model_options
    if model.is_exact:
        return math.nan
    if options.se in ("hac", "cluster", "cr3") or model.design.random:
        return row["se"]
    noise, dispersion = row["se"], study.need(fit).summary.get("dispersion")
    if model.has_known_variance and options.se == "classical" and isinstance(dispersion, float):
        noise *= math.sqrt(max(1, dispersion))
    # With equal variance, HC3 still exceeds the classical error by chance: seldom by more than this.
    if row.get("se_hc3", 0) > noise * (1 + 3 / math.sqrt(model.n)):
        noise = row["se_hc3"]
    if model.design.order is None:
        return float(noise)
    column = model.column_of(name)
    correlation = serial_correlation(model.scaled_residual) * serial_correlation(column)
    return float(noise * math.sqrt(serial_design_effect(correlation)))


def _meanings(study: Study) -> dict[str, str | None]:
    """Return a digest of what each coefficient means: the model, and the zero of each variable it meets."""
    design, model, options = study.design, study.model, study.model_options
    variables = design.variables
    formula = design.formula.partition("~")[2]
    whole = [
        [options.family, options.link if options.is_generalized else None, options.method],
        [_definition(study, design.response), design.response.levels, design.has_intercept],
        sorted(
            sorted(_definition(study, variables[name]) for name in term.variables) for term in design.terms
        ),
        sorted(model.aliased),
        formula if design.offset is not None else None,
        len(model.coefficients) if options.method == "ar" else None,
    ]
    # Behind a link, a coefficient is conditional on the random effects, and changes with them.
    if design.random and options.is_generalized:
        whole.append(sorted(block.source for block in design.random))

    def meaning(own: tuple[str, ...], met: set[str]) -> str | None:
        if (
            _sample_calls(study, design.response)
            or any(_sample_calls(study, variables[name]) - {"center"} for name in own)
            or any(_sample_calls(study, variables[name]) for name in met - set(own))
        ):
            return None
        return _digest([whole, sorted(variables[name].levels[:1] for name in met)])

    meanings = {"Intercept": meaning((), set(variables))}
    for term in design.terms:
        met = {name for other in design.terms if term.name in other.requires for name in other.variables}
        names = (design.column_names[column] for column in term.columns)
        own = (each.name for each in model.parameters if each.term == term.name)
        meanings |= dict.fromkeys((*names, *own), meaning(term.variables, met | set(term.variables)))
    return meanings


def _expressions(study: Study, variable: Variable) -> list[Node]:
    """Return the variable's own expression, and then those of the transforms behind it."""
    nodes = [parse(variable.source)]
    needed = set(nodes[0].columns())
    for name, transform in reversed(study.dataset.columns.transforms.items()):
        if name in needed:
            nodes.append(transform.node)
            needed.update(transform.node.columns())
    return nodes


def _definition(study: Study, variable: Variable) -> list[str]:
    return [node.source for node in _expressions(study, variable)]


def _sample_calls(study: Study, variable: Variable) -> set[str]:
    """Return the functions in it that take their origin or their unit from the sample."""
    return {
        node.text
        for expression in _expressions(study, variable)
        for node in expression.walk()
        if node.is_call(*SAMPLE_BASED) and "raw = TRUE" not in node.source
    }


def watched_columns(study: Study) -> list[str]:
    """Return the columns whose distributions are compared. The id and the order are meant to move on."""
    spec, names = study.spec, []
    if spec.model:
        variables = (study.design.response, *study.design.variables.values())
        names += [name for variable in variables for name in variable.columns]
    for text in spec.multivariate:
        names += [text] if text in study.dataset.frame else parse(text).columns()
    return [name for name in dict.fromkeys(names) if name not in (spec.data.id, spec.data.order)]


def grouping_columns(study: Study) -> list[str]:
    """Return the columns within whose groups the model lets rows be alike."""
    if not study.spec.model:
        return []
    names = [name for block in study.design.random for name in block.grouping.columns]
    cluster = study.spec.model.cluster
    names += ([cluster] if cluster in study.dataset.frame else parse(cluster).columns()) if cluster else []
    return list(dict.fromkeys(names))


def analysed_columns(study: Study) -> set[str]:
    """Return the columns whose values make a row what it is to this analysis."""
    order = [study.spec.data.order] if study.spec.data.order else []
    return {*watched_columns(study), *grouping_columns(study), *order}


def _column(study: Study, name: str) -> StoredColumn:
    """Summarize the rows that `where` and `exclude` leave, so that the missing ones count."""
    value = from_series(study.dataset.frame[name])
    return column_summary(study, name, value, _design_effect(study, name, value.data))


def _design_effect(study: Study, name: str, values: Floats) -> float:
    options = study.spec.model
    if options and (study.design.clusters is not None or study.design.random):
        design = study.design
        groupings = [block.grouping.codes for block in design.random] + [design.clusters]
        values = np.nan_to_num(from_series(design.rows[name]).data)
        return max(cluster_design_effect(values, groups) for groups in groupings if groups is not None)
    if not (study.spec.data.order or (options and (options.method == "ar" or options.errors))):
        return 1.0
    values = values[is_present(values)]
    return serial_design_effect(serial_correlation(values)) if len(values) and np.ptp(values) else 1.0
