"""A spec with its data, and the passes that have been run on it. Nothing runs until it is asked for."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from regreport.arrays import Floats
from regreport.data.build import build_design
from regreport.data.design import Design
from regreport.data.prepare import Dataset, LeftOut, prepare
from regreport.data.table import Table
from regreport.errors import RegreportError
from regreport.models.protocols import Model
from regreport.models.registry import fit_model
from regreport.passes.run_context import RunContext
from regreport.progress import stage
from regreport.spec.keys import ModelOptions
from regreport.spec.loader import LoadedSpec
from regreport.tuning import one_blas_thread

_log = logging.getLogger(__name__)

# A part of results.json. It is only ever written out, so nothing reads its values.
Results = dict[str, object]


class Skip(Exception):
    """The pass does not apply. `reason` is a key under `reasons` in templates/passes.yaml."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Record:
    """What a pass returns. Templates read its fields; these methods say what goes into the files."""

    def results(self) -> Results:
        """Return what to merge into results.json. Published dataclasses and arrays are converted there."""
        return {}

    def case_columns(self) -> dict[str, Floats]:
        """Return the columns to add to cases.csv."""
        return {}


R = TypeVar("R", bound=Record, covariant=True)
Requirement = Callable[["Study"], object]


@dataclass(frozen=True)
class Pass(Generic[R]):
    name: str
    run: Callable[["Study"], R]
    needs: tuple["Pass[Record]", ...]
    applies: tuple[Requirement, ...]
    check: Requirement | None


def define_pass(
    name: str,
    *,
    needs: tuple[Pass[Record], ...] = (),
    applies: tuple[Requirement, ...] = (),
    check: Requirement | None = None,
) -> Callable[[Callable[["Study"], R]], Pass[R]]:
    """Make a pass of a function. Its `name` is public, as a value of `skip` and a key in results.json.

    Each of `applies` raises `Skip` where the pass does not apply, and so may the function. `check` raises a
    `RegreportError` for a mistake in the pass's part of the spec; it runs before any pass, and fits nothing.
    """
    return lambda run: Pass(name, run, needs, applies, check)


@dataclass(frozen=True)
class Outcome(Generic[R]):
    status: Literal["done", "skipped", "failed"]
    record: R | None = None
    reason: str | None = None  # a skip's key, or a failure's message


class Study:
    def __init__(self, loaded: LoadedSpec, table: Table) -> None:
        self.loaded = loaded
        self.spec = loaded.spec
        self.table = table
        self.context = RunContext()  # set before any pass runs; a revised study has none
        self._outcomes: dict[str, Outcome[Any]] = {}

    def revised(self, changes: Mapping[str, object]) -> "Study":
        """Return a study of the same table, under the spec with these dotted keys changed."""
        return Study(self.loaded.revised(changes), self.table)

    def sharing_design(self, other: "Study", model: Model) -> "Study":
        """Take another study's rows and columns, which are costly to build, and this fit to them."""
        vars(self).update(dataset=other.dataset, _built=other._built, model=model)
        return self

    @cached_property
    def dataset(self) -> Dataset:
        return prepare(self.loaded, self.table)

    @property
    def model_options(self) -> ModelOptions:
        if self.spec.model is None:
            raise Skip("no_model")
        return self.spec.model

    @cached_property
    def _built(self) -> tuple[Design, tuple[LeftOut, ...]]:
        return build_design(self.dataset, self.model_options)

    @property
    def design(self) -> Design:
        return self._built[0]

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return self.dataset.left_out + self._built[1]

    @cached_property
    def model(self) -> Model:
        design = self.design
        with one_blas_thread(), self.loaded.at("model"):
            return fit_model(design, self.model_options, self.spec.alpha, self.spec.seed)

    def threshold(self, name: str) -> float:
        return self.spec.threshold(name)

    def get(self, step: Pass[R]) -> R | None:
        """Return the pass's record, or None if it was skipped or failed."""
        return self.outcome(step).record

    def need(self, step: Pass[R]) -> R:
        """Return the pass's record. Without one, the pass that asks is skipped."""
        outcome = self.outcome(step)
        if outcome.record is None:
            inherited = outcome.status == "skipped" and outcome.reason != "by_spec"
            raise Skip(str(outcome.reason) if inherited else "needs_another")
        return outcome.record

    def outcome(self, step: Pass[R]) -> Outcome[R]:
        if step.name not in self._outcomes:
            self._outcomes[step.name] = self._attempt(step)
        return self._outcomes[step.name]

    def _attempt(self, step: Pass[R]) -> Outcome[R]:
        if step.name in self.spec.skip:
            return Outcome("skipped", reason="by_spec")
        try:
            for requirement in step.applies:
                requirement(self)
            for needed in step.needs:
                self.need(needed)
            with stage(step.name), one_blas_thread():
                return Outcome("done", step.run(self))
        except Skip as skip:
            return Outcome("skipped", reason=skip.reason)
        except RegreportError:
            raise
        except Exception as error:
            _log.debug("The pass %s failed", step.name, exc_info=True)
            return Outcome("failed", reason=f"{type(error).__name__}: {error}")
