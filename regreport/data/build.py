"""From a dataset and a model's keys to its design."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints
from regreport.data import capacity, coding
from regreport.data.coding import CodedTerm
from regreport.data.complete import Cases
from regreport.data.derivation import derive
from regreport.data.design import Design, RandomBlock, Term, Variable, sharing_memory
from regreport.data.encoder import Encoder, RandomCoding
from regreport.data.groups import GroupCoding, check_random_grouping, code_groups
from regreport.data.needs import Needs, gather
from regreport.data.operations import as_number
from regreport.data.prepare import Dataset, LeftOut, order_key, positions_of
from regreport.data.response import check_counts, check_family, response_variable
from regreport.data.roles import free_columns
from regreport.data.survival import SurvArguments, check_times, survival_of
from regreport.data.values import Value
from regreport.data.variables import Evaluated, Sample, evaluate
from regreport.errors import RegreportError
from regreport.spec.formula import Formula, RandomTerm
from regreport.spec.keys import ModelOptions
from regreport.spec.syntax import Node
from regreport.spec.validation import shorten
from regreport.spec.yaml_values import Keys

# An unused factor with a level for more than this share of the cases is a name, and no grouping.
_MOST_UNUSED_LEVELS = 0.9


def build_design(
    dataset: Dataset, model: ModelOptions, *keys: str | int
) -> tuple[Design, tuple[LeftOut, ...]]:
    """Return the design, and the rows left out beyond the dataset's. `keys` locate the model in the spec."""
    keys = keys or ("model",)
    needs = gather(dataset, model, keys)
    cases = _usable_cases(dataset, needs)
    check_family(cases, needs.response, model)
    with dataset.loaded.at(*keys, "formula"):
        design = _Builder(cases, needs).design(model, keys)
    return design if cases.used.all() else sharing_memory(design), cases.left_out


class _Builder:
    """Makes the parts of one design, which share their cases and their variables."""

    def __init__(self, cases: Cases, needs: Needs) -> None:
        self.cases, self.needs, self.dataset = cases, needs, cases.dataset
        positions, rows = positions_of(cases.used), cases.dataset.all_rows
        rows = _with_codes(self.dataset, needs, rows if positions is None else rows.take(positions))
        self.sample = sample = Sample(self.dataset, positions, rows)
        names = _distinct_names([item.node for item in needs.predictors.values()])
        self.variables = {key: sample.variable(item, names[key]) for key, item in needs.predictors.items()}
        self.operands = {
            key: sample.operand(item, self.variables[key]) for key, item in needs.predictors.items()
        }

    def design(self, model: ModelOptions, keys: Keys) -> Design:
        needs, sample, formula = self.needs, self.sample, self.needs.formula
        encoder = self._encoder(formula)
        survival = survival_of(sample, needs.surv) if needs.surv else None
        if needs.surv:
            response, trials = _exit_time(sample, needs.surv), None
        else:
            response, trials = response_variable(sample, needs.response, model.family, needs.memory)
        design, zeros = self._fixed_part(formula, encoder, response, keys), None
        if formula.zeros:
            zeros_encoder = self._encoder(formula.zeros)
            zeros = self._fixed_part(formula.zeros, zeros_encoder, response, keys)
            encoder = replace(encoder, zeros=zeros_encoder)
        random = tuple(self._random(term, model.family in ("gaussian", "gamma")) for term in formula.random)
        strata = self._groups(formula.strata) if formula.strata else None
        return replace(
            design,
            encode=replace(encoder, random=random, strata=strata),
            trials=trials,
            clusters=None if needs.cluster is None else _clusters(sample, needs.cluster),
            spread=sample.variable(needs.spread) if needs.spread else None,
            order=_order(sample),
            unused=_unused(sample, needs),
            random=tuple(each.block for each in random),
            survival=survival,
            strata=strata.grouping if strata else None,
            zeros=zeros,
        )

    def _encoder(self, formula: Formula) -> Encoder:
        def operand(item: Evaluated) -> coding.CodedOperand:
            return self.sample.operand(item, self.sample.variable(item))

        needs = self.needs
        return Encoder(
            self.dataset.columns,
            needs.memory,
            self._coded(formula),
            formula.has_intercept,
            [operand(needs.offsets[node.source]) for node in formula.offsets],
            operand(needs.weights) if needs.weights else None,
            operand(needs.spread) if needs.spread else None,
        )

    def _fixed_part(self, formula: Formula, encoder: Encoder, response: Variable, keys: Keys) -> Design:
        sample, coded = self.sample, encoder.terms
        matrix = self._matrix(coded, formula.has_intercept)
        column_names, column_levels = coding.describe_columns(coded, formula.has_intercept)
        if not formula.has_intercept and not matrix.any():
            cause = "Every predictor is zero in every case."
            raise self.dataset.loaded.error(cause, "Check the data.", *keys, "formula")
        offsets = [self.needs.offsets[node.source] for node in formula.offsets]
        beside = [(item.node.name, sample.values(item)) for item in (*offsets, self.needs.weights) if item]
        columns = zip(column_names, matrix.T, strict=True)
        capacity.check_magnitudes(self.cases, [(response.name, response.values), *columns, *beside])
        capacity.check_rank(self.cases, coded, matrix)
        variables = (self.variables[node.source] for node in formula.variables)
        return Design(
            formula=formula.text,
            response=response,
            matrix=matrix,
            column_names=column_names,
            column_levels=column_levels,
            has_intercept=formula.has_intercept,
            terms=_terms(self.dataset, formula, coded),
            variables={variable.name: variable for variable in variables},
            labels=self.dataset.all_labels[self.cases.used],
            rows=sample.rows,
            encode=encoder,
            weights=None if self.needs.weights is None else sample.values(self.needs.weights),
            offset=np.sum([sample.values(offset) for offset in offsets], axis=0) if offsets else None,
        )

    def _random(self, term: RandomTerm, has_residual_variance: bool) -> RandomCoding:
        groups, coded = self._groups(term.grouping), self._coded(term)
        check_random_grouping(groups.grouping, has_residual_variance)
        matrix = self._matrix(coded, term.has_intercept)
        names = coding.describe_columns(coded, term.has_intercept)[0]
        capacity.check_magnitudes(self.cases, list(zip(names, matrix.T, strict=True)))
        block = RandomBlock(term.source, groups.grouping, names, matrix)
        return RandomCoding(block, coded, term.has_intercept, groups)

    def _groups(self, factors: tuple[Node, ...]) -> GroupCoding:
        return code_groups(self.sample, [self.needs.groupings[node.source] for node in factors])

    def _coded(self, part: Formula | RandomTerm) -> list[CodedTerm]:
        by_term = [[self.operands[node.source] for node in term] for term in part.terms]
        coded = coding.code_terms(by_term, part.has_intercept)
        capacity.check_size(self.cases, coded, part.has_intercept)
        return coded

    def _matrix(self, coded: list[CodedTerm], has_intercept: bool) -> Floats:
        values = {variable.name: variable.values for variable in self.variables.values()}
        return coding.fill_matrix(coded, has_intercept, values, len(self.sample.rows))


def _with_codes(dataset: Dataset, needs: Needs, rows: pd.DataFrame) -> pd.DataFrame:
    """Put its codes in place of its labels where the model uses a labelled column only as numbers."""
    if not dataset.table.codes:
        return rows
    numeric, other = set[str](), set[str]()
    for item in needs.everything:
        derived = derive(item.argument, dataset.columns.derivations)
        (other if item.value.kind == "text" else numeric).update(derived.columns)
    codes = {name: dataset.columns.value(name) for name in (numeric - other) & set(dataset.table.codes)}
    positions = dataset.all_rows.index.get_indexer(rows.index)
    return rows.assign(
        **{
            name: as_number(value, Node("name", name)).data[positions]
            for name, value in codes.items()
            if value.codes
        }
    )


def _exit_time(sample: Sample, surv: SurvArguments) -> Variable:
    """Return the time of exit under the name of the whole Surv(), with every column that this draws on."""
    columns = derive(surv.stop.node, sample.dataset.columns.derivations).columns
    return replace(sample.variable(surv.stop), columns=columns, scale=None)


def _usable_cases(dataset: Dataset, needs: Needs) -> Cases:
    cases = Cases(dataset)
    if needs.weights:
        cases.leave_out(needs.weights.value.data == 0, "zero_weight")
    check_counts(cases, needs.response)
    cases.keep_complete([(item.argument, item.value) for item in needs.everything])
    if needs.weights:
        cause = f"The weight {shorten(needs.weights.node.name)} is negative"
        cases.refuse(needs.weights.value.data < 0, cause, "Weights must be zero or more.")
    if needs.surv:
        check_times(cases, needs.surv)
    return cases


def _distinct_names(nodes: list[Node]) -> dict[str, str]:
    """Name each variable. It keeps its backticks if it could pass for the constant, a level or a term."""
    counts = Counter(["Intercept", *(node.name for node in nodes)])

    def is_ambiguous(name: str) -> bool:
        starts = (name[:end] for end, character in enumerate(name) if character in ":[")
        return counts[name] > 1 or any(start in counts for start in starts)

    names = {node.source: node.source if is_ambiguous(node.name) else node.name for node in nodes}
    return names | {"Intercept": "`Intercept`"}


def _terms(dataset: Dataset, formula: Formula, coded: list[CodedTerm]) -> tuple[Term, ...]:
    terms, powers, start = [], {}, int(formula.has_intercept)
    of_variable = {
        node.source: derive(node, dataset.columns.derivations).powers for node in formula.variables
    }
    for nodes, parts in zip(formula.terms, coded, strict=True):
        names, end = tuple(part.operand.name for part in parts), start + coding.width(parts)
        terms.append(
            Term(":".join(names), ":".join(node.source for node in nodes), names, tuple(range(start, end)))
        )
        powers[terms[-1].name] = sum((of_variable[node.source] for node in nodes), Counter[str]())
        start = end
    requires = coding.requirements(powers)
    return tuple(replace(term, requires=requires[term.name]) for term in terms)


def _clusters(sample: Sample, item: Evaluated) -> Ints:
    distinct, clusters = np.unique(sample.values(item), return_inverse=True)
    if len(distinct) < 2:
        cause = f"Every case is in the same cluster of '{shorten(item.node.name)}'."
        raise sample.dataset.loaded.error(
            cause, "Clustered errors need several clusters.", "model", "cluster"
        )
    return clusters


def _order(sample: Sample) -> Variable | None:
    columns, name = sample.dataset.columns, sample.dataset.loaded.spec.data.order
    if name is None:
        return None
    node, kind = Node("name", name), columns.value(name).kind
    return sample.variable(
        Evaluated(node, node, Value(order_key(columns, name), "date" if kind == "date" else "number"))
    )


def _unused(sample: Sample, needs: Needs) -> tuple[Variable, ...]:
    """Return the unused columns that could enter a model. A fault in such a column is no error."""
    dataset, found = sample.dataset, []
    taken = [item.argument for item in needs.everything]
    interpreter = dataset.interpreter()
    # A rival's fitted values are another model's answer, not a predictor.
    forecasts = {rival.fitted.strip("`") for rival in dataset.loaded.spec.compare.values() if rival.fitted}
    for name in free_columns(dataset, taken):
        column = sample.rows[name]
        has_many_levels = column.dtype == "category" and column.nunique() > _MOST_UNUSED_LEVELS * len(column)
        if name in dataset.table.ruled_out or name in forecasts or has_many_levels:
            continue
        with suppress(RegreportError):
            variable = sample.variable(evaluate(dataset, interpreter, Node("name", name)))
            unusable = np.abs(variable.values) > capacity.LARGEST
            if unusable.any():
                variable = replace(variable, values=np.where(unusable, np.nan, variable.values))
            if not np.isnan(variable.values).all():
                found.append(variable)
    return tuple(found)
