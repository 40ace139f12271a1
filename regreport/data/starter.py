"""Drafts a first spec for a table, by guessing which column plays which part."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from regreport.data.readers.problems import check_column
from regreport.data.roles import is_identifier
from regreport.data.table import Table
from regreport.data.values import from_series
from regreport.errors import DataError
from regreport.spec.syntax import quote_name
from regreport.spec.validation import shorten, suggest

Obstacle = Literal["unreadable", "empty", "constant", "identifier", "infinite", "sparse", "levels", "room"]

_RESPONSE_NAMES = ("y", "response", "outcome", "target")
_TIME_NAME = re.compile(r"(?i)year|date|timestamp|period")
_MOST_LEVELS = 30
# A numeric column with this few whole values may hold codes.
_MOST_CODES = 12
# Past this many characters, the formula is written with a dot.
_LONGEST_FORMULA = 300


@dataclass(frozen=True)
class Profile:
    name: str
    kind: str  # "number", "date" or "text"
    distinct: int
    missing: int
    is_whole: bool
    obstacle: Obstacle | None  # to its being in the model
    problem: str  # why it is unreadable

    @property
    def width(self) -> int:
        return self.distinct - 1 if self.kind == "text" else 1


@dataclass(frozen=True)
class Starter:
    path: str
    rows: int
    columns: list[Profile]
    id: str | None
    order: str | None
    response: Profile
    is_response_guessed: bool
    formula: str
    predictors: list[Profile]
    omitted: list[tuple[Profile, Obstacle]]
    codes: list[str]  # numeric predictors that may be categories

    @property
    def likely_treatment(self) -> str:
        """The first predictor with two values or, failing that, the first of all."""
        ranked = sorted(self.predictors, key=lambda column: column.distinct != 2)
        return ranked[0].name if ranked else "COLUMN"


def starter_spec(table: Table, data_path: str, response: str | None) -> Starter:
    n = len(table.frame)
    if n < 2:
        raise DataError("The table has too few rows for a model.", "Check the file.", table.source)
    columns = [_profile(table, name) for name in table.frame.columns]
    labelling = [c for c in columns if c.distinct == n and c.name != response]
    id_column = next((c.name for c in labelling if c.obstacle == "identifier"), None)
    times = (
        c for c in labelling if c.kind == "date" or (c.kind == "number" and _TIME_NAME.fullmatch(c.name))
    )
    order = next((c.name for c in times), None)
    others = [c for c in columns if c.name not in (id_column, order)]
    chosen = _response(table, others, response)
    others.remove(chosen)
    predictors: list[Profile] = []
    omitted: list[tuple[Profile, Obstacle]] = []
    complete, p = table.frame[chosen.name].notna(), 1
    for column in others:
        remaining = complete & table.frame[column.name].notna()
        if column.obstacle or 2 * (p + column.width) > remaining.sum():
            omitted.append((column, column.obstacle or "room"))
        else:
            predictors.append(column)
            complete, p = remaining, p + column.width
    right = " + ".join(quote_name(c.name) for c in predictors) or "1"
    if len(right) > _LONGEST_FORMULA:
        right = min(right, " - ".join([".", *(quote_name(c.name) for c, _ in omitted)]), key=len)
    codes = [c.name for c in predictors if c.is_whole and 2 < c.distinct <= min(_MOST_CODES, n / 4)]
    formula = f"{quote_name(chosen.name)} ~ {right}"
    return Starter(
        data_path, n, columns, id_column, order, chosen, response is None, formula, predictors, omitted, codes
    )


def _profile(table: Table, name: str) -> Profile:
    value = from_series(table.frame[name])
    known = value.data[~np.isnan(value.data)]
    distinct = len(np.unique(known))
    obstacles: dict[Obstacle, bool] = {
        "unreadable": name in table.problems,
        "empty": distinct == 0,
        "constant": distinct == 1,
        "identifier": is_identifier(name, value),
        "infinite": bool(np.isinf(known).any()),
        "sparse": len(known) < len(value.data) / 2,
        "levels": value.kind == "text" and distinct > _MOST_LEVELS,
    }
    return Profile(
        name=name,
        kind=value.kind,
        distinct=distinct,
        missing=len(value.data) - len(known),
        is_whole=value.kind == "number" and bool((known == np.round(known)).all()),
        obstacle=next((obstacle for obstacle, holds in obstacles.items() if holds), None),
        problem=table.problems[name].cause if name in table.problems else "",
    )


def _response(table: Table, columns: list[Profile], named: str | None) -> Profile:
    """Return the named column, or else one called y or the like, or else the last numeric one."""
    by_name = {column.name: column for column in columns}
    able = [c for c in columns if c.kind == "number" or (c.kind == "text" and c.distinct == 2)]
    if named is None:
        usable = [c for c in able if not c.obstacle]
        likely = (
            [c for c in usable if c.name.casefold() in _RESPONSE_NAMES]
            or [c for c in usable if c.kind == "number"]
            or usable
        )
        if not likely:
            cause = "No column can be a response: none holds numbers that vary, or two levels."
            raise next(iter(table.problems.values()), DataError(cause, "Check the file.", table.source))
        return likely[-1]
    if named not in by_name:
        raise DataError(
            f"There is no column '{shorten(named)}'.", suggest(named, by_name, "columns"), table.source
        )
    check_column(table, named)
    if by_name[named] not in able or by_name[named].distinct < 2:
        cause = f"'{shorten(named)}' cannot be a response."
        raise DataError(cause, "Choose a column of numbers that vary, or one with two levels.", table.source)
    return by_name[named]
