"""An assignment with one table: what every submission on that table is measured against."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from regreport.data.design import Design
from regreport.data.prepare import prepare
from regreport.data.readers import load_table
from regreport.data.table import Table
from regreport.errors import RegreportError
from regreport.grading.brief import Brief
from regreport.passes.study import Study
from regreport.spec.keys import ModelOptions
from regreport.spec.loader import LoadedSpec, Places
from regreport.spec.parser import parse
from regreport.spec.syntax import quote_name

# Few and small, because what is kept counts against the next submission's limit on memory.
_SHARED_STUDIES, _SHARED_CELLS = 64, 20_000


def read_data(brief: Brief) -> Table:
    return load_table(brief.spec(ModelOptions(formula="y ~ 1")))


def r_name(name: str) -> str:
    """Return a column's name as R's read.csv changes it."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.", name) else f"X{name}")


class Task:
    def __init__(self, brief: Brief, table: Table) -> None:
        self.brief = brief
        self.assignment = brief.assignment
        forbidden = {text.strip("`") for item in self.assignment.rubric for text in item.forbidden}
        self.table = replace(table, ruled_out=frozenset(forbidden))
        self._fitted: dict[str, Study] = {}

    def shared(self, study: Study) -> Study:
        """Return an equal study that is already analysed, if any. Classmates often share a model."""
        key = study.spec.model_dump_json()
        study = self._fitted.pop(key, study)
        # An error names the file of whoever wrote the model, so only one that can be fitted is kept.
        with suppress(RegreportError):
            if study.design.matrix.size <= _SHARED_CELLS and study.model:
                self._fitted[key] = study
        if len(self._fitted) > _SHARED_STUDIES:
            del self._fitted[next(iter(self._fitted))]
        return study

    def spelt(self, text: str, defined: Collection[str] = ()) -> str:
        """Write `Floor area` in place of Floor area, and of Floor.area, as R's read.csv renames it."""
        columns = [name for name in self.table.frame.columns if quote_name(name) != name]
        aliases = {r_name(name): name for name in columns}
        aliases |= {name: name for name in columns if re.fullmatch(r"\w+( \w+)+", name)}
        taken = {*self.table.frame.columns, *self.assignment.transforms, *defined} - set(columns)
        wanted = sorted((alias for alias in aliases if alias in text and alias not in taken), key=len)
        if not wanted or text in columns:
            return text
        names = "|".join(map(re.escape, reversed(wanted)))
        pattern = rf"""`[^`]*`|"[^"]*"|'[^']*'|(?<![\w.])({names})(?![\w.])"""
        return re.sub(pattern, lambda found: quote_name(aliases[found[1]]) if found[1] else found[0], text)

    def study(
        self,
        model: ModelOptions,
        transforms: Mapping[str, str] | None = None,
        exclude: Sequence[str] = (),
        places: Places | None = None,
    ) -> Study:
        return Study(self.brief.spec(model, transforms, exclude, places), self.table)

    @cached_property
    def response(self) -> str:
        """The response as a formula must spell it."""
        text = self.assignment.response
        return quote_name(text) if text in self.table.frame.columns else text

    @cached_property
    def reference(self) -> Study | None:
        """The study of the assignment's own model."""
        return self.study(self.assignment.model) if self.assignment.model else None

    @cached_property
    def null(self) -> Study:
        """The study of the response with no predictors."""
        return Study(self._spec_of("1", "response", family=self._family), self.table)

    @cached_property
    def everything(self) -> Study | None:
        """The study of the response on every other column, if that can be fitted."""
        study = Study(self._spec_of(".", "response", family=self._family), self.table)
        with suppress(RegreportError):
            return study if study.design.terms else None
        return None

    def design_of(self, terms: str, *keys: str | int) -> Design:
        """Return the design of terms that the assignment names under these keys."""
        return Study(self._spec_of(self.spelt(terms), *keys, family=self._family), self.table).design

    @cached_property
    def _family(self) -> str:
        """A family that takes the response as it is."""
        loaded = self._spec_of("1", "response", family="gaussian")
        with loaded.at("model"):
            node = parse(self.response)
            if node.is_call("cbind"):
                return "binomial"
            if node.is_call("Surv"):
                return "gaussian"  # the default, which Surv() overrides
            dataset = prepare(loaded, self.table)
            value = dataset.columns.as_declared(node, dataset.interpreter().evaluate(node))
        if value.kind != "text":
            return "gaussian"
        return "multinomial" if len(set(value.data[~np.isnan(value.data)])) > 2 else "binomial"

    def _spec_of(self, terms: str, *keys: str | int, family: str) -> LoadedSpec:
        model = ModelOptions.model_validate({"formula": f"{self.response} ~ {terms}", "family": family})
        loaded = self.brief.spec(model)
        place = self.brief.document.place(*keys)
        return replace(loaded, places=loaded.places | {("model",): place, ("model", "formula"): place})
