"""R's formulas and fitting functions, as the `model` of a spec."""

from collections.abc import Callable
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
    Known,
    NotFollowed,
    TableValue,
    Vector,
    expect,
    expression_of,
    require,
    text_of,
    texts_of,
)
from regreport.spec.validation import shorten

# Each function's family, and its first parameters in their order.
_FITTERS = {
    "lm": ("gaussian", ("formula", "data", "subset", "weights", "offset")),
    "aov": ("gaussian", ("formula", "data", "subset", "weights", "offset")),
    "glm": ("gaussian", ("formula", "family", "data", "weights", "subset", "offset")),
    "gam": ("gaussian", ("formula", "family", "data", "weights", "subset")),
    "glm.nb": ("negative_binomial", ("formula", "data", "weights", "subset", "link")),
    "lmer": ("gaussian", ("formula", "data", "REML", "subset", "weights", "offset")),
    "glmer": ("gaussian", ("formula", "data", "family", "subset", "weights", "offset", "nAGQ")),
    "glmer.nb": ("negative_binomial", ("formula", "data", "subset", "weights", "offset")),
    "polr": ("ordinal", ("formula", "data", "weights", "subset", "method")),
    "multinom": ("multinomial", ("formula", "data", "weights", "subset")),
    "zeroinfl": ("zero_inflated_poisson", ("formula", "data", "subset", "weights", "dist", "link")),
    "coxph": ("", ("formula", "data", "weights", "subset", "ties", "cluster", "method")),
    "clm": ("ordinal", ("formula", "data", "weights", "subset", "link")),
    "lme": ("gaussian", ("fixed", "data", "random", "subset", "method")),
}
# A model from one of these cannot be followed, but it may still be the last one fitted.
OTHER_FITTERS = (
    *("step", "stepAIC", "rlm", "lqs", "rq", "nls", "gls", "loess", "lm_robust", "lmrob", "feols", "plm"),
    *("glmnet", "cv.glmnet", "lm.ridge", "hurdle", "glmmTMB", "vglm", "betareg", "survreg", "geeglm"),
    *("randomForest", "rpart", "train", "fit", "brm", "stan_glm", "ols", "lrm", "arima", "ppr", "lm.fit"),
)
FITTERS = (*_FITTERS, "update")
# These change how a model is found or stored, and not which model it is.
_FITTING_OPTIONS = (
    *("na.action", "control", "trace", "Hess", "maxit", "model", "x", "y", "qr", "start", "singular.ok"),
)
_FAMILIES = ("gaussian", "binomial", "poisson", "Gamma", "quasipoisson", "quasibinomial")
# The values that an argument may have, each with the keys that it sets.
_CHOICES: dict[str, dict[str, dict[str, str | bool]]] = {
    "method": {
        "logistic": {},
        "probit": {"link": "probit"},
        "cloglog": {"link": "cloglog"},
        "efron": {},
        "REML": {},
        "ML": {"reml": False},
    },
    "nAGQ": {"1": {}},
    "dist": {"poisson": {}, "negbin": {"family": "zero_inflated_negative_binomial"}},
    "ties": {"efron": {}},
    "REML": {"True": {}, "False": {"reml": False}},
    "link": {name: {"link": name} for name in ("log", "sqrt", "identity", "logit", "probit", "cloglog")},
}
_FORMULA_OPERATORS = ("~", "+", "-", "*", "/", ":", "^", "|", "(")
# A spec takes these as R does, or else says what it cannot take.
_TERM_FUNCTIONS = ("poly", "ns", "bs", "s", "offset", "cbind", "strata", "scale")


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
        if isinstance(value, TableValue) and is_term and len(value.names()) > 1:
            self.columns += (columns := [value.column(name) for name in value.names()])
            return f"({' + '.join(column.expression.term for column in columns)})"
        if isinstance(value, TableValue):
            (name,) = value.names()
            value = value.column(name)
        self.columns.append(value)
        return expect(value, Column).expression.term if is_term else expression_of(value).text


def _with_dot_written_out(formula: RCall, table: TableValue | None) -> RCall:
    response, right = formula.parts
    if RName(".") not in walk(right) or (table and table.is_open and not table.columns):
        return formula
    used = set(walk(response))
    terms: list[RNode] = [
        RName(name) for name in expect(table, TableValue).names() if RName(name) not in used
    ]
    total = reduce(partial(call_of, "+"), terms[1:], terms[0])
    return call_of("~", response, substituted(right, ".", call_of("(", total)))


@follows(*_FITTERS)
def _fit(r: REvaluator, call: RCall) -> Known:
    family, parameters = _FITTERS[call.function]
    given = r.nodes(call, *parameters, ignored=_FITTING_OPTIONS)
    if call.function == "lme":
        given = _as_lmer(r, given)
    # Only the count part's link is a key, and zeroinfl()'s is that of the zeros.
    require(call.function != "zeroinfl" or given.pop("link", Constant("logit")) == Constant("logit"))
    table = r.frame(given["data"]) if "data" in given else r.table
    with r.inside(None):
        given["formula"] = formula = _with_dot_written_out(_formula_of(r.evaluate(given["formula"])), table)
    keys: dict[str, str | bool] = {"family": family} if family else {}
    keys |= _family_keys(r, given["family"]) if "family" in given else {}
    for name in given.keys() & _CHOICES.keys():
        node = given[name]
        choice = node.text if name == "link" and isinstance(node, RName) else str(r.evaluate(node))
        if choice not in _CHOICES[name]:
            raise NotFollowed(f"A model with {name} = {shorten(choice)} cannot be refitted here.")
        keys |= _CHOICES[name][choice]
    own, attached = _Translation(r), next((each for each in r.attached if isinstance(each, TableValue)), None)
    with r.inside(table):
        response = own.variable(formula.parts[0])
        terms, clusters = _without(formula.parts[1], lambda term: is_call(term, "cluster"))
        require(len(clusters) <= 1)
        right = own.formula(terms)
        options = given | ({"cluster": expect(clusters[0], RCall).parts[0]} if clusters else {})
        right += f" + offset({own.variable(given['offset'])})" if "offset" in given else ""
        keys["formula"] = f"{response} ~ {right}"
        keys |= {name: own.variable(options[name]) for name in ("weights", "cluster") if name in options}
        keys |= {"se": "cluster"} if "cluster" in options else {}
        rows = r.operations.common_rows(own.columns)
        if "subset" in given:
            rows = chosen_rows(r, rows, r.evaluate(given["subset"]))
    return r.session.fit(
        keys, rows, partial(_translate, r, table or attached), RCall(call.function, tuple(given.items()))
    )


def _as_lmer(r: REvaluator, given: dict[str, RNode]) -> dict[str, RNode]:
    """Move the `random` of nlme's lme() into the formula."""
    others = dict(given)
    response, right = _formula_of(r.evaluate(others.pop("fixed"))).parts
    (random,) = _formula_of(r.evaluate(others.pop("random"))).parts
    require(is_call(random, "|"))
    return others | {"formula": call_of("~", response, call_of("+", right, call_of("(", random)))}


def _without(node: RNode, is_unwanted: Callable[[RNode], bool]) -> tuple[RNode, list[RNode]]:
    """Take terms out of a sum, and return what is left and those terms."""
    if isinstance(node, RCall) and node.function in ("+", "-", "(") and not is_unwanted(node):
        left, taken = _without(node.parts[0], is_unwanted)
        if node.function == "+" and len(node.parts) == 2 and is_unwanted(node.parts[1]):
            return left, [*taken, node.parts[1]]
        return call_of(node.function, left, *node.parts[1:]), taken
    return node, []


def _with_random_terms_dropped(node: RNode) -> RNode:
    """Carry out `- (1 | g)`, which a spec's formula does not take."""
    if not isinstance(node, RCall) or node.function not in ("+", "-") or len(node.parts) != 2:
        return node
    left, term = _with_random_terms_dropped(node.parts[0]), node.parts[1]
    if node.function == "-" and is_call(term, "(") and is_call(expect(term, RCall).parts[0], "|", "||"):
        left, taken = _without(left, lambda each: each == term)
        require(taken)
        return left
    return call_of(node.function, left, term)


def _translate(r: REvaluator, table: TableValue | None, terms: str | Known) -> str:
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
        # update() does not take the two parts of a zero-inflated model apart.
        require(not is_call(formula.parts[1], "|") or RName(".") not in walk(right) or right == RName("."))
        right = (
            substituted(right, ".", call_of("(", formula.parts[1]))
            if right != RName(".")
            else formula.parts[1]
        )
        formula = call_of("~", response, _with_random_terms_dropped(right))
    if not isinstance(old, Fit):
        return RFormula(formula)
    earlier = expect(old.call, RCall)
    arguments = earlier.named | changes | {"formula": formula}
    return _fit(
        r,
        replace(earlier, arguments=tuple(each for each in arguments.items() if not is_call(each[1], "null"))),
    )
