"""R's formulas and fitting functions, as the `model` of a spec."""

from dataclasses import replace
from functools import partial, reduce

from regreport.grading.scripts.operations import argument_text
from regreport.grading.scripts.r.evaluator import REvaluator, RFormula, follows
from regreport.grading.scripts.r.subscripts import chosen_rows
from regreport.grading.scripts.r.syntax import (
    RCall,
    RName,
    RNode,
    call_of,
    is_call,
    parse_r,
    substituted,
    walk,
)
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Fit,
    FitPart,
    Frame,
    Known,
    Vector,
    expect,
    expression_of,
    require,
    text_of,
    texts_of,
    whole_numbers_of,
)

# Each function's family, and its first parameters in their order.
_FITTERS = {
    "lm": ("gaussian", ("formula", "data", "subset", "weights", "offset")),
    "aov": ("gaussian", ("formula", "data", "subset", "weights", "offset")),
    "glm": ("gaussian", ("formula", "family", "data", "weights", "subset", "offset")),
    "gam": ("gaussian", ("formula", "family", "data", "weights", "subset")),
    "glm.nb": ("negative_binomial", ("formula", "data", "weights", "subset", "link")),
    "lmer": ("gaussian", ("formula", "data", "REML", "subset", "weights", "offset")),
    "glmer": ("gaussian", ("formula", "data", "family", "subset", "weights", "offset")),
    "glmer.nb": ("negative_binomial", ("formula", "data", "subset", "weights", "offset")),
    "polr": ("ordinal", ("formula", "data", "weights", "subset", "method")),
    "multinom": ("multinomial", ("formula", "data", "weights", "subset")),
    "zeroinfl": ("zero_inflated_poisson", ("formula", "data", "subset", "weights", "dist")),
    "coxph": ("", ("formula", "data", "weights", "subset", "ties", "cluster")),
}
# A model from one of these cannot be followed, but it may still be the last one fitted.
OTHER_FITTERS = (
    *(
        "step",
        "stepAIC",
        "rlm",
        "lqs",
        "rq",
        "nls",
        "gls",
        "lme",
        "loess",
        "lm_robust",
        "lmrob",
        "feols",
        "plm",
    ),
    *("glmnet", "cv.glmnet", "lm.ridge", "hurdle", "glmmTMB", "clm", "vglm", "betareg", "survreg", "geeglm"),
    *("randomForest", "rpart", "train", "fit", "brm", "stan_glm", "ols", "lrm", "arima", "ppr", "lm.fit"),
)
FITTERS = (*_FITTERS, "update")
# These change how a model is found or stored, and not which model it is.
_FITTING_OPTIONS = ("na.action", "control", "trace", "Hess", "maxit", "model", "x", "y", "qr", "start")
_FAMILIES = ("gaussian", "binomial", "poisson", "Gamma", "quasipoisson", "quasibinomial")
# The values that an argument may have, each with the keys that it sets.
_CHOICES: dict[str, dict[str, dict[str, str | bool]]] = {
    "method": {"logistic": {}, "probit": {"link": "probit"}, "cloglog": {"link": "cloglog"}},
    "dist": {"poisson": {}, "negbin": {"family": "zero_inflated_negative_binomial"}},
    "ties": {"efron": {}},
    "REML": {"True": {}, "False": {"reml": False}},
    "link": {name: {"link": name} for name in ("log", "sqrt", "identity")},
}
_FORMULA_OPERATORS = ("~", "+", "-", "*", "/", ":", "^", "|", "(")
# A spec takes these as R does, or else says what it cannot take.
_TERM_FUNCTIONS = ("poly", "ns", "bs", "s", "offset", "cbind", "Surv", "strata", "scale")
_STATISTICS = {"r.squared": "r2", "adj.r.squared": "adj_r2", "sigma": "sigma", "nobs": "n"}
_CASE_STATISTICS = {
    **dict.fromkeys(("resid", "residuals"), "residual"),
    **dict.fromkeys(("fitted", "fitted.values"), "fitted"),
    **dict.fromkeys(("rstudent", "studres"), "studentized"),
    **dict.fromkeys(("rstandard", "stdres"), "standardized"),
    "cooks.distance": "cooks_d",
    "hatvalues": "leverage",
    "dffits": "dffits",
}


@follows("~")
def _formula(r: REvaluator, call: RCall) -> Known:
    return RFormula(call)


@follows("formula", "as.formula")
def _as_formula(r: REvaluator, call: RCall) -> Known:
    return RFormula(_formula_of(r.only(call)))


@follows("reformulate")
def _reformulate(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "termlabels", "response")
    response = text_of(given.get("response", Constant("")))
    return RFormula(_formula_of(Constant(f"{response} ~ {' + '.join(texts_of(given['termlabels']))}")))


def _formula_of(value: Known) -> RCall:
    if isinstance(value, Fit):
        value = RFormula(expect(expect(value.call, RCall).named["formula"], RCall))
    node = expect(value.node if isinstance(value, RFormula) else parse_r(text_of(value)), RCall)
    require(node.function == "~")
    return node


@follows(*_FAMILIES)
def _family(r: REvaluator, call: RCall) -> Known:
    keys = {"family": call.function.lower()} | ({"link": "inverse"} if call.function == "Gamma" else {})
    if link := r.nodes(call, "link").get("link"):
        keys["link"] = link.text if isinstance(link, RName) else text_of(link)
    return Vector(tuple(map(Constant, keys.values())), tuple(keys))


def _family_keys(r: REvaluator, node: RNode) -> dict[str, str]:
    name = node.text if isinstance(node, RName) else node.value if isinstance(node, Constant) else None
    family = expect(r.evaluate(call_of(str(name)) if name in _FAMILIES else node), Vector)
    require("family" in family.names)
    return {key: text_of(value) for key, value in family.entries().items()}


class _Translation:
    """Writes a formula in the data's own columns, and keeps the columns that it meets."""

    def __init__(self, r: REvaluator) -> None:
        self._r = r
        self.columns: list[Known] = []

    def formula(self, node: RNode) -> str:
        if isinstance(node, Constant) or node == RName("."):
            return expression_of(node).text if isinstance(node, Constant) else "."
        if not isinstance(node, RCall) or node.function not in (*_FORMULA_OPERATORS, "||"):
            return self.variable(node, is_term=True)
        parts = [self.formula(part) for part in node.parts]
        if node.function == "(" or len(parts) == 1:
            return f"({parts[0]})" if node.function == "(" else f"{node.function}{parts[0]}"
        return (node.function if node.function in ":^" else f" {node.function} ").join(parts)

    def variable(self, node: RNode, *, is_term: bool = False) -> str:
        if isinstance(node, RCall) and node.function in _TERM_FUNCTIONS:
            parts = [f"{name} = " * bool(name) + self.variable(part) for name, part in node.arguments if part]
            return f"{node.function}({', '.join(parts)})"
        value = self._r.evaluate(node)
        if isinstance(value, Vector) and not is_term:
            return argument_text(value)
        if isinstance(value, Frame):
            (name,) = value.names()
            value = value.column(name)
        self.columns.append(value)
        return expect(value, Column).expression.term if is_term else expression_of(value).text


def _with_dot_written_out(formula: RCall, table: Frame | None) -> RCall:
    response, right = formula.parts
    if RName(".") not in walk(right) or (table and table.is_open and not table.columns):
        return formula
    used = set(walk(response))
    terms: list[RNode] = [RName(name) for name in expect(table, Frame).names() if RName(name) not in used]
    total = reduce(partial(call_of, "+"), terms[1:], terms[0])
    return call_of("~", response, substituted(right, ".", call_of("(", total)))


@follows(*_FITTERS)
def _fit(r: REvaluator, call: RCall) -> Known:
    family, parameters = _FITTERS[call.function]
    given = r.nodes(call, *parameters, ignored=_FITTING_OPTIONS)
    table = r.frame(given["data"]) if "data" in given else r.table
    with r.inside(None):
        given["formula"] = formula = _with_dot_written_out(_formula_of(r.evaluate(given["formula"])), table)
    keys: dict[str, str | bool] = {"family": family} if family else {}
    keys |= _family_keys(r, given["family"]) if "family" in given else {}
    for name in given.keys() & _CHOICES.keys():
        node = given[name]
        keys |= _CHOICES[name][
            node.text if name == "link" and isinstance(node, RName) else str(r.evaluate(node))
        ]
    own, attached = _Translation(r), next((each for each in r.attached if isinstance(each, Frame)), None)
    with r.inside(table):
        response = own.variable(formula.parts[0])
        right = own.formula(formula.parts[1])
        right += f" + offset({own.variable(given['offset'])})" if "offset" in given else ""
        keys["formula"] = f"{response} ~ {right}"
        keys |= {name: own.variable(given[name]) for name in ("weights", "cluster") if name in given}
        keys |= {"se": "cluster"} if "cluster" in given else {}
        rows = r.operations.common_rows(own.columns)
        if "subset" in given:
            rows = chosen_rows(r, rows, r.evaluate(given["subset"]))
    return r.session.fit(
        keys, rows, partial(_translate, r, table or attached), RCall(call.function, tuple(given.items()))
    )


def _translate(r: REvaluator, table: Frame | None, terms: str | Known) -> str:
    if isinstance(terms, str):
        if table and terms in table.columns:
            return table.column(terms).expression.term
        terms = Constant(terms if "~" in terms else f"~ {terms}")
    with r.inside(table):
        return _Translation(r).formula(_formula_of(terms).parts[-1])


@follows("update")
def _update(r: REvaluator, call: RCall) -> Known:
    """As R does, change the model's call and evaluate it again, with the variables as they are now."""
    changes = dict(call.named)
    new = call.positional
    model = changes.pop("object") if "object" in changes else new.pop(0)
    new += [changes.pop(name) for name in ("formula", "formula.") if name in changes]
    old = r.evaluate(model)
    formula = _formula_of(old)
    if new:
        (node,) = new
        *left, right = _formula_of(r.evaluate(node)).parts
        response = substituted(left[0], ".", formula.parts[0]) if left else formula.parts[0]
        formula = call_of("~", response, substituted(right, ".", call_of("(", formula.parts[1])))
    if not isinstance(old, Fit):
        return RFormula(formula)
    earlier = expect(old.call, RCall)
    arguments = earlier.named | changes | {"formula": formula}
    return _fit(
        r,
        replace(earlier, arguments=tuple(each for each in arguments.items() if not is_call(each[1], "null"))),
    )


@follows("summary", "glance", "coef", "coefficients", "nobs", "sigma", *_CASE_STATISTICS)
def _from_fit(r: REvaluator, call: RCall) -> Known:
    fit = expect(r.evaluate(*call.parts), Fit)
    if call.function in _STATISTICS:
        return r.data.result(fit, f"fit.{_STATISTICS[call.function]}")
    if call.function in ("summary", "glance"):
        return FitPart(fit, "summary")
    return part_of_fit(r, fit, Constant(call.function))


def part_of_fit(r: REvaluator, whole: Fit | FitPart, key: Constant) -> Known:
    if isinstance(whole, Fit):
        if key.value in ("coef", "coefficients"):
            return FitPart(whole, "coefficients")
        return r.data.case_statistic(whole, _CASE_STATISTICS[text_of(key)])
    if whole.name == "summary":
        return r.data.result(whole.fit, f"fit.{_STATISTICS[text_of(key)]}")
    if isinstance(key.value, str):
        return r.data.coefficient(whole.fit, key.value)
    (position,) = whole_numbers_of(key)
    require(position > 0 and whole.fit.keys.get("family") in ("gaussian", "binomial", "poisson", "gamma"))
    return r.data.coefficient(whole.fit, position - 1)
