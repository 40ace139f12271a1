"""The variables and the fitted models of one submission, as they stand at each step of its code."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from regreport.errors import RegreportError, did_you_mean
from regreport.grading.intake.chunks import Chunk
from regreport.grading.scripts.data import ScriptData
from regreport.grading.scripts.operations import Operations
from regreport.grading.scripts.values import (
    Constant,
    Fit,
    Known,
    NotFollowed,
    Rows,
    TableValue,
    Unknown,
    Vector,
    expect,
    require,
)
from regreport.spec.formula import parse_formula
from regreport.spec.validation import Invalid, shorten

T = TypeVar("T")
Variables = dict[str, Known | Unknown]

LONGEST_LOOP = 100
_MOST_STEPS = 20_000
_DEEPEST_CALL = 6
_ASSIGNED = re.compile(r"^\W*([^\W\d][\w.]*)[^=<\n(]*(?:<-|=(?!=))|->\s*([\w.]+)", re.MULTILINE)
_LIKE_A_FIT = re.compile(r"~|\.fit\(")


@dataclass(frozen=True)
class Fitted:
    name: str  # empty if the model was only printed
    value: Fit | Unknown


class Session:
    def __init__(self, source: str, data: ScriptData) -> None:
        self.source, self.data = source, data
        self.variables: Variables = {}
        self.fitted: list[Fitted] = []
        self.syntax_errors: list[Unknown] = []
        self.steps = 0
        # Until a file is read, a table that comes from nowhere is taken for the assignment's.
        self.has_read = False
        self.written: set[str] = set()  # the paths to which it writes
        self.line = ""
        self._code = ""
        self._locals: list[Variables] = []
        self._is_in_main = False

    @property
    def place(self) -> str:
        return f"{self.source}, {self.line}"

    def move_to(self, chunk: Chunk, line: int) -> None:
        self.steps += 1
        self.line, self._code = chunk.place(line), chunk.lines[min(line, len(chunk.lines)) - 1].strip()

    def unknown(self, cause: str = "", needs_data: bool = False) -> Unknown:
        cause = cause.strip() or f"This step could not be followed: {shorten(self._code, 100)}"
        return Unknown(self.place, cause, needs_data)

    def attempt(self, step: Callable[[], T]) -> T | Unknown:
        """Return the step's value or, if it cannot be followed, where and why."""
        try:
            require(self.steps < _MOST_STEPS)
            return step()
        except NotFollowed as failure:
            return failure.earlier or self.unknown(failure.cause, failure.needs_data)
        except (Invalid, RegreportError) as error:
            return self.unknown(f"{error.cause} {error.fix}")
        except (ArithmeticError, LookupError, ValueError, RecursionError):
            # An argument is missing or out of range, or a step is nested beyond reason.
            return self.unknown()

    def note_reading(self, path: Known | Unknown | None = None) -> None:
        """Any file stands for the assignment's data, but for one that the code itself has written."""
        self.has_read = True
        if isinstance(path, Constant) and path.value in self.written:
            raise NotFollowed("This reads a file that the code has written. Use the table itself.")

    def undefined(self, name: str) -> str:
        return f"Nothing is called '{shorten(name)}' here. {did_you_mean(name[:200], self.variables)}"

    def peek(self, name: str) -> Known | Unknown | None:
        return (self._locals[-1] if self._locals and name in self._locals[-1] else self.variables).get(name)

    def get(self, name: str) -> Known | None:
        return None if (value := self.peek(name)) is None else expect(value, Known)

    def bind(self, name: str, value: Known | Unknown, *, is_global: bool = False) -> None:
        (self._locals[-1] if self._locals and not is_global else self.variables)[name] = value

    def rebind(self, old: Known, new: Known | Unknown) -> None:
        """Give every name of one object a new value, as a change in place does."""
        for scope in (self.variables, *self._locals):
            scope.update({name: new for name, value in scope.items() if value is old})

    def with_column(
        self, operations: Operations, frame: TableValue, name: str, value: Known | Unknown
    ) -> TableValue:
        """Set a column, or remove it with an empty vector. An unknown one leaves the others as they are."""
        if value == Vector():
            return frame.without([name])
        return frame.with_columns(
            {name: self.attempt(lambda: operations.in_rows(frame.rows, expect(value, Known)))}
        )

    def note_fit(self, name: str, value: Known | Unknown) -> None:
        """Record a candidate for the last model. One that is fitted inside a helper function is not."""
        if isinstance(value, Fit | Unknown) and len(self._locals) <= self._is_in_main:
            self.fitted.append(Fitted(name, value))

    def doubt_tables(self) -> None:
        """Stop trusting every table, after code that could have changed any of them."""
        self.has_read = True
        for scope in (self.variables, *self._locals):
            for value in scope.values():
                if isinstance(value, TableValue):
                    value.doubt = value.doubt or self.unknown()

    def syntax_error(self, code: str) -> None:
        """Stop trusting whatever the broken code may have been meant to assign or to fit."""
        error = self.unknown(f"There is a syntax error here: {shorten(self._code, 100)}")
        self.syntax_errors.append(error)
        for names in _ASSIGNED.findall(code):
            self.bind("".join(names), error)
        if "inplace" in code:
            self.doubt_tables()
        if _LIKE_A_FIT.search(code):
            self.note_fit("", error)

    @contextmanager
    def calling(
        self, arguments: Variables, *, is_main: bool = False, sees_caller: bool = False
    ) -> Iterator[None]:
        """Enter a function of the student's. The variables of a `main()` count as those of the script."""
        require(len(self._locals) < _DEEPEST_CALL)
        is_main, caller = is_main and not self._locals, (self.line, self._code)
        self._locals.append(self._locals[-1] | arguments if sees_caller and self._locals else arguments)
        self._is_in_main |= is_main
        try:
            yield
        finally:
            self._locals.pop()
            self.line, self._code = caller
            if is_main:
                self._is_in_main, self.variables = False, arguments | self.variables

    def fit(
        self,
        keys: Mapping[str, str | bool],
        rows: Rows,
        translate: Callable[[str | Known], str],
        call: object = None,
    ) -> Fit:
        if any(self.data.has_helper(str(value)) for value in keys.values()):
            raise NotFollowed(
                "The model uses a row's number, or the residuals or fitted values of another model."
            )
        formula = str(keys["formula"])
        # A dot or update() leaves the earlier terms in brackets.
        if "~ (" in formula and not re.search(r"[ (]\.($|[ )])", formula):
            formula = parse_formula(formula).rewritten()
        response, tilde, right = formula.partition(" ~ ")
        formula = self.data.with_own_levels(response) + tilde + right
        return Fit({**keys, "formula": formula}, rows, self.place, translate, call)
