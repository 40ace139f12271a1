"""Takes the cases' labels out of a study before any pass runs, so that no output can show one."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from regreport.data.design import CaseLabel
from regreport.data.labels import locate
from regreport.errors import RegreportError
from regreport.passes.study import Study
from regreport.spec.named_files import read_text
from regreport.spec.validation import Invalid, shorten

_SHORTEST_NAME = 3  # a shorter label turns up in any text by chance


def without_labels(study: Study, check: Callable[[Study], object]) -> Study:
    """Return the same study with no `id` column. Its spec too calls each case by its row number."""
    loaded, column = study.loaded, study.spec.data.id
    if column is None or "labels" not in study.spec.report.withhold:
        return study
    table = replace(
        study.table,
        frame=study.table.frame.drop(columns=column, errors="ignore"),
        guesses=tuple(guess for guess in study.table.guesses if guess.column != column),
    )
    rows = _Rows(study)
    for keys, text in _texts_shown_as_written(study):
        for label, row in rows.named_in(text).items():
            cause = f"This names the case '{shorten(label)}', whose label is withheld."
            raise loaded.error(cause, f"Call it case {row}.", *keys)
    try:
        revised = replace(loaded.revised(_changes(study, column, rows)), sha256=loaded.sha256)
        check(withheld := Study(revised, table))
    except RegreportError as error:
        cause = f"The labels cannot be withheld, as the spec has another use for '{shorten(column)}'"
        fix = "Do without that column there; 'exclude' can leave cases out by their labels."
        raise loaded.error(f"{cause} ({error.place}).", fix, "report", "withhold") from None
    return withheld


class _Rows:
    def __init__(self, study: Study) -> None:
        self._labels = study.dataset.all_labels
        self._numbers = study.dataset.all_rows.index.to_numpy() + 1

    def of(self, labels: Iterable[CaseLabel]) -> dict[str, list[int]]:
        """Return the row numbers of each label. An unknown label gets row 0, which is no row."""
        found = {}
        for label in labels:
            try:
                found[str(label)] = self._numbers[locate(self._labels, [label], "the cases")].tolist()
            except Invalid:
                found[str(label)] = [0]
        return found

    def listed(self, labels: Iterable[CaseLabel]) -> list[int]:
        return [row for rows in self.of(labels).values() for row in rows]

    def named_in(self, text: str) -> dict[str, int]:
        """Return the labels that occur in a text. Numbers there could be anything, so they do not count."""
        pairs = zip(self._labels.tolist(), self._numbers.tolist(), strict=True) if text else ()
        return {
            label: row
            for label, row in pairs
            if isinstance(label, str) and label in text and len(label) >= _SHORTEST_NAME
            if _whole_words([label]).search(text)
        }

    def renumbered(self, text: str, labels: Iterable[CaseLabel]) -> str:
        """Put row numbers in the text for the given labels, and for any other label that is a name."""
        rows = self.named_in(text) | {label: rows[0] for label, rows in self.of(labels).items()}
        return _whole_words(rows).sub(lambda label: str(rows[label[0]]), text) if rows else text


def _whole_words(labels: Iterable[str]) -> re.Pattern[str]:
    choices = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    return re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])")


def _changes(study: Study, column: str, rows: _Rows) -> Mapping[str, Any]:
    spec, refits = study.spec, dict[str, list[int]]()
    for name, labels in spec.refits.items():
        refits[rows.renumbered(name, labels)] = rows.listed(labels)
    acknowledged = {
        code: each.model_dump(exclude_defaults=True)
        | {"reason": rows.renumbered(each.reason, each.cases)}
        | ({"cases": rows.listed(each.cases)} if each.cases else {})
        for code, each in spec.acknowledge.items()
    }
    return {
        "data.id": None,
        f"data.categorical.{column}": None,
        f"transforms.{column}": None,
        "data.exclude": rows.listed(spec.data.exclude) or None,
        "refits": refits or None,
        "acknowledge": acknowledged or None,
        # Spelled out, as a `.` in suggested.yaml would now take the id column in.
        "model.formula": study.design.formula if spec.model else None,
    }


def _texts_shown_as_written(study: Study) -> Iterable[tuple[tuple[str, ...], str]]:
    spec = study.spec
    if spec.data.sql:
        yield ("data", "sql", "query"), spec.data.sql.query
    for section, path in spec.report.notes.items():
        with study.loaded.at("report", "notes", section):
            text = read_text(study.loaded.path(path))
        yield ("report", "notes", section), text
