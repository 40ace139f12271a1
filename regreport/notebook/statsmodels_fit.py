"""Reads from a fitted statsmodels result what it takes to fit the same model again."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.errors import SpecError
from regreport.stats.sandwich import newey_west_lags

_DISCRETE = {"Logit": ("binomial", "logit"), "Probit": ("binomial", "probit"), "Poisson": ("poisson", "log")}
_MODELS = ("OLS", "WLS", "GLM", *_DISCRETE, "MixedLM")
_FAMILIES = {"Gaussian": "gaussian", "Binomial": "binomial", "Poisson": "poisson", "Gamma": "gamma"}
_LINKS = {
    **{name: name for name in ("identity", "log", "logit", "probit", "cloglog", "sqrt")},
    **dict.fromkeys(("inversepower", "inverse_power"), "inverse"),
}
_USE_A_SPEC = "Pass a formula or a spec, with the table as `data`."


class NamedValues(NamedTuple):
    name: str
    values: Any  # one for each case


@dataclass(frozen=True)
class StatsmodelsFit:
    """Every array has one row for each case that statsmodels used."""

    frame: pd.DataFrame  # the caller's own table, if the model was made from a formula
    positions: Ints  # of the cases in `frame`
    formula: str | None
    response: list[NamedValues]  # the response, or the successes and the failures
    columns: list[NamedValues]
    coefficients: Floats
    standard_errors: Floats
    options: dict[str, str | bool]  # the keys under `model` that need no column
    cov_type: str
    has_converged: bool
    weights: Floats | None = None
    has_frequencies: bool = False
    offset: Floats | None = None
    exposure: Floats | None = None
    clusters: Any = None
    groups: Any = None  # of a mixed model
    random_columns: list[NamedValues] = field(default_factory=list)


def is_statsmodels(value: object) -> bool:
    return any(kind.__module__.startswith("statsmodels.") for kind in type(value).__mro__)


def cannot_carry(cause: str, fix: str = _USE_A_SPEC) -> SpecError:
    return SpecError(cause, fix, "analyze")


def read_fit(result: Any) -> StatsmodelsFit:
    model = _model_of(result)
    kind, count = type(model).__name__, len(model.endog)
    matrix = np.asarray(model.exog, dtype=float)
    width = matrix.shape[1]
    frame, positions = _rows(model, count)
    cov_type = str(getattr(result, "cov_type", "nonrobust"))
    settings = getattr(result, "cov_kwds", None) or {}
    options = _family(model, kind) | _standard_errors(cov_type, settings, count)
    mixed = _mixed_parts(model) if kind == "MixedLM" else {}
    if mixed and not model.reml:
        options["reml"] = False
    exposure = getattr(model, "exposure", None)  # statsmodels keeps its logarithm
    return StatsmodelsFit(
        frame,
        positions,
        model.formula if isinstance(getattr(model, "formula", None), str) else None,
        _response(model),
        [NamedValues(str(name), column) for name, column in zip(model.data.xnames, matrix.T, strict=False)],
        np.asarray(result.params, dtype=float)[:width],
        np.asarray(result.bse, dtype=float)[:width],
        options,
        cov_type,
        bool(getattr(result, "converged", True)),
        weights=_weights(model, kind, count),
        has_frequencies=kind == "GLM" and bool((model.freq_weights != 1).any()),
        offset=_per_case(getattr(model, "offset", None), count),
        exposure=None if exposure is None else _per_case(np.exp(exposure), count),
        clusters=np.asarray(settings["groups"]).ravel() if options.get("se") == "cluster" else None,
        **mixed,
    )


def _model_of(result: Any) -> Any:
    if not hasattr(result, "params") or not hasattr(result, "model"):
        raise cannot_carry(
            f"This {type(result).__name__} is not a fitted result.", "Pass what its fit() returns."
        )
    model = result.model
    if (kind := type(model).__name__) not in _MODELS:
        raise cannot_carry(f"A fitted {kind} cannot be carried over, but only {', '.join(_MODELS)}.")
    if model.endog is None or model.exog is None:
        raise cannot_carry("The result holds no data, as remove_data() was called.", "Fit it again.")
    if any(word in type(result).__name__ for word in ("Regularized", "L1")) or hasattr(result, "constraints"):
        raise cannot_carry(
            "A penalised fit, or one with a constraint, cannot be carried over.", "Pass what fit() returns."
        )
    return model


def _rows(model: Any, count: int) -> tuple[pd.DataFrame, Ints]:
    """Return the table that the model was made from, and the positions in it of the rows that were used."""
    frame, labels = getattr(model.data, "frame", None), model.data.row_labels
    if isinstance(frame, pd.DataFrame) and labels is not None:
        if frame.index.is_unique:
            positions = frame.index.get_indexer(labels)
        else:
            positions = np.setdiff1d(np.arange(len(frame)), getattr(model.data, "missing_row_idx", []))
        # The caller may have changed the table since the fit.
        if (
            len(positions) == count
            and (positions >= 0).all()
            and frame.index[positions].equals(pd.Index(labels))
        ):
            return frame, positions
    return pd.DataFrame(index=pd.RangeIndex(count) if labels is None else labels), np.arange(count)


def _response(model: Any) -> list[NamedValues]:
    names, values = model.data.ynames, np.asarray(model.endog, dtype=float)
    if np.ndim(model.data.endog) == 1 or np.shape(model.data.endog)[1] == 1:
        return [NamedValues(str(names if isinstance(names, str) else names[0]), values.ravel())]
    if values.ndim > 1:
        raise cannot_carry(
            "The model has several responses, or one with levels.", "Fit one numeric response."
        )
    # A binomial GLM keeps the share of successes. For a response with two levels, the first is the success.
    counts = np.asarray(model.data.endog, dtype=float).T
    parts = [NamedValues(str(name), column) for name, column in zip(names, counts, strict=True)]
    return parts[:1] if (counts.sum(axis=0) == 1).all() else parts


def _family(model: Any, kind: str) -> dict[str, str | bool]:
    if kind in _DISCRETE:
        return dict(zip(("family", "link"), _DISCRETE[kind], strict=True))
    if kind != "GLM":
        return {}
    name, link = type(model.family).__name__, type(model.family.link).__name__
    if name == "NegativeBinomial":
        cause = "A negative binomial GLM of statsmodels holds its alpha fixed, which cannot be carried over."
        raise cannot_carry(cause, "Pass a spec with 'family: negative_binomial', which estimates it.")
    if name not in _FAMILIES or link.lower() not in _LINKS:
        raise cannot_carry(f"The {name} family with the {link} link cannot be carried over.")
    family = _FAMILIES[name]
    is_quasi = str(model.scaletype).lower() == "x2" and family in ("binomial", "poisson")
    return {"family": f"quasi{family}" if is_quasi else family, "link": _LINKS[link.lower()]}


def _standard_errors(cov_type: str, settings: Any, count: int) -> dict[str, str | bool]:
    kind, lags = cov_type.lower(), newey_west_lags(count)
    if kind == "nonrobust":
        return {}
    if kind == "hac" and settings.get("maxlags") != lags:
        cause = f"Newey–West errors with {settings.get('maxlags')} lags cannot be carried over."
        raise cannot_carry(cause, f"For {count:,} cases regreport takes {lags}: fit with maxlags={lags}.")
    if kind == "cluster" and np.size(settings["groups"]) != count:
        raise cannot_carry(
            "Errors that are clustered in two ways cannot be carried over.", "Cluster by one column."
        )
    if kind not in ("hc3", "hac", "cluster"):
        fix = 'Fit with cov_type "HC3", "HAC" or "cluster", or without one.'
        raise cannot_carry(f'Standard errors of cov_type "{cov_type}" cannot be carried over.', fix)
    return {"se": kind}


def _weights(model: Any, kind: str, count: int) -> Floats | None:
    weights = (
        model.freq_weights * model.var_weights if kind == "GLM" else model.weights if kind == "WLS" else 1
    )
    return None if np.all(weights == 1) else _per_case(weights, count)


def _per_case(values: Any, count: int) -> Floats | None:
    return None if values is None else np.broadcast_to(np.asarray(values, dtype=float).ravel(), count)


def _mixed_parts(model: Any) -> dict[str, Any]:
    if model.k_vc:
        fix = "Pass a formula with a random term for each, as in y ~ x + (1 | school/class)."
        raise cannot_carry("The variance components of `vc_formula` cannot be carried over.", fix)
    names = model.data.exog_re_names or [f"z{i + 1}" for i in range(model.k_re)]
    columns = [NamedValues(str(name), column) for name, column in zip(names, model.exog_re.T, strict=True)]
    return {"groups": np.asarray(model.groups), "random_columns": columns}
