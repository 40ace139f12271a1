"""Works out what a Python expression stands for. Other modules register the functions that it knows."""

import ast
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial

from regreport.grading.intake.chunks import Chunk
from regreport.grading.scripts.operations import Operations
from regreport.grading.scripts.session import Session, Variables
from regreport.grading.scripts.values import (
    Column,
    Constant,
    Fit,
    Known,
    NotFollowed,
    Symbol,
    TableValue,
    Unknown,
    Vector,
    expect,
    items_of,
    matched,
    require,
    text_of,
    texts_of,
    vector_of,
)
from regreport.spec.parser import COMPARISONS

SIGNS: dict[type[ast.AST], str] = {
    **{
        ast.Add: "+",
        ast.Sub: "-",
        ast.Mult: "*",
        ast.Div: "/",
        ast.Pow: "^",
        ast.Mod: "%%",
        ast.FloorDiv: "%/%",
    },
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{
        ast.BitAnd: "&",
        ast.And: "&",
        ast.BitOr: "|",
        ast.Or: "|",
        ast.Not: "!",
        ast.Invert: "!",
        ast.USub: "-",
    },
}
NONE = Symbol("None")
_LIBRARIES = (
    "numpy",
    "math",
    "pandas",
    "statsmodels",
    "scipy",
    "patsy",
    "sklearn",
    "lifelines",
    "os",
    "builtins",
)
_USUAL_IMPORTS = {"np": "numpy", "pd": "pandas", "sm": "statsmodels.api", "smf": "statsmodels.formula.api"}
_CONSTANTS = {"pi": Constant(math.pi), "e": Constant(math.e), "nan": Constant(None)}


@dataclass(frozen=True)
class Arguments:
    name: str  # of the function or the method
    positional: Sequence[Known | Unknown] = ()
    named: Variables = field(default_factory=dict)

    def matched(self, *parameters: str, ignored: Sequence[str] = ()) -> dict[str, Known]:
        given = matched(self.positional, self.named, *parameters, ignored=ignored)
        return {name: expect(value, Known) for name, value in given.items() if value != NONE}

    def only(self, ignored: Sequence[str] = ()) -> Known:
        return self.matched("x", ignored=ignored)["x"]


@dataclass(frozen=True)
class PythonClosure(Known):
    """A function that the student defined."""

    definition: ast.FunctionDef | ast.Lambda
    call: Callable[[Arguments], Known]


@dataclass(frozen=True)
class UnfittedEstimator(Known):
    """An object of scikit-learn or lifelines before it is fitted. Afterwards it is the `call` of its Fit."""

    name: str
    has_intercept: bool


def is_estimator(value: object) -> bool:
    return isinstance(value.call if isinstance(value, Fit) else value, UnfittedEstimator)


@dataclass(frozen=True)
class Span(Known):
    """A slice, such as 2:5."""

    start: Known | None = None
    stop: Known | None = None


Handler = Callable[["PythonEvaluator", Arguments], Known]

# By the type of the first argument, or None for a library's function, and by name. A method's first argument
# is its object, an attribute's name starts with a dot, and "[]" is a subscript.
HANDLERS: dict[tuple[type | None, str], Handler] = {}


def follows(owner: type | None, *names: str) -> Callable[[Handler], Handler]:
    """Register the handler of these functions, methods or attributes."""

    def register(handler: Handler) -> Handler:
        HANDLERS.update({(owner, name): handler for name in names})
        return handler

    return register


class PythonEvaluator:
    def __init__(self, session: Session) -> None:
        self.session, self.data = session, session.data
        self.operations = Operations(session.data, aligns_by_label=True)
        self.table: TableValue | None = None  # the one whose columns are in scope, as in a formula or a query
        self.chunk = Chunk("python", "")

    @contextmanager
    def inside(self, table: TableValue | None) -> Iterator[None]:
        outer, self.table = self.table, table
        try:
            yield
        finally:
            self.table = outer

    def evaluate_text(self, code: str) -> Known:
        outer, self.chunk = self.chunk, Chunk("python", code.strip())
        try:
            return self.evaluate(ast.parse(self.chunk.code, mode="eval").body)
        except SyntaxError:
            raise NotFollowed from None
        finally:
            self.chunk = outer

    def lazily(self, node: ast.expr) -> Known | Unknown:
        """Evaluate a value that may never be needed, such as the path of a file."""
        return self.session.attempt(partial(self.evaluate, node))

    def evaluate(self, node: ast.expr) -> Known:
        match node:
            case ast.Constant():
                return self._constant(node)
            case ast.Name():
                return self._named(node.id)
            case ast.Attribute():
                return self._attribute(self.evaluate(node.value), node.attr)
            case ast.Subscript():
                return self.method(self.evaluate(node.value), "[]", self.evaluate(node.slice))
            case ast.Slice(step=None):
                return Span(*(self.evaluate(part) if part else None for part in (node.lower, node.upper)))
            case ast.Call():
                return self._call(node)
            case ast.BinOp() | ast.BoolOp() | ast.UnaryOp() | ast.Compare():
                return self._operation(node)
        return self._collection(node)

    def _constant(self, node: ast.Constant) -> Known:
        if node.value is None:
            return NONE
        if isinstance(node.value, str | bool):
            return Constant(node.value)
        require(isinstance(node.value, int | float))
        typed = (
            self.chunk.lines[node.lineno - 1]
            .encode()[node.col_offset : node.end_col_offset]
            .decode(errors="replace")
        )
        number = float(str(node.value))
        return Constant(
            number, typed if re.fullmatch(r"[\d.eE+-]+", typed) and float(typed) == number else ""
        )

    def _named(self, name: str) -> Known:
        table, variable = self.table, self.session.peek(name)
        is_library = name in (*_USUAL_IMPORTS, "str") or (None, name) in HANDLERS
        if table and (name in table.columns or (variable is None and not is_library)):
            return table.column(name)
        if variable is not None:
            return expect(variable, Known)
        if is_library:
            return Symbol(_USUAL_IMPORTS.get(name, f"builtins.{name}"))
        raise NotFollowed(self.session.undefined(name))

    def _attribute(self, owner: Known, name: str) -> Known:
        if isinstance(owner, Symbol):
            is_constant = owner.name in ("numpy", "math") and name in _CONSTANTS
            return _CONSTANTS[name] if is_constant else Symbol(f"{owner.name}.{name}")
        if isinstance(owner, TableValue) and (TableValue, f".{name}") not in HANDLERS:
            return owner.column(name)
        return self.method(owner, f".{name}")

    def method(self, owner: Known, name: str, *arguments: Known | Unknown, **named: Known | Unknown) -> Known:
        return HANDLERS[type(owner), name](self, Arguments(name, (owner, *arguments), named))

    def call(
        self, function: Known, arguments: Sequence[Known | Unknown], named: Variables | None = None
    ) -> Known:
        if isinstance(function, PythonClosure):
            return function.call(Arguments("", arguments, named or {}))
        library, *path = expect(function, Symbol).name.split(".")
        require(library in _LIBRARIES)
        if "links" in path and not arguments and not named:
            return function  # the link of a GLM is known by its name
        name = ".".join(path[-2:]) if path[-1] == "from_formula" else path[-1]
        return HANDLERS[None, name](self, Arguments(name, arguments, named or {}))

    def _call(self, node: ast.Call) -> Known:
        function, owner = node.func, None
        if isinstance(function, ast.Attribute):
            owner = self.evaluate(function.value)
        arguments = [self.lazily(each) for each in node.args]
        require(not any(isinstance(each, ast.Starred) for each in node.args))
        named: Variables = {}
        for each in node.keywords:
            value = self.lazily(each.value)
            named |= {each.arg: value} if each.arg else expect(value, Vector).entries()
        if not isinstance(function, ast.Attribute) or owner is None:
            return self.call(self.evaluate(function), arguments, named)
        if isinstance(owner, Symbol):
            return self.call(self._attribute(owner, function.attr), arguments, named)
        is_in_place = named.pop("inplace", Constant(False)) != Constant(False)
        result = HANDLERS[type(owner), function.attr](
            self, Arguments(function.attr, (owner, *arguments), named)
        )
        if is_in_place:
            expect(owner, TableValue).become(expect(result, TableValue))
        return NONE if is_in_place else result

    def _operation(self, node: ast.BinOp | ast.BoolOp | ast.UnaryOp | ast.Compare) -> Known:
        if isinstance(node, ast.UnaryOp):
            return self.operations.unary(SIGNS[type(node.op)], self.evaluate(node.operand))
        if isinstance(node, ast.BinOp):
            return self.binary(SIGNS[type(node.op)], self.evaluate(node.left), self.evaluate(node.right))
        if isinstance(node, ast.BoolOp):
            return self.operations.any_of(SIGNS[type(node.op)], [self.evaluate(each) for each in node.values])
        values = [self.evaluate(each) for each in (node.left, *node.comparators)]
        return self.operations.any_of("&", list(map(self._compared, node.ops, values, values[1:])))

    def _compared(self, sign: ast.cmpop, left: Known, right: Known) -> Known:
        if isinstance(sign, ast.Is | ast.IsNot):
            require(right == NONE)
            return Constant((left == NONE) == isinstance(sign, ast.Is))
        if isinstance(sign, ast.In | ast.NotIn) and isinstance(right, TableValue):
            right = vector_of(right.names())
        if isinstance(sign, ast.In | ast.NotIn):
            found = self.operations.is_in(left, expect(right, Vector))
            return found if isinstance(sign, ast.In) else self.operations.unary("!", found)
        return self.binary(SIGNS[type(sign)], left, right)

    def binary(self, sign: str, left: Known, right: Known) -> Known:
        if sign == "+" and isinstance(left, Vector) and isinstance(right, Vector):
            return Vector(left.items + right.items)
        if sign == "%%" and isinstance(left, Constant) and isinstance(left.value, str):
            require(left.value.count("%") == left.value.count("%s") == len(items_of(right)))
            return Constant(left.value % tuple(texts_of(right)))
        if sign == "+" and isinstance(left, Constant) and isinstance(left.value, str):
            return Constant(left.value + text_of(right))
        # To multiply a list repeats it, and to multiply an array does not.
        require(sign != "*" or not any(isinstance(side, Vector) for side in (left, right)))
        result = self.operations.binary(sign, left, right)
        return self.operations.never_missing(result, sign == "!=") if sign in COMPARISONS else result

    def _collection(self, node: ast.expr) -> Known:
        match node:
            case ast.List() | ast.Tuple() | ast.Set():
                require(not any(isinstance(each, ast.Starred) for each in node.elts))
                return Vector(tuple(map(self.lazily, node.elts)))
            case ast.Dict():
                names = tuple(text_of(self.evaluate(expect(key, ast.expr))) for key in node.keys)
                return Vector(tuple(map(self.lazily, node.values)), names)
            case ast.JoinedStr():
                return Constant("".join(str(expect(self.evaluate(each), Constant)) for each in node.values))
            case ast.FormattedValue(conversion=-1, format_spec=None):
                return self.evaluate(node.value)
            case ast.ListComp(generators=[loop]) | ast.GeneratorExp(generators=[loop]):
                return self._comprehension(node.elt, loop)
            case ast.DictComp(generators=[loop]):
                pairs = items_of(self._comprehension(ast.Tuple([node.key, node.value]), loop))
                entries = [expect(pair, Vector).items for pair in pairs]
                return Vector(tuple(value for _, value in entries), tuple(text_of(key) for key, _ in entries))
            case ast.IfExp():
                return self._choice(node)
        raise NotFollowed

    def _choice(self, node: ast.IfExp) -> Known:
        test = self.evaluate(node.test)
        if isinstance(test, Column):
            return self.operations.call("ifelse", test, self.evaluate(node.body), self.evaluate(node.orelse))
        return self.evaluate(node.body if is_true(test) else node.orelse)

    def _comprehension(self, body: ast.expr, loop: ast.comprehension) -> Known:
        whole = self.evaluate(loop.iter)
        if isinstance(whole, Column) and not loop.ifs and whole.expression != whole.rows.labels:
            with self.session.calling(unpacked(loop.target, unlabelled(whole)), sees_caller=True):
                return expect(self.evaluate(body), Column)
        found = []
        for item in self.iterated(whole):
            with self.session.calling(unpacked(loop.target, item), sees_caller=True):
                if all(is_true(self.evaluate(test)) for test in loop.ifs):
                    found.append(self.evaluate(body))
        return Vector(tuple(found))

    def iterated(self, whole: Known) -> list[Known]:
        if isinstance(whole, Column):
            require(not whole.rows.sorted_at)
            return [*self.data.values(whole)]
        vector = expect(whole, Vector)
        return [Constant(name) for name in vector.names] or items_of(vector)


def unpacked(target: ast.expr, value: Known | Unknown) -> Variables:
    if isinstance(target, ast.Name):
        return {target.id: value}
    pairs = zip(expect(target, ast.Tuple).elts, expect(value, Vector).items, strict=True)
    return {name: item for part, each in pairs for name, item in unpacked(part, each).items()}


def is_true(value: Known) -> bool:
    if isinstance(value, Vector):
        return bool(value.items)
    return value != NONE and bool(expect(value, Constant).value)


def unlabelled(value: Known) -> Known:
    """An array has no index, so it is paired with other columns by position."""
    if isinstance(value, TableValue):
        return value.with_rows(replace(value.rows, labels=None))
    return replace(value, rows=replace(value.rows, labels=None)) if isinstance(value, Column) else value
