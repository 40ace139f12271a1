"""The groupings of a mixed model, as the passes on its groups need them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from regreport.arrays import Floats, Ints
from regreport.passes.requirements import convergence
from regreport.passes.study import Skip, Study

if TYPE_CHECKING:
    from regreport.models.mixed.base import MixedModel


@dataclass(frozen=True)
class FittedGroups:
    """The groups of one grouping that have cases."""

    name: str
    labels: tuple[str, ...]
    codes: Ints  # each case's position in `labels`
    sizes: Ints

    def means(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.codes, values) / self.sizes)


def mixed_model(study: Study) -> "MixedModel":
    if not study.design.random:
        raise Skip("no_random_terms")
    convergence(study)
    return cast("MixedModel", study.model)


def groupings_of(study: Study) -> dict[str, FittedGroups]:
    """A group is often a person, so a report that withholds labels or values numbers the groups instead."""
    is_withheld = not {"labels", "values"}.isdisjoint(study.spec.report.withhold)
    found = {}
    for name, grouping in {block.grouping.name: block.grouping for block in study.design.random}.items():
        present, codes, sizes = np.unique(grouping.codes, return_inverse=True, return_counts=True)
        labels = (f"#{level + 1}" if is_withheld else grouping.levels[level] for level in present)
        found[name] = FittedGroups(name, tuple(labels), codes, sizes)
    return found
