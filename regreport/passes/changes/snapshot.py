"""A study boiled down to what a later run compares itself with."""

import hashlib
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from regreport.arrays import Floats
from regreport.data.derivation import SAMPLE_BASED
from regreport.data.design import Variable
from regreport.data.values import Value, from_series
from regreport.history.record import FORMAT, RunRecord, StoredCoefficient, StoredColumn, StoredNumbers
from regreport.passes.cases.distances import multivariate_rows
from regreport.passes.estimation.fit import fit
from regreport.passes.study import Study
from regreport.resources import limit
from regreport.spec.parser import parse
from regreport.spec.syntax import Node
from regreport.stats.two_samples import cluster_design_effect, serial_correlation, serial_design_effect
from regreport.version import VERSION


def snapshot(study: Study, time: str) -> RunRecord:
    """All but the verdict and the flagged cases."""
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
        columns={name: _column(study, name) for name in _watched_columns(study)},
    )


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _spec_digests(study: Study) -> Iterator[tuple[str, str]]:
    """Of the keys that bear on the results. A new export's name is no change of spec."""
    given: dict[str, Any] = study.spec.model_dump(
        mode="json",
        exclude_defaults=True,
        exclude={"title": True, "labels": True, "report": True, "history": True, "data": {"path"}},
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
    """A fault that the spec leaves uncured must not pass for a change, run after run."""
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
    """A coefficient's meaning rests on the whole model, and on the zero of each variable that it meets."""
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
        meanings |= dict.fromkeys(names, meaning(term.variables, met | set(term.variables)))
    return meanings


def _expressions(study: Study, variable: Variable) -> list[Node]:
    """The variable's own, then those of the transforms behind it."""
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
    """The functions in it that take their origin or their unit from the sample."""
    return {
        node.text
        for expression in _expressions(study, variable)
        for node in expression.walk()
        if node.is_call(*SAMPLE_BASED) and "raw = TRUE" not in node.source
    }


def _watched_columns(study: Study) -> list[str]:
    """Those that the analysis draws on. The id and the order are meant to move on."""
    spec, names = study.spec, []
    if spec.model:
        variables = (study.design.response, *study.design.variables.values())
        names += [name for variable in variables for name in variable.columns]
    for text in spec.multivariate:
        names += [text] if text in study.dataset.frame else parse(text).columns()
    return [name for name in dict.fromkeys(names) if name not in (spec.data.id, spec.data.order)]


def _column(study: Study, name: str) -> StoredColumn:
    """Over the rows that `where` and `exclude` leave, so that the missing ones count."""
    value = from_series(study.dataset.frame[name])
    factors = [each for each in (study.design.variables.values() if study.spec.model else ()) if each.levels]
    is_factor = any(each.name in (name, f"factor({name})") for each in factors)
    present = np.abs(value.data) <= 1e60
    values = value.data[present]
    is_text = is_factor or value.kind == "text"
    # A factor's levels are in the coefficients' names in any case.
    may_name = is_factor or "values" not in study.spec.report.withhold
    return StoredColumn(
        rows=len(present),
        missing=float(1 - present.mean()),
        effective_n=len(values) / _inflation(study, name, values),
        numbers=_numbers(values) if not is_text and value.kind != "date" and len(values) > 2 else None,
        levels=_levels(value.as_text().used_levels()) if is_text and may_name else None,
    )


def _inflation(study: Study, name: str, values: Floats) -> float:
    options = study.spec.model
    if options and study.design.clusters is not None:
        return cluster_design_effect(
            np.nan_to_num(from_series(study.design.rows[name]).data), study.design.clusters
        )
    is_series = study.spec.data.order or (options and (options.method == "ar" or options.errors))
    return serial_design_effect(serial_correlation(values)) if is_series and np.ptp(values) else 1.0


def _numbers(values: Floats) -> StoredNumbers:
    if not np.ptp(values):
        return StoredNumbers(mean=values[0], sd=0, deviation=0, deviation_sd=0)
    distances = np.abs(values - np.median(values))
    return StoredNumbers(
        mean=values.mean(),
        sd=values.std(ddof=1),
        deviation=distances.mean(),
        deviation_sd=distances.std(ddof=1),
    )


def _levels(text: Value) -> dict[str, float] | None:
    if len(text.levels) > limit("history_levels"):
        return None
    counts = np.bincount(text.data[~np.isnan(text.data)].astype(np.intp))
    return dict(zip(text.levels, (counts / counts.sum()).tolist(), strict=True))
