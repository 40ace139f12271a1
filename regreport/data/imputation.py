"""Completed copies of a dataset, in which the missing values of the model's predictors are drawn."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Mask
from regreport.data.derivation import derive
from regreport.data.needs import Needs, gather
from regreport.data.prepare import Dataset
from regreport.data.values import Value, to_column
from regreport.data.variables import Evaluated
from regreport.spec.keys import ModelOptions
from regreport.stats.imputation import IncompleteColumn, impute

# A factor with more levels says little of a missing value, at the cost of many columns.
_MOST_LEVELS = 50
_LEAST_KNOWN = 5  # values, from which to impute the others
_AVERAGED_DRAWS = 5


@dataclass(frozen=True)
class MissingPredictors:
    """The gaps that imputation can fill: those of predictors, in rows that have everything else."""

    dataset: Dataset
    needs: Needs
    rows: Mask  # those that the model uses once the gaps are filled
    gaps: dict[str, Mask]  # by column, among those rows

    @classmethod
    def of(
        cls, dataset: Dataset, model: ModelOptions, kept_as_is: Collection[str] = ()
    ) -> "MissingPredictors":
        needs, derivations = gather(dataset, model, ("model",)), dataset.columns.derivations

        def sources(item: Evaluated) -> set[str]:
            return set(derive(item.argument, derivations).columns)

        predictors = list(needs.predictors.values())
        others = [item for item in needs.everything if not any(item is each for each in predictors)]
        fixed = {*kept_as_is, *(name for item in others for name in sources(item))}
        fixed |= {name for each in kept_as_is if each in derivations for name in derivations[each].columns}
        # A formula that handles a gap itself, with is.na(), leaves no row out for it.
        lost = {
            name: np.isnan(dataset.columns.value(name).data)
            for item in predictors
            for name in sorted(sources(item))
            if (np.isnan(dataset.columns.value(name).data) & np.isnan(item.value.data)).any()
        }
        rows = dataset.remains & np.all([np.isfinite(item.value.data) for item in others], axis=0)
        for name, gap in list(lost.items()):
            if (
                name in fixed
                or (rows & ~gap).sum() < _LEAST_KNOWN
                or len(dataset.columns.value(name).levels) > _MOST_LEVELS
            ):
                rows &= ~lost.pop(name)
        return cls(
            dataset, needs, rows, {name: gap & rows for name, gap in lost.items() if (gap & rows).any()}
        )

    @property
    def incomplete(self) -> Mask:
        return np.asarray(np.any([np.zeros_like(self.rows), *self.gaps.values()], axis=0))

    def completed(self, count: int, rng: np.random.Generator) -> Iterator[Dataset]:
        """Yield completed datasets. Their knots and means rest on the complete rows, so they are alike."""
        columns, complete, by = self._columns(), self._other_predictors(), self._moderators()
        response = np.column_stack(self._response_columns())
        counted = np.flatnonzero(self.rows & ~self.incomplete)
        for _ in range(count):
            frame = self._filled(impute(columns, complete, rng, by, response=response))
            yield self.dataset.over(frame, counted if len(counted) >= _LEAST_KNOWN else None)

    def filled_without_response(self, training: Mask, rng: np.random.Generator) -> pd.DataFrame:
        """Fill the gaps from the other predictors alone, by equations fitted to the `training` rows."""
        columns = self._columns()
        known = training[self.rows]
        if not all((known & np.isfinite(column.values)).any() for column in columns):
            known = np.ones_like(known)
        draws = [
            impute(columns, self._other_predictors(), rng, training=known) for _ in range(_AVERAGED_DRAWS)
        ]
        # The mean of several draws predicts better than one of them. A factor has no mean.
        typical = [
            own[0] if column.levels or self._makes_a_factor(name) else np.mean(own, axis=0)
            for name, column, own in zip(self.gaps, columns, zip(*draws, strict=True), strict=True)
        ]
        return self._filled(typical)

    def _uses(self, name: str) -> list[Evaluated]:
        derivations = self.dataset.columns.derivations
        return [
            each
            for each in self.needs.predictors.values()
            if name in derive(each.argument, derivations).columns
        ]

    def _is_curved(self, name: str) -> bool:
        """Tell whether the column enters through a basis, or in several forms, as x and its square do."""
        derivations = self.dataset.columns.derivations
        own = [item for item in self._uses(name) if len(derive(item.argument, derivations).columns) == 1]
        return len(own) > 1 or any(
            item.node is not item.argument and item.value.kind != "text" for item in own
        )

    def _makes_a_factor(self, name: str) -> bool:
        """Tell whether a numeric column makes a factor, so that only its own values will do."""
        return any(item.value.kind == "text" for item in self._uses(name))

    def _value(self, name: str) -> Value:
        value = self.dataset.columns.value(name)
        is_factor = (
            self._makes_a_factor(name) and len(np.unique(value.data[np.isfinite(value.data)])) <= _MOST_LEVELS
        )
        return value.as_text() if is_factor else value

    def _columns(self) -> list[IncompleteColumn]:
        transforms = self.dataset.columns.transforms
        return [
            IncompleteColumn(
                self._value(name).data[self.rows],
                len(self._value(name).levels),
                # A log or a root may be undefined beyond the observed values.
                any(
                    item.argument.kind != "name" or item.argument.text in transforms
                    for item in self._uses(name)
                ),
                is_curved=self._is_curved(name),
            )
            for name in self.gaps
        ]

    def _filled(self, draws: list[Floats]) -> pd.DataFrame:
        frame = self.dataset.columns.frame.copy(deep=False)
        for name, drawn in zip(self.gaps, draws, strict=True):
            own = self.dataset.columns.value(name)
            if self._value(name).levels and own.kind != "text":
                drawn = np.unique(own.data[np.isfinite(own.data)])[drawn.astype(np.intp)]
            data = own.data.copy()
            data[self.rows] = drawn
            frame[name] = to_column(replace(own, data=data))  # type: ignore[call-overload,unused-ignore]
        return frame

    def _as_columns(self, value: Value) -> Floats:
        data = value.data[self.rows]
        if value.kind == "text":
            levels = (
                np.unique(data[np.isfinite(data)])[1:] if len(value.levels) <= _MOST_LEVELS else np.zeros(0)
            )
            return np.asarray(data[:, None] == levels, dtype=float)
        is_known = np.isfinite(data)  # the first rows of a lag are not
        return np.where(is_known, data, data[is_known].mean() if is_known.any() else 0)[:, None]

    def _complete_predictors(self) -> dict[str, Evaluated]:
        incomplete = {item.node.source for name in self.gaps for item in self._uses(name)}
        return {source: item for source, item in self.needs.predictors.items() if source not in incomplete}

    def _other_predictors(self) -> Floats:
        items = [*self._complete_predictors().values(), *self.needs.offsets.values()]
        return np.column_stack(
            [np.zeros((self.rows.sum(), 0)), *(self._as_columns(item.value) for item in items)]
        )

    def _moderators(self) -> Floats | None:
        """Return the complete variables that share a term with an incomplete one, whose slopes may differ."""
        complete = self._complete_predictors()
        mixed = (
            term for term in self.needs.formula.terms if any(node.source not in complete for node in term)
        )
        partners = {node.source for term in mixed for node in term if node.source in complete}
        return (
            np.column_stack([self._as_columns(complete[each].value) for each in sorted(partners)])
            if partners
            else None
        )

    def _response_columns(self) -> list[Floats]:
        """Return the response as predictors of the missing values.

        A survival time enters as its event and its cumulative hazard (White and Royston, 2009).
        """
        surv = self.needs.surv
        response = [self._as_columns(item.value) for item in self.needs.response]
        if surv is None:
            is_count = len(response) == 1 and response[0].shape[1] == 1 and not (response[0] % 1).any()
            return [*response, np.log1p(response[0])] if is_count and response[0].min() >= 0 else response
        time = response[0][:, 0]
        flag = self._as_columns(surv.flag.value) if surv.flag else np.ones((len(time), 1))
        # The hazard of leaving, by an event or by censoring, rises with time as that of the event does.
        at_risk = len(time) - np.searchsorted(np.sort(time), time)
        return [flag, -np.log(at_risk / len(time))[:, None]]
