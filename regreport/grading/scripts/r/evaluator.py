"""Works out what an R expression stands for. The functions that it knows are registered by other modules."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from regreport.grading.scripts.operations import Operations
from regreport.grading.scripts.r.syntax import RCall, RName, RNode
from regreport.grading.scripts.session import Session
from regreport.grading.scripts.values import (
    Constant,
    Known,
    NotFollowed,
    TableValue,
    Unknown,
    expect,
    matched,
)
from regreport.grading.task import r_name

Handler = Callable[["REvaluator", RCall], Known]

FUNCTIONS: dict[str, Handler] = {}
_BUILT_IN = {"T": Constant(True), "F": Constant(False), "pi": Constant(math.pi)}


def follows(*names: str) -> Callable[[Handler], Handler]:
    """Register the handler of these R functions."""

    def register(handler: Handler) -> Handler:
        FUNCTIONS.update(dict.fromkeys(names, handler))
        return handler

    return register


@dataclass(frozen=True)
class RClosure(Known):
    """A function that the student defined."""

    definition: RCall
    call: Callable[[RCall], Known]


@dataclass(frozen=True)
class RFormula(Known):
    """R looks up a formula's names only when a model is fitted, so it is kept as it was written."""

    node: RCall


class REvaluator:
    def __init__(self, session: Session) -> None:
        self.session, self.data = session, session.data
        self.operations = Operations(session.data, aligns_by_label=False)
        self.attached: list[TableValue | Unknown] = []
        self.table: TableValue | None = None  # the one whose columns are in scope, as in with() or mutate()

    def evaluate(self, node: RNode) -> Known:
        if isinstance(node, Constant):
            return node
        if isinstance(node, RName):
            return self._named(node.text)
        if isinstance(own := self.session.peek(node.function), RClosure):
            return own.call(node)
        if node.function not in FUNCTIONS:
            # An argument that is itself unknown gives the earlier, and more useful, place.
            for part in node.parts:
                if isinstance(part, RName):
                    self.session.get(part.text)
            raise NotFollowed
        return FUNCTIONS[node.function](self, node)

    def _named(self, name: str) -> Known:
        table, variable = self.table, self.session.peek(name)
        fallback = _BUILT_IN.get(name) if variable is None else variable
        if table and name == ".data":
            return table
        # Where the data's columns are not known, a variable of that name is the likelier meaning.
        if table and (name in table.columns or (table.is_open and fallback is None)):
            return table.column(name)
        if fallback is not None:
            return expect(fallback, Known)
        attached = [expect(each, TableValue) for each in self.attached]
        if tables := [
            *(each for each in attached if name in each.columns),
            *filter(None, [table]),
            *attached,
        ]:
            return tables[0].column(name)
        raise NotFollowed(self.session.undefined(name))

    def frame(self, node: RNode) -> TableValue:
        with self.inside(None):
            return expect(self.evaluate(node), TableValue)

    def applied(self, function: RNode, value: Known, *more: tuple[str, RNode | None]) -> Known:
        """Call a function, given by its name or in place, as lapply() does."""
        own = self.evaluate(function) if isinstance(function, RCall) else None
        call = RCall("" if own else expect(function, RName).text, (("", RName("<item>")), *more))
        with self.session.calling({"<item>": value}, sees_caller=True):
            return expect(own, RClosure).call(call) if own else self.evaluate(call)

    def read(self, *, mends_names: bool = True, path: Known | Unknown | None = None) -> TableValue:
        self.session.note_reading(path)
        return self.operations.read(1, r_name if mends_names else str)

    @contextmanager
    def inside(self, table: TableValue | None) -> Iterator[None]:
        outer, self.table = self.table, table
        try:
            yield
        finally:
            self.table = outer

    def nodes(self, call: RCall, *parameters: str, ignored: Sequence[str] = ()) -> dict[str, RNode]:
        """Match the arguments with the parameters. As in R, the start of a name will do."""
        named = {}
        for name, value in call.named.items():
            longer = [each for each in (*parameters, *ignored) if each.startswith(name)]
            named[longer[0] if len(longer) == 1 else name] = value
        return matched(call.positional, named, *parameters, ignored=ignored)

    def values(self, call: RCall, *parameters: str, ignored: Sequence[str] = ()) -> dict[str, Known]:
        nodes = self.nodes(call, *parameters, ignored=ignored)
        return {name: self.evaluate(node) for name, node in nodes.items()}

    def only(self, call: RCall, ignored: Sequence[str] = ()) -> Known:
        """Return the value of a call's one argument."""
        return self.values(call, "x", ignored=ignored)["x"]
