"""What each sheet of the workbook holds. Its words are in templates/workbook.yaml."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from regreport.arrays import Mask
from regreport.passes.cases.influence import influence
from regreport.render.case_data import case_values
from regreport.render.cases import cases_of
from regreport.render.environment import phrases
from regreport.render.filters import plain_text
from regreport.render.report import Report
from regreport.render.results import results_of
from regreport.resources import defaults

Row = Mapping[str, Any]
# The column of cases.csv that each flag is about, where their names differ.
_FLAGGED_COLUMN = {"mahalanobis": "mahalanobis2", "bonferroni": "studentized"}
_PREDICTED = ("fit", "mean_lower", "mean_upper", "lower", "upper", "window_lower", "window_upper")
_CHANCES = {"chance": "estimate", "chance_lower": "lower", "chance_upper": "upper"}


@dataclass(frozen=True)
class Sheet:
    name: str
    headings: list[str]
    rows: list[list[Any]]
    marked: set[tuple[int, int]] = field(default_factory=set)  # cells, by row and column


def sheets_of(report: Report) -> list[Sheet]:
    tables = _Tables(report)
    sheets = [tables.summary(), tables.coefficients(), tables.cases(), tables.tests(), tables.selection()]
    return [*sheets, predictions] if (predictions := tables.predictions()) else sheets


class _Tables:
    def __init__(self, report: Report) -> None:
        self._study, self._writer = report.study, report.document.writer
        self._results, self._words = results_of(report.study), phrases("workbook")
        self._label = self._writer.variables["label"]

    def summary(self) -> Sheet:
        rows: list[list[Any]] = []

        def line(*cells: object) -> str:
            rows.append([plain_text(cell) if hasattr(cell, "__html__") else cell for cell in cells])  # type: ignore[arg-type]
            return ""

        self._writer.render("workbook/summary.html.j2", line=line, most_cases=_most_cases())
        fit = self._results.get("fit") or {}
        numbers = {key: value for key, value in fit.items() if type(value) in (int, float)}
        rows += [[self._title("coefficient_count" if key == "p" else key), numbers[key]] for key in numbers]
        return Sheet(self._words["sheets"]["summary"], [], rows)

    def coefficients(self) -> Sheet:
        fit = self._results.get("fit") or {}
        named = {**fit.get("coefficients", {}), **{name: {} for name in fit.get("aliased", ())}}
        return self._table("coefficients", ({"coefficient": self._label(k)} | v for k, v in named.items()))

    def tests(self) -> Sheet:
        return self._table("tests", self._tests())

    def _tests(self) -> Iterator[Row]:
        for name, test in (self._results.get("tests") or {}).items():
            for term, each in [(None, test), *test.get("by_predictor", {}).items()] if test else ():
                numbers = {key: each.get(key) for key in ("statistic", "df", "p")}
                yield {"test": self._title(name), "term": term and self._label(term)} | numbers
        for term, test in (self._results.get("fit") or {}).get("terms", {}).items():
            statistic = next((test[key] for key in ("f", "statistic", "chi2") if key in test), None)
            numbers = {"statistic": statistic, "df": test.get("df"), "p": test.get("p")}
            yield {"test": self._title("term_test"), "term": self._label(term)} | numbers

    def selection(self) -> Sheet:
        found = [
            {"search": self._title(name)} | row | {"terms": " + ".join(map(self._label, row["terms"])) or "1"}
            for name, rows in (self._results.get("selection") or {}).items()
            for row in (rows if isinstance(rows, list) else [rows])
            if isinstance(row, dict) and "terms" in row
        ]
        return self._table("selection", found)

    def predictions(self) -> Sheet | None:
        """Return None unless the spec has rows to predict. An empty column is left out."""
        rows = self._results.get("predictions")
        if not rows:
            return None
        given = dict.fromkeys(name for row in rows for name in row["at"])
        columns = [(self._label(name), [row["at"].get(name) for row in rows]) for name in given]
        made = [dict(self._predicted(row)) for row in rows]
        columns += [(title, [each.get(title) for each in made]) for title in made[0]]
        columns = [(title, cells) for title, cells in columns if any(cell is not None for cell in cells)]
        cells = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
        return Sheet(self._words["sheets"]["predictions"], [title for title, _ in columns], cells)

    def _predicted(self, row: Row) -> Iterator[tuple[str, object]]:
        """Yield the heading and the value of each cell that follows a row's own values."""
        words, design = self._words["predictions"], self._study.design
        kind = "survival" if design.survival else "classes" if "outcomes" in row else "mean"
        titles = words["titles"] | words.get(kind, {})
        # The class probabilities say all that a model of classes has to say.
        keys = ("likeliest",) if kind == "classes" else ("time", *_PREDICTED)
        yield from ((titles[key], row.get(key)) for key in keys)
        for key in _PREDICTED if row.get("original") else ():
            yield words["original"].format(title=titles[key]), row["original"][key]
        for name, chance in row.get("outcomes", {}).items():
            yield from ((titles[key].format(outcome=name), chance[end]) for key, end in _CHANCES.items())
        yield titles["new_groups"], ", ".join(map(self._label, row.get("new_groups", ()))) or None
        yield from ((titles[key], row[key]) for key in ("leverage", "extrapolation"))

    def cases(self) -> Sheet:
        """With more cases than a workbook is good for, the flagged come first in line for a row."""
        statistics, flags = cases_of(self._study), self._flags()
        count = np.sum([np.zeros(len(statistics), dtype=np.int8), *flags.values()], axis=0)
        kept = np.sort(np.argsort(-count, kind="stable")[: _most_cases()])
        data = case_values(self._study).iloc[kept]
        names = [name for name in statistics if name != "case"]
        reasons = [", ".join(self._title(name) for name in flags if flags[name][case]) for case in kept]
        columns = [statistics["case"].iloc[kept].tolist(), reasons, *(data[name].tolist() for name in data)]
        first = len(columns)
        columns += [statistics[name].iloc[kept].tolist() for name in names]
        marked = {
            (int(row), first + column)
            for column, name in enumerate(names)
            for row in np.flatnonzero(self._passes_limit(name, statistics[name].to_numpy(), flags)[kept])
        }
        headings = [
            self._title("case"),
            self._title("flags"),
            *map(self._label, data),
            *map(self._title, names),
        ]
        return Sheet(
            self._words["sheets"]["cases"], headings, list(map(list, zip(*columns, strict=True))), marked
        )

    def _flags(self) -> dict[str, Mask]:
        found = self._study.get(influence)
        return found.flags if found else {}

    def _passes_limit(self, column: str, values: Any, flags: dict[str, Mask]) -> Mask:
        if column.startswith("dfbetas:") and (found := self._study.get(influence)):
            return np.asarray(flags["dfbetas"] & (np.abs(values) > found.limits["dfbetas"]))
        by_column = {_FLAGGED_COLUMN.get(name, name): mask for name, mask in flags.items()}
        return by_column.get(column, np.zeros(len(values), dtype=bool))

    def _table(self, name: str, found: Iterable[Row]) -> Sheet:
        rows = list(found)
        keys = list(dict.fromkeys(k for row in rows for k in row if not isinstance(row[k], list | dict)))
        cells = [[row.get(key) for key in keys] for row in rows] or [[self._words["empty"]]]
        return Sheet(self._words["sheets"][name], [self._title(key) for key in keys], cells)

    def _title(self, key: str) -> str:
        name, colon, detail = key.partition(":")
        title: str = self._words["titles"].get(name, name.replace("_", " ").capitalize())
        if name == "dfbetas" and colon:
            return f"{title}: {self._label(detail)}"
        return f"{title}: {self._words['titles'].get(detail, detail.upper())}" if colon else title


def _most_cases() -> int:
    return int(defaults()["report"]["workbook_cases"])
