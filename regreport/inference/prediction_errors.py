"""Measures of how well held-out cases were predicted, and their standard errors."""

import numpy as np

from regreport.arrays import Floats, Ints, Mask

# A class that was ruled out costs as much as one that was given this chance, and not infinitely much.
_LEAST_CHANCE = 1e-6


def mean_and_error(values: Floats, weights: Floats, units: Ints) -> tuple[float, float]:
    """Return a weighted mean and its standard error, where only different `units` are independent."""
    mean, count = float(np.average(values, weights=weights)), len(np.unique(units))
    totals = np.bincount(units, weights * (values - mean))
    variance = totals @ totals * count / (count - 1) if count > 1 else np.nan
    return mean, float(np.sqrt(variance) / weights.sum())


def log_losses(chances: Floats, classes: Ints) -> Floats:
    """Return minus the log of the chance that each case's own class was given."""
    return np.asarray(-np.log(np.maximum(chances[np.arange(len(classes)), classes], _LEAST_CHANCE)))


def brier_scores(chances: Floats, classes: Ints) -> Floats:
    """Return each case's squared error, summed over the classes. Of two classes only one counts."""
    squares = (chances - (classes[:, None] == np.arange(chances.shape[1]))) ** 2
    return np.asarray(squares[:, 1] if chances.shape[1] == 2 else squares.sum(axis=1))


def roc_curve(scores: Floats, is_positive: Mask, weights: Floats) -> tuple[Floats, Floats]:
    """Return the false and the true positive rates, as the cut-off falls through the scores."""
    places = np.unique(-scores.round(12), return_inverse=True)[1]
    false, true = (
        np.append(0, np.bincount(places, weights * each).cumsum()) for each in (~is_positive, is_positive)
    )
    with np.errstate(invalid="ignore"):
        return false / false[-1], true / true[-1]


def area_under_roc(chances: Floats, classes: Ints, weights: Floats, folds: Ints) -> float:
    """Average the area over the folds and, of more than two classes, over each against the rest.

    Only cases of one fold are compared. Across folds the mean alone would rank them backwards, as a fold
    that holds out more of a class is fitted to less of it.
    """
    areas = []
    for k in [1] if chances.shape[1] == 2 else range(chances.shape[1]):
        total = pairs = 0.0
        for own in (folds == fold for fold in np.unique(folds)):
            is_positive = classes[own] == k
            if count := weights[own][is_positive].sum() * weights[own][~is_positive].sum():
                false, true = roc_curve(chances[own, k], is_positive, weights[own])
                total, pairs = total + count * np.diff(false) @ (true[1:] + true[:-1]) / 2, pairs + count
        areas += [total / pairs] if pairs else []
    return float(np.mean(areas)) if areas else np.nan
