"""Multiple imputation by chained equations (van Buuren, 2018), for numbers and factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Ints, Mask

_SWEEPS = 6
_DONORS = 5
_CURVE_DEGREE = 4
_RIDGE = 1e-5  # keeps the equations solvable where the predictors are collinear, as in mice
# A column with fewer distinct values, or with this share tied at one, takes only observed values.
_FEW_VALUES, _TIED_SHARE = 15, 0.1


@dataclass(frozen=True)
class IncompleteColumn:
    values: Floats  # NaN where missing; for a factor, the positions of the levels
    levels: int = 0  # 0 for numbers
    stays_in_range: bool = False  # whether a draw must lie between the observed extremes
    is_curved: bool = False  # whether the model has a curve in it

    def as_predictors(self, values: Floats) -> Floats:
        return (
            np.asarray(values[:, None] == np.arange(1, self.levels), float)
            if self.levels
            else values[:, None]
        )


def impute(
    columns: Sequence[IncompleteColumn],
    complete: Floats,
    rng: np.random.Generator,
    by: Floats | None = None,
    training: Mask | None = None,
    response: Floats | None = None,
) -> list[Floats]:
    """Return one completed copy of each column, each drawn given the others and the `complete` predictors.

    The equations may differ with the columns of `by`, which are among the complete ones. They are estimated
    from the `training` rows, which by default are all. The columns of `response` are predictors too.
    """
    training = np.ones(len(complete), dtype=bool) if training is None else training
    response = np.zeros((len(complete), 0)) if response is None else response
    gaps = [np.isnan(column.values) for column in columns]
    logged = [_is_skewed(column, training & ~gap) for column, gap in zip(columns, gaps, strict=True)]
    current = [
        np.log(each.values) if log else each.values.copy() for each, log in zip(columns, logged, strict=True)
    ]
    for values, gap in zip(current, gaps, strict=True):
        values[gap] = rng.choice(values[training & ~gap], gap.sum())
    for _ in range(_SWEEPS if len(columns) > 1 else 1):
        for k, (column, gap) in enumerate(zip(columns, gaps, strict=True)):
            others = [columns[j].as_predictors(current[j]) for j in range(len(columns)) if j != k]
            known, given = training & ~gap, np.column_stack([complete, *others])
            x, own = _predictors(np.column_stack([given, response]), by, known), current[k][known]
            if column.levels:
                current[k][gap] = _draw_levels(column.levels, x[known], own, x[gap], rng)
            elif column.is_curved and response.size and not _is_discrete(own):
                curve = _partial_curve(own, _predictors(given, None, known)[known], response[known, 0])
                current[k][gap] = own[_nearest(curve, _draw_numbers(x[known], curve, x[gap], rng), rng)]
            else:
                current[k][gap] = _draw_numbers(x[known], own, x[gap], rng)
    return [
        np.where(gap, _bounded(column, np.exp(values) if log else values, training & ~gap), column.values)
        for column, values, gap, log in zip(columns, current, gaps, logged, strict=True)
    ]


def _is_skewed(column: IncompleteColumn, known: Mask) -> bool:
    """Tell whether a positive measurement is clearly more symmetric on the log scale."""
    if column.levels or np.nanmin(column.values) <= 0 or _is_discrete(values := column.values[known]):
        return False
    plain, logged = (
        np.mean((each - each.mean()) ** 3) / each.std() ** 3 for each in (values, np.log(values))
    )
    return bool(plain > 0.5 + abs(logged))


def _is_discrete(values: Floats) -> bool:
    counts = np.unique(values, return_counts=True)[1]
    return len(counts) < _FEW_VALUES or bool(counts.max() > _TIED_SHARE * len(values))


def _bounded(column: IncompleteColumn, values: Floats, known: Mask) -> Floats:
    low, high = column.values[known].min(), column.values[known].max()
    if column.stays_in_range:
        return np.asarray(np.clip(values, low, high))
    return np.asarray(np.maximum(values, 0)) if low >= 0 else values


def _predictors(x: Floats, by: Floats | None, known: Mask) -> Floats:
    """Standardize the predictors, add a constant, and add their products with `by` if the rows allow it."""
    x = x[:, np.ptp(x[known], axis=0) > 0]
    x = (x - x[known].mean(axis=0)) / x[known].std(axis=0)
    if by is not None and known.sum() > 10 * x.shape[1] * (by.shape[1] + 1):
        spread = by[known].std(axis=0)
        scaled = (by - by[known].mean(axis=0)) / np.where(spread > 0, spread, 1)
        x = np.column_stack([x, *(x * column[:, None] for column in scaled.T)])
    return np.column_stack([np.ones(len(x)), x])


def _partial_curve(values: Floats, others: Floats, response: Floats) -> Floats:
    """Return the part of the response that a curve in the values explains, beside the other predictors.

    That part is drawn, and the value of a case with a like part is taken. To draw the value itself from a
    straight line would flatten the curve in the imputed rows.
    """
    scaled = (values - values.mean()) / values.std()
    basis = np.vander(scaled, _CURVE_DEGREE + 1)[:, :-1]
    coefficients = np.linalg.lstsq(np.hstack([basis, others]), response, rcond=None)[0]
    return np.asarray(basis @ coefficients[: basis.shape[1]])


def _nearest(scores: Floats, wanted: Floats, rng: np.random.Generator, among: int = _DONORS) -> Ints:
    """Return, for each wanted score, one case at random of those whose scores are next to it."""
    order, among = np.argsort(scores), min(among, len(scores))
    first = np.clip(np.searchsorted(scores[order], wanted) - among // 2, 0, len(scores) - among)
    return np.asarray(order[first + rng.integers(among, size=len(wanted))])


def _draw_numbers(x: Floats, y: Floats, new: Floats, rng: np.random.Generator) -> Floats:
    """Draw the coefficients from their posterior, and then a value or a residual from a similar case.

    A discrete column takes the donor's value, which is predictive mean matching. A measurement takes the
    donor's residual, as it may have no donor nearby where the missing values are the extreme ones.
    """
    squares, directions = np.linalg.eigh(x.T @ x)
    is_used = squares > _RIDGE * len(x)
    root = directions[:, is_used] / np.sqrt(squares[is_used])
    coefficients = root @ (root.T @ (x.T @ y))
    fitted, df = x @ coefficients, max(len(y) - int(is_used.sum()), 1)
    residual = y - fitted
    stretch = np.sqrt(len(y) / rng.chisquare(df))
    predicted = new @ (coefficients + root @ rng.standard_normal(root.shape[1]) * residual.std() * stretch)
    is_discrete = _is_discrete(y)
    donors = _nearest(fitted, predicted, rng, _DONORS if is_discrete else max(_DONORS, len(y) // 4))
    return np.asarray(y[donors] if is_discrete else predicted + stretch * residual[donors])


def _draw_levels(levels: int, x: Floats, y: Floats, new: Floats, rng: np.random.Generator) -> Floats:
    """Draw from a linear discriminant model, whose own uncertainty comes from a Bayesian bootstrap."""
    weights, x, new = rng.exponential(size=len(y)), x[:, 1:], new[:, 1:]
    members = (y[:, None] == np.arange(levels)) * weights[:, None]
    sizes = members.sum(axis=0)
    means = members.T @ x / np.where(sizes > 0, sizes, 1)[:, None]
    centred = x - means[y.astype(np.intp)]
    within = (centred.T * weights) @ centred / weights.sum() + 100 * _RIDGE * np.eye(x.shape[1])
    slopes = np.linalg.solve(within, means.T)
    with np.errstate(divide="ignore"):
        scores = new @ slopes - np.sum(means.T * slopes, axis=0) / 2 + np.log(sizes)
    return np.asarray(np.argmax(scores + rng.gumbel(size=scores.shape), axis=1), dtype=float)
