"""Numbers as a reader sees them, in prose, tables and plots."""

import math
from decimal import Decimal

UNDEFINED = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def superscript(power: int) -> str:
    return str(power).translate(_SUPERSCRIPTS)


def _without_noise(value: float) -> float:
    """Two computations of 0.3625 differ in their last bits, and must still round the same way."""
    return float(f"{value:.11e}")


def number(value: float | None, digits: int = 3, *, trim: bool = False) -> str:
    """Write a number to so many significant digits. `trim` drops the zeros that end a fraction."""
    if value is None or math.isnan(value):
        return UNDEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    rounded = Decimal(f"{_without_noise(value) if digits < 12 else value:.{digits - 1}e}")
    power, tail = rounded.adjusted(), ""
    if not -5 < power < max(9, digits):
        rounded, tail = rounded.scaleb(-power), f"×10{superscript(power)}"
    return f"{rounded.normalize() if trim else rounded:,f}".replace("-", "−") + tail


def fixed(value: float | None, places: int = 2) -> str:
    if value is None or not math.isfinite(value) or abs(value) >= 1e5:
        return number(value)
    return f"{value:z,.{places}f}".replace("-", "−")


def exact(value: float | None) -> str:
    """Write a value from the data much as it was typed."""
    if value is not None and math.isfinite(value) and value == int(value) and abs(value) < 1e15:
        # Four digits go without a comma, as they are often a year.
        return f"{int(value):{',' if abs(value) >= 10_000 else ''}d}".replace("-", "−")
    return number(value, 6, trim=True)


def percent(share: float | None) -> str:
    """Write a share as a percentage, which is 0% or 100% only where that is exact."""
    if share is None or not math.isfinite(share):
        return UNDEFINED
    if 0.9999 < share < 1:
        return "over 99.99%"
    digits = 2 if abs(share) < 0.99 else 3 if not 0.999 < share < 1 else 4
    return number(100 * share, digits, trim=True) + "%"


def p_value(p: float | None) -> str:
    if p is None or math.isnan(p):
        return UNDEFINED
    return "<\u00a00.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def p_clause(p: float | None) -> str:
    text = p_value(p)
    return f"p\u00a0{text}" if text.startswith("<") else f"p\u00a0=\u00a0{text}"
