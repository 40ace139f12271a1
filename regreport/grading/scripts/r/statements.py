"""Follows the statements of R code in their order: assignments, loops and the student's own functions."""

from functools import partial
from itertools import chain

from regreport.grading.intake.chunks import Chunk
from regreport.grading.scripts.r import tables, vectors
from regreport.grading.scripts.r.evaluator import RClosure, REvaluator
from regreport.grading.scripts.r.indexing import with_part
from regreport.grading.scripts.r.models import FITTERS, OTHER_FITTERS
from regreport.grading.scripts.r.syntax import RCall, RName, RNode, is_call, statements, walk
from regreport.grading.scripts.session import LONGEST_LOOP, Session, Variables
from regreport.grading.scripts.values import (
    Constant,
    Fit,
    Known,
    TableValue,
    Unknown,
    Vector,
    expect,
    items_of,
    require,
)

# Importing these registers their functions.
_LIBRARIES = (tables, vectors)
_ASSIGNMENTS = ("<-", "<<-")
# These only show, or pass on, what their first argument gives.
_SILENCERS = ("invisible", "suppressWarnings", "suppressMessages")
_WRAPPERS = ("(", "print", "summary", "tidy", "glance", *_SILENCERS)
# These can change a table without an assignment to it.
_SIDE_EFFECTS = (
    *(":=", "assign", "eval", "source", "load", "fix", "set", "setnames", "setorder", "setkey", "setDT"),
    "list2env",
)
_JUMPS = ("return", "break", "next")


class RReader(REvaluator):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._chunk = Chunk("r", "")

    def follow(self, chunk: Chunk) -> None:
        self._chunk = chunk
        for statement in statements(chunk.code):
            self.session.move_to(chunk, statement.line)
            if statement.node is None:
                self.session.syntax_error(statement.code)
            else:
                self._step(statement.node)

    def evaluate(self, node: RNode) -> Known:
        if isinstance(node, RCall) and node.function == "function":
            return RClosure(node, partial(self._call, self._chunk, node))
        if isinstance(node, RCall) and node.function in _ASSIGNMENTS:
            return expect(self._assign(node), Known)
        return super().evaluate(node)

    def frame(self, node: RNode) -> TableValue:
        """A table that comes from a package or a workspace stands for the assignment's, like any file."""
        if isinstance(node, RName) and self.session.peek(node.text) is None and not self.session.has_read:
            self.session.bind(node.text, self.read(), is_global=True)
        return super().frame(node)

    def _step(self, node: RNode) -> None:
        if not isinstance(node, RCall):
            return
        self.session.move_to(self._chunk, node.line)
        if isinstance(failure := self.session.attempt(partial(self._statement, node)), Unknown):
            self._doubt_effects(node, failure)

    def _statement(self, node: RCall) -> Known:
        own = self.session.peek(node.function)
        if node.function in _ASSIGNMENTS:
            self._assign(node)
        elif node.function in ("{", "if", "for"):
            self._block(node)
        elif node.function in _WRAPPERS and node.parts:
            self._step(node.parts[0])
        elif node.function in FITTERS:
            self.session.note_fit("", self.session.attempt(partial(self.evaluate, node)))
        elif isinstance(own, RClosure) and not node.arguments:
            self._call(self._chunk, own.definition, node, is_main=True)
        elif node.function in ("attach", "detach", "data") or (
            node.function == "load" and not self.session.has_read
        ):
            self._change_search_path(node)
        else:
            self._doubt_effects(node, self.session.unknown())
        return Vector()

    def _change_search_path(self, node: RCall) -> None:
        if node.function == "attach":
            table = self.session.attempt(partial(self.frame, node.parts[0]))
            self.attached.insert(0, table if isinstance(table, Unknown) else expect(table, TableValue))
        elif node.function == "detach" and not any(
            is_call(part, ":") or isinstance(part, Constant) for part in node.parts
        ):
            self.attached = self.attached[1:]
        elif node.function == "data":
            for name in node.positional:
                self.session.bind(name.text if isinstance(name, RName) else str(name), self.read())

    def _block(self, node: RCall) -> None:
        parts = node.parts
        if node.function == "if":
            self._note_writing(node)
            is_true = expect(expect(self.evaluate(parts[0]), Constant).value, bool)
            parts = parts[1:2] if is_true else parts[2:]
        elif node.function == "for":
            values = self.evaluate(parts[1])
            require(isinstance(values, Vector | Constant) and len(items_of(values)) <= LONGEST_LOOP)
            require(not any(is_call(part, *_JUMPS) for part in walk(node)))
            for value in items_of(values):
                self.session.bind(expect(parts[0], RName).text, value)
                self._step(parts[2])
            return
        for part in parts:
            self._step(part)

    def _assign(self, node: RCall) -> Known | Unknown:
        target, source = node.parts
        value = self.session.attempt(partial(self.evaluate, source))
        if isinstance(value, Unknown):
            self._doubt_effects(source, value)
        name = self._store(target, value, is_global=node.function == "<<-")
        if isinstance(value, Fit) or (isinstance(value, Unknown) and self._fits(source)):
            self.session.note_fit(name, value)
        return value

    def _store(self, target: RNode, value: Known | Unknown, *, is_global: bool = False) -> str:
        """Assign to a name, or to a part of one, and return that name."""
        if isinstance(target, RCall):
            whole = self.session.attempt(partial(with_part, self, target, value))
            return self._store(target.parts[0], whole, is_global=is_global) if target.parts else ""
        name = target.text if isinstance(target, RName) else str(target)
        self.session.bind(name, value, is_global=is_global)
        return name

    def _call(self, chunk: Chunk, definition: RCall, call: RCall, *, is_main: bool = False) -> Known:
        *parameters, (_, body) = definition.arguments
        given = {name: node for name, node in parameters if node} | self.nodes(call, *dict(parameters))
        arguments: Variables = {
            name: self.session.attempt(partial(self.evaluate, node)) for name, node in given.items()
        }
        *steps, last = expect(body, RCall).parts if is_call(body, "{") else [body or Constant(None)]
        last = expect(last, RCall).parts[0] if is_call(last, "return") else last
        require(not any(is_call(part, "return") for step in steps for part in walk(step)))
        caller, self._chunk = self._chunk, chunk
        try:
            with (
                self.session.calling(arguments, is_main=is_main, sees_caller=not call.function),
                self.inside(None),
            ):
                for step in [*steps, last] if is_main else steps:
                    self._step(step)
                return Vector() if is_main else self.evaluate(last)
        finally:
            self._chunk = caller

    def _reached(self, node: RNode) -> list[RCall]:
        """Return the calls inside the student's own functions that this code names."""
        found = [part for part in walk(node) if isinstance(part, RCall) and part.function == "function"]
        for each in chain([node], found):
            for part in walk(each, into_functions=True):
                name = (
                    part.function if isinstance(part, RCall) else part.text if isinstance(part, RName) else ""
                )
                if isinstance(own := self.session.peek(name), RClosure) and own.definition not in found:
                    found.append(own.definition)
        return [part for each in found for part in walk(each, into_functions=True) if isinstance(part, RCall)]

    def _fits(self, node: RNode) -> bool:
        """Whether the value of this code may be a model."""
        while (
            isinstance(node, RCall)
            and node.function in ("(", "<-", "with", "try", *_SILENCERS)
            and node.parts
        ):
            node = node.parts[-1]
        if not isinstance(node, RCall):
            return False
        if isinstance(self.session.peek(node.function), RClosure) or node.function in ("if", "{", "tryCatch"):
            return any(
                is_call(part, *FITTERS, *OTHER_FITTERS) for part in (*walk(node), *self._reached(node))
            )
        return node.function in (*FITTERS, *OTHER_FITTERS)

    def _note_writing(self, node: RNode) -> None:
        for call in walk(node):
            if isinstance(call, RCall) and call.function.startswith(("write", "fwrite", "saveRDS")):
                paths = (self.session.peek(p.text) if isinstance(p, RName) else p for p in call.parts)
                self.session.written |= {str(path) for path in paths if isinstance(path, Constant)}

    def _doubt_effects(self, node: RNode, why: Unknown) -> None:
        """Stop trusting whatever this code, which was not followed, may have changed."""
        calls = [part for part in walk(node) if isinstance(part, RCall)]
        calls += [part for part in self._reached(node) if part.function != "<-"]
        self._note_writing(node)
        for call in calls:
            if call.function in _ASSIGNMENTS:
                name = self._store(_column_or_whole(call.parts[0]), why, is_global=call.function == "<<-")
                if self._fits(call.parts[1]):
                    self.session.note_fit(name, why)
            elif call.function == "for":
                self._store(call.parts[0], why)
            elif call.function in _SIDE_EFFECTS or (call.function == "options" and "contrasts" in call.named):
                self.session.doubt_tables()


def _column_or_whole(target: RNode) -> RNode:
    """Reduce the target of an assignment to `d$x` or to `d`, which no loop's variable can change."""
    while isinstance(target, RCall) and target.parts:
        if target.function == "$" and isinstance(target.parts[0], RName):
            break
        target = target.parts[0]
    return target
