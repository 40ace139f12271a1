"""What each whole group does to a mixed model's coefficients."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from regreport.arrays import Floats
from regreport.models.shifts import Shifts
from regreport.passes.cases.refits import refit_without
from regreport.passes.groups.groupings import FittedGroups, groupings_of, mixed_model
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.published import published
from regreport.stats.cases import unit_directions
from regreport.stats.sandwich import cluster_deletions

if TYPE_CHECKING:
    from regreport.models.mixed.base import MixedModel

# With fewer groups than this, leaving one out leaves no variance between groups to estimate.
_LEAST_GROUPS = 3


@published("group", "n", "cooks_d", "coefficient", "shift")
@dataclass(frozen=True)
class InfluentialGroup:
    grouping: str
    position: int
    group: str
    n: int
    cooks_d: float
    coefficient: str  # the one that it moves most
    shift: float  # of that coefficient when the group is left out, in standard errors


@published("cooks_d", "limit", "flagged")
@dataclass(frozen=True)
class GroupingInfluence:
    groups: FittedGroups
    cooks_d: Floats
    limit: float
    flagged: tuple[InfluentialGroup, ...]  # the worst first
    worst: InfluentialGroup


@dataclass(frozen=True)
class GroupInfluence(Record):
    groupings: dict[str, GroupingInfluence]
    worst: InfluentialGroup
    without_worst: Shifts | None  # from a full refit, if that converged

    def results(self) -> Results:
        return {"group_influence": self.groupings}


@define_pass("group_influence", applies=(mixed_model,))
def group_influence(study: Study) -> GroupInfluence:
    model = mixed_model(study)
    if not model.has_finite_estimates:
        raise Skip("separated")
    if not model.p:
        raise Skip("no_coefficients")
    groupings = {
        name: _influence(model, groups, study.threshold("group_cooks_d") / len(groups.labels))
        for name, groups in groupings_of(study).items()
        if len(groups.labels) >= _LEAST_GROUPS
    }
    if not groupings:
        raise Skip("too_few_groups")
    worst = max((each.worst for each in groupings.values()), key=lambda group: group.cooks_d)
    shifts = refit_without(model, groupings[worst.grouping].groups.codes == worst.position).shifts
    return GroupInfluence(groupings, worst, shifts if shifts.rows else None)


def _influence(model: "MixedModel", groups: FittedGroups, limit: float) -> GroupingInfluence:
    """Delete each group's rows from the whitened problem, with the variance components held."""
    fit = model.least_squares
    changes = cluster_deletions(fit, groups.codes) / np.sqrt(model.mixed.dispersion)
    cooks_d, directions = np.sum(changes**2, axis=1) / fit.p, unit_directions(fit)

    def describe(position: int) -> InfluentialGroup:
        shifts = -directions @ changes[position]
        most = int(np.argmax(np.abs(shifts)))
        label, size = groups.labels[position], int(groups.sizes[position])
        distance = float(cooks_d[position])
        return InfluentialGroup(groups.name, position, label, size, distance, model.names[most], shifts[most])

    ranking = np.argsort(-cooks_d, kind="stable")
    flagged = tuple(map(describe, ranking[cooks_d[ranking] > limit].tolist()))
    return GroupingInfluence(groups, cooks_d, limit, flagged, describe(int(ranking[0])))
