"""Counts the coefficients that a model spends on curves which the data do not call for."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from regreport.arrays import Floats
from regreport.grading.spans import has_submodels, sources_of
from regreport.passes.study import Study


def needless_columns(study: Study) -> dict[str, int]:
    """Return, for each numeric predictor or product of them, how many of its columns BIC would drop.

    The columns of one predictor are compared by a Wald test with polynomials of lower degree in it, or in its
    logarithm. Every predictor may keep one column: to drop a predictor is the task of a submodel.
    """
    design, model = study.design, study.model
    if not has_submodels(model):
        return {}
    fit, groups = model.least_squares, defaultdict[tuple[str, ...], list[int]](list)
    for term in design.terms:
        if all(design.variables[name].kind in ("numeric", "basis") for name in term.variables):
            groups[tuple(sorted(sources_of(design, term)))] += np.flatnonzero(
                np.isin(fit.kept, term.columns)
            ).tolist()
    matrix = design.matrix[:, fit.kept]
    sizes = np.linalg.norm(matrix, axis=0)
    found = {}
    for sources, own in groups.items():
        if len(own) < 2:
            continue
        others, savings = np.delete(np.eye(fit.p), own, axis=1), {0: 0.0}
        for plainer in _plainer(study, sources, matrix[:, own]):
            # The nearest columns within the model make the plainer one a submodel of it.
            inside = np.linalg.lstsq(matrix / sizes, plainer)[0] / sizes[:, None]
            columns = fit.r @ np.column_stack([others, inside])
            columns /= np.linalg.norm(columns, axis=0)
            rest = fit.effects - columns @ np.linalg.lstsq(columns, fit.effects)[0]
            dropped = len(own) - plainer.shape[1]
            saving = dropped * np.log(design.n) - rest @ rest / fit.mse
            savings[dropped] = max(saving, savings.get(dropped, -np.inf))
        if dropped := max(savings, key=savings.__getitem__):
            found[":".join(sources)] = dropped
    return found


def _plainer(study: Study, sources: tuple[str, ...], own: Floats) -> Iterator[Floats]:
    """Yield sets of fewer columns that could take the place of `own`."""
    bases = [own]
    frame = study.design.rows[list(sources)]
    if all(dtype.kind in "fi" for dtype in frame.dtypes) and frame.notna().all(axis=None):
        values = frame.to_numpy(dtype=float)
        for scaled in (values, np.log(values)) if (values > 0).all() else (values,):
            x = scaled.prod(axis=1)
            if np.ptp(x):
                unit = 2 * (x - x.min()) / np.ptp(x) - 1
                bases.append(np.polynomial.chebyshev.chebvander(unit, own.shape[1])[:, 1:])
    for basis in bases:
        for size in range(1, own.shape[1]):
            yield basis[:, :size]
