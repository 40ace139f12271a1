"""What a variable in a student's code can be known to hold, without running that code."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from regreport.errors import did_you_mean
from regreport.resources import limit
from regreport.spec.syntax import number_text, quote_name, quote_text
from regreport.spec.validation import shorten

T = TypeVar("T")

ATOM = 99  # the rank of an expression that never needs brackets
_LONGEST_VECTOR = 100_000


class Known:
    """The base of every value that the reader follows."""


@dataclass(frozen=True)
class Unknown:
    """The result of a step that was not followed. Whatever is made from it keeps its place and its cause."""

    place: str
    cause: str
    needs_data: bool = False  # it might be followed if the assignment's data were at hand

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class NotFollowed(Exception):
    """The present step cannot be followed, or it uses the result of an earlier one that could not."""

    def __init__(self, cause: str = "", *, earlier: Unknown | None = None, needs_data: bool = False) -> None:
        super().__init__(cause)
        self.cause, self.earlier, self.needs_data = cause, earlier, needs_data


@dataclass(frozen=True)
class Constant(Known):
    value: float | str | bool | None  # None is R's NA
    typed: str = field(default="", compare=False)  # a number as it was written, since its digits count

    def __post_init__(self) -> None:
        if isinstance(self.value, str) and len(self.value) > limit("submission_bytes"):
            raise NotFollowed

    def __str__(self) -> str:
        return self.typed or (number_text(self.value) if isinstance(self.value, float) else str(self.value))


@dataclass(frozen=True)
class Vector(Known):
    """A vector or a list. It also stands for a tuple, a set and, with names, a dictionary."""

    items: tuple[Known | Unknown, ...] = ()
    names: tuple[str, ...] = ()
    cases: tuple[str, ...] | None = None  # where the items point to rows, the labels of those cases

    def __post_init__(self) -> None:
        if len(self.items) > _LONGEST_VECTOR:
            raise NotFollowed

    def entries(self) -> dict[str, Known | Unknown]:
        return dict(zip(self.names, self.items, strict=bool(self.items)))

    def with_entry(self, name: str, value: Known | Unknown) -> "Vector":
        entries = self.entries() | {name: value}
        return Vector(tuple(entries.values()), tuple(entries))


@dataclass(frozen=True)
class Expression:
    """An expression of a spec, in the data's own columns."""

    text: str
    rank: int = ATOM  # of its loosest operator

    def __post_init__(self) -> None:
        if len(self.text) > limit("expression_length"):
            raise NotFollowed

    @property
    def term(self) -> str:
        """The expression as one variable of a formula."""
        return self.text if self.rank == ATOM else f"I({self.text})"


@dataclass(frozen=True)
class Rows:
    """Which of the data's rows a table or a column still has."""

    conditions: tuple[str, ...] = ()  # each is true of the rows that are kept
    labels: Expression | None = None  # R's row names, or the index in pandas
    sorted_at: str = ""  # the place where they were taken out of the file's order, if they were


@dataclass(frozen=True)
class Column(Known):
    expression: Expression
    rows: Rows
    name: str = ""


@dataclass(eq=False)
class TableValue(Known):
    """A table. Python code can change one in place, under any of its names, so this is not frozen."""

    columns: dict[str, Expression | Unknown]
    rows: Rows
    is_open: bool = False  # it also has the data's own columns, which are not known here
    is_tibble: bool = False
    is_data_table: bool = False  # its one subscript picks rows, and not columns
    doubt: Unknown | None = None  # a step that changed it in place, and was not followed

    def get(self, name: str) -> Column | None:
        found = self.columns.get(name, Expression(quote_name(name)) if self.is_open else None)
        if isinstance(found, Unknown):
            raise NotFollowed(earlier=found)
        return Column(found, self.rows, name) if found else None

    def column(self, name: str) -> Column:
        if found := self.get(name):
            return found
        raise NotFollowed(f"There is no column '{shorten(name)}'. {did_you_mean(name[:200], self.columns)}")

    def names(self) -> list[str]:
        if self.is_open:
            raise NotFollowed(needs_data=True)
        return list(self.columns)

    def become(self, other: "TableValue") -> None:
        self.columns, self.rows, self.is_open = other.columns, other.rows, other.is_open

    def with_columns(self, columns: Mapping[str, Expression | Unknown]) -> "TableValue":
        return replace(self, columns={**self.columns, **columns})

    def with_rows(self, rows: Rows) -> "TableValue":
        return replace(self, columns=dict(self.columns), rows=rows)

    def select(self, names: Sequence[str]) -> "TableValue":
        columns = {name: self.columns.get(name) or self.column(name).expression for name in names}
        return replace(self, columns=columns, is_open=False)

    def without(self, names: Sequence[str]) -> "TableValue":
        if self.is_open:
            return self.with_columns({name: Expression(quote_name(name)) for name in names})
        return self.select([name for name in self.columns if name not in names])

    def renamed(self, new_names: Mapping[str, str]) -> "TableValue":
        whole = self.with_columns(self.select(list(new_names)).columns) if self.is_open else self
        columns = {new_names.get(name, name): value for name, value in whole.columns.items()}
        if len(columns) < len(whole.columns):
            raise NotFollowed
        return replace(self, columns=columns)


@dataclass(frozen=True, eq=False)
class Fit(Known):
    """A fitted model, as the keys of a spec's `model` and the rows that it was fitted to."""

    keys: Mapping[str, str | bool]
    rows: Rows
    place: str
    # Turns terms, in the student's language and with their names for the columns, into those of a spec.
    translate: Callable[[str | Known], str]
    call: object = None  # what fitted it, for R's update() or another fit() to use again


@dataclass(frozen=True)
class FitPart(Known):
    """Something taken from a fitted model, such as its summary, from which numbers may then be taken."""

    fit: Fit
    name: str


@dataclass(frozen=True)
class Symbol(Known):
    """A library's function or module, by its full name."""

    name: str


def expect(value: object, kind: type[T]) -> T:
    if isinstance(value, Unknown):
        raise NotFollowed(earlier=value)
    if isinstance(value, TableValue) and value.doubt:
        raise NotFollowed(earlier=value.doubt)
    if not isinstance(value, kind):
        raise NotFollowed
    return value


def require(condition: object) -> None:
    if not condition:
        raise NotFollowed


def items_of(value: Known) -> list[Known]:
    """Return a vector's items, or any other value as the only item."""
    return [expect(item, Known) for item in value.items] if isinstance(value, Vector) else [value]


def text_of(value: object) -> str:
    return expect(expect(value, Constant).value, str)


def number_of(value: object) -> float:
    if isinstance(value, Vector) and len(value.items) == 1:
        value = value.items[0]
    return expect(expect(value, Constant).value, float)


def texts_of(value: Known) -> list[str]:
    return [text_of(item) for item in items_of(value)]


def whole_numbers_of(value: Known) -> list[int]:
    numbers = [number_of(item) for item in items_of(value)]
    require(all(number.is_integer() for number in numbers))
    return [int(number) for number in numbers]


def vector_of(values: Sequence[float | str | bool]) -> Vector:
    require(len(values) <= _LONGEST_VECTOR)
    return Vector(tuple(Constant(v if isinstance(v, str | bool) else float(v)) for v in values))


def expression_of(value: Known) -> Expression:
    if isinstance(value, Column):
        return value.expression
    constant = expect(value, Constant).value
    if isinstance(constant, str):
        return Expression(quote_text(constant))
    if isinstance(constant, float):
        return Expression(number_text(constant).replace("inf", "Inf"), ATOM if constant >= 0 else 0)
    return Expression("NA" if constant is None else str(constant).upper())


def matched(
    positional: Sequence[T], named: Mapping[str, T], *parameters: str, ignored: Sequence[str] = ()
) -> dict[str, T]:
    """Match arguments with parameters, by name and then by position. Any other argument is not followed."""
    given = {name: value for name, value in named.items() if name not in ignored}
    free = [name for name in parameters if name not in given]
    require(set(given) <= set(parameters) and len(positional) <= len(free))
    return given | dict(zip(free, positional, strict=False))
