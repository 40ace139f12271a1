"""R's operators, and its functions of numbers, text and columns."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from regreport.grading.scripts.operations import OPERATORS, ROWWISE, SUMMARIES, sorted_numbers
from regreport.grading.scripts.r.evaluator import RClosure, REvaluator, follows
from regreport.grading.scripts.r.syntax import RCall, RName
from regreport.grading.scripts.values import (
    Column,
    Constant,
    FitPart,
    Known,
    TableValue,
    Vector,
    expect,
    items_of,
    number_of,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)


@follows(*OPERATORS, "!", "||")
def _operator(r: REvaluator, call: RCall) -> Known:
    values = [r.evaluate(part) for part in call.parts]
    if len(values) == 2:
        return r.operations.binary(call.function.replace("||", "|"), values[0], values[1])
    return values[0] if call.function == "+" else r.operations.unary(call.function, values[0])


@follows(
    "(", "I", "as.vector", "unname", "drop", "invisible", "print", "suppressWarnings", "suppressMessages"
)
def _unchanged(r: REvaluator, call: RCall) -> Known:
    return r.only(call)


@follows("tryCatch")
def _attempted(r: REvaluator, call: RCall) -> Known:
    """The handlers are for a run that went wrong, which is not the one that is handed in."""
    return r.only(call, ignored=["error"])


@follows("if", "{")
def _branch(r: REvaluator, call: RCall) -> Known:
    if call.function == "{":
        return r.only(call)
    return r.evaluate(call.parts[1 if expect(expect(r.evaluate(call.parts[0]), Constant).value, bool) else 2])


@follows(*ROWWISE)
def _rowwise(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", *["base"] * (call.function == "log"))
    if "base" not in given:
        return r.operations.rowwise(call.function, given["x"])
    if (base := number_of(given["base"])) in (2, 10):
        return r.operations.rowwise(f"log{base:g}", given["x"])
    return r.operations.binary("/", *(r.operations.rowwise("log", given[key]) for key in ("x", "base")))


@follows(*SUMMARIES)
def _summary(r: REvaluator, call: RCall) -> Known:
    return r.operations.summary(call.function, r.only(call, ignored=["na.rm"]))


@follows("quantile")
def _quantile(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "probs", ignored=["na.rm", "names"])
    return r.operations.quantiles(given["x"], given.get("probs", vector_of([0, 0.25, 0.5, 0.75, 1])))


@follows("pmin", "pmax")
def _parallel_extreme(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "y")
    return r.operations.call(call.function, given["x"], given["y"])


@follows("scale")
def _scale(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "center", "scale")
    require(given.get("center", Constant(True)) == Constant(True))
    return r.operations.standardized(
        given["x"], scales=expect(expect(given.get("scale", Constant(True)), Constant).value, bool)
    )


@follows("bcPower")
def _box_cox(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "U", "lambda")
    return r.operations.box_cox(given["U"], given["lambda"])


@follows("replace_na", "coalesce")
def _filled(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "data", "replace")
    return r.operations.filled(expect(given["data"], Column), given["replace"])


@follows("Surv")
def _survival_times(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "time", "time2", "event")
    return r.operations.call("Surv", *(given[name] for name in ("time", "time2", "event") if name in given))


@follows("as.ordered", "fct_relevel")
def _reordered(r: REvaluator, call: RCall) -> Known:
    if call.function == "as.ordered":
        return r.operations.call("ordered", r.only(call))
    given = r.values(call, ".f", "first")
    return r.operations.call("relevel", r.operations.as_factor(given[".f"]), expect(given["first"], Constant))


@follows("as.numeric", "as.double", "as.integer")
def _as_number(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if isinstance(value, Column) and r.data.kind(value) == "text":
        # The positions of the levels depend on which levels the rows have.
        require(not value.rows.conditions)
        return r.operations.call("as.numeric", value)
    return r.operations.as_number(value, is_whole=call.function == "as.integer")


@follows("as.character")
def _as_text(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if isinstance(value, Column):
        return r.operations.call("as.character", value)
    return vector_of([str(expect(item, Constant)) for item in items_of(value)])


@follows("factor", "as.factor", "ordered", "relevel", "cut", "interaction")
def _factor(r: REvaluator, call: RCall) -> Known:
    """A spec takes these as R does, or else says what it cannot take."""
    values = [r.evaluate(part) for part in call.positional]
    named = {name: r.evaluate(part) for name, part in call.named.items()}
    if call.function in ("factor", "as.factor") and len(values) == 1 and not named:
        return r.operations.as_factor(values[0])
    # The ends of equal intervals would move with the rows that are dropped.
    require(call.function != "cut" or isinstance(named.get("breaks") or values[1], Vector))
    return r.operations.call(call.function, *values, **named)


@follows("ifelse", "if_else")
def _ifelse(r: REvaluator, call: RCall) -> Known:
    names = ("test", "yes", "no") if call.function == "ifelse" else ("condition", "true", "false")
    given = r.values(call, *names)
    return r.operations.call("ifelse", *(given[name] for name in names))


@follows("case_when")
def _case_when(r: REvaluator, call: RCall) -> Known:
    require(set(call.named) <= {".default"})
    result = r.evaluate(call.named.get(".default", Constant(None)))
    for case in reversed(call.positional):
        require(expect(case, RCall).function == "~")
        test, value = map(r.evaluate, expect(case, RCall).parts)
        is_default = test == Constant(True)
        result = (
            value
            if is_default
            else r.operations.call("ifelse", r.operations.never_missing(test), value, result)
        )
    return result


@follows("between")
def _between(r: REvaluator, call: RCall) -> Known:
    given, binary = r.values(call, "x", "left", "right"), r.operations.binary
    return binary("&", binary(">=", given["x"], given["left"]), binary("<=", given["x"], given["right"]))


@follows("%in%")
def _is_in(r: REvaluator, call: RCall) -> Known:
    return r.operations.is_in(*map(r.evaluate, call.parts))


@follows("Negate")
def _negated(r: REvaluator, call: RCall) -> Known:
    name = expect(call.parts[0], RName).text
    return RClosure(call, lambda use: r.operations.unary("!", r.evaluate(replace(use, function=name))))


@follows("is.na")
def _is_missing(r: REvaluator, call: RCall) -> Known:
    return r.operations.call("is.na", r.only(call))


@follows("null", "c", "list")
def _combine(r: REvaluator, call: RCall) -> Known:
    if call.function == "list":
        items = tuple(r.session.attempt(partial(r.evaluate, part)) for part in call.parts)
    else:
        values = [r.evaluate(part) for part in call.parts]
        if len(values) == 1 and not call.named:
            return values[0]
        items = tuple(expect(item, Constant) for value in values for item in items_of(value))
    return Vector(items, tuple(call.named) if len(call.named) == len(items) else ())


@follows("inf")
def _infinity(r: REvaluator, call: RCall) -> Known:
    return Constant(float("inf"))


@follows("integer", "numeric", "character")
def _empty(r: REvaluator, call: RCall) -> Known:
    require(call.parts in ([], [Constant(0.0)]))
    return Vector()


@follows(":", "seq", "seq_len")
def _sequence(r: REvaluator, call: RCall) -> Known:
    ends = [number for value in r.values(call, "from", "to").values() for number in whole_numbers_of(value)]
    first, last = [1, *ends][-2:]
    require(len(ends) == len(call.parts) and not call.named and first <= last)
    return vector_of(range(first, last + 1))


@follows("rep")
def _repeated(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "times")
    (times,) = whole_numbers_of(given["times"])
    return Vector(tuple(expect(given["x"], Constant) for _ in vector_of(range(times)).items))


@follows("sort", "union")
def _sorted(r: REvaluator, call: RCall) -> Known:
    if call.function == "sort":
        return sorted_numbers(r.only(call))
    return Vector(tuple(dict.fromkeys(item for part in call.parts for item in items_of(r.evaluate(part)))))


@follows("order")
def _order(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "decreasing")
    column = expect(given["x"], Column)
    require(len(call.positional) == 1 and not column.rows.sorted_at)
    sign = -1 if given.get("decreasing") == Constant(True) else 1
    return vector_of((np.argsort(sign * r.data.numbers(column), kind="stable") + 1).tolist())


@follows("setdiff")
def _difference(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "y")
    removed = set(items_of(given["y"]))
    return Vector(tuple(item for item in items_of(given["x"]) if item not in removed))


@follows("length", "nrow", "NROW")
def _length(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if isinstance(value, FitPart):
        require(value.name == "coefficients")
        return Constant(float(r.data.coefficient_count(value.fit)))
    if isinstance(value, Column) or call.function != "length":
        return Constant(
            float(r.data.count((value if isinstance(value, Column) else expect(value, TableValue)).rows))
        )
    return Constant(float(len(expect(value, Vector).items) if not isinstance(value, Constant) else 1))


@follows("which", "which.max", "which.min")
def _which(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if isinstance(value, Vector) and call.function == "which":
        return vector_of([i for i, item in enumerate(items_of(value), 1) if item == Constant(True)])
    column, results = expect(value, Column), []
    # Residuals are named by their rows, and which() keeps those names.
    for numbers in (r.data.row_numbers(column.rows), r.operations.labels(column.rows)):
        if call.function == "which":
            results.append(r.operations.where(column, numbers))
        else:
            results.append(r.operations.where_extreme(call.function[-3:], column, numbers))
    return replace(results[0], names=tuple(map(str, results[1].items)))


@follows("round")
def _round(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "digits")
    return r.operations.rounded(given["x"], *whole_numbers_of(given.get("digits", Constant(0.0))))


@follows("signif")
def _significant(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "digits")
    (digits,) = whole_numbers_of(given.get("digits", Constant(6.0)))
    return r.operations.rounded(given["x"], digits - 1 - math.floor(math.log10(abs(number_of(given["x"])))))


@follows("sprintf")
def _formatted(r: REvaluator, call: RCall) -> Known:
    pattern, *parts = (text_of(r.evaluate(part)) for part in call.parts)
    require(pattern.count("%") == pattern.count("%s") == len(parts))
    return Constant(pattern % tuple(parts))


@follows("paste", "paste0")
def _paste(r: REvaluator, call: RCall) -> Known:
    require(set(call.named) <= {"sep", "collapse"})
    separator = text_of(r.evaluate(call.named.get("sep", Constant(" " * (call.function == "paste")))))
    parts = [[str(expect(item, Constant)) for item in items_of(r.evaluate(part))] for part in call.positional]
    texts = [separator.join(part[i % len(part)] for part in parts) for i in range(max(map(len, parts)))]
    if "collapse" in call.named:
        texts = [text_of(r.evaluate(call.named["collapse"])).join(texts)]
    return Constant(texts[0]) if len(texts) == 1 else vector_of(texts)


@follows("tolower", "toupper")
def _recased(r: REvaluator, call: RCall) -> Known:
    change = str.lower if call.function == "tolower" else str.upper
    return vector_of([change(text) for text in texts_of(r.only(call))])


@follows("gsub")
def _replaced(r: REvaluator, call: RCall) -> Known:
    """Only plain text is replaced, as R's regular expressions are not Python's."""
    given = r.values(call, "pattern", "replacement", "x")
    old, new = text_of(given["pattern"]).replace("\\.", "\0"), text_of(given["replacement"])
    require(re.fullmatch(r"[\w \0]+", old) and "\\" not in new)
    return vector_of([text.replace(old.replace("\0", "."), new) for text in texts_of(given["x"])])
