"""The Python interface."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from regreport.errors import DataError, RegreportError, SpecError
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


class _Entry(dict[str, Any]):
    """A finding as results.json has it. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Analysis:
    """What `analyze` returns. Each part is computed when it is first asked for."""

    def __init__(self, slot: Slot, study: Study) -> None:
        self._slot, self._study = slot, study
        self._is_in_history = False

    @property
    def verdict(self) -> str | None:
        """`sound`, `caution` or `problem`; None only if the verdict's own pass failed."""
        record = self._study.get(verdict)
        return record.word if record else None

    @cached_property
    def findings(self) -> list[dict[str, Any]]:
        """The most important first."""
        return [_Entry(finding) for finding in findings_of(Writer(self._study))]

    @cached_property
    def cases(self) -> pd.DataFrame:
        """The content of cases.csv."""
        return cases_of(self._study)

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        return results_of(self._study)

    def write(self, out: str | os.PathLike[str], formats: str | Iterable[str] | None = None) -> list[Path]:
        """Writes into the folder `out` as `regreport run` does, and returns the files' paths.

        The first call adds the run to the spec's `history`. A part that fails gives a warning.
        """
        result = self._result(None if formats is None else known_formats(formats), Path(out))
        published = publish_one(self._slot, result, Path(out), inputs_of(self._study.loaded))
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
    """Of a spec with `by`: every group's answer, side by side."""

    def __init__(self, loaded: LoadedSpec, parts: list[tuple[Slot, Analysis | RegreportError]]) -> None:
        self._loaded, self._parts = loaded, parts
        self._groups = {
            slot.group.value: each for slot, each in parts if slot.group and isinstance(each, Analysis)
        }

    @property
    def verdict(self) -> str | None:
        words = {each.verdict for each in self._groups.values()}
        return next(word for word in (None, "problem", "caution", "sound") if word in words)

    @cached_property
    def findings(self) -> list[dict[str, Any]]:
        found = [
            _Entry(group=name, **finding) for name, each in self._groups.items() for finding in each.findings
        ]
        return [*sorted(found, key=lambda finding: SEVERITIES.index(finding["severity"]))]

    @cached_property
    def cases(self) -> pd.DataFrame:
        frames = {name: each.cases for name, each in self._groups.items()}
        return pd.concat(frames, names=["group"]).reset_index("group").reset_index(drop=True)

    def to_dict(self) -> dict[str, Any]:
        return {name: each.to_dict() for name, each in self._groups.items()}

    def write(self, out: str | os.PathLike[str], formats: str | Iterable[str] | None = None) -> list[Path]:
        wanted = None if formats is None else known_formats(formats)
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


def analyze(spec: str | os.PathLike[str] | Mapping[str, Any], data: pd.DataFrame | None = None) -> Analysis:
    """Analyses a spec, given as a path, a mapping or a formula. `data` takes the place of `data.path`."""
    if data is not None and not isinstance(data, pd.DataFrame):
        raise DataError(f"`data` is a {type(data).__name__}.", "Pass a pandas DataFrame.", "analyze")
    if isinstance(spec, str) and "~" in spec[1:] and not os.path.isfile(spec):  # noqa: PTH113
        spec = {"model": spec}
    if not isinstance(spec, str | os.PathLike | Mapping):
        raise SpecError(
            f"`spec` is a {type(spec).__name__}.", "Pass a path, a mapping or a formula.", "analyze"
        )
    loaded = load_spec(spec if isinstance(spec, Mapping) else Path(spec).expanduser())
    # A model that the data cannot carry is an error of this call, not of a later one.
    parts = [
        (slot, Analysis(slot, study) if isinstance(study, Study) else study)
        for slot, study in open_studies(loaded, data, fit=True)
    ]
    if not parts[0][0].group and isinstance(only := parts[0][1], Analysis):
        return only
    _warn_of([Entry(0, slot, error=each) for slot, each in parts if isinstance(each, RegreportError)])
    return _GroupedAnalysis(loaded, parts)
