"""Python's own text, lists and dictionaries."""

import re

from regreport.grading.scripts.python.evaluator import (
    NONE,
    Arguments,
    PythonEvaluator,
    Span,
    follows,
)
from regreport.grading.scripts.values import (
    Constant,
    Known,
    Vector,
    expect,
    items_of,
    require,
    text_of,
    texts_of,
    vector_of,
    whole_numbers_of,
)


@follows(None, "enumerate")
def _enumerated(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("iterable", "start")
    numbered = enumerate(py.iterated(given["iterable"]), *whole_numbers_of(given.get("start", Constant(0.0))))
    return Vector(tuple(Vector((Constant(float(i)), item)) for i, item in numbered))


@follows(None, "zip")
def _zipped(py: PythonEvaluator, call: Arguments) -> Known:
    lists = [py.iterated(expect(each, Known)) for each in call.positional]
    return Vector(tuple(map(Vector, zip(*lists, strict=False))))


@follows(Vector, "items")
def _entries(py: PythonEvaluator, call: Arguments) -> Known:
    entries = expect(call.only(), Vector).entries()
    return Vector(tuple(Vector((Constant(name), value)) for name, value in entries.items()))


@follows(None, "exists", "isfile")
def _file_exists(py: PythonEvaluator, call: Arguments) -> Known:
    """The path of the data is ignored, so the data are wherever the code first looks."""
    return Constant(True)


@follows(Constant, "format")
def _formatted(py: PythonEvaluator, call: Arguments) -> Known:
    pattern, *parts = map(text_of, call.positional)
    first, *rest = pattern.split("{}")
    require(not call.named and "{" not in first + "".join(rest))
    return Constant(first + "".join(part + text for part, text in zip(parts, rest, strict=True)))


@follows(Constant, "join")
def _join(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("separator", "parts")
    return Constant(text_of(given["separator"]).join(texts_of(expect(given["parts"], Vector))))


@follows(Vector, ".str")
def _text_methods(py: PythonEvaluator, call: Arguments) -> Known:
    return call.only()


@follows(None, "lower", "upper", "strip")
@follows(Constant, "lower", "upper", "strip", "replace")
@follows(Vector, "lower", "upper", "strip", "replace")
def _changed_text(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "old", "new", "regex")
    require(
        given.pop("regex", Constant(False)) == Constant(False)
        or re.fullmatch(r"[\w ]+", text_of(given["old"]))
    )
    texts, *others = given.values()
    require(len(others) == 2 * (call.name == "replace"))
    changed = vector_of([getattr(text, call.name)(*map(text_of, others)) for text in texts_of(texts)])
    return changed if isinstance(texts, Vector) else items_of(changed)[0]


@follows(Vector, "[]")
def _item(py: PythonEvaluator, call: Arguments) -> Known:
    vector, index = expect(call.positional[0], Vector), expect(call.positional[1], Known)
    if vector.names:
        return expect(vector.entries()[text_of(index)], Known)
    if isinstance(index, Span):
        return Vector(vector.items[as_slice(index)])
    (position,) = whole_numbers_of(expect(index, Constant))
    item = expect(vector.items[position], Known)
    return Vector((item,), cases=(vector.cases[position],)) if vector.cases else item


def as_slice(span: Span) -> slice:
    return slice(*(None if end is None else whole_numbers_of(end)[0] for end in (span.start, span.stop)))


@follows(Vector, "drop")
def _without_names(py: PythonEvaluator, call: Arguments) -> Known:
    given = call.matched("x", "labels")
    return vector_of([name for name in texts_of(given["x"]) if name not in texts_of(given["labels"])])


@follows(Vector, "append", "remove")
def _changed_list(py: PythonEvaluator, call: Arguments) -> Known:
    vector, item = expect(call.positional[0], Vector), call.positional[1]
    items = list(vector.items)
    getattr(items, call.name)(item)
    py.session.rebind(vector, Vector(tuple(items)))
    return NONE
