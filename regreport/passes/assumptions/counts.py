"""Whether a model of counts gives each count, and above all zero, about as often as it occurs."""

from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats
from regreport.models.protocols import HasCounts
from regreport.passes.requirements import residual_variation
from regreport.passes.study import Record, Results, Skip, Study, define_pass
from regreport.stats.likelihood.counts import CountDistribution, Rootogram, rootogram

# In a larger table, the expected frequencies are those of this many cases, spread evenly through it.
_MOST_CASES = 20_000


@dataclass(frozen=True)
class CountFrequencies(Record):
    rootogram: Rootogram

    @property
    def zeros(self) -> float:
        return float(self.rootogram.observed[0])

    @property
    def expected_zeros(self) -> float:
        return float(self.rootogram.expected[0])

    def results(self) -> Results:
        found = self.rootogram
        return {"rootogram": {"from": found.starts, "observed": found.observed, "expected": found.expected}}


def _count_distribution(study: Study) -> CountDistribution:
    if not isinstance(study.model, HasCounts) or (found := study.model.count_distribution) is None:
        raise Skip("no_count_model")
    return found


@define_pass("rootogram", applies=(_count_distribution, residual_variation))
def count_frequencies(study: Study) -> CountFrequencies:
    design, counts = study.design, _count_distribution(study)
    weights = np.ones(design.n) if design.weights is None else design.weights
    if design.n <= _MOST_CASES:
        return CountFrequencies(rootogram(design.y, counts, weights))
    # The cases are taken evenly through the ranks of their means, so the sample has almost no error.
    cases = np.argsort(counts.mean)[np.linspace(0, design.n - 1, _MOST_CASES).astype(np.intp)]
    zeros = np.broadcast_to(counts.zero_probability, design.n)[cases]
    sample = CountDistribution(counts.count_mean[cases], counts.theta, zeros)
    found = rootogram(design.y[cases], sample, weights[cases] * weights.sum() / weights[cases].sum())
    observed: Floats = np.bincount(np.searchsorted(found.starts, design.y, "right") - 1, weights).astype(
        float
    )
    observed = np.pad(observed, (0, len(found.starts) - len(observed)))
    return CountFrequencies(Rootogram(found.starts, observed, found.expected))
