"""Reads the arguments of poly(), ns() and bs(), and makes the basis that they ask for."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.bases import (
    Basis,
    NaturalSpline,
    OrthogonalPolynomial,
    PiecewisePolynomial,
    RawPolynomial,
    quantile_knots,
)
from regreport.data.constants import number_list
from regreport.data.interpreter import Interpreter
from regreport.spec.arguments import arguments, flag, whole_number
from regreport.spec.syntax import Node
from regreport.spec.validation import Invalid, shorten

BASES = ("poly", "ns", "bs")
_MOST_COLUMNS = {"poly": 25, "ns": 100, "bs": 100}
_HIGHEST_SPLINE_DEGREE = 10


@dataclass(frozen=True)
class BasisCall:
    node: Node
    argument: Node
    width: int  # the number of columns
    is_raw: bool = False
    degree: int = 3  # of a spline's pieces
    inner_knots: tuple[float, ...] | None = None  # None for knots at quantiles
    outer_knots: tuple[float, ...] | None = None  # None for the data's extremes

    def basis(self, x: Floats) -> Basis:
        """Make the basis from the finite values of its argument."""
        if self.node.text == "poly":
            return RawPolynomial(self.width) if self.is_raw else OrthogonalPolynomial.of(x, self.width)
        is_natural = self.node.text == "ns"
        low, high = self.outer_knots or (float(x.min()), float(x.max()))
        inner, inside = self.inner_knots, x[(x >= low) & (x <= high)]
        if inner is None and inside.size:
            count = self.width - (1 if is_natural else self.degree)
            inner = quantile_knots(inside, count, most_repeats=self.degree)[1:-1]
        if inner is None or not all(low < knot < high for knot in inner):
            cause = f"In '{shorten(self.node.name)}', a knot does not lie between {low:g} and {high:g}."
            raise Invalid(cause, "Move it inside, or give the number of columns in place of the knots.")
        knots = (low, *inner, high)
        return NaturalSpline(knots) if is_natural else PiecewisePolynomial(knots, self.degree)


def read_basis_call(interpreter: Interpreter, node: Node) -> BasisCall:
    if node.text == "poly":
        given = arguments(node, "x", "degree", optional=["raw"])
        is_raw = "raw" in given and flag(given["raw"], node)
        call = BasisCall(node, given["x"], whole_number(given["degree"], node), is_raw)
    else:
        call = _read_spline(interpreter, node)
    if call.width > _MOST_COLUMNS[node.text]:
        raise Invalid(
            f"'{shorten(node.name)}' has too many columns.", f"Use at most {_MOST_COLUMNS[node.text]}."
        )
    return call


def _read_spline(interpreter: Interpreter, node: Node) -> BasisCall:
    is_natural = node.text == "ns"
    given = arguments(node, "x", optional=["df", "knots", *["degree"] * (not is_natural), "Boundary.knots"])
    degree = whole_number(given["degree"], node) if "degree" in given else 3
    if degree > _HIGHEST_SPLINE_DEGREE:
        raise Invalid(
            f"'{shorten(node.name)}' has too high a degree.", f"Use at most {_HIGHEST_SPLINE_DEGREE}."
        )
    inner, outer = (
        tuple(np.unique(number_list(interpreter, given[key])).tolist()) if key in given else None
        for key in ("knots", "Boundary.knots")
    )
    if outer is not None and (len(outer) != 2 or not np.isfinite(outer).all()):
        raise Invalid(f"'{shorten(node.name)}' needs two boundary knots.", "Write Boundary.knots = c(0, 10).")
    least = 1 if is_natural else degree
    if inner is not None:
        width = least + len(inner)
    elif "df" in given:
        width = whole_number(given["df"], node, least)
    elif is_natural:
        raise Invalid(
            f"'{shorten(node.name)}' has the wrong arguments.", "Write ns(x, df) or ns(x, knots = c(…))."
        )
    else:
        width = degree
    return BasisCall(node, given["x"], width, degree=degree, inner_knots=inner, outer_knots=outer)
