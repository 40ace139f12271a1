"""R's operators, and its functions of numbers, text and columns."""

from dataclasses import replace
from functools import partial

from regreport.grading.scripts.operations import OPERATORS, ROWWISE, SUMMARIES
from regreport.grading.scripts.r.evaluator import REvaluator, follows
from regreport.grading.scripts.r.syntax import RCall
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Frame,
    Known,
    Vector,
    expect,
    items_of,
    number_of,
    require,
    text_of,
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


@follows("setdiff")
def _difference(r: REvaluator, call: RCall) -> Known:
    given = r.values(call, "x", "y")
    removed = set(items_of(given["y"]))
    return Vector(tuple(item for item in items_of(given["x"]) if item not in removed))


@follows("length", "nrow", "NROW")
def _length(r: REvaluator, call: RCall) -> Known:
    value = r.only(call)
    if isinstance(value, Column) or call.function != "length":
        return Constant(
            float(r.data.count((value if isinstance(value, Column) else expect(value, Frame)).rows))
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


@follows("paste", "paste0")
def _paste(r: REvaluator, call: RCall) -> Known:
    require(set(call.named) <= {"sep", "collapse"})
    separator = text_of(r.evaluate(call.named.get("sep", Constant(" " * (call.function == "paste")))))
    parts = [[str(expect(item, Constant)) for item in items_of(r.evaluate(part))] for part in call.positional]
    texts = [separator.join(part[i % len(part)] for part in parts) for i in range(max(map(len, parts)))]
    if "collapse" in call.named:
        texts = [text_of(r.evaluate(call.named["collapse"])).join(texts)]
    return Constant(texts[0]) if len(texts) == 1 else vector_of(texts)


@follows("tolower")
def _lower(r: REvaluator, call: RCall) -> Known:
    return vector_of([text_of(item).lower() for item in items_of(r.only(call))])
