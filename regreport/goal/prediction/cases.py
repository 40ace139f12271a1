"""The cases of a cross-validation, and the study of only some of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design
from regreport.data.imputation import MissingPredictors
from regreport.data.prepare import order_key
from regreport.data.table import Table
from regreport.inference.folds import Fold, make_folds
from regreport.passes.goal.settings import answer_setting
from regreport.passes.study import Study
from regreport.verdict.dependence import group_codes
from regreport.verdict.verdict import verdict

Task = Literal["measurement", "classes", "survival"]
# These keys name cases or rows that a fold may lack.
_OF_ALL_CASES = dict.fromkeys(("refits", "predict", "history", "expect_new_rows", "model.impute"))


def task_of(study: Study) -> Task:
    design = study.design
    if design.survival:
        return "survival"
    is_binomial = study.model_options.family in ("binomial", "quasibinomial") and design.trials is None
    return (
        "classes"
        if study.model.outcomes or (is_binomial and np.isin(design.y, (0, 1)).all())
        else "measurement"
    )


def class_names(design: Design) -> tuple[str, ...]:
    return design.response.levels or ("0", "1")


def observed_in_own_units(design: Design) -> Floats:
    if design.trials is not None:
        return design.y / design.trials
    return design.response.own_units.undo(design.y) if design.response.own_units else design.y


def with_gaps_filled(study: Study, training: pd.Index | None = None) -> Study:
    """Where the spec imputes, fill the gaps from the other predictors of the `training` rows."""
    if not study.model_options.impute:
        return study
    missing, table = MissingPredictors.of(study.dataset, study.model_options), study.table
    if missing.gaps:
        known = missing.rows if training is None else study.dataset.all_rows.index.isin(training)
        frame = missing.filled_without_response(known, study.model.rng("imputation"))
        table = replace(table, frame=frame.loc[table.frame.index].rename_axis(table.frame.index.name))
    return Study(study.loaded.revised({"model.impute": None}), table)


@dataclass(frozen=True)
class FoldData:
    study: Study  # of the training cases alone
    rows: pd.DataFrame  # those that are held out, and can be predicted
    positions: Ints  # of those, among the cases


class ValidationCases:
    """The model's cases or, from a very large table, a sample of them."""

    def __init__(self, study: Study, source: Study) -> None:
        """`source` is the study with any codes for missing values taken out of its table."""
        self._source, self.task, self._rng = source, task_of(source), source.model.rng("folds")
        self.whole = with_gaps_filled(source)
        self.design = design = self.whole.design
        judged = study.get(verdict)
        dependence = judged.finding("dependence") if judged else None
        suggested = judged.suggested.spec if judged and judged.suggested else study.spec
        self._has_lags = any(each.is_lagged for each in (design.response, *design.variables.values()))
        self.grouping, self.groups = self._groups(dependence.terms if dependence else ())
        self.order = suggested.data.order or study.spec.data.order
        self.times = self._times()
        if (kept := self._sample()) is not None:
            self.design = design.subset(kept)
            self.groups = None if self.groups is None else group_codes(self.groups[kept].astype(float))
            self.times = None if self.times is None else self.times[kept]

    @cached_property
    def observed(self) -> Floats:
        return observed_in_own_units(self.design)

    @cached_property
    def weights(self) -> Floats:
        """The number of cases that each row stands for."""
        design, is_binomial = self.design, "binomial" in self._source.model_options.family.split("quasi")
        counts = design.weights if self.task == "classes" or is_binomial else None
        return (np.ones(design.n) if counts is None else counts) * (
            1 if design.trials is None else design.trials
        )

    @cached_property
    def folds(self) -> list[Fold]:
        n = self.design.n
        size = (
            "small"
            if n < answer_setting("few_cases")
            else "large"
            if n > answer_setting("many_cases")
            else "usual"
        )
        count = int(answer_setting(f"folds_if_{size}"))
        if self.times is not None:
            count = min(count, int(answer_setting("folds_if_usual")))
        return make_folds(self._strata(), self.groups, self.times, count, self._rng)

    @cached_property
    def units(self) -> Ints:
        """The groups, the stretches of time or the single cases whose errors are about independent."""
        n = self.design.n
        if self.groups is not None:
            return self.groups
        if self.times is None:
            return np.arange(n)
        return np.asarray(np.searchsorted(np.sort(self.times), self.times) // max(1, round(np.sqrt(n) / 2)))

    def data_for(self, fold: Fold) -> FoldData:
        """Return a study that knows only the training cases, so that nothing that it does can leak."""
        index = self.design.rows.index
        filled = with_gaps_filled(self._source, index[fold.training])
        positions = np.flatnonzero(fold.held_out & self._has_known_levels(fold.training))
        rows = filled.dataset.all_rows.loc[index[positions]]
        if self._has_lags:
            # A lag reaches into the rows that are not fitted, so those are excluded and not removed.
            dataset = filled.dataset
            others = dataset.all_labels[dataset.remains & ~dataset.all_rows.index.isin(index[fold.training])]
            changes: dict[str, object] = {"data.exclude": [*filled.spec.data.exclude, *others.tolist()]}
            table: Table = filled.table
        else:
            changes, frame = dict.fromkeys(("data.exclude", "data.where")), filled.table.frame
            table = replace(
                filled.table, frame=frame.loc[index[fold.training].sort_values().rename(frame.index.name)]
            )
        return FoldData(Study(filled.loaded.revised(_OF_ALL_CASES | changes), table), rows, positions)

    def _has_known_levels(self, training: Mask) -> Mask:
        design = self.design
        variables = [*design.variables.values(), *(design.zeros.variables.values() if design.zeros else ())]
        factors = [each.values for each in variables if each.levels]
        factors += [design.strata.codes.astype(float)] if design.strata else []
        known = [np.isin(values, values[training]) for values in factors]
        return np.asarray(np.all([np.ones(design.n, dtype=bool), *known], axis=0))

    def _strata(self) -> Floats:
        design = self.design
        if design.survival:
            return design.survival.event.astype(float)
        return design.y if self.task == "classes" else np.zeros(design.n)

    def _groups(self, found: tuple[str, ...]) -> tuple[str | None, Ints | None]:
        """Choose the coarsest grouping. One that has its own coefficients cannot be held out."""
        design, cluster = self.design, self._source.model_options.cluster
        options = {block.grouping.name: block.grouping.codes.astype(float) for block in design.random}
        if cluster and design.clusters is not None:
            options[cluster] = design.clusters.astype(float)
        options |= {each.name: each.values for each in design.unused if each.name in found}
        factors = [each.values for each in design.variables.values() if each.levels]
        factors += [design.strata.codes.astype(float)] if design.strata else []
        usable = {}
        for name, values in options.items():
            codes = group_codes(values)
            # Each level of such a factor lies within one group.
            is_fixed = any(len(np.unique(codes + 1j * each)) == len(np.unique(each)) for each in factors)
            if not is_fixed and codes.max() + 1 >= answer_setting("fewest_groups_held_out"):
                usable[name] = codes
        name_of_best = min(usable, key=lambda name: usable[name].max(), default=None)
        return name_of_best, None if name_of_best is None else usable[name_of_best]

    def _times(self) -> Floats | None:
        dataset, index = self.whole.dataset, self.design.rows.index
        positions = dataset.all_rows.index.get_indexer(index)
        if self.order:
            return np.asarray(np.nan_to_num(order_key(dataset.columns, self.order)[positions], nan=-np.inf))
        return positions.astype(float) if self._has_lags else None

    def _sample(self) -> Mask | None:
        """Take whole groups at random, or the latest cases. A rare outcome gets a larger sample."""
        design = self.design
        rarest = np.unique(self._strata(), return_counts=True)[1].min() / design.n
        most = max(
            answer_setting("most_validated"),
            answer_setting("validated_per_coefficient") * max(design.matrix.shape[1], 10 / rarest),
        )
        if design.n <= most:
            return None
        if self.groups is None and self.times is not None:
            return np.asarray(self.times >= np.sort(self.times)[-int(most)])
        share = most / design.n
        if self.groups is None or share * self.groups.max() < answer_setting("many_groups"):
            return np.asarray(self._rng.random(design.n) < share)
        return np.asarray((self._rng.random(self.groups.max() + 1) < share)[self.groups])
