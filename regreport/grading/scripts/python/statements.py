"""Follows the statements of Python code in order: assignments, loops and the student's own functions."""

import ast
import warnings
from dataclasses import replace
from functools import partial

from regreport.grading.intake.chunks import Chunk
from regreport.grading.scripts.python import estimators, models, results, tables
from regreport.grading.scripts.python.effects import EffectsTracker, changed_object, is_fit
from regreport.grading.scripts.python.evaluator import (
    NONE,
    SIGNS,
    Arguments,
    PythonClosure,
    is_true,
)
from regreport.grading.scripts.python.indexing import with_part
from regreport.grading.scripts.session import LONGEST_LOOP, Variables
from regreport.grading.scripts.values import (
    Constant,
    Fit,
    FitPart,
    Known,
    NotFollowed,
    Symbol,
    TableValue,
    Unknown,
    Vector,
    expect,
    matched,
    require,
    text_of,
    texts_of,
    vector_of,
)

# Importing these registers their functions.
_LIBRARIES = (estimators, models, results, tables)
_JUMPS = (ast.Return, ast.Break, ast.Continue, ast.Yield)


class PythonReader(EffectsTracker):
    def follow(self, chunk: Chunk) -> None:
        self.chunk = chunk
        self.session.variables["__name__"] = Constant("__main__")
        with warnings.catch_warnings(action="ignore"):
            try:
                body = ast.parse(chunk.code).body
            except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
                self.session.move_to(chunk, getattr(error, "lineno", None) or 1)
                self.session.syntax_error(chunk.code)
            else:
                self._steps(body)
        self.session.variables.pop("__name__", None)

    def evaluate(self, node: ast.expr) -> Known:
        return self._closure(node) if isinstance(node, ast.Lambda) else super().evaluate(node)

    def lazily(self, node: ast.expr) -> Known | Unknown:
        if isinstance(value := super().lazily(node), Unknown):
            self._doubt_effects(node, value)
        return value

    def _steps(self, body: list[ast.stmt]) -> None:
        for node in body:
            self.session.move_to(self.chunk, node.lineno)
            if isinstance(failure := self.session.attempt(partial(self._statement, node)), Unknown):
                self._doubt_effects(node, failure)

    def _statement(self, node: ast.stmt) -> Known:
        match node:
            case ast.Assign() | ast.AnnAssign(value=ast.expr()):
                self._assign(
                    node.targets if isinstance(node, ast.Assign) else [node.target],
                    expect(node.value, ast.expr),
                )
            case ast.AugAssign():
                old = self.evaluate(node.target)
                if isinstance(old, Vector) and isinstance(node.op, ast.Add):
                    self.session.rebind(old, self.binary("+", old, expect(self.evaluate(node.value), Vector)))
                    return NONE
                # On a list, a column or a table that has a name, += also changes it under its other names.
                require(isinstance(old, Constant) or not isinstance(node.target, ast.Name))
                self._store(node.target, self.binary(SIGNS[type(node.op)], old, self.evaluate(node.value)))
            case ast.Import() | ast.ImportFrom():
                self._import(node)
            case ast.FunctionDef(decorator_list=[]):
                self.session.bind(node.name, self._closure(node))
            case ast.Expr():
                self._expression(node.value)
            case ast.Delete(targets=[ast.Subscript() as target]):
                frame = expect(self.evaluate(target.value), TableValue)
                frame.become(frame.without([text_of(self.evaluate(target.slice))]))
            case _:
                self._block(node)
        return NONE

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            if isinstance(node, ast.ImportFrom):
                self.session.bind(alias.asname or alias.name, Symbol(f"{node.module}.{alias.name}"))
            else:
                package = alias.name.partition(".")[0]
                self.session.bind(alias.asname or package, Symbol(alias.name if alias.asname else package))

    def _block(self, node: ast.stmt) -> None:
        require(not any(isinstance(part, _JUMPS) for part in ast.walk(node)))
        match node:
            case ast.If():
                self._note_writing(node)
                self._steps(node.body if is_true(self.evaluate(node.test)) else node.orelse)
            case ast.For(orelse=[]):
                items = self.iterated(self.evaluate(node.iter))
                require(len(items) <= LONGEST_LOOP)
                for item in items:
                    self._store(node.target, item)
                    self._steps(node.body)
            case ast.With():
                for each in node.items:
                    self._doubt_effects(each, self.session.unknown())
                self._steps(node.body)
            case ast.Try():
                # The handlers are for a run that went wrong, which is not the one that is handed in.
                self._steps([*node.body, *node.orelse, *node.finalbody])
            case _:
                raise NotFollowed

    def _expression(self, node: ast.expr) -> None:
        """Follow an expression that stands alone, if it may change something or fit a model."""
        own = (
            self.session.peek(node.func.id)
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
            else None
        )
        if isinstance(own, PythonClosure) and isinstance(node, ast.Call) and not (node.args or node.keywords):
            own.call(Arguments("main"))
        elif self._estimator_changed_by(node):
            self.session.note_fit("", self.lazily(node))
        elif isinstance(own, PythonClosure) or changed_object(node):
            self.evaluate(node)
        else:
            self._doubt_effects(node, self.session.unknown())
            for call in [part for part in ast.walk(node) if is_fit(part)][:1]:
                self.session.note_fit("", self.lazily(expect(call, ast.Call)))

    def _assign(self, targets: list[ast.expr], source: ast.expr) -> None:
        value = self.lazily(source)
        for target in targets:
            self._store(target, value)
        fit = (
            value.fit
            if isinstance(value, FitPart) and value.name == "summary" and self._fits(source)
            else value
        )
        if isinstance(fit, Fit) or (isinstance(fit, Unknown) and self._fits(source)):
            self.session.note_fit(targets[0].id if isinstance(targets[0], ast.Name) else "", fit)

    def _store(self, target: ast.expr, value: Known | Unknown) -> None:
        match target:
            case ast.Name():
                self.session.bind(target.id, value)
            case ast.Tuple() | ast.List():
                items = expect(value, Vector).items
                for each, item in zip(target.elts, items, strict=True):
                    self._store(each, item)
            case ast.Subscript():
                with_part(self, self.evaluate(target.value), self.evaluate(target.slice), value)
            case ast.Attribute(attr="name", value=ast.Attribute(attr="index")):
                pass  # only a heading
            case ast.Attribute():
                self._set_attribute(expect(self.evaluate(target.value), TableValue), target.attr, value)
            case _:
                raise NotFollowed

    def _set_attribute(self, frame: TableValue, name: str, value: Known | Unknown) -> None:
        if name == "columns":
            frame.become(frame.renamed(dict(zip(frame.names(), texts_of(expect(value, Known)), strict=True))))
        elif name == "index" and isinstance(value, Vector):
            (first,) = (n for n in (0, 1) if value == vector_of(range(n, self.data.count(frame.rows) + n)))
            frame.rows = self.operations.renumbered(frame.rows, first)
        elif name == "index":
            frame.rows = replace(frame.rows, labels=self.operations.in_rows(frame.rows, expect(value, Known)))
        else:
            with_part(self, frame, Constant(frame.column(name).name), value)

    def _closure(self, node: ast.FunctionDef | ast.Lambda) -> PythonClosure:
        names = [each.arg for each in node.args.args]
        defaults = dict(zip(reversed(names), map(self.lazily, reversed(node.args.defaults)), strict=False))
        by_name = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        defaults |= {each.arg: self.lazily(default) for each, default in by_name if default}
        return PythonClosure(node, partial(self._enter, self.chunk, node, defaults))

    def _enter(
        self, chunk: Chunk, node: ast.FunctionDef | ast.Lambda, defaults: Variables, call: Arguments
    ) -> Known:
        given = defaults | matched(
            call.positional, call.named, *(each.arg for each in (*node.args.args, *node.args.kwonlyargs))
        )
        *steps, last = [ast.Return(node.body)] if isinstance(node, ast.Lambda) else node.body
        body: list[ast.stmt] = [*steps] if isinstance(last, ast.Return) else [*steps, last]
        require(
            not any(
                isinstance(part, ast.Return | ast.Global | ast.Nonlocal | ast.Yield)
                for step in body
                for part in ast.walk(step)
            )
        )
        caller, self.chunk = self.chunk, chunk
        try:
            with (
                self.session.calling(
                    given, is_main=call.name == "main", sees_caller=isinstance(node, ast.Lambda)
                ),
                self.inside(None),
            ):
                self._steps(body)
                return self.evaluate(last.value) if isinstance(last, ast.Return) and last.value else NONE
        finally:
            self.chunk = caller
