"""Collects the changes that remedies make to a spec."""

from collections.abc import Iterable

from regreport.data.design import Term
from regreport.passes.study import Study
from regreport.spec.formula import parse_formula
from regreport.verdict.predictors import DesignVariables

# Dotted keys of the spec, with their new values. None removes a key.
SpecChanges = dict[str, object]


class SpecEdit:
    def __init__(self, study: Study) -> None:
        design = study.design
        self.study, self.variables = study, DesignVariables(design)
        self.response, self.has_intercept = design.response.source, design.has_intercept
        self._sources = {term.name: [term.source] for term in design.terms}
        self.strata = [node.source for node in parse_formula(design.formula).strata]
        self.zeros: str | None = None  # the right side of the part for extra zeros, if it is to change
        self._added: list[str] = []
        self._keys: SpecChanges = {}
        self._typed = self._formula()

    @property
    def can_model_errors(self) -> bool:
        """Whether the model takes `variance` and `errors`. Other kinds get robust standard errors."""
        return self.study.model.kind == "linear"

    def set(self, key: str, value: object) -> None:
        self._keys[key] = value

    def add(self, sources: Iterable[str], after: Term | None = None) -> None:
        (self._sources[after.name] if after else self._added).extend(sources)

    def drop(self, term: str) -> None:
        self._sources[term] = []

    def changes(self) -> SpecChanges:
        formula = self._formula()
        return ({} if formula == self._typed else {"model.formula": formula}) | self._keys

    def _formula(self) -> str:
        pieces = [source for sources in self._sources.values() for source in sources] + self._added
        typed = parse_formula(self.study.design.formula)
        return typed.rewritten(
            response=self.response,
            terms=pieces,
            zeros=self.zeros,
            has_intercept=self.has_intercept,
            strata=self.strata,
        )
