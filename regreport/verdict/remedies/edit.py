"""Collects the changes that remedies make to a spec."""

from collections.abc import Iterable

from regreport.data.design import Term
from regreport.passes.study import Study
from regreport.spec.formula import parse_formula
from regreport.verdict.predictors import DesignVariables

# Dotted keys of the spec, with their new values. None removes a key.
SpecChanges = dict[str, object]
# A longer list would pass the limit on a spec's size.
_MOST_EXCLUDED = 20_000


class SpecEdit:
    def __init__(self, study: Study) -> None:
        design = study.design
        self.study, self.variables = study, DesignVariables(design)
        self.response, self.has_intercept = design.response.source, design.has_intercept
        self._sources = {term.name: [term.source] for term in design.terms}
        self.zeros: str | None = None  # the right side of the part for extra zeros, if it is to change
        self._added: list[str] = []
        self._keys: SpecChanges = {}
        self._excluded: set[int] = set()
        self._parsed = parse_formula(design.formula)
        self.random = [block.source for block in design.random]
        self.strata = [node.source for node in self._parsed.strata]
        self._typed_random = list(self.random)
        self._typed = self._formula()

    @property
    def typed_zeros(self) -> str:
        """The right side of the part for extra zeros. Without a bar, it is that of the counts."""
        return (self._parsed.zeros or self._parsed).rewritten(response="y").removeprefix("y ~ ")

    def takes(self, key: str, value: object = None) -> bool:
        """Return whether this kind of model takes a key of `model`, or this kind of standard error."""
        model = self.study.model
        if key == "se":
            return self.study.model_options.method == "ols" and value in (
                model.standard_error_types or (value,)
            )
        return model.kind == "linear" if key in ("variance", "errors") else key not in model.refused_options

    def exclude(self, cases: Iterable[int]) -> None:
        self._excluded.update(cases)
        if len(self._excluded) <= _MOST_EXCLUDED:
            labels = self.study.design.labels[sorted(self._excluded)].tolist()
            self.set("data.exclude", [*self.study.spec.data.exclude, *labels])

    def set(self, key: str, value: object) -> None:
        self._keys[key] = value

    def add(self, sources: Iterable[str], after: Term | None = None) -> None:
        # New terms are for the counts alone, even where the formula has no bar.
        self.zeros = self.zeros or (self.typed_zeros if self.study.design.zeros else None)
        (self._sources[after.name] if after else self._added).extend(sources)

    def drop(self, term: str) -> None:
        self._sources[term] = []

    def changes(self) -> SpecChanges:
        formula = self._formula()
        return ({} if formula == self._typed else {"model.formula": formula}) | self._keys

    def _formula(self) -> str:
        pieces = [source for sources in self._sources.values() for source in sources] + self._added
        return self._parsed.rewritten(
            response=self.response,
            terms=pieces,
            zeros=self.zeros,
            has_intercept=self.has_intercept,
            random=None if self.random == self._typed_random else self.random,
            strata=self.strata,
        )
