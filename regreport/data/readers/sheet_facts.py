"""Holds a sheet's errors and uncalculated formulas, which calamine reads as empty or as 0."""

from dataclasses import dataclass, field

from regreport.errors import DataError
from regreport.resources import limit

Cell = tuple[int, int]  # its row and column, from 0


@dataclass(frozen=True)
class SheetFacts:
    errors: dict[Cell, str] = field(default_factory=dict)
    uncalculated: list[Cell] = field(default_factory=list)
    merges: list[tuple[Cell, Cell]] = field(default_factory=list)  # the first cell and the last


def check_span(rows: int, columns: int) -> None:
    """Refuse a sheet of too many cells. calamine allocates them all, and ends the process if it cannot."""
    if rows * columns > limit("sheet_cells"):
        raise DataError(
            f"A sheet spans {rows:,} rows and {columns:,} columns, "
            f"and the limit is {limit('sheet_cells'):,} cells.",
            "Delete any stray cell far from the table, or save the sheet as CSV.",
        )
