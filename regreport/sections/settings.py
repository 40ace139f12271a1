"""The cut-offs that choose between wordings, and the sizes of tables and figures."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from regreport.passes.study import Study
from regreport.resources import defaults

T = TypeVar("T")


def cut_off(name: str) -> float:
    """Return a value under `wording` in configs/defaults.yaml."""
    return float(defaults()["wording"][name])


def size(name: str) -> int:
    """Return a number of rows or panels under `report` in configs/defaults.yaml."""
    return int(defaults()["report"][name])


def is_full(study: Study) -> bool:
    return study.spec.report.detail == "full"


def most_panels(study: Study) -> int:
    return size("panels_in_full" if is_full(study) else "panels")


@dataclass(frozen=True)
class Excerpt(Generic[T]):
    """The rows that a table or a figure shows, of `total` that it could."""

    shown: tuple[T, ...]
    total: int

    @property
    def is_partial(self) -> bool:
        return len(self.shown) < self.total


def excerpt(ranked: Iterable[T], most: int | None) -> Excerpt[T]:
    """Keep the first `most` rows, or all of them if that is None."""
    rows = tuple(ranked)
    return Excerpt(rows[:most], len(rows))


def excerpt_in_order(rows: Iterable[T], ranked: Iterable[T], most: int | None) -> Excerpt[T]:
    """Keep the rows that are among the first `most` of `ranked`, in their own order."""
    rows, chosen = tuple(rows), list(dict.fromkeys(ranked))[:most]
    return Excerpt(tuple(row for row in rows if row in chosen), len(rows))


def row_limit(study: Study, name: str = "table_rows") -> int | None:
    """Return the most rows that a table shows. At `detail: full` there is no limit."""
    return None if is_full(study) else size(name)
