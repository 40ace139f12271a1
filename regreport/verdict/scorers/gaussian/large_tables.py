"""A large table is searched on a sample, and then every case is judged by the sample's winning model."""

from dataclasses import replace

import numpy as np

from regreport.arrays import Floats, Ints, Mask
from regreport.data.design import Design
from regreport.stats.distributions import t_limit
from regreport.verdict.remedies.base import Remedies
from regreport.verdict.remedies.cases import SetAside, outlying_cases
from regreport.verdict.scorers.clustered import whole_clusters
from regreport.verdict.scorers.gaussian.fit import GaussianFit, fit_to
from regreport.verdict.scorers.gaussian.problem import GaussianProblem
from regreport.verdict.search.design import SearchDesign
from regreport.verdict.search.records import Cause, Diagnosis
from regreport.verdict.search.scorer import through_the_ranks
from regreport.verdict.settings import setting

_RUN = 50  # cases; ordered data are sampled in runs


def sample_of(design: Design, residual: Floats, clusters: Ints | None) -> Ints:
    n, columns = design.matrix.shape
    size = max(int(setting("linear_sample")) // (1 if columns <= 30 else 2), 10 * columns)
    if n <= size:
        return np.arange(n)
    if clusters is not None:
        return whole_clusters(clusters, size)
    if design.order is None:
        return through_the_ranks(residual, size)
    starts = np.linspace(0, n - _RUN, size // _RUN).astype(np.intp)
    return np.unique(starts[:, None] + np.arange(_RUN))


def with_all_outliers(problem: GaussianProblem, found: Diagnosis, sample: Ints, alpha: float) -> Diagnosis:
    n, known = problem.data.n, np.array(found.outliers, dtype=np.intp)
    fit = fit_to(problem, found.remedies, np.setdiff1d(sample, outlying_cases(found.remedies)))
    sizes = np.abs(fit.studentized_residual)
    limit = t_limit(alpha / n, fit.df) * (setting("tail_allowance") if fit.shape else 1)
    if len(known):
        limit = min(limit, max(sizes[known].min(), setting("suspect_residual")))
    is_outlier = (sizes >= limit) & _inside_the_sample(problem.data, found.remedies, fit)
    if len(cases := np.union1d(np.flatnonzero(is_outlier), known)) == 0:
        return found
    remedy, cause = SetAside.of(cases), found.cause("outliers") if len(known) else None
    cause = cause or Cause.of(remedy, float(np.sum(sizes[cases] ** 2) / 2), n)
    found = found.with_cause(replace(cause, remedies=(remedy,), distances=tuple(fit.distances[cases])), True)
    return replace(found, causes=tuple(sorted(found.causes, key=lambda each: -each.gain_per_case)))


def _inside_the_sample(data: SearchDesign, remedies: Remedies, fit: GaussianFit) -> Mask:
    """A sample says too little of a curve or a spread at the very ends of its predictor's range."""
    inside, end = np.ones(data.n, dtype=bool), setting("curve_end")
    for remedy in remedies:
        if remedy.fault in ("nonlinearity", "unequal_variance"):
            values = data.variables[remedy.variables[0]].values if remedy.variables else fit.y - fit.residual
            low, high = np.quantile(values[fit.basis.kept], [end, 1 - end])
            inside &= (low <= values) & (values <= high)
    return inside
