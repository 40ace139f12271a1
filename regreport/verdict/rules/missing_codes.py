"""The finding for a number such as 999 or −99 that stands for a missing value."""

import re
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.data.design import Design
from regreport.published import published
from regreport.verdict.evidence import RefitEvidence
from regreport.verdict.settings import setting

# Runs of nines, with their neighbours 96 to 98; runs of sevens or eights; and −1.
_CODE = re.compile(r"-?(9+[678]?(\.9+)?|7{2,}|8{2,})|-[178]")
_NEIGHBOURS = 10  # of the most extreme ordinary values, whose spacing a gap is compared with


@published("column", "codes", "count", "lowest", "highest")
@dataclass(frozen=True)
class CodedColumn:
    column: str
    codes: tuple[float, ...]
    count: int  # of the cases that have one of them
    lowest: float  # of the column's other values
    highest: float


@published("columns")
@dataclass(frozen=True, kw_only=True)
class MissingCodesEvidence(RefitEvidence):
    comes_first = True
    columns: tuple[CodedColumn, ...]
    case_count: int  # that are left out once the codes are missing


def coded_columns(design: Design, table_columns: list[str]) -> list[CodedColumn]:
    """Return the columns of the model's numbers in which a code repeats far outside the other values."""
    numbers = [each for each in (design.response, *design.variables.values()) if each.kind != "factor"]
    found = []
    for name in dict.fromkeys(name for each in numbers for name in each.columns if name in table_columns):
        if design.rows[name].dtype != np.float64:
            continue
        values = design.rows[name].to_numpy()
        if not any(map(_looks_like_a_code, (np.nanmin(values), np.nanmax(values)))):
            continue
        values = values[~np.isnan(values)]
        low = [-code for code in _codes_above(-values, is_negated=True)]
        codes = sorted(low + _codes_above(values[~np.isin(values, low)], is_negated=False))
        if codes:
            is_code = np.isin(values, codes)
            rest = values[~is_code]
            found.append(CodedColumn(name, tuple(codes), int(is_code.sum()), rest.min(), rest.max()))
    return found


def _looks_like_a_code(value: float) -> bool:
    return bool(_CODE.fullmatch(f"{value:.15g}"))


def _codes_above(values: Floats, is_negated: bool) -> list[float]:
    """Return the largest values, if all of them look like codes and a gap parts them from the rest."""
    distinct, counts = np.unique(values, return_counts=True)
    sign, first = -1 if is_negated else 1, len(distinct)
    while first > 2 and _looks_like_a_code(sign * distinct[first - 1]):
        first -= 1
        codes, rest = distinct[first:], distinct[:first]
        repeats = counts[first:].sum() >= setting("code_repeats")
        if repeats and counts[first:].sum() < counts[:first].sum() and _is_apart(codes[0], rest, is_negated):
            # A low value is a code only below zero: a column may well start at 9 or at 99.
            return [] if is_negated and codes[0] <= 0 else codes.tolist()
    return []


def _is_apart(code: float, rest: Floats, is_negated: bool) -> bool:
    """`rest` are the other distinct values, in order, all below the code."""
    gap, spacing = code - rest[-1], float(np.diff(rest[-_NEIGHBOURS:]).mean())
    if is_negated and rest[-1] <= 0:
        # A negative number among amounts that are never negative. Only −1 could be the next step down.
        return bool(code > 1 or gap > setting("code_gap") * spacing or spacing > setting("code_gap"))
    is_scale = bool(np.all(np.diff(rest) == 1)) and len(rest) <= setting("rating_points")
    if is_scale and gap >= 3:
        return True
    is_wide = gap > setting("code_gap") * spacing and gap > setting("code_gap_share") * np.ptp(rest)
    return bool(is_wide and code > 9)
