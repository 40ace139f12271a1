"""The Python interface."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from regreport.errors import RegreportError, SpecError
from regreport.notebook.figures import Figures
from regreport.notebook.frames import (
    as_frame,
    augmented,
    cases_by_position,
    coefficient_frame,
    prediction_frame,
    prediction_frame_by_group,
    side_by_side,
)
from regreport.notebook.one_file import format_of_file, publish_file
from regreport.notebook.statsmodels_fit import is_statsmodels, read_fit
from regreport.notebook.statsmodels_spec import differences, translate
from regreport.passes.study import Study
from regreport.render.cases import cases_of
from regreport.render.files import known_formats
from regreport.render.html import notebook_html
from regreport.render.provenance import now
from regreport.render.results import findings_of, results_of
from regreport.render.writer import Writer
from regreport.runs.index import Entry, failures_of, notices_of
from regreport.runs.job import Result, result_of
from regreport.runs.opened import open_studies
from regreport.runs.plan import Slot, inputs_of
from regreport.runs.publish import publish_batch, publish_one
from regreport.spec.loader import LoadedSpec, load_spec
from regreport.verdict.finding import SEVERITIES
from regreport.verdict.verdict import verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _FindingEntry(dict[str, Any]):
    """A finding as results.json has it. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Analysis:
    """What `analyze` returns. Each part is computed when it is first asked for."""

    def __init__(self, slot: Slot, study: Study, frame: pd.DataFrame | None = None) -> None:
        self._slot, self._study, self._frame = slot, study, frame
        self._is_in_history = False

    @property
    def verdict(self) -> str | None:
        """The word `sound`, `caution` or `problem`. It is None only if the verdict's own pass failed."""
        record = self._study.get(verdict)
        return record.word if record else None

    @cached_property
    def findings(self) -> list[dict[str, Any]]:
        """The findings as results.json has them, the most important first."""
        return [_FindingEntry(finding) for finding in findings_of(Writer(self._study))]

    @cached_property
    def cases(self) -> pd.DataFrame:
        """The content of cases.csv."""
        return cases_of(self._study)

    @property
    def coefficients(self) -> pd.DataFrame:
        """A row for each coefficient, with the columns of `fit.coefficients` in results.json."""
        return coefficient_frame(self._study)

    @cached_property
    def answer(self) -> dict[str, Any] | None:
        """The answer to the spec's `goal`, as in results.json. It is None without a goal."""
        answer: dict[str, Any] | None = self.to_dict().get("answer")
        return answer

    def predict(self, frame: object) -> pd.DataFrame:
        """Return a prediction for each row of a table, on that table's index."""
        return prediction_frame(self._study, as_frame(frame, "predict"))

    def augment(self) -> pd.DataFrame:
        """Return the data's own rows with the columns of `cases`, which are empty for a row left out."""
        return augmented(self._frame, self._study.table.frame, cases_by_position(self._study))

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._figures.plots)

    def plot(self, name: str) -> "Figure":
        """Return one of the report's plots as a new matplotlib figure. No global setting is changed."""
        return self._figures.figure(name)

    @cached_property
    def _figures(self) -> Figures:
        return Figures(self._study)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        return results_of(self._study)

    def write(self, out: str | os.PathLike[str], formats: str | Iterable[str] | None = None) -> list[Path]:
        """Write into the folder `out` as `regreport run` does, and return the files' paths.

        A path such as `report.pdf` gets that one file. The first call adds the run to the spec's `history`.
        A part that fails gives a warning.
        """
        path, wanted = Path(out), None if formats is None else known_formats(formats)
        inputs = inputs_of(self._study.loaded)
        if only := format_of_file(path, wanted):
            result = self._result([only], path.parent)
            published = publish_file(self._slot, result, only, path, inputs)
        else:
            published = publish_one(self._slot, self._result(wanted, path), path, inputs)
        self._is_in_history = True
        _warn_of(published.entries)
        return published.paths

    def _result(self, formats: list[str] | None, folder: Path) -> Result:
        result = result_of(self._study, formats, folder)
        return replace(result, record=None) if self._is_in_history else result

    def _repr_html_(self) -> str | None:
        return notebook_html(self._study)

    def __repr__(self) -> str:
        return f"<Analysis: {self.verdict}>"


class _GroupedAnalysis(Analysis):
    """The analyses of a spec with `by` or with several responses, side by side."""

    def __init__(
        self,
        loaded: LoadedSpec,
        parts: list[tuple[Slot, Analysis | RegreportError]],
        frame: pd.DataFrame | None,
    ) -> None:
        self._loaded, self._parts, self._frame = loaded, parts, frame
        self._groups = {
            slot.group.value: each for slot, each in parts if slot.group and isinstance(each, Analysis)
        }
        self._studies = {name: each._study for name, each in self._groups.items()}

    @property
    def verdict(self) -> str | None:
        words = {each.verdict for each in self._groups.values()}
        return next(word for word in (None, "problem", "caution", "sound") if word in words)

    @cached_property
    def findings(self) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = [
            _FindingEntry(group=name, **finding)
            for name, each in self._groups.items()
            for finding in each.findings
        ]
        return sorted(found, key=lambda finding: SEVERITIES.index(finding["severity"]))

    @cached_property
    def cases(self) -> pd.DataFrame:
        frames = {name: each.cases for name, each in self._groups.items()}
        return pd.concat(frames, names=["group"]).reset_index("group").reset_index(drop=True)

    @property
    def coefficients(self) -> pd.DataFrame:
        return pd.concat({name: each.coefficients for name, each in self._groups.items()}, names=["group"])

    @cached_property
    def answer(self) -> dict[str, Any] | None:
        answers = {name: each.answer for name, each in self._groups.items()}
        return answers if any(answers.values()) else None

    def predict(self, frame: object) -> pd.DataFrame:
        rows = as_frame(frame, "predict")
        if column := self._loaded.spec.by:
            return prediction_frame_by_group(self._studies, column, rows)
        return side_by_side({name: each.predict(rows) for name, each in self._groups.items()})

    def augment(self) -> pd.DataFrame:
        studies = self._studies
        if self._loaded.spec.by:
            cases = pd.concat(map(cases_by_position, studies.values()))
            table = pd.concat(study.table.frame for study in studies.values()).sort_index()
        else:
            cases = side_by_side({name: cases_by_position(study) for name, study in studies.items()})
            table = next(iter(studies.values())).table.frame
        return augmented(self._frame, table, cases)

    @property
    def plots(self) -> list[str]:
        return [f"{group}/{name}" for group, each in self._groups.items() for name in each.plots]

    def plot(self, name: str) -> "Figure":
        group, _, own = name.rpartition("/")
        if group not in self._groups:
            fix = f"Put the group first, as in '{next(iter(self._groups))}/{own}'."
            raise RegreportError(f"This analysis has no plot '{name}'.", fix, "plot")
        return self._groups[group].plot(own)

    def to_dict(self) -> dict[str, Any]:
        return {name: each.to_dict() for name, each in self._groups.items()}

    def write(self, out: str | os.PathLike[str], formats: str | Iterable[str] | None = None) -> list[Path]:
        wanted = None if formats is None else known_formats(formats)
        if format_of_file(Path(out), wanted):
            raise RegreportError("Each group has a report of its own.", "Name a folder for them.", str(out))
        finished = (
            (i, slot, each._result(wanted, Path(out, slot.folder)) if isinstance(each, Analysis) else each)
            for i, (slot, each) in enumerate(self._parts)
        )
        published = publish_batch(finished, Path(out), inputs_of(self._loaded), now())
        for each in self._groups.values():
            each._is_in_history = True
        _warn_of(published.entries)
        return published.paths

    def _repr_html_(self) -> None:
        return None

    def __repr__(self) -> str:
        words = ", ".join(f"{name}: {each.verdict}" for name, each in self._groups.items())
        return f"<Analysis by {self._loaded.spec.by or 'response'}: {words}>"


def _warn_of(entries: list[Entry]) -> None:
    for message in (*failures_of(entries), *notices_of(entries)):
        warnings.warn(message, stacklevel=3)


def analyze(spec: object, data: object = None) -> Analysis:
    """Analyse a spec, given as a path, a mapping, a formula or a fitted statsmodels result.

    `data` is a table of pandas, polars, pyarrow or DuckDB, which takes the place of `data.path`.
    """
    if is_statsmodels(spec):
        return _analyze_fit(spec, data)
    frame = None if data is None else as_frame(data, "analyze")
    if isinstance(spec, str) and "~" in spec[1:] and not os.path.isfile(spec):  # noqa: PTH113
        spec = {"model": spec}
    if not isinstance(spec, str | os.PathLike | Mapping):
        fix = "Pass a path, a mapping, a formula or a fitted statsmodels result."
        raise SpecError(f"`spec` is a {type(spec).__name__}.", fix, "analyze")
    loaded = load_spec(spec if isinstance(spec, Mapping) else Path(spec).expanduser())
    # A model that the data cannot carry is an error of this call, not of a later one.
    parts = [
        (slot, Analysis(slot, study, frame) if isinstance(study, Study) else study)
        for slot, study in open_studies(loaded, frame, fit=True)
    ]
    if not parts[0][0].group and isinstance(only := parts[0][1], Analysis):
        return only
    _warn_of([Entry(0, slot, error=each) for slot, each in parts if isinstance(each, RegreportError)])
    return _GroupedAnalysis(loaded, parts, frame)


def _analyze_fit(result: object, data: object) -> Analysis:
    if data is not None:
        raise SpecError("A fitted result brings its own data.", "Leave `data` out.", "analyze")
    fit = read_fit(result)
    loaded, frame, notes = translate(fit)
    # The only study either opens or raises.
    ((slot, study),) = open_studies(loaded, frame, fit=True)
    assert isinstance(study, Study)
    for note in (*notes, *differences(fit, study)):
        warnings.warn(note, stacklevel=3)
    return Analysis(slot, study, fit.frame.copy(deep=False) if len(fit.frame.columns) else frame)
