"""Finds what Python code may have changed when it could not be followed."""

import ast
import sys
from collections.abc import Iterator
from functools import partial

from regreport.grading.scripts.python.evaluator import (
    PythonClosure,
    PythonEvaluator,
    is_estimator,
)
from regreport.grading.scripts.values import (
    Constant,
    Known,
    Symbol,
    TableValue,
    Unknown,
    expect,
)

# These change their object without an assignment.
_MUTATORS = (
    *("insert", "pop", "update", "append", "remove", "extend", "sort", "clear", "reverse", "fill"),
    "shuffle",
)
_RUN_OTHER_CODE = ("exec", "eval", "globals", "locals", "setattr", "vars")
_WRITERS = ("to_csv", "to_excel", "to_parquet", "to_stata")
_FITTERS = ("fit", "fit_regularized", "polyfit", "linregress", "lstsq")
# The functions of these packages leave the tables that they are given as they are.
_HARMLESS = {
    *("numpy", "pandas", "scipy", "statsmodels", "patsy", "sklearn", "matplotlib", "pylab", "seaborn"),
    *("plotly", "lifelines", "plotnine", "altair", "IPython", "tabulate", "pingouin", "missingno"),
    *sys.stdlib_module_names,
}
_NEW_OBJECTS = (ast.Call, ast.List, ast.Dict, ast.ListComp, ast.DictComp, ast.BinOp)


class EffectsTracker(PythonEvaluator):
    def _own_functions(self, node: ast.AST) -> list[ast.AST]:
        """Return the definitions of the student's own functions that this code reaches."""
        found: list[ast.AST] = [node]
        for each in found:
            for part in ast.walk(each):
                own = self.session.peek(part.id) if isinstance(part, ast.Name) else None
                if isinstance(own, PythonClosure) and own.definition not in found:
                    found.append(own.definition)
        return found[1:]

    def _fits(self, node: ast.expr) -> bool:
        """Whether the value of this code may be a model."""
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            return any(is_fit(part) for own in self._own_functions(node.func) for part in ast.walk(own))
        if (
            isinstance(node, ast.Call)
            and isinstance(node.func, ast.Attribute)
            and node.func.attr == "summary"
        ):
            return self._fits(node.func.value)
        return is_fit(node)

    def _doubt_effects(self, node: ast.AST, why: Unknown) -> None:
        """Stop trusting whatever this code, which was not followed, may have changed."""
        self._note_writing(node)
        functions = self._own_functions(node)
        inner = [part for own in functions for part in ast.walk(own)]
        if any(map(self._changes_others, functions)) or any(isinstance(part, ast.Global) for part in inner):
            self.session.doubt_tables()
        for name in (name for part in inner if isinstance(part, ast.Global) for name in part.names):
            self.session.bind(name, why, is_global=True)
        self._doubt_estimators(node, why, is_any=any(map(is_fit, inner)))
        for part in _outside_comprehensions(node):
            if isinstance(part, ast.AugAssign):
                self._doubt_object(part.target, why)
            if isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Load):
                self.session.bind(part.id, why)
            elif isinstance(part, ast.Name) and part.id in _RUN_OTHER_CODE:
                self.session.doubt_tables()
            elif changed := changed_object(part):
                self._doubt_object(changed, why, part)
            if isinstance(part, ast.Call) and self._is_foreign(part.func):
                for argument in (*part.args, *(each.value for each in part.keywords)):
                    self._doubt_object(argument, why)
            if isinstance(part, ast.Assign) and self._fits(part.value):
                self.session.note_fit("", why)

    def _doubt_estimators(self, node: ast.AST, why: Unknown, *, is_any: bool) -> None:
        """Stop trusting those that the code refits by name, or all of them if a function may refit any."""
        changed = [self._estimator_changed_by(part) for part in ast.walk(node)]
        for value in filter(is_estimator, [*changed, *(self.session.variables.values() if is_any else ())]):
            self.session.rebind(expect(value, Known), why)

    def _estimator_changed_by(self, node: ast.AST) -> Known | None:
        match node:
            case ast.Call(func=ast.Attribute(value=ast.Name(id=name), attr="fit" | "set_params")):
                value = self.session.peek(name)
                return expect(value, Known) if is_estimator(value) else None
        return None

    def _note_writing(self, node: ast.AST) -> None:
        for part in ast.walk(node):
            if isinstance(part, ast.Call) and getattr(part.func, "attr", "") in _WRITERS and part.args:
                path = self.session.attempt(partial(self.evaluate, part.args[0]))
                self.session.written |= {str(path)} if isinstance(path, Constant) else set()

    def _changes_others(self, function: ast.AST) -> bool:
        """Whether a function changes, in place, anything that it has not made itself."""
        own = _made_in(function)
        for changed in filter(None, map(changed_object, ast.walk(function))):
            root = _root(changed)
            is_own = isinstance(root, ast.Name) and own.get(root.id, root.lineno) < root.lineno
            if not is_own and not (
                isinstance(root, ast.Name) and isinstance(self.session.peek(root.id), Symbol)
            ):
                return True
        return False

    def _is_foreign(self, function: ast.expr) -> bool:
        """Whether the function comes from a module, such as the student's own, that might change a table."""
        function = _root(function)
        module = self.session.peek(function.id) if isinstance(function, ast.Name) else None
        return isinstance(module, Symbol) and module.name.partition(".")[0] not in _HARMLESS

    def _doubt_object(self, node: ast.expr, why: Unknown, change: ast.AST | None = None) -> None:
        key = change.slice if isinstance(change, ast.Subscript) else None
        while isinstance(node, ast.Subscript | ast.Attribute):
            key, node = node.slice if isinstance(node, ast.Subscript) else None, node.value
        value = self.session.peek(node.id) if isinstance(node, ast.Name) else None
        if isinstance(value, TableValue) and isinstance(key, ast.Constant) and isinstance(key.value, str):
            value.columns[key.value] = why
        elif isinstance(value, TableValue):
            value.doubt = value.doubt or why
        elif isinstance(value, Known) and not isinstance(value, Symbol):
            self.session.rebind(value, why)


def _outside_comprehensions(node: ast.AST) -> Iterator[ast.AST]:
    """Yield every part of the code but the variables of comprehensions, which are their own."""
    own = {
        id(name)
        for part in ast.walk(node)
        if isinstance(part, ast.comprehension)
        for name in ast.walk(part.target)
    }
    return (part for part in ast.walk(node) if id(part) not in own)


def _root(node: ast.expr) -> ast.expr:
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return node


def _made_in(function: ast.AST) -> dict[str, int]:
    """Return the names that a function gives only to new objects, each with the line from which it does."""
    body = function.body if isinstance(function, ast.FunctionDef) else []
    parameters = {part.arg for part in ast.walk(function) if isinstance(part, ast.arg)}
    new = {
        name
        for step in ast.walk(function)
        if isinstance(step, ast.Assign) and isinstance(step.value, _NEW_OBJECTS)
        for target in step.targets
        for name in (target.elts if isinstance(target, ast.Tuple) else [target])
        # A parameter is the caller's object unless it is replaced on every path.
        if isinstance(name, ast.Name) and (name.id not in parameters or step in body)
    }
    stored = [n for n in ast.walk(function) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    shared = {name.id for name in stored if name not in new}
    return {n.id: n.lineno for n in sorted(new, key=lambda n: -n.lineno) if n.id not in shared}


def is_fit(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr in _FITTERS


def changed_object(node: ast.AST) -> ast.expr | None:
    """Return what this code changes in place, if anything."""
    if isinstance(node, ast.Subscript | ast.Attribute) and not isinstance(node.ctx, ast.Load):
        return node.value
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        if node.func.attr == "shuffle" and node.args:
            return node.args[0]
        if node.func.attr in _MUTATORS or any(each.arg == "inplace" for each in node.keywords):
            return node.func.value
    return None
