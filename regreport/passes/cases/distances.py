"""How far each case lies from the others, in the numeric predictors or in the spec's `multivariate`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design, Variable
from regreport.data.labels import Labels
from regreport.data.lookup import numeric_columns
from regreport.data.prepare import LeftOut
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.distributions import NORMAL_MAD
from regreport.stats.resistant.agreement import correlations
from regreport.stats.resistant.distances import SEARCH_SIZE, Distances, robust_distances

Shape = Literal["normal", "elliptical", "apart", "uneven", "loose"]
_NORMAL_SLOPE_MARGIN = 0.15  # a DD plot whose slope is this near to 1 looks like that of normal data


@dataclass(frozen=True)
class CaseDistances(Record):
    columns: tuple[str, ...]
    values: Floats
    labels: Labels
    # With a model: where these cases stand among its own, of which `multivariate` may lack some.
    positions: Ints | None
    model_cases: int
    squared: Distances
    limit: float  # for a squared robust distance
    far: Mask  # beyond what any case of a normal sample should reach
    apart: Mask  # far, and past a gap
    correlation: float  # in the DD plot
    shape: Shape
    is_rough: bool
    searched: int  # the number of cases in which the tightest half was sought
    # At `detail: full`, or with no model: the distances among the cases that are not far.
    without_far: Distances | None

    @property
    def flagged(self) -> Mask:
        """The cases whose RFCH distance, which the DD plot shows, is beyond the limit."""
        return self.squared.rfch > self.limit

    @property
    def ranking(self) -> Ints:
        """The cases that are flagged or far, the farthest first."""
        cases = np.flatnonzero(self.flagged | self.far)
        return cases[np.lexsort((-self.squared.rfch[cases], ~self.far[cases]))]

    def oddness(self, cases: Ints) -> Floats:
        """Return how far these cases' values are from the medians, in robust standard deviations."""
        return np.asarray(NORMAL_MAD * np.abs(self.values[cases] - self.squared.median) / self.squared.spread)

    def oddest_columns(self, cases: Ints) -> Ints:
        return np.argsort(-self.oddness(cases).max(axis=0), kind="stable")

    def case_labels(self, cases: Ints | Mask) -> list[str]:
        return [str(label) for label in self.labels[cases].tolist()]

    def results(self) -> Results:
        return {
            "distances": {
                "coordinatewise_median": dict(zip(self.columns, self.squared.median, strict=True)),
                "rmvn": {"flagged": self.case_labels(self.squared.rmvn > self.limit)},
                "rfch": {"flagged": self.case_labels(self.flagged)},
            }
        }

    def case_columns(self) -> dict[str, Floats]:
        robust = {"mahalanobis2:rmvn": self.squared.rmvn, "mahalanobis2:rfch": self.squared.rfch}
        if self.positions is None:
            return {"mahalanobis2": self.squared.classical} | robust
        padded = np.full((len(robust), self.model_cases), np.nan)
        padded[:, self.positions] = list(robust.values())
        return dict(zip(robust, padded, strict=True))


def numeric_predictors(design: Design) -> tuple[tuple[str, ...], Floats]:
    """Return the measured predictors. Indicators, squares and products are left out, as not elliptical."""
    found: dict[str, Variable] = {}
    seen: set[str] = set()
    for variable in sorted(design.variables.values(), key=lambda variable: len(variable.columns)):
        values, scale = variable.values, variable.scale
        if variable.kind == "factor" or not ((values > values.min()) & (values < values.max())).any():
            continue
        if not variable.is_lagged:
            if seen.issuperset(variable.columns):
                continue
            seen.update(variable.columns if len(variable.columns) == 1 else ())
        is_of_a_column = variable.kind != "numeric" and scale is not None and scale.is_identity
        found[scale.column if scale and is_of_a_column else variable.name] = variable
    return tuple(found), design.side_by_side(list(found.values()))


def multivariate_rows(study: Study) -> tuple[Floats, Labels, tuple[LeftOut, ...]]:
    """Return the complete rows of the `multivariate` columns, their labels, and the rows left out."""
    return numeric_columns(study.dataset, study.spec.multivariate)


def _chosen_columns(study: Study) -> tuple[Floats, Labels, Ints | None]:
    values, labels, _ = multivariate_rows(study)
    if study.spec.model is None:
        return values, labels, None
    positions = pd.Index(study.design.labels).get_indexer(labels)
    in_model = positions >= 0
    return values[in_model], labels[in_model], positions[in_model]


@define_pass("distances", check=lambda study: study.spec.multivariate and multivariate_rows(study))
def distances(study: Study) -> CaseDistances:
    threshold, seed = study.threshold, study.spec.seed
    if columns := tuple(study.spec.multivariate):
        values, labels, positions = _chosen_columns(study)
    else:
        columns, values = numeric_predictors(study.design)
        labels, positions = study.design.labels, np.arange(study.design.n)
    if not columns or (len(values) and not np.ptp(values, axis=0).any()):
        raise Skip("no_numeric_columns")
    squared = robust_distances(values, seed)
    if squared is None:
        raise Skip("too_few_for_distances")
    far = squared.far(threshold("outlier_alpha"))
    apart = far & squared.beyond_gap(threshold("distance_level"), threshold("distance_gap"))
    correlation = float(correlations([np.sqrt(squared.classical), np.sqrt(squared.rfch)])[0, 1])
    is_shown_again = study.spec.report.detail == "full" or study.spec.model is None
    return CaseDistances(
        columns=columns,
        values=values,
        labels=labels,
        positions=positions,
        model_cases=study.design.n if study.spec.model else 0,
        squared=squared,
        limit=squared.limit(threshold("distance_level")),
        far=far,
        apart=apart,
        correlation=correlation,
        shape="apart" if apart.any() else _shape(squared, far, correlation >= threshold("dd_correlation")),
        is_rough=len(values) < threshold("cases_per_coefficient") * squared.dimension,
        searched=min(len(values), SEARCH_SIZE),
        without_far=robust_distances(values[~far], seed) if is_shown_again and far.any() else None,
    )


def _shape(squared: Distances, far: Mask, is_straight: bool) -> Shape:
    if not is_straight:
        return "uneven" if far.any() else "loose"
    slope = np.sqrt(squared.rfch.sum() / squared.classical.sum())
    return "normal" if abs(slope - 1) < _NORMAL_SLOPE_MARGIN else "elliptical"
