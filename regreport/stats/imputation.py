"""Multiple imputation by chained equations (van Buuren, 2018), for numbers and factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regreport.arrays import Floats, Mask

_SWEEPS = 6
_DONORS = 5
_RIDGE = 1e-5  # keeps the equations solvable where the predictors are collinear, as in mice
# A column with fewer distinct values, or with this share tied at one, takes only observed values.
_FEW_VALUES, _TIED_SHARE = 15, 0.1


@dataclass(frozen=True)
class IncompleteColumn:
    values: Floats  # NaN where missing; for a factor, the positions of the levels
    levels: int = 0  # 0 for numbers
    stays_in_range: bool = False  # whether a draw must lie between the observed extremes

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
) -> list[Floats]:
    """Return one completed copy of each column, each drawn given the others and the `complete` predictors.

    The equations may differ with the columns of `by`, which are among the complete ones. They are estimated
    from the `training` rows, which by default are all.
    """
    training = np.ones(len(complete), dtype=bool) if training is None else training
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
            x = _predictors(np.column_stack([complete, *others]), by, training & ~gap)
            draw = _draw_levels if column.levels else _draw_numbers
            current[k][gap] = draw(column, x[training & ~gap], current[k][training & ~gap], x[gap], rng)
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


def _draw_numbers(_: IncompleteColumn, x: Floats, y: Floats, new: Floats, rng: np.random.Generator) -> Floats:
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
    order, is_discrete = np.argsort(fitted), _is_discrete(y)
    width = min(_DONORS if is_discrete else max(_DONORS, len(y) // 4), len(y))
    first = np.clip(np.searchsorted(fitted[order], predicted) - width // 2, 0, len(y) - width)
    donors = order[first + rng.integers(width, size=len(new))]
    return np.asarray(y[donors] if is_discrete else predicted + stretch * residual[donors])


def _draw_levels(
    column: IncompleteColumn, x: Floats, y: Floats, new: Floats, rng: np.random.Generator
) -> Floats:
    """Draw from a linear discriminant model, whose own uncertainty comes from a Bayesian bootstrap."""
    weights, x, new = rng.exponential(size=len(y)), x[:, 1:], new[:, 1:]
    members = (y[:, None] == np.arange(column.levels)) * weights[:, None]
    sizes = members.sum(axis=0)
    means = members.T @ x / np.where(sizes > 0, sizes, 1)[:, None]
    centred = x - means[y.astype(np.intp)]
    within = (centred.T * weights) @ centred / weights.sum() + 100 * _RIDGE * np.eye(x.shape[1])
    slopes = np.linalg.solve(within, means.T)
    with np.errstate(divide="ignore"):
        scores = new @ slopes - np.sum(means.T * slopes, axis=0) / 2 + np.log(sizes)
    return np.asarray(np.argmax(scores + rng.gumbel(size=scores.shape), axis=1), dtype=float)
