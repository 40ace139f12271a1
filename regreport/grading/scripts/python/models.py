"""The models of statsmodels, by formula or by columns, as the `model` of a spec."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regreport.grading.scripts.python.evaluator import Arguments, PythonEvaluator, follows
from regreport.grading.scripts.python.formulas import translated
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Expression,
    Fit,
    Known,
    NotFollowed,
    Symbol,
    TableValue,
    Vector,
    expect,
    require,
    text_of,
)

Keys = dict[str, str | bool]

# Each class, with the keys that it sets and the parameters that may follow its data.
_CLASSES: dict[str, tuple[Keys, tuple[str, ...]]] = {
    "OLS": ({"family": "gaussian"}, ()),
    "WLS": ({"family": "gaussian"}, ("weights",)),
    "GLM": ({"family": "gaussian"}, ("family", "offset", "exposure", "var_weights")),
    "Logit": ({"family": "binomial"}, ("offset",)),
    "Probit": ({"family": "binomial", "link": "probit"}, ("offset",)),
    "Poisson": ({"family": "poisson"}, ("offset", "exposure")),
    "NegativeBinomial": ({"family": "negative_binomial"}, ("offset", "exposure")),
    "MNLogit": ({"family": "multinomial"}, ()),
    "OrderedModel": ({"family": "ordinal", "link": "probit"}, ("distr",)),
    "ZeroInflatedPoisson": (
        {"family": "zero_inflated_poisson"},
        ("exog_infl", "offset", "exposure", "inflation"),
    ),
    "ZeroInflatedNegativeBinomialP": (
        {"family": "zero_inflated_negative_binomial"},
        ("exog_infl", "offset", "exposure", "inflation"),
    ),
    "MixedLM": ({"family": "gaussian"}, ("groups", "re_formula")),
    "PHReg": ({}, ("status", "ties", "strata")),
}
_BY_FORMULA = {name.lower(): name for name in _CLASSES} | {f"{name}.from_formula": name for name in _CLASSES}
# These have thresholds or a baseline hazard in the place of a constant.
_WITHOUT_CONSTANT = ("OrderedModel", "PHReg")
_FAMILIES = {"Gaussian": "gaussian", "Binomial": "binomial", "Poisson": "poisson", "Gamma": "gamma"}
_LINKS = {name: name for name in ("identity", "log", "logit", "probit", "cloglog", "sqrt")}
_LINKS |= {"inversepower": "inverse", "inverse_power": "inverse"}
_CONSTANT = Expression("1")


@dataclass(frozen=True)
class UnfittedModel(Known):
    fit: Fit  # as it is with no options


@dataclass(frozen=True)
class DesignMatrix(Known):
    """The right side of a formula, as patsy's dmatrices() returns it."""

    terms: str
    table: TableValue


@follows(None, "add_constant")
def _add_constant(py: PythonEvaluator, call: Arguments) -> Known:
    value = call.only(ignored=["prepend", "has_constant"])
    frame = value if isinstance(value, TableValue) else py.operations.table([("", value)])
    return replace(frame, columns={"const": _CONSTANT, **frame.columns})


def _family(call: Arguments) -> Known:
    keys = {"family": _FAMILIES[call.name]} | ({"link": "inverse"} if call.name == "Gamma" else {})
    if link := call.matched("link").get("link"):
        keys["link"] = _LINKS[expect(link, Symbol).name.rpartition(".")[2].lower()]
    return Vector(tuple(map(Constant, keys.values())), tuple(keys))


@follows(None, *_CLASSES, *_FAMILIES)
def _by_columns(py: PythonEvaluator, call: Arguments) -> Known:
    # Poisson is both a model and a family.
    if call.name in _FAMILIES and len(call.positional) < 2 and set(call.named) <= {"link"}:
        return _family(call)
    given = call.matched("endog", "exog", *_CLASSES[call.name][1], ignored=["missing", "hasconst"])
    response, design = given.pop("endog"), given.pop("exog")
    if isinstance(design, DesignMatrix):
        left = py.operations.in_rows(design.table.rows, response).text
        return _model(py, call.name, left, design.terms, design.table, given)
    columns = py.operations.table([("", design)])
    rows = py.operations.common_rows([response, columns])
    right = sum_of(columns, needs_constant=call.name not in _WITHOUT_CONSTANT)
    return _model(
        py, call.name, py.operations.in_rows(rows, response).text, right, columns.with_rows(rows), given
    )


@follows(None, "dmatrices")
def _design_matrices(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("formula_like", "data", ignored=["return_type"])
    table = expect(given["data"], TableValue)
    response, right = translated(py, table, text_of(given["formula_like"])).split(" ~ ")
    return Vector((Column(Expression(response), table.rows), DesignMatrix(right, table.with_columns({}))))


def sum_of(columns: TableValue, *, needs_constant: bool = True) -> str:
    terms = [columns.column(name).expression.term for name in columns.names()]
    right = " + ".join(term for term in terms if term != _CONSTANT.text) or "1"
    return right if _CONSTANT.text in terms or not needs_constant else f"{right} - 1"


@follows(None, *_BY_FORMULA)
def _by_formula(py: PythonEvaluator, call: Arguments) -> Known:
    name = _BY_FORMULA[call.name]
    require(len(call.positional) <= 2)
    given = call.matched("formula", "data", "subset", *_CLASSES[name][1], ignored=["missing"])
    table = expect(given.pop("data"), TableValue).with_columns({})
    if "subset" in given:
        table = table.with_rows(py.operations.keep(table.rows, given.pop("subset")))
    response, right = translated(py, table, text_of(given.pop("formula"))).split(" ~ ")
    if name in _WITHOUT_CONSTANT:
        right = right.removeprefix("0 + ").removesuffix(" - 1")
    return _model(py, name, response, right, table, given)


def _model(
    py: PythonEvaluator, name: str, response: str, right: str, table: TableValue, given: dict[str, Known]
) -> Known:
    def variable(key: str) -> Expression:
        value = given[key]
        return py.operations.in_rows(
            table.rows, table.column(text_of(value)) if isinstance(value, Constant) else value
        )

    keys = dict(_CLASSES[name][0])
    if "family" in given:
        keys |= {key: text_of(value) for key, value in expect(given["family"], Vector).entries().items()}
    for key in given.keys() & {"weights", "var_weights"}:
        keys["weights"] = variable(key).text
    keys |= {"link": _LINKS[text_of(given["distr"])]} if "distr" in given else {}
    for key, pattern in {
        "offset": "offset({})",
        "exposure": "offset(log({}))",
        "strata": "strata({})",
    }.items():
        right += f" + {pattern.format(variable(key).text)}" if key in given else ""
    if name == "MixedLM":
        effects = translated(py, table, text_of(given.get("re_formula", Constant("1"))).rpartition("~")[2])
        right += f" + ({effects} | {variable('groups').term})"
    elif name == "PHReg":
        _check_ties(py, Column(Expression(response), table.rows), given)
        response = f"Surv({response}, {variable('status').text})"
    elif name.startswith("ZeroInflated"):
        require(given.get("inflation", Constant("logit")) == Constant("logit"))
        zeros = py.operations.table([("", given["exog_infl"])]) if "exog_infl" in given else None
        py.operations.common_rows([table, zeros or table])
        right += f" | {sum_of(zeros) if zeros else 1}"
    keys["formula"] = f"{response} ~ {right}"
    return UnfittedModel(py.session.fit(keys, table.rows, partial(translated_terms, py, table)))


def _check_ties(py: PythonEvaluator, times: Column, given: dict[str, Known]) -> None:
    if given.get("ties") == Constant("efron"):
        return
    values = py.data.numbers(times)
    if len(np.unique(values)) < len(values):
        raise NotFollowed(
            "The times have ties, and the model is fitted here by Efron's method. Add ties='efron'."
        )


def translated_terms(py: PythonEvaluator, table: TableValue, terms: str | Known) -> str:
    text = expect(terms, str)
    return (
        table.column(text).expression.term
        if text in table.columns
        else translated(py, table, text.rpartition("~")[2])
    )


@follows(UnfittedModel, "fit")
def _fit(py: PythonEvaluator, call: Arguments) -> Known:
    require(len(call.positional) == 1)
    ignored = ("disp", "maxiter", "method", "use_t", "start_params", "full_output")
    given = call.matched("model", "cov_type", "cov_kwds", "reml", "scale", ignored=ignored)
    model = expect(given["model"], UnfittedModel).fit
    keys = dict(model.keys)
    if "cov_type" in given:
        keys["se"] = {"nonrobust": "classical", "hc3": "hc3", "cluster": "cluster"}[
            text_of(given["cov_type"]).lower()
        ]
    if "cov_kwds" in given:
        (groups,) = expect(given["cov_kwds"], Vector).items
        keys["cluster"] = py.operations.in_rows(model.rows, expect(groups, Column)).text
    if "scale" in given:
        require(text_of(given["scale"]).lower() == "x2")
        keys["family"] = {"poisson": "quasipoisson", "binomial": "quasibinomial"}.get(
            str(keys["family"]), keys["family"]
        )
    keys |= {"reml": False} if given.get("reml") == Constant(False) else {}
    return py.session.fit(keys, model.rows, model.translate)


@follows(Fit, "get_robustcov_results")
def _robust(py: PythonEvaluator, call: Arguments) -> Known:
    model = UnfittedModel(expect(call.positional[0], Fit))
    return py.method(model, "fit", cov_type=call.matched("x", "cov_type")["cov_type"])
