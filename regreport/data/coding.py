"""R's coding of terms as columns: treatment contrasts, and every level where a margin is absent."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from regreport.arrays import Floats
from regreport.data.bases import Basis
from regreport.spec.syntax import Node


@dataclass(frozen=True)
class CodedOperand:
    """What it takes to turn one variable into columns, for the data's rows or for new ones."""

    name: str
    argument: Node  # what is evaluated: for poly(x, 2), x
    levels: tuple[str, ...] = ()
    basis: Basis | None = None
    degree: int = 0  # the basis's number of columns


@dataclass(frozen=True)
class Part:
    """A variable within one term."""

    operand: CodedOperand
    first_level: int  # 1 for contrasts with the baseline; 0 for every level

    @property
    def width(self) -> int:
        return (
            len(self.operand.levels) - self.first_level if self.operand.levels else self.operand.degree or 1
        )

    def choices(self) -> range:
        return range(self.first_level, self.first_level + self.width)

    def column_name(self, choice: int) -> str:
        name = self.operand.name
        if self.operand.levels:
            return f"{name}[{self.operand.levels[choice]}]"
        return f"{name}[{choice + 1}]" if self.operand.degree else name


CodedTerm = tuple[Part, ...]


def code_terms(terms: Sequence[Sequence[CodedOperand]], has_intercept: bool) -> list[CodedTerm]:
    """Code each term. A factor gets contrasts if the rest of its term is in an earlier one."""
    coded = []
    earlier: list[frozenset[str]] = [frozenset()]
    needs_constant = not has_intercept
    for term in terms:
        names = frozenset(operand.name for operand in term)
        parts = []
        for operand in term:
            # A factor of one level keeps its one column, which the fit then names as aliased.
            contrasts = len(operand.levels) > 1 and any(map((names - {operand.name}).issubset, earlier))
            if needs_constant and len(operand.levels) > 1:
                contrasts = needs_constant = False
            parts.append(Part(operand, int(contrasts)))
        coded.append(tuple(parts))
        earlier.append(names)
    return coded


def width(term: CodedTerm) -> int:
    return prod(part.width for part in term)


def term_columns(term: CodedTerm) -> Iterator[list[tuple[Part, int]]]:
    """Yield each column as one choice from each part. The first part varies fastest."""
    for choices in product(*(part.choices() for part in reversed(term))):
        yield list(zip(term, reversed(choices), strict=True))


def describe_columns(
    terms: Sequence[CodedTerm], has_intercept: bool
) -> tuple[tuple[str, ...], tuple[dict[str, str], ...]]:
    """Return each column's name, and the level of each factor in it."""
    # The constant is the term with no parts.
    columns = [column for term in ([(), *terms] if has_intercept else terms) for column in term_columns(term)]
    names = (":".join(part.column_name(k) for part, k in column) or "Intercept" for column in columns)
    levels = (
        {p.operand.name: p.operand.levels[k] for p, k in column if p.operand.levels} for column in columns
    )
    return tuple(names), tuple(levels)


def fill_matrix(
    terms: Sequence[CodedTerm], has_intercept: bool, values: Mapping[str, Floats], n: int
) -> Floats:
    """Build the matrix in place, one column at a time."""
    matrix = np.empty((n, has_intercept + sum(map(width, terms))), order="F")
    matrix[:, : int(has_intercept)] = 1
    columns = iter(matrix.T[int(has_intercept) :])
    with np.errstate(all="ignore"):
        for term in terms:
            bases = {p.operand.name: p.operand.basis(values[p.operand.name]) for p in term if p.operand.basis}
            for choices in term_columns(term):
                column = next(columns)
                for position, (part, choice) in enumerate(choices):
                    name = part.operand.name
                    piece = bases[name][:, choice] if name in bases else values[name]
                    piece = piece == choice if part.operand.levels else piece
                    if position:
                        column *= piece
                    else:
                        column[:] = piece
    return matrix


def requirements(powers: Mapping[str, Counter[str]]) -> dict[str, tuple[str, ...]]:
    """Return for each term, given as a product of powers, the other terms that divide it."""
    factors = {
        term: frozenset((base, k) for base, power in counts.items() for k in range(power))
        for term, counts in powers.items()
    }
    return {
        term: tuple(other for other, theirs in factors.items() if theirs and theirs < own)
        if len(own) > 1
        else ()
        for term, own in factors.items()
    }
