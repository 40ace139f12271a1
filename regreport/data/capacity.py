"""Refuses a design that is too wide for its rows or for this machine, or whose values are out of range."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from regreport.arrays import Floats
from regreport.data.coding import CodedTerm, width
from regreport.data.complete import Cases
from regreport.errors import DataError
from regreport.resources import limit
from regreport.spec.term_algebra import too_many_columns
from regreport.spec.validation import shorten
from regreport.stats.least_squares import least_squares

LARGEST = 1e60
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_size(cases: Cases, coded: list[CodedTerm], has_intercept: bool) -> None:
    n, p = int(cases.used.sum()), has_intercept + sum(map(width, coded))
    _check_width(coded, p)
    _check_memory(n, p, cases.source)
    if n == 1:
        raise _too_few_rows(cases, coded, n, p)


def check_rank(cases: Cases, coded: list[CodedTerm], matrix: Floats) -> None:
    """Refuse a design that leaves no residual degree of freedom. Aliased columns cost none."""
    n, p = matrix.shape
    if n <= p and least_squares(matrix, np.zeros(n)).p == n:
        raise _too_few_rows(cases, coded, n, p)


def _too_few_rows(cases: Cases, coded: list[CodedTerm], n: int, p: int) -> DataError:
    cause = (
        f"The model has {p:,} coefficient{'s' * (p != 1)} and only {n:,} usable row{'s' * (n != 1)}; "
        f"it needs more rows than coefficients that can be estimated. {cases.account()}"
    )
    fix = "Add rows." if p == 1 else f"{_narrowing_advice(coded)} Or add rows."
    return DataError(cause.strip(), fix, cases.source)


def check_magnitudes(cases: Cases, columns: list[tuple[str, Floats]]) -> None:
    """Refuse values whose fourth powers, which several tests add up, would leave floating point."""
    for name, values in columns:
        largest = max(values.max(), -values.min())
        if not largest <= LARGEST:
            rows = np.zeros_like(cases.used)
            rows[cases.used] = ~(np.abs(values) <= LARGEST)
            cases.refuse(
                rows,
                f"{shorten(name)} is beyond 1e60, too large to compute with,",
                "Check it, or rescale it.",
            )
        if 0 < largest < 1 / LARGEST:
            raise DataError(
                f"{shorten(name)} is below 1e-60 throughout, too small to compute with.",
                "Rescale it.",
                cases.source,
            )


def _check_width(terms: Sequence[CodedTerm], p: int) -> None:
    if p > limit("design_columns"):
        count = f"{p:,}" if p < 10**12 else "over a trillion"
        raise too_many_columns(f"The model would have {count} columns", _narrowing_advice(terms))


def _narrowing_advice(terms: Sequence[CodedTerm]) -> str:
    factors = [part.operand for term in terms for part in term if len(part.operand.levels) > 10]
    if not factors:
        return "Use fewer predictors or interactions."
    widest = max(factors, key=lambda operand: len(operand.levels))
    return (
        f"'{shorten(widest.name)}' has {len(widest.levels):,} levels: merge some, or remove it. "
        "If it names the cases, give it as 'id' under 'data'."
    )


def _check_memory(n: int, p: int, source: str) -> None:
    needed, available = 8 * n * p * limit("design_copies"), _memory_bytes()
    if available is not None and needed > available:
        cause = (
            f"A model of {n:,} rows and {p:,} columns needs about {needed / 1e9:.1f} GB of memory, "
            f"and this process may use {available / 1e9:.1f} GB."
        )
        raise DataError(
            cause, "Use fewer terms, fewer rows ('where' under 'data'), or a larger machine.", source
        )


def _memory_bytes() -> int | None:
    """Return the least of the machine's memory, its container's share and the process's cap."""
    caps = []
    if sys.platform == "win32":
        import psutil

        caps.append(psutil.virtual_memory().total)
    else:
        with suppress(ValueError, OSError):
            caps.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CGROUP_LIMITS:
        with suppress(ValueError, OSError):
            caps.append(int(Path(path).read_text()))
    with suppress(ImportError):
        import resource

        caps += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((cap for cap in caps if cap > 0), default=None)
